"""One running program of a judge, which answers one question at a time."""

import json
import os
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import IO, Any, TypeVar

from pydantic import ValidationError

from levelsmith.core.base.cancellation import stop_if_cancelled
from levelsmith.judging.programs import undertaker
from levelsmith.judging.programs.errors import JudgeError, judge_error
from levelsmith.judging.programs.launching import Launch
from levelsmith.judging.programs.listening import ENDED, Listener
from levelsmith.judging.programs.messages import PROTOCOL_VERSION, Answer, Hello, fault_in_words
from levelsmith.judging.programs.parcels import Parcel

AnyAnswer = TypeVar("AnyAnswer", bound=Answer)

_POLL_SECONDS = 0.1
_SECONDS_TO_LEAVE = 0.5  # for a program to end by itself, once its input is closed
# A line of JSON that is no object may be the game's chatter, if a true answer follows so soon.
_SECONDS_AFTER_A_STRAY = 5
_NOTHING = object()
_undertaker_lock = threading.Lock()


class Program:
    """A judge's process. Once it has failed it is ended, with all that it started."""

    def __init__(self, launch: Launch) -> None:
        self._launch = launch
        self._scratch = Path(tempfile.mkdtemp(prefix="levelsmith-judge-"))
        self._assets: set[str] = set()  # the names of the files in the scratch folder
        self._level_files: set[str] = set()
        self.is_ended = False
        self.idle_since = 0.0
        self.holder: object = None  # whichever game of steps has last reset it
        self._process = self._start()
        assert self._process.stdout
        assert self._process.stderr
        log_file = launch.store and launch.store / "judge.log"
        self._listener = Listener(self._process.stdout, self._process.stderr, log_file)
        _tell_undertaker(self._process.pid, self._scratch)
        self.hello = self.ask({"ask": "hello", "version": PROTOCOL_VERSION}, Hello)

    def place(self, parcel: Parcel) -> str:
        """Put a level's files where the program can read them, and return the level's path."""
        for name in self._level_files - set(parcel.files):
            with suppress(OSError):  # on Windows, the game may still hold it open
                (self._scratch / name).unlink()
        path = parcel.unpack(self._scratch, self._assets | self._level_files)
        is_unpacked = path != parcel.original
        self._level_files = set(parcel.files) if is_unpacked else set()
        if is_unpacked:
            self._assets.update(parcel.assets)
        return str(path)

    def ask(self, question: Mapping[str, object], form: type[AnyAnswer]) -> AnyAnswer:
        """Send a question, and return its answer in this `form`."""
        asked = question["ask"]
        try:
            self._send(question)
            answer = self._receive(asked, float(str(question.get("seconds", 0))))
        except BaseException:  # it is now out of step with us
            self.end(at_once=True)
            raise
        if answer.get("error"):
            raise self.failure(f"failed in `{asked}`: {answer['error']!s:.300}")
        try:
            return form.model_validate(answer)
        except ValidationError as error:
            shown = json.dumps(answer)[:80]
            cause = f"answered `{asked}` with {shown}; {fault_in_words(error)}"
            raise self.failure(cause) from None

    def failure(self, cause: str) -> JudgeError:
        """End the program, and return its error."""
        self.end(at_once=True)
        return judge_error(self._launch.name, cause, self._listener.log)

    def end(self, at_once: bool = False) -> None:
        """End the program and all that it started, and remove its files."""
        if self.is_ended:
            return
        self.is_ended = True
        process = self._process
        assert process.stdin
        if not at_once:
            with suppress(OSError, subprocess.TimeoutExpired):
                process.stdin.close()
                process.wait(_SECONDS_TO_LEAVE)
        undertaker.end_with_descendants(process.pid)
        process.wait()
        with suppress(OSError):
            process.stdin.close()
        self._listener.finish()
        shutil.rmtree(self._scratch, ignore_errors=True)
        _tell_undertaker(process.pid, None)

    def _start(self) -> "subprocess.Popen[bytes]":
        command_line = self._launch.command_line(self._scratch)
        try:
            return subprocess.Popen(
                command_line,
                cwd=self._launch.working_folder,
                env={"PYTHONUNBUFFERED": "1", "PYTHONUTF8": "1", **os.environ},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                start_new_session=True,  # so that its group holds all that it starts
            )
        except OSError as error:
            shutil.rmtree(self._scratch)
            cause = f"could not be started: {command_line[0]}: {error.strerror}"
            raise judge_error(self._launch.name, cause) from None

    def _send(self, question: Mapping[str, object]) -> None:
        answers = self._listener.answers
        while not answers.empty():
            waiting = answers.get()
            if waiting is ENDED:
                raise self._crash(question["ask"])
            if isinstance(waiting, dict):
                raise self.failure(f"sent {json.dumps(waiting)[:80]}, though nothing was asked")
        assert self._process.stdin
        try:
            self._process.stdin.write(json.dumps(question).encode() + b"\n")
            self._process.stdin.flush()
        except OSError:
            raise self._crash(question["ask"]) from None

    def _receive(self, asked: object, seconds_to_search: float) -> dict[str, Any]:
        deadline = time.monotonic() + self._launch.timeout + seconds_to_search
        stray = _NOTHING
        while time.monotonic() < deadline:
            stop_if_cancelled()
            try:
                value = self._listener.answers.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                if self._process.poll() is not None:  # a child of its own keeps the pipe open
                    raise self._crash(asked) from None
                continue
            if isinstance(value, dict):
                return value
            if value is ENDED:
                raise self._crash(asked)
            stray = value
            deadline = min(deadline, time.monotonic() + _SECONDS_AFTER_A_STRAY)
        if stray is not _NOTHING:
            raise self.failure(f"answered `{asked}` with {json.dumps(stray)[:80]}; give an object")
        remedy = "flush each answer as one line of JSON, or raise its `timeout`"
        raise self.failure(f"gave no answer to `{asked}` in {self._launch.timeout:g} s; {remedy}")

    def _crash(self, asked: object) -> JudgeError:
        try:
            status = self._process.wait(_SECONDS_TO_LEAVE)
            ending = f"ended with status {status}" if status >= 0 else f"died of signal {-status}"
        except subprocess.TimeoutExpired:
            ending = "closed its input or its output"
        return self.failure(f"{ending} before it answered `{asked}`")


@cache
def _undertaker_input() -> IO[bytes]:
    """Start this process's undertaker, and return the pipe that closes when this process ends."""
    process = subprocess.Popen(
        [sys.executable, "-P", undertaker.__file__],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
        bufsize=0,
    )
    process.returncode = 0  # it is meant to outlive us, so Python need not warn of that
    assert process.stdin
    return process.stdin


def _tell_undertaker(process_id: int, scratch: Path | None) -> None:
    line = json.dumps([process_id, scratch and str(scratch)]) + "\n"
    with _undertaker_lock, suppress(OSError):
        _undertaker_input().write(line.encode())
