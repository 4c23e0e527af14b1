"""A turn, from its swap until all is at rest."""

from levelsmith.match3.game import hooks
from levelsmith.match3.game.kernels import inlined_kernel, kernel
from levelsmith.match3.game.simulator.clearing import collect, make_specials, remove_marked
from levelsmith.match3.game.simulator.falling import fall
from levelsmith.match3.game.simulator.marking import combine, is_combination, mark_lines
from levelsmith.match3.game.simulator.state import SWAPPED, State, is_won
from levelsmith.match3.game.simulator.swaps import exchange

MOST_STEPS = 1000  # of a turn, which with very uneven odds might never come to rest

# What `go_on` has done. Nothing shows of a QUIET phase.
OVER, QUIET, HIT, LANDED, MOVED = range(5)
_COMBINING, _MARKING, _RESOLVING, _ENDING = range(4)


@kernel
def swap_pieces(state: State, left: int, landed: int) -> None:
    """Start a turn with a legal swap. The dragged piece `left` one cell and `landed` on another."""
    state.moves += 1
    exchange(state, left, landed)
    state.pieces[left] |= SWAPPED
    state.pieces[landed] |= SWAPPED
    state.dragged[0], state.dragged[1] = left, landed
    state.phase = _COMBINING
    state.steps = state.has_ended = 0


@inlined_kernel
def _mark(state: State) -> int:
    left, landed = state.dragged[0], state.dragged[1]
    if state.phase == _COMBINING and is_combination(state.pieces[left], state.pieces[landed]):
        combine(state, left, landed)
    threes = mark_lines(state)
    state.shapes = hooks.mark_shapes(state) + (threes > 1)
    state.steps += 1
    state.phase = _RESOLVING
    return HIT if state.marked_count else QUIET


@inlined_kernel
def _resolve(state: State) -> int:
    was_hit = state.marked_count > 0
    if not collect(state):
        state.phase = _ENDING
        return LANDED if was_hit else QUIET
    if state.shapes:
        make_specials(state)
    remove_marked(state)
    fall(state)
    state.phase = _MARKING if state.steps < MOST_STEPS else _ENDING
    return LANDED


@inlined_kernel
def _end(state: State) -> int:
    """Let the board make its own moves, once in a turn, and then let it rest."""
    if is_won(state):
        return OVER
    if not state.has_ended and hooks.after_turn(state):
        state.has_ended = 1
        for chain in range(state.chain_count):
            state.is_stirred[chain] = 1
        fall(state)
        state.phase = _MARKING
        return MOVED
    hooks.at_rest(state)
    return OVER


@kernel
def go_on(state: State) -> int:
    """Play the next phase of a turn, and return what has happened."""
    if state.phase == _ENDING:
        return _end(state)
    return _resolve(state) if state.phase == _RESOLVING else _mark(state)


@kernel
def play_turn(state: State, left: int, landed: int) -> None:
    swap_pieces(state, left, landed)
    while go_on(state) != OVER:
        pass
