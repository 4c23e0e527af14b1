"""What each cell of a map means in one game, from its tiles and the objects on it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from levelsmith.maps.map import Cell, Map, MapObject, Stack
from levelsmith.maps.project import Project
from levelsmith.maps.symbols import symbols_for
from levelsmith.tiles.game.description import Description, Entry, Role
from levelsmith.tiles.game.level import Level, Numbers
from levelsmith.tiles.game.reading.footprints import footprint
from levelsmith.tiles.game.reading.meanings import NOTHING, Meanings

# Where objects share a cell, its symbol is that of the one with the earliest of these roles.
_FIRST_SHOWN = (
    Role.SPAWN, Role.GOAL, Role.KEY, Role.SWITCH,
    Role.LOCK | Role.GATE | Role.OPEN_GATE | Role.DOOR,
    Role.TELEPORT, Role.SOLID, Role.DEADLY, Role.PLATFORM, Role.LADDER | Role.ROPE, Role.ENEMY,
    Role.REWARD, ~Role.EMPTY,
)  # fmt: skip
_SURROUNDINGS = Role.WATER | Role.PIT | Role.LADDER  # these still hold under another object
_SHOWN_IN_WALLS = Role.SPAWN | Role.GOAL | Role.KEY | Role.SWITCH | Role.REWARD
_DOORS = Role.DOOR | Role.LOCK | Role.GATE | Role.OPEN_GATE


@dataclass(frozen=True)
class _Cell:
    """What makes one cell differ from another."""

    stack: Stack
    ground: Entry  # the meaning of its tiles
    entry: Entry  # the meaning of its tiles together with its objects
    named_symbol: str | None  # the symbol that its tiles name


class CellReader:
    """A reader that gives a number to each distinct cell of some maps."""

    def __init__(self, project: Project, description: Description, maps: Sequence[Map]) -> None:
        self._size = project.size
        self._description = description
        self._meanings = Meanings(project, description, maps)
        self._numbers: dict[tuple[Stack, tuple[str, ...]], int] = {}
        self.cells: list[_Cell] = []
        self.samples: list[Map] = []  # each distinct cell as a map of its own, with its object
        self.entries: dict[str, Entry] = {}  # of every object, though another may hide it

    def read(self, level: Map) -> tuple[Numbers, tuple[MapObject, ...]]:
        """Return each cell's number, and the map's objects with their meanings filled in."""
        objects = []
        covers: dict[Cell, list[tuple[Entry, MapObject]]] = {}
        for map_object in level.objects:
            entry = self._meanings.of_object(map_object)
            objects.append(replace(map_object, meaning=entry.name if entry else ""))
            if entry:
                entry = self.entries.setdefault(entry.name, entry)
                for cell in footprint(map_object, entry.role, self._size, level.shape):
                    covers.setdefault(cell, []).append((entry, map_object))
        numbers = [
            self._number(cell, tuple(level.cells.get(cell, ())), covers.get(cell, []))
            for cell in np.ndindex(*level.shape)
        ]
        return np.reshape(numbers, level.shape).astype(np.int64), tuple(objects)

    def _number(
        self, cell: tuple[int, ...], stack: Stack, covers: list[tuple[Entry, MapObject]]
    ) -> int:
        """Return the number of a cell with these stamps and objects, and add it if it is new."""
        covers = sorted(covers, key=lambda pair: (_rank(pair[0]), pair[0].name))
        key = stack, tuple(entry.name for entry, _ in covers)
        if key not in self._numbers:
            named_symbol = self._meanings.symbol_of(stack)
            ground = self._description.legend.get(named_symbol or "") or self._meanings.of_stack(
                stack
            )
            entry = self._with_objects(ground, [entry for entry, _ in covers])
            if entry == ground and covers:
                self._numbers[key] = self._number(cell, stack, [])
                return self._numbers[key]
            self._numbers[key] = len(self.cells)
            self.cells.append(_Cell(stack, ground, entry, named_symbol))
            shown = [
                replace(top, x=top.x - cell[1] * self._size, y=top.y - cell[0] * self._size)
                for _, top in covers[:1]
            ]
            self.samples.append(Map((1, 1), {(0, 0): list(stack)}, objects=shown))
        return self._numbers[key]

    def _with_objects(self, ground: Entry, entries: list[Entry]) -> Entry:
        """Return the meaning of a cell's ground with objects on it, the first of which shows.

        Scenery shows only where nothing else does, and water does not fill a wall.
        """
        if not entries:
            return ground
        top = entries[0]
        is_plain = not ground.role & ~Role.EMPTY
        is_scenery = not top.role & ~Role.EMPTY
        if is_scenery and not is_plain:
            return ground
        if ground.role & Role.SOLID and not top.role & _SHOWN_IN_WALLS:
            return top if top.role & _DOORS else ground
        below = [] if is_plain else [ground]
        around = [entry for entry in entries[1:] if entry.role & _SURROUNDINGS][:1]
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


def _rank(entry: Entry) -> int:
    """Return an entry's place in `_FIRST_SHOWN`. Scenery comes after all of those."""
    for rank, role in enumerate(_FIRST_SHOWN):
        if entry.role & role:
            return rank
    return len(_FIRST_SHOWN)


def kinds_in(level: Map, description: Description) -> tuple[Numbers, list[Entry]]:
    """Return a number for each cell of a map, and what each number means in the game."""
    if level.project:
        reader = CellReader(level.project, description, [level])
        numbers, _ = reader.read(level)
        return numbers, [cell.entry for cell in reader.cells]
    symbols, numbers = np.unique(level.symbols, return_inverse=True)
    entries = [
        description.legend.get(symbol) or Entry.parse(level.legend.get(symbol, {}))
        for symbol in symbols.tolist()
    ]
    return numbers.reshape(level.shape), entries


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
        for level, (numbers, objects) in zip(maps, readings, strict=True)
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
