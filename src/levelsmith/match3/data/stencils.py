"""The patterns in which a game's designers lay each part, and how to fit one to another board."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import distance_transform_edt

from levelsmith.core.levels.layouts import Grid
from levelsmith.match3.data.features import ways_to_match, windows
from levelsmith.match3.data.parts import Box, Part, parts_of, sheltered
from levelsmith.match3.game import level as board
from levelsmith.match3.game.level import PIECE, Layers, Mask, WholeLevel
from levelsmith.match3.game.patterns import whole_symmetry
from levelsmith.match3.game.rules import Rules
from levelsmith.match3.game.symmetry import Symmetry, mirror, mirrored_axes

Choice = TypeVar("Choice")

SHAPE_ROLES = ("fixed", "loose", "lock")  # whose patterns serve each other

_CRAMPED_SHARE = 0.12  # of a game's levels, those that count as having too few first matches
_WINDOW_CODES = 3**9  # a 3x3 window of cells, each of three classes


@dataclass(frozen=True)
class Stencil:
    """The pattern of one part, or of the outline, in one of the game's levels."""

    depths: Grid  # carried on over the cells that the part could not be in
    is_symmetric: bool
    boxes: tuple[Box, ...] = ()


@dataclass(frozen=True)
class PartUsage:
    """The ways in which a game's levels use one part."""

    stencils: tuple[Stencil, ...]
    depths: tuple[np.uint8, ...]  # a sample of them
    shares: tuple[float, float]  # the least and the most of the board that it covers
    familiar: Mask  # whether the game has each 3x3 window, by the window's code


class Style:
    """The patterns and frequencies that are counted in a game's levels."""

    def __init__(self, rules: Rules, levels: Sequence[WholeLevel]) -> None:
        self.rules = rules
        self.levels = levels
        self.symmetries = [whole_symmetry(level.layers) for level in levels]
        are_symmetric = [symmetry != "unknown" for symmetry in self.symmetries]
        insides = [(level.layers[PIECE] > board.HOLE).astype(np.uint8) for level in levels]
        self.outlines = tuple(map(Stencil, insides, are_symmetric))
        self.familiar_outlines = _familiar(insides)

        self.mechanics = [level.mechanics for level in levels]
        parts = parts_of(rules)
        uses: dict[str, list[tuple[Layers, bool]]] = {name: [] for name in parts}
        for name, part in parts.items():
            for level, mechanics, is_symmetric in zip(
                levels, self.mechanics, are_symmetric, strict=True
            ):
                layers = level.layers
                if name in mechanics and cover(part, layers) and part.depths(layers).any():
                    uses[name].append((layers, is_symmetric))
        shapes = [
            classes_of(part, layers)
            for part in parts.values()
            if part.role in SHAPE_ROLES
            for layers, _ in uses[part.name]
        ]
        self.habits = {
            name: _habits(parts[name], part_uses, shapes, rules)
            for name, part_uses in uses.items()
            if part_uses
        }
        self.shapes = tuple(
            stencil
            for name, habits in self.habits.items()
            for stencil in habits.stencils
            if parts[name].role in SHAPE_ROLES
        )
        self.specials = [_specials(level.layers) for level in levels]
        freedoms = [freedom(level.layers) for level in levels]
        self.least_freedom = float(np.quantile(freedoms, _CRAMPED_SHARE))
        # Of the levels that have room behind walls, whether each starts with empty cells.
        walled = [
            bool((level.layers[PIECE] == board.EMPTY).any())
            for level in levels
            if sheltered(_refilled(level.layers), rules).sum() >= level.size[0]
        ]
        self.empty_rate = float(np.mean(walled)) if walled else 0.0


def freedom(layers: Layers) -> float:
    """Count the ways in which a swap could make a first match."""
    coloured = board.is_coloured(layers[PIECE])
    return float(ways_to_match(coloured, coloured & (layers[board.LOCK] == 0)).sum()) / 3


def classes_of(part: Part, layers: Layers) -> Grid:
    """Return a grid with 0 off the board, 2 where the part is, and 1 elsewhere."""
    # Honey counts only where it already is, and not where it may spread.
    background = board.CAN_GET_HONEY if part.role == "honey" else 0
    marked = part.depths(layers) > background
    return np.asarray((layers[PIECE] > board.HOLE).astype(np.uint8) + marked)


def _refilled(layers: Layers) -> Layers:
    """Return the layers with a random piece in each coloured or empty cell."""
    full = layers.copy()
    pieces = full[PIECE]
    pieces[board.is_coloured(pieces) | (pieces == board.EMPTY)] = board.RANDOM
    return full


def _specials(layers: Layers) -> Grid:
    pieces = layers[PIECE]
    return np.asarray(pieces * ((pieces >= board.ROW_STRIPE) & (pieces <= board.COLOUR_BOMB)))


def _familiar(grids: Sequence[Grid]) -> Mask:
    """Return, by its code, whether each 3x3 window is in the grids or their mirror images."""
    seen = np.zeros(_WINDOW_CODES, bool)
    for grid in grids:
        for image in grid, grid[::-1], grid[:, ::-1], grid[::-1, ::-1]:
            seen[windows(np.ascontiguousarray(image))] = True
    return seen


def _habits(
    part: Part, uses: Sequence[tuple[Layers, bool]], shapes: Sequence[Grid], rules: Rules
) -> PartUsage:
    stencils, depths, shares = [], [], []
    order = list(parts_of(rules).values())
    for layers, is_symmetric in uses:
        part_depths = part.depths(layers)
        before = _refilled(layers)
        for later in order[order.index(part) :]:
            later.remove(before)
        known = part.room(before) | (part_depths > 0)
        boxes = board.shells(layers) if part.role == "shell" else []
        if part.role == "large":
            corners = board.boxes(part_depths > 0, part.size, part.size)
            boxes = [(row, column, part.size, part.size) for row, column in corners]
        is_spread = part.role not in ("large", "cargo", "generator")
        pattern = _extended(part_depths, known) if is_spread else part_depths
        stencils.append(Stencil(pattern, is_symmetric, tuple(boxes)))
        quartiles = np.linspace(0, np.count_nonzero(part_depths) - 1, 5, dtype=int)
        depths.append(np.sort(part_depths[part_depths > 0])[quartiles])
        shares.append(cover(part, layers))
    grids = [classes_of(part, layers) for layers, _ in uses]
    is_area = part.role in (*SHAPE_ROLES, "ice", "honey", "shell")
    familiar = _familiar([*grids, *shapes]) if is_area else np.ones(_WINDOW_CODES, bool)
    return PartUsage(
        tuple(stencils), tuple(np.concatenate(depths)), (min(shares), max(shares)), familiar
    )


def cover(part: Part, layers: Layers) -> float:
    """Return the share of the board that a part covers."""
    marked = layers[board.SHELL] if part.role == "shell" else classes_of(part, layers) == 2
    return int(np.count_nonzero(marked)) / max(1, int(np.count_nonzero(layers[PIECE])))


def _extended(depths: Grid, known: Mask) -> Grid:
    """Give each unknown cell the depth of the nearest known one, preferring its own row."""
    nearest = distance_transform_edt(~known, (1.6, 1), return_distances=False, return_indices=True)
    return np.asarray(depths[tuple(nearest)])


@cache
def _stretches(old: int, new: int) -> list[NDArray[np.int64]]:
    """List ways to take `new` lines from `old` ones, by doubling or dropping some on both sides."""
    lines = np.arange(old)
    if old == new:
        return [lines]
    if (old - new) % 2:
        changes = [[old // 2]]
    else:
        changes = [[line, old - 1 - line] for line in range(old // 2)]
    if new < old:
        steps = [np.delete(lines, change) for change in changes]
    else:
        steps = [np.insert(lines, change, change) for change in changes]
    ways = {tuple(step[rest]) for step in steps for rest in _stretches(len(step), new)}
    return [np.array(way) for way in sorted(ways)]


def resized(grid: Grid, shape: tuple[int, ...], rng: np.random.Generator) -> Grid:
    rows, columns = (pick(_stretches(*sides), rng) for sides in zip(grid.shape, shape, strict=True))
    return grid[rows][:, columns]


def symmetrical(grid: Grid, symmetry: Symmetry, rng: np.random.Generator) -> Grid:
    """Return a grid that is mirrored from one of its halves, chosen at random."""
    rows_pair, columns_pair = mirrored_axes(symmetry)
    if rows_pair and rng.random() < 0.5:
        grid = grid[::-1]
    if columns_pair and rng.random() < 0.5:
        grid = grid[:, ::-1]
    return mirror(grid, symmetry)


def pick(choices: Sequence[Choice], rng: np.random.Generator) -> Choice:
    return choices[int(rng.random() * len(choices))]


def pick_stencil(
    stencils: Sequence[Stencil], symmetry: Symmetry, rng: np.random.Generator
) -> Stencil:
    """Draw a stencil, trying a few times for one that is symmetric only if the new level is."""
    for _ in range(12):
        stencil = pick(stencils, rng)
        if stencil.is_symmetric == (symmetry != "unknown"):
            break
    return stencil
