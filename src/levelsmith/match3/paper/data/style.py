"""A game's style, learnt from its levels: which layouts belong, and how typical each is."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from levelsmith.match3.game.grids import regions
from levelsmith.match3.game.outline import BLOCK, GAP, PLAYFIELD, Grid, Level
from levelsmith.match3.paper.data.features import PATTERN_COUNT, patterns, survey

# How far apart two layouts may be, in each figure of `_describe`, and still look alike.
_LIKENESS = np.array([0.04, 0.03, 0.25, 1.5, 1.0, 1.0])
# Sizes that the game lacks borrow from all its levels, so a difference in size costs this at most.
_MOST_SIZE_COST = 3.0


def flips(grid: Grid) -> list[Grid]:
    return [grid, grid[:, ::-1].copy(), grid[::-1].copy(), grid[::-1, ::-1].copy()]


def _patterns_in_any_flip(grid: Grid) -> NDArray[np.int64]:
    return np.unique(np.concatenate([patterns(flipped) for flipped in flips(grid)]))


class Style:
    def __init__(self, levels: Sequence[Level]) -> None:
        self.originals = [level.grid for level in dict.fromkeys(levels)]
        used = [_patterns_in_any_flip(grid) for grid in self.originals]
        level_counts = np.bincount(np.concatenate(used), minlength=PATTERN_COUNT)
        self._unseen = level_counts == 0
        # A new layout may bring as many new patterns as a typical original brings to the others.
        novelties = [np.count_nonzero(level_counts[patterns(grid)] == 1) for grid in self.originals]
        self._allowed_novelty = int(np.median(novelties))
        self._most_idle_cells = max(survey(grid)[1] for grid in self.originals)
        self._most_fields = max(_fields(grid) for grid in self.originals)
        all_cells = np.concatenate([grid.ravel() for grid in self.originals])
        self._tiles = np.isin(np.arange(3), all_cells)
        self._descriptions = np.array([_describe(grid) for grid in self.originals]) / _LIKENESS
        counts_by_shape = defaultdict(list)
        for level in levels:
            grid = level.grid
            counts_by_shape[grid.shape].append(obstacle_counts(grid))
        self._counts = {shape: np.array(counts) for shape, counts in counts_by_shape.items()}

    def strangeness(self, grid: Grid) -> int:
        """Count the patterns that the game never uses, beyond those allowed. 0 is in style."""
        return max(0, int(np.count_nonzero(self._unseen[patterns(grid)])) - self._allowed_novelty)

    def is_sound(self, grid: Grid) -> bool:
        """Tell whether a layout has only the game's tiles, and no more dead or cut-off playfield.

        The limits are the most that any of the game's own levels has.
        """
        return (
            survey(grid)[1] <= self._most_idle_cells
            and _fields(grid) <= self._most_fields
            and bool(self._tiles[grid].all())
        )

    def admits(self, grid: Grid) -> bool:
        """Tell whether a layout is in style, is sound, and fills its box."""
        return not self.strangeness(grid) and survey(grid)[2] and self.is_sound(grid)

    def costs(self, grids: Sequence[Grid]) -> NDArray[np.float64]:
        """Return how untypical each layout is.

        The cost is in nats of a heavy-tailed density over the originals.
        """
        described = np.array([_describe(grid) for grid in grids]).reshape(-1, 6) / _LIKENESS
        squares = (described[:, None] - self._descriptions) ** 2  # (grids, originals, figures)
        look_cost = 4 * np.log1p(squares[..., :4].sum(axis=2) / 4)
        size_cost = np.minimum(2 * squares[..., 4:].sum(axis=2), _MOST_SIZE_COST)
        return np.asarray(
            self._count_costs(grids) - np.log(np.exp(-look_cost - size_cost).mean(axis=1))
        )

    def _count_costs(self, grids: Sequence[Grid]) -> list[float]:
        """Return how unusual each layout's numbers of blocks and gaps are.

        The game's own levels of that size decide. At a size that the game lacks, the cost is 0.
        """
        costs = []
        for grid in grids:
            known = self._counts.get(grid.shape)
            apart = 0 if known is None else ((known - obstacle_counts(grid)) ** 2).sum(axis=1)
            costs.append(-float(np.log(np.mean((1 + np.asarray(apart) / 2) ** -1.5))))
        return costs


def obstacle_counts(grid: Grid) -> tuple[int, int]:
    return int(np.count_nonzero(grid == BLOCK)), int(np.count_nonzero(grid == GAP))


def _fields(grid: Grid) -> int:
    """Count the separate parts of the playfield. Gaps join them, since pieces fall through."""
    return int(regions(grid != BLOCK).max())


def _describe(grid: Grid) -> tuple[float, ...]:
    """Return the shares of blocks and gaps, the relative outline, the shapes, and the size."""
    height, width = grid.shape
    return (
        float(np.count_nonzero(grid == BLOCK) / grid.size),
        float(np.count_nonzero(grid == GAP) / grid.size),
        survey(grid)[0] / (width + height),
        float(regions(grid != PLAYFIELD).max()),
        width,
        height,
    )
