"""Trying a project's settings on its own levels, and what that shows of the game."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from levelsmith.core.base.errors import LevelsmithError
from levelsmith.godot.engine import Engine, Game
from levelsmith.maps.godot.reading import read_scene
from levelsmith.maps.map import Map
from levelsmith.maps.project import Project
from levelsmith.tiles.game.players.controller import SPARE_HEIGHT, SPARE_LENGTH
from levelsmith.tiles.game.reading.words import kind_of

_LEVELS_LOADED = 6
_FRAMES_TO_LOAD = 30
_LEVELS_SEARCHED = 2  # at the most, until one is won
_SECONDS_TO_SEARCH = 20
_OF_LOADING = re.compile(r"load|pars|res://|instan|compil", re.IGNORECASE)
_NEAR = 2  # cells, between an object and the place that it marks
_CLEARANCE = 0.15  # cells, by which our player must pass the top of a wall
_ENDLESS = 10**12


@dataclass
class Trial:
    """What playing some levels has shown."""

    lines: list[str] = field(default_factory=list)  # for the designer
    is_playable: bool = False
    is_won: bool = False
    usual_errors: list[str] = field(default_factory=list)  # which every level logs
    description: dict[str, Any] = field(default_factory=dict)  # for the game's game.yaml


def try_out(game: Game, levels: Sequence[Path]) -> Trial:
    """Load some levels, measure the player in the first, and look for a win."""
    trial = Trial()
    try:
        _play(trial, game, levels)
    except LevelsmithError as error:
        trial.lines.append(f"The trial stopped: {error}")
    return trial


def _play(trial: Trial, game: Game, levels: Sequence[Path]) -> None:
    starts, goals, errors = Counter[str](), Counter[str](), []
    playable = []
    with Engine(game, is_quiet=True) as engine:
        for path in levels[:_LEVELS_LOADED]:
            level = game.level_at(path)
            start = engine.open(level)
            errors.append(engine.errors)
            if start["reason"]:
                trial.lines.append(f"{path.name} cannot be played, as {start['reason']}.")
                continue
            engine.ask("press", actions=[], frames=_FRAMES_TO_LOAD)
            errors[-1] += engine.errors
            playable.append((path, level, start["unmatched"]))
            drawn = read_scene(path, Project())
            starts.update(_kinds_at(start["sight"]["position"], drawn))
            goals.update(kind for cell in start["goal"][:1] for kind in _kinds_at(cell, drawn)[:1])
        if not playable:
            return
        trial.is_playable = True
        _note_errors(trial, errors, game.settings.ignore)
        for text in playable[0][2]:
            if all(text in unmatched for _, _, unmatched in playable):
                trial.lines.append(f"Nothing in the first levels answers to `{text}`.")
        trial.description["answers"] = _answers(game, starts, goals)
        if {"right", "jump"} <= game.settings.buttons.keys():
            engine.open(playable[0][1])
            _note_movement(trial, engine.ask("probe", buttons=game.settings.buttons))
        for path, level, _ in sorted(playable, key=_extent)[:_LEVELS_SEARCHED]:
            if not trial.is_won:
                engine.open(level)
                _search(trial, engine, path)


def _note_errors(trial: Trial, errors: Sequence[list[str]], ignored: Sequence[str]) -> None:
    """Note the errors that every level logs. One that speaks of loading is never harmless."""
    for error in dict.fromkeys(errors[0]):
        if (
            len(errors) > 1
            and all(error in own for own in errors)
            and not _OF_LOADING.search(error)
        ):
            trial.usual_errors.append(error)
        elif not any(part in error for part in ignored):
            trial.lines.append(f"The first level will fail, as Godot logs an error: {error}")
    if trial.usual_errors:
        trial.lines.append(
            "Every level logs the errors under `ignore`; see that they are harmless."
        )


def _extent(playable: tuple[Path, dict[str, Any], object]) -> int:
    return int(playable[1]["rows"] * playable[1]["columns"])


def _kinds_at(place: Sequence[float] | None, level: Map) -> list[str]:
    """Return the kinds of the objects near a row and a column, with the nearest first."""
    assert level.project
    size = level.project.size
    distances = {}
    for placed in level.objects if place else ():
        assert place
        left, top, width, height = placed.bounds
        middle = (top + height / 2) / size, (left + width / 2) / size
        distances[math.dist(middle, place)] = kind_of(placed)
    return list(dict.fromkeys(distances[key] for key in sorted(distances) if key <= _NEAR))


def _answers(game: Game, starts: Counter[str], goals: Counter[str]) -> dict[str, Any]:
    """Return the answers to those questions of a tile game that playing it has settled."""
    buttons = game.settings.buttons
    answers: dict[str, Any] = {}
    if "jump" in buttons or {"up", "down"} <= buttons.keys():
        answers["view"] = "side" if "jump" in buttons else "above"
    if starts:
        answers["start"] = max(starts, key=starts.__getitem__)
    if goals and (not game.settings.progress or "{progress}" in game.settings.goal):
        deed = "collect" if game.settings.progress else "reach"
        answers["goal"] = f"{deed} {max(goals, key=goals.__getitem__)}"
    return answers


def _note_movement(trial: Trial, measured: dict[str, Any]) -> None:
    if not measured:
        trial.lines.append("Its jump could not be measured, so our simulator will guess it.")
        return
    width, height = (round(min(4, max(0.2, side)), 2) for side in measured["body"])
    rise = max(measured["height"], measured["wall"] + _CLEARANCE)
    movement = {
        "kind": "platformer",
        "jump_height": round(min(16, max(0, rise - SPARE_HEIGHT)), 1),
        "jump_length": round(min(24, max(1, measured["length"] + width - SPARE_LENGTH)), 1),
        "body": [width, height],
        "air_jumps": int(measured["air_jumps"]),
        "wall_jumps": measured["wall_jumps"],
    }
    trial.description["movement"] = {key: value for key, value in movement.items() if value}
    extras = [", jumps again in the air"] * bool(movement["air_jumps"])
    extras += [", and jumps off walls"] * measured["wall_jumps"]
    trial.lines.append(
        f"The player runs {measured['speed']:.1f} tiles a second, and jumps "
        f"{measured['height']:.1f} high and {measured['length']:.1f} far{''.join(extras)}."
    )


def _search(trial: Trial, engine: Engine, path: Path) -> None:
    found = engine.ask("search", seconds=_SECONDS_TO_SEARCH, frames=_ENDLESS, idle_frames=_ENDLESS)
    if found["won"] and not found["route"]:
        trial.lines.append(f"{path.name} is won before it begins, so `win` is wrong.")
    elif found["won"]:
        trial.is_won = True
        following = engine.ask("aftermath")["scene"]
        then = f", and the game went on to {following}" if following else ""
        trial.lines.append(f"The search won {path.name}{then}.")
    else:
        trial.lines.append(f"The search did not win {path.name} in {_SECONDS_TO_SEARCH} s.")
