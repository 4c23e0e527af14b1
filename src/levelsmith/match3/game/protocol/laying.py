"""The patterns in which a game's designers lay a part, and how to fit one to another board."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.levels.layouts import Grid
from levelsmith.match3.game import board
from levelsmith.match3.game.board import PIECE, Box, Layers, Mask
from levelsmith.match3.game.symmetry import Symmetry, mirror, mirrored_axes

Choice = TypeVar("Choice")

_NUDGES = ((0, 0), (-1, 0), (1, 0), (0, 1), (0, -1), (-1, 1), (-1, -1), (1, 1), (1, -1))


@dataclass(frozen=True)
class Stencil:
    """The pattern of one part, or of the outline, in one of the game's levels."""

    depths: Grid  # carried on over the cells that the part could not be in
    is_symmetric: bool
    boxes: tuple[Box, ...] = ()
    level: int = -1  # its number among the game's


@dataclass(frozen=True)
class PartUsage:
    """The ways in which a game's levels use one part."""

    stencils: tuple[Stencil, ...]
    depths: tuple[np.uint8, ...]  # a sample of them
    shares: tuple[float, float]  # the least and the most of the board that it covers
    familiar: Mask  # whether the game has each 3x3 window, by the window's code


class Area(NamedTuple):
    """The depths that are proposed for a part, and whether they are from a stencil of its own."""

    depths: Grid
    is_own: bool


@dataclass(frozen=True)
class Laying:
    """What a part is laid with: the game's use of it, and the new level's symmetry and room."""

    usage: PartUsage
    shapes: Sequence[Stencil]  # of blockers and locks, which any part may borrow
    symmetry: Symmetry
    free: Mask
    may_be_holes: Mask  # or pipes
    rng: np.random.Generator
    is_daring: bool  # an area may stray far from its stencil

    def stencil(self) -> Stencil:
        return pick_stencil(self.usage.stencils, self.symmetry, self.rng)

    def fitted(self, stencils: Sequence[Stencil], turns: float) -> Grid:
        return fitted(stencils, self.free.shape, self.symmetry, turns, self.rng)

    def upright(self) -> Grid:
        """Return one of the part's stencils, fitted to the board but never turned or mirrored."""
        return resized(self.stencil().depths, self.free.shape, self.rng)

    def columns(self) -> Grid:
        """Return one row with the deepest that a stencil has in each column."""
        deepest = pick(self.usage.stencils, self.rng).depths.max(axis=0)[None]
        return self.mirrored_sideways(resized(deepest, (1, self.free.shape[1]), self.rng))

    def mirrored_sideways(self, grid: np.ndarray) -> np.ndarray:
        return mirror(grid, "vertical") if mirrored_axes(self.symmetry)[1] else grid

    def area(self, layers: Layers, borrowing: float, is_shape: bool, may_follow: bool) -> Area:
        """Return the depths of a part that covers an area.

        They follow one of its own stencils or, with the chance of `borrowing`, one of the `shapes`.
        If it `may_follow`, they sometimes follow what is on the board already.
        """
        rng = self.rng
        chance = rng.random()
        is_borrowed = chance < borrowing and bool(self.shapes)
        depths = self.fitted(self.shapes if is_borrowed else self.usage.stencils, turns=0.15)
        if shift := pick((0, 0, 0, 0, 1, 1, -1, 2), rng):
            depths = depths[np.clip(np.arange(len(depths)) - shift, 0, len(depths) - 1)]
        if self.is_daring:
            depths = strayed(depths, rng)
        if is_shape and rng.random() < 0.25:
            depths[: rng.integers(1, len(depths) - 1)] = 0
        if may_follow and chance > 0.7:
            return Area(self._following(layers).astype(np.uint8), False)
        return Area(symmetrical(depths, self.symmetry, rng), not is_borrowed)

    def _following(self, layers: Layers) -> Mask:
        """Return a pattern that follows what has been laid, or the outline."""
        pieces = layers[PIECE]
        laid: Mask = (pieces >= board.FIRST_BLOCKER) | (layers[board.LOCK] > 0)
        inside = np.pad(pieces > board.HOLE, 1)
        inner = inside[:-2, 1:-1] & inside[2:, 1:-1] & inside[1:-1, :-2] & inside[1:-1, 2:]
        heights = inside[:0:-1, 1:-1].cumsum(axis=0)[:0:-1]
        floor = heights <= self.rng.integers(1, 4)
        choices = [inner, ~inner, floor]
        if laid.any():
            on_top = np.roll(laid, -1, axis=0) & (np.arange(len(laid)) < len(laid) - 1)[:, None]
            under = laid.cumsum(axis=0) > 0
            choices += [laid, laid, ~laid, under, under, on_top, laid | on_top]
        chosen: Mask = pick(choices, self.rng)
        return mirror(chosen.astype(np.uint8), self.symmetry).astype(bool)

    def place(self, room: Mask, box: Box, stencil: Stencil, shift: int = 0) -> list[Box]:
        """Place a stencil's box at the same spot on this board, or next to it, with its images."""
        rows, columns = room.shape
        old_rows, old_columns = stencil.depths.shape
        row, column, width, height = box
        if mirrored_axes(self.symmetry)[1] and 2 * column + width > old_columns:
            return []  # its image stands for it
        row = round(row * (rows - height) / max(1, old_rows - height)) + shift
        column = round(column * (columns - width) / max(1, old_columns - width))
        for dy, dx in _NUDGES:
            if placed := place_box(room, (row + dy, column + dx, width, height), self.symmetry):
                return placed
        return []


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


def fitted(
    stencils: Sequence[Stencil],
    shape: tuple[int, ...],
    symmetry: Symmetry,
    turns: float,
    rng: np.random.Generator,
) -> Grid:
    """Draw a stencil and fit it to a board. `turns` is the chance of turning it over."""
    depths = pick_stencil(stencils, symmetry, rng).depths
    if symmetry == "unknown":  # slanting patterns agree as they stand
        turns = 0
    if rng.random() < (0.6 if symmetry == "horizontal" else turns / 2):
        depths = depths.T
    if rng.random() < turns:
        depths = depths[::-1]
    return resized(depths, shape, rng)


def strayed(grid: Grid, rng: np.random.Generator) -> Grid:
    """Return a grid that may be flipped, and is moved by up to two cells each way."""
    height, width = grid.shape
    top, left = rng.integers(5, size=2)
    padded = np.pad(grid[:, :: pick((1, -1), rng)], 2, mode="edge")
    return padded[top : top + height, left : left + width]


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


def place_box(room: Mask, box: Box, symmetry: Symmetry) -> list[Box]:
    """Take a box and its mirror images out of `room`, if all fit there, and return them."""
    row, column, width, height = box
    rows, columns = room.shape
    if not (0 <= row <= rows - height and 0 <= column <= columns - width):
        return []
    rows_pair, columns_pair = mirrored_axes(symmetry)
    tops = {row, rows - height - row} if rows_pair else {row}
    lefts = {column, columns - width - column} if columns_pair else {column}
    # A box must not overlap its own mirror image.
    if 0 < max(tops) - min(tops) < height or 0 < max(lefts) - min(lefts) < width:
        return []
    images = [(y, x, width, height) for y in sorted(tops) for x in sorted(lefts)]
    if not all(room[y : y + height, x : x + width].all() for y, x, _, _ in images):
        return []
    for y, x, _, _ in images:
        room[y : y + height, x : x + width] = False
    return images


def mirror_all(cells: Mask, symmetry: Symmetry) -> Mask:
    """Return the cells whose mirror images are all among them."""
    rows_pair, columns_pair = mirrored_axes(symmetry)
    cells = cells & cells[::-1] if rows_pair else cells
    return cells & cells[:, ::-1] if columns_pair else cells
