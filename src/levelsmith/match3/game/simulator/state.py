"""A game in progress, as one record. The board lies in a frame of holes, so no edge is special."""

from typing import Any

import numpy as np
from numba import int64, uint64

from levelsmith.match3.game import level as board
from levelsmith.match3.game.kernels import inlined_kernel
from levelsmith.match3.game.level import MAX_SIDE, WholeLevel
from levelsmith.match3.game.rules import MOST_BLOCKERS, MOST_COLOURS, ROLES, SPECIALS

State = Any  # a record of STATE

DOWN = MAX_SIDE + 2  # from a cell to the one under it
FIRST = 3 * DOWN  # the top left cell
CELLS = (MAX_SIDE + 6) * DOWN

# A cell's piece, as bits. An empty cell is 0, and a hole is only FIXED.
COLOUR = 0xFF  # a bit for each, so that `&` finds a line
ROW_STRIPE, COLUMN_STRIPE, BOMB, COLOUR_BOMB, BLOCKER, CARGO = (1 << bit for bit in range(8, 14))
FIXED, LOCKED, PIPE, SWAPPED, ARMOURED = (1 << bit for bit in range(14, 19))
HITS_SHIFT, KIND_SHIFT = 20, 24  # of a blocker
STRIPE = ROW_STRIPE | COLUMN_STRIPE
SPECIAL = STRIPE | BOMB | COLOUR_BOMB
CLEARABLE = COLOUR | COLOUR_BOMB
THING = CLEARABLE | BLOCKER | CARGO
STOPS = FIXED | LOCKED  # nothing falls through these

# What can be collected: each colour, each kind of blocker, and then the roles.
FIRST_BLOCKER = MOST_COLOURS
LOCKS, ICE, HONEY, SHELLS, CARGOES, TALLIES = range(16, 22)
FIVE, CORNER, FOUR_IN_A_COLUMN, FOUR_IN_A_ROW = range(4)

_MOST = MAX_SIDE**2
STATE = np.dtype(
    [(name, np.uint64) for name in ("luck", "whim")]  # the game's random numbers, and the bot's
    + [
        (name, np.int64)
        for name in (
            *("width", "end", "bomb_radius", "generator_period", "shell_count"),
            *("marked_count", "firing_count", "swap_count", "moves", "shuffles"),
        )
    ]
    + [
        ("thresholds", np.int64, MOST_COLOURS),  # a draw of 32 bits at or over one passes a colour
        ("makes", np.int64, 4),  # by shape
        ("asked", np.int64, TALLIES),
        ("collected", np.int64, TALLIES),
        ("generator_counts", np.int64, len(board.GENERATORS) + 1),
        ("pieces", np.int32, CELLS),
        ("lines", np.int32, CELLS),  # scratch
        ("marked", np.int16, _MOST),
        ("firing", np.int16, _MOST),
        ("swaps", np.int16, 2 * _MOST),  # twice the first cell, plus 1 if the other is under it
        ("corner", np.int16, CELLS),  # the cell that stands for a large blocker; else its own
        ("shells", np.int16, (board.MOST_SHELLS, 3)),  # cell, width, height; width 0 once taken
    ]
    + [
        (name, np.uint8, CELLS)
        for name in ("marks", "notes", "is_dealt", "ice", "honey", "sand", "buried", "exits")
    ]
    + [("generators", np.uint8, DOWN)],
    align=True,
)
GRIDS = {"ice": board.ICE, "honey": board.HONEY, "sand": board.SAND, "exits": board.EXIT}


def cell_at(row: int, column: int) -> int:
    return FIRST + row * DOWN + column


def grid_of(state: State, name: str) -> Any:
    """A view of one of the record's arrays, as (height, width)."""
    return state[name][FIRST : state["end"]].reshape(-1, DOWN)[:, : state["width"]]


def goal_slots(level: WholeLevel) -> list[int]:
    rules = level.rules
    slots = {name: slot for slot, name in enumerate(rules.colours)}
    slots |= {one.name: slot for slot, one in enumerate(rules.blockers, FIRST_BLOCKER)}
    roles = enumerate(ROLES, FIRST_BLOCKER + MOST_BLOCKERS)
    slots |= {getattr(rules.names, role): slot for slot, role in roles}
    return [slots[name] for name, _ in level.goals]


def new_states(level: WholeLevel, count: int) -> Any:
    """An array whose first record is the level before its deal. The others are scratch."""
    states, layers, rules = np.zeros(count, STATE), level.layers, level.rules
    state, (width, height) = states[0], level.size
    state["width"], state["end"] = width, cell_at(height, 0)
    state["bomb_radius"], state["generator_period"] = rules.bomb_radius, rules.generators.every
    state["generator_counts"] = rules.generators.start
    odds = np.cumsum(rules.odds_of(level.colours))
    state["thresholds"] = 2**32
    state["thresholds"][: level.colours] = odds / odds[-1] * 2**32
    specials = dict(zip(SPECIALS, (ROW_STRIPE, COLUMN_STRIPE, BOMB, COLOUR_BOMB), strict=True))
    state["makes"] = [specials.get(made, 0) for _, made in rules.shapes]
    state["asked"][goal_slots(level)] = [count for _, count in level.goals]

    bits = [FIXED, PIPE, 0, 0, *specials.values(), CARGO, *(1 << at for at in range(MOST_COLOURS))]
    state["corner"] = np.arange(CELLS)
    for kind, blocker in enumerate(rules.blockers):
        ways = FIXED * (not blocker.falls) | ARMOURED * (not blocker.side_hits)
        bits.append(BLOCKER | ways | kind << KIND_SHIFT)
        if (size := blocker.size) > 1:
            for y, x in board.boxes(layers[board.PIECE] == board.FIRST_BLOCKER + kind, size, size):
                grid_of(state, "corner")[y : y + size, x : x + size] = cell_at(y, x)
    pieces, hits, locks = layers[[board.PIECE, board.HITS, board.LOCK]].astype(np.int64)
    state["pieces"] = FIXED
    grid_of(state, "pieces")[:] = np.take(bits, pieces) | hits << HITS_SHIFT | locks * LOCKED
    grid_of(state, "is_dealt")[:] = (pieces >= board.RANDOM) & (pieces <= board.BOMB)
    for name, layer in GRIDS.items():
        grid_of(state, name)[:] = layers[layer]
    grid_of(state, "buried")[:] = layers[board.SHELL] > 0
    for at, (row, column, *sides) in enumerate(board.shells(layers)):
        state["shells"][at], state["shell_count"] = (cell_at(row, column), *sides), at + 1
    state["generators"][:width] = layers[board.GENERATOR].max(axis=0)
    return states


@inlined_kernel
def advance(word: int) -> int:
    """The next state of a 64-bit linear congruential generator, whose upper half is a draw."""
    return word * uint64(6364136223846793005) + uint64(1442695040888963407)


@inlined_kernel
def draw_bits(state: State) -> int:
    state.luck = advance(state.luck)
    return int64(state.luck >> uint64(32))


@inlined_kernel
def draw_colour(state: State) -> int:
    drawn, index = draw_bits(state), 0
    for at in range(MOST_COLOURS):
        index += drawn >= state.thresholds[at]
    return 1 << index


@inlined_kernel
def draw_stripe(state: State) -> int:
    return ROW_STRIPE if draw_bits(state) >> 31 else COLUMN_STRIPE


@inlined_kernel
def is_movable(piece: int) -> bool:
    return ((piece & THING) != 0) & ((piece & STOPS) == 0)


@inlined_kernel
def tally_of(piece: int) -> int:
    """Where a coloured piece or a blocker is counted."""
    if piece & BLOCKER:
        return FIRST_BLOCKER + (piece >> KIND_SHIFT)
    return ((piece & 0xAA) != 0) + 2 * ((piece & 0xCC) != 0) + 4 * ((piece & 0xF0) != 0)


@inlined_kernel
def hits_of(piece: int) -> int:
    return (piece >> HITS_SHIFT) & 15
