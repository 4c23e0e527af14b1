"""Faults that terrain shows without being played, each with the cells to sample again."""

from collections.abc import Sequence
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from levelsmith.tiles.data.habits import sealed_share, unsafe_ends
from levelsmith.tiles.data.measures import pipe_pieces
from levelsmith.tiles.data.rectangles import largest_copy
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players.outcome import Cell, Mask
from levelsmith.tiles.generation.order import Order
from levelsmith.tiles.model.filling import bits_of
from levelsmith.tiles.model.generator import Plan
from levelsmith.tiles.model.outline import EDGES

COPIED = "it copies one of the game's"
ANY = -1  # as a domain
_SEALED_ANYWAY, _WORTH_JOINING = 0.01, 0.15  # shares of the open cells
_THINNEST = 0.55  # of the exemplar's share of open cells, and of filled ones


class Stage(IntEnum):
    """How far a level has come. A fault's `progress` adds how near the next stage is."""

    UNTRIED, UNTIDY, UNFINISHED, SHORT, UNUSED, UNFURNISHED, FLAWED, UNDRAWN = range(-2, 6)


class Fault(NamedTuple):
    reason: str
    hole: Mask | None  # with none, the level is best begun anew
    limits: Numbers | int = ANY  # on the kinds in the hole
    progress: float = 0


def around(cells: Mask | Sequence[Cell], shape: tuple[int, ...], reach: int) -> Mask:
    marked = np.zeros(shape, bool)
    marked[cells if isinstance(cells, np.ndarray) else tuple(np.transpose(cells))] = True
    return np.asarray(ndimage.maximum_filter(marked, 2 * reach + 1))


class Inspector:
    def __init__(self, order: Order, rng: np.random.Generator) -> None:
        self._order, self._terrain, self._rng = order, order.generator.terrain, rng

    def fault_of(self, kinds: Numbers, plan: Plan) -> Fault | None:
        return (
            self._strangers(kinds)
            or self._unsafe_ends(kinds)
            or self._broken_pipes(kinds, plan)
            or self._sealed_space(kinds, plan)
            or self._thinness(kinds, plan)
            or self._miscount(kinds)
        )

    def _strangers(self, kinds: Numbers) -> Fault | None:
        across, down = self._order.generator.neighbours
        strange = np.zeros(kinds.shape, bool)
        strange[:, 1:] = ~across[kinds[:, :-1], kinds[:, 1:]]
        strange[1:] |= ~down[kinds[:-1], kinds[1:]]
        strange &= ~around(~self._order.free_in(kinds.shape), kinds.shape, 1)
        reason = "it has neighbours that the game never has"
        return Fault(reason, around(strange, kinds.shape, 3)) if strange.any() else None

    def _unsafe_ends(self, kinds: Numbers) -> Fault | None:
        unsafe = unsafe_ends(self._terrain.roles[kinds]) & self._order.free_in(kinds.shape)
        if not unsafe.any() or not self._order.generator.habits.safe_ends:
            return None
        limits = np.where(unsafe, bits_of(np.flatnonzero(self._terrain.is_wall)), ANY)
        return Fault("it begins or ends over a pit", around(unsafe, kinds.shape, 3), limits)

    def _broken_pipes(self, kinds: Numbers, plan: Plan) -> Fault | None:
        if not (description := self._terrain.game.description).pipe:
            return None
        strays = pipe_pieces(self._terrain.symbols_of(kinds), description)[1]
        strays &= ~around(strays & (plan.domains == 1 << kinds), kinds.shape, 4)
        if not strays.any():
            return None
        limits = np.where(strays, ~bits_of(kinds[strays]), ANY)
        return Fault("it has a broken pipe", around(strays, kinds.shape, 2), limits)

    def _sealed_space(self, kinds: Numbers, plan: Plan) -> Fault | None:
        """A small one is filled in. A large one, or one that must be open, gets a passage."""
        labels, sizes = self._terrain.spaces(kinds)
        allowed, movement = (
            self._order.generator.habits.sealed,
            self._terrain.game.description.movement,
        )
        is_joined = movement and movement.openings
        free = self._order.free_in(kinds.shape) & (
            plan.domains & (plan.domains - 1) != 0 if not is_joined else True
        )
        sizes[np.bincount(labels[free], minlength=len(sizes)) == 0] = 0
        if sealed_share(sizes) <= (allowed if allowed > _SEALED_ANYWAY else 0):
            return None
        main, walls = labels == sizes.argmax(), bits_of(np.flatnonzero(self._terrain.is_wall))
        limits, sealed = np.full(kinds.shape, ANY), (sizes[labels] > 0) & ~main
        needed = np.bincount(labels[plan.domains & walls == 0], minlength=len(sizes)) > 0
        joined = sealed & (needed | (sizes > _WORTH_JOINING * sizes.sum()))[labels]
        if joined.any():
            changed = self._passage(joined, main)
            limits[changed] = ~walls & ~bits_of(kinds[~main & (sizes[labels] == 0)])
        else:
            changed, limits[sealed] = sealed, ~bits_of(kinds[sealed])
        return Fault("a part of it is sealed off", around(changed, kinds.shape, 2), limits)

    def _passage(self, start: Mask, end: Mask) -> Mask:
        far, nearest = ndimage.distance_transform_cdt(~end, "taxicab", return_indices=True)
        costs = np.where(start, far + 2 * self._rng.random(far.shape), np.inf)
        y, x = np.unravel_index(costs.argmin(), far.shape)
        (row, column), way = nearest[:, y, x], np.zeros_like(start)
        way[y, min(x, column) : max(x, column) + 1] = True
        way[min(y, row) : max(y, row) + 1, column] = True
        return way

    def _thinness(self, kinds: Numbers, plan: Plan) -> Fault | None:
        terrain, own = self._terrain, self._terrain.exemplars[plan.exemplar].kinds
        if self._order.sketch or any(one.terrain for one in self._order.quotas):
            return None
        kinds = kinds[-len(own) :] if terrain.is_linear and len(own) < own.shape[1] else kinds
        made, usual = (
            np.array([terrain.spaces(one)[1].sum(), terrain.is_filled[one].sum()]) / one.size + 1e-3
            for one in (kinds, own)
        )
        # At another size, a level's outline and its inside do not grow alike.
        least = _THINNEST * min(own.size / kinds.size, kinds.size / own.size) ** 0.5
        movement = terrain.game.description.movement
        is_shut = all(terrain.is_wall[kinds[edge]].all() for edge in EDGES)
        if (made < least * usual).any() or made[0] * least > usual[0]:
            return Fault("it is much emptier or fuller than the game's", None)
        return (
            Fault("it has no opening", None) if is_shut and movement and movement.openings else None
        )

    def _miscount(self, kinds: Numbers) -> Fault | None:
        for quota in [one for one in self._order.quotas if one.terrain]:
            pieces, bits = quota.pieces_in(kinds), bits_of(np.array(quota.terrain))
            changed, reason = np.zeros(kinds.shape, bool), f"it has {len(pieces)} of {quota.name}"
            if (spare := len(pieces) - quota.most) > 0:
                for top, left, rows, columns in self._rng.permutation(pieces)[:spare]:
                    changed[top : top + rows, left : left + columns] = True
                hole = around(changed, kinds.shape, 2)
                return Fault(
                    reason, hole, np.where(changed | ~np.isin(kinds, quota.terrain), ~bits, ANY)
                )
            if (lacking := quota.least - len(pieces)) > 0:
                changed.flat[self._likely_cells(quota.terrain, kinds)[: -(-lacking // 3)]] = True
                limits = np.where(changed | np.isin(kinds, quota.terrain), bits, ANY)
                return Fault(reason, around(changed, kinds.shape, 3), limits)
        return None

    def _likely_cells(self, wanted: Sequence[int], kinds: Numbers) -> Numbers:
        """In a random order, but first those as high up as the game has such terrain."""
        heights = np.full(len(kinds), 1e-3)
        for sample in self._terrain.exemplars:
            rows = np.isin(sample.kinds, wanted)[::-1].sum(axis=1)[: len(kinds)]
            heights[: len(rows)] += rows
        turns = self._rng.exponential(size=kinds.shape) / heights[::-1, None]
        is_taken = np.isin(kinds, wanted) | ~self._order.free_in(kinds.shape)
        return np.argsort(np.where(is_taken, np.inf, turns), axis=None)

    @cached_property
    def _originals(self) -> list[Numbers]:
        levels, movement = (
            [one.kinds for one in self._terrain.samples],
            self._terrain.game.description.movement,
        )
        levels = [np.tile(one, 2) for one in levels] if movement and movement.wraps else levels
        return [*levels, *map(self._terrain.mirrored, levels)]

    def copy_in(self, kinds: Numbers, most: float) -> Fault | None:
        free = self._order.free_in(kinds.shape)
        counted = self._terrain.is_filled[kinds] | ~free
        if not (copy := largest_copy(np.where(free, kinds, -1), counted, self._originals, most)):
            return None
        inside = np.zeros(kinds.shape, bool)
        inside[copy.box] = True
        return self.change_within(inside, kinds)

    def change_within(self, inside: Mask, kinds: Numbers) -> Fault:
        """One cell near the middle of a copy must differ, best where it meets other terrain."""
        rows, columns = np.nonzero(inside)
        spread = np.hypot(
            (rows - rows.mean()) / (rows.std() + 1),
            (columns - columns.mean()) / (columns.std() + 1),
        )
        is_edge = ndimage.maximum_filter(kinds, 3) != ndimage.minimum_filter(kinds, 3)
        is_built = self._terrain.roles[kinds] & int(Role.EMPTY) == 0
        at = (
            spread - is_edge[inside] - is_built[inside] / 2 + self._rng.random(len(rows))
        ).argmin()
        limits, cell = np.full(kinds.shape, ANY), (int(rows[at]), int(columns[at]))
        limits[cell] = ~(1 << kinds[cell])
        return Fault(
            COPIED,
            around([cell], kinds.shape, int(self._rng.integers(2, 6))),
            limits,
        )
