"""Where a course would land and where an ornament has room, compiled by Numba.

Nothing here plays physics. It measures boxes, and the network learns what the measures mean.
"""

import numpy as np
from numpy.typing import NDArray

from levelsmith.birds.game.catalogue import GROUND
from levelsmith.core.compute.kernels import njit

Table = NDArray[np.float64]
Measures = NDArray[np.float32]  # of the fit of courses, or of places; the network reads them
Numbers = NDArray[np.int64]

# A *part* is a row that describes one piece of a word, around the word's axis. These are its
# columns, beginning with its box.
LEFT, BOTTOM, RIGHT, TOP = range(4)
FLAT = 4  # whether its top is flat
FIXED = 5  # whether it is a platform
SHAPE = 6  # as `copies.shape_of` numbers it
MASS = 7
PART_COLUMNS = 8

# A piece that is laid on a site has those columns and these.
FOOT_LEFT, FOOT_RIGHT = 8, 9  # the ends of its contact with what supports it
COURSE = 10  # the number of its course, which is negative for an ornament
PART = 11  # its row among the vocabulary's parts
ACROSS, UP = 12, 13  # how far that part was moved
PIECE_COLUMNS = 14

# These are the edges of the stage.
WEST = -2.0
EAST = 10.0
CEILING = 5.5

# The measures of a course's fit, each scaled to lie near 1. The *last* course is the one that was
# laid just before it in the same building.
MARGIN = 0  # the least distance from a piece's centre to an end of its support
ON_LAST = 1  # the share of its pieces that rest on the last course
LOADED = 2  # the pieces of the last course that would carry it, as a share
ON_ROUND = 3  # whether it rests on anything that is not flat
OVERHANG = 4  # how far it loads a support beyond that support's own foot
WIDTH = 5
COUNT = 6
WEIGHT = 7  # the greatest ratio of a piece's mass to that of one of its supports
SAME_SHAPE = 8  # whether its first piece has the shape of the last course's final piece
WIDER = 9  # than the last course
MORE = 10  # pieces than the last course
LEAST_FOOT = 11  # the least share of a piece's width that its contact spans
NARROWEST = 12  # the width of the narrowest contact with one support
HEIGHT = 13  # above the ground
IS_PLATFORM = 14
IS_BASE = 15  # whether it is its building's first course
FIT_SIZE = 16

# The measures of a place for an ornament.
X, Y = 0, 1  # the middle of the ornament's bottom edge, in world units
FOOTING = 2  # the distance from its centre to the nearer end of its support
LEVER = 3  # how far it loads its support beyond that support's own foot
COVERED = 4  # whether any piece lies over it
OFF_CENTRE = 5  # the distance from the middle of its support
ON_GROUND = 6
MIRRORS = 7  # whether an ornament stands at its mirror image about the axis
ROOM_LEFT, ROOM_RIGHT = 8, 9
MASS_BELOW = 10
FROM_AXIS = 11
FROM_PEAK = 12  # the distance below the highest top
SIDE = 13  # of the axis: -1, 0 or 1
SUPPORT_WIDTH, SUPPORT_HEIGHT, SUPPORT_FOOT = range(14, 17)
ON_PLATFORM = 17
PLACE_SIZE = 18

MOST_PLACES = 600
_AXES_A_UNIT = 5  # places for a building's axis, in each world unit of the stage
_GRAZE = 0.02  # an overlap that counts as none
_LEVEL = 0.03  # a difference in height that counts as none


@njit(cache=True, nogil=True, inline="always")
def _landing(laid: Table, left: float, right: float) -> float:
    """Return the height at which a box between `left` and `right` would land if dropped."""
    floor = GROUND
    for row in range(len(laid)):
        if laid[row, RIGHT] > left + _GRAZE and laid[row, LEFT] < right - _GRAZE:
            floor = max(floor, laid[row, TOP])
    return floor


@njit(cache=True, nogil=True, inline="always")
def _supports(laid: Table, row: int, left: float, right: float, floor: float) -> bool:
    """Tell whether the piece in this row supports a box whose bottom is at `floor`."""
    is_under = laid[row, RIGHT] > left + _GRAZE and laid[row, LEFT] < right - _GRAZE
    return is_under and abs(laid[row, TOP] - floor) < _LEVEL


@njit(cache=True, nogil=True, inline="always")
def _contact(laid: Table, left: float, right: float, floor: float) -> tuple[float, float]:
    """Return the ends of the span over which a box at height `floor` is supported."""
    if floor < GROUND + _LEVEL:
        return left, right
    first, last = np.inf, -np.inf
    for row in range(len(laid)):
        if _supports(laid, row, left, right, floor):
            first, last = min(first, laid[row, LEFT]), max(last, laid[row, RIGHT])
    return max(first, left), min(last, right)


@njit(cache=True, nogil=True, inline="always")
def _collides(laid: Table, left: float, bottom: float, right: float, top: float) -> bool:
    for row in range(len(laid)):
        overlaps_across = laid[row, RIGHT] > left + 0.005 and laid[row, LEFT] < right - 0.005
        if overlaps_across and laid[row, TOP] > bottom + 0.005 and laid[row, BOTTOM] < top - 0.005:
            return True
    return False


@njit(cache=True, nogil=True)
def lay(
    pieces: Table, count: int, parts: Table, first: int, last: int, x: float, y: float, course: int
) -> int:
    """Add `parts[first:last]` to the `count` pieces that are laid, and return the new count.

    They go around `x`, at the height `y`. If that is NaN, they are dropped. A platform keeps its
    own height, and parts that `pieces` has no room for are left out.
    """
    laid = pieces[:count]
    for part in range(first, min(last, first + len(pieces) - count)):
        piece = pieces[count]
        left, right = parts[part, LEFT] + x, parts[part, RIGHT] + x
        if parts[part, FIXED]:
            up = 0.0
        elif np.isnan(y):
            up = _landing(laid, left, right)
        else:
            up = y
        for column in range(PART_COLUMNS):
            piece[column] = parts[part, column]
        piece[LEFT], piece[RIGHT] = left, right
        piece[BOTTOM] += up
        piece[TOP] += up
        foot = (left - 1, right + 1) if piece[FIXED] else _contact(laid, left, right, up)
        piece[FOOT_LEFT], piece[FOOT_RIGHT] = foot
        piece[COURSE] = course
        piece[PART] = part
        piece[ACROSS], piece[UP] = x, up
        count += 1
    return count


@njit(cache=True, nogil=True)
def _fit(
    laid: Table, parts: Table, axis: float, course: int, measures: Measures, loads: Table
) -> bool:
    """Tell whether a course that is dropped on `laid` fits, and if so fill in its `measures`.

    It does not fit if it leaves the stage, lands unevenly, or has a centre with no support.
    `course` is the number of the last one. `loads` is scratch space: for each laid piece, how many
    parts rest on it, and the sum of the middles of their contacts.
    """
    level = np.nan  # the height at which the course lies
    margin = 0.4
    least_foot = 1.0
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
        level = floor
        centre = (left + right) / 2
        margin = min(margin, centre - first, last - centre)
        least_foot = min(least_foot, (last - first) / (right - left))
        if margin < 0:
            return False

    # Measure how each part loads its supports.
    measures[:] = 0
    loads[: len(laid)] = 0
    narrowest = 1.0
    for part in parts:
        left, right = part[LEFT] + axis, part[RIGHT] + axis
        on_last = False
        for row in range(len(laid)):
            if not part[FIXED] and _supports(laid, row, left, right, level):
                under = laid[row]
                first = max(left, laid[row, LEFT])
                last = min(right, laid[row, RIGHT])
                on_last |= under[COURSE] == course
                loads[row, 0] += 1
                loads[row, 1] += (first + last) / 2
                narrowest = min(narrowest, last - first)
                measures[ON_ROUND] = max(measures[ON_ROUND], 1 - under[FLAT])
                measures[WEIGHT] = max(measures[WEIGHT], min(4.0, part[MASS] / under[MASS]) / 2)
        if on_last:
            measures[ON_LAST] += 1 / len(parts)

    # Measure the overhang, and compare the course with the last one.
    last_count = 0
    loaded = 0
    west, east = np.inf, -np.inf
    for row in range(len(laid)):
        if loads[row, 0]:
            centre = loads[row, 1] / loads[row, 0]
            beyond = max(laid[row, FOOT_LEFT] - centre, centre - laid[row, FOOT_RIGHT]) + 0.1
            measures[OVERHANG] = max(measures[OVERHANG], min(2.0, 4 * beyond))
        if laid[row, COURSE] == course:
            last_count += 1
            if loads[row, 0] > 0:
                loaded += 1
            west, east = min(west, laid[row, LEFT]), max(east, laid[row, RIGHT])
            measures[SAME_SHAPE] = laid[row, SHAPE] == parts[0, SHAPE]
    width = parts[:, RIGHT].max() - parts[:, LEFT].min()
    measures[MARGIN] = 5 * margin
    measures[LOADED] = loaded / max(1, last_count)
    measures[WIDTH] = width / 4
    measures[COUNT] = len(parts) / 6
    measures[WIDER] = (width - east + west) / 2 if last_count else 0
    measures[MORE] = (len(parts) - last_count) / 6
    measures[LEAST_FOOT] = least_foot
    measures[NARROWEST] = min(2.0, 4 * narrowest)
    measures[HEIGHT] = (level - GROUND) / 3
    measures[IS_PLATFORM] = parts[0, FIXED]
    measures[IS_BASE] = last_count == 0
    return True


@njit(cache=True, nogil=True)
def fits(
    laid: Table, parts: Table, starts: Numbers, tried: Numbers, axis: float, course: int
) -> tuple[Numbers, Measures]:
    """Return the words of `tried` that would lie level around the axis, and their measures."""
    exposed = np.ones(len(laid), np.bool_)  # pieces that a later one covers play no part
    for row in range(len(laid)):
        for later in range(row + 1, len(laid)):
            spans = (
                laid[later, LEFT] <= laid[row, LEFT] + _GRAZE
                and laid[later, RIGHT] >= laid[row, RIGHT] - _GRAZE
            )
            if spans and laid[later, TOP] > laid[row, TOP]:
                exposed[row] = False
    loads = np.empty((len(laid), 2))
    laid = laid[exposed]
    words = np.empty(len(starts), np.int64)
    measures = np.empty((len(starts), FIT_SIZE), np.float32)
    count = 0
    for word in tried:
        word_parts = parts[starts[word] : starts[word + 1]]
        if _fit(laid, word_parts, axis, course, measures[count], loads):
            words[count] = word
            count += 1
    return words[:count], measures[:count]


@njit(cache=True, nogil=True)
def _measure_place(
    laid: Table,
    under: int,
    x: float,
    half_width: float,
    height: float,
    axis: float,
    measures: Measures,
) -> bool:
    """Tell whether a box has room at `x` on the piece `under`, and if so fill in its `measures`.

    An `under` of -1 means the ground.
    """
    floor = GROUND if under < 0 else laid[under, TOP]
    left, right = x - half_width, x + half_width
    if left < WEST or right > EAST or _collides(laid, left, floor, right, floor + height):
        return False
    first, last = _contact(laid, left, right, floor)
    measures[:] = 0
    measures[X], measures[Y] = x, floor
    measures[FOOTING] = 4 * min(x - first, last - x, 0.25)
    measures[ROOM_LEFT] = measures[ROOM_RIGHT] = 1.5
    peak = GROUND
    for piece in laid:
        peak = max(peak, piece[TOP])
        if piece[RIGHT] > left and piece[LEFT] < right:
            measures[COVERED] = max(measures[COVERED], piece[BOTTOM] > floor)
            if piece[TOP] < floor + _LEVEL and not piece[FIXED]:
                measures[MASS_BELOW] += 0.3 * piece[MASS]
        elif piece[TOP] > floor + _LEVEL and piece[BOTTOM] < floor + height:
            side = ROOM_LEFT if piece[LEFT] < x else ROOM_RIGHT
            measures[side] = min(measures[side], max(left - piece[RIGHT], piece[LEFT] - right))
        if piece[COURSE] < 0 and abs(piece[BOTTOM] - floor) < _LEVEL:
            is_opposite = abs(piece[ACROSS] + x - 2 * axis) < 0.06
            measures[MIRRORS] = max(measures[MIRRORS], is_opposite)
    measures[ON_GROUND] = under < 0
    measures[FROM_AXIS] = min(3.0, abs(x - axis) / 2)
    measures[FROM_PEAK] = (peak - floor) / 3
    measures[SIDE] = np.sign(np.round(x - axis, 2))
    if under >= 0:
        piece = laid[under]
        beyond_foot = max(0.0, piece[FOOT_LEFT] + 0.08 - x, x - piece[FOOT_RIGHT] + 0.08)
        measures[LEVER] = min(2.0, 4 * beyond_foot)
        measures[OFF_CENTRE] = 2 * abs(x - (piece[LEFT] + piece[RIGHT]) / 2)
        measures[SUPPORT_WIDTH] = piece[RIGHT] - piece[LEFT]
        measures[SUPPORT_HEIGHT] = piece[TOP] - piece[BOTTOM]
        measures[SUPPORT_FOOT] = min(1.0, piece[FOOT_RIGHT] - piece[FOOT_LEFT])
        measures[ON_PLATFORM] = piece[FIXED]
    return True


@njit(cache=True, nogil=True)
def places(laid: Table, half_width: float, height: float, axis: float) -> Measures:
    """Return the measures of each place where a box of this size has room.

    The places that are tried lie along the ground and each flat top, and in the gaps of a course.
    """
    measures = np.empty((MOST_PLACES, PLACE_SIZE), np.float32)
    count = 0
    for under in range(-1, len(laid)):  # -1 is the ground
        if under >= 0 and not laid[under, FLAT]:
            continue
        if under < 0:
            left, right = WEST, EAST
            floor = GROUND
            centre = axis
            xs = [centre + 0.6 * step for step in range(-16, 17)]
        else:
            left, right = laid[under, LEFT], laid[under, RIGHT]
            floor = laid[under, TOP]
            centre = (left + right) / 2
            reach = (right - left) / 2 - half_width
            xs = [centre + reach * step for step in (-1, 0, 1) if step == 0 or reach > 0.15]
        for row in range(len(laid) - 1):  # halfway to the next piece that stands on the same floor
            if abs(laid[row, BOTTOM] - floor) < _LEVEL and laid[row, COURSE] >= 0:
                gap = (laid[row, RIGHT] + laid[row + 1, LEFT]) / 2
                is_new = abs(gap - centre) > 0.01
                is_in_course = laid[row + 1, COURSE] == laid[row, COURSE]
                if is_new and is_in_course and left - 0.01 < gap <= right + 0.01:
                    xs.append(gap)
        for x in xs:
            if count == MOST_PLACES:
                break
            if _measure_place(laid, under, x, half_width, height, axis, measures[count]):
                count += 1
    return measures[:count]


@njit(cache=True, nogil=True)
def axes(laid: Table) -> Measures:
    """Return the measures of each place for a new building's axis, in the form of `places`."""
    measures = np.zeros((int((EAST - WEST) * _AXES_A_UNIT) - 1, PLACE_SIZE), np.float32)
    for index, place in enumerate(measures):
        x = WEST + (index + 1) / _AXES_A_UNIT
        place[X], place[Y] = x, GROUND
        place[ROOM_LEFT] = place[ROOM_RIGHT] = 2
        for piece in laid:
            side = ROOM_LEFT if piece[LEFT] < x else ROOM_RIGHT
            place[side] = min(place[side], max(0.0, x - piece[RIGHT], piece[LEFT] - x) / 2)
        place[FROM_PEAK] = (_landing(laid, x - 1, x + 1) - GROUND) / 3  # what already stands here
        place[FROM_AXIS] = min(x - WEST, EAST - x, 4) / 2  # from the nearer edge of the stage
    return measures
