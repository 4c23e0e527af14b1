"""A game of which only one winning path is known, as the reference player of turns sees it.

The player may step to any open cell. Whatever the game's rules forbid shows only in that a way off
the path leads nowhere, which the player finds out after a few steps.
"""

from collections.abc import Sequence

import numpy as np

from levelsmith.core.base.seeds import stream
from levelsmith.judging.turns import PLANS, Plan, Turn, TurnGame, plan_for
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.players.cells import STEPS, Cell
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.players.key_search import distances_to

_FURTHEST_ASTRAY = 3  # steps from the last cell of the path that the player was on


class PathTurns(TurnGame):
    """A turn's place is the player's cell, with how far along the path it has come."""

    def __init__(self, course: Course, path: Sequence[Cell]) -> None:
        self._is_open = ~course.walls
        self._path = [cell for cell in path if self._is_inside(cell)]
        self._is_deadly = course.where(Role.DEADLY | Role.PIT | Role.ENEMY)
        for cell in self._path:
            self._is_open[cell], self._is_deadly[cell] = True, False
        end = np.zeros_like(self._is_open)
        end[self._path[-1]] = True
        distances = distances_to(end, self._is_open, False)
        self._distances = np.minimum(distances, self._is_open.size)
        self._along: dict[Turn, int] = {}

    def plans(self) -> list[Plan]:
        rng = stream(0, "plans")
        return [plan_for(self, rng) for _ in range(PLANS)]

    def start(self) -> Turn:
        return self._turn(self._path[0], 0)

    def after(self, turn: Turn) -> Sequence[Turn]:
        assert turn.cell
        along = self._along[turn]
        here = self._path[along]
        following = [self._turn(self._path[along + 1], along + 1)] if turn.cell == here else []
        for down, across in STEPS:
            row, column = cell = turn.cell[0] + down, turn.cell[1] + across
            is_near = abs(row - here[0]) + abs(column - here[1]) <= _FURTHEST_ASTRAY
            is_known = cell in self._path[max(0, along - 1) : along + 2]
            if self._is_inside(cell) and self._is_open[cell] and is_near and not is_known:
                following.append(self._turn(cell, along))
        return following

    def _turn(self, cell: Cell, along: int) -> Turn:
        is_won = along == len(self._path) - 1
        turn = Turn(None, (cell, along), cell, float(self._distances[cell]), is_won)
        turn = turn._replace(health=0) if self._is_deadly[cell] else turn
        self._along[turn] = along
        return turn

    def _is_inside(self, cell: Cell) -> bool:
        return all(0 <= index < side for index, side in zip(cell, self._is_open.shape, strict=True))
