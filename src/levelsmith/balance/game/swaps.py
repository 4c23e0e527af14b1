"""Swaps of two cells, each given by its place in reading order."""

import itertools
from collections import defaultdict
from collections.abc import Callable
from functools import cache

import numpy as np

from levelsmith.balance.game.level import Grids
from levelsmith.balance.game.paths import Numbers
from levelsmith.balance.game.tallies import Rates
from levelsmith.core.levels.layouts import Grid

MAX_SWAPS = 8


@cache
def _all_pairs(cells: int) -> Numbers:
    return np.stack(np.triu_indices(cells, 1), axis=1)


def neighbours(grid: Grid, most: int, rng: np.random.Generator) -> Grids:
    """Return at most `most` of the maps that one swap makes, in random order."""
    pairs = _all_pairs(grid.size)
    tiles = grid.ravel()[pairs]
    differ = tiles[:, 0] != tiles[:, 1]
    pairs, tiles = pairs[differ], tiles[differ]
    sort_keys = rng.random(len(pairs))
    if len(pairs) > most:
        # On a large map most swaps are far from the players, but moving a player always matters.
        moves_a_player = (tiles >= grid.max() - 1).any(axis=1)
        sort_keys[moves_a_player] *= 3 * most / len(pairs)
    pairs = pairs[np.argsort(sort_keys)[:most]]
    return swapped(np.broadcast_to(grid, (len(pairs), *grid.shape)), pairs)


def swapped(grids: Grids, pairs: Numbers) -> Grids:
    """Return copies of the maps, each with its own pair of cells swapped."""
    copies = np.array(grids, order="C")
    map_index = np.arange(len(grids))[:, None]
    flat = copies.reshape(len(grids), grids.shape[1] * grids.shape[2])
    flat[map_index, pairs] = flat[map_index, pairs[:, ::-1]]
    return copies


def swaps_between(before: Grid, after: Grid) -> list[tuple[int, int]]:
    """Return swaps that turn one map into the other.

    A ring of n misplaced tiles takes n - 1 swaps, so the shortest rings are taken first.
    """
    have, want = before.ravel().tolist(), after.ravel().tolist()
    misplaced = defaultdict(list)  # cells, by the tile that they have and the tile that they want
    for cell, need in enumerate(zip(have, want, strict=True)):
        if need[0] != need[1]:
            misplaced[need].append(cell)
    swaps: list[tuple[int, int]] = []
    rings = [list(need) for need in misplaced]
    while any(misplaced.values()):
        ring = rings.pop(0)
        needs = list(zip(ring, ring[1:] + ring[:1], strict=True))
        while all(misplaced[need] for need in needs):
            cells = [misplaced[need].pop() for need in needs]
            swaps += itertools.pairwise(cells)
        rings += [
            [*ring, tile]
            for (last, tile), cells in misplaced.items()
            if cells and last == ring[-1] and tile not in ring
        ]
    return swaps


def bounds_on_swaps(before: Grid, afters: Grids) -> tuple[Numbers, Numbers]:
    """Return the least and the most swaps that `swaps_between` can give for each of `afters`."""
    kinds = int(before.max()) + 1
    count = len(afters)
    codes = (np.arange(count)[:, None, None] * kinds + before) * kinds + afters
    needs = np.bincount(codes[afters != before], minlength=count * kinds**2)
    table = needs.reshape(count, kinds, kinds)
    pairs = np.minimum(table, table.transpose(0, 2, 1)).sum(axis=(1, 2)) // 2
    rest = table.sum(axis=(1, 2)) - 2 * pairs  # in rings of three tiles or more
    return pairs + rest - rest // 3, pairs + rest - (rest + kinds - 1) // kinds


# A guide takes maps, a target and a count. It returns the indices of the maps to play, and the
# chance that each of those is balanced.
Guide = Callable[[Grids, float, int], tuple[Numbers, Rates]]
