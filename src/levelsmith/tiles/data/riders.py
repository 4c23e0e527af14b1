"""Objects that go with another thing, as a setting on its exit or a sign by the start does."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

from levelsmith.tiles.data.placements import Placement

_MOST_CHANCE = 0.005  # that all the objects of a kind lie on other things by accident
_NEAR = 2.5  # cells, between the feet of two things of which a level has one each
_USUALLY = 0.6  # of the levels, in which those must be near


def rider_kinds(
    levels: Sequence[tuple[Sequence[Placement], int]], may_ride: Callable[[str], bool]
) -> set[str]:
    """Return the kinds that ride, given each level's things and its number of cells."""
    chances: defaultdict[str, float] = defaultdict(lambda: 1.0)
    lone = set()
    for things, cells in levels:
        for thing in things:
            if thing.model and not thing.stamps and not thing.attached and _hosts(thing, things):
                chances[thing.kind] *= len(things) / cells
            else:
                lone.add(thing.kind)
    return {
        kind
        for kind, chance in chances.items()
        if chance < _MOST_CHANCE and kind not in lone and may_ride(kind)
    }


def companions(
    levels: Sequence[Sequence[Placement]], is_a_host: Callable[[str], bool]
) -> dict[str, str]:
    """Return each kind that every level has once, and mostly beside a host, with that host's."""
    counts = [Counter(thing.kind for thing in things if thing.model) for things in levels]
    single = sorted(kind for kind in counts[0] if all(own[kind] == 1 for own in counts))
    feet = [{thing.kind: thing.foot for thing in things} for things in levels]
    return {
        kind: host
        for host in filter(is_a_host, single)
        for kind in single
        if not is_a_host(kind)
        if sum(math.dist(own[kind], own[host]) <= _NEAR for own in feet)
        >= max(3, _USUALLY * len(feet))
    }


def with_companions_attached(
    things: Sequence[Placement], hosts: dict[str, str], size: int
) -> list[Placement]:
    """Return a level's things, with each companion attached. One that has strayed comes back."""
    result = [thing for thing in things if thing.kind not in hosts]
    for companion in (thing for thing in things if thing.kind in hosts):
        index = next(i for i, host in enumerate(result) if host.kind == hosts[companion.kind])
        host = result[index]
        down, across = host.foot[0] - companion.foot[0], host.foot[1] - companion.foot[1]
        near = (
            companion.moved((down, across), size) if math.hypot(down, across) > _NEAR else companion
        )
        result[index] = host._replace(
            attached=(*host.attached, near._replace(attached=()), *near.attached)
        )
    return result


def with_riders_attached(things: Sequence[Placement], riders: set[str]) -> list[Placement]:
    """Return a level's things, with each rider attached to the thing that it lies on."""
    attached = {id(thing): thing for thing in things}
    for rider in (thing for thing in things if thing.kind in riders):
        hosts = [host for host in _hosts(rider, things) if host.kind not in riders]
        if hosts:
            host = attached[id(hosts[0])]
            attached[id(hosts[0])] = host._replace(attached=(*host.attached, rider))
            del attached[id(rider)]
    return list(attached.values())


def _hosts(thing: Placement, things: Sequence[Placement]) -> list[Placement]:
    """Return the objects of other kinds that have the very same cells."""
    return [
        other
        for other in things
        if other.cells == thing.cells and other.kind != thing.kind and not other.is_scenery
    ]
