"""Makes a Python object, or a Gymnasium environment, into a judge for Levelsmith.

Call `serve(judge)` at the end of your own file. The judge has whichever of these it can:

    load(path)               Raise an error, or return a reason or (reason, cells), to refuse it.
    solve(path)              Return True, False, or a dict as the protocol has it.
    play(path, games, seed)  Return a list with True, False or a dict for each game.
    reset(path, seed)        Begin a level. It goes with the list `actions`, and with:
    press(action)            Play one frame or one move.
    look()                   Return a dict of won, lost and position, and of any other keys.
    save(), restore(saved)   These are optional, and make the search far quicker.

This file needs only Python 3.8, so it runs in the game's own environment.
"""

from __future__ import annotations

import copy
import hashlib
import importlib
import json
import os
import pickle
import sys
import sysconfig
import traceback
from pathlib import Path
from typing import Any

_HELLO_KEYS = "version", "actions", "frames_a_second", "whole_state"


def serve(judge: Any) -> None:
    """Answer Levelsmith's questions until it has no more. What the game prints goes to the log."""
    _answer_all(judge, *_take_pipes())


class Host:
    """The protocol's answers, from a judge's methods."""

    def __init__(self, judge: Any) -> None:
        self._judge: Any = GymJudge(judge) if hasattr(judge, "action_space") else judge
        self._saved: dict[int, Any] = {}

    def hello(self, **_: Any) -> dict[str, Any]:
        judge = self._judge
        methods = {"load": "load", "solve": "solve", "play": "play", "step": "press"}
        can = [ability for ability, method in methods.items() if hasattr(judge, method)]
        if not can:
            raise TypeError("it has none of the methods load, solve, play and press")
        if "step" in can and "load" not in can:
            can.insert(0, "load")
        answer = {key: getattr(judge, key) for key in _HELLO_KEYS if hasattr(judge, key)}
        files = [*getattr(judge, "files", ()), *_imported_files()]
        saves = bool(getattr(judge, "saves", hasattr(judge, "restore")))
        return dict(answer, can=can, files=files, saves=saves)

    def load(self, path: str, **_: Any) -> Any:
        try:
            if hasattr(self._judge, "load"):
                answer = self._judge.load(path)
            else:
                self._judge.reset(path, 0)
                answer = None
        except Exception as error:  # this is how a game's loader refuses a file
            traceback.print_exc()
            return {"ok": False, "reason": f"the game cannot load it: {_in_words(error)}"}
        if isinstance(answer, str):
            return {"ok": False, "reason": answer}
        if isinstance(answer, tuple):
            return {"ok": False, "reason": answer[0], "cells": answer[1]}
        return answer if isinstance(answer, dict) else {"ok": True if answer is None else answer}

    def solve(self, path: str, **_: Any) -> Any:
        return _as_result(self._judge.solve(path))

    def play(self, path: str, games: int, seed: int, **_: Any) -> Any:
        return {"games": [_as_result(game) for game in self._judge.play(path, games, seed)]}

    def reset(self, path: str, seed: int, **_: Any) -> Any:
        self._saved.clear()
        self._judge.reset(path, seed)
        return self._judge.look()

    def press(self, action: str, frames: int, **_: Any) -> Any:
        for _frame in range(frames):
            self._judge.press(action)
            sight = self._judge.look()
            if sight.get("won") or sight.get("lost"):
                break
        return sight

    def save(self, name: int, **_: Any) -> Any:
        self._saved[name] = self._judge.save()
        return {}

    def restore(self, name: int, **_: Any) -> Any:
        self._judge.restore(self._saved[name])
        return {}


class GymJudge:
    """A Gymnasium environment with discrete actions, which takes `options={"level": path}`.

    Its `info` may give won, position, goal, progress, health and state. Without `won` or
    `is_success`, a game is won if it terminates with a reward. Without a state, the observation
    tells states apart.
    """

    def __init__(self, environment: Any) -> None:
        self._environment = environment
        self._sight: dict[str, Any] = {}
        space = environment.action_space
        if not hasattr(space, "n"):
            raise TypeError(f"its actions are {space}; wrap it so that they are Discrete")
        metadata = environment.metadata
        self._numbers = range(int(space.start), int(space.start + space.n))
        self.actions = list(metadata.get("actions", map(str, self._numbers)))
        self.version = metadata.get("version")
        self.frames_a_second = metadata.get("frames_a_second")
        self.whole_state = metadata.get("whole_state", False)
        self.saves = metadata.get("saves", True)

    def reset(self, path: str, seed: int) -> None:
        observation, info = self._environment.reset(seed=seed, options={"level": path})
        self._note(observation, 0, False, False, info)

    def press(self, action: str) -> None:
        self._note(*self._environment.step(self._numbers[self.actions.index(action)]))

    def look(self) -> dict[str, Any]:
        return self._sight

    def save(self) -> Any:
        try:
            return self._copy_of(self._environment), self._sight
        except Exception as error:
            remedy = 'put "saves": False in its metadata'
            raise TypeError(f"the environment cannot be copied ({error}); {remedy}") from error

    def restore(self, saved: Any) -> None:
        self._environment, self._sight = self._copy_of(saved[0]), saved[1]

    def _copy_of(self, environment: Any) -> Any:
        """Copy an environment. Its spaces and its spec never change, and are slow to copy."""
        inner = environment.unwrapped
        shared = inner.action_space, inner.observation_space, inner.spec
        return copy.deepcopy(environment, {id(part): part for part in shared})

    def _note(self, observation: Any, reward: float, ended: bool, cut: bool, info: Any) -> None:
        won = bool(info.get("won", info.get("is_success", ended and reward > 0)))
        keys = "position", "goal", "progress", "health", "state"
        self._sight = {key: info[key] for key in keys if key in info}
        self._sight.update(won=won, lost=bool(ended or cut) and not won)
        if "state" not in info and not (self.frames_a_second and "position" in info):
            text = json.dumps(observation, default=_plain)
            self._sight["state"] = hashlib.sha256(text.encode()).hexdigest()[:16]


def _as_result(answer: Any) -> Any:
    return answer if isinstance(answer, dict) else {"won": answer}


def _plain(value: Any) -> Any:
    """Return one of NumPy's values, a set, a vector or a path as something that JSON can hold."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, (set, frozenset)):
        return sorted(value)
    return str(value) if isinstance(value, os.PathLike) else list(value)


def _in_words(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"


def is_installed(path: str) -> bool:
    """Tell whether a file is part of Python or of an installed package, and so not the game's."""
    homes = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    return path.startswith(tuple(homes)) or "-packages" in path


def _imported_files() -> list[str]:
    """Return the files of the judge and of the game, so that Levelsmith sees when they change."""
    own = {
        name: module for name, module in sys.modules.items() if not name.startswith("levelsmith")
    }
    paths = [getattr(module, "__dict__", {}).get("__file__") for module in own.values()]
    named = [path for path in paths if isinstance(path, str) and path != __file__]
    return [str(Path(path).resolve()) for path in named if not is_installed(path)]


def _take_pipes() -> tuple[Any, Any]:
    """Keep the standard input and output for the protocol, and out of the game's reach."""
    sys.stdout.flush()
    questions = os.fdopen(os.dup(0), encoding="utf-8")
    answers = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    answers.write("\n")  # the game may have left a line open
    return questions, answers


def _answer_all(judge: Any, questions: Any, answers: Any) -> None:
    host = Host(judge)
    for line in questions:
        question = json.loads(line)
        try:
            text = json.dumps(getattr(host, question["ask"])(**question), default=_plain)
        except Exception as error:
            traceback.print_exc()
            text = json.dumps({"error": _in_words(error)})
        answers.write(text + "\n")
        answers.flush()


def _named_judge(arguments: list[str]) -> Any:
    """Return the judge that is named as FILE.py:NAME, module:NAME, gym:ID or --object FILE."""
    if arguments[0] == "--object":
        sys.path += arguments[2:]
        return pickle.loads(Path(arguments[1]).read_bytes())
    sys.path.insert(0, str(Path.cwd()))
    if arguments[0].startswith("gym:"):
        make = importlib.import_module("gymnasium").make
        return make(arguments[0][len("gym:") :], disable_env_checker=True)
    place, _, name = arguments[0].rpartition(":")
    if place.endswith(".py"):
        sys.path.insert(0, str(Path(place).resolve(strict=True).parent))
        place = Path(place).stem
    return getattr(importlib.import_module(place), name)


if __name__ == "__main__":
    _pipes = _take_pipes()
    _judge = _named_judge(sys.argv[1:])
    _answer_all(_judge() if callable(_judge) else _judge, *_pipes)
