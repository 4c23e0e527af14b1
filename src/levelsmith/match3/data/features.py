"""The surrogate's features of a whole level, worked out with no play by compiled kernels."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.compute.kernels import njit
from levelsmith.match3.data.parts import Draft, parts_of
from levelsmith.match3.game.level import (
    BOMB,
    CAN_GET_HONEY,
    CARGO,
    COLOUR_BOMB,
    EMPTY,
    EXIT,
    FIRST_BLOCKER,
    GENERATOR,
    HAS_HONEY,
    HITS,
    HOLE,
    HONEY,
    ICE,
    LOCK,
    PIECE,
    PIPE,
    ROW_STRIPE,
    SAND,
    SHELL,
    Layers,
    Mask,
)
from levelsmith.match3.game.rules import MOST_BLOCKERS, Rules

Floats = NDArray[np.float32]
CELL_FEATURES = 34
# Eleven figures, and then a flag for each blocker and seven other parts, if it is yet to be laid.
BOARD_FEATURES = 11 + MOST_BLOCKERS + 7
UNIT = 40  # a cell's features are stored as bytes, in fortieths
_FALLS, _AREA, _IS_GOAL, _SIDE_HITS = range(4)  # columns of the table of pieces
_FAR = 12.0  # the largest distance or cost, which also stands for out of reach
_ROUNDS = 22  # of `_wear`, each of which stands for more moves than the last
_SIDES = ((0, 1), (1, 0), (0, -1), (-1, 0))

compiled = njit(cache=True, nogil=True, fastmath=True, error_model="numpy")


@compiled
def ways_to_match(lines: Mask, moves: Mask) -> Floats:
    """Count, for each cell, the pairs of a run of three through it and a swap to complete it.

    `lines` are the cells that can be in a line, and `moves` those whose piece can be swapped.
    """
    height, width = lines.shape
    ways = np.zeros((height, width), np.float32)
    for down in range(2):
        across = 1 - down
        for y in range(height - 2 * down):
            for x in range(width - 2 * across):
                if not (lines[y, x] and lines[y + down, x + across]):
                    continue
                if not lines[y + 2 * down, x + 2 * across]:
                    continue
                count = 0
                for offset in range(3):
                    row, column = y + offset * down, x + offset * across
                    for dy, dx in (
                        (across, down),
                        (-across, -down),
                        ((offset - 1) * down, (offset - 1) * across),
                    ):
                        is_inside = 0 <= row + dy < height and 0 <= column + dx < width
                        if is_inside and (dy or dx) and moves[row, column]:
                            count += moves[row + dy, column + dx]
                for offset in range(3):
                    ways[y + offset * down, x + offset * across] += count
    return ways


@compiled
def cost_of_feeding(pieces: Layers, walls: Floats) -> Floats:
    """Return, for each cell, the fewest hits on `walls` that let new pieces reach it."""
    height, width = pieces.shape
    costs = np.full((height, width), _FAR, np.float32)
    for y in range(height):
        for x in range(width):
            if pieces[y, x] == HOLE:
                continue
            best = costs[y - 1, x] if y else 0.0
            for side in (x - 1, x + 1):
                if y and 0 <= side < width and pieces[y - 1, side] != PIPE:
                    best = min(best, costs[y - 1, side])
            costs[y, x] = min(_FAR, best + walls[y, x])
    return costs


@compiled
def sum_around(values: Floats) -> Floats:
    """Return, for each cell, the sum of its four neighbours' values."""
    height, width = values.shape
    total = np.zeros(values.shape, np.float32)
    for dy, dx in (-1, 0), (1, 0), (0, -1), (0, 1):
        for y in range(max(0, -dy), min(height, height - dy)):
            for x in range(max(0, -dx), min(width, width - dx)):
                total[y, x] += values[y + dy, x + dx]
    return total


@compiled
def _distances(sources: Mask, steps: Floats) -> Floats:
    """Estimate each cell's distance from the `sources`. `steps` is the cost of entering a cell."""
    height, width = sources.shape
    distances = np.zeros(sources.shape, np.float32)
    for y, x in np.ndindex(height, width):
        distances[y, x] = 0 if sources[y, x] else _FAR
    for sweep in range(4):
        for index in range(height * width):
            y, x = divmod(index if sweep % 2 else height * width - 1 - index, width)
            for dy, dx in _SIDES:
                if 0 <= y + dy < height and 0 <= x + dx < width:
                    distances[y, x] = min(distances[y, x], distances[y + dy, x + dx] + steps[y, x])
    return distances


@compiled
def _wear(layers: Layers, table: Floats, depths: Floats) -> tuple[Floats, Floats]:
    """Estimate the moves until each cell opens, and until its layers go, under even wear."""
    pieces = layers[PIECE]
    shape = depths.shape
    hits = layers[HITS].astype(np.float32)
    locks = layers[LOCK].astype(np.float32)
    depths_left = depths.copy()
    opened, cleared, walls = np.zeros((3, *shape), np.float32)
    lines, moves = np.zeros((2, *shape), np.bool_)
    for turn in range(_ROUNDS):
        span = 1.17**turn  # moves
        for y, x in np.ndindex(shape):
            walls[y, x] = (hits[y, x] > 0 and not table[pieces[y, x], _FALLS]) or locks[y, x] > 0
        costs = cost_of_feeding(pieces, walls)
        for y, x in np.ndindex(shape):
            has_first_piece = pieces[y, x] != EMPTY and not layers[HITS, y, x] and turn < 6
            is_filled = (turn > 0 and costs[y, x] == 0) or has_first_piece or locks[y, x] > 0
            lines[y, x] = pieces[y, x] > PIPE and hits[y, x] <= 0 and is_filled
            moves[y, x] = lines[y, x] and locks[y, x] <= 0
        ways = ways_to_match(lines, moves)
        total = ways.sum() + 1
        rates = ways * np.float32(span * (3 + total / 200) / total)
        beside = sum_around(rates)
        blasts = span * total / 40_000
        for y, x in np.ndindex(shape):
            if hits[y, x] > 0 or locks[y, x] > 0:
                opened[y, x] += span
                traits = table[pieces[y, x]]
                hits[y, x] -= 0.6 * beside[y, x] * traits[_AREA] * traits[_SIDE_HITS] + blasts
                locks[y, x] -= rates[y, x] + blasts
            elif depths_left[y, x] > 0:
                depths_left[y, x] -= rates[y, x] + blasts * lines[y, x]
            if depths_left[y, x] > 0:
                cleared[y, x] += span
    return opened, cleared


@compiled
def describe(layers: Layers, table: Floats, wanted: Floats) -> tuple[Any, Floats]:
    """Return the features of each cell on the board, and six of the board as a whole.

    `wanted` says whether locks, ice, honey, shells and cargo are goals.
    """
    pieces = layers[PIECE]
    height, width = layers.shape[1:]
    inside = pieces > PIPE
    hits = layers[HITS].astype(np.float32)
    locks = layers[LOCK].astype(np.float32)
    loose, goal, area, walls = np.zeros((4, height, width), np.float32)
    for y, x in np.ndindex(height, width):
        traits = table[pieces[y, x]]
        loose[y, x] = traits[_FALLS] * hits[y, x]
        goal[y, x] = traits[_IS_GOAL]
        area[y, x] = traits[_AREA]
        walls[y, x] = hits[y, x] * (1 - traits[_FALLS]) + locks[y, x]
    ice = layers[ICE] * wanted[1]
    honey = (layers[HONEY] == CAN_GET_HONEY) * wanted[2]
    sand = layers[SAND] * (layers[SHELL] > 0) * wanted[3]
    cargo = (pieces == CARGO) * wanted[4]
    depths = (ice + honey + sand).astype(np.float32)

    coloured = (pieces > EMPTY) & (pieces < FIRST_BLOCKER) & (pieces != CARGO)
    ways_now = ways_to_match(coloured, coloured & (locks == 0))
    fed = inside & (cost_of_feeding(pieces, np.zeros(walls.shape, np.float32)) == 0)
    ways_later = ways_to_match(fed, fed)
    beside_now, beside_later = sum_around(ways_now), sum_around(ways_later)
    near_now, near_later = sum_around(beside_now), sum_around(beside_later)
    feeding = cost_of_feeding(pieces, walls)
    burial = _distances(ways_now > 0, (0.5 + hits + locks + ~inside).astype(np.float32))
    from_honey = _distances(layers[HONEY] == HAS_HONEY, (0.5 + _FAR * ~inside).astype(np.float32))
    opened, cleared = _wear(layers, table, depths)

    cells = np.zeros((inside.sum(), CELL_FEATURES), np.uint8)
    count = 0
    for y, x in np.ndindex(height, width):
        if not inside[y, x]:
            continue
        floor = y
        while floor + 1 < height and pieces[floor + 1, x] != HOLE:
            floor += 1
        under_cargo = cargo[: y + 1, x].sum()
        values = np.array(
            [
                hits[y, x] / 2,
                loose[y, x],
                goal[y, x],
                area[y, x] - 1,
                locks[y, x],
                ice[y, x],
                honey[y, x],
                sand[y, x],
                cargo[y, x],
                under_cargo,
                cargo[y, x] * (1 - layers[EXIT, floor, x]),
                1.0 * (pieces[y, x] == EMPTY),
                1.0 * (ROW_STRIPE <= pieces[y, x] <= BOMB) + 2 * (pieces[y, x] == COLOUR_BOMB),
                1.0 * (not fed[y, x]),
                np.log1p(ways_now[y, x]) / 2,
                np.log1p(ways_later[y, x]) / 2,
                np.log1p(beside_now[y, x]) / 3,
                np.log1p(beside_later[y, x]) / 3,
                near_now[y, x] / 400,
                near_later[y, x] / 400,
                feeding[y, x] / 3,
                burial[y, x] / 3,
                honey[y, x] * from_honey[y, x] / 3,
                np.log1p(opened[y, x]) / 2,
                np.log1p(cleared[y, x]) / 2,
                under_cargo * np.log1p(ways_later[y, x]) / 2,
                y / 5,
                (floor - y) / 5,
                inside[y].sum() / 5,
                inside[:, x].sum() / 5,
                loose[:y, x].sum() / 4,
                loose[y : floor + 1, x].sum() / 4,
                loose[y, x] * np.log1p(beside_later[floor, x]) / 3,
                1.0 * (layers[GENERATOR, 0, x] > 0),
            ]
        )
        for feature, value in enumerate(values):
            cells[count, feature] = min(255, value * UNIT)
        count += 1
    board_features = [
        count / 60,
        np.log1p(ways_now.sum()) / 6,
        np.log1p(ways_later.sum()) / 6,
        wanted[0],
    ]
    board_features += [np.log1p((opened * goal).max()) / 3, np.log1p(cleared.max()) / 3]
    return cells, np.array(board_features, np.float32)


@cache
def _tables(rules: Rules, goals: frozenset[str]) -> tuple[Floats, Floats]:
    """Return the `table` of pieces and the `wanted` flags that `describe` takes."""
    table = np.zeros((FIRST_BLOCKER + MOST_BLOCKERS, 4), np.float32)
    table[:, _AREA] = 1
    for code, blocker in enumerate(rules.blockers, FIRST_BLOCKER):
        table[code] = blocker.falls, blocker.size, blocker.name in goals, blocker.side_hits
    names = rules.names
    roles = names.lock, names.ice, names.honey, names.shell, names.cargo
    return table, np.array([name in goals for name in roles], np.float32)


def features_of(draft: Draft, rules: Rules) -> tuple[NDArray[np.uint8], Floats]:
    """Return a draft's features, as (cells of the board, features) and (BOARD_FEATURES,).

    A cell has `CELL_FEATURES`, and more for each kind that is known only by name.
    """
    goals = dict(draft.goals)
    cells, board_features = describe(draft.layers, *_tables(rules, frozenset(goals)))
    odds = rules.odds_of(draft.colours)
    shares = dict(zip(rules.colours, (weight / sum(odds) for weight in odds), strict=False))
    # For each colour goal, how many pieces of all colours must be cleared to meet it.
    pieces = [
        count / shares.get(name, 0.01) for name, count in goals.items() if name in rules.colours
    ]
    values = np.zeros(BOARD_FEATURES, np.float32)
    values[:6] = board_features
    values[6] = 20 * (sum(share**2 for share in shares.values()) - 0.23)  # how often two are alike
    most_pieces = max(pieces, default=0)
    values[7:10] = np.log1p(most_pieces) / 4, most_pieces / 200, len(pieces)
    values[10] = bool(draft.to_lay)
    for index, name in enumerate(parts_of(rules), 11):
        values[index] = name in draft.to_lay
    if rules.named_kinds:
        cells = np.concatenate([cells, _named_features(draft.layers, rules)], axis=1)
    return cells, values


def _named_features(layers: Layers, rules: Rules) -> NDArray[np.uint8]:
    """Return where each such kind is in, beside, near, above and below each cell of the board.

    The other features take it for a blocker, and these let the network learn how it differs.
    """
    planes = []
    for code, blocker in enumerate(rules.blockers, FIRST_BLOCKER):
        if blocker.by_name:
            here = (layers[PIECE] == code).astype(np.float32)
            beside = sum_around(here)
            above = here.cumsum(axis=0) - here
            below = here.sum(axis=0) - above - here
            in_all = np.full(here.shape, here.sum())
            planes += [
                2 * here,
                beside / 2,
                sum_around(beside) / 6,
                above / 2,
                below / 2,
                in_all / 8,
            ]
    inside = layers[PIECE] > PIPE
    return np.minimum(255, np.stack(planes, axis=-1)[inside] * UNIT).astype(np.uint8)


@compiled
def windows(classes: NDArray[np.uint8]) -> NDArray[np.int64]:
    """Return a code for each 3x3 window of cells that are 0, 1 or 2. Cells off the board are 0."""
    height, width = classes.shape
    codes = np.zeros((height, width), np.int64)
    for y, x in np.ndindex(height, width):
        for row in range(y - 1, y + 2):
            for column in range(x - 1, x + 2):
                is_inside = 0 <= row < height and 0 <= column < width
                codes[y, x] = 3 * codes[y, x] + (classes[row, column] if is_inside else 0)
    return codes.ravel()
