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


@dataclass(frozen=True)
class Stencil:
    depths: Grid  # carried on over the cells that the part could not be in
    is_symmetric: bool
    boxes: tuple[Box, ...] = ()


@dataclass(frozen=True)
class Habits:
    """How one part is used."""

    stencils: tuple[Stencil, ...]
    depths: tuple[np.uint8, ...]  # a sample of them
    shares: tuple[float, float]  # the least and the most of the board that it covers
    familiar: Mask  # by the code of a window


class Style:
    """All that is taken from a game's levels by counting."""

    def __init__(self, rules: Rules, levels: Sequence[WholeLevel]) -> None:
        self.rules, self.levels = rules, levels
        self.symmetries = [whole_symmetry(level.layers) for level in levels]
        kinds = [kind != "unknown" for kind in self.symmetries]
        insides = [(level.layers[PIECE] > board.HOLE).astype(np.uint8) for level in levels]
        self.outlines = tuple(map(Stencil, insides, kinds))
        self.familiar_outlines = _familiar(insides)

        self.mechanics = mechanics = [level.mechanics for level in levels]
        parts = parts_of(rules)
        uses = {
            name: [
                (one.layers, kinds[at])
                for at, one in enumerate(levels)
                if name in mechanics[at]
                and cover(parts[name], one.layers)
                and parts[name].depths(one.layers).any()
            ]
            for name in parts
        }
        shapes = [
            classes_of(part, layers)
            for part in parts.values()
            for layers, _ in uses[part.name]
            if part.role in SHAPE_ROLES
        ]
        self.habits = {
            name: _habits(parts[name], own, shapes, rules) for name, own in uses.items() if own
        }
        self.shapes = tuple(
            stencil
            for name, habits in self.habits.items()
            for stencil in habits.stencils
            if parts[name].role in SHAPE_ROLES
        )
        self.specials = [_specials(level.layers) for level in levels]
        self.least_freedom = float(np.quantile([freedom(one.layers) for one in levels], 0.12))
        walled = [
            bool((level.layers[PIECE] == board.EMPTY).any())
            for level in levels
            if sheltered(_refilled(level.layers), rules).sum() >= level.size[0]
        ]
        self.empty_rate = float(np.mean(walled)) if walled else 0.0


def freedom(layers: Layers) -> float:
    """How many ways there are to make a first match."""
    coloured = board.is_coloured(layers[PIECE])
    return float(ways_to_match(coloured, coloured & (layers[board.LOCK] == 0)).sum()) / 3


def classes_of(part: Part, layers: Layers) -> Grid:
    """0 off the board, 2 where the part is, and 1 elsewhere."""
    marked = part.depths(layers) > (part.role == "honey")
    return np.asarray((layers[PIECE] > board.HOLE).astype(np.uint8) + marked)


def _refilled(layers: Layers) -> Layers:
    full = layers.copy()
    pieces = full[PIECE]
    pieces[board.is_coloured(pieces) | (pieces == board.EMPTY)] = board.RANDOM
    return full


def _specials(layers: Layers) -> Grid:
    pieces = layers[PIECE]
    return np.asarray(pieces * ((pieces >= board.ROW_STRIPE) & (pieces <= board.COLOUR_BOMB)))


def _familiar(grids: Sequence[Grid]) -> Mask:
    seen = np.zeros(3**9, bool)
    for grid in grids:
        for image in grid, grid[::-1], grid[:, ::-1], grid[::-1, ::-1]:
            seen[windows(np.ascontiguousarray(image))] = True
    return seen


def _habits(
    part: Part, uses: Sequence[tuple[Layers, bool]], shapes: Sequence[Grid], rules: Rules
) -> Habits:
    stencils, depths, shares = [], [], []
    order = list(parts_of(rules).values())
    for layers, is_symmetric in uses:
        own, before = part.depths(layers), _refilled(layers)
        for later in order[order.index(part) :]:
            later.remove(before)
        known = part.room(before) | (own > 0)
        boxes = board.shells(layers) if part.role == "shell" else []
        if part.role == "large":
            boxes = [
                (*at, part.size, part.size) for at in board.boxes(own > 0, part.size, part.size)
            ]
        is_spread = part.role not in ("large", "cargo", "generator")
        stencils.append(
            Stencil(_carried_on(own, known) if is_spread else own, is_symmetric, tuple(boxes))
        )
        depths.append(
            np.sort(own[own > 0])[np.linspace(0, np.count_nonzero(own) - 1, 5, dtype=int)]
        )
        shares.append(cover(part, layers))
    grids = [classes_of(part, layers) for layers, _ in uses]
    is_area = part.role in (*SHAPE_ROLES, "ice", "honey", "shell")
    familiar = _familiar([*grids, *shapes]) if is_area else np.ones(3**9, bool)
    return Habits(
        tuple(stencils), tuple(np.concatenate(depths)), (min(shares), max(shares)), familiar
    )


def cover(part: Part, layers: Layers) -> float:
    marked = layers[board.SHELL] if part.role == "shell" else classes_of(part, layers) == 2
    return int(np.count_nonzero(marked)) / max(1, int(np.count_nonzero(layers[PIECE])))


def _carried_on(depths: Grid, known: Mask) -> Grid:
    """Each other cell follows the nearest known one, along its row by choice."""
    nearest = distance_transform_edt(~known, (1.6, 1), return_distances=False, return_indices=True)
    return np.asarray(depths[tuple(nearest)])


@cache
def _stretches(old: int, new: int) -> list[NDArray[np.int64]]:
    """Ways to take `new` lines from `old` ones, by doubling or dropping some on both sides."""
    lines = np.arange(old)
    if old == new:
        return [lines]
    changes = [[old // 2]] if (old - new) % 2 else [[at, old - 1 - at] for at in range(old // 2)]
    steps = [np.delete(lines, at) if new < old else np.insert(lines, at, at) for at in changes]
    ways = {tuple(step[rest]) for step in steps for rest in _stretches(len(step), new)}
    return [np.array(way) for way in sorted(ways)]


def resized(grid: Grid, shape: tuple[int, ...], rng: np.random.Generator) -> Grid:
    rows, columns = (pick(_stretches(*sides), rng) for sides in zip(grid.shape, shape, strict=True))
    return grid[rows][:, columns]


def symmetrical(grid: Grid, symmetry: Symmetry, rng: np.random.Generator) -> Grid:
    """From either half."""
    rows_pair, columns_pair = mirrored_axes(symmetry)
    grid = grid[::-1] if rows_pair and rng.random() < 0.5 else grid
    return mirror(grid[:, ::-1] if columns_pair and rng.random() < 0.5 else grid, symmetry)


def pick(choices: Sequence[Choice], rng: np.random.Generator) -> Choice:
    return choices[int(rng.random() * len(choices))]


def pick_stencil(
    stencils: Sequence[Stencil], symmetry: Symmetry, rng: np.random.Generator
) -> Stencil:
    """One of a level that is as symmetric, if a few draws find one."""
    for _ in range(12):
        if (stencil := pick(stencils, rng)).is_symmetric == (symmetry != "unknown"):
            break
    return stencil
