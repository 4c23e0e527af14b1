"""The judge that `godot:PROJECT` names. It speaks the judges' protocol, and asks Godot."""

import hashlib
import json
import sys
import tempfile
import time
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from levelsmith.core.base.errors import InputError, LevelsmithError
from levelsmith.godot.copies import current_copy
from levelsmith.godot.engine import DRIVER, Engine, EngineEndedError, Game
from levelsmith.godot.settings import FILE_NAME, read_settings
from levelsmith.maps.godot.files import SETTINGS, visible_files
from levelsmith.maps.godot.format import GodotFormat
from levelsmith.maps.godot.surroundings import no_levels

Answer = dict[str, Any]

_FRAMES_TO_LOAD = 30
_SECONDS = 60.0  # for a search, unless the question gives others
# A hasty search ends after so many seconds of play, in all and since it last reached a new cell.
_HASTY_PLAY = 2000, 250
_PARTS = ".tscn", ".tres", ".res", ".cs"
_TRIES = 2  # of a search, if Godot crashes
_ENDLESS = 10**12


class GodotJudge:
    """Each method answers the question of its name."""

    def __init__(self, project: Path) -> None:
        self._game = Game(project, read_settings(project))
        self._levels: dict[str, Answer] = {}  # by the digest of each file
        self._answers: dict[tuple[object, ...], Answer] = {}

    @cached_property
    def _engine(self) -> Engine:
        return Engine(self._game)

    def end(self) -> None:
        if "_engine" in vars(self):
            vars(self).pop("_engine").end()

    @property
    def _actions(self) -> list[str]:
        return ["+".join(press) for press in self._game.settings.presses]

    def hello(self, _: Answer) -> Answer:
        project = self._game.project
        files = project / FILE_NAME, project / SETTINGS, *self._game.scripts, *DRIVER.glob("*.gd")
        return {
            "can": ["load", "solve", "step"],
            "version": f"Godot {self._engine.version}",
            "files": [str(path) for path in (*files, *_parts_of(project))],
            "actions": self._actions,
            "frames_a_second": self._game.frames_a_second,
            "saves": True,
            "searches": True,
        }

    def _level_in(self, question: Answer) -> Answer:
        path = Path(question["path"])
        key = hashlib.sha256(bytes(path) + path.read_bytes()).hexdigest()
        if key not in self._levels:
            self._take_up_edits()
            self._levels[key] = self._game.level_at(path) | {"digest": key}
        return self._levels[key]

    def _take_up_edits(self) -> None:
        """Start anew if the project has changed, as it does while its designer works."""
        game = self._game
        if current_copy(game.project, game.godot)[1] != game.stamp:
            self.end()
            self._game = Game(game.project, read_settings(game.project))
            self._levels.clear()
            self._answers.clear()

    def load(self, question: Answer) -> Answer:
        """Refuse a scene that logs any error as it loads and begins, or that nothing can win."""
        try:
            level = self._level_in(question)
        except InputError as error:
            return {"ok": False, "reason": str(error)}
        if (key := ("load", level["digest"])) not in self._answers:
            opened = self._engine.open(level, frames=_FRAMES_TO_LOAD)
            settings = self._game.settings
            reasons = [
                f"Godot logs an error: {error}"
                for error in self._engine.errors
                if not any(part in error for part in settings.ignore)
            ]
            reasons.append(opened["reason"])
            if opened["sight"].get("won"):
                reasons.append("it is won with no key pressed")
            if set(settings.win) <= set(opened["unmatched"]):
                reasons.append(f"nothing in it can show that {settings.win[0]}")
            reason = next(filter(None, reasons), None)
            self._answers[key] = {"ok": reason is None, "reason": reason}
        return self._answers[key]

    def solve(self, question: Answer) -> Answer:
        """Search within Godot. A win must then repeat itself in one that is newly started."""
        level = self._level_in(question)
        seconds, is_hasty = question.get("seconds", _SECONDS), question.get("hasty", False)
        key = "solve", level["digest"], is_hasty, seconds
        if key not in self._answers:
            self._answers[key] = self._searched(level, seconds, is_hasty)
        return self._answers[key]

    def _searched(self, level: Answer, seconds: float, is_hasty: bool) -> Answer:
        """Godot's own threads can crash by chance at this speed, so a new one has the time left."""
        rate = self._game.frames_a_second
        most, idle = (rate * limit if is_hasty else _ENDLESS for limit in _HASTY_PLAY)
        deadline = time.monotonic() + seconds
        for _ in range(_TRIES):
            try:
                self._engine.open(level)
                left = max(0, deadline - time.monotonic())
                found = self._engine.ask("search", seconds=left, frames=most, idle_frames=idle)
                return self._solution(level, found)
            except EngineEndedError as error:
                reason = str(error)
                self.end()
        return {"won": False, "reason": f"the search gave up, as {reason}"}

    def _solution(self, level: Answer, found: Answer) -> Answer:
        if found["won"]:
            with Engine(self._game, is_quiet=True) as fresh:
                fresh.open(level)
                replayed = fresh.ask("replay", route=found["route"])
            reason = "a route won it, and did not win again in a newly started game"
        else:
            replayed = self._engine.ask("replay", route=found["route"])
            reason = f"the search gave up after {found['frames']:,} frames, though a way may exist"
        is_won = found["won"] and replayed["won"]
        path = list(filter(None, replayed["places"]))
        route = found["route"][: len(replayed["places"]) - 1]
        return {
            "won": is_won,
            "reason": None if is_won else reason,
            "path": path,
            "cells": [] if is_won else path[-1:],
            "presses": [[self._actions[int(action)], int(frames)] for action, frames in route],
        }

    def reset(self, question: Answer) -> Answer:
        level = self._level_in(question)  # which may replace the engine
        opened = self._engine.open(level, question["seed"])
        return opened["sight"] or {"won": False, "lost": True}

    def press(self, question: Answer) -> Answer:
        buttons = self._game.settings.buttons
        actions = [buttons[button] for button in question["action"].split("+") if button]
        return self._engine.ask("press", actions=actions, frames=question["frames"])

    def save(self, question: Answer) -> Answer:
        return self._engine.ask("save", name=question["name"])

    def restore(self, question: Answer) -> Answer:
        return self._engine.ask("restore", name=question["name"])


def _parts_of(project: Path) -> list[Path]:
    """Return the scenes and resources that are no levels, as an edit to one changes the game."""
    files = [path for path in visible_files(project) if path.suffix in _PARTS]
    shared = no_levels([path for path in files if path.suffix == ".tscn"])
    parts = []
    for path in files:
        with suppress(InputError):
            if path.suffix != ".tscn" or path in shared or not GodotFormat().holds_levels(path):
                parts.append(path)
    return parts


def serve(project: Path) -> None:
    """Answer the questions on the standard input, until that ends."""
    judge = None
    try:
        for line in sys.stdin:
            question: Mapping[str, Any] = json.loads(line)
            try:
                judge = judge or GodotJudge(project)
                answer = getattr(judge, question["ask"])(question)
            except LevelsmithError as error:
                answer = {"error": str(error)}
            print(json.dumps(answer), flush=True)
    finally:
        if judge:
            judge.end()


if __name__ == "__main__":
    tempfile.tempdir = sys.argv[2]  # which is removed even if this process is killed
    serve(Path(sys.argv[1]))
