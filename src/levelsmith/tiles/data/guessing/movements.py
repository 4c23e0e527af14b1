"""The weakest movement that finishes most of a game's own levels, which are presumably playable."""

import math
from collections.abc import Sequence
from dataclasses import replace

from levelsmith.maps.map import Map
from levelsmith.tiles.game.description import Description
from levelsmith.tiles.game.level_maps import own_map
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.rules import play_course
from levelsmith.tiles.game.tile_game import Game

# Rules are tried on about this many levels and cells at the most.
_TRIED_LEVELS = 40
_TRIED_CELLS = 200_000
_WANTED_SHARE = 0.8  # of the levels, that the rules should finish
_PLAIN_SHARE = 0.75  # that plain jumps must finish, for no air jump or wall jump to be guessed
LEAST_SHARE = 0.5  # that any rules must finish
JUMP_KEYS = "jump_height", "jump_length", "air_jumps", "wall_jumps"
# The values of those keys that are tried, the weakest first.
JUMPS = (
    (2, 3, 0, False), (3, 4, 0, False), (4, 5, 0, False), (4, 7, 0, False),
    (4, 9, 0, False), (5, 7, 0, False), (3, 5, 0, True), (5, 7, 0, True), (4, 6, 1, False),
    (5, 8, 1, True),
)  # fmt: skip
GREAT_JUMPS = (7, 9, 0, False), (10, 14, 0, False)  # only where none of the others will do


class OwnLevel:
    """One of a game's levels, which remembers the rules that it has been played by."""

    def __init__(self, level: Map) -> None:
        self._level = level
        self._course: Course | None = None
        self._results: list[tuple[Description, bool]] = []

    @property
    def wins(self) -> int:
        return sum(is_finished for _, is_finished in self._results)

    def is_finished_by(self, description: Description) -> bool:
        """Tell whether a hasty player finishes it. What a weaker one has finished is not played."""
        for tried, is_finished in self._results:
            if tried is description or (is_finished and _is_within(tried, description)):
                return is_finished
        self._results.append((description, self.play(description, is_hasty=True)))
        return self._results[-1][1]

    def play(self, description: Description, is_hasty: bool = False) -> bool:
        course = self._course
        if not course or _reading_of(course.description) != _reading_of(description):
            course = self._course = Course.of(self._level, description)
        outcome = play_course(replace(course, description=description), is_hasty)
        return bool(outcome and outcome.finished)


def _reading_of(description: Description) -> object:
    """Return all in a description that decides what a map's cells are, and what wins it."""
    movement = description.movement
    assert movement
    return description.legend, movement.kind, movement.leaves, movement.openings, movement.drops


def _is_within(weaker: Description, stronger: Description) -> bool:
    """Tell whether one description is a platformer that can do all that another can."""
    first, second = (
        [getattr(each.movement, key) for key in JUMP_KEYS] for each in (weaker, stronger)
    )
    if None in (*first, *second) or _reading_of(weaker) != _reading_of(stronger):
        return False
    return all(least <= most for least, most in zip(first, second, strict=True))


def sample_of(game: Game) -> list[OwnLevel]:
    """Return the levels on which rules are tried: all, or evenly spaced ones of a large game."""
    names = list(game.grids)
    cells = sum(grid.size for grid in game.grids.values())
    stride = math.ceil(max(len(names) / _TRIED_LEVELS, cells / _TRIED_CELLS))
    return [OwnLevel(own_map(game, name)) for name in names[::stride]]


def weakest_of(
    families: Sequence[Sequence[Description]], levels: Sequence[OwnLevel]
) -> Description | None:
    """Return the weakest movement that finishes enough levels, or None if all finish too few.

    It is of the first family whose strongest movement finishes enough of the levels or, failing
    that, of the family that finishes most.
    """
    best_family: Sequence[Description] = []
    finishable: list[OwnLevel] = []
    for family in families:
        finished = [level for level in levels if level.is_finished_by(family[-1])]
        if len(finished) > len(finishable):
            best_family = family
            finishable = finished
        if len(finished) >= _PLAIN_SHARE * len(levels):
            break
    if len(finishable) < LEAST_SHARE * len(levels):
        return None
    plain = [description for description in best_family if not has_extra_jumps(description)]
    for share, descriptions in (
        (_WANTED_SHARE, plain),
        (_PLAIN_SHARE, plain),
        (_WANTED_SHARE, best_family),
    ):
        wanted = math.ceil(share * len(levels))
        if len(levels) > 2:  # one level alone may be broken, and proves no stronger move
            wanted = min(wanted, len(levels) - 1)
        for description in descriptions:
            if _finishes_all_but(len(finishable) - wanted, finishable, description):
                return description
    return best_family[-1]


def has_extra_jumps(description: Description) -> bool:
    movement = description.movement
    return bool(movement and (movement.air_jumps or movement.wall_jumps))


def _finishes_all_but(allowed: int, levels: Sequence[OwnLevel], description: Description) -> bool:
    failures = 0
    for level in sorted(levels, key=lambda level: level.wins):  # the hardest soonest rule it out
        failures += not level.is_finished_by(description)
        if failures > max(0, allowed):
            return False
    return True
