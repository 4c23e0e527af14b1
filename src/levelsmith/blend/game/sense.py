"""Whether a blend makes sense: ladders join floors, doors sit in walls, and enemies stand."""

from collections.abc import Iterator
from enum import IntEnum

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from levelsmith.blend.game.level import Legend
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players.cells import Mask


class Kind(IntEnum):
    """What a tile does, in any game. Sky and a dungeon's floor are both open."""

    OPEN, SPAWN, DOOR, SOLID, PLATFORM, LADDER, ROPE, PIT, ENEMY, PICKUP = range(10)


_ROLES = {
    Kind.SPAWN: Role.SPAWN,
    Kind.DOOR: Role.DOOR | Role.LOCK | Role.GATE,
    Kind.SOLID: Role.SOLID,
    Kind.PLATFORM: Role.PLATFORM,
    Kind.LADDER: Role.LADDER,
    Kind.ROPE: Role.ROPE,
    Kind.PIT: Role.PIT | Role.WATER | Role.DEADLY,
    Kind.ENEMY: Role.ENEMY,
    Kind.PICKUP: Role.REWARD | Role.GOAL | Role.KEY,
}
_VERTICAL = np.array([[0, 1, 0]] * 3)
Box = tuple[slice, slice]


def kinds_of(legend: Legend) -> Numbers:
    """Return each class's kind, which is the first that its roles fit."""
    fits = [legend.roles & int(role) > 0 for role in _ROLES.values()]
    return np.select(fits, [int(kind) for kind in _ROLES], int(Kind.OPEN))


def bears(kinds: Numbers) -> Mask:
    """Tell which cells can be stood on."""
    return np.asarray((kinds == Kind.SOLID) | (kinds == Kind.PLATFORM))


def has_footing(kinds: Numbers) -> Mask:
    """Tell which cells are over a floor or a ladder.

    What lies under the last row is not known, so that row counts as having footing.
    """
    under = bears(kinds) | (kinds == Kind.LADDER)
    return np.vstack([under[1:], np.ones_like(under[:1])])


def boxes_of(cells: Mask, vertical: bool = False) -> list[Box]:
    """Return the box around each group of joined cells. With `vertical`, only columns join."""
    labels, _ = ndimage.label(cells, _VERTICAL if vertical else None)
    return list(ndimage.find_objects(labels))


def landings(kinds: Numbers) -> Mask:
    """Tell at which cells a ladder may end.

    They are the top row, and the cells beside a floor, a rope, or the space just over a floor.
    """
    floors = bears(kinds)
    floors[1:] &= kinds[:-1] != Kind.SOLID
    ways = np.pad(floors | (kinds == Kind.ROPE), ((0, 0), (1, 1)))
    ways[:-1, 1:-1] |= floors[1:] & (kinds[:-1] != Kind.SOLID)
    is_landing: Mask = ways[:, :-2] | ways[:, 2:]
    is_landing[0] = True
    return is_landing


def sits_in_wall(kinds: Numbers, box: Box) -> bool:
    """Tell whether a box has a solid, or the edge, along two of its sides or more."""
    rows, columns = (slice(span.start + 1, span.stop + 1) for span in box)
    walls = np.pad(kinds == Kind.SOLID, 1, constant_values=True)
    sides = [walls[row, columns] for row in (rows.start - 1, rows.stop)]
    sides += [walls[rows, column] for column in (columns.start - 1, columns.stop)]
    return sum(bool(side.all()) for side in sides) >= 2


def soundness(kinds: Numbers) -> Iterator[tuple[Kind, bool]]:
    """Yield the kind of each ladder, door and enemy, and whether it makes sense from the side."""
    footing = has_footing(kinds)
    ends = landings(kinds)
    for rows, columns in boxes_of(kinds == Kind.LADDER, vertical=True):
        top = rows.start
        foot = rows.stop - 1
        column = columns.start
        yield Kind.LADDER, bool(top < foot and footing[foot, column] and ends[top, column])
    for box in boxes_of(kinds == Kind.DOOR):
        yield Kind.DOOR, sits_in_wall(kinds, box)
    for stands in footing[kinds == Kind.ENEMY].tolist():
        yield Kind.ENEMY, stands


def settle(grid: Numbers, class_kinds: Numbers, ground: int = 0) -> Numbers:
    """Return a copy of the grid, mended so that its ladders, doors, ropes and enemies make sense.

    `class_kinds` is `kinds_of` the legend, and `ground` is the class that fills what is taken away.
    """
    grid = grid.copy()
    for _ in range(2):  # a ladder may cut the floor that another ends at
        for rows, columns in boxes_of(class_kinds[grid] == Kind.LADDER, vertical=True):
            _fit_ladder(grid, class_kinds, rows, columns.start, ground)
    for box in boxes_of(class_kinds[grid] == Kind.DOOR):
        if not sits_in_wall(class_kinds[grid], box):
            grid[box][class_kinds[grid[box]] == Kind.DOOR] = ground
    for rows, columns in boxes_of(class_kinds[grid] == Kind.ROPE):
        around = grid[rows, max(0, columns.start - 1) : columns.stop + 2]
        is_held = np.isin(class_kinds[around], (Kind.SOLID, Kind.LADDER)).any()
        is_short = columns.stop - columns.start < 2
        ends_at_landing = landings(class_kinds[grid])[rows, columns][:, [0, -1]].any()
        if is_short or not (is_held or ends_at_landing):
            grid[rows, columns][class_kinds[grid[rows, columns]] == Kind.ROPE] = ground
    footing = has_footing(class_kinds[grid])
    must_stand = np.isin(class_kinds[grid], (Kind.ENEMY, Kind.SPAWN))
    for row, column in np.argwhere(must_stand & ~footing).tolist():
        label = grid[row, column]
        grid[row, column] = ground
        floor = row + int(footing[row:, column].argmax())
        if floor < len(grid) - 1 and class_kinds[grid[floor, column]] == Kind.OPEN:
            grid[floor, column] = label
    return grid


def _fit_ladder(grid: Numbers, class_kinds: Numbers, rows: slice, column: int, ground: int) -> None:
    """Stretch a ladder down to a floor, and up or down to the nearest landing, or remove it."""
    line = grid[:, column]
    ladder = grid[rows.start, column]
    foot = rows.stop - 1
    while foot + 1 < len(line) and not bears(class_kinds[line[foot + 1]]):
        foot += 1
    tops = np.flatnonzero(landings(class_kinds[grid])[: max(0, foot - 1), column])
    tops = tops[(tops > 0) | (rows.start == 0)]
    costs = [
        abs(top - rows.start) + 3 * (class_kinds[line[top : rows.start]] == Kind.SOLID).sum()
        for top in tops
    ]
    line[rows] = ground
    if len(tops) and min(costs) < len(line) // 2:
        line[tops[np.argmin(costs)] : foot + 1] = ladder


def weave(grids: Numbers, legend: Legend) -> float:
    """Return the share of the 4x4 windows with any tile that hold two games or more."""
    games = np.where(grids > 0, 1 << legend.owners[grids].clip(0), 0)  # as bits
    for _ in range(3):
        games = games[:, 1:] | games[:, :-1]
        games = games[:, :, 1:] | games[:, :, :-1]
    mixed = int(np.count_nonzero(games & (games - 1)))  # windows with more than one bit
    return mixed / max(1, int(np.count_nonzero(games)))


def patch_codes(grids: Numbers, side: int) -> Numbers:
    """Return a number for each square patch, as (grids, patches). A patch of zeros gets 0."""
    base = 2 ** (62 // side**2)
    windows = sliding_window_view(grids, (side, side), (1, 2)).reshape(len(grids), -1, side**2)
    return np.asarray(windows @ base ** np.arange(side**2))
