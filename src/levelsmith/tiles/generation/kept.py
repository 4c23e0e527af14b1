"""The part of a level that a designer keeps, in its game's terms."""

import re
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.core.levels.requests import KEEP
from levelsmith.maps import copying
from levelsmith.maps.map import Cell, Map, MapObject
from levelsmith.tiles.data.grounds import stretched_meanings
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Level, Symbols
from levelsmith.tiles.game.level_maps import objects_for
from levelsmith.tiles.game.players.cells import Mask
from levelsmith.tiles.game.reading.cells import with_rows
from levelsmith.tiles.game.reading.files import parse_level
from levelsmith.tiles.game.reading.footprints import foot_of, footprint
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.generation.kept_files import IDS_MARK, MAP_MARK, kept_map
from levelsmith.tiles.generation.request import LevelRequest
from levelsmith.tiles.model.given import Given

_FREE_SYMBOLS = "?_*"  # each marks a cell to fill, unless the game uses it for a tile
_FREE_ID = re.compile(r"[?_]")


@dataclass(frozen=True)
class Sketch:
    """A level of which some cells are kept, and the others are free to be filled."""

    symbols: Symbols  # "" in a free cell; those of an editor's map leave out its objects
    given: Given
    crossing: tuple[MapObject, ...] = ()  # water, ladders and the like that are kept in part

    @property
    def pinned(self) -> Mask:
        """The cells that are kept."""
        return np.asarray(self.symbols != "")

    @classmethod
    def of(cls, request: LevelRequest, game: Game) -> Self | None:
        """Return the sketch of what a request keeps, or None if it keeps nothing."""
        regions = request.regions
        text = request.keep
        if text is None:
            return None
        if text.startswith(MAP_MARK):
            symbols, given = _of_map(kept_map(text, game), game, bool(regions))
        else:
            symbols = _of_text(text, game)
            given = Given()
        inside = np.full(symbols.shape, not regions)
        for left, top, width, height in regions:
            if left + width > symbols.shape[1] or top + height > len(symbols):
                size = f"{symbols.shape[1]}x{len(symbols)}"
                raise InputError(f"is {size}, and a region runs over its edge", KEEP)
            inside[top : top + height, left : left + width] = True
        symbols = np.where(inside, symbols, "")
        unlearnt = set(symbols.ravel().tolist()) - {"", *game.symbols, *game.ground_symbols}
        if unlearnt:
            raise InputError(f"holds {min(unlearnt)!r}, which none of the game's levels has", KEEP)
        if game.project and not text.startswith(MAP_MARK):
            return cls(*_with_objects(symbols, game))
        stacks = {cell: stack for cell, stack in given.stacks.items() if inside[cell]}
        crossing = tuple(
            map_object for map_object in given.objects if _crosses(map_object, inside, game)
        )
        whole = []
        for map_object in given.objects:
            is_inside = inside[_foot(map_object, game, inside.shape)]
            if is_inside and map_object not in crossing:
                whole.append(map_object)
        return cls(symbols, Given(stacks, tuple(whole), given.header), crossing)

    def grown(self, shape: Cell, game: Game, is_from_floor: bool) -> Self:
        """Return the sketch, padded with free cells to a shape.

        What is kept lies at the bottom left if `is_from_floor`, and otherwise at the top left.
        """
        for name, side, asked in zip(("height", "width"), self.symbols.shape, shape, strict=True):
            if side > asked:
                raise InputError(f"has a {name} of {side}, more than the {asked} asked for", KEEP)
        spare_rows, spare_columns = np.subtract(shape, self.symbols.shape).tolist()
        down = spare_rows if is_from_floor else 0
        padding = (down, spare_rows - down), (0, spare_columns)
        symbols = np.pad(self.symbols, padding, constant_values="")
        stacks = {(y + down, x): stack for (y, x), stack in self.given.stacks.items()}
        if (symbols != "").all():
            remedy = f"erase some, mark them {free_symbols(game)[0]}, or give a region"
            raise InputError(f"has no cell to fill; {remedy}", KEEP)
        tile_size = game.art.shape[1]

        def lowered(objects: tuple[MapObject, ...]) -> tuple[MapObject, ...]:
            return tuple(copying.moved(map_object, (down, 0), tile_size) for map_object in objects)

        given = Given(stacks, lowered(self.given.objects), self.given.header)
        return type(self)(symbols, given, lowered(self.crossing))


def free_symbols(game: Game) -> list[str]:
    """Return the symbols that may mark a cell to fill in this game."""
    return [symbol for symbol in _FREE_SYMBOLS if symbol not in game.description.legend]


def _crosses(map_object: MapObject, inside: Mask, game: Game) -> bool:
    """Tell whether a stretched object, such as water, lies partly inside the kept cells."""
    if map_object.meaning not in stretched_meanings(game):
        return False
    cells = footprint(map_object, Role.PIT, game.art.shape[1], (len(inside), inside.shape[1]))
    return len({bool(inside[cell]) for cell in cells}) > 1


def _foot(map_object: MapObject, game: Game, shape: tuple[int, ...]) -> Cell:
    """Return the cell in which an object stands, or the nearest one within the level."""
    row, column = np.clip(foot_of(map_object, game.art.shape[1]), 0, np.subtract(shape, 1)).tolist()
    return row, column


def _of_text(text: str, game: Game) -> Symbols:
    """Return the symbols of kept text or of a table of tile ids, with "" in each free cell."""
    description = game.description
    if text.startswith(IDS_MARK):
        is_free = []
        for line in text.split("\n")[1:]:
            if line:
                fields = re.split("[,;\t]", line.strip().rstrip(",;"))
                is_free.append([bool(_FREE_ID.search(field)) for field in fields])
        # Any of the game's ids stands in for the free cells, so that the table can be parsed.
        ids = [entry.id for entry in description.legend.values() if entry.id is not None]
        any_id = str(ids[0]) if ids else "0"
        symbols = parse_level(_FREE_ID.sub(any_id, text), description, f"{KEEP}.csv").symbols
        return np.where(is_free, "", symbols)
    free = free_symbols(game)
    symbols = Level.from_text(text, description, KEEP, "".join(free)).symbols
    return np.where(np.isin(symbols, free), "", symbols)


def _of_map(level: Map, game: Game, is_whole: bool) -> tuple[Symbols, Given]:
    """Return the symbols of an editor's map, with its tiles and objects as they are.

    Unless it `is_whole`, a cell with neither a tile nor an object is free.
    """
    symbols = np.full(level.shape, game.background if is_whole else "", "U1")
    if not game.project:
        for row, column in level.cells:
            symbols[row, column] = level.rows[row][column]
        return symbols, Given()
    maps = with_rows([level, replace(level, objects=[])], game.description)
    whole, bare = map(Level.from_map, maps)
    objects = whole.objects or ()
    used = np.full(level.shape, is_whole)
    for cell in level.cells:
        used[cell] = True
    for map_object in objects:
        if not game.has_meaning(map_object.meaning):
            continue
        role = game.role_of(map_object.meaning)
        for cell in footprint(map_object, role, game.project.size, level.shape):
            used[cell] = True
    stacks = {(y, x): tuple(level.cells.get((y, x), ())) for y, x in np.argwhere(used).tolist()}
    return np.where(used, _known_symbols(bare, game), ""), Given(stacks, objects, level.header)


def _known_symbols(level: Level, game: Game) -> Symbols:
    """Return a level's symbols, using only those of the game's grounds.

    A stack of layers that the game never has counts as the ground that plays most like it.
    """
    symbols = level.symbols.copy()
    legend = level.legend | game.description.legend
    grounds = np.unique(game.ground_symbols).tolist()
    for symbol in set(symbols.ravel().tolist()) - set(grounds):
        role = legend[symbol].role
        differing_roles = [int(legend[ground].role ^ role).bit_count() for ground in grounds]
        symbols[level.symbols == symbol] = grounds[np.argmin(differing_roles)]
    return symbols


def _with_objects(symbols: Symbols, game: Game) -> tuple[Symbols, Given]:
    """Split kept text into grounds and objects, for a game that came from an editor."""
    filled = np.where(symbols == "", game.background, symbols)
    objects = objects_for(Level.from_symbols(filled), game)
    rarest_first = np.argsort(game.counts, kind="stable")
    tile_symbols = game.symbols[rarest_first].tolist()
    ground_symbols = game.ground_symbols[rarest_first].tolist()
    grounds = dict(zip(tile_symbols, ground_symbols, strict=True))
    bare = [[grounds.get(symbol, symbol) for symbol in row] for row in symbols.tolist()]
    return np.array(bare, "U1"), Given({}, objects)
