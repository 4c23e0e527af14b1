"""A game in progress, as one record. The board lies in a frame of holes, so no edge is special."""

from typing import Any

import numpy as np
from numba import int64, uint64

from levelsmith.match3.game.board import MAX_SIDE
from levelsmith.match3.game.kernels import inlined_kernel
from levelsmith.match3.game.rules import MOST_BLOCKERS, MOST_COLOURS, MOST_GOALS

State = Any  # a record with these `FIELDS`, and those of its game's mechanics

DOWN = MAX_SIDE + 2  # from a cell to the one under it
FIRST = 3 * DOWN  # the top left cell
CELLS = (MAX_SIDE + 6) * DOWN
MOST_CELLS = MAX_SIDE**2
SIDES = -DOWN, -1, 1, DOWN  # the steps to a cell's neighbours, in reading order

# A cell's piece, as bits. An empty cell is 0, and a hole is only FIXED.
COLOUR = 0xFF  # a bit for each, so that `&` finds a line
ROW_STRIPE, COLUMN_STRIPE, BOMB, COLOUR_BOMB, OWN_SPECIAL = (1 << bit for bit in range(8, 13))
BLOCKER, CARGO, FIXED, LOCKED, PIPE, SWAPPED, ARMOURED = (1 << bit for bit in range(13, 20))
# A blocker keeps its hits and its kind here. Any other piece may have the tag of the mechanic that
# has marked it as its own, and a number of that mechanic's.
HITS_SHIFT = TAG_SHIFT = 20
KIND_SHIFT = NUMBER_SHIFT = 24
HITS_MASK = 15
TAG = HITS_MASK << TAG_SHIFT
STRIPE = ROW_STRIPE | COLUMN_STRIPE
SPECIAL = STRIPE | BOMB | COLOUR_BOMB | OWN_SPECIAL  # the last is fired by a mechanic
CLEARABLE = COLOUR | COLOUR_BOMB
OCCUPIED = CLEARABLE | BLOCKER | CARGO
STOPS = FIXED | LOCKED  # nothing falls through these

# The shapes that make specials, in the order of `Rules.shapes`.
FIVE, CORNER, FOUR_IN_A_COLUMN, FOUR_IN_A_ROW = range(4)
NO_GOAL = 0  # the slot in which all is counted that a level does not ask for

# What a swap is worth to the bots.
HIT = 10  # on a goal
OPENING = 4  # a hit on what is no goal, but is in the way

_NUMBERS = (
    *("uses", "width", "end", "bomb_radius", "goal_count", "dealt_colours", "chain_count"),
    *("marked_count", "firing_count", "swap_count", "across_count", "down_count"),
    *("moves", "shuffles", "is_lost", "phase", "steps", "shapes", "has_ended"),
)
FIELDS: list[tuple[Any, ...]] = [
    *((name, np.uint64) for name in ("game_rng", "bot_rng")),  # two random generators' states
    *((name, np.int64) for name in _NUMBERS),
    ("thresholds", np.int64, MOST_COLOURS),  # a draw of 32 bits at or over one passes a colour
    ("makes", np.int64, 4),  # by shape
    ("dragged", np.int64, 2),  # the cells from and to which this turn's piece was
    *((name, np.int32, MOST_GOALS + 1) for name in ("asked", "collected")),  # by slot
    ("pieces", np.int32, CELLS),
    *((name, np.uint16, MOST_CELLS) for name in ("marked", "firing", "across", "down", "hollows")),
    ("swaps", np.uint16, 2 * MOST_CELLS),  # twice the first cell, plus 1 if the other is under it
    # Pieces drop along chains of cells, each of which is listed from its last cell to its first.
    ("chain_cells", np.uint16, MOST_CELLS),
    ("chain_ends", np.uint16, MOST_CELLS + 1),
    ("chain_entries", np.uint16, MOST_CELLS),  # the cell at which new pieces enter each, or 0
    ("corner", np.uint16, CELLS),  # the cell that stands for a large blocker; else its own
    # Where each cell's pieces drop from, and the two cells from which they may slide.
    *((name, np.uint16, CELLS) for name in ("feeder", "first_source", "second_source")),
    ("colour_slots", np.uint8, MOST_COLOURS),
    ("blocker_slots", np.uint8, MOST_BLOCKERS),
    ("is_stirred", np.uint8, MOST_CELLS),  # whether each chain may have an empty cell
    *((name, np.uint8, CELLS) for name in ("chain_of", "marks", "notes", "is_dealt", "hollowness")),
    # Bit 0 is a cell's swap to the right, and bit 1 that downwards.
    *((name, np.uint8, CELLS) for name in ("legal", "unwalled")),
    *((name, np.uint8, CELLS) for name in ("colours", "traits", "lines")),  # scratch
]


def cell_at(row: int, column: int) -> int:
    return FIRST + row * DOWN + column


def grid_of(state: State, name: str) -> Any:
    """Return a view of one of the record's arrays, as (height, width)."""
    return state[name][FIRST : state["end"]].reshape(-1, DOWN)[:, : state["width"]]


def numbers_under(tag: int, state: State) -> Any:
    """Return a grid with the number of each piece that has a mechanic's tag, and else 0."""
    pieces = grid_of(state, "pieces")
    return np.where(pieces & (TAG | BLOCKER) == tag, pieces >> NUMBER_SHIFT, 0)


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
def draw_below(state: State, count: int) -> int:
    """Draw a whole number below `count` from the game's generator."""
    return draw_bits(state) * count >> 32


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
def is_plain(piece: int) -> bool:
    """Tell whether a piece has a colour and nothing else."""
    return ((piece & COLOUR) != 0) & ((piece & ~(COLOUR | SWAPPED)) == 0)


@inlined_kernel
def would_clear(piece: int) -> bool:
    """Tell whether a hit would clear a piece, and so wear what lies under it."""
    return ((piece & CLEARABLE) != 0) & ((piece & LOCKED) == 0)


@inlined_kernel
def kind_of(piece: int) -> int:
    """Return which of the game's blockers a piece is, or -1."""
    return piece >> KIND_SHIFT if piece & BLOCKER else -1


@inlined_kernel
def slot_of(state: State, piece: int) -> int:
    """Return the slot in which a coloured piece or a blocker is counted."""
    if piece & BLOCKER:
        return int64(state.blocker_slots[piece >> KIND_SHIFT])
    # The three binary digits of the place of the colour's bit, found with no branch.
    colour = ((piece & 0xAA) != 0) + 2 * ((piece & 0xCC) != 0) + 4 * ((piece & 0xF0) != 0)
    return int64(state.colour_slots[colour])


@inlined_kernel
def is_wanted(state: State, slot: int) -> bool:
    """Tell whether the level still asks for more of what is counted in a slot."""
    return state.collected[slot] < state.asked[slot]


@inlined_kernel
def hits_of(piece: int) -> int:
    return (piece >> HITS_SHIFT) & HITS_MASK if piece & BLOCKER else 0


@inlined_kernel
def is_won(state: State) -> bool:
    won = True
    for slot in range(1, state.goal_count + 1):
        won &= state.collected[slot] >= state.asked[slot]
    return won
