"""The constraints on a draft's terrain. None of these needs the level to be played."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import ndimage

from levelsmith.core.levels.faults import Fault
from levelsmith.judging.constraint import Constraint
from levelsmith.tiles.data.grounds import bits_of
from levelsmith.tiles.data.habits import sealed_share
from levelsmith.tiles.data.measures import pipe_pieces
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players.cells import Mask
from levelsmith.tiles.generation.counts import Quota
from levelsmith.tiles.generation.drafts import ANY, Draft, around, terrain_fault
from levelsmith.tiles.generation.order import TerrainOrder
from levelsmith.tiles.model.outline import EDGES

_SEALED_ANYWAY = 0.01  # of the open cells; if the game seals off no more, a new level seals none
_WORTH_JOINING = 0.15  # of the open cells; a larger sealed space gets a passage
_PIECES_A_SEED = 3  # a cell that is forced to a kind tends to grow into several
_RARE = 0.1  # of an exemplar's walls
_MOST_SPREAD = 1.5  # times as many cells of such a kind, that a level may have
_THINNEST = 0.55  # of the exemplar's share of open cells, and of filled ones


class _OnTerrain(Constraint[Draft]):
    def __init__(self, order: TerrainOrder) -> None:
        self._order = order
        self._generator = order.generator
        self._terrain = order.generator.terrain

    @property
    def _walls(self) -> int:
        """The kinds of terrain that are walls, as bits."""
        return bits_of(np.flatnonzero(self._terrain.is_wall))


class KnownNeighbours(_OnTerrain):
    """Two kinds lie side by side only if they do so in the game, or beside a kept cell."""

    def test(self, level: Draft) -> Fault | None:
        kinds = level.kinds
        across, down = self._generator.sources.neighbours
        unseen = np.zeros(kinds.shape, bool)
        unseen[:, 1:] = ~across[kinds[:, :-1], kinds[:, 1:]]
        unseen[1:] |= ~down[kinds[:-1], kinds[1:]]
        unseen &= ~around(~self._order.free_in(kinds.shape), kinds.shape, 1)
        if not unseen.any():
            return None
        hole = around(unseen, kinds.shape, 3)
        return terrain_fault("it has neighbours that the game never has", hole)


class WholePipes(_OnTerrain):
    """Each piece of a pipe belongs to a whole one, except near a piece that the plan fixes."""

    def test(self, level: Draft) -> Fault | None:
        kinds = level.kinds
        description = self._terrain.game.description
        if not description.pipe:
            return None
        _, strays = pipe_pieces(self._terrain.symbols_of(kinds), description)
        is_fixed = level.plan.domains == 1 << kinds
        strays &= ~around(strays & is_fixed, kinds.shape, 4)
        if not strays.any():
            return None
        allowed = np.where(strays, ~bits_of(kinds[strays]), ANY)
        return terrain_fault("it has a broken pipe", around(strays, kinds.shape, 2), allowed)


class NoSealedSpace(_OnTerrain):
    """A small sealed space is filled in. A large one, or one that must be open, gets a passage."""

    def test(self, level: Draft) -> Fault | None:
        kinds = level.kinds
        domains = level.plan.domains
        labels, sizes = self._terrain.spaces(kinds)
        cells_to_change = np.bincount(labels[self._changeable(level)], minlength=len(sizes))
        sizes[cells_to_change == 0] = 0
        usual = self._generator.habits.sealed
        if self._terrain.peeled.is_peeled:  # whose few levels may differ widely in this
            exemplar = self._terrain.exemplars[level.plan.exemplar]
            own_sizes = self._terrain.spaces(exemplar.kinds)[1]
            has_more_spaces = np.count_nonzero(sizes) > np.count_nonzero(own_sizes)
            usual = sealed_share(own_sizes)
            if has_more_spaces or (usual > _WORTH_JOINING and not self._is_usual):
                usual = 0
        limit = usual if usual > _SEALED_ANYWAY else 0
        if sealed_share(sizes) <= limit:
            return None

        main = labels == sizes.argmax()
        sealed = (sizes[labels] > 0) & ~main
        cannot_be_wall = domains & self._walls == 0
        must_be_open = np.bincount(labels[cannot_be_wall], minlength=len(sizes)) > 0
        is_large = sizes > _WORTH_JOINING * sizes.sum()
        to_join = sealed & (must_be_open | is_large)[labels]
        allowed = np.full(kinds.shape, ANY)
        if to_join.any():
            changed = _passage(to_join, main, level.rng)
            outside = kinds[~main & (sizes[labels] == 0)]
            allowed[changed] = ~self._walls & ~bits_of(outside)
        else:
            changed = sealed
            allowed[sealed] = ~bits_of(kinds[sealed])
        return terrain_fault("a part of it is sealed off", around(changed, kinds.shape, 2), allowed)

    @cached_property
    def _is_usual(self) -> bool:
        """Whether at least half of the game's levels have a sealed space."""
        spaces = (self._terrain.spaces(sample.kinds)[1] for sample in self._terrain.exemplars)
        return bool(np.mean([np.count_nonzero(sizes) > 1 for sizes in spaces]) >= 0.5)

    def _changeable(self, level: Draft) -> Mask:
        """Return the cells that are neither kept nor settled by the plan.

        In a room of a joined world, the settled cells count too, as even they must be joined up.
        """
        free = self._order.free_in(level.kinds.shape)
        movement = self._terrain.game.description.movement
        if movement and movement.openings:
            return free
        domains = level.plan.domains
        has_several_kinds = domains & (domains - 1) != 0
        return np.asarray(free & has_several_kinds)


def _passage(start: Mask, end: Mask, rng: np.random.Generator) -> Mask:
    """Return a way with one bend between two spaces, about where they are nearest."""
    distances, nearest = ndimage.distance_transform_cdt(~end, "taxicab", return_indices=True)
    costs = np.where(start, distances + 2 * rng.random(distances.shape), np.inf)
    from_row, from_column = np.unravel_index(costs.argmin(), distances.shape)
    row, column = nearest[:, from_row, from_column]
    way = np.zeros_like(start)
    way[from_row, min(from_column, column) : max(from_column, column) + 1] = True
    way[min(from_row, row) : max(from_row, row) + 1, column] = True
    return way


class UsualDensity(_OnTerrain):
    """A level that is left to the model is about as open and as filled as its exemplar."""

    def test(self, level: Draft) -> Fault | None:
        if not self._order.leaves_terrain_free:
            return None
        terrain = self._terrain
        kinds = level.kinds
        exemplar = terrain.exemplars[level.plan.exemplar].kinds
        if terrain.is_linear and len(exemplar) < exemplar.shape[1]:
            kinds = kinds[-len(exemplar) :]  # anything higher is sky
        shares = self._shares(kinds)
        usual = self._shares(exemplar)
        # At another size, a level's outline and its inside do not grow alike.
        least = _THINNEST * min(exemplar.size / kinds.size, kinds.size / exemplar.size) ** 0.5
        has_too_little = (shares < least * usual).any()
        is_too_open = shares[0] * least > usual[0]
        if has_too_little or is_too_open:
            return Fault("it is much emptier or fuller than the game's")
        if fault := self._rare_walls_spread(level, exemplar):
            return fault
        movement = terrain.game.description.movement
        is_shut = all(terrain.is_wall[kinds[edge]].all() for edge in EDGES)
        if is_shut and movement and movement.openings:
            return Fault("it has no opening")
        return None

    def _rare_walls_spread(self, level: Draft, exemplar: Numbers) -> Fault | None:
        """Return a fault if a kind of wall that the exemplar has seldom has spread."""
        kinds = level.kinds
        count = len(self._terrain.kinds)
        usual = np.bincount(exemplar.flat, minlength=count) * kinds.size / exemplar.size
        is_rare = self._terrain.is_wall & (usual < _RARE * usual[self._terrain.is_wall].sum())
        has_spread = is_rare & (np.bincount(kinds.flat, minlength=count) > _MOST_SPREAD * usual + 1)
        cells = has_spread[kinds] & (level.plan.domains != 1 << kinds)
        if not cells.any() or not self._terrain.peeled.is_peeled:
            return None
        allowed = np.where(cells & (level.rng.random(kinds.shape) < 0.5), ~(1 << kinds), ANY)
        return terrain_fault(
            "it has too much of a rare wall", around(cells, kinds.shape, 1), allowed
        )

    def _shares(self, kinds: Numbers) -> np.ndarray:
        """Return the share of the cells that are open, and of those that are filled."""
        _, sizes = self._terrain.spaces(kinds)
        counts = np.array([sizes.sum(), self._terrain.is_filled[kinds].sum()])
        return np.asarray(counts / kinds.size + 1e-3)


class TerrainCounts(_OnTerrain):
    """There is as much of each kind of terrain as was asked for."""

    def test(self, level: Draft) -> Fault | None:
        for quota in self._order.quotas:
            if not quota.terrain:
                continue
            if fault := self._miscount(level, quota):
                return fault
        return None

    def _miscount(self, level: Draft, quota: Quota) -> Fault | None:
        """Return a fault that removes the spare pieces or seeds the missing ones, or None."""
        kinds = level.kinds
        pieces = quota.pieces_in(kinds)
        counted = bits_of(np.array(quota.terrain))
        is_counted = np.isin(kinds, quota.terrain)
        reason = f"it has {len(pieces)} of {quota.name}"
        changed = np.zeros(kinds.shape, bool)
        if len(pieces) > quota.most:
            spare = level.rng.permutation(pieces)[: len(pieces) - quota.most]
            for top, left, rows, columns in spare:
                changed[top : top + rows, left : left + columns] = True
            allowed = np.where(changed | ~is_counted, ~counted, ANY)
            return terrain_fault(reason, around(changed, kinds.shape, 2), allowed)
        if len(pieces) < quota.least:
            seeds = math.ceil((quota.least - len(pieces)) / _PIECES_A_SEED)
            changed.flat[self._likely_cells(level, quota.terrain)[:seeds]] = True
            allowed = np.where(changed | is_counted, counted, ANY)
            return terrain_fault(reason, around(changed, kinds.shape, 3), allowed)
        return None

    def _likely_cells(self, level: Draft, wanted: Sequence[int]) -> Numbers:
        """Return all cells' flat indices, in a random order.

        Cells tend to come first at the heights where the game has the wanted kinds. Those that are
        kept, or that have such a kind already, come last.
        """
        kinds = level.kinds
        by_height = np.full(len(kinds), 1e-3)
        for sample in self._terrain.exemplars:
            counts = np.isin(sample.kinds, wanted)[::-1].sum(axis=1)[: len(kinds)]
            by_height[: len(counts)] += counts
        sort_keys = level.rng.exponential(size=kinds.shape) / by_height[::-1, None]
        is_taken = np.isin(kinds, wanted) | ~self._order.free_in(kinds.shape)
        return np.argsort(np.where(is_taken, np.inf, sort_keys), axis=None)


def terrain_constraints(order: TerrainOrder) -> list[Constraint[Draft]]:
    """Return all the constraints on terrain, with the cheapest first."""
    if order.solids is not None:
        return [TerrainCounts(order)]
    return [
        KnownNeighbours(order),
        WholePipes(order),
        NoSealedSpace(order),
        UsualDensity(order),
        TerrainCounts(order),
    ]
