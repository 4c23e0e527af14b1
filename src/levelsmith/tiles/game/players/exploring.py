"""A player who does not know the map, and has only so many steps, compiled by Numba."""

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.compute.kernels import njit
from levelsmith.tiles.game.level import Numbers

SIGHT = 3  # cells each way
NONE = -1
_WHIM = 0.15  # the chance of passing over the nearest unseen part


@njit(cache=True, nogil=True)
def _look(seen: NDArray[np.bool_], row: int, column: int) -> None:
    seen[max(0, row - SIGHT) : row + SIGHT + 1, max(0, column - SIGHT) : column + SIGHT + 1] = True


@njit(cache=True, nogil=True)
def explore(
    nexts: NDArray[np.int32], places: Numbers, turns: Numbers, opens: Numbers, dangers: np.ndarray,
    budgets: Numbers, seed: int,
) -> Numbers:  # fmt: skip
    """For each attempt, the cell in which it was lost, or `NONE`.

    `nexts` and `places` give each state's followers and its cell, and state 0 is the start. The
    rest are grids: in which turn a cell is sought, or `NONE`; from which turn on it can be entered;
    and the chance of dying in a step there.
    """
    np.random.seed(seed)
    width, ends = turns.shape[1], np.full(len(budgets), NONE)
    before, stamps = np.zeros(len(nexts), np.int64), np.zeros(len(nexts), np.int64)
    queue, search = np.zeros(len(nexts), np.int64), 0
    for attempt, budget in enumerate(budgets):
        seen, sought, state = np.zeros(turns.shape, np.bool_), turns.copy().ravel(), 0
        _look(seen, places[0] // width, places[0] % width)
        known, sought[places[0]] = seen.ravel(), NONE
        while ends[attempt] == NONE and (sought > NONE).any():
            turn = sought[sought > NONE].min()
            is_in_sight, search = (known & (sought == turn)).any(), search + 1
            queue[0], stamps[state], head, tail, found, edge = state, search, 0, 1, NONE, NONE
            while head < tail and found == NONE:
                here, head = queue[head], head + 1
                first = np.random.randint(nexts.shape[1])
                for move in range(nexts.shape[1]):
                    other = nexts[here, (first + move) % nexts.shape[1]]
                    if other < 0 or stamps[other] == search or opens.flat[places[other]] > turn:
                        continue
                    stamps[other], before[other] = search, here
                    if known[places[other]]:
                        queue[tail], tail = other, tail + 1
                        found = other if sought[places[other]] == turn else found
                    elif edge == NONE or np.random.random() < _WHIM:
                        edge = other if edge == NONE or not is_in_sight else edge
                        found = edge if not is_in_sight and np.random.random() > _WHIM else found
            found, steps = edge if found == NONE else found, 0
            if found == NONE:
                ends[attempt] = places[state]
                break
            while found != state:
                queue[steps], found, steps = found, before[found], steps + 1
            for state in queue[:steps][::-1]:
                cell, budget = places[state], budget - 1
                if budget < 0 or np.random.random() < dangers.flat[cell]:
                    ends[attempt] = cell
                    break
                _look(seen, cell // width, cell % width)
                sought[cell] = NONE if sought[cell] == turn else sought[cell]
    return ends
