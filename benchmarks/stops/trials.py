"""One trial: a command is broken off, given again, and compared with an unbroken one."""

import os
import shutil
import signal
import subprocess
import sys
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from benchmarks.stops.jobs import Job

_MARK = "STOPS_TRIAL"  # in the environment of a command, and so of all that it starts
_SECONDS_TO_END, _SECONDS_TO_FINISH = 15, 600
_DISK_BYTES = 256 << 20
_in_this_process = threading.Lock()  # DVC and Numba are called by one thread at a time


@dataclass(frozen=True)
class Reference:
    seconds: float  # from the command's first trace to its end
    bytes_written: int
    result: dict[str, object]


@dataclass(frozen=True)
class Trial:
    told: str
    was_broken: bool  # and had not ended already
    faults: list[str]


class Command:
    def __init__(self, job: Job, root: Path, log: Path) -> None:
        self._mark, self._trace, self._log = uuid.uuid4().hex, root / job.first_trace, log
        with log.open("w") as output:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "levelsmith", *job.arguments],
                cwd=root,
                env=os.environ | {_MARK: self._mark},
                stdout=output,
                stderr=output,
                start_new_session=True,
            )

    def wait_for_first_trace(self) -> None:
        while self.process.poll() is None and not self._trace.exists():
            time.sleep(0.002)

    def family(self) -> list[psutil.Process]:
        """Return the living processes that this command started, orphans too, and itself."""
        marked = psutil.process_iter(["environ"])
        return [one for one in marked if (one.info["environ"] or {}).get(_MARK) == self._mark]

    def kill_family(self) -> None:
        while family := self.family():
            for member in family:
                with suppress(psutil.Error):
                    member.kill()

    def faults_at_its_end(self) -> list[str]:
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(_SECONDS_TO_FINISH)
        deadline = time.monotonic() + _SECONDS_TO_END
        while (left := self.family()) and time.monotonic() < deadline:
            time.sleep(0.1)
        self.kill_family()
        self.process.wait()
        return [f"{len(left)} processes were left"] if left else []

    @property
    def said(self) -> str:
        return self._log.read_text(errors="replace")


WAYS: dict[str, Callable[[Command], None]] = {
    "Ctrl-C": lambda command: os.killpg(command.process.pid, signal.SIGINT),
    "kill": lambda command: command.process.terminate(),
    "kill -9": lambda command: command.process.kill(),
    "kill -9 of every process": Command.kill_family,
}


def unbroken(job: Job, folder: Path, at_once: int) -> Reference:
    """It is timed under the load that the trials have, and after a run that compiles kernels."""

    def measure(root: Path) -> Reference:
        with _in_this_process:
            job.prepare(root)
        size, command = _size_of(root), Command(job, root, root.with_suffix(".log"))
        command.wait_for_first_trace()
        started = time.monotonic()
        if command.process.wait():
            sys.exit(f"An unbroken {job.name} failed: {command.said}")
        seconds = time.monotonic() - started
        with _in_this_process:
            return Reference(seconds, _size_of(root) - size, job.result(root))

    measure(folder / "warm-up")
    with ThreadPoolExecutor(at_once) as pool:
        references = list(pool.map(measure, [folder / str(at) for at in range(at_once)]))
    return min(references, key=lambda one: one.seconds)


def stop(job: Job, reference: Reference, place: Path, way: str, share: float) -> Trial:
    """Stop the command after that `share` of an unbroken one's time."""
    with _in_this_process:
        job.prepare(root := place / "studio")
    command = Command(job, root, place / "stopped.log")
    command.wait_for_first_trace()
    with suppress(subprocess.TimeoutExpired):
        command.process.wait(share * reference.seconds)
    if was_running := command.process.poll() is None:
        WAYS[way](command)
    faults = command.faults_at_its_end() + _faults_of_the_next(job, reference, root, place)
    if not faults:
        shutil.rmtree(place)
    return Trial(f"{way} at {share * reference.seconds:.2f} s", was_running, faults)


def fill_disk(job: Job, reference: Reference, place: Path, share: float) -> Trial:
    """Leave the command that `share` of the room that an unbroken one takes."""
    room = int(share * reference.bytes_written)
    with _small_disk(place / "disk") as disk:
        with _in_this_process:
            job.prepare(root := disk / "studio")
        with (filler := disk / "filler").open("wb") as file:
            os.posix_fallocate(file.fileno(), 0, shutil.disk_usage(disk).free - room)
        command = Command(job, root, place / "stopped.log")
        faults = command.faults_at_its_end()
        faults += ["the full disk gave a traceback"] if "Traceback" in command.said else []
        filler.unlink()
        faults += _faults_of_the_next(job, reference, root, place)
        if faults:
            shutil.copytree(root, place / "studio", symlinks=True)
    if not faults:
        shutil.rmtree(place)
    return Trial(f"{room >> 10} kB free", command.process.returncode != 0, faults)


def _faults_of_the_next(job: Job, reference: Reference, root: Path, place: Path) -> list[str]:
    command = Command(job, root, place / "next.log")
    faults = command.faults_at_its_end()
    if status := command.process.returncode:
        return [*faults, f"the next ended with {status}: {command.said.strip()[-300:]}"]
    with _in_this_process:
        result = job.result(root)
    faults += [
        f"{name} differs: {result.get(name)}"
        for name in sorted(result.keys() | reference.result.keys())
        if result.get(name) != reference.result.get(name)
    ]
    return faults + [f"{path.relative_to(root)} is left" for path in root.rglob(".*.partial")]


@contextmanager
def _small_disk(folder: Path) -> Iterator[Path]:
    folder.mkdir(parents=True)
    options = f"size={_DISK_BYTES}"
    subprocess.run(["mount", "-t", "tmpfs", "-o", options, "tmpfs", folder], check=True)
    try:
        yield folder
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)


def _size_of(root: Path) -> int:
    """Return the room that a folder's files take, in whole pages."""
    return sum(-(-path.lstat().st_size // 4096) * 4096 for path in root.rglob("*"))
