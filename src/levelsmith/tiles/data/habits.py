"""What a game's own levels do, found by playing them. A new level is held to the same."""

from collections.abc import Sequence

import numpy as np

from levelsmith.core.base.settings import Settings
from levelsmith.tiles.data.rectangles import MOST_COPIED, largest_copy
from levelsmith.tiles.data.terrain import Sample, Terrain
from levelsmith.tiles.game.description import Description, Role
from levelsmith.tiles.game.level import Level, Numbers, Roles
from levelsmith.tiles.game.players.cells import Cell, Mask
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.rules import play_course, rules_of

_MOST_STUDIED, _MOST_PLAYED = 12, 400
_LONGEST_SPAN, _WIDEST_COVER, MOST_ALIKE = 0.8, 0.9, 0.6  # the most that is asked, or allowed
_ENDS = [0, 1, 2, -1]  # columns


class Habits(Settings):
    good: tuple[int, ...]  # the exemplars that new levels take after: finished, with safe ends
    safe_ends: bool = False  # most have ground under their first and last columns
    span: float = 0  # of a level's width or height, that its route crosses at the least
    cover: float = 0  # of its places to stand, those in reach at the least
    sealed: float = 1  # of its open cells, those outside its main space at the most
    alike: float = MOST_COPIED  # of its terrain, the most that one rectangle shares with another's


def habits_of(terrain: Terrain) -> Habits:
    game, samples = terrain.game, terrain.exemplars
    judge = rules_of(game.description)
    good, spans, covers = [], list[float](), []
    for at, sample in enumerate(samples[:_MOST_PLAYED]):
        course = Course.of(level_of(sample, terrain), game.description)
        outcome = play_course(course, is_hasty=True)
        is_shut = bool(outcome and course.movement.openings and not course.openings)
        is_unsafe = is_side_scroller(game.description) and unsafe_ends(course.roles).any()
        if (outcome and not outcome.finished) or is_shut or is_unsafe:
            continue
        good.append(at)
        if outcome and outcome.path and len(spans) < _MOST_STUDIED:
            spans.append(span_of(outcome.path, sample.kinds.shape))
            covers.append(judge.unused_floor(course, judge.reach(course, outcome.path[0]))[1])
    sealed = [sealed_share(terrain.spaces(one.kinds)[1]) for one in samples]
    return Habits(
        good=tuple(good or range(len(samples))),
        safe_ends=is_side_scroller(game.description)
        and 2 * len(good) > min(len(samples), _MOST_PLAYED),
        span=min(_LONGEST_SPAN, 0.9 * float(np.quantile(spans or [0], 0.25))),
        cover=min(_WIDEST_COVER, 0.9 * float(np.quantile(covers or [0], 0.25))),
        sealed=float(np.median(sealed)) if game.description.movement else 1,
        alike=MOST_ALIKE
        if game.description.room
        else min(MOST_ALIKE, float(np.median(_likenesses(terrain)))),
    )


def level_of(sample: Sample, terrain: Terrain) -> Level:
    game = terrain.game
    return game.level_of(sample.tiles) if game.description.room else game.level(sample.name)


def span_of(path: Sequence[Cell], shape: Sequence[int]) -> float:
    """The larger of the shares of the height and the width that a path crosses."""
    return float((np.ptp(path, axis=0) / np.maximum(1, np.subtract(shape, 1))).max())


def sealed_share(sizes: Numbers) -> float:
    return float(1 - sizes.max() / sizes.sum()) if sizes.any() else 0.0


def is_side_scroller(description: Description) -> bool:
    """Tell whether a game's levels are run through from the left edge to the right."""
    return rules_of(description).runs_end_to_end and description.direction == "right"


def unsafe_ends(roles: Roles) -> Mask:
    """The bottom cells of a side-scroller's first and last columns, where those are a pit."""
    unsafe = np.zeros(roles.shape, bool)
    unsafe[-1, _ENDS] = roles[-1, _ENDS] & int(Role.SOLID | Role.DEADLY) != int(Role.SOLID)
    return unsafe


def _likenesses(terrain: Terrain) -> list[float]:
    """Plain rooms share their walls whoever draws them, so a new one may share as much."""
    levels, found = [one.kinds for one in terrain.exemplars], []
    for at in range(0, len(levels), -(-len(levels) // _MOST_STUDIED)):
        others = levels[:at] + levels[at + 1 :]
        others += [terrain.mirrored(one) for one in others]
        copy = largest_copy(levels[at], terrain.is_filled[levels[at]], others)
        found.append(copy.share if copy else MOST_COPIED)
    return found
