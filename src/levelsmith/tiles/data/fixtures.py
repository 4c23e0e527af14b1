"""What keeps to the same cells in all of a game's levels of one size, as a room's doors may."""

from collections import Counter

import numpy as np

from levelsmith.maps.map import Cell
from levelsmith.tiles.data.objects import LEDGE, WALL, ObjectCatalogue
from levelsmith.tiles.data.placements import Placement
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players.cells import Mask, joined_to_edge

_FEWEST_LEVELS = 5  # of one size
_FORESEEN = 0.9  # of a kind's cells, that have it in some other level too
_FIXED = 0.4  # of the levels, that must have an object in one cell
_FEWEST_FIXED = 3  # levels
_MOST_OF_A_KIND = 3  # in a level; more would share a cell by chance
_RARE = 0.1  # of the cells; a kind that keeps to fewer stays where its exemplar has it
_ANY = -1


class Fixtures:
    """The cells that each kind of terrain keeps to, and the things that never move."""

    def __init__(self, catalogue: ObjectCatalogue) -> None:
        self._catalogue = catalogue
        self._exemplars = catalogue.terrain.exemplars
        # What has been found, by shape. A cached method could not be sent to another process.
        self._terrains: dict[tuple[int, ...], tuple[Numbers, Mask]] = {}
        self._feet: dict[tuple[int, ...], set[tuple[str, Cell]]] = {}

    def _terrain_for(self, shape: tuple[int, ...]) -> tuple[Numbers, Mask]:
        if shape not in self._terrains:
            self._terrains[shape] = self._find_terrain(shape)
        return self._terrains[shape]

    def _feet_for(self, shape: tuple[int, ...]) -> set[tuple[str, Cell]]:
        if shape not in self._feet:
            self._feet[shape] = self._find_feet(shape)
        return self._feet[shape]

    def _of_shape(self, shape: tuple[int, ...]) -> list[int]:
        numbers = [number for number, one in enumerate(self._exemplars) if one.kinds.shape == shape]
        return numbers if len(numbers) >= _FEWEST_LEVELS else []

    def _find_terrain(self, shape: tuple[int, ...]) -> tuple[Numbers, Mask]:
        """Return the kinds that each cell may be, as bits, and the cells that never change.

        A kind keeps to the cells in which it has been seen only if each level would have done so.
        Unless some kind keeps to very few, the levels have no common plan, and all is left free.
        """
        levels = np.array([self._exemplars[number].kinds for number in self._of_shape(shape)])
        allowed = np.full(shape, _ANY)
        settled = np.zeros(shape, bool)
        for kind in np.unique(levels).tolist():
            sightings = (levels == kind).sum(axis=0)
            if sightings[sightings > 1].sum() >= _FORESEEN * sightings.sum():
                allowed[sightings == 0] &= ~(1 << kind)
                settled |= (sightings > 0) & (np.mean(sightings > 0) < _RARE)
        if not settled.any():
            return np.full(shape, _ANY), settled
        shared_walls = np.asarray(self._catalogue.terrain.is_wall[levels].all(axis=0))
        return allowed, settled | joined_to_edge(shared_walls)

    def kinds_for(self, shape: tuple[int, ...]) -> Numbers:
        return self._terrain_for(shape)[0]

    def _find_feet(self, shape: tuple[int, ...]) -> set[tuple[str, Cell]]:
        levels = [self._catalogue.by_exemplar[number] for number in self._of_shape(shape)]
        counts = Counter[tuple[str, Cell]]()
        for level in levels:
            kinds = Counter(thing.kind for thing in level)
            counts.update(
                {(one.kind, one.foot) for one in level if kinds[one.kind] <= _MOST_OF_A_KIND}
            )
        least = max(_FEWEST_FIXED, _FIXED * len(levels))
        return {place for place, count in counts.items() if count >= least}

    def things_of(self, exemplar: int, shape: tuple[int, ...]) -> list[Placement]:
        """Return an exemplar's objects that stay where they are in a level of its own size."""
        feet = self._feet_for(shape) if shape == self._exemplars[exemplar].kinds.shape else ()
        things = self._catalogue.by_exemplar[exemplar]
        return [one for one in things if (one.kind, one.foot) in feet and not one.is_scenery]

    def narrowed(self, domains: Numbers, exemplar: int) -> Numbers:
        """Return a level's domains with each kind in its own cells, and room for each object."""
        allowed = domains & self.kinds_for(domains.shape)
        domains = np.where(allowed, allowed, domains)
        kinds = self._exemplars[exemplar].kinds
        if kinds.shape == domains.shape:
            domains = np.where(self._terrain_for(kinds.shape)[1], 1 << kinds, domains)
        for thing in self.things_of(exemplar, domains.shape):
            cells = np.transpose([*thing.cells, *self._floor_of(thing, exemplar)])
            domains[*cells] = 1 << kinds[*cells]
        return domains

    def _floor_of(self, thing: Placement, exemplar: int) -> list[Cell]:
        """Return the cell that a thing stands on, if there is one."""
        terrain = self._catalogue.terrain
        below = thing.foot[0] + 1, thing.foot[1]
        kind = self._catalogue.kind_at(exemplar, below)
        is_a_floor = self._catalogue.classes[kind] in (WALL, LEDGE)
        return [below] if is_a_floor and terrain.game.description.view == "side" else []
