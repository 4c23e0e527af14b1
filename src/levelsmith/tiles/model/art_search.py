"""The compiled parts of the art step: each tile's cost in each cell, and the cheapest picture."""

import numpy as np

from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.model.patterns import kernel

NEVER = 1e4  # the cost of what must not be
_FARTHEST = 32.0  # nats; surroundings that differ by more are not counted
_SWEEPS = 5  # of messages over the grid, in each direction
_STEPS = np.array([(0, 1), (1, 0), (0, -1), (-1, 0)])  # the second two undo the first two


@kernel
def context_costs(
    wanted: Numbers, known: Numbers, tiles: Numbers, counts: Floats, mismatch: Floats,
    weights: Floats, palette_size: int,
) -> Floats:  # fmt: skip
    """Return how seldom each tile has each of the `wanted` surroundings, in nats.

    The result is (wanted, palette). Surroundings are rows of classes, with the middle cell first.
    The game has each of `known` round the tile in `tiles`, as often as `counts` says.
    """
    costs = np.empty((len(wanted), palette_size), np.float32)
    table = np.empty((len(weights), mismatch.shape[1]))  # how far each class is from the wanted one
    for index in range(len(wanted)):
        sums = np.full(palette_size, np.exp(-_FARTHEST))
        context = wanted[index]
        for place in range(len(weights)):
            for kind in range(mismatch.shape[1]):
                table[place, kind] = weights[place] * mismatch[context[place], kind]
        for other in range(len(known)):
            if context[0] != known[other, 0]:
                continue
            distance = 0.0
            for place in range(np.uint64(len(weights))):  # unsigned, so never counted from the end
                distance += table[place, np.uint64(known[other, place])]
                if distance > _FARTHEST:
                    break
            if distance <= _FARTHEST:
                sums[tiles[other]] += counts[other] * np.exp(-distance)
        most = 0.0
        for total in sums:
            most = max(most, total)
        for tile, total in enumerate(sums):
            costs[index, tile] = np.log(most / total)
    return costs


@kernel
def cheapest(options: Numbers, costs: Floats, seams: Floats) -> Numbers:
    """Choose one of each cell's `options`, by tree-reweighted message passing.

    `seams` is (4, palette, palette): the cost of a tile with another at each of the four steps.
    """
    rows, columns, count = options.shape
    messages = np.zeros((rows, columns, 4, count), np.float32)  # to each cell, from each side
    chosen = np.zeros((rows, columns), np.int64)
    belief = np.empty(count, np.float32)
    worst = seams.max()
    for sweep in range(2 * _SWEEPS):
        is_backward = sweep % 2 == 0
        first_side = 2 if is_backward else 0
        for turn in range(rows * columns):
            cell = rows * columns - 1 - turn if is_backward else turn
            y, x = divmod(cell, columns)
            for side in range(first_side, first_side + 2):
                row, column = y + _STEPS[side, 0], x + _STEPS[side, 1]
                if not (0 <= row < rows and 0 <= column < columns):
                    continue
                for option in range(count):
                    total = messages[y, x, 0, option] + messages[y, x, 1, option]
                    total += messages[y, x, 2, option]
                    belief[option] = (costs[y, x, option] + total + messages[y, x, 3, option]) / 2
                    belief[option] -= messages[y, x, side, option]
                least = belief.min()
                outgoing = messages[row, column, (side + 2) % 4]
                outgoing[:] = worst
                for option in range(count):
                    if belief[option] - least < worst:
                        seam_costs = seams[side, options[y, x, option]]
                        for other in range(count):
                            cost = belief[option] - least + seam_costs[options[row, column, other]]
                            outgoing[other] = min(outgoing[other], cost)
    # Each cell is settled in reading order, given the tiles to its left and above it.
    for y in range(rows):
        for x in range(columns):
            for option in range(count):
                tile = options[y, x, option]
                belief[option] = (
                    costs[y, x, option] + messages[y, x, 0, option] + messages[y, x, 1, option]
                )
                if x > 0:
                    belief[option] += seams[2, tile, chosen[y, x - 1]]
                if y > 0:
                    belief[option] += seams[3, tile, chosen[y - 1, x]]
            chosen[y, x] = options[y, x, belief.argmin()]
    return chosen
