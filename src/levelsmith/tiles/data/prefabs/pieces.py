"""The parting of a level's tiles into its terrain and the pieces that lie on it."""

from collections import Counter
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from levelsmith.maps.map import Cell, Map, Stamp
from levelsmith.tiles.data.placements import Laid
from levelsmith.tiles.data.prefabs.bonds import STEPS, Bonds, Tile
from levelsmith.tiles.data.prefabs.sprites import Sprites
from levelsmith.tiles.game.players.cells import Mask

Item = TypeVar("Item")

_COVERING = 0.6  # of a level's cells; a layer with tiles in so many has a plain tile
_SMALLEST_MASS = 12  # cells
_CELLS_A_TILE = 2.5  # the least, in a mass that its tiles could also give another shape
_MOST_WALLS = 0.4  # of a level's walls; masses that hold more are its terrain
_SHORTEST_LINE = 5  # cells
_MOSTLY = 0.6


@dataclass(frozen=True, eq=False)
class Piece:
    """Tiles that belong together."""

    stamps: tuple[Laid, ...]

    @cached_property
    def cells(self) -> frozenset[Cell]:
        return frozenset(cell for cell, _ in self.stamps)

    @cached_property
    def tiles(self) -> frozenset[Tile]:
        return frozenset(Tile.of(stamp) for _, stamp in self.stamps)

    @cached_property
    def outline(self) -> frozenset[Cell]:
        """The cells beside it, some of which may lie outside the level."""
        return frozenset(beside for cell in self.cells for beside in sides_of(cell)) - self.cells

    @property
    def is_pliable(self) -> bool:
        """Whether it is a mass of few tiles, as a lake or a cliff is."""
        size = len(self.cells)
        return size >= max(_SMALLEST_MASS, _CELLS_A_TILE * len(self.tiles))

    @property
    def is_a_line(self) -> bool:
        """Whether it is long and thin, as a fence or the edge of a cliff is."""
        rows, columns = np.ptp(list(self.cells), axis=0) + 1
        is_long = max(rows, columns) >= _SHORTEST_LINE
        return bool(is_long and len(self.cells) <= 1.5 * (rows + columns))

    @classmethod
    def of(cls, pieces: Iterable["Piece"]) -> "Piece":
        return cls(tuple(sorted(laid for piece in pieces for laid in piece.stamps)))


def sides_of(cell: Cell) -> list[Cell]:
    row, column = cell
    return [(row + 1, column), (row - 1, column), (row, column - 1), (row, column + 1)]


def share_in(mask: Mask, cells: Iterable[Cell]) -> float:
    """Return the share of the cells inside the level that the mask marks."""
    rows, columns = mask.shape
    marks = [mask[y, x] for y, x in cells if 0 <= y < rows and 0 <= x < columns]
    return sum(marks) / max(1, len(marks))


def linked_groups(items: Sequence[Item], links: Iterable[tuple[Item, Item]]) -> list[list[Item]]:
    """Return the groups of items that the links join, in the order of their first items."""
    sets = DisjointSet(items)
    for first, second in links:
        sets.merge(first, second)
    groups: dict[Item, list[Item]] = {}
    for item in items:
        groups.setdefault(sets[item], []).append(item)
    return list(groups.values())


def plain_stamps(level: Map, is_art: Callable[[Stamp], bool], bonds: Bonds) -> list[list[Stamp]]:
    """Return the plain tile of each layer that covers the level, each followed by its variants."""
    by_layer: dict[str, Counter[Stamp]] = {}
    for stack in level.cells.values():
        for stamp in stack:
            by_layer.setdefault(stamp.layer, Counter())[stamp] += 1
    plains = []
    for counts in by_layer.values():
        art = {stamp: Tile.of(stamp) for stamp, _ in counts.most_common() if is_art(stamp)}
        commonest = next(iter(art.values()), None)
        is_covering = counts.total() >= _COVERING * np.prod(level.shape)
        if commonest and is_covering and bonds.is_opaque(commonest):
            plains.append(
                [stamp for stamp, tile in art.items() if bonds.are_alike(tile, commonest)]
            )
    return plains


def _neighbouring(cells: Mapping[Cell, list[Stamp]]) -> Iterator[tuple[Laid, Laid, int]]:
    for cell, stack in cells.items():
        for step, (down, across) in enumerate(STEPS):
            beside = cell[0] + down, cell[1] + across
            for first in stack:
                for second in cells.get(beside, ()):
                    yield (cell, first), (beside, second), step


def _pieces(cells: Mapping[Cell, list[Stamp]], links: Iterable[tuple[Laid, Laid]]) -> list[Piece]:
    laid = sorted({(cell, stamp) for cell, stack in cells.items() for stamp in stack})
    return [Piece(tuple(group)) for group in linked_groups(laid, links)]


def art_pieces(
    cells: Mapping[Cell, list[Stamp]],
    bonds: Bonds,
    objects_art: Container[Tile],
) -> list[Piece]:
    """Return the pieces that these tiles make. Only the parts of one sprite join across layers."""
    links = []
    for first, second, step in _neighbouring(cells):
        is_one_layer = first[1].layer == second[1].layer
        test = bonds.are_joined if is_one_layer else bonds.are_one_sprite
        before, after = Tile.of(first[1]), Tile.of(second[1])
        is_on_a_mass = any(
            art in objects_art and other not in objects_art and bonds.repeats(other)
            for art, other in [(before, after), (after, before)]
        )
        if is_on_a_mass:  # as spikes are on a wall
            continue
        if test(before, after, step):
            links.append((first, second))
    return _pieces(cells, links)


def with_whole_sprites(
    pieces: Sequence[Piece], cells: Mapping[Cell, list[Stamp]], sprites: Sprites[Tile]
) -> list[Piece]:
    """Give each piece the rest of its sprites, from the terrain or from other pieces."""
    owners = {laid: piece for piece in pieces for laid in piece.stamps}
    everything = list(pieces)
    links = []
    for piece in everything:  # which grows during this loop
        for (row, column), stamp in piece.stamps:
            for (down, across), partner in sprites.partners_of(Tile.of(stamp)):
                beside = row + down, column + across
                for other in cells.get(beside, ()):
                    if Tile.of(other) == partner:
                        if (beside, other) not in owners:
                            owners[beside, other] = Piece(((beside, other),))
                            everything.append(owners[beside, other])
                        links.append((piece, owners[beside, other]))
    return [Piece.of(group) for group in linked_groups(everything, links)]


def solid_sprites(cells: Mapping[Cell, list[Stamp]], bonds: Bonds, walls: Mask) -> list[Piece]:
    """Return the sprites among the tiles of the terrain: those of one shape that stand free."""
    links = [
        (first, second)
        for first, second, step in _neighbouring(cells)
        if bonds.are_inseparable(Tile.of(first[1]), Tile.of(second[1]), step)
    ]
    return [
        piece
        for piece in _pieces(cells, links)
        if len(piece.cells) > 1
        and not any(map(bonds.repeats, piece.tiles))
        and share_in(~walls, piece.outline) >= _MOSTLY
    ]


def terrain_art(pieces: Sequence[Piece], walls: Mask, tile_walls: Mask) -> list[Piece]:
    """Return the pieces that are the terrain's own art, and so must follow its new shape.

    Those are the masses that show most of the level's `walls`, and those that lie against them or
    against `tile_walls`, which are solid by their own tiles.
    """
    masses = [piece for piece in pieces if piece.is_pliable]
    solid = [piece for piece in masses if share_in(walls, piece.cells) >= _MOSTLY]
    alike = [(one, other) for one in solid for other in solid if one.tiles & other.tiles]
    terrain = tile_walls.copy()
    tiles: set[Tile] = set()
    for family in map(Piece.of, linked_groups(solid, alike)):
        if len(family.cells) >= _MOST_WALLS * walls.sum():
            terrain[tuple(np.transpose(list(family.cells)))] = True
            tiles |= family.tiles
    for piece in masses:
        if max(share_in(terrain, piece.cells), share_in(terrain, piece.outline)) >= 0.5:
            tiles |= piece.tiles
    return [piece for piece in pieces if len(piece.tiles & tiles) >= _MOSTLY * len(piece.tiles)]
