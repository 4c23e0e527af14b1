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

MAX_ROWS, COLUMNS, IMAGE_SIDE = 30, 94, 96
_STEP, _LEFT, _SAME_ROW, _SUPPORT = 0.1, -0.7, 0.1, 0.1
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
_CODE_OF = {(piece.type, piece.rotation, piece.material): at for at, piece in enumerate(PIECES, 1)}
_SIZES = np.array([(0, 0)] + [(2 * piece.box.right, 2 * piece.box.top) for piece in PIECES])
_CELLS = np.maximum(1, np.round(_SIZES / _STEP - 0.3)).astype(int)  # across and up


def encode(pieces: Sequence[Piece], dense: bool = False) -> tuple[Grid, Losses]:
    """(rows, COLUMNS). A dense matrix gives each object a run of cells as wide as itself."""
    coded, losses = _coded(pieces)
    matrix, row, floor = np.zeros((MAX_ROWS, COLUMNS), np.uint8), -1, -np.inf
    for piece, code, column in sorted(coded, key=lambda one: one[0].box.bottom):
        if piece.box.bottom - floor >= _SAME_ROW:
            row, floor = row + 1, piece.box.bottom
        if row >= MAX_ROWS:
            losses[f"dropped: above row {MAX_ROWS}"] += 1
        elif matrix[row, column]:
            losses["dropped: shares a cell"] += 1
        else:
            matrix[row, _run(column, _CELLS[code, 0]) if dense else column] = code
    return matrix[: row + 1], losses


def decode(matrix: Grid, dense: bool = False) -> list[Piece]:
    pieces: list[Piece] = []
    for row in matrix:
        found = (
            _objects(row[None], flat=True)
            if dense
            else [(row[c], 0, c) for c in np.flatnonzero(row)]
        )
        boxes = np.array([piece.box for piece in pieces]).reshape(-1, 4)
        for code, _, column in found[: _MOST_PIECES - len(pieces)]:
            (width, height), x = _SIZES[code], _LEFT + column * _STEP
            overlap = np.minimum(boxes[:, 2], x + width / 2) - np.maximum(
                boxes[:, 0], x - width / 2
            )
            floor = boxes[overlap > _SUPPORT, 3].max(initial=GROUND)
            pieces.append(PIECES[code - 1].moved(float(x), float(floor + height / 2)))
    return pieces


def to_image(pieces: Sequence[Piece], dense: bool) -> Grid:
    """Row 0 is on the ground. A sparse image marks only each object's centre."""
    image = np.zeros((IMAGE_SIDE, IMAGE_SIDE), np.uint8)
    for piece, code, column in _coded(pieces)[0]:
        row, (across, up) = int((piece.y - GROUND) / _STEP), _CELLS[code] if dense else (1, 1)
        image[_run(max(0, row), up), _run(column, across)] = code
    return image


def from_image(image: Grid, dense: bool) -> list[Piece]:
    found = (
        _objects(image, flat=False)
        if dense
        else [(image[r, c], r, c) for r, c in np.argwhere(image)]
    )
    return [
        PIECES[code - 1].moved(float(_LEFT + column * _STEP), float(GROUND + (row + 0.5) * _STEP))
        for code, row, column in found[:_MOST_PIECES]
    ]


def _run(centre: int, length: int) -> slice:
    return slice(max(0, centre - length // 2), centre - length // 2 + length)


def _objects(cells: Grid, flat: bool) -> list[tuple[int, int, int]]:
    """Repair dense cells: each box that is over half one code is that object, with its centre."""
    cells, found = cells.copy(), []
    for row, column in np.argwhere(cells).tolist():
        if code := int(cells[row, column]):
            across, up = _CELLS[code, 0], 1 if flat else _CELLS[code, 1]
            box = cells[row : row + up, column : column + across]
            if 2 * np.count_nonzero(box == code) > across * up:
                box[box == code] = 0
                found.append((code, row + up // 2, column + across // 2))
    return found


def _coded(pieces: Sequence[Piece]) -> tuple[list[tuple[Piece, int, int]], Losses]:
    """Each piece with its code and column. A level that lies off the grid is moved onto it."""
    losses = Losses({"dropped: a buried platform": sum(map(is_buried, pieces))})
    shown = [piece for piece in pieces if not is_buried(piece)]
    xs, right = [piece.x for piece in shown] or [0], _LEFT + (COLUMNS - 1) * _STEP
    shift = max(_LEFT - min(xs), min(0, right - max(xs)))
    coded = []
    for piece in shown:
        turn = round(piece.rotation / 90) * 90
        plain = replace(piece, type=PIG if piece.tag == "Pig" else piece.type, scale=(1, 1))
        held = turn % 180 if piece.type in _TURNING else 0
        upturned = piece.type.startswith("Triangle") and turn % 360 != held
        losses["changed: rotation"] += abs(piece.rotation - turn) > 1 or upturned
        losses["changed: size"] += plain != piece
        column = round((piece.x + shift - _LEFT) / _STEP)
        if column < COLUMNS:
            coded.append((piece, _CODE_OF[plain.type, held, piece.material], column))
        else:
            losses["dropped: beyond the last column"] += 1
    return coded, +losses


def round_trip(pieces: Sequence[Piece]) -> tuple[list[Piece], Losses]:
    """The level as the matrix gives it back, and all that it lost on the way."""
    matrix, losses = encode(pieces)
    back = decode(matrix)
    places = [
        (PIECES[code - 1].type, _LEFT + column * _STEP, p.y)
        for p, code, column in _coded(pieces)[0]
    ]
    losses["changed: height"] += sum(
        all(
            name != piece.type or abs(x - piece.x) > 0.01 or abs(y - piece.y) > 0.1
            for name, x, y in places
        )
        for piece in back
    )
    return back, +losses
