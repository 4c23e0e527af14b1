"""Runs a pygame game for Levelsmith: with no window or sound, a frame at a time, by our keys.

Import this before the game. It replaces the clocks, and pygame's keyboard, events and sounds, so
that the game repeats exactly and runs as fast as it can.
"""

from __future__ import annotations

import ast
import os
import random
import sys
import time
import types
from collections import defaultdict, deque
from pathlib import Path
from typing import Any, ClassVar

os.environ.update(SDL_VIDEODRIVER="dummy", SDL_AUDIODRIVER="dummy", PYGAME_HIDE_SUPPORT_PROMPT="1")

import pygame
from levelsmith_judge import is_installed

_FIRST_TICK = 10_000  # milliseconds; at 0, a game's cooldowns would all seem to have just begun


class _Machine:
    """The time and the input, as the game sees them."""

    def __init__(self) -> None:
        self.frame_length = 1000 / 60  # milliseconds
        self.restart()

    def restart(self) -> None:
        self.ticks = float(_FIRST_TICK)
        self.held: frozenset[int] = frozenset()
        self.events: list[Any] = []

    def take_events(self, *_: Any, **__: Any) -> list[Any]:
        events, self.events = self.events, []
        return events


class _Clock:
    def tick(self, *_: Any) -> float:
        return _machine.frame_length

    tick_busy_loop = get_time = get_rawtime = tick

    def get_fps(self) -> float:
        return 1000 / _machine.frame_length


class _Silence:
    """Stands for any sound and for the music, and does nothing whatever it is asked."""

    def __call__(self, *_: Any, **__: Any) -> _Silence:
        return self

    def __getattr__(self, name: str) -> _Silence:
        if name.startswith("__"):
            raise AttributeError(name)
        return self


_machine = _Machine()
vars(pygame.time).update(
    get_ticks=lambda: int(_machine.ticks), Clock=_Clock, wait=_Silence(), delay=_Silence()
)
vars(time).update(
    dict.fromkeys(("time", "monotonic", "perf_counter"), lambda: _machine.ticks / 1000)
)
vars(pygame.key).update(get_pressed=lambda: defaultdict(bool, dict.fromkeys(_machine.held, True)))
vars(pygame.event).update(get=_machine.take_events)
vars(pygame.mixer).update(Sound=_Silence(), music=_Silence())
# In pygame-ce this is a property, which takes a third of the time of many games' collision tests.
if isinstance(vars(pygame.sprite.Sprite).get("rect"), property):
    pygame.sprite.Sprite.rect = None  # type: ignore[assignment]


class PygameJudge:
    """A base for your judge, which gives `buttons` and `actions`, and writes three methods."""

    frames_a_second = 60
    buttons: ClassVar[dict[str, int]] = {}  # pygame's key for each of your names
    actions: ClassVar[list[str]] = []  # each is the buttons that are held together, joined by +

    def begin(self, path: str) -> None:
        """Load a level with the game's own code. Keep all that changes in attributes of `self`."""
        raise NotImplementedError

    def frame(self) -> None:
        """Run the game for one frame, without drawing it."""
        raise NotImplementedError

    def look(self) -> dict[str, Any]:
        """Return `won`, `lost` and `position`, which is the player's row and column, in tiles."""
        raise NotImplementedError

    def reset(self, path: str, seed: int) -> None:
        random.seed(seed)
        if "numpy" in sys.modules:
            sys.modules["numpy"].random.seed(seed)
        _machine.frame_length = 1000 / self.frames_a_second
        _machine.restart()
        self.begin(path)

    def press(self, action: str) -> None:
        held = frozenset(self.buttons[name] for name in action.split("+") if name)
        changes = (pygame.KEYUP, _machine.held - held), (pygame.KEYDOWN, held - _machine.held)
        _machine.events = [
            pygame.event.Event(kind, key=key) for kind, keys in changes for key in sorted(keys)
        ]
        _machine.held = held
        _machine.ticks += _machine.frame_length
        self.frame()

    def save(self) -> Any:
        return Snapshot(self, _machine), random.getstate()

    def restore(self, saved: Any) -> None:
        saved[0].restore()
        random.setstate(saved[1])


def definitions_in(path: str | Path) -> types.ModuleType:
    """Import a file that would start the game, without what follows its last class or function."""
    path = Path(path).resolve()
    tree = ast.parse(path.read_bytes())
    while tree.body and not isinstance(tree.body[-1], (ast.ClassDef, ast.FunctionDef)):
        tree.body.pop()
    module = sys.modules[path.stem] = types.ModuleType(path.stem)
    module.__file__ = str(path)
    exec(compile(tree, str(path), "exec"), vars(module))
    return module


_FIXED, _OBJECT, _MAPPING, _SEQUENCE, _SET, _SHAPE, _TUPLE = range(7)
_SHAPES = pygame.Rect, getattr(pygame, "FRect", pygame.Rect), pygame.Vector2, pygame.Vector3


class _Sorts(dict):  # type: ignore[type-arg]
    """How a snapshot treats each type."""

    def __missing__(self, kind: type) -> int:
        self[kind] = sort = self._sort_of(kind)
        return sort

    def _sort_of(self, kind: type) -> int:
        containers = {dict: _MAPPING, list: _SEQUENCE, deque: _SEQUENCE, set: _SET, tuple: _TUPLE}
        for container, sort in containers.items():
            if issubclass(kind, container):
                return sort
        if issubclass(kind, _SHAPES):
            return _SHAPE
        if issubclass(kind, pygame.sprite.Sprite):  # there may be thousands that never change
            return _FIXED if kind.update is pygame.sprite.Sprite.update else _OBJECT
        if issubclass(kind, pygame.sprite.AbstractGroup):
            return _OBJECT
        file = getattr(sys.modules.get(kind.__module__), "__file__", None)
        is_the_games = file and not is_installed(file) and kind is not _Silence
        return _OBJECT if is_the_games and kind.__dictoffset__ else _FIXED


_sorts = _Sorts()


class Snapshot:
    """The values of all the game's objects that can be reached from some `roots`.

    It leaves out globals, other libraries' objects, and the attributes of sprites that have no
    `update`. What it misses can slow the search, and cannot pass a level: each win is replayed.
    """

    def __init__(self, *roots: Any) -> None:
        self._copies: list[tuple[int, Any, Any]] = []
        self._groups: list[tuple[Any, set[Any]]] = []
        seen = set()
        waiting = list(roots)
        while waiting:
            value = waiting.pop()
            if id(value) not in seen:
                seen.add(id(value))
                waiting += [part for part in self._keep(value) if _sorts[type(part)]]

    def _keep(self, value: Any) -> Any:
        """Copy one value, and return its parts."""
        sort = _sorts[type(value)]
        if sort == _OBJECT:
            if isinstance(value, pygame.sprite.AbstractGroup):
                self._groups.append((value, set(value.spritedict)))
            self._copies.append((_MAPPING, vars(value), dict(vars(value))))
            return vars(value).values()
        if sort == _TUPLE:
            return value
        self._copies.append((sort, value, value.copy()))
        if sort == _MAPPING:
            return [*value, *value.values()]
        return () if sort == _SHAPE else value

    def restore(self) -> None:
        for group, members in self._groups:  # sprites that were not copied learn of their groups
            if group.spritedict.keys() != members:
                group.remove(group.spritedict.keys() - members)
                group.add(members - group.spritedict.keys())
        for sort, value, kept in self._copies:
            if sort == _SHAPE:
                value.update(kept)
            elif sort == _SEQUENCE:
                value.clear()
                value.extend(kept)
            else:
                value.clear()
                value.update(kept)
