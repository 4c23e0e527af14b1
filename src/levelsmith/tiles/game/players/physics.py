"""One frame of a platformer, compiled by Numba. A body's position is the middle of its feet.

A state is a row of numbers: the player's, and then those of each enemy that is in view.
"""

import math

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.compute.kernels import njit
from levelsmith.tiles.game.players.controller import TILE, Controller

Cells = NDArray[
    np.int32
]  # (height, width) of these flags, and above them a key's or track's number
State = NDArray[np.float32]
Tracks = NDArray[np.float32]  # (tracks, 4): the x and y of each end

SOLID, PLATFORM, LADDER, DEADLY, GOAL, WALKER, SHOOTER, LIFT, LOCK, KEY, TRACK = (
    1 << at for at in range(11)
)
NUMBER_SHIFT = 11
LEFT, RIGHT, RUN, JUMP, UP, DOWN = (1 << at for at in range(6))
KEY_LETTERS = "LRSJUD"
ALIVE, WON, DEAD = range(3)

X, Y, ACROSS, FALL, RISING, GROUNDED, MAY_JUMP, JUMP_WAS_UP, AIR_JUMPS, CLIMBING = range(10)
HELD, FRAME, ENEMIES, PLAYER_SIZE = range(10, 14)  # keys held, as bits; enemies in view
_FACING, _ORIGIN, _IS_FIRM, ENEMY_SIZE = (
    2,
    4,
    5,
    6,
)  # an enemy's other numbers; a bullet has no origin
MOST_ENEMIES = 16
STATE_SIZE = PLAYER_SIZE + MOST_ENEMIES * ENEMY_SIZE

_STRIDE = 8.0  # pixels that a body moves between two looks for a wall
_VIEW, _GONE, _DEPTH = 256.0, 64.0, 32.0  # the screen; beyond it, enemies go; below, bodies do
_ENEMY_REACH, _ENEMY_HEIGHT, _ENEMY_GRAVITY, _ENEMY_DRAG, _TOUCH = 4.0, 12.0, 2.0, 0.85, 8.0
_INSET = 3.0  # of a deadly cell's edge, which does no harm
_CLIMB, _SHUTTLE = 3.0, 2.0  # pixels a frame

kernel = njit(cache=True, nogil=True, _nrt=False)  # none allocates, so references are not counted


@kernel
def cell_of(pixels: float) -> int:
    return math.floor(pixels / TILE)


@kernel
def at(cells: Cells, rules: Controller, row: int, column: int) -> int:
    """Above the level, its top row's walls go on."""
    height, width = cells.shape
    if not 0 <= column < width:
        if not rules.wraps:
            return 0
        column %= width
    if row < 0:
        return 0 if rules.open_sky else cells[0, column] & SOLID
    return cells[row, column] if row < height else 0


@kernel
def _blocks(cell: int, held: int) -> bool:
    return bool(cell & SOLID) or bool(cell & LOCK and not held >> (cell >> NUMBER_SHIFT) & 1)


@kernel
def _slide(
    cells: Cells,
    rules: Controller,
    x: float,
    y: float,
    by: float,
    reach: float,
    height: float,
    held: int,
) -> tuple[float, bool]:
    """Sideways: the new x, and whether a wall stopped it."""
    while by != 0:
        stride = min(_STRIDE, max(-_STRIDE, by))
        column = cell_of(x + stride + math.copysign(reach, by))
        for row in range(cell_of(y - height), cell_of(y) + 1):
            if _blocks(at(cells, rules, row, column), held):
                return (column * TILE - reach - 1 if by > 0 else (column + 1) * TILE + reach), True
        x, by = x + stride, by - stride
    return x, False


@kernel
def _drop(
    cells: Cells, rules: Controller, x: float, y: float, by: float, reach: float, height: float,
    held: int, sinks: bool,
) -> tuple[float, bool]:  # fmt: skip
    """Up or down: the new y, and whether it was stopped. With `sinks`, only a floor bears it."""
    while by != 0:
        stride = min(_STRIDE, max(-_STRIDE, by))
        row = cell_of(y + stride + 1 if by > 0 else y + stride - height)
        for column in range(cell_of(x - reach), cell_of(x + reach) + 1):
            cell = at(cells, rules, row, column)
            if _blocks(cell, held):
                return (row * TILE - 1 if by > 0 else (row + 1) * TILE + height), True
            if by > 0 and y < row * TILE and cell & (PLATFORM | LADDER):
                is_top = cell & PLATFORM or not at(cells, rules, row - 1, column) & LADDER
                if is_top and not (sinks and cell & (LADDER | LIFT)):
                    return row * TILE - 1, True
        y, by = y + stride, by - stride
    return y, False


@kernel
def is_at_ladder(cells: Cells, rules: Controller, state: State) -> bool:
    """Or on top of one, or on a lift."""
    column, y = cell_of(state[X]), state[Y]
    inside = at(cells, rules, cell_of(y), column) | at(
        cells, rules, cell_of(y - rules.height), column
    )
    return bool(inside & LADDER or at(cells, rules, cell_of(y + 1), column) & (LADDER | LIFT))


@kernel
def _jump(cells: Cells, rules: Controller, state: State, keys: int) -> None:
    if not keys & JUMP:
        state[RISING] = 0
        return
    starts = state[MAY_JUMP] > 0 and (state[GROUNDED] > 0 or state[CLIMBING] > 0)
    if not starts and state[JUMP_WAS_UP] and not state[GROUNDED]:
        for side in (-1.0, 1.0):
            column = cell_of(state[X] + side * (rules.reach + 2))
            is_inside = rules.wall_jumps and 0 <= column < cells.shape[1] and state[Y] > 0
            if is_inside and at(cells, rules, cell_of(state[Y] - rules.height / 2), column) & SOLID:
                starts, state[ACROSS] = True, -side * rules.top_speed
        if not starts and state[AIR_JUMPS] < rules.air_jumps:
            starts, state[AIR_JUMPS] = True, state[AIR_JUMPS] + 1
    if starts:
        state[RISING], state[GROUNDED], state[CLIMBING] = rules.jump_frames, 0, 0
        state[FALL] = -rules.jump_speed * rules.jump_frames
        state[RISING] -= rules.jump_frames == 1  # a single push
    elif state[RISING] > 0:
        state[FALL] = -rules.jump_speed * state[RISING]
        state[RISING] -= 1


@kernel
def _move_player(cells: Cells, rules: Controller, state: State, keys: int) -> None:
    held, steer = int(state[HELD]), int(bool(keys & RIGHT)) - int(bool(keys & LEFT))
    if keys & (UP | DOWN) and not keys & JUMP and is_at_ladder(cells, rules, state):
        state[CLIMBING] = 1
    _jump(cells, rules, state, keys)
    across = state[ACROSS] + steer * (rules.run if keys & RUN else rules.walk)
    across = (
        0.0
        if abs(across) < rules.stops_below
        else min(rules.top_speed, max(-rules.top_speed, across))
    )
    if state[CLIMBING]:
        state[FALL] = _CLIMB * (int(bool(keys & DOWN)) - int(bool(keys & UP)))
        to_middle = (cell_of(state[X]) + 0.5) * TILE - state[X]
        across = min(_CLIMB, max(-_CLIMB, steer * _CLIMB if steer else to_middle))
    state[JUMP_WAS_UP] = not keys & JUMP
    state[MAY_JUMP] = state[JUMP_WAS_UP] > 0 and (state[GROUNDED] > 0 or state[CLIMBING] > 0)
    x, is_stopped = _slide(
        cells, rules, state[X], state[Y], across, rules.reach, rules.height, held
    )
    edge, fall = cells.shape[1] * TILE, float(state[FALL])
    if not rules.wraps and not 0 <= x <= edge - 1:
        x, is_stopped = min(edge - 1.0, max(0.0, x)), True
    y, has_hit = _drop(
        cells, rules, x, state[Y], fall, rules.reach, rules.height, held, state[CLIMBING] > 0
    )
    state[GROUNDED] = has_hit and fall > 0
    if has_hit and fall < 0:
        fall, state[RISING] = 0.0, 0
    state[X], state[Y], state[ACROSS] = x % edge, y, 0 if is_stopped else across * rules.drag
    if state[CLIMBING]:
        column = cell_of(x)
        inside = at(cells, rules, cell_of(y), column) | at(
            cells, rules, cell_of(y - rules.height), column
        )
        if state[GROUNDED] or not inside & LADDER:
            state[CLIMBING], fall = 0, max(0.0, fall)
    if state[GROUNDED] or state[CLIMBING]:
        state[AIR_JUMPS] = 0
    fall = fall * rules.fall_drag + (0 if state[GROUNDED] or state[CLIMBING] else rules.gravity)
    state[FALL] = max(fall, 1e-3) if state[GROUNDED] else min(fall, 4.0 * TILE)


@kernel
def _touch_cells(
    cells: Cells, tracks: Tracks, rules: Controller, state: State, former_y: float
) -> int:
    x, y, status = state[X], state[Y], ALIVE
    top, bottom = min(y, former_y) - rules.height, max(y, former_y)
    for row in range(cell_of(top), cell_of(bottom) + 1):
        for column in range(cell_of(x - rules.reach), cell_of(x + rules.reach) + 1):
            cell = at(cells, rules, row, column)
            if cell & KEY:
                state[HELD] = int(state[HELD]) | 1 << (cell >> NUMBER_SHIFT)
            if cell & GOAL:
                status = WON
            if cell & (DEADLY | TRACK):
                middle_x, middle_y = (column + 0.5) * TILE, (row + 0.5) * TILE
                if cell & TRACK:
                    middle_x, middle_y = shuttle_at(tracks, cell >> NUMBER_SHIFT, state[FRAME])
                half = TILE / 2 - _INSET
                if abs(x - middle_x) < rules.reach + half and top - half < middle_y < bottom + half:
                    return DEAD
    below = at(cells, rules, cell_of(y + 1), cell_of(x))
    if state[GROUNDED] and below & SOLID and below & DEADLY:
        return DEAD
    return status


@kernel
def shuttle_at(tracks: Tracks, number: int, frame: float) -> tuple[float, float]:
    """Where the enemy is that goes to and fro on a track."""
    x, y = tracks[number, 0], tracks[number, 1]
    across, down = tracks[number, 2] - x, tracks[number, 3] - y
    share = 1 - abs(frame * _SHUTTLE / max(1.0, across + down) % 2 - 1)
    return x + across * share, y + down * share


@kernel
def _view(position: float, count: int) -> float:
    """The near edge of the screen, along a side of `count` cells."""
    return max(0.0, min(position - _VIEW / 2, count * TILE - _VIEW))


@kernel
def _in_view(position: float, count: int) -> tuple[int, int]:
    """The first and the last cell."""
    edge = _view(position, count)
    return max(0, cell_of(edge) - 1), min(count - 1, cell_of(edge + _VIEW) + 1)


@kernel
def _add_enemy(state: State, x: float, y: float, facing: float, origin: int) -> None:
    for first in range(PLAYER_SIZE, PLAYER_SIZE + int(state[ENEMIES]) * ENEMY_SIZE, ENEMY_SIZE):
        if origin >= 0 and state[first + _ORIGIN] == origin:
            return
    if state[ENEMIES] < MOST_ENEMIES:
        first = PLAYER_SIZE + int(state[ENEMIES]) * ENEMY_SIZE
        state[first + X], state[first + Y], state[first + _FACING] = x, y, facing
        state[first + FALL], state[first + _ORIGIN], state[first + _IS_FIRM] = 0, origin, 0
        state[ENEMIES] += 1


@kernel
def _wake_enemies(
    cells: Cells, rules: Controller, state: State, former_x: float, former_y: float
) -> None:
    """A walker appears when its cell comes into view, and a shooter in view fires in its turn."""
    height, width = cells.shape
    (left, right), (top, bottom) = _in_view(state[X], width), _in_view(state[Y], height)
    (was_left, was_right), (was_top, was_bottom) = (
        _in_view(former_x, width),
        _in_view(former_y, height),
    )
    fires, is_first = state[FRAME] % rules.reload == rules.reload - 1, state[FRAME] == 0
    for column in range(left, right + 1):
        is_new = is_first or not was_left <= column <= was_right
        if not (is_new or fires or top != was_top or bottom != was_bottom):
            continue
        x = (column + 0.5) * TILE
        facing = -1.0 if x > state[X] else 1.0
        for row in range(top, bottom + 1):
            y = (row + 1.0) * TILE - 1
            if cells[row, column] & WALKER and (is_new or not was_top <= row <= was_bottom):
                _add_enemy(state, x, y, facing, row % 1024 * 1024 + column % 1024)
            if cells[row, column] & SHOOTER and fires and abs(x - state[X]) > TILE:
                _add_enemy(state, x + facing * TILE / 2, y, facing, -1)


@kernel
def _move_enemies(cells: Cells, rules: Controller, state: State, was_grounded: bool) -> int:
    left, top = _view(state[X], cells.shape[1]), _view(state[Y], cells.shape[0])
    status, kept = ALIVE, PLAYER_SIZE
    for first in range(PLAYER_SIZE, PLAYER_SIZE + int(state[ENEMIES]) * ENEMY_SIZE, ENEMY_SIZE):
        x, y, facing = float(state[first + X]), float(state[first + Y]), state[first + _FACING]
        fall, is_firm = float(state[first + FALL]), state[first + _IS_FIRM] > 0
        if state[first + _ORIGIN] < 0:
            x += facing * rules.bullet_speed
        else:
            ahead = at(cells, rules, cell_of(y + 1), cell_of(x + facing * (_ENEMY_REACH + 2)))
            turns = is_firm and not rules.leaves_ledges and not ahead & (SOLID | PLATFORM | LADDER)
            if not turns:
                x, turns = _slide(
                    cells, rules, x, y, facing * rules.walker_speed, _ENEMY_REACH, _ENEMY_HEIGHT, 0
                )
            facing = -facing if turns else facing
            y, is_firm = _drop(cells, rules, x, y, fall, _ENEMY_REACH, _ENEMY_HEIGHT, 0, False)
            fall = max(1e-3, fall * _ENEMY_DRAG + (0 if is_firm else _ENEMY_GRAVITY))
        is_gone = max(abs(x - left - _VIEW / 2), abs(y - top - _VIEW / 2)) > _VIEW / 2 + _GONE
        if (
            abs(state[X] - x) < rules.reach + _TOUCH
            and -_ENEMY_HEIGHT < state[Y] - y < rules.height
        ):
            is_falling = state[FALL] > 0 and not (state[GROUNDED] and was_grounded)
            if rules.stomps and is_falling and state[Y] <= y - rules.stomp_height:
                _bounce(cells, rules, state, y - _ENEMY_HEIGHT / 2)
                is_gone, status = True, WON
            elif status == ALIVE:
                status = DEAD
        if not is_gone:
            state[kept + X], state[kept + Y], state[kept + _FACING] = x, y, facing
            state[kept + FALL], state[kept + _IS_FIRM] = fall, is_firm
            state[kept + _ORIGIN] = state[first + _ORIGIN]
            kept += ENEMY_SIZE
    state[ENEMIES] = (kept - PLAYER_SIZE) // ENEMY_SIZE
    return DEAD if status == DEAD else ALIVE  # a stomp wards off the others for that frame


@kernel
def _bounce(cells: Cells, rules: Controller, state: State, y: float) -> None:
    state[Y] = _drop(
        cells,
        rules,
        state[X],
        state[Y],
        y - state[Y],
        rules.reach,
        rules.height,
        int(state[HELD]),
        False,
    )[0]
    frames = rules.jump_frames + 1 if rules.jump_frames > 1 else 1.0
    state[RISING], state[GROUNDED] = frames * (frames > 1), 0
    state[FALL] = -rules.jump_speed * frames


@kernel
def step(cells: Cells, tracks: Tracks, rules: Controller, state: State, keys: int) -> int:
    """Advance `state` by one frame. Returns whether the player is alive, has won or is dead."""
    x, y, was_grounded = float(state[X]), float(state[Y]), state[GROUNDED] > 0
    if y > cells.shape[0] * TILE + _DEPTH:
        return DEAD
    if state[FRAME] == 0:
        _wake_enemies(cells, rules, state, x, y)
    _move_player(cells, rules, state, keys)
    status = _touch_cells(cells, tracks, rules, state, y)
    if state[ENEMIES] and _move_enemies(cells, rules, state, was_grounded) == DEAD:
        status = DEAD
    state[FRAME] += 1
    _wake_enemies(cells, rules, state, x, y)
    return status
