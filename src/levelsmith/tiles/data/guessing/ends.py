"""The evidence for where a level begins, and for what wins it."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, get_args

import numpy as np

from levelsmith.tiles.data.guessing.census import Census, Kind
from levelsmith.tiles.data.guessing.solids import CERTAIN, edge_shares, things_in
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.players.cells import Mask
from levelsmith.tiles.game.reading import words

Deed = Literal["reach", "collect", "defeat", "leave", "cross", "join", "visit"]
DEEDS: tuple[Deed, ...] = get_args(Deed)
Start = tuple[Kind, ...]  # the kinds that mark it; none if the levels do not

_WAYS_OUT = Role.DOOR | Role.TELEPORT | Role.LOCK
_MOST_MARKS = 4  # starts or exits in one level
_USUAL = 0.7  # the share of the levels that must have a mark, for its count to speak for it


class Task(NamedTuple):
    """One thing that a level asks of the player."""

    deed: Deed
    kinds: tuple[Kind, ...] = ()


Goal = tuple[Task, ...]  # in turn; none if nothing in the levels tells


def _marks(census: Census, solids: Sequence[Kind]) -> list[Kind]:
    """Return the kinds of which a level has only a few, and each such tile of a layer."""
    marks = []
    for kind in census.with_ids:
        is_few = kind.counts.any() and np.median(kind.counts[kind.counts > 0]) <= _MOST_MARKS
        is_one_of_few = not kind.parent or (kind.presence >= _USUAL and len(census.levels) > 1)
        is_a_wall = kind in solids and not kind.parent
        is_told_apart = kind.ids and sum(own.presence >= _USUAL for own in kind.ids) > 1
        is_named = kind.objects and kind.role & Role.SPAWN
        if (
            (is_few or is_named or kind.leads_out)
            and is_one_of_few
            and not is_a_wall
            and not is_told_apart
        ):
            marks.append(kind)
    return marks


def _by_count(kinds: Sequence[Kind], census: Census) -> float:
    """Weigh how nearly each level has one of some kinds. That says little of one level or two."""
    counts = np.sum([kind.counts for kind in kinds], axis=0)
    fit = float((counts == 1).mean() + 0.6 * (counts > 1).mean()) - _USUAL
    return 5 * fit * min(1, len(census.levels) / 3)


def _by_absence(census: Census) -> float:
    """Weigh that nothing is a mark. In one level or two, anything may be there once by chance."""
    return 1.2 if len(census.levels) < 3 else 0


def _as_a_tile(kind: Kind, walls: Sequence[Mask]) -> float:
    """Weigh a tile with no class as a mark. A wall's corner, or fixed art, is as regular as one."""
    if not kind.parent:
        return 0
    is_in_walls = kind.share_inside(walls) > 0.5 and kind.parent.cover <= 0.7
    is_fixed = len({tuple(spots) for spots in kind.spots if spots}) == 1
    is_of_a_picture = not kind.parent.is_loose and kind.parent.cover <= 0.7
    return -0.5 - 4 * int(is_in_walls) - 2 * int(is_fixed) - 2 * int(is_of_a_picture)


def _mean_column(kind: Kind, census: Census) -> float:
    """Return how far to the right a kind lies, from 0 to 1."""
    pairs = zip(census.shapes, kind.spots, strict=True)
    return float(np.mean([(spot[1] + 0.5) / shape[1] for shape, spots in pairs for spot in spots]))


def start_odds(census: Census, solids: Sequence[Kind]) -> dict[Start, float]:
    """Return the odds of each kind that might mark the start, and of there being none."""
    given = tuple(
        kind for kind in census.kinds if kind.source == "given" and kind.role & Role.SPAWN
    )
    if given:
        return {given: CERTAIN}
    walls = census.union(solids)
    odds: dict[Start, float] = {(): _by_absence(census) + 0.3}
    marks = [kind for kind in _marks(census, solids) if kind.source != "given"]
    for kind in marks:
        start = _with_stand_ins(kind, marks, Role.SPAWN)
        weight = _by_count(start, census) + _as_a_tile(kind, walls)
        weight += 1 - 2 * _mean_column(kind, census) - 2 * kind.share_inside(walls)
        if kind.role & Role.SPAWN:
            weight += 2 if kind.source in ("layer", None) else 4
            weight -= 1.5 * int(_has_other_words(kind))
            weight += 1.5 * int(census.is_world)
        elif kind.leads_out > 0.5 or not kind.is_unexplained:
            weight -= 4
        if kind.extent > 3 or (kind.objects and not kind.objects[0].labels and not kind.role):
            weight -= 4
        if kind.holds_settings:
            weight -= 2
        odds[start] = max(weight, odds.get(start, weight))
    return odds


def _has_other_words(kind: Kind) -> bool:
    """Tell whether an object's name also names something else, as a beetle's spawn does."""
    own_words = words.split_words(kind.name) if kind.objects else []
    return any(not words.sense_of([word], is_object=True) for word in own_words)


def _with_stand_ins(kind: Kind, marks: Sequence[Kind], role: Role) -> tuple[Kind, ...]:
    """Return a kind with its twins on other layers, and its namesakes in levels that lack it."""
    kinds = [kind]
    for other in marks:
        is_apart = not any((other.counts * known.counts).any() for known in kinds)
        is_named_alike = kind.role & other.role & role and not _has_other_words(other)
        if (is_named_alike and is_apart) or (kind.label and kind.label == other.label):
            kinds.append(other)
    return tuple(other for other in marks if other in kinds)


def goal_odds(census: Census, solids: Sequence[Kind], start: Start) -> dict[Goal, float]:
    """Return the odds of each way in which a level might be won."""
    walls = census.union(solids)
    has_starts = sum(kind.presence for kind in start) >= 0.5
    if census.is_world:
        return {(Task("join"),): CERTAIN}
    if any(
        kind.source == "given" and kind.role & (Role.GOAL | Role.NEEDED) for kind in census.kinds
    ):
        return {(Task("reach"),): CERTAIN}
    odds: dict[Goal, float] = {(): _by_absence(census)}
    marks = [
        kind for kind in _marks(census, solids) if kind not in start and kind.source != "given"
    ]
    for kind in marks:
        exits = _with_stand_ins(kind, marks, Role.GOAL)
        weight = _by_count(exits, census) + _as_a_tile(kind, walls)
        weight += _by_distance(kind, start, census)
        if kind.role & Role.GOAL:
            weight += 1.5 if kind.source is None else 4 + 2 * (1 - kind.presence)
        elif kind.role & _WAYS_OUT:
            weight += 1
        elif kind.role & Role.SPAWN:
            weight += 0 if kind.parent else -2
        elif not kind.is_unexplained or (kind.objects and not kind.objects[0].labels):
            weight -= 5
        if kind.holds_settings:
            weight -= 2
        goal = (Task("reach", exits),)
        odds[goal] = max(weight - 0.5, odds.get(goal, -CERTAIN))
    if links := tuple(
        kind for kind in marks if kind.leads_out > 0.5 and not kind.role & Role.SPAWN
    ):
        presence = np.any([kind.counts for kind in links], axis=0).mean()
        odds = {goal: weight for goal, weight in odds.items() if not _is_among(goal, links)}
        odds[(Task("reach", links),)] = float(7 * presence)
    things = things_in(census)
    for kind in census.kinds:
        is_sought = kind in things or (
            kind.is_unexplained and kind.cover < 0.15 and kind not in solids
        )
        if (
            is_sought
            and kind not in start
            and kind.counts.max() > 1
            and not kind.role & Role.MOVING
        ):
            is_enemy = kind.role & Role.ENEMY
            weight = 5 * (kind.presence - _USUAL) - 0.5 - 3 * int(not has_starts)
            if is_enemy:  # more often than not, one that is not named so only stands in the way
                weight += -0.7 if kind.source is None else 0.3
            if kind not in things:
                weight -= 2
            odds[(Task("defeat" if is_enemy else "collect", (kind,)),)] = weight
    return odds | _unmarked_goals(census, walls, has_starts)


def _is_among(goal: Goal, kinds: Sequence[Kind]) -> bool:
    return bool(goal) and set(goal[0].kinds) <= set(kinds)


def _by_distance(kind: Kind, start: Start, census: Census) -> float:
    """Weigh how far a kind lies from the start, as an exit seldom lies beside it."""
    spans = [
        (np.abs(np.subtract(spots[0], first)) / shape).max()
        for index, (spots, shape) in enumerate(zip(kind.spots, census.shapes, strict=True))
        for first in [spot for own in start for spot in own.spots[index]][:1]
        if spots
    ]
    return float(np.clip(5 * (np.median(spans) - 0.3), -1.5, 1)) if spans else 0


def _unmarked_goals(census: Census, walls: Sequence[Mask], has_starts: bool) -> dict[Goal, float]:
    """Weigh the ways to win that nothing marks, by the levels' proportions and their frames."""
    height, width = np.median(census.shapes, axis=0)
    is_long = max(height, width) >= 2 * min(height, width)
    odds: dict[Goal, float] = {(Task("cross"),): (2.0 if is_long else -3) - 1.2 * int(has_starts)}
    frames = [edge_shares([wall])[0] for wall in walls]
    has_gaps = np.mean([0.6 < frame < 1 for frame in frames])
    odds[(Task("leave"),)] = float(5 * (has_gaps - _USUAL)) + (0.5 if has_starts else -3)
    has_doors = any(kind.role & Role.DOOR for kind in census.kinds)
    odds[(Task("visit"),)] = 1.0 if has_doors and not has_starts else -CERTAIN
    return odds


def is_paired(goal: Goal, census: Census, start: Start) -> bool:
    """Tell whether each level has as many of another unexplained kind as of what would win it.

    So it is with boxes and their places, and walking to either wins nothing.
    """
    sought = [
        kind
        for task in goal
        for kind in task.kinds
        if kind.is_unexplained or kind.counts.mean() > 2
    ]
    others = [
        kind
        for kind in census.kinds
        if kind.is_unexplained and kind.is_loose and kind not in (*start, *sought)
    ]
    return any(
        not kind.leads_out and ((kind.counts == other.counts) & (kind.counts > 0)).mean() > _USUAL
        for kind in sought
        for other in others
    )
