"""One game on a whole level, a move at a time."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.base.errors import InputError
from levelsmith.match3.game import board
from levelsmith.match3.game.board import Layers
from levelsmith.match3.game.json_text import layer_lists, piece_names
from levelsmith.match3.game.level import WholeLevel
from levelsmith.match3.game.playing import bot_number, play_seeds
from levelsmith.match3.game.protocol.base import mechanics_of
from levelsmith.match3.game.simulator import bots, swaps, turns
from levelsmith.match3.game.simulator import state as bits
from levelsmith.match3.game.simulator.setup import new_states
from levelsmith.match3.game.simulator.state import State, cell_at, grid_of
from levelsmith.match3.game.statistics import game_seeds

Cell = tuple[int, int]  # row and column, from 0
Event = Literal["dealt", "shuffled", "swapped", "hit", "landed", "moved"]

_SAMPLED_GAMES = 101  # among which the typical game is found
_PIECE_CODES = {
    bits.PIPE: board.PIPE,
    bits.ROW_STRIPE: board.ROW_STRIPE,
    bits.COLUMN_STRIPE: board.COLUMN_STRIPE,
    bits.BOMB: board.BOMB,
    bits.COLOUR_BOMB: board.COLOUR_BOMB,
    bits.CARGO: board.CARGO,
}


@dataclass(frozen=True)
class Frame:
    """The board after one event of a game."""

    event: Event
    layers: Layers
    colours: NDArray[np.int64]  # (height, width), counted from 0; -1 where there is none
    cells: tuple[Cell, ...]  # those that were swapped or hit
    move: int
    collected: dict[str, int]  # of each goal


class Attempt:
    """A game on a whole `level`, with its events in `frames`.

    `seed` and `game` set the random draws: this is the game of that number that `check` plays with
    that seed. Cells are (row, column), from 0. The board is shuffled whenever it has no move.
    """

    def __init__(self, level: WholeLevel, seed: int = 0, game: int = 0) -> None:
        self.level = level
        self._states = new_states(level, 3)
        self._state = self._states[1]
        bots.start_game(self._states, game_seeds(seed, game + 1)[game])
        self.frames = [self._frame("dealt")]
        self._prepare()

    @property
    def moves(self) -> int:
        return int(self._state["moves"])

    @property
    def won(self) -> bool:
        return all(self.collected[name] >= count for name, count in self.level.goals)

    @property
    def is_over(self) -> bool:
        """Whether the game is won, lost, out of moves, or stuck with no swap."""
        return self._is_decided or not self._state["swap_count"]

    @property
    def _is_decided(self) -> bool:
        return self.won or bool(self._state["is_lost"]) or self.moves >= self.level.move_limit

    @property
    def collected(self) -> dict[str, int]:
        """How many of each goal have been collected so far."""
        counts = self._state["collected"][1 : len(self.level.goals) + 1].tolist()
        return dict(zip(dict(self.level.goals), counts, strict=True))

    @property
    def pieces(self) -> list[list[str]]:
        """The board as rows of names, such as `cherry`, `cherry bomb` or `cake:2`."""
        return _names_of(self._frame("landed"), self.level)

    @property
    def legal_swaps(self) -> list[tuple[Cell, Cell]]:
        """The pairs of cells that can be swapped, each listed once. Either may be dragged."""
        if self.is_over:
            return []
        pairs = []
        for swap in self._state["swaps"][: self._state["swap_count"]].tolist():
            first_cell = swap >> 1
            step = bits.DOWN if swap & 1 else 1
            pairs.append((_row_and_column(first_cell), _row_and_column(first_cell + step)))
        return pairs

    def suggest(self, bot: str = "default") -> tuple[Cell, Cell]:
        """Return the swap that a bot would make now."""
        self._require_unfinished()
        dragged, other = bots.choose_swap(self._states, bot_number(bot))
        return _row_and_column(dragged), _row_and_column(other)

    def swap(self, dragged: Cell, other: Cell) -> list[Frame]:
        """Play a move until all is at rest, and return its events."""
        self._require_unfinished()
        if tuple(sorted((tuple(dragged), tuple(other)))) not in self.legal_swaps:
            raise InputError(f"swapping {dragged} with {other} is not a legal move")
        state = self._state
        first_frame = len(self.frames)
        turns.swap_pieces(state, cell_at(*dragged), cell_at(*other))
        self.frames.append(self._frame("swapped", (dragged, other)))
        while (event := turns.go_on(state)) != turns.OVER:
            if event == turns.HIT:
                marked = sorted(state["marked"][: state["marked_count"]].tolist())
                self.frames.append(self._frame("hit", tuple(map(_row_and_column, marked))))
            elif event != turns.QUIET:
                self.frames.append(self._frame("landed" if event == turns.LANDED else "moved"))
        at_rest = self._frame("moved")
        if not np.array_equal(at_rest.layers, self.frames[-1].layers):  # as when a count runs down
            self.frames.append(at_rest)
        if not self._is_decided:
            self._prepare()
        return self.frames[first_frame:]

    def _require_unfinished(self) -> None:
        if self.is_over:
            raise InputError("the game is over; start another attempt")

    def _prepare(self) -> None:
        """List the legal swaps, and add a frame if the board had to be shuffled first."""
        before = int(self._state["shuffles"])
        swaps.prepare_move(self._state)
        if self._state["shuffles"] > before:
            self.frames.append(self._frame("shuffled"))

    def _frame(self, event: Event, cells: tuple[Cell, ...] = ()) -> Frame:
        """Return the simulator's present board as a frame."""
        layers, colours = board_of(self._state, self.level)
        return Frame(event, layers, colours, cells, self.moves, self.collected)


def board_of(state: State, level: WholeLevel) -> tuple[Layers, NDArray[np.int64]]:
    """Return the layers of a game in progress, and the colour in each cell."""
    layers = level.layers.copy()
    pieces = grid_of(state, "pieces")
    # A colour is a single bit, so its exponent gives its number.
    colours = np.frexp(pieces & bits.COLOUR)[1].astype(np.int64) - 1
    codes = np.where(colours >= 0, board.FIRST_COLOUR + colours, board.EMPTY)
    codes[pieces == bits.FIXED] = board.HOLE
    for bit, code in _PIECE_CODES.items():
        codes[pieces & bit != 0] = code
    is_blocker = pieces & bits.BLOCKER != 0
    kinds = board.FIRST_BLOCKER + (pieces >> bits.KIND_SHIFT)
    layers[board.PIECE] = np.where(is_blocker, kinds, codes)
    layers[board.HITS] = is_blocker * ((pieces >> bits.HITS_SHIFT) & bits.HITS_MASK)
    for mechanic in mechanics_of(level.rules).values():
        mechanic.observe(state, layers)
    return layers, colours


def _row_and_column(cell: int) -> Cell:
    return divmod(int(cell) - bits.FIRST, bits.DOWN)


def _names_of(frame: Frame, level: WholeLevel) -> list[list[str]]:
    """Return a frame's pieces as rows of names. A special's name starts with its colour."""
    rows = piece_names(frame.layers, level.rules)
    is_special = (frame.colours >= 0) & (frame.layers[board.PIECE] < board.FIRST_COLOUR)
    for row, column in np.argwhere(is_special).tolist():
        rows[row][column] = f"{level.rules.colours[frame.colours[row, column]]} {rows[row][column]}"
    return rows


def typical_attempt(level: WholeLevel, bot: str = "default") -> Attempt:
    """Return the bot's win of median length or, if it wins no game, a loss."""
    moves = play_seeds(level, game_seeds(0, _SAMPLED_GAMES), bot_number(bot))[:, bots.MOVES]
    wins = np.count_nonzero(moves != bots.NEVER)
    median_game = int(np.argsort(moves, kind="stable")[wins // 2])
    attempt = Attempt(level, 0, median_game)
    while not attempt.is_over:
        attempt.swap(*attempt.suggest(bot))
    return attempt


def plain_frames(attempt: Attempt) -> list[dict[str, Any]]:
    """Return an attempt's frames as values that can be written as JSON."""
    return [
        {"event": frame.event, "move": frame.move, "collected": frame.collected}
        | {"cells": frame.cells, "pieces": _names_of(frame, attempt.level)}
        | layer_lists(frame.layers, attempt.level.rules)
        for frame in attempt.frames
    ]
