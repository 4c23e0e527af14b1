"""What each cell of a map means in one game, from its tiles and the objects on it."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from levelsmith.maps.map import Cell, Map, MapObject, Point, Stack, Stamp
from levelsmith.maps.project import Project
from levelsmith.maps.shapes import Shape
from levelsmith.maps.symbols import symbols_for
from levelsmith.tiles.game.description import Description, Entry, Role
from levelsmith.tiles.game.level import Level, Numbers
from levelsmith.tiles.game.reading.footprints import AREAS, cells_under, foot_of, touched_cells
from levelsmith.tiles.game.reading.meanings import NOTHING, Meanings
from levelsmith.tiles.game.reading.pieces import Piece, PieceFinder

# Where objects share a cell, its symbol is that of the one with the earliest of these roles.
_FIRST_SHOWN = (
    Role.SPAWN, Role.GOAL, Role.NEEDED, Role.KEY, Role.SWITCH,
    Role.LOCK | Role.GATE | Role.OPEN_GATE | Role.DOOR,
    Role.TELEPORT, Role.SOLID, Role.DEADLY, Role.PLATFORM, Role.LADDER | Role.ROPE, Role.ENEMY,
    Role.REWARD, ~Role.EMPTY,
)  # fmt: skip
_SURROUNDINGS = Role.WATER | Role.PIT | Role.LADDER  # these still hold under another object
_ENDS = Role.SPAWN | Role.GOAL | Role.NEEDED
_SOUGHT = _ENDS | Role.KEY | Role.SWITCH | Role.TELEPORT
_NEVER_HIDDEN = Role.SOLID | Role.DEADLY | Role.NEEDED | Role.GOAL | Role.OWN
_SHOWN_IN_WALLS = _ENDS | Role.KEY | Role.SWITCH | Role.REWARD | Role.DEADLY | Role.OWN
_DOORS = Role.DOOR | Role.LOCK | Role.GATE | Role.OPEN_GATE


@dataclass(frozen=True)
class _Cell:
    """What makes one cell differ from another."""

    stack: Stack
    ground: Entry  # the meaning of its tiles
    entry: Entry  # the meaning of its tiles together with its objects
    named_symbol: str | None  # the symbol that its tiles name


class CellsRead(NamedTuple):
    """A map as a reader has numbered it."""

    numbers: Numbers
    objects: tuple[MapObject, ...]  # with their meanings filled in
    partial_walls: list[Shape]  # the solid shapes that are no whole cells
    marks: list[Point]  # the middles of the objects that must be reached


class CellReader:
    """A reader that gives a number to each distinct cell of some maps."""

    def __init__(
        self,
        project: Project,
        description: Description,
        maps: Sequence[Map],
        settled: Sequence[Entry] = (),
    ) -> None:
        self._size = project.size
        self._description = description
        self._meanings = Meanings(project, description, maps, settled)
        self._finder = PieceFinder(project, self._meanings)
        self._numbers: dict[tuple[Stack, Stack, tuple[str, ...]], int] = {}
        self.cells: list[_Cell] = []
        self.samples: list[Map] = []  # each distinct cell as a map of its own, with its object
        self.entries: dict[str, Entry] = {}  # of every object, though another may hide it

    def read(self, level: Map, *, with_partial_walls: bool = True) -> CellsRead:
        """Number a map's cells. Unless it is left out, a partial wall fills the cells it takes."""
        finder = self._finder
        pieces = [*finder.tiles_in(level), *finder.areas_in(level), *finder.objects_in(level)]
        covers: dict[Cell, list[Piece]] = {}
        lifted: dict[Cell, list[Stamp]] = {}  # the tiles that count as pieces
        partial_walls = []
        for piece in pieces:
            self.entries.setdefault(piece.entry.name, piece.entry)
            cells = piece.cells
            if piece.is_partial(self._size):
                partial_walls += piece.shapes
                cells = cells if with_partial_walls else []
            if piece.origin:
                home, stamp = piece.origin
                if home not in cells:
                    lifted.setdefault(home, []).append(stamp)
                cells = [cell for cell in cells if cell != home]
            for cell in cells:
                covers.setdefault(cell, []).append(piece)

        def number_of(cell: Cell) -> int:
            stack = tuple(level.cells.get(cell, ()))
            return self._number(cell, stack, tuple(lifted.get(cell, ())), covers.get(cell, []))

        def is_wall(cell: Cell) -> bool:
            stack = [
                stamp for stamp in level.cells.get(cell, ()) if stamp not in lifted.get(cell, ())
            ]
            entries = [self._meanings.of_stack(tuple(stack))]
            entries += [piece.entry for piece in covers.get(cell, [])]
            return any(entry.role & Role.SOLID for entry in entries)

        for piece in pieces:
            if piece.map_object and piece.entry.role & _ENDS and not piece.entry.role & AREAS:
                self._move_into_the_open(piece, covers, is_wall, level.shape)
        rows, columns = level.shape
        numbers = list(map(number_of, product(range(rows), range(columns))))
        names = {id(piece.map_object): piece.entry.name for piece in pieces}
        objects = (replace(placed, meaning=names.get(id(placed), "")) for placed in level.objects)
        grid = np.reshape(numbers, level.shape).astype(np.int64)
        boxes = [
            piece.map_object.bounds
            for piece in pieces
            if piece.map_object and piece.entry.role & _SOUGHT
        ]
        marks = [(left + width / 2, top + height / 2) for left, top, width, height in boxes]
        return CellsRead(grid, tuple(objects), partial_walls, marks)

    def _move_into_the_open(
        self,
        piece: Piece,
        covers: dict[Cell, list[Piece]],
        is_wall: Callable[[Cell], bool],
        shape: tuple[int, int],
    ) -> None:
        """Put a start or a goal whose foot is in a wall into the nearest open cell of its box.

        A goal is touched anywhere, and so a doorway in a wall counts from the cells before it.
        """
        assert piece.map_object
        if piece.cells and not is_wall(piece.cells[0]):
            return
        foot = foot_of(piece.map_object, self._size)
        box = piece.map_object.bounds
        if piece.entry.role & Role.SPAWN:
            reached = cells_under([Shape.from_box(box)], self._size, shape)
        else:
            reached = list(product(*touched_cells(box, self._size, shape)))
        if piece.cells and all(map(is_wall, reached)):
            reached = self._beside_thin_walls(piece, covers)
        if open_cells := [cell for cell in reached if _is_on(cell, shape) and not is_wall(cell)]:
            for cell in piece.cells:
                covers[cell].remove(piece)
            nearest = min(open_cells, key=lambda cell: math.dist(cell, foot))
            covers.setdefault(nearest, []).append(piece)

    def _beside_thin_walls(self, piece: Piece, covers: dict[Cell, list[Piece]]) -> list[Cell]:
        """Return the neighbours of a piece's cell that no partial wall there cuts it off from."""
        assert piece.map_object
        size = self._size
        row, column = piece.cells[0]
        walls = [other for other in covers[row, column] if other.entry.role & Role.SOLID]
        if not walls or not all(wall.is_partial(size) for wall in walls):
            return []
        left, top, width, height = piece.map_object.bounds
        middle = left + width / 2, top + height / 2
        neighbours = (row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1)
        shapes = [shape for wall in walls for shape in wall.shapes]
        return [
            (y, x)
            for y, x in neighbours
            if not any(map(Shape((middle, ((x + 0.5) * size, (y + 0.5) * size))).may_touch, shapes))
        ]

    def _number(self, cell: Cell, stack: Stack, lifted: Stack, covers: list[Piece]) -> int:
        """Return the number of a cell with these stamps and pieces, and add it if it is new.

        The `lifted` stamps are drawn from this cell, and count elsewhere.
        """
        covers = sorted(covers, key=lambda piece: (_rank(piece.entry), piece.entry.name))
        key = stack, lifted, tuple(piece.entry.name for piece in covers)
        if key not in self._numbers:
            named_symbol = self._meanings.symbol_of(stack)
            named = self._description.legend.get(named_symbol or "")
            ground = named or self._meanings.of_stack(stack)
            staying = tuple(stamp for stamp in stack if stamp not in lifted)
            below = self._meanings.of_stack(staying) if lifted else ground
            entry = self._with_objects(below, [piece.entry for piece in covers])
            if entry == ground and (covers or lifted):
                self._numbers[key] = self._number(cell, stack, (), [])
                return self._numbers[key]
            self._numbers[key] = len(self.cells)
            self.cells.append(_Cell(stack, ground, entry, named_symbol))
            shown = [
                replace(top, x=top.x - cell[1] * self._size, y=top.y - cell[0] * self._size)
                for top in (piece.map_object for piece in covers[:1])
                if top
            ]
            self.samples.append(Map((1, 1), {(0, 0): list(stack)}, objects=shown))
        return self._numbers[key]

    def _with_objects(self, ground: Entry, entries: list[Entry]) -> Entry:
        """Return the meaning of a cell's ground with objects on it, the first of which shows.

        Scenery shows only where nothing else does, and water does not fill a wall. A wall stays
        one, and a hazard stays deadly, whatever else shares its cell.
        """
        if not entries:
            return ground
        top = entries[0]
        is_plain = not ground.role & ~Role.EMPTY
        is_scenery = not top.role & ~Role.EMPTY
        if is_scenery and not is_plain:
            return ground
        is_whole_wall = ground.role & Role.SOLID and not ground.sides
        if is_whole_wall and not top.role & _SHOWN_IN_WALLS:
            return top if top.role & _DOORS else ground
        below = [] if is_plain else [ground]
        around = [entry for entry in entries[1:] if entry.role & _SURROUNDINGS][:1]
        lasting = _NEVER_HIDDEN & ~Role.SOLID if top.role & _DOORS else _NEVER_HIDDEN
        shown = top.role & ~Role.SOLID if top.sides else top.role
        around += [entry for entry in entries[1:] if entry.role & lasting & ~shown or entry.sides]
        return self._meanings.joined([*below, *around, top])

    def legend(self, counts: Sequence[int]) -> tuple[dict[str, Entry], list[str], list[str]]:
        """Return the legend, each distinct cell's symbol, and its symbol without its objects.

        `counts` says how often each distinct cell occurs. Commoner meanings get symbols first.
        """
        given = self._description.legend
        entries = dict(self.entries)
        uses = Counter[str]()  # of each meaning that needs a symbol; adding 0 lists an unused one
        for cell, count in zip(self.cells, counts, strict=True):
            entries[cell.ground.name] = cell.ground
            entries[cell.entry.name] = cell.entry
            if not cell.named_symbol:
                uses[cell.ground.name] += 0
            if not cell.named_symbol or cell.entry != cell.ground:
                uses[cell.entry.name] += count
        uses.update(dict.fromkeys(self.entries, 0))
        names = [name for name, _ in uses.most_common()]
        named_grounds = [
            (cell.named_symbol, cell.ground) for cell in self.cells if cell.named_symbol
        ]

        symbol_of = {entry.name: symbol for symbol, entry in given.items()}
        taken = [*given, *(symbol for symbol, _ in named_grounds)]
        symbol_of |= symbols_for([name for name in names if name not in symbol_of], taken, NOTHING)
        legend = {symbol_of[name]: entries[name] for name in names}
        legend.update(named_grounds)
        grounds = [cell.named_symbol or symbol_of[cell.ground.name] for cell in self.cells]
        symbols = [
            ground if cell.entry == cell.ground else symbol_of[cell.entry.name]
            for cell, ground in zip(self.cells, grounds, strict=True)
        ]
        return legend, symbols, grounds


def _is_on(cell: Cell, shape: tuple[int, int]) -> bool:
    return 0 <= cell[0] < shape[0] and 0 <= cell[1] < shape[1]


def _rank(entry: Entry) -> int:
    """Return an entry's place in `_FIRST_SHOWN`. Scenery comes after all of those."""
    for rank, role in enumerate(_FIRST_SHOWN):
        if entry.role & role:
            return rank
    return len(_FIRST_SHOWN)


def kinds_in(level: Map, description: Description) -> tuple[CellsRead, list[Entry]]:
    """Return a map with a number for each cell, and what each number means in the game.

    Seen from above, partial walls are left out of the cells, as the player walks round them.
    """
    if level.project:
        reader = CellReader(level.project, description, [level])
        read = reader.read(level, with_partial_walls=description.view != "above")
        return read, [cell.entry for cell in reader.cells]
    symbols, numbers = np.unique(level.symbols, return_inverse=True)
    entries = [
        description.legend.get(symbol) or Entry.parse(level.legend.get(symbol, {}))
        for symbol in symbols.tolist()
    ]
    return CellsRead(numbers.reshape(level.shape), (), [], []), entries


def with_rows(maps: Sequence[Map], description: Description) -> list[Map]:
    """Return one project's maps with their rows in a game's symbols, and their objects' meanings.

    A kind of cell that the game has not met gets a symbol of its own, in the maps' legend.
    """
    project = maps[0].project
    assert project
    reader = CellReader(project, description, maps)
    readings = [reader.read(level) for level in maps]
    legend, symbols, _ = reader.legend([1] * len(reader.cells))
    new_entries = {
        symbol: entry.model_dump()
        for symbol, entry in legend.items()
        if symbol not in description.legend
    }
    return [
        replace(
            level,
            rows=Level.from_symbols(np.array(symbols)[numbers]).rows,
            objects=list(objects),
            legend=new_entries,
        )
        for level, (numbers, objects, *_) in zip(maps, readings, strict=True)
    ]


def with_known_rows(level: Map, description: Description) -> Map:
    """Return a new map with rows that can be read without it, as they use only the game's symbols.

    A kind of cell that the game has not met shows as the one that plays most like it.
    """
    (shown,) = with_rows([level], description)
    table = {
        ord(symbol): _most_alike(Entry.parse(entry), description)
        for symbol, entry in shown.legend.items()
    }
    return replace(shown, rows=tuple(row.translate(table) for row in shown.rows), legend={})


def _most_alike(entry: Entry, description: Description) -> str:
    """Return the game's symbol whose roles differ least from an entry's."""

    def distance(symbol: str) -> tuple[int, bool]:
        known = description.legend[symbol]
        return int(known.role ^ entry.role).bit_count(), not entry.name.endswith(known.name)

    return min(description.legend, key=distance)
