"""The match-3 game and its two bots, on bitboards, compiled by Numba.

A board is an array of columns, each a record of 64-bit words. Bit 0 is the top row, so
pieces fall towards higher bits. A piece's colour is spread over three words, one bit in each,
and colour 0 is the goal. Two empty columns on each side spare every bounds check, and
unsigned indices spare the check for a negative one.
"""

from typing import Any

import numpy as np
from numba import int64, uint64
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from levelsmith.match3.game.kernels import Numbers, Words, inlined_kernel, kernel

Board = NDArray[np.void]  # of COLUMN
Trace = tuple[Board, Numbers]  # (frames, columns) and (frames, 2)
Word = Any  # a uint64 inside a kernel

MARGIN = 2
COLUMN = np.dtype(
    [(name, np.uint64) for name in ("field", "gaps", "blocks", "low", "middle", "high", "matched")]
    # Worked out afresh for each move: the swaps to the right and down, and each colour's pieces.
    + [("swaps", np.uint64, 4), ("pieces", np.uint64, 8)],
    align=True,
)
# Where in "swaps" the two words start: all that line something up, and those with over three.
ANY, RICH = 0, 2
# The numbers of a game's rules, and of its outcome.
COLOURS, GOAL, MAX_MOVES, SHUFFLES, IS_GREEDY = range(5)
MOVES, RESHUFFLES, FRAMES = range(3)
# A frame of a trace is the board, and a note of an event and a value. The value of a swap is
# its code; that of any other event is the number of goal pieces cleared so far.
DEALT, SHUFFLED, SWAPPED, LINED_UP, LANDED = range(5)

GOAL_PIECE_SCORE = 10
ZERO, ONE, TWO = np.uint64(0), np.uint64(1), np.uint64(2)


@kernel
def _draw(state: Words, count: int) -> int:
    """Draw a number below `count` from the upper half of a 64-bit linear congruential generator."""
    state[0] = state[0] * uint64(6364136223846793005) + uint64(1442695040888963407)
    return int64(((state[0] >> uint64(32)) * uint64(count)) >> uint64(32))


@kernel
def _lowest_bit(word: Word) -> Word:
    return word & (ZERO - word)


@kernel
def _has(word: Word, bit: Word) -> int:
    return 1 if word & bit else 0


@kernel
def _colour_at(board: Board, x: int, bit: Word) -> int:
    column = board[uint64(x)]
    return (
        _has(column["low"], bit) + 2 * _has(column["middle"], bit) + 4 * _has(column["high"], bit)
    )


@kernel
def _paint(board: Board, x: int, bit: Word, colour: int) -> None:
    column = board[uint64(x)]
    column["low"] = (column["low"] & ~bit) | (bit * uint64(colour & 1))
    column["middle"] = (column["middle"] & ~bit) | (bit * uint64((colour >> 1) & 1))
    column["high"] = (column["high"] & ~bit) | (bit * uint64(colour >> 2))


@kernel
def _pieces_of(board: Board, x: int, colour: int) -> Word:
    """Return a bit for each cell of a column that holds this colour."""
    column = board[uint64(x)]
    other = column["low"] ^ uint64(-(colour & 1))
    other |= column["middle"] ^ uint64(-((colour >> 1) & 1))
    other |= column["high"] ^ uint64(-(colour >> 2))
    return column["field"] & ~other


@kernel
def _cached_pieces(board: Board, x: int, colour: int) -> Word:
    """Return `_pieces_of` as `mark_swaps` or `_deal_column` last stored it."""
    return board[uint64(x)]["pieces"][uint64(colour)]


@kernel
def _completes_line(board: Board, x: int, bit: Word, colour: int) -> bool:
    """Tell whether the two pieces above, or the two to the left, already have this colour."""
    same_colour = _pieces_of(board, x, colour)
    beside = _pieces_of(board, x - 1, colour) & _pieces_of(board, x - 2, colour)
    return bool(bit & (beside | ((same_colour << ONE) & (same_colour << TWO))))


@inlined_kernel
def _mark(board: Board, x: int, down: int, swaps: Word, long: Word) -> Word:
    """Mark swaps, and return the rich ones, which line up more than three pieces.

    A swap that is marked twice lines something up at both its ends.
    """
    marks = board[uint64(x)]["swaps"]
    rich = long | (swaps & marks[ANY + down])
    marks[ANY + down] |= swaps
    marks[RICH + down] |= rich
    return rich


@inlined_kernel
def mark_swaps(board: Board, colours: int) -> tuple[bool, bool]:
    """Mark, at its left or upper cell, each swap that lines up one of the first so many colours.

    Return whether there is any, and whether there is a rich one.
    """
    for x in range(MARGIN, len(board) - MARGIN):
        column = board[uint64(x)]
        low, middle, high = column["low"], column["middle"], column["high"]
        for word in range(4):
            column["swaps"][word] = ZERO
        pieces = column["pieces"]
        for first, half in (0, column["field"] & ~high), (4, high):
            pieces[first], pieces[first + 1] = half & ~middle & ~low, half & ~middle & low
            pieces[first + 2], pieces[first + 3] = half & middle & ~low, half & middle & low
    any_swaps, rich = ZERO, ZERO
    for colour in range(colours):
        # These slide along with x. The last two are swaps that the next column will mark.
        far_left, left, leftward, long_leftward = ZERO, ZERO, ZERO, ZERO
        here, right = (
            _cached_pieces(board, MARGIN, colour),
            _cached_pieces(board, MARGIN + 1, colour),
        )
        for x in range(MARGIN, len(board) - MARGIN):
            field = board[uint64(x)]["field"]
            far_right = _cached_pieces(board, x + 2, colour)
            above, below = here << ONE, here >> ONE
            pair_above, pair_below = above & (here << TWO), below & (here >> TWO)
            pair_left, pair_right = left & far_left, right & far_right
            upright = pair_above | pair_below | (above & below)
            tall = (pair_above & below) | (pair_below & above)
            from_left = field & left & (upright | pair_right)
            from_right = field & right & (upright | pair_left)
            long = (from_left & (tall | (upright & pair_right))) | long_leftward
            rich |= _mark(board, x - 1, 0, from_left | leftward, long)
            leftward = from_right
            long_leftward = from_right & (tall | (upright & pair_left))
            across = pair_left | pair_right | (left & right)
            wide = (pair_left & right) | (pair_right & left)
            from_above = field & above & (across | pair_below)
            from_below = field & below & (across | pair_above)
            long = (from_above & (wide | (across & pair_below))) >> ONE
            long |= from_below & (wide | (across & pair_above))
            rich |= _mark(board, x, 1, (from_above >> ONE) | from_below, long)
            any_swaps |= from_left | from_right | from_above | from_below
            far_left, left, here, right = left, here, right, far_right
    return bool(any_swaps), bool(rich)


@inlined_kernel
def _arrival_score(board: Board, x: int, bit: Word, from_x: int, from_bit: Word) -> int:
    """Return the worth of what a piece lines up here. No run is over two long beforehand."""
    colour = _colour_at(board, from_x, from_bit)
    here = _cached_pieces(board, x, colour) & ~(from_bit if from_x == x else ZERO)
    up, down = _has(here << ONE, bit), _has(here >> ONE, bit)
    upright = up + down + (up & _has(here << TWO, bit)) + (down & _has(here >> TWO, bit))
    left = _has(_cached_pieces(board, x - 1, colour), bit) & (from_x >= x)
    right = _has(_cached_pieces(board, x + 1, colour), bit) & (from_x <= x)
    across = left + (left & _has(_cached_pieces(board, x - 2, colour), bit))
    across += right + (right & _has(_cached_pieces(board, x + 2, colour), bit))
    pieces = upright if upright >= 2 else 0
    pieces += across if across >= 2 else 0
    pieces += 1 if pieces else 0  # the piece that moved
    return pieces * (GOAL_PIECE_SCORE if colour == 0 else 1)


@inlined_kernel
def _choose_swap(board: Board, rules: Numbers, state: Words, scratch: Numbers) -> int:
    """Return the bot's swap as (column * 64 + row) * 2 + downwards, or -1 on a dead board."""
    # Three goal pieces outscore anything else, so the greedy bot looks further only without them.
    has_swap, has_rich = mark_swaps(board, 1) if rules[IS_GREEDY] else (False, False)
    if not has_swap:
        has_swap, has_rich = mark_swaps(board, rules[COLOURS])
    if not has_swap:
        return -1
    # Likewise a rich swap outscores every other.
    first_word = RICH if has_rich and rules[IS_GREEDY] else ANY
    best, tied = 0, 0
    for x in range(MARGIN, len(board) - MARGIN):
        for down in range(2):
            swaps = board[uint64(x)]["swaps"][uint64(first_word + down)]
            while swaps:
                bit = _lowest_bit(swaps)
                swaps ^= bit
                row = int64(trailing_zeros(bit))
                rank = 0
                if rules[IS_GREEDY]:
                    other_x, other_bit = x + 1 - down, bit << uint64(down)
                    score = _arrival_score(board, x, bit, other_x, other_bit)
                    score += _arrival_score(board, other_x, other_bit, x, bit)
                    rank = score * 64 + row
                tied = 0 if rank > best else tied
                best = max(best, rank)
                scratch[uint64(tied)] = (x * 64 + row) * 2 + down
                tied += rank == best  # with no branch: the next swap overwrites a worse one
    return scratch[_draw(state, tied)]


@kernel
def swap(board: Board, code: int) -> None:
    x = code >> 7
    bit = ONE << uint64((code >> 1) & 63)
    down = code & 1
    other_x, other_bit = x + 1 - down, bit << uint64(down)
    colour = _colour_at(board, x, bit)
    _paint(board, x, bit, _colour_at(board, other_x, other_bit))
    _paint(board, other_x, other_bit, colour)


@inlined_kernel
def mark_matches(board: Board) -> Word:
    """Mark the pieces that are in lines, and return a bit for each column that has any.

    A branch on each column would be hard to predict.
    """
    columns, same_as_left, before, matched = ZERO, ZERO, ZERO, ZERO
    column = board[MARGIN]
    field, low, middle, high = column["field"], column["low"], column["middle"], column["high"]
    for x in range(MARGIN, len(board) - MARGIN):
        right = board[uint64(x + 1)]
        differs = (low ^ (low >> ONE)) | (middle ^ (middle >> ONE)) | (high ^ (high >> ONE))
        same_as_below = field & (field >> ONE) & ~differs
        differs = (low ^ right["low"]) | (middle ^ right["middle"]) | (high ^ right["high"])
        same_as_right = field & right["field"] & ~differs
        field, low, middle, high = right["field"], right["low"], right["middle"], right["high"]
        tops = same_as_below & (same_as_below >> ONE)
        centres = same_as_left & same_as_right
        board[uint64(x - 1)]["matched"] = matched | centres
        columns = (columns >> ONE) | (uint64(matched | centres != ZERO) << uint64(63))
        matched = before | centres | tops | (tops << ONE) | (tops << TWO)
        same_as_left, before = same_as_right, centres
    board[len(board) - MARGIN - 1]["matched"] = matched
    columns = (columns >> ONE) | (uint64(matched != ZERO) << uint64(63))
    return columns >> uint64(64 + 2 * MARGIN - len(board))


@kernel
def _fall(bits: Word, field: Word, gaps: Word) -> Word:
    """Move bits one cell down. The addition carries one that lands on gaps to the cell below."""
    return ((bits << ONE) + gaps) & field


@inlined_kernel
def clear_and_fall(board: Board, columns: Word, colours: int, state: Words) -> int:
    """Take the matched pieces out from the top down, and count those of the goal colour."""
    cleared = 0
    while columns:
        column = board[uint64(trailing_zeros(columns) + uint64(MARGIN))]
        columns &= columns - ONE
        matched, field = column["matched"], column["field"]
        gaps, blocks = column["gaps"], column["blocks"]
        # Held apart from the board, so that they stay in registers.
        low, middle, high = column["low"], column["middle"], column["high"]
        goals = ~(low | middle | high)
        entry = _lowest_bit(field)
        is_unbroken = not field & (field + entry)
        while matched:
            bit = _lowest_bit(matched)
            matched ^= bit
            cleared += _has(goals, bit)
            falling = field & (bit - ONE)
            if is_unbroken:  # adding bits to themselves moves them one cell down
                low = (low & ~bit) + (low & falling)
                middle = (middle & ~bit) + (middle & falling)
                high = (high & ~bit) + (high & falling)
            else:
                roof = blocks & (bit - ONE)
                while roof:  # what lies above a block stays there
                    falling &= ZERO - _lowest_bit(roof)
                    roof &= roof - ONE
                staying = ~(falling | bit)
                entry = _lowest_bit(falling | bit)
                low = (low & staying) | _fall(low & falling, field, gaps)
                middle = (middle & staying) | _fall(middle & falling, field, gaps)
                high = (high & staying) | _fall(high & falling, field, gaps)
            colour = uint64(_draw(state, colours))
            low |= entry * (colour & ONE)
            middle |= entry * ((colour >> ONE) & ONE)
            high |= entry * (colour >> TWO)
        column["low"], column["middle"], column["high"] = low, middle, high
    return cleared


@inlined_kernel
def _deal_column(board: Board, x: int, colours: int, state: Words) -> None:
    column = board[uint64(x)]
    cells, pieces = column["field"], column["pieces"]
    for colour in range(8):
        pieces[colour] = ZERO
    while cells:
        colour = _draw(state, colours)
        bit = _lowest_bit(cells)
        same_colour = pieces[uint64(colour)]
        beside = _cached_pieces(board, x - 1, colour) & _cached_pieces(board, x - 2, colour)
        bit &= ~(
            beside | ((same_colour << ONE) & (same_colour << TWO))
        )  # a piece that lines up is drawn again
        pieces[uint64(colour)] = same_colour | bit
        cells ^= bit
    column["low"] = pieces[1] | pieces[3] | pieces[5] | pieces[7]
    column["middle"] = pieces[2] | pieces[3] | pieces[6] | pieces[7]
    column["high"] = pieces[4] | pieces[5] | pieces[6] | pieces[7]


@kernel
def deal(board: Board, rules: Numbers, state: Words) -> bool:
    """Fill the board with no match and at least one move, if that can be done."""
    for _ in range(rules[SHUFFLES] + 1):
        for x in range(MARGIN, len(board) - MARGIN):
            _deal_column(board, x, rules[COLOURS], state)
        if mark_swaps(board, rules[COLOURS])[0]:
            return True
    return False


@kernel
def _lay_out(board: Board, state: Words, pieces: Numbers, count: int) -> bool:
    """Lay the pieces in a random order, passing over any that would complete a line."""
    laid = 0
    for x in range(MARGIN, len(board) - MARGIN):
        cells = board[uint64(x)]["field"]
        while cells:
            bit = _lowest_bit(cells)
            cells ^= bit
            remaining = count - laid
            start = _draw(state, remaining)
            passed = 0
            while _completes_line(board, x, bit, pieces[laid + (start + passed) % remaining]):
                passed += 1
                if passed == remaining:
                    return False
            chosen = laid + (start + passed) % remaining
            pieces[laid], pieces[chosen] = pieces[chosen], pieces[laid]
            _paint(board, x, bit, pieces[laid])
            laid += 1
    return True


@kernel
def reshuffle(board: Board, rules: Numbers, state: Words, pieces: Numbers) -> bool:
    """Rearrange a dead board's own pieces into no match and a move, in a limited few tries."""
    count = 0
    for x in range(MARGIN, len(board) - MARGIN):
        cells = board[uint64(x)]["field"]
        while cells:
            pieces[count] = _colour_at(board, x, _lowest_bit(cells))
            cells &= cells - ONE
            count += 1
    for _ in range(rules[SHUFFLES]):
        if _lay_out(board, state, pieces, count) and mark_swaps(board, rules[COLOURS])[0]:
            return True
    return False


@inlined_kernel
def _record(trace: Trace, outcome: Numbers, board: Board, event: int, value: int) -> None:
    boards, notes = trace
    frame = outcome[FRAMES]
    if frame < len(notes):
        notes[frame, 0], notes[frame, 1] = event, value
        for x in range(len(board)):
            boards[frame, x] = board[uint64(x)]
    outcome[FRAMES] += 1


@kernel
def _play_game(
    board: Board, rules: Numbers, state: Words, scratch: Numbers, outcome: Numbers, trace: Trace
) -> None:
    outcome[MOVES] = rules[MAX_MOVES] + 1
    if not deal(board, rules, state):
        return
    cleared = 0
    _record(trace, outcome, board, DEALT, cleared)
    for move in range(1, rules[MAX_MOVES] + 1):
        code = _choose_swap(board, rules, state, scratch)
        if code < 0:
            if not reshuffle(board, rules, state, scratch):
                return
            outcome[RESHUFFLES] += 1
            _record(trace, outcome, board, SHUFFLED, cleared)
            code = _choose_swap(board, rules, state, scratch)
        swap(board, code)
        _record(trace, outcome, board, SWAPPED, code)
        columns = mark_matches(board)
        while columns:
            _record(trace, outcome, board, LINED_UP, cleared)
            cleared += clear_and_fall(board, columns, rules[COLOURS], state)
            _record(trace, outcome, board, LANDED, cleared)
            # Stopping inside the cascade also bounds it on huge boards with few colours.
            if cleared >= rules[GOAL]:
                outcome[MOVES] = move
                return
            columns = mark_matches(board)


@kernel
def play_games(
    board: Board, rules: Numbers, seeds: Words, scratch: Numbers, outcomes: Numbers, trace: Trace
) -> None:
    """Play a game for each seed, which is used up, into the zeroed `outcomes` (games, 3).

    `scratch` holds two numbers a cell and one more. Frames go to `trace` while it has room.
    """
    for game in range(len(seeds)):
        _play_game(board, rules, seeds[game : game + 1], scratch, outcomes[game], trace)
