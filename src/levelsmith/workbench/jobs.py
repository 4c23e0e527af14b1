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
from levelsmith.core.base.errors import CancelledError, LevelsmithError, as_levelsmith_error
from levelsmith.workbench.errors import BusyError, MissingError

_THREADS = 6
_MOST_WAITING = 100  # jobs that have not ended
_MOST_REMEMBERED = 200  # jobs that have ended


class JobState(BaseModel):
    """A job's progress. `made` holds the ids of the levels, or of the pack, so far."""

    id: str
    state: Literal["running", "done", "failed", "cancelled"] = "running"
    done: int = 0
    total: int = 0
    note: str = ""  # what it is doing, or why it failed
    made: list[str] = []


class Job:
    """One piece of long work. Its `snapshot` is replaced, never changed, as it goes on."""

    def __init__(self, total: int) -> None:
        self.snapshot = JobState(id=uuid.uuid4().hex[:12], total=total)
        self.cancellation = Cancellation()
        self._lock = threading.Lock()

    def update(self, **changes: object) -> None:
        """Update the job's state. If it has been cancelled or has ended, raise `CancelledError`."""
        with self._lock:
            if self.snapshot.state != "running":
                raise CancelledError("the job has ended")
            self.snapshot = self.snapshot.model_copy(update=changes)

    def deliver(self, result_id: str) -> None:
        """Report one more finished level or pack, by its id."""
        self.update(made=[*self.snapshot.made, result_id], done=self.snapshot.done + 1)

    def end(self, state: str, note: str = "") -> None:
        with suppress(CancelledError):
            self.update(state=state, note=note)

    def cancel(self) -> None:
        self.end("cancelled")
        self.cancellation.cancel()


class Jobs:
    """The workbench's jobs, and the threads that run them."""

    def __init__(self) -> None:
        self._pool = ThreadPoolExecutor(_THREADS, "job")
        self._jobs: dict[str, Job] = {}
        self._lock = threading.Lock()

    def start(self, work: Callable[[Job], object], total: int = 0) -> JobState:
        """Queue `work`, which will make `total` things, and return the new job's state."""
        with self._lock:
            ended = [
                job_id for job_id, known in self._jobs.items() if known.snapshot.state != "running"
            ]
            if len(self._jobs) - len(ended) >= _MOST_WAITING:
                raise BusyError(f"{_MOST_WAITING} jobs are waiting; cancel some, or ask later")
            for job_id in ended[:-_MOST_REMEMBERED]:
                del self._jobs[job_id]
            job = Job(total)
            self._jobs[job.snapshot.id] = job
        self._pool.submit(with_context(_run_job), work, job)
        return job.snapshot

    def snapshots(self) -> list[JobState]:
        """Return the state of each job that is remembered, oldest first."""
        with self._lock:
            return [job.snapshot for job in self._jobs.values()]

    def find(self, job_id: str) -> Job:
        job = self._jobs.get(job_id)
        if not job:
            raise MissingError("there is no such job")
        return job

    def close(self) -> None:
        for job in list(self._jobs.values()):
            job.cancel()
        self._pool.shutdown(wait=False, cancel_futures=True)


def _run_job(work: Callable[[Job], object], job: Job) -> None:
    """Do a job's work, and record how it ended."""
    try:
        job.update()
        with job.cancellation:
            work(job)
        job.end("done")
    except CancelledError:
        pass
    except (LevelsmithError, OSError) as error:
        job.end("failed", str(as_levelsmith_error(error)))
    except Exception as error:
        traceback.print_exc()
        job.end("failed", f"a fault of Levelsmith's, which the terminal shows: {error!r}")
