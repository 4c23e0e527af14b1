"""Cutting screenshots into squares without losing playfield: the grid, cut rows, and any frame."""

from collections import Counter
from collections.abc import Sequence
from itertools import chain

import numpy as np

from levelsmith.tiles.data.ingest import alignment
from levelsmith.tiles.data.ingest.alignment import Fit
from levelsmith.tiles.game.level import Numbers, Picture

_WIDEST_FRAME = 5  # tiles
_FILLED = 0.05  # a cut row is kept if over this share of its cells are not blank
_UNLIKE = 0.2  # two squares are unlike if this share of their pixels differ
_MOST_COMPARED = 200  # known squares
_DISTINCT_IN_A_SHEET = 0.7  # the share of a sheet's squares that differ, the commonest aside


def whole_squares(picture: Picture, fit: Fit, size: int) -> Picture:
    """Return the grid's whole squares, with the shape (rows, columns, size, size, 3)."""
    shape = (picture.shape[0] - fit.top) // size, (picture.shape[1] - fit.left) // size
    return alignment.cut(picture, fit, size, shape)[0]


def count_squares(squares: Picture) -> Counter[bytes]:
    """Return how often each different square occurs, by its bytes."""
    return Counter(square.tobytes() for square in chain.from_iterable(squares))


def is_tile_sheet(squares: Picture) -> bool:
    """Tell whether squares are a tile sheet, which, unlike a level, seldom repeats a tile."""
    counts = [count for _, count in count_squares(squares).most_common()[1:]]
    return len(counts) >= 8 and len(counts) > _DISTINCT_IN_A_SHEET * sum(counts)


def agreed_fit(picture: Picture, fits: Sequence[Fit], known: Counter[bytes], size: int) -> Fit:
    """Return the fit that gives the fewest different squares that are not `known`."""

    def unknown_count(fit: Fit) -> int:
        squares = count_squares(whole_squares(picture, fit, size))
        return len(squares.keys() - known.keys())

    return min(fits, key=unknown_count)


def with_cut_lines(picture: Picture, fit: Fit, squares: Picture, known: Counter[bytes]) -> Picture:
    """Return the squares with the rows that the picture's bottom and top edges cut.

    Such a row is kept if half of it shows and it is not blank. Each of its squares becomes the
    `known` one that is most like it, if any is alike enough.
    """
    size = squares.shape[2]
    spare = (picture.shape[0] - fit.top) % size
    bottom = len(squares), slice(0, spare)
    top = -1, slice(size - fit.top, size)
    for row, visible in bottom, top:
        if 2 * (visible.stop - visible.start) < size:
            continue
        row_fit = Fit(fit.left, fit.top + row * size)
        line, _ = alignment.cut(picture, row_fit, size, (1, squares.shape[1]))
        first_pixel = line[0, 0, visible.start, 0]
        is_filled = (line[0, :, visible] != first_pixel).any(axis=(1, 2, 3))
        if is_filled.mean() > _FILLED:
            common = b"".join(pixels for pixels, _ in known.most_common(_MOST_COMPARED))
            candidates = np.frombuffer(common, np.uint8).reshape(-1, size, size, 3)
            for column, square in enumerate(line[0]):
                differs = (candidates[:, visible] != square[visible]).any(axis=3)
                distances = differs.mean(axis=(1, 2))
                if distances.min() < _UNLIKE:
                    line[0, column] = candidates[distances.argmin()]
            squares = np.concatenate([line, squares] if row < 0 else [squares, line])
    return squares


def framed_axes(picture: Picture) -> tuple[bool, bool]:
    """Tell whether a picture's top and bottom are all of one colour, and whether its sides are."""
    rows, columns = (
        bool((ends == ends[0, 0]).all()) for ends in (picture[[0, -1]], picture[:, [0, -1]])
    )
    return rows, columns


def inside_frames(
    grids: Sequence[Numbers], art: Picture, framed: Sequence[tuple[bool, bool]]
) -> list[Numbers]:
    """Return each grid without its frame. `framed` has the `framed_axes` of each.

    A frame is the outer lines that are mostly plain stripes, of a kind that the middle of no
    picture has.
    """
    inner = slice(_WIDEST_FRAME, -_WIDEST_FRAME)
    middles = np.concatenate([grid[inner, inner].ravel() for grid in grids])
    is_outer_only = np.zeros(len(art), bool)
    if len(middles):
        is_outer_only = np.bincount(middles, minlength=len(art)) == 0
    is_striped = [(art == edge).all(axis=(1, 2, 3)) for edge in (art[:, :, :1], art[:, :1])]
    insides = []
    for grid, axes in zip(grids, framed, strict=True):
        spans = []
        for axis, is_framed in enumerate(axes):
            is_frame_tile = is_outer_only & is_striped[axis] & is_framed
            shares = is_frame_tile[grid].mean(axis=1 - axis)
            spans.append(slice(_frame_width(shares), len(shares) - _frame_width(shares[::-1])))
        insides.append(grid[spans[0], spans[1]])
    return insides


def _frame_width(shares: np.ndarray) -> int:
    """Return a frame's width, given the share of frame tiles in each line from the edge inward."""
    return int(np.flatnonzero(shares[:_WIDEST_FRAME] > 0.5).max(initial=-1)) + 1
