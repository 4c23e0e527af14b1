"""One game on an outline, a swap at a time."""

import numpy as np

from levelsmith.match3.game.kernels import Numbers
from levelsmith.match3.game.outline import Level
from levelsmith.match3.game.statistics import game_seeds
from levelsmith.match3.paper.game import simulator
from levelsmith.match3.paper.game.playing import new_game
from levelsmith.match3.paper.game.replays import colours_of
from levelsmith.match3.paper.game.simulator import MARGIN
from levelsmith.match3.settings import Game

Cell = tuple[int, int]


class OutlineAttempt:
    def __init__(self, level: Level, game: Game, seed: int) -> None:
        self._grid, self._game, self._state = level.grid, game, game_seeds(seed, 1)
        self._board, self._rules, self._scratch = new_game(self._grid, game)
        self.moves = self.cleared = 0
        self._has_move = bool(simulator.deal(self._board, self._rules, self._state))

    @property
    def won(self) -> bool:
        return self.cleared >= self._game.goal

    @property
    def is_over(self) -> bool:
        return self.won or self.moves >= self._game.move_limit or not self._has_move

    @property
    def colours(self) -> Numbers:
        return colours_of(self._board, self._grid)

    def swap(self, first: Cell, second: Cell) -> list[Numbers]:
        """The colours after each step; none if the swap lines nothing up."""
        board, colours = self._board, self._game.colours
        (row, column), down = min(first, second), int(first[0] != second[0])
        simulator.mark_swaps(board, colours)
        is_inside = 0 <= row < len(self._grid) and 0 <= column < self._grid.shape[1]
        if (
            self.is_over
            or not is_inside
            or not int(board["swaps"][column + MARGIN, down]) >> row & 1
        ):
            return []
        simulator.swap(board, ((column + MARGIN) * 64 + row) * 2 + down)
        self.moves, steps = self.moves + 1, [self.colours]
        while not self.won and (columns := simulator.mark_matches(board)):
            self.cleared += simulator.clear_and_fall(
                board, np.uint64(columns), colours, self._state
            )
            steps.append(self.colours)
        if not self.won and not simulator.mark_swaps(board, colours)[0]:
            self._has_move = simulator.reshuffle(board, self._rules, self._state, self._scratch)
            steps.append(self.colours)
        return steps
