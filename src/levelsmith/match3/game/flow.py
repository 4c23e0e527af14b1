"""Where each cell's pieces come from, once gravity, walls, portals and entries have had a say."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.compute.kernels import njit
from levelsmith.match3.game.board import HOLE, PIPE, Layers, Mask

# The four ways. A way and its opposite differ in their lowest bit.
DOWNWARD, UPWARD, LEFTWARD, RIGHTWARD = range(4)
STEPS = (1, 0), (-1, 0), (0, -1), (0, 1)  # in rows and columns
NOWHERE, ENTRY = -1, -2  # in place of a cell's number

# (3, cells): the cell that drops its pieces into each, and the two from which they may slide.
Links = NDArray[np.int64]
Floats = NDArray[np.float32]

FAR = 12.0  # the largest cost of feeding a cell, which also stands for out of reach


@dataclass
class Flow:
    """How pieces move over a board. Cells are numbered in reading order."""

    ways: NDArray[np.uint8]  # in which each cell's piece falls
    walls: NDArray[np.uint8]  # a bit for each way in which nothing can leave a cell
    jumps: NDArray[np.int64]  # the cell to which each sends its pieces instead, or NOWHERE
    entries: Mask  # where new pieces appear, besides the edge that gravity leads away from
    is_open_under_holes: bool = False  # whether they also appear in every cell under a hole

    @classmethod
    def plain(cls, shape: tuple[int, ...]) -> Self:
        ways, walls = np.zeros((2, *shape), np.uint8)
        return cls(ways, walls, np.full(shape, NOWHERE), np.zeros(shape, bool))

    @property
    def is_plain(self) -> bool:
        changes = self.ways, self.walls, self.jumps != NOWHERE, self.entries
        return not (self.is_open_under_holes or any(change.any() for change in changes))

    def links(self, pieces: Layers) -> Links:
        changes = self.ways, self.walls, self.jumps, self.entries, self.is_open_under_holes
        links: Links = link_cells(pieces, *changes)
        return links


@njit(nogil=True)
def _step(pieces: Layers, walls: Layers, cell: int, way: int) -> int:
    """Return the cell beside another, unless a wall or the board's edge lies between."""
    height, width = pieces.shape
    if cell < 0:
        return NOWHERE
    row, column = divmod(cell, width)
    y, x = row + STEPS[way][0], column + STEPS[way][1]
    is_open = 0 <= y < height and 0 <= x < width and not walls[row, column] >> way & 1
    return y * width + x if is_open else NOWHERE


@njit(cache=True, nogil=True)
def link_cells(
    pieces: Layers,
    ways: Layers,
    walls: Layers,
    jumps: NDArray[np.int64],
    entries: Mask,
    is_open_under_holes: bool,
) -> Links:
    """Return each cell's feeder, and its two sources of slides.

    A portal comes before an entry, that before the cell behind, and that before one from the side.
    """
    height, width = pieces.shape
    links = np.full((3, pieces.size), NOWHERE)
    for cell in range(pieces.size):
        here = divmod(cell, width)
        if pieces[here] == HOLE:
            continue
        way = ways[here]
        behind = _step(pieces, walls, cell, way ^ 1)
        is_at_the_edge = not (
            0 <= here[0] - STEPS[way][0] < height and 0 <= here[1] - STEPS[way][1] < width
        )
        is_under_a_hole = behind >= 0 and pieces[divmod(behind, width)] == HOLE
        is_open = entries[here] or (is_open_under_holes and is_under_a_hole)
        if is_open or (is_at_the_edge and not walls[here] >> (way ^ 1) & 1):
            links[0, cell] = ENTRY
            continue
        first_side = RIGHTWARD if way < LEFTWARD else DOWNWARD
        for slot, towards in enumerate((way ^ 1, first_side, first_side ^ 1)):
            other = _step(pieces, walls, cell, towards)
            there = divmod(max(0, other), width)
            leads_here = other >= 0 and ways[there] == towards ^ 1 and jumps[there] == NOWHERE
            if leads_here and pieces[there] != HOLE:
                links[slot if links[0, cell] != NOWHERE else 0, cell] = other
            elif slot:
                # A piece slides round a corner by either of its two sides.
                corner = max(
                    _step(pieces, walls, behind, towards), _step(pieces, walls, other, way ^ 1)
                )
                if corner >= 0 and ways[divmod(corner, width)] == way:
                    links[slot, cell] = corner
    for cell in range(pieces.size):
        if jumps[divmod(cell, width)] != NOWHERE:
            links[0, jumps[divmod(cell, width)]] = cell
    return links


def circling(links: Links) -> NDArray[np.int64]:
    """Return the cells whose pieces would fall in a circle for ever."""
    feeders = np.append(links[0], [NOWHERE, NOWHERE])
    for _ in range(links.shape[1].bit_length()):
        feeders = feeders[feeders]
    return np.flatnonzero(feeders >= 0)


@njit(cache=True, nogil=True)
def cost_of_feeding(pieces: Layers, links: Links, walls: Floats) -> Floats:
    """Return, for each cell, the fewest hits on `walls` that let new pieces reach it."""
    width = pieces.shape[1]
    costs = np.full(pieces.size, FAR, np.float32)
    looks_ahead = has_changed = True
    while looks_ahead and has_changed:
        looks_ahead = has_changed = False
        for cell in range(pieces.size):
            best = 0.0 if links[0, cell] == ENTRY else FAR
            for slot in range(3):
                source = links[slot, cell]
                looks_ahead |= source > cell
                if source >= 0 and not (slot and pieces[source // width, source % width] == PIPE):
                    best = min(best, costs[source])
            if best + walls[cell // width, cell % width] < costs[cell]:
                costs[cell] = best + walls[cell // width, cell % width]
                has_changed = True
    return costs.reshape(pieces.shape)


def fed_cells(pieces: Layers, links: Links, walls: Mask | None = None) -> Mask:
    """Return the cells that new pieces can reach, with any `walls` standing."""
    hits = np.zeros(pieces.shape, np.float32) if walls is None else walls.astype(np.float32)
    return np.asarray((pieces > PIPE) & (cost_of_feeding(pieces, links, hits) == 0))
