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
HITS_SHIFT, KIND_SHIFT = 20, 24  # where a blocker keeps its hits and its kind
HITS_MASK = 15
STRIPE = ROW_STRIPE | COLUMN_STRIPE
SPECIAL = STRIPE | BOMB | COLOUR_BOMB
CLEARABLE = COLOUR | COLOUR_BOMB
OCCUPIED = CLEARABLE | BLOCKER | CARGO
STOPS = FIXED | LOCKED  # nothing falls through these

# What can be collected: each colour, each kind of blocker, and then the roles.
FIRST_BLOCKER = MOST_COLOURS
LOCKS, ICE, HONEY, SHELLS, CARGOES, TALLIES = range(16, 22)
# The shapes that make specials, in the order of `Rules.shapes`.
FIVE, CORNER, FOUR_IN_A_COLUMN, FOUR_IN_A_ROW = range(4)

_MOST_CELLS = MAX_SIDE**2
STATE = np.dtype(
    [(name, np.uint64) for name in ("game_rng", "bot_rng")]  # two random generators' states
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
        ("marked", np.int16, _MOST_CELLS),
        ("firing", np.int16, _MOST_CELLS),
        (
            "swaps",
            np.int16,
            2 * _MOST_CELLS,
        ),  # twice the first cell, plus 1 if the other is under it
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
    """Return a view of one of the record's arrays, as (height, width)."""
    return state[name][FIRST : state["end"]].reshape(-1, DOWN)[:, : state["width"]]


def goal_slots(level: WholeLevel) -> list[int]:
    """Return where each of a level's goals is counted in `asked` and `collected`."""
    rules = level.rules
    slots = {name: slot for slot, name in enumerate(rules.colours)}
    blockers = enumerate(rules.blockers, FIRST_BLOCKER)
    slots |= {blocker.name: slot for slot, blocker in blockers}
    roles = enumerate(ROLES, FIRST_BLOCKER + MOST_BLOCKERS)
    slots |= {getattr(rules.names, role): slot for slot, role in roles}
    return [slots[name] for name, _ in level.goals]


def new_states(level: WholeLevel, count: int) -> Any:
    """Return an array whose first record is the level before its deal.

    The bots play a game in the second record, and try out swaps in the third.
    """
    layers, rules = level.layers, level.rules
    width, height = level.size
    states = np.zeros(count, STATE)
    state = states[0]
    state["width"] = width
    state["end"] = cell_at(height, 0)
    state["bomb_radius"] = rules.bomb_radius
    state["generator_period"] = rules.generators.every
    state["generator_counts"] = rules.generators.start
    odds = np.cumsum(rules.odds_of(level.colours))
    state["thresholds"] = 2**32
    state["thresholds"][: level.colours] = odds / odds[-1] * 2**32
    specials = dict(zip(SPECIALS, (ROW_STRIPE, COLUMN_STRIPE, BOMB, COLOUR_BOMB), strict=True))
    state["makes"] = [specials.get(special, 0) for _, special in rules.shapes]
    state["asked"][goal_slots(level)] = [count for _, count in level.goals]

    # The bits of each piece, in the order of the level's codes.
    colour_bits = [1 << colour for colour in range(MOST_COLOURS)]
    bits = [FIXED, PIPE, 0, 0, *specials.values(), CARGO, *colour_bits]
    state["corner"] = np.arange(CELLS)
    for kind, blocker in enumerate(rules.blockers):
        blocker_bits = BLOCKER | kind << KIND_SHIFT
        if not blocker.falls:
            blocker_bits |= FIXED
        if not blocker.side_hits:
            blocker_bits |= ARMOURED
        bits.append(blocker_bits)
        size = blocker.size
        if size > 1:
            for y, x in board.boxes(layers[board.PIECE] == board.FIRST_BLOCKER + kind, size, size):
                grid_of(state, "corner")[y : y + size, x : x + size] = cell_at(y, x)
    pieces, hits, locks = layers[[board.PIECE, board.HITS, board.LOCK]].astype(np.int64)
    state["pieces"] = FIXED
    grid_of(state, "pieces")[:] = np.take(bits, pieces) | hits << HITS_SHIFT | locks * LOCKED
    grid_of(state, "is_dealt")[:] = (pieces >= board.RANDOM) & (pieces <= board.BOMB)
    for name, layer in GRIDS.items():
        grid_of(state, name)[:] = layers[layer]
    grid_of(state, "buried")[:] = layers[board.SHELL] > 0
    for index, (row, column, *sides) in enumerate(board.shells(layers)):
        state["shells"][index] = (cell_at(row, column), *sides)
        state["shell_count"] = index + 1
    state["generators"][:width] = layers[board.GENERATOR].max(axis=0)
    return states


@inlined_kernel
def advance(word: int) -> int:
    """Return the next state of a 64-bit linear congruential generator. Its upper half is a draw."""
    return word * uint64(6364136223846793005) + uint64(1442695040888963407)


@inlined_kernel
def draw_bits(state: State) -> int:
    """Draw 32 random bits from the game's generator."""
    state.game_rng = advance(state.game_rng)
    return int64(state.game_rng >> uint64(32))


@inlined_kernel
def draw_colour(state: State) -> int:
    """Draw a colour by the game's odds, and return its bit."""
    drawn = draw_bits(state)
    index = 0
    for colour in range(MOST_COLOURS):
        index += drawn >= state.thresholds[colour]  # a branch here would be mispredicted
    return 1 << index


@inlined_kernel
def draw_stripe(state: State) -> int:
    return ROW_STRIPE if draw_bits(state) >> 31 else COLUMN_STRIPE


@inlined_kernel
def is_movable(piece: int) -> bool:
    return ((piece & OCCUPIED) != 0) & ((piece & STOPS) == 0)


@inlined_kernel
def tally_of(piece: int) -> int:
    """Return the slot in which a coloured piece or a blocker is counted."""
    if piece & BLOCKER:
        return FIRST_BLOCKER + (piece >> KIND_SHIFT)
    # The three binary digits of the place of the colour's bit, found with no branch.
    return ((piece & 0xAA) != 0) + 2 * ((piece & 0xCC) != 0) + 4 * ((piece & 0xF0) != 0)


@inlined_kernel
def hits_of(piece: int) -> int:
    return (piece >> HITS_SHIFT) & HITS_MASK
