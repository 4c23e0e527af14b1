"""Levels made by our own rules: the starter game, and the paper's stylized corpus."""

from collections.abc import Callable, Sequence
from random import Random

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.core.base.seeds import derive_seed
from levelsmith.match3.game.grids import regions
from levelsmith.match3.game.outline import BLOCK, GAP, PLAYFIELD, SIZES, Grid, Level
from levelsmith.match3.game.symmetry import SYMMETRIES, mirror
from levelsmith.match3.paper.data.features import survey

# Like a real game, the starter keeps to a few sizes.
STARTER_SIZES = ((6, 8), (7, 7), (7, 9), (8, 8), (8, 10), (9, 7), (9, 9), (9, 11))
STYLIZED_LEVELS = 198  # as in the paper
_SYMMETRY_WEIGHTS = (6, 1, 2, 1)  # in the order of SYMMETRIES


def starter_levels(
    count: int, seed: int, sizes: Sequence[tuple[int, int]] = STARTER_SIZES
) -> list[Level]:
    """Return boards with a shaped top and bottom, and sometimes a waist or a centrepiece."""
    return _distinct(_designed, count, sizes, Random(derive_seed(seed, "starter")))


def stylized_levels(seed: int) -> list[Level]:
    """Return boards whose only obstacles are 2x2s of blocks, placed anywhere with no symmetry."""
    return _distinct(_squares, STYLIZED_LEVELS, SIZES, Random(derive_seed(seed, "stylized")))


def _distinct(
    draw: Callable[[Grid, Random], Grid], count: int, sizes: Sequence[tuple[int, int]], rng: Random
) -> list[Level]:
    """Return `count` different roomy levels, each made by `draw` from an open board."""
    levels: dict[Level, None] = {}
    for _ in range(count * 50):
        if len(levels) == count:
            break
        width, height = rng.choice(sizes)
        grid = draw(np.full((height, width), PLAYFIELD, np.uint8), rng)
        _, idle_cells, fills_box = survey(grid)
        roomy = np.mean(grid == PLAYFIELD) >= 0.62 and regions(grid != BLOCK).max() == 1
        if fills_box and roomy and not idle_cells:
            levels[Level.from_grid(grid)] = None
    if len(levels) < count:
        raise InputError(f"the rules make only {len(levels)} different levels, not {count}")
    return list(levels)


def _squares(grid: Grid, rng: Random) -> Grid:
    height, width = grid.shape
    for _ in range(rng.randint(1, max(1, grid.size // 16))):
        row, column = rng.randrange(height - 1), rng.randrange(width - 1)
        if (grid[row : row + 2, column : column + 2] == PLAYFIELD).all():
            grid[row : row + 2, column : column + 2] = BLOCK
    return grid


def _designed(grid: Grid, rng: Random) -> Grid:
    symmetry = rng.choices(SYMMETRIES, _SYMMETRY_WEIGHTS)[0]
    if symmetry == "unknown":
        # Opposite corners, so that the board still looks balanced.
        depth = rng.randint(1, min(grid.shape) // 2)
        corner = rng.choice((_stairs, _stairs, _shoulder))
        corner(grid, depth, rng)
        if rng.random() < 0.6:
            grid = np.maximum(grid, grid[::-1, ::-1])
        else:
            corner(grid[::-1, ::-1], rng.randint(1, depth), rng)
        return grid[:, :: rng.choice((1, -1))].copy()
    # A horizontal mirror shapes the left and the right side; the others, the top and the bottom.
    view = grid.T if symmetry == "horizontal" else grid
    for end in view, view[::-1]:
        depth = rng.randint(1, max(1, min(view.shape[0] // 3, view.shape[1] // 2 - 1)))
        shapers = _stairs, _stairs, _stairs, _shoulder, _shoulder, _cleft, _heart, _plain
        rng.choice(shapers)(end, depth, rng)
    if rng.random() < 0.4:
        rng.choice((_waist, _pool, _pool, _island, _eyes))(grid, rng)
    return mirror(grid, symmetry)


def _plain(grid: Grid, depth: int, rng: Random) -> None:
    """Leave the edge straight."""


def _stairs(grid: Grid, depth: int, rng: Random) -> None:
    rows, columns = np.indices(grid.shape)
    grid[rows + columns < depth] = BLOCK


def _shoulder(grid: Grid, depth: int, rng: Random) -> None:
    grid[:depth, : rng.randint(1, 2)] = BLOCK


def _cleft(grid: Grid, depth: int, rng: Random) -> None:
    """Cut a wedge into the middle of the edge."""
    middle = (grid.shape[1] - 1) // 2
    _stairs(grid[:, middle::-1], min(depth, 2), rng)


def _heart(grid: Grid, depth: int, rng: Random) -> None:
    _stairs(grid, 1, rng)
    _cleft(grid, 1, rng)


def _middle_rows(grid: Grid, rng: Random) -> slice:
    """Return one to three rows that sit evenly about the middle."""
    height = grid.shape[0]
    half = rng.randint(0, 1) if height % 2 and height > 7 else 0
    return slice((height - 1) // 2 - half, height // 2 + half + 1)


def _waist(grid: Grid, rng: Random) -> None:
    grid[_middle_rows(grid, rng), : rng.randint(1, 2)] = GAP


def _pool(grid: Grid, rng: Random) -> None:
    middle = (grid.shape[1] - 1) // 2
    grid[_middle_rows(grid, rng), middle - rng.randint(0, 1) : middle + 1] = GAP


def _island(grid: Grid, rng: Random) -> None:
    grid[_middle_rows(grid, rng), (grid.shape[1] - 1) // 2] = BLOCK


def _eyes(grid: Grid, rng: Random) -> None:
    if min(grid.shape) >= 8:
        grid[3, 2] = GAP
