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
_SURROUNDINGS = Role.WATER | Role.PIT | Role.LADDER  # which still hold where an object is in them


@dataclass(frozen=True)
class _Cell:
    """What makes one cell differ from another."""

    stack: Stack
    ground: Entry  # the meaning of its tiles
    entry: Entry  # and of those with its objects
    own: str | None  # the symbol that its tiles name


class CellReader:
    """Numbers each different cell of some maps."""

    def __init__(self, project: Project, description: Description, maps: Sequence[Map]) -> None:
        self._size, self._description = project.size, description
        self._meanings = Meanings(project, description, maps)
        self._numbers: dict[tuple[Stack, tuple[str, ...]], int] = {}
        self.cells: list[_Cell] = []
        self.samples: list[Map] = []  # each alone, with its object
        self.entries: dict[str, Entry] = {}  # of every object, though another may hide it

    def read(self, level: Map) -> tuple[Numbers, tuple[MapObject, ...]]:
        """Each cell's number, and the objects with their meanings."""
        things, covers = [], dict[Cell, list[tuple[Entry, MapObject]]]()
        for thing in level.objects:
            entry = self._meanings.of_object(thing)
            things.append(replace(thing, meaning=entry.name if entry else ""))
            if entry:
                entry = self.entries.setdefault(entry.name, entry)
                for cell in footprint(thing, entry.role, self._size, level.shape):
                    covers.setdefault(cell, []).append((entry, thing))
        numbers = [
            self._number(cell, tuple(level.cells.get(cell, ())), covers.get(cell, []))
            for cell in np.ndindex(*level.shape)
        ]
        return np.reshape(numbers, level.shape).astype(np.int64), tuple(things)

    def _number(
        self, at: tuple[int, ...], stack: Stack, covers: list[tuple[Entry, MapObject]]
    ) -> int:
        covers = sorted(covers, key=lambda pair: (_rank(pair[0]), pair[0].name))
        key = stack, tuple(entry.name for entry, _ in covers)
        if key not in self._numbers:
            own = self._meanings.symbol_of(stack)
            ground = self._description.legend.get(own or "") or self._meanings.of_stack(stack)
            entry = self._with_objects(ground, [entry for entry, _ in covers])
            if entry == ground and covers:
                self._numbers[key] = self._number(at, stack, [])
                return self._numbers[key]
            self._numbers[key] = len(self.cells)
            self.cells.append(_Cell(stack, ground, entry, own))
            shown = [
                replace(one, x=one.x - at[1] * self._size, y=one.y - at[0] * self._size)
                for _, one in covers[:1]
            ]
            self.samples.append(Map((1, 1), {(0, 0): list(stack)}, objects=shown))
        return self._numbers[key]

    def _with_objects(self, ground: Entry, entries: list[Entry]) -> Entry:
        """Scenery shows only where nothing else does, and water does not fill a wall."""
        if not entries:
            return ground
        top, is_plain = entries[0], not ground.role & ~Role.EMPTY
        needed = Role.SPAWN | Role.GOAL | Role.KEY | Role.SWITCH | Role.REWARD
        doors = Role.DOOR | Role.LOCK | Role.GATE | Role.OPEN_GATE
        if not is_plain and not top.role & ~Role.EMPTY:
            return ground
        if ground.role & Role.SOLID and not top.role & needed:
            return top if top.role & doors else ground
        around = [one for one in entries[1:] if one.role & _SURROUNDINGS][:1]
        return self._meanings.joined([*[ground] * (not is_plain), *around, top])

    def legend(self, counts: Sequence[int]) -> tuple[dict[str, Entry], list[str], list[str]]:
        """The legend; each cell's symbol; and that of its tiles alone."""
        given, said = self._description.legend, Counter[str]()
        entries = {one.name: one for cell in self.cells for one in (cell.ground, cell.entry)}
        for cell, count in zip(self.cells, counts, strict=True):
            said.update({cell.ground.name: 0} if not cell.own else {})
            said.update(
                {cell.entry.name: count} if not cell.own or cell.entry != cell.ground else {}
            )
        said.update(dict.fromkeys(self.entries, 0))
        table = {entry.name: symbol for symbol, entry in given.items()}
        table |= symbols_for(
            [name for name, _ in said.most_common() if name not in table],
            [*given, *(cell.own for cell in self.cells if cell.own)],
            NOTHING,
        )
        legend = {table[name]: (self.entries | entries)[name] for name, _ in said.most_common()}
        legend |= {cell.own: cell.ground for cell in self.cells if cell.own}
        grounds = [cell.own or table[cell.ground.name] for cell in self.cells]
        symbols = [
            ground if cell.entry == cell.ground else table[cell.entry.name]
            for cell, ground in zip(self.cells, grounds, strict=True)
        ]
        return legend, symbols, grounds


def _rank(entry: Entry) -> int:
    return next(
        (at for at, role in enumerate(_FIRST_SHOWN) if entry.role & role), len(_FIRST_SHOWN)
    )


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
    read = [reader.read(level) for level in maps]
    legend, symbols, _ = reader.legend([1] * len(reader.cells))
    unmet = {
        symbol: entry.model_dump()
        for symbol, entry in legend.items()
        if symbol not in description.legend
    }
    return [
        replace(
            level,
            rows=Level.from_symbols(np.array(symbols)[numbers]).rows,
            objects=list(objects),
            legend=unmet,
        )
        for level, (numbers, objects) in zip(maps, read, strict=True)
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
    def distance(symbol: str) -> tuple[int, bool]:
        known = description.legend[symbol]
        return int(known.role ^ entry.role).bit_count(), not entry.name.endswith(known.name)

    return min(description.legend, key=distance)
