"""One running Godot, with our driver in it."""

import json
import re
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import numpy as np

from levelsmith.core.base.errors import LevelsmithError
from levelsmith.core.files.reading import read_text
from levelsmith.godot.copies import current_copy, environment_for, settings_of
from levelsmith.godot.program import find_godot
from levelsmith.godot.settings import JudgeFile
from levelsmith.maps.godot.files import PREFIX, visible_files
from levelsmith.maps.godot.nodes import transform_of
from levelsmith.maps.godot.objects import GODOT
from levelsmith.maps.godot.reading import read_scene
from levelsmith.maps.project import Project

DRIVER = Path(__file__).with_name("driver")

_MARK = "@levelsmith "
_ERROR = re.compile(r"(?:SCRIPT |USER |USER SCRIPT |SHADER )?ERROR: (.*)")
_MOST_LINES = 200  # of errors that are kept of one answer, and of chatter that is logged
_STEPS = "press", "save", "restore"
_SECONDS_TO_ANSWER = 120
_USUAL_TICKS = 60


class EngineEndedError(LevelsmithError):
    """Godot has crashed, or was ended because it hung."""


class Game:
    """A project with its settings, and the copy of it that Godot runs."""

    def __init__(self, project: Path, settings: JudgeFile) -> None:
        self.project = project.resolve()
        self.settings = settings
        physics = settings_of(project).tagged("physics")
        rates = (section.value("common/physics_ticks_per_second") for section in physics)
        self.frames_a_second: int = next(rates, None) or _USUAL_TICKS
        self.godot = find_godot(settings.godot)
        self.copy, self.stamp = current_copy(self.project, self.godot)
        self.scripts = [path for path in visible_files(self.project) if path.suffix == ".gd"]
        code = "\n".join(
            path.read_text(errors="replace") for path in self.scripts if self._is_the_games(path)
        )
        self.for_the_driver = settings.for_the_driver() | {
            "has_changing_tiles": bool(re.search(r"\b(set_cells?\w*|erase_cell)\(", code)),
            "awaits_timers": "create_timer(" in code,
        }

    def _is_the_games(self, path: Path) -> bool:
        return path.relative_to(self.project).parts[0] != "addons"

    def level_at(self, path: Path) -> dict[str, Any]:
        """Return what the driver must know of a level: where it is, and its grid of cells."""
        project = Project()
        level = read_scene(path, project)
        top, left = level.header["origin"]
        scale = 1 / project.size
        to_cells = transform_of((-left, -top), 0, (scale, scale))
        to_cells = to_cells @ np.linalg.inv(level.header[GODOT]["grid"])
        rows, columns = level.shape
        numbers = to_cells[:2].ravel().tolist()
        return {"path": self._name_of(path), "rows": rows, "columns": columns, "to_cells": numbers}

    def _name_of(self, path: Path) -> str:
        """Return a level's path. One of the project keeps its name, which scripts may go by."""
        path = path.resolve()
        if path.is_relative_to(self.project):
            name = path.relative_to(self.project).as_posix()
            twin = self.copy / name
            if twin.is_file() and read_text(twin) == read_text(path):
                return PREFIX + name
        return path.as_posix()


class Engine:
    """Godot's process. `errors` are those that it logged while it worked on the last question."""

    def __init__(self, game: Game, is_quiet: bool = False) -> None:
        self.errors: list[str] = []
        self._game = game
        self._is_quiet = is_quiet
        self._is_in_a_script = False  # whether the last error was
        self._home = Path(tempfile.mkdtemp(prefix="levelsmith-godot-"))
        command = [game.godot, "--headless", "--path", str(game.copy)]
        command += ["--fixed-fps", str(game.frames_a_second), "-s", str(DRIVER / "driver.gd")]
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,  # so that each error comes before its answer
            env=environment_for(self._home),
            encoding="utf-8",
            errors="replace",
        )
        try:
            self.version: str = self.ask("hello", settings=game.for_the_driver)["version"]
        except BaseException:
            self.end()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.end()

    def ask(self, what: str, **details: Any) -> dict[str, Any]:
        """Return the driver's answer. Godot is ended if a script of the game's never returns."""
        assert self._process.stdin
        self.errors = []
        with suppress(OSError):  # if it has ended, its last words say why
            print(json.dumps({"ask": what, **details}), file=self._process.stdin, flush=True)
        if what in _STEPS:  # which are too many to time, and whose asker has a timeout of its own
            return self._answer()
        watchdog = threading.Timer(
            _SECONDS_TO_ANSWER + details.get("seconds", 0), self._process.kill
        )
        watchdog.start()
        try:
            return self._answer()
        finally:
            watchdog.cancel()

    def _answer(self) -> dict[str, Any]:
        assert self._process.stdout
        for count, line in enumerate(self._process.stdout):
            if line.startswith(_MARK):
                answer: dict[str, Any] = json.loads(line.removeprefix(_MARK))
                return answer
            if line.strip() and count < _MOST_LINES and not self._is_quiet:
                print(line.rstrip(), file=sys.stderr)
            self._note(line.rstrip())
        cause = f": {self.errors[-1]}" if self.errors else ""
        raise EngineEndedError(f"Godot ended or hung, with status {self._process.wait()}{cause}")

    def _note(self, line: str) -> None:
        if error := _ERROR.match(line):
            self.errors[_MOST_LINES:] = [error[1]]
            self._is_in_a_script = line.startswith("SCRIPT")
            return
        is_ours = line.lstrip().startswith("at:") and DRIVER.as_posix() in line
        # A fault in a snapshot only makes it less exact.
        if self._is_in_a_script and is_ours and "snapshots.gd" not in line:
            raise LevelsmithError(f"our driver failed: {self.errors[-1]} {line.strip()}")

    def open(self, level: Mapping[str, Any], seed: int = 0, frames: int = 0) -> dict[str, Any]:
        """Begin a level, and play so many frames with no key held."""
        return self.ask("open", level=level, seed=seed, frames=frames)

    def end(self) -> None:
        self._process.kill()
        with suppress(OSError):
            self._process.communicate()
        shutil.rmtree(self._home, ignore_errors=True)
