"""Whether our simulator may screen levels for an outside judge, going by the game's own levels."""

import math
import sys
from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple, TypeVar

from levelsmith.judging.panel import Panel

Level = TypeVar("Level")

_MOST_SOLVED = 12  # of the game's levels
_MOST_PLAYED = 12
_MOST_STEPPED = 4  # as our imperfect player takes seconds on each
_THEIR_GAMES = 200
_THEIR_ATTEMPTS = 60
_OUR_GAMES = 1000
_SEED = 1
_NEAR = 0.04  # in difficulty, on top of the noise
_STANDARD_ERRORS = 3


class Screening(NamedTuple):
    """Our own `panel`, if it may spare the game the hopeless candidates."""

    panel: Panel[Any] | None = None
    disagreement: str = ""  # how it differs from the game, if it was found to

    @property
    def notes(self) -> list[str]:
        if not self.disagreement:
            return []
        return [f"Levelsmith's simulator does not screen this game's levels: {self.disagreement}."]


def screening_for(panel: Panel[Level], levels: Mapping[str, Level], rated: bool) -> Screening:
    """Compare our judge with the game on its own `levels`, and say so if they disagree.

    With `rated`, their difficulties must agree too.
    """
    if not panel.outside or not panel.does_chosen_decide:
        return Screening()
    ours = panel.ours_alone()
    disagreement = ""
    if panel.decisive == "solve" and ours.can("solve"):
        disagreement = solving_disagreement(panel, levels)
    if rated and not disagreement and ours.can("play") and "play" in panel.outside.can:
        disagreement = playing_disagreement(panel, levels)
    if not disagreement:
        return Screening(ours if ours.can(panel.decisive) else None)
    screening = Screening(None, disagreement)
    _say_once(screening.notes[0])
    return screening


def solving_disagreement(panel: Panel[Level], levels: Mapping[str, Level]) -> str:
    """Name a level that only one of the two can finish, if there is one.

    When our search of a game's steps gives up, that shows nothing. So it is tried only on the
    levels that our own player fails.
    """
    assert panel.outside
    ours = panel.ours_alone()
    for name, level in spread_of(levels, _MOST_SOLVED).items():
        is_finished = not ours.review(level)["refusal"] and ours.solve(level).finished
        if is_finished and panel.outside.is_stepped("solve"):
            continue
        if "load" in panel.outside.can and panel.outside.load(level):
            continue
        is_won = panel.solve(level, hasty=True).finished
        if is_won and not is_finished:
            return f"it cannot finish {name}, which is won in the game"
        if is_finished and not is_won:
            return f"it finishes {name}, which is not won in the game"
    return ""


def playing_disagreement(panel: Panel[Level], levels: Mapping[str, Level]) -> str:
    """Name a level whose two difficulties differ by more than their noise, if there is one."""
    assert panel.outside
    ours = panel.ours_alone()
    is_stepped = panel.outside.is_stepped("play")
    games = _THEIR_ATTEMPTS if is_stepped else _THEIR_GAMES
    for name, level in spread_of(levels, _MOST_STEPPED if is_stepped else _MOST_PLAYED).items():
        if "load" in panel.outside.can and panel.outside.load(level):
            continue
        theirs = panel.play(level, games, _SEED).difficulty
        refusal = ours.review(level)["refusal"]
        if refusal and theirs < 1:
            return f"it refuses {name}, as {refusal.reason}"
        own = ours.play(level, _OUR_GAMES, _SEED).difficulty
        mean = (theirs + own) / 2
        noise = math.sqrt(mean * (1 - mean) * (1 / games + 1 / _OUR_GAMES))
        if abs(theirs - own) > _NEAR + _STANDARD_ERRORS * noise:
            return f"it gives {name} a difficulty of {own:.2f}, and the game {theirs:.2f}"
    return ""


def spread_of(levels: Mapping[str, Level], most: int) -> dict[str, Level]:
    """Return so many of the levels at `most`, from all through the game."""
    names = list(levels)
    count = min(most, len(names))
    chosen = [names[(2 * index + 1) * len(names) // (2 * count)] for index in range(count)]
    return {name: levels[name] for name in chosen}


@cache
def _say_once(note: str) -> None:
    print(f"Note: {note}", file=sys.stderr, flush=True)
