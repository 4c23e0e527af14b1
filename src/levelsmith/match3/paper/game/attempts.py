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
        self._grid = level.grid
        self._game = game
        self._rng_state = game_seeds(seed, 1)
        self._board, self._rules, self._scratch = new_game(self._grid, game)
        self.moves = self.cleared = 0
        self._has_move = bool(simulator.deal(self._board, self._rules, self._rng_state))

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
        """Play a swap, and return the colours after each step, or nothing if it is not legal."""
        board = self._board
        colours = self._game.colours
        row, column = min(first, second)
        down = int(first[0] != second[0])
        simulator.mark_swaps(board, colours)
        is_inside = 0 <= row < len(self._grid) and 0 <= column < self._grid.shape[1]
        if self.is_over or not is_inside:
            return []
        legal_rows = int(board["swaps"][column + MARGIN, down])  # a bit for each
        if not legal_rows >> row & 1:
            return []
        simulator.swap(board, ((column + MARGIN) * 64 + row) * 2 + down)
        self.moves += 1
        steps = [self.colours]
        while not self.won:
            columns = simulator.mark_matches(board)
            if not columns:
                break
            self.cleared += simulator.clear_and_fall(
                board, np.uint64(columns), colours, self._rng_state
            )
            steps.append(self.colours)
        if not self.won and not simulator.mark_swaps(board, colours)[0]:
            self._has_move = simulator.reshuffle(board, self._rules, self._rng_state, self._scratch)
            steps.append(self.colours)
        return steps
