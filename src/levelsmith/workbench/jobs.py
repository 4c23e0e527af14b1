"""Long work, in threads of its own, with progress that can be followed."""

import threading
import traceback
import uuid
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Literal

from pydantic import BaseModel

from levelsmith.core.base.cancellation import Cancellation
from levelsmith.core.base.context import with_context
from levelsmith.core.base.errors import CancelledError, LevelsmithError, as_own
from levelsmith.workbench.errors import BusyError, MissingError

_THREADS, _MOST_WAITING, _MOST_REMEMBERED = 6, 100, 200


class JobState(BaseModel):
    """`made` holds the ids of the levels, or of the pack, so far."""

    id: str
    state: Literal["running", "done", "failed", "cancelled"] = "running"
    done: int = 0
    total: int = 0
    note: str = ""  # what it is doing, or why it failed
    made: list[str] = []


class Job:
    def __init__(self, total: int) -> None:
        self.now = JobState(id=uuid.uuid4().hex[:12], total=total)
        self.cancellation = Cancellation()
        self._lock = threading.Lock()

    def go_on(self, **changes: object) -> None:
        """Report progress. If the job has been cancelled, its work ends here."""
        with self._lock:
            if self.now.state != "running":
                raise CancelledError("the job has ended")
            self.now = self.now.model_copy(update=changes)

    def deliver(self, made: str) -> None:
        self.go_on(made=[*self.now.made, made], done=self.now.done + 1)

    def end(self, state: str, note: str = "") -> None:
        with suppress(CancelledError):
            self.go_on(state=state, note=note)

    def cancel(self) -> None:
        self.end("cancelled")
        self.cancellation.cancel()


class Jobs:
    def __init__(self) -> None:
        self._pool = ThreadPoolExecutor(_THREADS, "job")
        self._jobs: dict[str, Job] = {}
        self._lock = threading.Lock()

    def start(self, work: Callable[[Job], object], total: int = 0) -> JobState:
        with self._lock:
            ended = [name for name, one in self._jobs.items() if one.now.state != "running"]
            if len(self._jobs) - len(ended) >= _MOST_WAITING:
                raise BusyError(f"{_MOST_WAITING} jobs are waiting; cancel some, or ask later")
            for name in ended[:-_MOST_REMEMBERED]:
                del self._jobs[name]
            job = Job(total)
            self._jobs[job.now.id] = job
        self._pool.submit(with_context(_carry_out), work, job)
        return job.now

    def find(self, name: str) -> Job:
        if not (job := self._jobs.get(name)):
            raise MissingError("there is no such job")
        return job

    def close(self) -> None:
        for job in list(self._jobs.values()):
            job.cancel()
        self._pool.shutdown(wait=False, cancel_futures=True)


def _carry_out(work: Callable[[Job], object], job: Job) -> None:
    try:
        job.go_on()
        with job.cancellation:
            work(job)
        job.end("done")
    except CancelledError:
        pass
    except (LevelsmithError, OSError) as error:
        job.end("failed", str(as_own(error)))
    except Exception as error:
        traceback.print_exc()
        job.end("failed", f"a fault of Levelsmith's, which the terminal shows: {error!r}")
