"""The running programs of this process, one for each worker that is using a judge."""

import atexit
import hashlib
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from levelsmith.core.extensions.choices import when_released
from levelsmith.judging.programs.launching import Launch
from levelsmith.judging.programs.messages import Hello
from levelsmith.judging.programs.program import Program

_SECONDS_BETWEEN_LOOKS = 1.0  # at whether a judge's files have been edited
_MOST_IDLE_SECONDS = 120


@dataclass
class Identity:
    """What a judge said of itself, and the `digest` of that with its command and its `files`."""

    hello: Hello
    files: tuple[Path, ...]
    digest: str
    stamps: list[object]  # of the files, by which an edit shows
    looked_at: float


_lock = threading.RLock()
_idle: dict[Launch, list[Program]] = defaultdict(list)
_identities: dict[Launch, Identity] = {}


@contextmanager
def borrowed(launch: Launch) -> Iterator[Program]:
    """Give the block a program that no other thread is using. It is kept for the next."""
    with _lock:
        identity = _identities.get(launch)
        program = _idle[launch].pop() if _idle[launch] else None
    program = program or Program(launch)
    try:
        yield program
    finally:
        with _lock:
            is_current = _identities.get(launch) is identity  # or its code has been edited
            if is_current and not program.is_ended:
                _keep(launch, program)
        if not is_current:
            program.end()


@contextmanager
def fresh(launch: Launch) -> Iterator[Program]:
    """Give the block a program that has never seen a level, and end it afterwards."""
    program = Program(launch)
    try:
        yield program
    finally:
        program.end(at_once=True)


def identity_of(launch: Launch) -> Identity:
    """Return a judge's identity. If its files have been edited, its programs start anew."""
    with _lock:
        identity = _identities.get(launch)
        if identity and time.monotonic() - identity.looked_at > _SECONDS_BETWEEN_LOOKS:
            identity.looked_at = time.monotonic()
            if _stamps_of(identity.files) != identity.stamps:
                identity = None
        if identity is None:
            _end_idle(launch)
            identity = _identities[launch] = _meet(launch)
        return identity


def end_programs() -> None:
    """End every program that no thread is using. Each judge is greeted anew after that."""
    with _lock:
        for launch in list(_idle):
            _end_idle(launch)
        _identities.clear()


def _keep(launch: Launch, program: Program) -> None:
    program.idle_since = time.monotonic()
    _idle[launch].append(program)
    _start_reaper()


@cache
def _start_reaper() -> None:
    """End programs that have long been idle, as a server or a cluster's worker lives on."""

    def reap() -> None:
        while True:
            time.sleep(_MOST_IDLE_SECONDS / 4)
            oldest = time.monotonic() - _MOST_IDLE_SECONDS
            with _lock:
                for programs in _idle.values():
                    while programs and programs[0].idle_since < oldest:
                        programs.pop(0).end()

    threading.Thread(target=reap, daemon=True).start()


def _end_idle(launch: Launch) -> None:
    for program in _idle.pop(launch, ()):
        program.end()


def _meet(launch: Launch) -> Identity:
    """Start a judge's first program, and learn who it is."""
    named_files = launch.named_files()
    program = Program(launch)
    _keep(launch, program)
    hello = program.hello
    reported = [launch.working_folder / name for name in hello.files]
    paths = {path.resolve() for path in (*named_files, *reported) if path.is_file()}
    files = tuple(sorted(paths))
    digest = hashlib.sha256(f"{launch.name} {hello.version}".encode() + launch.pickled)
    for path in files:
        with path.open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return Identity(hello, files, digest.hexdigest()[:16], _stamps_of(files), time.monotonic())


def _stamps_of(files: tuple[Path, ...]) -> list[object]:
    stamps: list[object] = []
    for path in files:
        with suppress(OSError):
            status = path.stat()
            stamps.append((status.st_mtime_ns, status.st_size))
    return stamps


atexit.register(end_programs)
when_released(end_programs)
