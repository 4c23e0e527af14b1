"""A map from an editor as a game's symbols, and the way back, which moves tiles and objects."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from levelsmith.balance.game.level import Cell, Source
from levelsmith.balance.settings import Game
from levelsmith.core.base.errors import InputError
from levelsmith.maps import copying
from levelsmith.maps.map import Map, MapObject, Stamp, plain_name


class Names:
    """The symbols of a game by whatever an editor may call them."""

    def __init__(self, game: Game) -> None:
        self._game = game
        self._by_name = {
            plain_name(name): tile.symbol
            for tile in game.terrain
            for name in (tile.name, *tile.called)
        }
        for spawn in game.all_spawns:
            forms = spawn, f"player {spawn}", f"spawn {spawn}", f"start {spawn}"
            self._by_name = dict.fromkeys(map(plain_name, forms), spawn) | self._by_name

    def _first_known(self, names: Iterable[object]) -> str | None:
        known = (self._by_name.get(plain_name(name)) for name in names if isinstance(name, str))
        return next(filter(None, known), None)

    def of_stamp(self, stamp: Stamp, level: Map) -> str | None:
        """A tile goes by its class or properties, or else by its number."""
        sheet = level.project.sheets.get(stamp.sheet) if level.project else None
        properties = sheet.properties.get(str(stamp.tile), {}) if sheet else {}
        numbers = f"{stamp.sheet} tile {stamp.tile}", f"tile {stamp.tile}"
        return self._first_known([*properties.values(), *numbers])

    def of_object(self, thing: MapObject, level: Map) -> str | None:
        """An object goes by its labels, each with any number that it has, or else by its tile."""
        numbers = [value for value in thing.properties.values() if str(value).isdecimal()]
        numbered = [f"{label} {number}" for label in thing.labels for number in numbers]
        symbol = self._first_known([*thing.labels, *numbered])
        return symbol or (thing.stamp and self.of_stamp(thing.stamp, level))

    def in_order(self, stamp: Stamp) -> str | None:
        """Where no tile has a name, a tileset has the game's tiles in order, and then spawns."""
        symbols = [*(tile.symbol for tile in self._game.terrain), *self._game.all_spawns]
        return symbols[stamp.tile] if stamp.tile < len(symbols) else None


def rows_of(level: Map, game: Game, path: Path) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Return each cell's topmost tile or object that the game knows, and notes on any guess.

    An empty cell is ground.
    """
    names = Names(game)
    stamps = {stamp for stack in level.cells.values() for stamp in stack}
    symbols = {stamp: names.of_stamp(stamp, level) for stamp in stamps}
    notes: tuple[str, ...] = ()
    if not any(symbols.values()):
        symbols = {stamp: names.in_order(stamp) for stamp in stamps}
        if any(stamp.tile for stamp in stamps):
            order = ", ".join([*(tile.name for tile in game.terrain), "and then the spawns"])
            notes = (f"Its tiles have no names, and so are taken in order for {order}.",)
    rows = [[game.terrain[0].symbol] * level.shape[1] for _ in range(level.shape[0])]
    for (row, column), stack in sorted(level.cells.items()):
        known = [symbol for symbol in map(symbols.get, stack) if symbol]
        if stack and not known:
            tile = f"tile {stack[-1].tile} of {stack[-1].sheet}, at row {row}, column {column},"
            known_names = ", ".join(one.name for one in game.terrain)
            raise InputError(
                f"{tile} is none of the game's. Give it one of the classes {known_names}, or put "
                f"'tile {stack[-1].tile}' under `called` in balance.game.tiles",
                path,
            )
        rows[row][column] = known[-1] if known else rows[row][column]
    for thing, (row, column), symbol in _known_objects(level, names):
        if not (0 <= row < level.shape[0] and 0 <= column < level.shape[1]):
            raise InputError(
                f"its {thing.labels[0] if thing.labels else 'object'} is off the map", path
            )
        rows[row][column] = symbol
    for spawn in game.all_spawns[:2]:
        if not any(spawn in row for row in rows):
            raise InputError(f"has no player {spawn}; call a tile or object 'player {spawn}'", path)
    strangers = [thing for thing in level.objects if not names.of_object(thing, level)]
    if labels := sorted({thing.labels[0] for thing in strangers if thing.labels}):
        notes += (f"The game has no tile for these objects, so ignores them: {', '.join(labels)}.",)
    return tuple(map("".join, rows)), notes


def _known_objects(level: Map, names: Names) -> Iterator[tuple[MapObject, Cell, str]]:
    for thing in level.objects:
        if symbol := names.of_object(thing, level):
            left, top, width, height = thing.bounds
            size = _cell_size(level)
            yield thing, (int((top + height / 2) // size), int((left + width / 2) // size)), symbol


def _cell_size(level: Map) -> int:
    return level.project.size if level.project else 1


def rearranged(source: Source, rows: tuple[str, ...], game: Game) -> Map:
    """Return a file's map with each cell's tiles and objects moved to where `rows` has them.

    `rows` may hold nothing more than the file did, but for ground. What it lacks is dropped, and
    objects that the game does not know stay.
    """
    level = source.map
    origins, dropped = _origins(source.rows, rows)
    cells = {cell: stack for cell, stack in level.cells.items() if cell not in origins}
    cells |= {
        cell: level.cells[origin] for cell, origin in origins.items() if origin in level.cells
    }
    if level.project:
        places = {id(thing): cell for thing, cell, _ in _known_objects(level, Names(game))}
    else:
        places = {id(thing): (int(thing.y), int(thing.x)) for thing in level.objects}
    shifts = {(y, x): (row - y, column - x) for (row, column), (y, x) in origins.items()}
    objects = [
        copying.moved(thing, shifts[places[id(thing)]], _cell_size(level))
        if places.get(id(thing)) in shifts
        else thing
        for thing in level.objects
        if places.get(id(thing)) not in dropped
    ]
    return replace(level, cells=cells, objects=objects, rows=rows if level.rows else ())


def _origins(
    before: tuple[str, ...], after: tuple[str, ...]
) -> tuple[dict[Cell, Cell], list[Cell]]:
    """Return where each changed cell's contents come from, and the cells whose contents are gone.

    That is the nearest cell which has given them up or, failing one, any that is the same.
    """
    changed = [
        (row, column)
        for row, (old, new) in enumerate(zip(before, after, strict=True))
        for column in range(len(old) if old != new else 0)
        if old[column] != new[column]
    ]
    spare = list(changed)
    origins = {}
    for row, column in changed:
        alike = [(y, x) for y, x in spare if before[y][x] == after[row][column]]
        distances = {(y, x): abs(y - row) + abs(x - column) for y, x in alike}
        if alike:
            origins[row, column] = min(alike, key=distances.__getitem__)
            spare.remove(origins[row, column])
        else:
            place = "".join(before).find(after[row][column])
            origins[row, column] = divmod(place, len(before[0]))  # off the map, if there is none
    return origins, spare
