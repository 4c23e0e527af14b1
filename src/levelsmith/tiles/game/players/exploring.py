"""A player who does not know the map, and has only so many steps, compiled by Numba."""

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.compute.kernels import njit
from levelsmith.tiles.game.level import Numbers

SIGHT = 3  # cells each way
NONE = -1
_DETOUR_CHANCE = 0.15  # of passing over the nearest unseen part


@njit(cache=True, nogil=True)
def _look(seen: NDArray[np.bool_], row: int, column: int) -> None:
    """Mark the cells within sight of a cell as seen."""
    seen[max(0, row - SIGHT) : row + SIGHT + 1, max(0, column - SIGHT) : column + SIGHT + 1] = True


@njit(cache=True, nogil=True)
def explore(
    successors: NDArray[np.int32], places: Numbers, turns: Numbers, opens: Numbers,
    dangers: np.ndarray, budgets: Numbers, seed: int,
) -> Numbers:  # fmt: skip
    """Play an attempt for each budget of steps. Return the cell where each was lost, or `NONE`.

    `successors` and `places` give each state's next states and its cell; state 0 is the start.
    Three grids give, for each cell, the turn in which it is sought or `NONE` (`turns`), the turn
    from which it can be entered (`opens`), and the chance of dying in a step there (`dangers`).
    """
    np.random.seed(seed)
    width = turns.shape[1]
    state_count, move_count = successors.shape
    ends = np.full(len(budgets), NONE)
    parents = np.zeros(state_count, np.int64)
    visited_in = np.zeros(state_count, np.int64)  # the last search that visited each state
    queue = np.zeros(state_count, np.int64)
    search = 0
    for attempt, budget in enumerate(budgets):
        state = 0
        seen = np.zeros(turns.shape, np.bool_)
        _look(seen, places[0] // width, places[0] % width)
        known = seen.ravel()  # a view of `seen`
        sought = turns.copy().ravel()
        sought[places[0]] = NONE
        while ends[attempt] == NONE and (sought > NONE).any():
            turn = sought[sought > NONE].min()
            is_in_sight = (known & (sought == turn)).any()

            # Search the known cells breadth first, for one that is sought or for their edge.
            search += 1
            visited_in[state] = search
            queue[0] = state
            head, tail = 0, 1
            target = NONE
            frontier = NONE
            while head < tail and target == NONE:
                here = queue[head]
                head += 1
                first_move = np.random.randint(move_count)
                for move in range(move_count):
                    other = successors[here, (first_move + move) % move_count]
                    if other < 0 or visited_in[other] == search or opens.flat[places[other]] > turn:
                        continue
                    visited_in[other] = search
                    parents[other] = here
                    if known[places[other]]:
                        queue[tail] = other
                        tail += 1
                        if sought[places[other]] == turn:
                            target = other
                    elif frontier == NONE or np.random.random() < _DETOUR_CHANCE:
                        if frontier == NONE or not is_in_sight:
                            frontier = other
                        if not is_in_sight and np.random.random() > _DETOUR_CHANCE:
                            target = frontier
            if target == NONE:
                target = frontier
            if target == NONE:
                ends[attempt] = places[state]
                break

            # Trace the way back into the queue, which is free now, and then walk it.
            steps = 0
            while target != state:
                queue[steps] = target
                steps += 1
                target = parents[target]
            for state in queue[:steps][::-1]:
                cell = places[state]
                budget -= 1
                if budget < 0 or np.random.random() < dangers.flat[cell]:
                    ends[attempt] = cell
                    break
                _look(seen, cell // width, cell % width)
                if sought[cell] == turn:
                    sought[cell] = NONE
    return ends
