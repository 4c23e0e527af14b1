"""What a game's own levels do, found by playing them. A new level is held to the same."""

import math
from collections.abc import Sequence

import numpy as np
from pydantic import Field
from scipy import ndimage

from levelsmith.core.base.settings import Settings
from levelsmith.tiles.data.in_place import MOST_IN_PLACE, Originals
from levelsmith.tiles.data.rectangles import MOST_COPIED, largest_copy
from levelsmith.tiles.data.terrain import Sample, Terrain
from levelsmith.tiles.game.description import Description, Role
from levelsmith.tiles.game.level import Level, Numbers, Roles
from levelsmith.tiles.game.players.cells import Cell, Mask, cells_in
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.rules import play_course, rules_of

_MOST_PLAYED = 400  # exemplars
_MOST_STUDIED = 12  # exemplars whose routes or likeness are measured
_LONGEST_SPAN = 0.8  # the most that is asked of a new level's `span`
_WIDEST_COVER = 0.9  # the most that is asked of its `cover`
MOST_ALIKE = 0.6  # the most that is allowed for its `alike`
HAZARDS = Role.ENEMY | Role.DEADLY
_END_COLUMNS = [0, 1, 2, -1]


class LevelStandards(Settings):
    """The standards that a game's own levels set for new ones."""

    good: tuple[int, ...]  # the exemplars that new levels take after: finished, with safe ends
    doubtful: tuple[int, ...] = ()  # others that they may take after, in a game with few
    safe_ends: bool = False  # not used; older models have it
    span: float = 0  # the least share of a level's width or height that its route crosses
    cover: float = 0  # the least share of its places to stand that are in reach
    sealed: float = 1  # the largest share of its open cells that lie outside its main space
    alike: float = MOST_COPIED  # the largest share of its terrain in one copied rectangle
    # The cells within which most of its hazards, and most of its pickups, lie from its route.
    hazards_within: float | None = None
    pickups_within: float | None = None
    needs: dict[str, list[str]] = Field(default_factory=dict)  # with the levels that do without
    invariants: tuple[str, ...] = ()


def habits_of(terrain: Terrain) -> LevelStandards:
    """Play and measure a game's exemplars, and return the standards that they set."""
    description = terrain.game.description
    samples = terrain.exemplars
    judge = rules_of(description)
    scrolls = is_side_scroller(description)
    good = []
    spans: list[float] = []
    marked_spans = []  # from start to goal, which stand in if our player finishes no level
    covers = []
    hazard_distances: list[int] = []
    pickup_distances: list[int] = []
    for index, sample in enumerate(samples[:_MOST_PLAYED]):
        course = Course.of(level_of(sample, terrain), description)
        outcome = play_course(course, is_hasty=True)
        is_unfinished = outcome and not outcome.finished
        lacks_openings = outcome and course.movement.openings and not course.openings
        is_unsafe = scrolls and unsafe_ends(course.roles).any()
        if is_unfinished and (ends := cells_in(course.where(Role.SPAWN | Role.GOAL))):
            marked_spans.append(span_of(ends, sample.kinds.shape))
        if is_unfinished or lacks_openings or is_unsafe:
            continue
        good.append(index)
        if outcome and outcome.path and len(spans) < _MOST_STUDIED:
            spans.append(span_of(outcome.path, sample.kinds.shape))
            distances = distances_from(outcome.path, sample.kinds.shape)
            hazard_distances += distances[course.where(HAZARDS)].tolist()
            pickup_distances += distances[course.where(Role.REWARD)].tolist()
            reach = judge.reach(course, outcome.path[0])
            covers.append(judge.unused_floor(course, reach)[1])
    everyone = list(range(len(samples)))
    doubtful = []
    if terrain.peeled.is_peeled:
        usable = _without_set_pieces(everyone, terrain)
        good = [exemplar for exemplar in good if exemplar in usable] or usable
        if len(good) < _MOST_STUDIED:
            doubtful = [exemplar for exemplar in usable if exemplar not in good]
    sealed = [sealed_share(terrain.spaces(sample.kinds)[1]) for sample in samples]
    alike = MOST_ALIKE
    if not description.room:
        alike = min(MOST_ALIKE, float(np.median(_likenesses(terrain))))
    return LevelStandards(
        good=tuple(good or everyone),
        doubtful=tuple(doubtful),
        span=min(_LONGEST_SPAN, _lenient_minimum(spans or marked_spans)),
        cover=min(_WIDEST_COVER, 0.95 * float(np.median(covers or [0]))),
        sealed=float(np.median(sealed)) if description.movement else 1,
        alike=alike,
        hazards_within=_upper_quartile(hazard_distances),
        pickups_within=_upper_quartile(pickup_distances),
    )


def _without_set_pieces(exemplars: list[int], terrain: Terrain) -> list[int]:
    """Leave out each exemplar whose terrain is mostly one prefab, unless most are like that."""
    game = terrain.peeled.whole
    originals = Originals([game.roles[grid] for grid in game.grids.values()])

    def is_a_set_piece(exemplar: int) -> bool:
        name = terrain.exemplars[exemplar].name
        counted = originals.cells_of(list(game.grids).index(name))
        held = [sum(counted[cell] for cell in one.blocked) for one in terrain.peeled.prefabs[name]]
        return bool(max(held, default=0) > MOST_IN_PLACE * counted.sum())

    others = [exemplar for exemplar in exemplars if not is_a_set_piece(exemplar)]
    return others if 2 * len(others) >= len(exemplars) else exemplars


def distances_from(route: Sequence[Cell], shape: tuple[int, ...]) -> Numbers:
    """Return each cell's distance from a route, on which a diagonal step counts as one."""
    is_off_route = np.ones(shape, bool)
    is_off_route[tuple(np.clip(route, 0, np.subtract(shape, 1)).T)] = False
    return np.asarray(ndimage.distance_transform_cdt(is_off_route), np.int64)


def _upper_quartile(distances: Sequence[int]) -> float | None:
    return float(np.quantile(distances, 0.75)) if distances else None


def _lenient_minimum(shares: list[float]) -> float:
    """Return a little less than the lower quartile of the shares, or 0 if there are none."""
    return 0.9 * float(np.quantile(shares or [0], 0.25))


def level_of(sample: Sample, terrain: Terrain) -> Level:
    game = terrain.peeled.whole
    return game.level_of(sample.tiles) if game.description.room else game.level(sample.name)


def span_of(path: Sequence[Cell], shape: Sequence[int]) -> float:
    """Return the larger of the shares of the height and the width that a path crosses."""
    return float((np.ptp(path, axis=0) / np.maximum(1, np.subtract(shape, 1))).max())


def sealed_share(sizes: Numbers) -> float:
    """Return the share of open cells outside the largest space, given the spaces' sizes."""
    return float(1 - sizes.max() / sizes.sum()) if sizes.any() else 0.0


def is_side_scroller(description: Description) -> bool:
    """Tell whether a game's levels are run through from the left edge to the right."""
    return rules_of(description).runs_end_to_end and description.direction == "right"


def unsafe_ends(roles: Roles) -> Mask:
    """Return a mask of the bottom cells at a side-scroller's ends that are pits or deadly."""
    ground = roles[-1, _END_COLUMNS] & int(Role.SOLID | Role.DEADLY)
    unsafe = np.zeros(roles.shape, bool)
    unsafe[-1, _END_COLUMNS] = ground != int(Role.SOLID)
    return unsafe


def _likenesses(terrain: Terrain) -> list[float]:
    """Return, for some exemplars, the largest share of each that is a rectangle of another.

    Plain rooms share their walls whoever draws them, so a new one may share as much.
    """
    levels = [exemplar.kinds for exemplar in terrain.exemplars]
    stride = math.ceil(len(levels) / _MOST_STUDIED)
    shares = []
    for index in range(0, len(levels), stride):
        level = levels[index]
        others = levels[:index] + levels[index + 1 :]
        others += [terrain.mirrored(other) for other in others]
        copy = largest_copy(level, terrain.is_filled[level], others)
        shares.append(copy.share if copy else MOST_COPIED)
    return shares
