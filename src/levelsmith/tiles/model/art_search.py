"""The compiled parts of the art step: each tile's cost in each cell, and the cheapest picture."""

import numpy as np

from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.model.patterns import kernel

NEVER = 1e4  # the cost of what must not be
_BEYOND_HOPE, _SWEEPS = 32.0, 5
_STEPS = np.array([(0, 1), (1, 0), (0, -1), (-1, 0)])  # the second two undo the first two


@kernel
def context_costs(
    wanted: Numbers, known: Numbers, tiles: Numbers, counts: Floats, unlike: Floats,
    weights: Floats, palette_size: int,
) -> Floats:  # fmt: skip
    """(wanted, palette): how seldom each tile has surroundings like these, in nats.

    Surroundings are rows of classes. The game has each of `known` round its tile so many times.
    """
    costs = np.empty((len(wanted), palette_size), np.float32)
    table = np.empty((len(weights), unlike.shape[1]))  # how far each class is from the wanted one
    for at in range(len(wanted)):
        sums, own = np.full(palette_size, np.exp(-_BEYOND_HOPE)), wanted[at]
        for place in range(len(weights)):
            for kind in range(unlike.shape[1]):
                table[place, kind] = weights[place] * unlike[own[place], kind]
        for other in range(len(known)):
            if own[0] != known[other, 0]:
                continue
            apart = 0.0
            for place in range(np.uint64(len(weights))):  # unsigned, so never counted from the end
                apart += table[place, np.uint64(known[other, place])]
                if apart > _BEYOND_HOPE:
                    break
            if apart <= _BEYOND_HOPE:
                sums[tiles[other]] += counts[other] * np.exp(-apart)
        most = 0.0
        for total in sums:
            most = max(most, total)
        for tile, total in enumerate(sums):
            costs[at, tile] = np.log(most / total)
    return costs


@kernel
def cheapest(options: Numbers, costs: Floats, seams: Floats) -> Numbers:
    """One of each cell's `options`, by tree-reweighted message passing.

    `seams` is (4, palette, palette): the cost of a tile with another at each of the four steps.
    """
    rows, columns, count = options.shape
    heard, chosen = (
        np.zeros((rows, columns, 4, count), np.float32),
        np.zeros((rows, columns), np.int64),
    )
    belief, worst = np.empty(count, np.float32), seams.max()
    for sweep in range(2 * _SWEEPS):
        is_back = 1 - sweep % 2
        for turn in range(rows * columns):
            y, x = divmod(rows * columns - 1 - turn if is_back else turn, columns)
            for side in range(2 * is_back, 2 * is_back + 2):
                row, column = y + _STEPS[side, 0], x + _STEPS[side, 1]
                if not (0 <= row < rows and 0 <= column < columns):
                    continue
                for at in range(count):
                    total = heard[y, x, 0, at] + heard[y, x, 1, at] + heard[y, x, 2, at]
                    belief[at] = (costs[y, x, at] + total + heard[y, x, 3, at]) / 2
                    belief[at] -= heard[y, x, side, at]
                least, told = belief.min(), heard[row, column, (side + 2) % 4]
                told[:] = worst
                for at in range(count):
                    if belief[at] - least < worst:
                        own = seams[side, options[y, x, at]]
                        for other in range(count):
                            cost = belief[at] - least + own[options[row, column, other]]
                            told[other] = min(told[other], cost)
    for y in range(rows):
        for x in range(columns):
            for at in range(count):
                belief[at] = costs[y, x, at] + heard[y, x, 0, at] + heard[y, x, 1, at]
                belief[at] += seams[2, options[y, x, at], chosen[y, x - 1]] if x else 0
                belief[at] += seams[3, options[y, x, at], chosen[y - 1, x]] if y else 0
            chosen[y, x] = options[y, x, belief.argmin()]
    return chosen
