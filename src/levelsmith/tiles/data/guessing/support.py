"""How far play supports a reading: it finishes the game's levels, and not those levels disturbed.

Hundreds of readings are tried, so they are played roughly, from cell to cell.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from levelsmith.core.compute.kernels import njit
from levelsmith.tiles.data.guessing.census import Census, Kind
from levelsmith.tiles.data.guessing.ends import Goal, Start
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.movement import View
from levelsmith.tiles.game.players.cells import Cell, Mask, cells_in

_MOST_LEVELS = 10
_JUMP = 4, 6  # cells high and far
_FINISHED = 0.85  # the share of a game's levels that the right reading finishes
_SHORT_ROUTE = 0.2  # of a level's side; a route that crosses less does not use the level


@njit(cache=True, nogil=True)
def jumping_reach(
    is_open: Mask, bears: Mask, climbs: Mask, start: Cell, height: int, length: int
) -> Mask:
    """Return the cells that a player touches who rises `height` and goes `length` in one jump."""
    rows, columns = is_open.shape
    best = np.full((rows, columns, height + 1), -1)  # the most length left, by the rise left
    waiting = [(start[0], start[1], 0, 0)]
    while waiting:
        row, column, rise, run = waiting.pop()
        is_borne = row + 1 < rows and bears[row + 1, column]
        if is_borne or climbs[row, column]:
            rise, run = height, length
        if best[row, column, rise] >= run:
            continue
        best[row, column, : rise + 1] = np.maximum(best[row, column, : rise + 1], run)
        if rise and row and is_open[row - 1, column]:
            waiting.append((row - 1, column, rise - 1, run))
        if row + 1 < rows and is_open[row + 1, column]:  # also through a platform
            waiting.append((row + 1, column, 0, min(length, run + row % 2)))
        for other in column - 1, column + 1:
            if run and 0 <= other < columns and is_open[row, other]:
                waiting.append((row, other, rise if not is_borne else height, run - 1))
    reached: Mask = best[:, :, 0] >= 0
    return reached


class _Ground(NamedTuple):
    walls: Mask
    ledges: Mask
    climbs: Mask

    def reach(self, view: View, start: Cell) -> Mask:
        is_open = ~self.walls
        is_open[start] = True
        if view == "side":
            bears = self.walls | self.ledges
            return np.asarray(jumping_reach(is_open, bears, self.climbs, start, *_JUMP))
        spaces = ndimage.label(is_open)[0]
        return np.asarray(spaces == spaces[start])

    def shifted(self, share: float) -> "_Ground":
        shift = [round(share * side) for side in self.walls.shape]
        return _Ground(*(np.roll(mask, shift, (0, 1)) for mask in self))

    def upside_down_reach(self, start: Cell) -> Mask:
        flipped = _Ground(*(mask[::-1].copy() for mask in self))
        return flipped.reach("side", (len(self.walls) - 1 - start[0], start[1]))[::-1]


class Support(NamedTuple):
    odds: float
    gravity: float  # the odds that its levels are made for things to fall as they do
    finished: float  # the share of the levels
    disturbed: float  # the same, with the walls shifted under the start and the goal


class Trial:
    """Rough games on some of a game's levels, under one view, start and set of solids."""

    def __init__(self, census: Census, view: View, solids: Sequence[Kind], start: Start) -> None:
        self._view = view
        others = [kind for kind in census.kinds if kind not in solids]
        ledges = census.union([kind for kind in others if kind.role & Role.PLATFORM])
        climbed = Role.LADDER | Role.ROPE | Role.WATER
        climbs = census.union([kind for kind in others if kind.role & climbed])
        walls = census.union(solids)
        for kind in solids if view == "above" else ():
            for wall, thin in zip(walls, kind.thin, strict=False):
                wall &= ~thin  # the true player may get round these
        self._games: dict[int, tuple[Cell, Mask, list[Mask], Mask | None]] = {}
        count = len(census.levels)
        for index in range(0, count, math.ceil(count / _MOST_LEVELS)):
            ground = _Ground(walls[index], ledges[index], climbs[index])
            spots = [spot for kind in start for spot in kind.spots[index]]
            if first := spots[0] if spots else _first_floor(ground.walls, start):
                shifted = [ground.shifted(share).reach(view, first) for share in (1 / 3, 1 / 2)]
                flipped = ground.upside_down_reach(first) if view == "side" else None
                self._games[index] = first, ground.reach(view, first), shifted, flipped

    def support_of(self, goal: Goal) -> Support:
        own, shifted, flipped = [], [], []
        for index, (start, reach, others, upside_down) in self._games.items():
            targets = _targets(goal, index, reach.shape, start)
            if targets:
                own.append(_score(targets, reach, start))
                shifted += [_score(targets, other, start) for other in others]
                flipped += [] if upside_down is None else [_score(targets, upside_down, start)]
        if not own:
            return Support(0, 0, 0, 0)
        # A game may have moves that we lack, so failing counts for less than finishing.
        odds = float(np.clip(_odds(own, shifted) / 2, -1, 2))
        gravity = float(np.clip(_odds(own, flipped) / 2, -0.5, 2)) if flipped else 0
        return Support(odds, gravity, float(np.mean(own)), float(np.mean(shifted)))


def _first_floor(walls: Mask, start: Start) -> Cell | None:
    """Return the first place to stand, in a game that marks no start."""
    stands = cells_in((~walls[:-1] & walls[1:]).T[:, ::-1])
    return (len(walls) - 2 - stands[0][1], stands[0][0]) if stands and not start else None


def _targets(goal: Goal, index: int, shape: tuple[int, ...], start: Cell) -> list[list[Cell]]:
    """Return what a level's player must get to, each as cells of which any will do."""
    targets = []
    for deed, kinds in goal:
        if deed == "reach":
            targets.append([cell for kind in kinds for cell in cells_in(kind.masks[index])])
        elif deed in ("collect", "defeat"):
            targets += [[spot] for kind in kinds for spot in kind.spots[index]]
        elif deed in ("leave", "cross"):
            edges = np.ones(shape, bool)
            edges[1:-1, 1:-1] = False
            if deed == "cross":
                edges[np.s_[1:] if shape[0] > 2 * shape[1] else np.s_[:, :-1]] = False
            targets.append([cell for cell in cells_in(edges) if math.dist(cell, start) > 3])
    return [cells for cells in targets if cells]


def _score(targets: list[list[Cell]], reach: Mask, start: Cell) -> float:
    """Return 1 for a level that is finished by a route that uses it, a half without, or else 0."""
    span = 0.0
    for cells in targets:
        places = np.array(cells)
        reached = places[reach[tuple(places.T)]]
        if not len(reached):
            return 0
        span = max(span, (np.abs(reached - start) / reach.shape).max(axis=1).min())
    return 1 if span >= _SHORT_ROUTE else 0.5


def _odds(own: Sequence[float], control: Sequence[float]) -> float:
    """Return the log odds that these games come from a right reading, and not a `control`."""
    chance = float(np.clip(np.mean(control), 0.25, _FINISHED))
    finished = sum(own)
    failed = len(own) - finished
    return finished * math.log(_FINISHED / chance) + failed * math.log(
        (1 - _FINISHED) / (1 - chance)
    )
