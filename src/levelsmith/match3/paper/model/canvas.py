"""The cell sampler's view of the board at each step. Training and sampling share these kernels."""

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.compute.kernels import njit
from levelsmith.match3.game.outline import BLOCK, FREE, GAP, MAX_HEIGHT, MAX_WIDTH, PLAYFIELD

Canvases = NDArray[np.uint8]  # (boards, MAX_HEIGHT, MAX_WIDTH), each from the top left corner
Frames = NDArray[np.int64]  # (boards, 4): width, height, whether rows pair, whether columns pair
Targets = NDArray[np.float32]  # (boards, 2): the moves asked for, and the open board's
Views = NDArray[np.float32]  # (..., VIEW_SIZE)

_REACH = 3  # cells seen on each side
_OUTSIDE = 3  # the class of a cell beyond the board, after the three tiles
_WINDOW = 4 * (2 * _REACH + 1) ** 2
_PLACE = 2 * (MAX_WIDTH + MAX_HEIGHT)
_SYMMETRIES = 4
_HARDNESS_BINS = 10
_BOARD_FIGURES = 12
VIEW_SIZE = _WINDOW + _PLACE + _SYMMETRIES + _HARDNESS_BINS + _BOARD_FIGURES


@njit(cache=True)
def part_size(frame: Frames) -> tuple[int, int]:
    """Return the width and height of the part that is written. The rest mirrors it."""
    width, height, rows_pair, columns_pair = frame
    part_width = (width + 1) // 2 if columns_pair else width
    part_height = (height + 1) // 2 if rows_pair else height
    return part_width, part_height


@njit(cache=True)
def _place(canvas: Canvases, frame: Frames, row: int, column: int, tile: int) -> None:
    """Write a tile at a cell and at its mirror images."""
    width, height, rows_pair, columns_pair = frame
    mirrored_row = height - 1 - row if rows_pair else row
    mirrored_column = width - 1 - column if columns_pair else column
    for y in row, mirrored_row:
        for x in column, mirrored_column:
            canvas[y, x] = tile


@njit(cache=True)
def _look(
    canvas: Canvases, frame: Frames, target: Targets, row: int, column: int, view: Views
) -> None:
    """Fill a zeroed view: the cells around, the place, the request, and the board so far."""
    width, height, rows_pair, columns_pair = frame
    slot = 0
    for y in range(row - _REACH, row + _REACH + 1):
        for x in range(column - _REACH, column + _REACH + 1):
            if not (0 <= y < height and 0 <= x < width):
                view[slot + _OUTSIDE] = 1
            elif canvas[y, x] != FREE:
                view[slot + canvas[y, x]] = 1
            slot += 4
    for place, length, most in (column, width, MAX_WIDTH), (row, height, MAX_HEIGHT):
        view[slot + place] = view[slot + most + length - 1 - place] = 1
        slot += 2 * most
    view[slot + 2 * rows_pair + columns_pair] = 2
    slot += _SYMMETRIES
    # Obstacles multiply the open board's moves, much the same at every size.
    hardness = np.log(target[0] / target[1])
    scaled = min(max(hardness * 8, 0.0), _HARDNESS_BINS - 1.001)
    view[slot + int(scaled)] = 2 * (1 - scaled % 1)
    view[slot + int(scaled) + 1] = 2 * (scaled % 1)
    slot += _HARDNESS_BINS

    blocks = gaps = free = lines = broken = sides = 0
    for y in range(height):
        for x in range(width):
            tile = canvas[y, x]
            if tile == BLOCK:
                blocks += 1
            elif tile == GAP:
                gaps += 1
            elif tile == FREE:
                free += 1
            elif tile == PLAYFIELD:
                # A bit for each side that the playfield touches: top, bottom, left and right.
                sides |= (y == 0) | (y == height - 1) << 1 | (x == 0) << 2 | (x == width - 1) << 3
            for dy, dx in (0, 1), (1, 0):
                if y + 2 * dy < height and x + 2 * dx < width:
                    lines += 1
                    near, far = canvas[y + dy, x + dx], canvas[y + 2 * dy, x + 2 * dx]
                    if BLOCK <= tile <= GAP or BLOCK <= near <= GAP or BLOCK <= far <= GAP:
                        broken += 1
    cells = width * height
    view[slot] = 5 * hardness
    view[slot + 1] = 2 * np.log(target[1] / 20)
    view[slot + 2] = 8 * blocks / cells
    view[slot + 3] = 8 * gaps / cells
    view[slot + 4] = 2 * free / cells
    view[slot + 5] = 5 * broken / lines
    view[slot + 6] = -2 * np.log(1.01 - broken / lines)
    view[slot + 7] = 5 * (hardness - broken / lines)
    for side in range(4):
        view[slot + 8 + side] = sides >> side & 1


@njit(cache=True)
def look_at_step(
    canvases: Canvases, frames: Frames, targets: Targets, step: int, views: Views
) -> None:
    """Write each board's view at this step into the zeroed `views`. Finished boards see nothing."""
    for board in range(len(frames)):
        width, height = part_size(frames[board])
        if step < width * height:
            row, column = divmod(step, width)
            _look(canvases[board], frames[board], targets[board], row, column, views[board])


@njit(cache=True)
def write_step(canvases: Canvases, frames: Frames, step: int, tiles: NDArray[np.int64]) -> None:
    """Write each board's tile and its mirror images, unless the designer fixed that cell."""
    for board in range(len(frames)):
        width, height = part_size(frames[board])
        row, column = divmod(step, width)
        if step < width * height and canvases[board, row, column] == FREE:
            _place(canvases[board], frames[board], row, column, tiles[board])


@njit(cache=True)
def teacher_forcing(
    layouts: Canvases, sketches: Canvases, frames: Frames, targets: Targets, steps: int
) -> tuple[Views, NDArray[np.int64]]:
    """Return the views that are met in writing each layout over its sketch, and the right tiles.

    The views are (steps, boards, VIEW_SIZE). The tiles are (steps, boards), with -1 where there was
    nothing to choose.
    """
    views = np.zeros((steps, len(frames), VIEW_SIZE), np.float32)
    answers = np.full((steps, len(frames)), -1, np.int64)
    canvases = sketches.copy()
    for step in range(steps):
        look_at_step(canvases, frames, targets, step, views[step])
        for board in range(len(frames)):
            width, height = part_size(frames[board])
            row, column = divmod(step, width)
            if step < width * height and canvases[board, row, column] == FREE:
                answers[step, board] = layouts[board, row, column]
        write_step(canvases, frames, step, answers[step])
    return views, answers
