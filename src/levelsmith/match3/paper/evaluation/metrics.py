"""Measures of raw levels beyond those that choose a checkpoint. Shares run from 0 to 1."""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from levelsmith.core.levels.results import share
from levelsmith.match3.game.outline import BLOCK, Grid, Level, box_size, crop
from levelsmith.match3.paper.model.checkpoint_metrics import identity
from levelsmith.match3.paper.model.conditions import Condition


def distinct(grids: Sequence[Grid]) -> float:
    """Return the number of different levels, as a share of all of them."""
    return len({identity(grid) for grid in grids}) / len(grids)


def plagiarism(grids: Sequence[Grid], levels: Collection[Level]) -> float:
    """Return the share of the grids that, once cropped, are among the levels."""
    return share([identity(grid) in levels for grid in grids])


def squares(requests: Sequence[Condition], grids: Sequence[Grid]) -> dict[str, float]:
    """Return the share of levels with blocks, and of those whose every block is part of a 2x2."""

    def is_whole(blocks: np.ndarray) -> bool:
        covered = np.zeros_like(blocks)
        for row, column in np.argwhere(sliding_window_view(blocks, (2, 2)).all(axis=(2, 3))):
            covered[row : row + 2, column : column + 2] = True
        return bool((covered == blocks).all())

    # A layout that spilt over its size lies on a canvas of blocks, which are no part of it.
    boards = [
        grid if grid.shape[::-1] == request.size or min(box_size(grid)) < 2 else crop(grid)
        for request, grid in zip(requests, grids, strict=True)
    ]
    blocked = [board == BLOCK for board in boards if (board == BLOCK).any()]
    return {
        "with_blocks": len(blocked) / len(grids),
        "whole_squares": share([is_whole(blocks) for blocks in blocked]),
    }
