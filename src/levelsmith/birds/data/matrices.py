"""The paper's encodings of a level: a matrix of objects in the order to drop them, or an image.

As printed, its two algorithms leave almost no level standing. Here buried platforms are left out,
rows are formed by bottom edge, and an object rests only on earlier rows that it overlaps by 0.1.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from levelsmith.birds.game.catalogue import GROUND, MATERIALS, PIG, PLATFORM, TNT
from levelsmith.birds.game.level import Piece
from levelsmith.birds.game.structures import is_buried
from levelsmith.core.levels.layouts import Grid

Losses = Counter[str]  # how many objects an encoding dropped or changed, by cause

MAX_ROWS = 30
COLUMNS = 94
IMAGE_SIDE = 96
_STEP = 0.1  # the side of a cell, in world units
_LEFT = -0.7  # the x of the first column
_SAME_ROW = 0.1  # bottom edges that differ by less are in one row
_SUPPORT = 0.1  # the overlap that an object needs to rest on another
_MOST_PIECES = 300  # of a decoded level; an untrained network fills every cell
_TURNING = ("RectFat", "RectSmall", "RectMedium", "RectBig", "RectTiny", "TriangleHole", "Triangle")
_SHAPES = [(name, turn) for name in _TURNING for turn in (0, 90)] + [
    (name, 0) for name in ("SquareSmall", "SquareTiny", "SquareHole", "Circle", "CircleSmall")
]
# Code 0 is empty, so a piece's code is its place here plus one.
PIECES = [Piece(name, 0, 0) for name in (PLATFORM, TNT, PIG)] + [
    Piece(name, 0, 0, turn, material) for material in MATERIALS for name, turn in _SHAPES
]
CODES = len(PIECES) + 1
_CODE_OF = {
    (piece.type, piece.rotation, piece.material): code for code, piece in enumerate(PIECES, 1)
}
# These give the width and height of each code's piece, in world units and in cells.
_SIZES = np.array([(0, 0)] + [(2 * piece.box.right, 2 * piece.box.top) for piece in PIECES])
_CELLS = np.maximum(1, np.round(_SIZES / _STEP - 0.3)).astype(int)


def encode(pieces: Sequence[Piece], dense: bool = False) -> tuple[Grid, Losses]:
    """Return a level's matrix of codes, as (rows, COLUMNS), and what it drops or changes.

    A dense matrix gives each object a run of cells as wide as itself.
    """
    coded, losses = _coded(pieces)
    matrix = np.zeros((MAX_ROWS, COLUMNS), np.uint8)
    row = -1
    floor = -np.inf
    for piece, code, column in sorted(coded, key=lambda entry: entry[0].box.bottom):
        if piece.box.bottom - floor >= _SAME_ROW:
            row += 1
            floor = piece.box.bottom
        if row >= MAX_ROWS:
            losses[f"dropped: above row {MAX_ROWS}"] += 1
        elif matrix[row, column]:
            losses["dropped: shares a cell"] += 1
        elif dense:
            matrix[row, _run(column, _CELLS[code, 0])] = code
        else:
            matrix[row, column] = code
    return matrix[: row + 1], losses


def decode(matrix: Grid, dense: bool = False) -> list[Piece]:
    """Return the pieces of a matrix, with each row dropped onto the rows before it."""
    pieces: list[Piece] = []
    for row in matrix:
        if dense:
            objects = _objects(row[None], flat=True)
        else:
            objects = [(row[column], 0, column) for column in np.flatnonzero(row).tolist()]
        lefts, _, rights, tops = np.array([piece.box for piece in pieces]).reshape(-1, 4).T
        for code, _, column in objects[: _MOST_PIECES - len(pieces)]:
            width, height = _SIZES[code]
            x = _LEFT + column * _STEP
            overlap = np.minimum(rights, x + width / 2) - np.maximum(lefts, x - width / 2)
            floor = tops[overlap > _SUPPORT].max(initial=GROUND)
            pieces.append(PIECES[code - 1].moved(float(x), float(floor + height / 2)))
    return pieces


def to_image(pieces: Sequence[Piece], dense: bool) -> Grid:
    """Return a level's image of codes, with row 0 on the ground.

    A dense image fills each object's box, and a sparse one marks only its centre.
    """
    image = np.zeros((IMAGE_SIDE, IMAGE_SIDE), np.uint8)
    for piece, code, column in _coded(pieces)[0]:
        row = int((piece.y - GROUND) / _STEP)
        across, up = _CELLS[code] if dense else (1, 1)
        image[_run(max(0, row), up), _run(column, across)] = code
    return image


def from_image(image: Grid, dense: bool) -> list[Piece]:
    if dense:
        objects = _objects(image, flat=False)
    else:
        objects = [(image[row, column], row, column) for row, column in np.argwhere(image)]
    return [
        PIECES[code - 1].moved(float(_LEFT + column * _STEP), float(GROUND + (row + 0.5) * _STEP))
        for code, row, column in objects[:_MOST_PIECES]
    ]


def _run(centre: int, length: int) -> slice:
    """Return the slice of `length` cells around a centre, cut off at cell 0."""
    return slice(max(0, centre - length // 2), centre - length // 2 + length)


def _objects(cells: Grid, flat: bool) -> list[tuple[int, int, int]]:
    """Return the code, and the centre's row and column, of each object in dense cells.

    This repairs them too: a box that is over half one code counts as that object. With `flat`,
    every object is one cell high.
    """
    cells = cells.copy()
    objects = []
    for row, column in np.argwhere(cells).tolist():
        code = int(cells[row, column])
        if not code:  # an earlier object has taken this cell
            continue
        across = _CELLS[code, 0]
        up = 1 if flat else _CELLS[code, 1]
        box = cells[row : row + up, column : column + across]
        if 2 * np.count_nonzero(box == code) > across * up:
            box[box == code] = 0
            objects.append((code, row + up // 2, column + across // 2))
    return objects


def _coded(pieces: Sequence[Piece]) -> tuple[list[tuple[Piece, int, int]], Losses]:
    """Return each piece with its code and column, and what the codes drop or change.

    A level that lies off the grid is moved onto it.
    """
    losses = Losses({"dropped: a buried platform": sum(map(is_buried, pieces))})
    shown = [piece for piece in pieces if not is_buried(piece)]
    xs = [piece.x for piece in shown] or [0]
    right = _LEFT + (COLUMNS - 1) * _STEP
    shift = max(_LEFT - min(xs), min(0, right - max(xs)))
    coded = []
    for piece in shown:
        turn = round(piece.rotation / 90) * 90
        plain = replace(piece, type=PIG if piece.tag == "Pig" else piece.type, scale=(1, 1))
        coded_turn = turn % 180 if piece.type in _TURNING else 0
        is_slanted = abs(piece.rotation - turn) > 1
        is_upturned = piece.type.startswith("Triangle") and turn % 360 != coded_turn
        # Even a count of 0 is added, so that the causes always come in the same order.
        losses["changed: rotation"] += 1 if is_slanted or is_upturned else 0
        losses["changed: size"] += 1 if plain != piece else 0
        column = round((piece.x + shift - _LEFT) / _STEP)
        if column < COLUMNS:
            coded.append((piece, _CODE_OF[plain.type, coded_turn, piece.material], column))
        else:
            losses["dropped: beyond the last column"] += 1
    return coded, +losses


def round_trip(pieces: Sequence[Piece]) -> tuple[list[Piece], Losses]:
    """Return the level as its matrix gives it back, and all that it lost on the way."""
    matrix, losses = encode(pieces)
    decoded = decode(matrix)
    expected = [
        (PIECES[code - 1].type, _LEFT + column * _STEP, piece.y)
        for piece, code, column in _coded(pieces)[0]
    ]
    for piece in decoded:
        is_in_place = any(
            name == piece.type and abs(x - piece.x) <= 0.01 and abs(y - piece.y) <= 0.1
            for name, x, y in expected
        )
        if not is_in_place:
            losses["changed: height"] += 1
    return decoded, +losses
