"""The surrogate's features of a whole level, worked out with no play by compiled kernels."""

import math
from functools import cache
from itertools import chain
from itertools import count as counted_from
from typing import Any

import numpy as np
from numpy.typing import NDArray

from levelsmith.match3.data.parts import Draft, open_board, parts_of
from levelsmith.match3.game.board import (
    BOMB,
    CARGO,
    COLOUR_BOMB,
    EMPTY,
    FIRST_BLOCKER,
    HITS,
    HOLE,
    LOCK,
    MIN_SIDE,
    PIECE,
    PIPE,
    ROW_STRIPE,
    Layers,
)
from levelsmith.match3.game.flow import Floats, Links, cost_of_feeding
from levelsmith.match3.game.grids import compiled, distances_from, sum_around, ways_to_match
from levelsmith.match3.game.protocol.base import Survey, flow_of, mechanics_of
from levelsmith.match3.game.rules import Rules

UNIT = 40  # a cell's features are stored as bytes, in fortieths
_OWN_FEATURES = 24  # of a cell, besides those of the mechanics
# Stored models have the features of the mechanics that every game has in these columns.
_FIRST_COLUMNS = 4, 5, 6, 22, 7, 8, 9, 10, 25, 33
_BOARD_FIGURES = 11  # after which comes a flag for each part, if it is yet to be laid
_FEWEST_FLAGS = 15
_FALLS, _AREA, _IS_GOAL, _SIDE_HITS = range(4)  # columns of the table of pieces
_ROUNDS = 22  # of `_wear`, each of which stands for more moves than the last


@compiled
def _wear(layers: Layers, links: Links, table: Floats, depths: Floats) -> tuple[Floats, Floats]:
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
        costs = cost_of_feeding(pieces, links, walls)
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
def describe(layers: Layers, links: Links, table: Floats, depths: Floats) -> tuple[Any, ...]:
    """Return our own features of each cell, five of the board, and its floors and its openness.

    `depths` tells how often a piece must be cleared in each cell.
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

    coloured = (pieces > EMPTY) & (pieces < FIRST_BLOCKER) & (pieces != CARGO)
    ways_now = ways_to_match(coloured, coloured & (locks == 0))
    fed = inside & (cost_of_feeding(pieces, links, np.zeros(walls.shape, np.float32)) == 0)
    ways_later = ways_to_match(fed, fed)
    beside_now, beside_later = sum_around(ways_now), sum_around(ways_later)
    near_now, near_later = sum_around(beside_now), sum_around(beside_later)
    feeding = cost_of_feeding(pieces, links, walls)
    burial = distances_from(ways_now > 0, (0.5 + hits + locks + ~inside).astype(np.float32))
    opened, cleared = _wear(layers, links, table, depths)

    cells = np.zeros((inside.sum(), _OWN_FEATURES), np.uint8)
    floors = np.zeros((height, width), np.int64)
    count = 0
    for y, x in np.ndindex(height, width):
        if not inside[y, x]:
            continue
        floor = y
        while floor + 1 < height and pieces[floor + 1, x] != HOLE:
            floor += 1
        floors[y, x] = floor
        values = np.array(
            [
                hits[y, x] / 2,
                loose[y, x],
                goal[y, x],
                area[y, x] - 1,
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
                np.log1p(opened[y, x]) / 2,
                np.log1p(cleared[y, x]) / 2,
                y / 5,
                (floor - y) / 5,
                inside[y].sum() / 5,
                inside[:, x].sum() / 5,
                loose[:y, x].sum() / 4,
                loose[y : floor + 1, x].sum() / 4,
                loose[y, x] * np.log1p(beside_later[floor, x]) / 3,
            ]
        )
        for feature, value in enumerate(values):
            cells[count, feature] = min(255, value * UNIT)
        count += 1
    figures = [count / 60, np.log1p(ways_now.sum()) / 6, np.log1p(ways_later.sum()) / 6]
    figures += [np.log1p((opened * goal).max()) / 3, np.log1p(cleared.max()) / 3]
    return cells, np.array(figures, np.float32), floors, np.log1p(ways_later)


@cache
def _table_of_pieces(rules: Rules, goals: frozenset[str]) -> Floats:
    table = np.zeros((FIRST_BLOCKER + len(rules.blockers), 4), np.float32)
    table[:, _AREA] = 1
    for code, blocker in enumerate(rules.blockers, FIRST_BLOCKER):
        table[code] = blocker.falls, blocker.size, blocker.name in goals, blocker.side_hits
    return table


@cache
def _columns_of(rules: Rules) -> tuple[dict[str, list[int]], list[int]]:
    """Return the columns of each mechanic's features, and then those of our own."""
    layers = open_board((MIN_SIDE, MIN_SIDE), rules)
    zeros = np.zeros(layers.shape[1:], np.int64)
    blank = Survey(layers, frozenset(), zeros, zeros.astype(np.float32))
    first_free = _OWN_FEATURES + len(_FIRST_COLUMNS)
    free = chain(_FIRST_COLUMNS, counted_from(first_free))
    columns = {
        name: [next(free) for _ in mechanic.features(blank)]
        for name, mechanic in mechanics_of(rules).items()
    }
    return columns, [column for column in range(first_free) if column not in _FIRST_COLUMNS]


def features_of(draft: Draft, rules: Rules) -> tuple[NDArray[np.uint8], Floats]:
    """Return a draft's features, as (cells of the board, features) and (features of the board,)."""
    layers = draft.layers
    goals = frozenset(dict(draft.goals))
    mechanics = mechanics_of(rules)
    present = {name: one for name, one in mechanics.items() if one.cells(layers).any()}
    depths = np.zeros(layers.shape[1:], np.float32)
    for mechanic in present.values():
        depths += mechanic.work(layers, goals)
    links = flow_of(layers, rules).links(layers[PIECE])
    own, figures, *surveyed = describe(layers, links, _table_of_pieces(rules, goals), depths)

    columns, own_columns = _columns_of(rules)
    cells = np.zeros((len(own), _OWN_FEATURES + sum(map(len, columns.values()))), np.uint8)
    cells[:, own_columns] = own
    survey = Survey(layers, goals, *surveyed)
    inside = layers[PIECE] > PIPE
    for name, mechanic in present.items():
        for column, grid in zip(columns[name], mechanic.features(survey), strict=True):
            cells[:, column] = np.minimum(255, grid[inside] * float(UNIT))
    if rules.named_kinds:
        cells = np.concatenate([cells, _named_features(layers, rules)], axis=1)
    return cells, _board_features(draft, rules, figures)


def _board_features(draft: Draft, rules: Rules, figures: Floats) -> Floats:
    goals = dict(draft.goals)
    odds = rules.odds_of(draft.colours)
    shares = dict(zip(rules.colours, (weight / sum(odds) for weight in odds), strict=False))
    # For each colour goal, how many pieces of all colours must be cleared to meet it.
    pieces = [
        count / shares.get(name, 0.01) for name, count in goals.items() if name in rules.colours
    ]
    likeness = 20 * (sum(share**2 for share in shares.values()) - 0.23)  # of any two pieces
    most_pieces = max(pieces, default=0)
    values = [*figures[:3], rules.names.lock in goals, *figures[3:], likeness]
    values += np.log1p(most_pieces) / 4, most_pieces / 200, len(pieces), bool(draft.to_lay)
    values += [name in draft.to_lay for name in parts_of(rules)]
    values += [0] * (_BOARD_FIGURES + _FEWEST_FLAGS - len(values))
    for name in _other_goals(rules):
        values += name in goals, math.log1p(goals.get(name, 0)) / 2
    return np.array(values, np.float32)


@cache
def _other_goals(rules: Rules) -> tuple[str, ...]:
    """Name the goals that may ask for more or less than a board holds, apart from the colours."""
    return rules.goal_names[len(rules.colours) :] if rules.mechanics else ()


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
