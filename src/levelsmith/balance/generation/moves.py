"""The changes that a fix tries: two tiles swapped, with their mirror images, or a group moved."""

from functools import cached_property

import numpy as np
from scipy import ndimage

from levelsmith.balance.data.keeping import Keeping
from levelsmith.balance.game.level import Grids
from levelsmith.balance.game.paths import Numbers
from levelsmith.balance.game.rules import joined, walkable
from levelsmith.balance.game.swaps import swapped
from levelsmith.core.levels.layouts import Grid

_NEAR = 5.0  # cells from a player, at which a tile is chosen a third as often
_A_NUDGE = 3  # cells
_LARGEST_GROUP = 16  # tiles
_SHARE_OF_GROUPS = 0.25
_DRAWS = 3  # for each move that is wanted, as many change nothing or break an invariant


class Mover:
    """A source of the maps that are one move from another, and keep all that must be kept."""

    def __init__(self, keeping: Keeping) -> None:
        self._keeping = keeping
        self._game = keeping.game
        self._free = np.flatnonzero(~keeping.fixed)

    def moves(self, grid: Grid, most: int, rng: np.random.Generator) -> Grids:
        """Return at most so many different maps, in random order. A small map gives every swap."""
        if len(self._free) < 2:
            return grid[None][:0]
        grids = self.swaps(grid, self._pairs(grid, most, rng))
        if self._keeping.companies:
            shifted = self._groups_moved(grid, int(_SHARE_OF_GROUPS * most), rng)
            grids = np.concatenate([grids, self._sound(shifted)])
        return grids[np.sort(rng.permutation(len(grids))[:most])] if len(grids) > most else grids

    def swaps(self, grid: Grid, pairs: Numbers) -> Grids:
        """Return the sound maps among those that each swap one pair of cells, and its images."""
        grids = swapped(np.broadcast_to(grid, (len(pairs), *grid.shape)), pairs)
        flat, old = grids.reshape(len(pairs), grid.size), grid.ravel()
        for mirror in self._keeping.mirrors:
            rows = np.flatnonzero((mirror.sorts[old[pairs]] >= 0).any(axis=1))
            for turned in mirror.orbit:
                images = turned[pairs[rows]]
                flat[rows[:, None], images] = old[images[:, ::-1]]
        return self._sound(grids)

    def _sound(self, grids: Grids) -> Grids:
        keeping = self._keeping
        if len(grids) and keeping.mirrors:  # a cell may be its own image, so that a tile is lost
            tiles = np.sort(grids.reshape(len(grids), -1), kind="stable")
            grids = grids[(tiles == np.sort(keeping.start, axis=None)).all(axis=1)]
        if len(grids):
            grids = grids[keeping.holds(grids)]
        return grids[joined(grids, self._game)] if len(grids) else grids

    @cached_property
    def _all_pairs(self) -> Numbers:
        return self._free[np.column_stack(np.triu_indices(len(self._free), 1))]

    def _pairs(self, grid: Grid, most: int, rng: np.random.Generator) -> Numbers:
        is_small = len(self._free) ** 2 / 2 <= _DRAWS * most
        pairs = self._all_pairs if is_small else self._drawn_pairs(grid, _DRAWS * most, rng)
        tiles = grid.ravel()[pairs]
        pairs = pairs[(tiles[:, 0] != tiles[:, 1]) & ~self._keeping.fixed.ravel()[pairs[:, 1]]]
        is_strict = self._keeping.companies or self._keeping.mirrors
        return rng.permutation(pairs)[: None if is_strict else most]

    def _drawn_pairs(self, grid: Grid, count: int, rng: np.random.Generator) -> Numbers:
        """Draw tiles that are near the players, each with a cell that is close by, near, or any.

        Each kind of tile is drawn as often as another, however rare it is. Walls are drawn less.
        """
        distances = ndimage.distance_transform_cdt(grid < len(self._game.terrain), "taxicab")
        nearness = np.exp(-distances.ravel()[self._free] / _NEAR)
        tiles = np.minimum(grid.ravel()[self._free], len(self._game.terrain))  # spawns are one kind
        weights = nearness / np.bincount(tiles, nearness)[tiles]
        weights *= np.where(walkable(self._game)[tiles], 1, 0.3) * (tiles > 0) + 1e-9
        first = rng.choice(self._free, count, p=weights / weights.sum())
        nudges = rng.integers(-_A_NUDGE, _A_NUDGE + 1, (2, count))
        places = np.add(np.unravel_index(first, grid.shape), nudges)
        seconds = (
            np.ravel_multi_index(tuple(places), grid.shape, mode="clip"),
            rng.choice(self._free, count, p=nearness / nearness.sum()),
            rng.choice(self._free, count),
        )
        pairs = np.column_stack([first, np.choose(rng.integers(3, size=count), seconds)])
        return np.asarray(pairs[np.unique(np.sort(pairs) @ (grid.size, 1), return_index=True)[1]])

    def _groups_moved(self, grid: Grid, count: int, rng: np.random.Generator) -> Grids:
        """Return maps in which things that stand together have moved together, onto bare ground."""
        groups = self._groups(grid)
        moved = {}
        for _ in range(_DRAWS * count if groups else 0):
            cells = groups[int(rng.integers(len(groups)))]
            places = cells + rng.integers(-_A_NUDGE, _A_NUDGE + 1, 2)
            if (places < 0).any() or (places >= grid.shape).any() or (places == cells).all():
                continue
            sources, targets = (
                np.ravel_multi_index(tuple(own.T), grid.shape) for own in (cells, places)
            )
            for mirror in self._keeping.mirrors:
                if (mirror.sorts[grid.flat[sources]] >= 0).any():
                    sources = np.append(sources, mirror.images[sources])
                    targets = np.append(targets, mirror.images[targets])
            changed = grid.copy()
            changed.flat[sources] = 0
            if not changed.flat[targets].any():
                changed.flat[targets] = grid.flat[sources]
                moved[changed.tobytes()] = changed
        return np.array([*moved.values()][:count], np.uint8).reshape(-1, *grid.shape)

    def _groups(self, grid: Grid) -> list[Numbers]:
        groups = []
        for company in self._keeping.companies:
            is_member = np.isin(grid, (company.tile, company.friend)) & ~self._keeping.frame
            labels, _ = ndimage.label(is_member, company.neighbourhood | np.pad([[True]], 1))
            places = ndimage.value_indices(labels, ignore_value=0).values()
            groups += [np.column_stack(own) for own in places if len(own[0]) <= _LARGEST_GROUP]
        return groups
