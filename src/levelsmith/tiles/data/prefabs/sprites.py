"""The tiles that the game never has without a certain neighbour, as the foot of a pillar."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Generic, NamedTuple, TypeVar

from levelsmith.maps.map import Cell, Map
from levelsmith.maps.project import Project
from levelsmith.tiles.data.prefabs.bonds import Tile
from levelsmith.tiles.game.players.cells import STEPS

Part = TypeVar("Part", bound=Hashable)

_FEWEST_SIGHTINGS = 3


class Grid(NamedTuple, Generic[Part]):
    """The parts in each cell of a level of some `shape`."""

    parts: Mapping[Cell, Sequence[Part]]
    shape: tuple[int, ...]

    def sides(self) -> Iterator[tuple[Cell, Part, Cell, Sequence[Part]]]:
        """Yield each cell and part, with each step inside the level and the parts that it meets."""
        rows, columns = self.shape
        for (row, column), parts in self.parts.items():
            for down, across in STEPS:
                if 0 <= row + down < rows and 0 <= column + across < columns:
                    beside = self.parts.get((row + down, column + across), ())
                    yield from (((row, column), part, (down, across), beside) for part in parts)


class Sprites(Generic[Part]):
    """The pairs of parts of which one is never seen without the other beside it."""

    def __init__(
        self, levels: Iterable[Grid[Part]], may_pair: Callable[[Part, Cell, Part], bool]
    ) -> None:
        sightings = Counter[tuple[Part, Cell]]()
        always: dict[tuple[Part, Cell], set[Part]] = {}
        for level in levels:
            for _, part, step, beside in level.sides():
                sightings[part, step] += 1
                always.setdefault((part, step), set(beside)).intersection_update(beside)
        self._partners = {
            (part, step): partner
            for (part, step), partners in always.items()
            for partner in sorted(partners, key=repr)
            if sightings[part, step] >= _FEWEST_SIGHTINGS and partner != part
            if may_pair(part, step, partner)
        }

        self._pairs: dict[Part, list[tuple[Cell, Part]]] = {}
        for (part, (down, across)), partner in self._partners.items():
            self._pairs.setdefault(part, []).append(((down, across), partner))
            self._pairs.setdefault(partner, []).append(((-down, -across), part))

    def partners_of(self, part: Part) -> list[tuple[Cell, Part]]:
        """Return each step from a part to another that either of them needs, with that other."""
        return self._pairs.get(part, [])

    def broken_in(self, level: Grid[Part]) -> list[Cell]:
        """Return the cells whose parts lack their partners."""
        if not self._partners:
            return []
        broken = (
            cell
            for cell, part, step, beside in level.sides()
            if (part, step) in self._partners and self._partners[part, step] not in beside
        )
        return list(dict.fromkeys(broken))


def tiles_in(level: Map) -> Grid[Tile]:
    """Return the tiles that were laid by hand, on whatever layer."""
    tiles = {
        cell: [Tile.of(stamp) for stamp in stack if not stamp.note]
        for cell, stack in level.cells.items()
    }
    return Grid(tiles, level.shape)


def sprites_of(levels: Iterable[Grid[Tile]], project: Project) -> Sprites[Tile]:
    """Return a game's sprites, whose parts are neighbours in their tileset too."""

    def are_one_picture(tile: Tile, step: Cell, other: Tile) -> bool:
        sheet = project.sheets[tile.sheet]
        if (tile.sheet, tile.flips) != (other.sheet, other.flips) or not sheet.image:
            return False
        columns = project.grid_of(sheet)[0]
        distance = other.number - tile.number
        return (
            abs(distance) in (1, columns) if tile.flips else distance == step[0] * columns + step[1]
        )

    return Sprites(levels, are_one_picture)
