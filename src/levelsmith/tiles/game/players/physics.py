"""One frame of a platformer, compiled by Numba. A body's position is the middle of its feet.

A state is a row of numbers: the player's, and then those of each enemy that is in view.
"""

import math

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.compute.kernels import njit
from levelsmith.tiles.game.players.controller import TILE, Controller

# A (height, width) grid of the flags below. The bits above them hold a key's or a track's number.
Cells = NDArray[np.int32]
State = NDArray[np.float32]
Tracks = NDArray[np.float32]  # (tracks, 4): the x and y of each end

SOLID, PLATFORM, LADDER, DEADLY, GOAL, WALKER, SHOOTER, LIFT, LOCK, KEY, TRACK = (
    1 << bit for bit in range(11)
)
NUMBER_SHIFT = 11
LEFT, RIGHT, RUN, JUMP, UP, DOWN = (1 << bit for bit in range(6))
KEY_LETTERS = "LRSJUD"
ALIVE, WON, DEAD = range(3)

# Where each of the player's numbers is in a state.
X = 0
Y = 1
ACROSS = 2  # the speed to the right
FALL = 3  # the speed downward
RISING = 4  # the frames that are left of a jump's push
GROUNDED = 5
MAY_JUMP = 6
JUMP_WAS_UP = 7  # the jump key was not pressed in the last frame
AIR_JUMPS = 8  # how many it has used
CLIMBING = 9
HELD = 10  # the door keys that it holds, as bits
FRAME = 11
ENEMIES = 12  # how many are in view
PLAYER_SIZE = 13
# An enemy has X, Y and FALL at the same places among its numbers, and these others.
_FACING = 2
_ORIGIN = 4  # a number for the cell that it came from, or -1 for a bullet
_IS_GROUNDED = 5
ENEMY_SIZE = 6
MOST_ENEMIES = 16
STATE_SIZE = PLAYER_SIZE + MOST_ENEMIES * ENEMY_SIZE

_STRIDE = 8.0  # pixels that a body moves between two looks for a wall
_LEAST_FALL = 1e-3  # a standing body still presses down, so that it finds its floor again
_FASTEST_FALL = 4.0 * TILE
_VIEW = 256.0  # the side of the screen, in pixels
_DESPAWN_MARGIN = 64.0  # an enemy vanishes this far outside the screen
_DEATH_DEPTH = 32.0  # the player dies this far below the level
_ENEMY_REACH = 4.0  # half of an enemy's width, against walls
_ENEMY_TOUCH = 8.0  # half of its width, against the player
_ENEMY_HEIGHT = 12.0
_ENEMY_GRAVITY = 2.0
_ENEMY_DRAG = 0.85
_INSET = 3.0  # the rim of a deadly cell, which does no harm
_CLIMB_SPEED = 3.0  # pixels per frame
_SHUTTLE_SPEED = 2.0  # pixels per frame, of an enemy on a track

kernel = njit(cache=True, nogil=True, _nrt=False)  # none allocates, so references are not counted


@kernel
def cell_of(pixels: float) -> int:
    return math.floor(pixels / TILE)


@kernel
def flags_at(cells: Cells, rules: Controller, row: int, column: int) -> int:
    """Return a cell's flags, even outside the level. Above it, the top row's walls go on."""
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
    """Tell whether a cell is solid, or a lock whose key is not among those `held`."""
    return bool(cell & SOLID) or bool(cell & LOCK and not held >> (cell >> NUMBER_SHIFT) & 1)


@kernel
def _slide(
    cells: Cells,
    rules: Controller,
    x: float,
    y: float,
    distance: float,
    reach: float,
    height: float,
    held: int,
) -> tuple[float, bool]:
    """Move a body sideways. Return its new x, and whether a wall stopped it."""
    while distance != 0:
        stride = min(_STRIDE, max(-_STRIDE, distance))
        column = cell_of(x + stride + math.copysign(reach, distance))
        for row in range(cell_of(y - height), cell_of(y) + 1):
            if _blocks(flags_at(cells, rules, row, column), held):
                return (
                    column * TILE - reach - 1 if distance > 0 else (column + 1) * TILE + reach
                ), True
        x += stride
        distance -= stride
    return x, False


@kernel
def _drop(
    cells: Cells, rules: Controller, x: float, y: float, distance: float, reach: float,
    height: float, held: int, sinks: bool,
) -> tuple[float, bool]:  # fmt: skip
    """Move a body down or up. Return its new y, and whether it was stopped.

    With `sinks`, the top of a ladder or a lift does not bear it.
    """
    while distance != 0:
        stride = min(_STRIDE, max(-_STRIDE, distance))
        row = cell_of(y + stride + 1 if distance > 0 else y + stride - height)
        for column in range(cell_of(x - reach), cell_of(x + reach) + 1):
            cell = flags_at(cells, rules, row, column)
            if _blocks(cell, held):
                return (row * TILE - 1 if distance > 0 else (row + 1) * TILE + height), True
            if distance > 0 and y < row * TILE and cell & (PLATFORM | LADDER):
                is_top = cell & PLATFORM or not flags_at(cells, rules, row - 1, column) & LADDER
                if is_top and not (sinks and cell & (LADDER | LIFT)):
                    return row * TILE - 1, True
        y += stride
        distance -= stride
    return y, False


@kernel
def flags_of_body(cells: Cells, rules: Controller, y: float, column: int) -> int:
    """Return the joint flags of the cells at the player's feet and head, in one column."""
    feet = flags_at(cells, rules, cell_of(y), column)
    head = flags_at(cells, rules, cell_of(y - rules.height), column)
    return feet | head


@kernel
def is_at_ladder(cells: Cells, rules: Controller, state: State) -> bool:
    """Tell whether the player is on a ladder, on top of one, or on a lift."""
    column = cell_of(state[X])
    y = state[Y]
    if flags_of_body(cells, rules, y, column) & LADDER:
        return True
    return bool(flags_at(cells, rules, cell_of(y + 1), column) & (LADDER | LIFT))


@kernel
def _jump(cells: Cells, rules: Controller, state: State, keys: int) -> None:
    """Start, continue or end a jump: from a hold, off a wall, or in the air."""
    if not keys & JUMP:
        state[RISING] = 0
        return
    starts = state[MAY_JUMP] > 0 and (state[GROUNDED] > 0 or state[CLIMBING] > 0)
    if not starts and state[JUMP_WAS_UP] and not state[GROUNDED]:
        for side in (-1.0, 1.0):
            column = cell_of(state[X] + side * (rules.reach + 2))
            is_inside = rules.wall_jumps and 0 <= column < cells.shape[1] and state[Y] > 0
            if (
                is_inside
                and flags_at(cells, rules, cell_of(state[Y] - rules.height / 2), column) & SOLID
            ):
                starts = True
                state[ACROSS] = -side * rules.top_speed
        if not starts and state[AIR_JUMPS] < rules.air_jumps:
            starts = True
            state[AIR_JUMPS] += 1
    if starts:
        state[GROUNDED] = 0
        state[CLIMBING] = 0
        state[FALL] = -rules.jump_speed * rules.jump_frames
        is_single_push = rules.jump_frames == 1
        state[RISING] = 0.0 if is_single_push else rules.jump_frames
    elif state[RISING] > 0:
        state[FALL] = -rules.jump_speed * state[RISING]
        state[RISING] -= 1


@kernel
def _direction(keys: int, backward: int, forward: int) -> int:
    """Return -1 or 1 if only one of two opposite keys is pressed, and otherwise 0."""
    direction = 0
    if keys & forward:
        direction += 1
    if keys & backward:
        direction -= 1
    return direction


@kernel
def _move_player(cells: Cells, rules: Controller, state: State, keys: int) -> None:
    held = int(state[HELD])
    steer = _direction(keys, LEFT, RIGHT)
    if keys & (UP | DOWN) and not keys & JUMP and is_at_ladder(cells, rules, state):
        state[CLIMBING] = 1
    _jump(cells, rules, state, keys)

    # The keys set the speeds.
    across = state[ACROSS] + steer * (rules.run if keys & RUN else rules.walk)
    if abs(across) < rules.stops_below:
        across = 0.0
    else:
        across = min(rules.top_speed, max(-rules.top_speed, across))
    if state[CLIMBING]:
        state[FALL] = _CLIMB_SPEED * _direction(keys, UP, DOWN)
        to_middle = (cell_of(state[X]) + 0.5) * TILE - state[X]
        across = min(_CLIMB_SPEED, max(-_CLIMB_SPEED, steer * _CLIMB_SPEED if steer else to_middle))
    state[JUMP_WAS_UP] = not keys & JUMP
    state[MAY_JUMP] = state[JUMP_WAS_UP] > 0 and (state[GROUNDED] > 0 or state[CLIMBING] > 0)

    # The body moves sideways, and then down or up.
    x, is_stopped = _slide(
        cells, rules, state[X], state[Y], across, rules.reach, rules.height, held
    )
    level_width = cells.shape[1] * TILE
    if not rules.wraps and not 0 <= x <= level_width - 1:
        x = min(level_width - 1.0, max(0.0, x))
        is_stopped = True
    fall = float(state[FALL])
    y, has_hit = _drop(
        cells, rules, x, state[Y], fall, rules.reach, rules.height, held, state[CLIMBING] > 0
    )
    state[GROUNDED] = has_hit and fall > 0
    if has_hit and fall < 0:  # it has hit its head
        fall = 0.0
        state[RISING] = 0
    state[X] = x % level_width
    state[Y] = y
    state[ACROSS] = 0 if is_stopped else across * rules.drag

    if state[CLIMBING]:
        is_on_ladder = flags_of_body(cells, rules, y, cell_of(x)) & LADDER
        if state[GROUNDED] or not is_on_ladder:
            state[CLIMBING] = 0
            fall = max(0.0, fall)
    if state[GROUNDED] or state[CLIMBING]:
        state[AIR_JUMPS] = 0
    fall = fall * rules.fall_drag + (0 if state[GROUNDED] or state[CLIMBING] else rules.gravity)
    state[FALL] = max(fall, _LEAST_FALL) if state[GROUNDED] else min(fall, _FASTEST_FALL)


@kernel
def _touch_cells(
    cells: Cells, tracks: Tracks, rules: Controller, state: State, former_y: float
) -> int:
    """Apply the keys, goals and hazards that the player touched in a frame. Return its status."""
    x, y = state[X], state[Y]
    status = ALIVE
    top, bottom = min(y, former_y) - rules.height, max(y, former_y)
    for row in range(cell_of(top), cell_of(bottom) + 1):
        for column in range(cell_of(x - rules.reach), cell_of(x + rules.reach) + 1):
            cell = flags_at(cells, rules, row, column)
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
    below = flags_at(cells, rules, cell_of(y + 1), cell_of(x))
    if state[GROUNDED] and below & SOLID and below & DEADLY:
        return DEAD
    return status


@kernel
def shuttle_at(tracks: Tracks, number: int, frame: float) -> tuple[float, float]:
    """Return the x and y, in a frame, of the enemy that goes to and fro on a track."""
    x, y = tracks[number, 0], tracks[number, 1]
    across, down = tracks[number, 2] - x, tracks[number, 3] - y
    share = 1 - abs(frame * _SHUTTLE_SPEED / max(1.0, across + down) % 2 - 1)
    return x + across * share, y + down * share


@kernel
def _view(position: float, count: int) -> float:
    """Return the pixel at which the screen begins, along a side of `count` cells."""
    return max(0.0, min(position - _VIEW / 2, count * TILE - _VIEW))


@kernel
def _in_view(position: float, count: int) -> tuple[int, int]:
    """Return the first and the last cell in view, with one to spare at each end."""
    edge = _view(position, count)
    return max(0, cell_of(edge) - 1), min(count - 1, cell_of(edge + _VIEW) + 1)


@kernel
def _add_enemy(state: State, x: float, y: float, facing: float, origin: int) -> None:
    """Add an enemy to the state, unless it is full or one from the same cell is in it."""
    for first in range(PLAYER_SIZE, PLAYER_SIZE + int(state[ENEMIES]) * ENEMY_SIZE, ENEMY_SIZE):
        if origin >= 0 and state[first + _ORIGIN] == origin:
            return
    if state[ENEMIES] < MOST_ENEMIES:
        first = PLAYER_SIZE + int(state[ENEMIES]) * ENEMY_SIZE
        state[first + X] = x
        state[first + Y] = y
        state[first + _FACING] = facing
        state[first + FALL] = 0
        state[first + _ORIGIN] = origin
        state[first + _IS_GROUNDED] = 0
        state[ENEMIES] += 1


@kernel
def _wake_enemies(
    cells: Cells, rules: Controller, state: State, former_x: float, former_y: float
) -> None:
    """Add the walkers whose cells have come into view, and the bullets that shooters fire."""
    height, width = cells.shape
    left, right = _in_view(state[X], width)
    top, bottom = _in_view(state[Y], height)
    was_left, was_right = _in_view(former_x, width)
    was_top, was_bottom = _in_view(former_y, height)
    fires = state[FRAME] % rules.reload == rules.reload - 1
    is_first = state[FRAME] == 0
    for column in range(left, right + 1):
        is_new = is_first or not was_left <= column <= was_right
        if not (is_new or fires or top != was_top or bottom != was_bottom):
            continue
        x = (column + 0.5) * TILE
        facing = -1.0 if x > state[X] else 1.0
        for row in range(top, bottom + 1):
            y = (row + 1.0) * TILE - 1
            if cells[row, column] & WALKER and (is_new or not was_top <= row <= was_bottom):
                origin = row % 1024 * 1024 + column % 1024  # small enough for a float32
                _add_enemy(state, x, y, facing, origin)
            if cells[row, column] & SHOOTER and fires and abs(x - state[X]) > TILE:
                _add_enemy(state, x + facing * TILE / 2, y, facing, -1)


@kernel
def _move_enemies(cells: Cells, rules: Controller, state: State, was_grounded: bool) -> int:
    """Move each enemy and drop those that are gone. Return whether the player is alive or dead."""
    left = _view(state[X], cells.shape[1])
    top = _view(state[Y], cells.shape[0])
    is_hit = False
    has_stomped = False
    kept = PLAYER_SIZE  # where the next enemy that stays is written
    for first in range(PLAYER_SIZE, PLAYER_SIZE + int(state[ENEMIES]) * ENEMY_SIZE, ENEMY_SIZE):
        x, y = float(state[first + X]), float(state[first + Y])
        facing = state[first + _FACING]
        fall = float(state[first + FALL])
        is_grounded = state[first + _IS_GROUNDED] > 0
        if state[first + _ORIGIN] < 0:
            x += facing * rules.bullet_speed
        else:
            ahead = flags_at(cells, rules, cell_of(y + 1), cell_of(x + facing * (_ENEMY_REACH + 2)))
            is_at_ledge = is_grounded and not ahead & (SOLID | PLATFORM | LADDER)
            turns = is_at_ledge and not rules.leaves_ledges
            if not turns:
                x, turns = _slide(
                    cells, rules, x, y, facing * rules.walker_speed, _ENEMY_REACH, _ENEMY_HEIGHT, 0
                )
            if turns:
                facing = -facing
            y, is_grounded = _drop(cells, rules, x, y, fall, _ENEMY_REACH, _ENEMY_HEIGHT, 0, False)
            fall = max(_LEAST_FALL, fall * _ENEMY_DRAG + (0 if is_grounded else _ENEMY_GRAVITY))
        from_screen_middle = max(abs(x - left - _VIEW / 2), abs(y - top - _VIEW / 2))
        is_gone = from_screen_middle > _VIEW / 2 + _DESPAWN_MARGIN
        is_beside = abs(state[X] - x) < rules.reach + _ENEMY_TOUCH
        if is_beside and -_ENEMY_HEIGHT < state[Y] - y < rules.height:
            is_falling = state[FALL] > 0 and not (state[GROUNDED] and was_grounded)
            if rules.stomps and is_falling and state[Y] <= y - rules.stomp_height:
                _bounce(cells, rules, state, y - _ENEMY_HEIGHT / 2)
                is_gone = True
                has_stomped = True
            else:
                is_hit = True
        if not is_gone:
            state[kept + X] = x
            state[kept + Y] = y
            state[kept + _FACING] = facing
            state[kept + FALL] = fall
            state[kept + _IS_GROUNDED] = is_grounded
            state[kept + _ORIGIN] = state[first + _ORIGIN]
            kept += ENEMY_SIZE
    state[ENEMIES] = (kept - PLAYER_SIZE) // ENEMY_SIZE
    # A stomp wards off the other enemies for that frame.
    return DEAD if is_hit and not has_stomped else ALIVE


@kernel
def _bounce(cells: Cells, rules: Controller, state: State, y: float) -> None:
    """Move the player to `y` and launch it upward, after a stomp."""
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
    state[RISING] = frames if frames > 1 else 0.0
    state[GROUNDED] = 0
    state[FALL] = -rules.jump_speed * frames


@kernel
def step(cells: Cells, tracks: Tracks, rules: Controller, state: State, keys: int) -> int:
    """Advance `state` by one frame, and return `ALIVE`, `WON` or `DEAD`."""
    x, y = float(state[X]), float(state[Y])
    was_grounded = state[GROUNDED] > 0
    if y > cells.shape[0] * TILE + _DEATH_DEPTH:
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
