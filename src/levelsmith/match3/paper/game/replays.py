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

_SAMPLED_GAMES = 31  # games, among which the typical one is found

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
    """Unpack one word of each column into a mask of the board."""
    return np.not_equal(words[MARGIN:-MARGIN] & ROW_BITS[:height, None], 0)


def colours_of(board: simulator.Board, grid: Grid) -> NDArray[np.int64]:
    low, middle, high = (_cells_of(board[word], len(grid)) for word in ("low", "middle", "high"))
    return np.where(grid == PLAYFIELD, low + 2 * middle + 4 * high, -1)


def replay(level: Level, game: Game, game_seed: int) -> list[Frame]:
    """Return every event of one game, as the simulator plays it from one of `game_seeds`."""
    grid = level.grid
    seeds = np.array([game_seed], np.uint64)
    height, width = grid.shape
    # The game is played once to count its frames, and again to record them.
    count = play_grid(grid, seeds, game, NO_TRACE)[0, simulator.FRAMES]
    boards = np.zeros((count, width + 2 * MARGIN), COLUMN)
    notes = np.zeros((count, 2), np.int64)
    play_grid(grid, seeds, game, (boards, notes))

    frames = []
    move = cleared = 0
    for board, (code, value) in zip(boards, notes.tolist(), strict=True):
        event = _EVENTS[code]
        cells: list[tuple[int, int]] = []
        if event == "swapped":
            move += 1
            # A swap's code is (column * 64 + row) * 2 + downwards.
            row = (value >> 1) & 63
            column = (value >> 7) - MARGIN
            down = value & 1
            cells = [(row, column), (row + down, column + 1 - down)]
        else:
            cleared = value
        if event == "lined_up":
            matched = _cells_of(board["matched"], height)
            cells = [(row, column) for row, column in np.argwhere(matched).tolist()]
        frames.append(Frame(event, colours_of(board, grid), tuple(cells), move, cleared))
    return frames


def typical_game(level: Level, game: Game) -> dict[str, Any]:
    """Return a game of median length, as values that can be written as JSON."""
    lengths = game_lengths([level.grid], game, _SAMPLED_GAMES, 0)[0]
    seed = game_seeds(0, _SAMPLED_GAMES)[np.argsort(lengths, kind="stable")[_SAMPLED_GAMES // 2]]
    frames = []
    for frame in replay(level, game, int(seed)):
        rows = ["".join(map(str, row)) for row in frame.colours.clip(0).tolist()]
        frames.append(vars(frame) | {"colours": rows})
    return {"rows": level.rows, "goal": game.goal, "frames": frames}
