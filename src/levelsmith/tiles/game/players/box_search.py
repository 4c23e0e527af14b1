"""The compiled search of box pushing, which serves both the solver and the reference player.

Cells are numbers on a board that has a frame of walls. A node is the board after a push.
"""

import heapq
from typing import Any

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.compute.kernels import njit

Cells = NDArray[np.int32]
Flags = NDArray[np.bool_]

FAR = 10_000  # pushes, from a cell out of which no box gets to a target
GAVE_UP, NO_WAY = -1, -2  # in place of the node that wins
# The columns of the table of nodes. The cells of its boxes come last.
PARENT, PLAYER, PUSH, PUSHES, STEPS, BOXES = range(6)

_kernel = njit(cache=True, nogil=True)


@_kernel
def pushes_to(targets: Cells, is_wall: Flags, width: int) -> Cells:
    """Return the fewest pushes from each cell to each target, with no other box in the way."""
    pushes = np.full((len(targets), len(is_wall)), FAR, np.int32)
    for index, target in enumerate(targets):
        pushes[index, target] = 0
        queue = [np.int64(target)]
        for cell in queue:
            for step in -width, -1, 1, width:
                before = cell + step
                has_room = not is_wall[before] and not is_wall[before + step]
                if has_room and pushes[index, before] == FAR:
                    pushes[index, before] = pushes[index, cell] + 1
                    queue.append(before)
    return pushes


@_kernel
def walk(start: int, is_blocked: Flags, width: int, steps: Cells, queue: Cells) -> int:
    """Fill in the `steps` to each cell, or -1. Return the first cell that the player can reach."""
    steps[:] = -1
    steps[start] = 0
    queue[0] = first = start
    taken, count = 0, 1
    while taken < count:
        cell = queue[taken]
        taken += 1
        first = min(first, cell)
        for step in -width, -1, 1, width:
            if not is_blocked[cell + step] and steps[cell + step] < 0:
                steps[cell + step] = steps[cell] + 1
                queue[count] = cell + step
                count += 1
    return first


@_kernel
def _is_frozen(box: int, is_blocked: Flags, is_settled: Flags, width: int) -> bool:
    """Tell whether a box completes a blocked square of four, in which some box is off target."""
    for across in -1, 1:
        for down in -width, width:
            is_full, is_harmless = True, True
            for cell in box, box + across, box + down, box + across + down:
                is_full &= is_blocked[cell]
                is_harmless &= is_settled[cell]
            if is_full and not is_harmless:
                return True
    return False


@_kernel
def _work_left(boxes: Cells, pushes: Cells, is_taken: Flags) -> int:
    """Estimate the pushes that are left, by giving each box in turn the nearest free target."""
    is_taken[:] = False
    total = 0
    for box in boxes:
        nearest = free = -1
        for target in range(len(pushes)):
            if nearest < 0 or pushes[target, box] < pushes[nearest, box]:
                nearest = target
            if not is_taken[target] and (free < 0 or pushes[target, box] < pushes[free, box]):
                free = target
        is_taken[free] = True
        total += min(pushes[free, box], pushes[nearest, box] + len(boxes))
    return total


@_kernel
def search(board: Any, nodes: Cells, weights: Any, patience: float, seed: int) -> tuple[int, float]:
    """Go on from the most promising node until one wins. Return that, and the effort spent.

    `nodes` begins with the start, and its length limits the search. The `weights` are of the work
    left, of the pushes made, of chance, and of a step walked as a part of the effort.
    """
    is_wall, is_target, pushes, keys, width = board
    of_work, of_pushes, of_chance, of_a_step = weights
    np.random.seed(seed)
    is_blocked, is_settled = is_wall.copy(), is_wall | is_target
    is_dead = (pushes < FAR).sum(axis=0) == 0
    steps, queue = np.zeros((2, len(is_wall)), np.int32)
    is_taken = np.zeros(len(pushes), np.bool_)
    seen = {np.int64(0)}
    frontier: Any = [(0.0, 0, 0)]  # the priority, the node, and the steps to its push
    count, effort = 1, 0.0
    while frontier:
        _, node, walked = heapq.heappop(frontier)
        boxes = nodes[node, BOXES:]
        key, is_won = np.int64(0), True
        for box in boxes:
            is_blocked[box] = True
            key ^= keys[0, box]
            is_won &= is_target[box]
        key ^= keys[1, walk(nodes[node, PLAYER], is_blocked, width, steps, queue)]
        if key not in seen:
            seen.add(key)
            effort += 1 + of_a_step * walked
            if effort > patience or count + 4 * len(boxes) > len(nodes):
                return GAVE_UP, effort
            if is_won:
                return node, effort
            for index, box in enumerate(boxes):
                for push in -width, -1, 1, width:
                    if steps[box - push] < 0 or is_blocked[box + push] or is_dead[box + push]:
                        continue
                    is_blocked[box], is_blocked[box + push] = False, True
                    if not _is_frozen(box + push, is_blocked, is_settled, width):
                        child = nodes[count]
                        for column in range(len(child)):
                            child[column] = nodes[node, column]
                        child[PARENT], child[PLAYER], child[PUSH] = node, box, push
                        child[PUSHES] += 1
                        child[STEPS] += steps[box - push] + 1
                        child[BOXES + index] += push
                        priority = of_work * _work_left(child[BOXES:], pushes, is_taken)
                        priority += of_pushes * child[PUSHES] - of_chance * np.random.gumbel(0, 1)
                        heapq.heappush(frontier, (priority, count, np.int64(steps[box - push])))
                        count += 1
                    is_blocked[box], is_blocked[box + push] = True, False
        for box in boxes:
            is_blocked[box] = False
    return NO_WAY, effort
