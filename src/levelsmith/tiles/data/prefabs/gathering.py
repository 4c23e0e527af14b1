"""The gathering of small pieces into prefabs: what lies in a house, and what grows in a clump."""

from collections import Counter
from collections.abc import Sequence
from itertools import product

from levelsmith.maps.map import Cell
from levelsmith.tiles.data.prefabs.pieces import Piece, linked_groups, share_in, sides_of
from levelsmith.tiles.game.players.cells import Mask

_FLOOR_SHARE = 0.2  # of a level; a larger piece that can be walked on is a floor
_WITHIN = 0.5  # of a piece's cells, that must lie in another for it to be a part of that
_LARGEST_CLUMP = 40  # cells
_LARGEST_IN_A_CLUMP = 8
_SMALLEST_ROOM = 20  # cells
_MOST_EXITS = 0.25  # of a room's outline
_SHORTEST_LINK = 4  # cells; a smaller piece may be a part of a line that it touches
_LARGEST_CROSSING = 16  # cells
_NEAR_IN_A_SHEET = 2  # tiles
_AROUND = list(product((-1, 0, 1), repeat=2))


def is_floor(piece: Piece, walls: Mask) -> bool:
    is_large = len(piece.cells) > _FLOOR_SHARE * walls.size
    return is_large and share_in(walls, piece.cells) < 0.5


def touches_edge(cells: Sequence[Cell] | frozenset[Cell], shape: tuple[int, ...]) -> bool:
    return any(row in (0, shape[0] - 1) or column in (0, shape[1] - 1) for row, column in cells)


def with_contents(pieces: Sequence[Piece], walls: Mask) -> list[Piece]:
    """Join each piece to the one that it mostly lies in. A floor takes in only its like."""
    at: dict[Cell, list[Piece]] = {}
    for piece in pieces:
        for cell in piece.cells:
            at.setdefault(cell, []).append(piece)
    floors = {piece for piece in pieces if is_floor(piece, walls)}
    links = []
    for piece in pieces:
        overlaps = Counter(other for cell in sorted(piece.cells) for other in at[cell])
        for other, count in overlaps.items():
            is_on_a_floor = other in floors and 2 * len(piece.cells) < len(other.cells)
            if count >= _WITHIN * len(piece.cells) and not is_on_a_floor:
                links.append((piece, other))
    return [Piece.of(group) for group in linked_groups(pieces, links)]


def in_clumps(pieces: Sequence[Piece], shape: tuple[int, int]) -> list[Piece]:
    """Join small pieces that touch and share tiles, as the trees of a wood do.

    A large clump stays whole only at the level's edge, where it is a part of the frame.
    """
    small = [piece for piece in pieces if len(piece.cells) <= _LARGEST_IN_A_CLUMP]
    at = {cell: piece for piece in small for cell in piece.cells}
    beside = {
        piece: [
            at[cell]
            for cell in sorted(piece.outline)
            if cell in at and at[cell].tiles & piece.tiles
        ]
        for piece in small
    }
    links = [(piece, other) for piece, others in beside.items() for other in others]
    clumps = []
    for group in linked_groups(pieces, links):
        whole = Piece.of(group)
        if len(whole.cells) <= _LARGEST_CLUMP or touches_edge(whole.cells, shape):
            clumps.append(whole)
        else:
            clumps += _parted(group, beside)
    return clumps


def _parted(group: Sequence[Piece], beside: dict[Piece, list[Piece]]) -> list[Piece]:
    """Part a clump into ones of at most the largest size, each grown from its first piece."""
    remaining = dict.fromkeys(group)
    clumps = []
    while remaining:
        clump = [next(iter(remaining))]
        del remaining[clump[0]]
        for piece in clump:  # the clump grows during this loop
            for other in beside.get(piece, ()):
                has_room = sum(len(member.cells) for member in clump) < _LARGEST_CLUMP
                if other in remaining and has_room:
                    del remaining[other]
                    clump.append(other)
        clumps.append(Piece.of(clump))
    return clumps


def in_barriers(pieces: Sequence[Piece], walls: Mask) -> list[Piece]:
    """Join the parts of one fence, cliff or river, with each bridge or stair between them."""
    inner = [piece for piece in pieces if not is_floor(piece, walls)]
    at = {cell: piece for piece in inner for cell in piece.cells}
    solid = {piece for piece in inner if share_in(walls, piece.cells) >= _WITHIN}
    lines = {piece for piece in solid if piece.is_a_line}
    links = []
    for piece in inner:
        if piece in lines or (piece in solid and len(piece.cells) <= _SHORTEST_LINK):
            corners = {(y + dy, x + dx) for y, x in piece.cells for dy, dx in _AROUND}
            touched = {at[cell] for cell in corners if cell in at} & lines
            is_akin = [other for other in touched if piece in lines or _are_akin(piece, other)]
            links += [(piece, other) for other in is_akin if not _is_frame(other, piece, walls)]
        if piece not in solid and len(piece.cells) <= _LARGEST_CROSSING:
            links += [(piece, bank) for bank in _banks_of(piece, at, solid)]
    return [Piece.of(group) for group in linked_groups(pieces, links)]


def is_a_room(piece: Piece, walls: Mask) -> bool:
    """Tell whether a piece is a floor that walls go round, or that has them along its own edge."""
    if len(piece.cells) < _SMALLEST_ROOM or share_in(walls, piece.cells) >= _WITHIN:
        return False
    exits = [
        cell
        for cell in piece.outline
        if not share_in(walls, [cell])
        if any(side in piece.cells and not share_in(walls, [side]) for side in sides_of(cell))
    ]
    return len(exits) <= _MOST_EXITS * len(piece.outline)


def _banks_of(crossing: Piece, at: dict[Cell, Piece], solid: set[Piece]) -> list[Piece]:
    """Return the larger solid pieces, with tiles in common, that lie on two opposite sides."""

    def beside(down: int, across: int) -> list[Piece]:
        cells = [(y + down, x + across) for y, x in sorted(crossing.cells)]
        pieces = dict.fromkeys(at[cell] for cell in cells if cell in at)
        return [bank for bank in pieces if bank in solid and len(bank.cells) >= len(crossing.cells)]

    pairs = [*product(beside(0, 1), beside(0, -1)), *product(beside(1, 0), beside(-1, 0))]
    return [bank for pair in pairs if pair[0].tiles & pair[1].tiles for bank in pair]


def _are_akin(first: Piece, second: Piece) -> bool:
    """Tell whether two pieces have tiles that lie close together in one tileset."""
    return any(
        one.sheet == other.sheet and abs(one.number - other.number) <= _NEAR_IN_A_SHEET
        for one in first.tiles
        for other in second.tiles
    )


def _is_frame(first: Piece, second: Piece, walls: Mask) -> bool:
    """Tell whether just one of two pieces is at the edge, so that it would hold the other there."""
    return touches_edge(first.cells, walls.shape) != touches_edge(second.cells, walls.shape)
