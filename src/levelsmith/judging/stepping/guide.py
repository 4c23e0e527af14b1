"""A guess at how far the player is from winning. It orders a search, and forbids nothing."""

import heapq
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from levelsmith.judging.programs.messages import Position, Sight

_COST_OF_A_WALL = 8  # cells, since what we take for a wall may let the player through
_STEPS_A_PROGRESS = 20  # in a turn-based game, what a unit of progress is worth
_COST_OF_STRAYING = 4  # for each cell beyond the level's edge


class Chart(NamedTuple):
    """What we make of a level's cells, which may be wrong."""

    walls: NDArray[np.bool_]
    goal: NDArray[np.bool_]  # it is blank where we know of none


class Guide:
    """Distances to the goal that the game reports, or else to that of the chart."""

    def __init__(self, chart: Chart | None) -> None:
        self._chart = chart
        self._fields: dict[tuple[int, int] | None, NDArray[np.float64]] = {}

    def distance(self, sight: Sight) -> float:
        """Return the player's distance from the goal in cells, or 0 if that is not known."""
        if sight.position is None:
            return 0.0
        if self._chart is None:
            return float(np.abs(np.subtract(sight.position, sight.goal or sight.position)).sum())
        goal = self.cell_of(sight.goal) if sight.goal else None
        if goal not in self._fields:
            self._fields[goal] = _distances(self._chart, goal)
        return float(self._fields[goal][self.cell_of(sight.position)])

    def steps_left(self, sight: Sight) -> float:
        """Return a guess at the steps to a win in a turn-based game, but for some constant."""
        return self.distance(sight) - _STEPS_A_PROGRESS * sight.progress

    def straying(self, sight: Sight) -> float:
        """Return the cost of how far the player is beyond the level's edges."""
        if self._chart is None or sight.position is None:
            return 0.0
        sides = zip(sight.position, self._chart.walls.shape, strict=True)
        return _COST_OF_STRAYING * sum(max(0, -value, value - side) for value, side in sides)

    def cell_of(self, position: Position) -> tuple[int, int]:
        """Return the cell that holds a position. One beyond the level is at its edge."""
        row, column = (max(0, int(value)) for value in position)
        if self._chart is None:
            return row, column
        rows, columns = self._chart.walls.shape
        return min(row, rows - 1), min(column, columns - 1)


def _distances(chart: Chart, goal: tuple[int, int] | None) -> NDArray[np.float64]:
    """Return the cost of the cheapest way from each cell to the goal, by Dijkstra's method."""
    marked = [(row, column) for row, column in np.argwhere(chart.goal).tolist()]
    sources: list[tuple[int, int]] = [goal] if goal else marked
    distances: NDArray[np.float64] = np.full(chart.walls.shape, np.inf if sources else 0.0)
    rows, columns = chart.walls.shape
    waiting = [(0, source) for source in sources]
    while waiting:
        distance, (row, column) = heapq.heappop(waiting)
        if distance >= distances[row, column]:
            continue
        distances[row, column] = distance
        for cell in (row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1):
            if 0 <= cell[0] < rows and 0 <= cell[1] < columns:
                step = _COST_OF_A_WALL if chart.walls[cell] else 1
                heapq.heappush(waiting, (distance + step, cell))
    return distances
