"""Objects that only ever lie on another thing, as a setting does on its exit, and so go with it."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from levelsmith.tiles.data.placements import Placement

_MOST_CHANCE = 0.005  # that all the objects of a kind lie on other things by accident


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
