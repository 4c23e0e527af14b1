"""One game, event by event."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from levelsmith.match3.game.kernels import Words
from levelsmith.match3.game.outline import PLAYFIELD, Grid, Level
from levelsmith.match3.game.statistics import game_seeds
from levelsmith.match3.paper.game import simulator
from levelsmith.match3.paper.game.playing import NO_TRACE, ROW_BITS, game_lengths, play_grid
from levelsmith.match3.paper.game.simulator import COLUMN, MARGIN
from levelsmith.match3.settings import Game

_CHOICES = 31  # games, among which the typical one is found

Event = Literal["dealt", "shuffled", "swapped", "lined_up", "landed"]


_EVENTS: tuple[Event, ...] = ("dealt", "shuffled", "swapped", "lined_up", "landed")


@dataclass(frozen=True)
class Frame:
    """The board after one event of a game."""

    event: Event
    colours: NDArray[np.int64]  # (height, width); -1 where no piece can be
    cells: tuple[tuple[int, int], ...]  # (row, column) of the pieces swapped or lined up
    move: int
    cleared: int  # goal pieces


def _cells_of(words: Words, height: int) -> NDArray[np.bool_]:
    return np.not_equal(words[MARGIN:-MARGIN] & ROW_BITS[:height, None], 0)


def colours_of(board: simulator.Board, grid: Grid) -> NDArray[np.int64]:
    low, middle, high = (_cells_of(board[word], len(grid)) for word in ("low", "middle", "high"))
    return np.where(grid == PLAYFIELD, low + 2 * middle + 4 * high, -1)


def replay(level: Level, game: Game, game_seed: int) -> list[Frame]:
    """Every event of one game, as the simulator plays it from one of `game_seeds`."""
    grid, seeds = level.grid, np.array([game_seed], np.uint64)
    height, width = grid.shape
    count = play_grid(grid, seeds, game, NO_TRACE)[0, simulator.FRAMES]
    boards, notes = np.zeros((count, width + 2 * MARGIN), COLUMN), np.zeros((count, 2), np.int64)
    play_grid(grid, seeds, game, (boards, notes))

    frames, move, cleared = [], 0, 0
    for board, (code, value) in zip(boards, notes.tolist(), strict=True):
        event = _EVENTS[code]
        cells: list[tuple[int, int]] = []
        if event == "swapped":
            move += 1
            row, column, down = (value >> 1) & 63, (value >> 7) - MARGIN, value & 1
            cells = [(row, column), (row + down, column + 1 - down)]
        else:
            cleared = value
        if event == "lined_up":
            cells = [
                (row, column)
                for row, column in np.argwhere(_cells_of(board["matched"], height)).tolist()
            ]
        frames.append(Frame(event, colours_of(board, grid), tuple(cells), move, cleared))
    return frames


def typical_game(level: Level, game: Game) -> dict[str, Any]:
    """A game of median length, as plain values."""
    lengths = game_lengths([level.grid], game, _CHOICES, 0)[0]
    seed = game_seeds(0, _CHOICES)[np.argsort(lengths, kind="stable")[_CHOICES // 2]]
    frames = [
        vars(frame)
        | {"colours": ["".join(map(str, row)) for row in frame.colours.clip(0).tolist()]}
        for frame in replay(level, game, int(seed))
    ]
    return {"rows": level.rows, "goal": game.goal, "frames": frames}
