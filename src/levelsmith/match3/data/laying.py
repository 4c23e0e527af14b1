"""Proposals for each step of a level: its outline, one of its parts, and the last touches."""

from dataclasses import dataclass

import numpy as np

from levelsmith.core.levels.layouts import Grid
from levelsmith.match3.data.parts import Box, Part, column_ends, place_box, sheltered
from levelsmith.match3.data.stencils import (
    SHAPE_ROLES,
    Stencil,
    Style,
    pick,
    pick_stencil,
    resized,
    symmetrical,
)
from levelsmith.match3.game import level as board
from levelsmith.match3.game.level import PIECE, Layers, Mask
from levelsmith.match3.game.symmetry import Symmetry, mirror, mirrored_axes

_NUDGES = ((0, 0), (-1, 0), (1, 0), (0, 1), (0, -1), (-1, 1), (-1, -1), (1, 1), (1, -1))
_SHELL_TRIES = 25
# The chance that an outline is spliced from two.
_SPLICE_CHANCE = {"vertical": 0.6, "horizontal": 0.6, "quadrant": 0.6, "unknown": 0.1}


@dataclass(frozen=True)
class Proposer:
    """A source of boards that differ from a given one only in its `free` cells."""

    style: Style
    symmetry: Symmetry
    free: Mask
    may_be_holes: Mask  # or pipes
    rng: np.random.Generator

    def outline(self, start: Layers) -> Layers:
        """Cut the board to one of the game's outlines, or to a splice of two of them."""
        rng = self.rng
        layers = start.copy()
        top, bottom = (self._fitted(self.style.outlines, turns=0.12) for _ in range(2))
        cut = int(rng.integers(1, len(top))) if rng.random() < _SPLICE_CHANCE[self.symmetry] else 0
        inside = symmetrical(np.concatenate([top[:cut], bottom[cut:]]), self.symmetry, rng)
        layers[PIECE][(inside == 0) & self.may_be_holes] = board.HOLE
        return layers

    def part(self, part: Part, before: Layers) -> Layers:
        """Return the board with one more part laid on it."""
        layers = before.copy()
        room = part.room(before) & self.free
        if part.role not in ("cargo", "generator"):
            room &= mirror_all(room, self.symmetry)
        if part.role == "large":
            depths = self._large(part, room)
        elif part.role == "cargo":
            depths = self._cargo(part, layers, room)
        elif part.role == "generator":
            stencil = pick(self.style.habits[part.name].stencils, self.rng)
            depths = (
                self._mirrored_sideways(resized(stencil.depths[:1], (1, room.shape[1]), self.rng))
                * room
            )
        elif part.role == "pipe":
            depths = self._pipes(part, layers, room & self.may_be_holes)
        else:
            depths = self._area(part, layers) * room
        part.lay(layers, depths)
        if part.role == "shell":
            self._shells(part, layers, room & (depths > 0) & (layers[board.SHELL] == 0))
        return layers

    def finish(self, before: Layers) -> Layers:
        """Add specials, and empty the cells behind walls, each as often as the game does."""
        layers = before.copy()
        style = self.style
        specials = pick(style.specials, self.rng)
        if specials.any():
            specials = resized(specials, self.free.shape, self.rng)
            specials = symmetrical(specials, self.symmetry, self.rng)
            room = mirror_all((layers[PIECE] == board.RANDOM) & self.free, self.symmetry)
            np.copyto(layers[PIECE], specials, where=room & (specials > 0))
        if self.rng.random() < style.empty_rate:
            empty = sheltered(layers, style.rules)
            is_mirrored = (mirror_all(empty, self.symmetry) == empty).all()
            if empty.sum() > 3 and is_mirrored and self.free[empty].all():
                layers[PIECE][empty] = board.EMPTY
        return layers

    def _fitted(self, stencils: tuple[Stencil, ...], turns: float) -> Grid:
        """Draw a stencil and fit it to the board. `turns` is the chance of turning it over."""
        rng = self.rng
        depths = pick_stencil(stencils, self.symmetry, rng).depths
        if self.symmetry == "unknown":  # slanting patterns agree as they stand
            turns = 0
        transpose_chance = 0.6 if self.symmetry == "horizontal" else turns / 2
        if rng.random() < transpose_chance:
            depths = depths.T
        if rng.random() < turns:
            depths = depths[::-1]
        return resized(depths, self.free.shape, rng)

    def _mirrored_sideways(self, grid: Grid) -> Grid:
        return mirror(grid, "vertical") if mirrored_axes(self.symmetry)[1] else grid

    def _area(self, part: Part, layers: Layers) -> Grid:
        """Return the depths of a part that covers an area.

        They follow one of the part's own stencils, one that is borrowed from the blockers and
        locks, or what is on the board already.
        """
        rng = self.rng
        habits = self.style.habits[part.name]
        is_shape = part.role in SHAPE_ROLES
        chance = rng.random()
        borrowing_chance = {"shell": 0, "ice": 0.15}.get(part.role, 0.4)
        is_borrowed = chance < borrowing_chance and bool(self.style.shapes)
        depths = self._fitted(self.style.shapes if is_borrowed else habits.stencils, turns=0.15)
        if shift := pick((0, 0, 0, 0, 1, 1, -1, 2), rng):
            depths = depths[np.clip(np.arange(len(depths)) - shift, 0, len(depths) - 1)]
        if is_shape and rng.random() < 0.25:
            depths[: rng.integers(1, len(depths) - 1)] = 0
        depths = symmetrical(depths, self.symmetry, rng)
        derived = None
        if part.role != "shell" and chance > 0.7:
            derived = self._derived_pattern(layers)
        if part.role == "honey":
            if derived is None and not is_borrowed:
                return np.where(depths > board.CAN_GET_HONEY, np.uint8(board.HAS_HONEY), depths)
            # Any other pattern only says where the honey starts, and it may spread everywhere.
            sources = depths > 0 if derived is None else derived
            return np.where(sources, np.uint8(board.HAS_HONEY), np.ones_like(depths))
        if derived is not None or is_borrowed or rng.random() < 0.3:
            cells = depths > 0 if derived is None else derived
            return np.asarray(cells * pick(habits.depths, rng))
        return depths

    def _derived_pattern(self, layers: Layers) -> Mask:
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

    def _large(self, part: Part, room: Mask) -> Grid:
        """Return the hits of large blockers that stand about where those of one stencil do."""
        rng = self.rng
        habits = self.style.habits[part.name]
        stencil = pick_stencil(habits.stencils, self.symmetry, rng)
        depths = np.zeros(room.shape, np.uint8)
        shift = pick((0, 0, 0, 1, -1), rng)
        common_depth = pick(habits.depths, rng) if rng.random() < 0.4 else None
        for box in stencil.boxes:
            for y, x, width, height in self._place(room, box, stencil, shift):
                depths[y : y + height, x : x + width] = common_depth or stencil.depths[box[:2]]
        return depths

    def _place(self, room: Mask, box: Box, stencil: Stencil, shift: int = 0) -> list[Box]:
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

    def _shells(self, part: Part, layers: Layers, room: Mask) -> None:
        rng = self.rng
        stencils = self.style.habits[part.name].stencils
        stencil = pick(stencils, rng)
        placed = []
        for box in stencil.boxes:
            if rng.random() < 0.7:
                placed += self._place(room, box, stencil)
        for _ in range(_SHELL_TRIES):
            if len(placed) < len(stencil.boxes) - 1:
                other = pick(stencils, rng)
                placed += self._place(room, pick(other.boxes, rng), other)
        for box in placed[: board.MOST_SHELLS - len(board.shells(layers))]:
            board.lay_shell(layers, *box)

    def _cargo(self, part: Part, layers: Layers, room: Mask) -> Grid:
        """Lay exits, and return cargo that is high in columns with no hole above their exit."""
        stencil = pick(self.style.habits[part.name].stencils, self.rng)
        columns = resized(stencil.depths.max(axis=0)[None], (1, room.shape[1]), self.rng)
        exits = column_ends(layers[PIECE] > board.PIPE, lowest=True)
        layers[board.EXIT] |= exits & self.free
        above_exit = exits[::-1].cumsum(axis=0)[::-1] > 0
        holes_above_exit = (layers[PIECE] == board.HOLE) & above_exit
        holes_below = holes_above_exit[::-1].cumsum(axis=0)[::-1]
        clear = room & above_exit & (holes_below == 0) & ~exits
        clear[: pick((0, 0, 0, 0, 1, 2), self.rng)] = False
        clear[(len(clear) + 1) // 2 :] = False
        return np.asarray(self._mirrored_sideways(columns) * column_ends(clear, lowest=False))

    def _pipes(self, part: Part, layers: Layers, room: Mask) -> Grid:
        """Return the pipes of a stencil, but only those with board both above and below them."""
        depths = self._fitted(self.style.habits[part.name].stencils, turns=0)
        depths = np.roll(depths, pick((0, 0, 1, -1), self.rng), axis=0)
        pipes = (symmetrical(depths, self.symmetry, self.rng) > 0) & room
        lands = (layers[PIECE] > board.PIPE) & ~pipes
        leads = (lands.cumsum(axis=0) > 0) & (lands[::-1].cumsum(axis=0)[::-1] > 0)
        return (pipes & mirror_all(leads, self.symmetry)).astype(np.uint8)


def mirror_all(cells: Mask, symmetry: Symmetry) -> Mask:
    """Return the cells whose mirror images are all among them."""
    rows_pair, columns_pair = mirrored_axes(symmetry)
    cells = cells & cells[::-1] if rows_pair else cells
    return cells & cells[:, ::-1] if columns_pair else cells
