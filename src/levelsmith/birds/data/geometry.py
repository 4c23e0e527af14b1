"""Where a course would land and where an ornament has room, compiled by Numba.

Nothing here plays physics. It measures boxes, and the network learns what the measures mean.
"""

import numpy as np
from numpy.typing import NDArray

from levelsmith.birds.game.catalogue import GROUND
from levelsmith.core.compute.kernels import njit

Table = NDArray[np.float64]
Views = NDArray[np.float32]
Numbers = NDArray[np.int64]

# The columns of a part of a word, and of a piece that is laid. A part lies around its axis.
LEFT, BOTTOM, RIGHT, TOP, FLAT, FIXED, SHAPE, MASS = range(8)
FOOT_LEFT, FOOT_RIGHT, COURSE, PART, ACROSS, UP = range(8, 14)  # its contact, and how it was moved
PART_COLUMNS, PIECE_COLUMNS = 8, 14

WEST, EAST, CEILING = -2.0, 10.0, 5.5  # the stage
FIT_SIZE, PLACE_SIZE = 16, 18
# The measures of a course's fit, each scaled to lie near 1.
MARGIN, ON_LAST, LOADED, ON_ROUND, OVERHANG, WIDTH, COUNT, WEIGHT = range(8)
SAME_SHAPE, WIDER, MORE, LEAST_FOOT, NARROWEST, HEIGHT, IS_PLATFORM, IS_BASE = range(8, 16)
# The measures of a place.
X, Y, FOOTING, LEVER, COVERED, OFF_CENTRE, ON_GROUND, MIRRORS, ROOM_LEFT, ROOM_RIGHT = range(10)
MASS_BELOW, FROM_AXIS, FROM_PEAK, SIDE = range(10, 14)
SUPPORT_WIDTH, SUPPORT_HEIGHT, SUPPORT_FOOT, ON_PLATFORM = range(14, 18)
MOST_PLACES = 600
_GRAZE, _LEVEL = 0.02, 0.03  # overlaps and differences in height that count as none


@njit(cache=True, nogil=True, inline="always")
def _landing(laid: Table, left: float, right: float) -> float:
    floor = GROUND
    for at in range(len(laid)):
        if laid[at, RIGHT] > left + _GRAZE and laid[at, LEFT] < right - _GRAZE:
            floor = max(floor, laid[at, TOP])
    return floor


@njit(cache=True, nogil=True, inline="always")
def _bears(laid: Table, at: int, left: float, right: float, floor: float) -> bool:
    is_under = laid[at, RIGHT] > left + _GRAZE and laid[at, LEFT] < right - _GRAZE
    return is_under and abs(laid[at, TOP] - floor) < _LEVEL


@njit(cache=True, nogil=True, inline="always")
def _contact(laid: Table, left: float, right: float, floor: float) -> tuple[float, float]:
    """The ends of what bears a box."""
    if floor < GROUND + _LEVEL:
        return left, right
    first, last = np.inf, -np.inf
    for at in range(len(laid)):
        if _bears(laid, at, left, right, floor):
            first, last = min(first, laid[at, LEFT]), max(last, laid[at, RIGHT])
    return max(first, left), min(last, right)


@njit(cache=True, nogil=True, inline="always")
def _collides(laid: Table, left: float, bottom: float, right: float, top: float) -> bool:
    for at in range(len(laid)):
        across = laid[at, RIGHT] > left + 0.005 and laid[at, LEFT] < right - 0.005
        if across and laid[at, TOP] > bottom + 0.005 and laid[at, BOTTOM] < top - 0.005:
            return True
    return False


@njit(cache=True, nogil=True)
def lay(
    pieces: Table, count: int, parts: Table, first: int, last: int, x: float, y: float, course: int
) -> int:
    """Add parts around `x`, at height `y` or, if that is NaN, dropped. Returns the new count."""
    laid = pieces[:count]
    for part in range(first, min(last, first + len(pieces) - count)):
        piece, left, right = pieces[count], parts[part, LEFT] + x, parts[part, RIGHT] + x
        up = 0.0 if parts[part, FIXED] else _landing(laid, left, right) if np.isnan(y) else y
        for column in range(PART_COLUMNS):
            piece[column] = parts[part, column]
        piece[LEFT], piece[RIGHT] = left, right
        piece[BOTTOM], piece[TOP] = piece[BOTTOM] + up, piece[TOP] + up
        foot = (left - 1, right + 1) if piece[FIXED] else _contact(laid, left, right, up)
        piece[FOOT_LEFT], piece[FOOT_RIGHT] = foot
        piece[COURSE], piece[PART], piece[ACROSS], piece[UP] = course, part, x, up
        count += 1
    return count


@njit(cache=True, nogil=True)
def _fit(laid: Table, parts: Table, axis: float, course: int, view: Views, loads: Table) -> bool:
    """Measure a course dropped on `laid`. False if it lands unevenly or a centre has no support."""
    level, margin, least_foot = np.nan, 0.4, 1.0
    for part in parts:
        left, right = part[LEFT] + axis, part[RIGHT] + axis
        if left < WEST or right > EAST:
            return False
        if part[FIXED]:
            if _landing(laid, left, right) > max(part[BOTTOM], GROUND + _LEVEL):
                return False
            level = part[BOTTOM]
            continue
        floor = _landing(laid, left, right)
        if abs(floor - level) > 2 * _LEVEL or floor + part[TOP] > CEILING:
            return False
        first, last = _contact(laid, left, right, floor)
        level, centre = floor, (left + right) / 2
        margin = min(margin, centre - first, last - centre)
        least_foot = min(least_foot, (last - first) / (right - left))
        if margin < 0:
            return False
    view[:], loads[: len(laid)] = 0, 0
    narrowest = 1.0
    for part in parts:
        left, right, on_last = part[LEFT] + axis, part[RIGHT] + axis, False
        for at in range(len(laid)):
            if not part[FIXED] and _bears(laid, at, left, right, level):
                under = laid[at]
                first = max(left, laid[at, LEFT])
                last = min(right, laid[at, RIGHT])
                on_last |= under[COURSE] == course
                loads[at, 0] += 1
                loads[at, 1] += (first + last) / 2
                narrowest = min(narrowest, last - first)
                view[ON_ROUND] = max(view[ON_ROUND], 1 - under[FLAT])
                view[WEIGHT] = max(view[WEIGHT], min(4.0, part[MASS] / under[MASS]) / 2)
        view[ON_LAST] += on_last / len(parts)
    members, loaded, west, east = 0, 0, np.inf, -np.inf
    for at in range(len(laid)):
        if loads[at, 0]:
            centre = loads[at, 1] / loads[at, 0]
            beyond = max(laid[at, FOOT_LEFT] - centre, centre - laid[at, FOOT_RIGHT]) + 0.1
            view[OVERHANG] = max(view[OVERHANG], min(2.0, 4 * beyond))
        if laid[at, COURSE] == course:
            members, loaded = members + 1, loaded + (loads[at, 0] > 0)
            west, east = min(west, laid[at, LEFT]), max(east, laid[at, RIGHT])
            view[SAME_SHAPE] = laid[at, SHAPE] == parts[0, SHAPE]
    width = parts[:, RIGHT].max() - parts[:, LEFT].min()
    view[MARGIN], view[LOADED] = 5 * margin, loaded / max(1, members)
    view[WIDTH], view[COUNT] = width / 4, len(parts) / 6
    view[WIDER] = (width - east + west) / 2 if members else 0
    view[MORE] = (len(parts) - members) / 6
    view[LEAST_FOOT] = least_foot
    view[NARROWEST] = min(2.0, 4 * narrowest)
    view[HEIGHT] = (level - GROUND) / 3
    view[IS_PLATFORM], view[IS_BASE] = parts[0, FIXED], members == 0
    return True


@njit(cache=True, nogil=True)
def fits(
    laid: Table, parts: Table, starts: Numbers, tried: Numbers, axis: float, course: int
) -> tuple[Numbers, Views]:
    """Those of the words `tried` that would lie level around the axis, and the measures of each."""
    shown = np.ones(len(laid), np.bool_)  # pieces that a later one covers play no part
    for at in range(len(laid)):
        for later in range(at + 1, len(laid)):
            covers = (
                laid[later, LEFT] <= laid[at, LEFT] + _GRAZE
                and laid[later, RIGHT] >= laid[at, RIGHT] - _GRAZE
            )
            shown[at] &= not (covers and laid[later, TOP] > laid[at, TOP])
    laid, loads = laid[shown], np.empty((len(laid), 2))
    words, views = np.empty(len(starts), np.int64), np.empty((len(starts), FIT_SIZE), np.float32)
    count = 0
    for word in tried:
        words[count] = word
        count += _fit(
            laid, parts[starts[word] : starts[word + 1]], axis, course, views[count], loads
        )
    return words[:count], views[:count]


@njit(cache=True, nogil=True)
def _measure_place(
    laid: Table, under: int, x: float, half: float, height: float, axis: float, view: Views
) -> bool:
    floor = GROUND if under < 0 else laid[under, TOP]
    left, right = x - half, x + half
    if left < WEST or right > EAST or _collides(laid, left, floor, right, floor + height):
        return False
    first, last = _contact(laid, left, right, floor)
    view[:] = 0
    view[X], view[Y], view[FOOTING] = x, floor, 4 * min(x - first, last - x, 0.25)
    view[ROOM_LEFT] = view[ROOM_RIGHT] = 1.5
    peak = GROUND
    for piece in laid:
        peak = max(peak, piece[TOP])
        if piece[RIGHT] > left and piece[LEFT] < right:
            view[COVERED] = max(view[COVERED], piece[BOTTOM] > floor)
            view[MASS_BELOW] += (
                0.3 * piece[MASS] * (piece[TOP] < floor + _LEVEL and not piece[FIXED])
            )
        elif piece[TOP] > floor + _LEVEL and piece[BOTTOM] < floor + height:
            side = ROOM_LEFT if piece[LEFT] < x else ROOM_RIGHT
            view[side] = min(view[side], max(left - piece[RIGHT], piece[LEFT] - right))
        if piece[COURSE] < 0 and abs(piece[BOTTOM] - floor) < _LEVEL:
            view[MIRRORS] = max(view[MIRRORS], abs(piece[ACROSS] + x - 2 * axis) < 0.06)
    view[ON_GROUND] = under < 0
    view[FROM_AXIS] = min(3.0, abs(x - axis) / 2)
    view[FROM_PEAK] = (peak - floor) / 3
    view[SIDE] = np.sign(np.round(x - axis, 2))
    if under >= 0:
        piece = laid[under]
        view[LEVER] = min(
            2.0, 4 * max(0.0, piece[FOOT_LEFT] + 0.08 - x, x - piece[FOOT_RIGHT] + 0.08)
        )
        view[OFF_CENTRE] = 2 * abs(x - (piece[LEFT] + piece[RIGHT]) / 2)
        view[SUPPORT_WIDTH] = piece[RIGHT] - piece[LEFT]
        view[SUPPORT_HEIGHT] = piece[TOP] - piece[BOTTOM]
        view[SUPPORT_FOOT] = min(1.0, piece[FOOT_RIGHT] - piece[FOOT_LEFT])
        view[ON_PLATFORM] = piece[FIXED]
    return True


@njit(cache=True, nogil=True)
def places(laid: Table, half: float, height: float, axis: float) -> Views:
    """Where a box of this size has room: along the ground and each flat top, and in the gaps."""
    views, count = np.empty((MOST_PLACES, PLACE_SIZE), np.float32), 0
    for under in range(-1, len(laid)):
        if under >= 0 and not laid[under, FLAT]:
            continue
        left, right = (WEST, EAST) if under < 0 else (laid[under, LEFT], laid[under, RIGHT])
        floor, centre = (GROUND, axis) if under < 0 else (laid[under, TOP], (left + right) / 2)
        reach = (right - left) / 2 - half
        if under < 0:
            xs = [centre + 0.6 * step for step in range(-16, 17)]
        else:
            xs = [centre + reach * step for step in (-1, 0, 1) if step == 0 or reach > 0.15]
        for at in range(len(laid)):  # halfway to the next piece that stands on the same floor
            if (
                abs(laid[at, BOTTOM] - floor) < _LEVEL
                and laid[at, COURSE] >= 0
                and at + 1 < len(laid)
            ):
                gap = (laid[at, RIGHT] + laid[at + 1, LEFT]) / 2
                is_new = abs(gap - centre) > 0.01 and laid[at + 1, COURSE] == laid[at, COURSE]
                if is_new and left - 0.01 < gap <= right + 0.01:
                    xs.append(gap)
        for x in xs:
            if count < MOST_PLACES:
                count += _measure_place(laid, under, x, half, height, axis, views[count])
    return views[:count]


@njit(cache=True, nogil=True)
def axes(laid: Table) -> Views:
    """Where a new building may stand, in the same form as `places`."""
    views = np.zeros((int((EAST - WEST) * 5) - 1, PLACE_SIZE), np.float32)
    for at, view in enumerate(views):
        x = WEST + (at + 1) / 5
        view[X], view[Y], view[ROOM_LEFT], view[ROOM_RIGHT] = x, GROUND, 2, 2
        for piece in laid:
            side = ROOM_LEFT if piece[LEFT] < x else ROOM_RIGHT
            view[side] = min(view[side], max(0.0, x - piece[RIGHT], piece[LEFT] - x) / 2)
        view[FROM_PEAK] = (_landing(laid, x - 1, x + 1) - GROUND) / 3
        view[FROM_AXIS] = min(x - WEST, EAST - x, 4) / 2
    return views
