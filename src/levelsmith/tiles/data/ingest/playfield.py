"""Cutting screenshots into squares without losing playfield: the grid, cut rows, and any frame."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from levelsmith.tiles.data.ingest import alignment
from levelsmith.tiles.data.ingest.alignment import Fit
from levelsmith.tiles.game.level import Numbers, Picture

_WIDEST_FRAME = 5  # tiles
_FILLED, _UNLIKE = 0.05, 0.2  # shares: of a cut row's cells, and of a square's pixels
_MOST_COMPARED = 200
_DISTINCT_IN_A_SHEET = 0.7  # of its cells, without the commonest kind


def whole_squares(picture: Picture, fit: Fit, size: int) -> Picture:
    """(rows, columns, size, size, 3)."""
    shape = (picture.shape[0] - fit.top) // size, (picture.shape[1] - fit.left) // size
    return alignment.cut(picture, fit, size, shape)[0]


def kinds_in(squares: Picture) -> Counter[bytes]:
    return Counter(one.tobytes() for row in squares for one in row)


def is_tile_sheet(squares: Picture) -> bool:
    """A level repeats its tiles, and a sheet holds each once."""
    counts = [count for _, count in kinds_in(squares).most_common()[1:]]
    return len(counts) >= 8 and len(counts) > _DISTINCT_IN_A_SHEET * sum(counts)


def agreed_fit(picture: Picture, fits: Sequence[Fit], known: Counter[bytes], size: int) -> Fit:
    """Of `fits`, that which gives the fewest squares that no other picture has."""
    return min(
        fits, key=lambda fit: len(kinds_in(whole_squares(picture, fit, size)).keys() - known.keys())
    )


def with_cut_lines(picture: Picture, fit: Fit, squares: Picture, known: Counter[bytes]) -> Picture:
    """A row that the picture's edge cuts is kept if half of it shows, and it is not blank. Each of
    its squares becomes the `known` one that is most like it."""
    size = squares.shape[2]
    spare = (picture.shape[0] - fit.top) % size
    for row, seen in (len(squares), slice(0, spare)), (-1, slice(size - fit.top, size)):
        if 2 * (seen.stop - seen.start) < size:
            continue
        moved = Fit(fit.left, fit.top + row * size)
        line = alignment.cut(picture, moved, size, (1, squares.shape[1]))[0]
        if (line[0, :, seen] != line[0, 0, seen.start, 0]).any(axis=(1, 2, 3)).mean() > _FILLED:
            common = b"".join(one for one, _ in known.most_common(_MOST_COMPARED))
            whole = np.frombuffer(common, np.uint8).reshape(-1, size, size, 3)
            for at, square in enumerate(line[0]):
                apart = (whole[:, seen] != square[seen]).any(axis=3).mean(axis=(1, 2))
                line[0, at] = whole[apart.argmin()] if apart.min() < _UNLIKE else square
            squares = np.concatenate([line, squares] if row < 0 else [squares, line])
    return squares


def framed_axes(picture: Picture) -> tuple[bool, bool]:
    """Whether its top and bottom, and its sides, are both of one and the same colour."""
    rows, columns = (
        bool((ends == ends[0, 0]).all()) for ends in (picture[[0, -1]], picture[:, [0, -1]])
    )
    return rows, columns


def inside_frames(
    grids: Sequence[Numbers], art: Picture, framed: Sequence[tuple[bool, bool]]
) -> list[Numbers]:
    """Each grid without its frame: the outer lines that are mostly plain stripes, of a kind that
    the middle of no picture has."""
    inner = slice(_WIDEST_FRAME, -_WIDEST_FRAME)
    middles = np.concatenate([grid[inner, inner].ravel() for grid in grids])
    foreign = (np.bincount(middles, minlength=len(art)) == 0) & bool(len(middles))
    stripes = [(art == along).all(axis=(1, 2, 3)) for along in (art[:, :, :1], art[:, :1])]
    insides = []
    for grid, axes in zip(grids, framed, strict=True):
        ends = []
        for axis, is_framed in enumerate(axes):
            shares = (foreign & stripes[axis] & is_framed)[grid].mean(axis=1 - axis)
            first, last = (
                np.flatnonzero(side[:_WIDEST_FRAME] > 0.5).max(initial=-1) + 1
                for side in (shares, shares[::-1])
            )
            ends.append(slice(first, len(shares) - last))
        insides.append(grid[ends[0], ends[1]])
    return insides
