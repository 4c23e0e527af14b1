"""From an editor's maps to a game, or to levels in a game's symbols."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from levelsmith.core.errors import InputError
from levelsmith.tiles.game.description import Description, Entry, Role, symbols_for
from levelsmith.tiles.game.editors import ldtk, tiled
from levelsmith.tiles.game.editors.footprints import footprint
from levelsmith.tiles.game.editors.maps import Cell, Map, MapObject, Stack
from levelsmith.tiles.game.editors.meanings import NOTHING, Meanings
from levelsmith.tiles.game.editors.project import Project
from levelsmith.tiles.game.level import Level, Numbers
from levelsmith.tiles.game.tile_game import Game

_MOST_ART = 400_000_000  # bytes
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


class _Cells:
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


def game_of(name: str, project: Project, maps: Mapping[str, Map], given: Description) -> Game:
    """Each different stack of stamps, with the objects on it, is a tile."""
    cells = _Cells(project, given, list(maps.values()))
    read = {title: cells.read(level) for title, level in maps.items()}
    if len(cells.cells) * 3 * project.size**2 > _MOST_ART:
        raise InputError(
            f"{name}: {len(cells.cells):,} different cells of {project.size} pixels are too many; "
            "use fewer layers"
        )
    counts = np.bincount(np.concatenate([grid.ravel() for grid, _ in read.values()]))
    legend, symbols, grounds = cells.legend(counts.tolist())
    kinds = Counter(one.meaning for _, things in read.values() for one in things if one.meaning)
    editor = "LDtk levels" if project.native else "Tiled maps"
    findings = [
        f"{len(maps)} {editor}, with tiles of {project.size} pixels",
        f"Layers: {', '.join(' = '.join([one.name, *one.aliases]) for one in project.layers)}",
        *[f"Objects: {', '.join(f'{kind} ({count})' for kind, count in kinds.most_common())}"]
        * bool(kinds),
        *(f"Left out: {what}, {count} times" for what, count in project.left_out.items()),
        f"{len(cells.cells):,} different cells, in {len(legend)} symbols",
    ]
    layers = {one.name: tuple(one.aliases) for one in project.layers if one.kind == "tiles"}
    found = {"tile_size": project.size, "legend": legend, "layers": layers | given.layers}
    return Game(
        name,
        given.model_copy(update=found),
        np.array([project.draw(one) for one in cells.samples]),
        np.array(symbols),
        {title: grid for title, (grid, _) in read.items()},
        tuple(findings),
        project,
        tuple(cell.stack for cell in cells.cells),
        {title: things for title, (_, things) in read.items()},
        {title: level.header for title, level in maps.items()},
        np.array(grounds),
    )


def read_maps(path: Path) -> tuple[Project, dict[str, Map]]:
    """An editor's file by itself. A Tiled map's one level has no name."""
    if path.suffix.lower() in ldtk.SUFFIXES:
        project, maps = ldtk.read_project(path)
    else:
        maps = {"": tiled.read_map(path, project := Project())}
    if project.missing:
        raise project.missing[0]
    return project, maps


def levels_of(
    project: Project, maps: Mapping[str, Map], description: Description
) -> dict[str, Level]:
    """In a game's symbols. A cell that the game has not met gets a symbol, and the meaning that its
    words suggest."""
    cells = _Cells(project, description, list(maps.values()))
    read = {title: cells.read(level) for title, level in maps.items()}
    legend, symbols, _ = cells.legend([1] * len(cells.cells))
    more = {symbol: one for symbol, one in legend.items() if symbol not in description.legend}
    return {
        title: replace(
            Level.from_symbols(np.array(symbols)[grid]),
            objects=things,
            header=maps[title].header,
            legend=more,
        )
        for title, (grid, things) in read.items()
    }
