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

_FREE_SYMBOLS = "?_*"  # among kept cells, those that the game does not use
_FREE_ID = re.compile(r"[?_]")


@dataclass(frozen=True)
class Sketch:
    symbols: Symbols  # none in a free cell; of an editor's map, without its objects
    given: Given
    crossing: tuple[MapObject, ...] = ()  # water, ladders and the like that are kept in part

    @property
    def pinned(self) -> Mask:
        return np.asarray(self.symbols != "")

    @classmethod
    def of(cls, request: LevelRequest, game: Game) -> Self | None:
        regions = request.regions
        if (text := request.keep) is None:
            return None
        if text.startswith(MAP_MARK):
            symbols, given = _of_map(kept_map(text, game), game, bool(regions))
        else:
            symbols, given = _of_text(text, game), Given()
        inside = np.full(symbols.shape, not regions)
        for left, top, width, height in regions:
            if left + width > symbols.shape[1] or top + height > len(symbols):
                size = f"{symbols.shape[1]}x{len(symbols)}"
                raise InputError(f"is {size}, and a region runs over its edge", KEEP)
            inside[top : top + height, left : left + width] = True
        symbols = np.where(inside, symbols, "")
        if unlearnt := set(symbols.ravel().tolist()) - {"", *game.symbols, *game.ground_symbols}:
            raise InputError(f"holds {min(unlearnt)!r}, which none of the game's levels has", KEEP)
        if game.project and not text.startswith(MAP_MARK):
            return cls(*_with_objects(symbols, game))
        stacks = {cell: stack for cell, stack in given.stacks.items() if inside[cell]}
        crossing = tuple(one for one in given.objects if _crosses(one, inside, game))
        objects = [one for one in given.objects if inside[_foot(one, game, inside.shape)]]
        whole = tuple(one for one in objects if one not in crossing)
        return cls(symbols, Given(stacks, whole, given.header), crossing)

    def grown(self, shape: Cell, game: Game, is_from_floor: bool) -> Self:
        """In a larger level, at its top left or else at its bottom left."""
        spare = np.subtract(shape, self.symbols.shape).tolist()
        for name, own, more in zip(("height", "width"), self.symbols.shape, spare, strict=True):
            if more < 0:
                raise InputError(
                    f"has a {name} of {own}, more than the {own + more} asked for", KEEP
                )
        down, size = spare[0] * is_from_floor, game.art.shape[1]
        symbols = np.pad(self.symbols, ((down, spare[0] - down), (0, spare[1])), constant_values="")
        stacks = {(y + down, x): stack for (y, x), stack in self.given.stacks.items()}
        if (symbols != "").all():
            remedy = f"erase some, mark them {free_symbols(game)[0]}, or give a region"
            raise InputError(f"has no cell to fill; {remedy}", KEEP)
        objects, crossing = (
            tuple(copying.moved(one, (down, 0), size) for one in own)
            for own in (self.given.objects, self.crossing)
        )
        return type(self)(symbols, Given(stacks, objects, self.given.header), crossing)


def free_symbols(game: Game) -> list[str]:
    return [symbol for symbol in _FREE_SYMBOLS if symbol not in game.description.legend]


def _crosses(thing: MapObject, inside: Mask, game: Game) -> bool:
    if thing.meaning not in stretched_meanings(game):
        return False
    cells = footprint(thing, Role.PIT, game.art.shape[1], (len(inside), inside.shape[1]))
    return len({bool(inside[one]) for one in cells}) > 1


def _foot(thing: MapObject, game: Game, shape: tuple[int, ...]) -> Cell:
    row, column = np.clip(foot_of(thing, game.art.shape[1]), 0, np.subtract(shape, 1)).tolist()
    return row, column


def _of_text(text: str, game: Game) -> Symbols:
    description = game.description
    if text.startswith(IDS_MARK):
        rows = [re.split("[,;\t]", one.strip().rstrip(",;")) for one in text.split("\n")[1:] if one]
        any_id = next(
            (str(one.id) for one in description.legend.values() if one.id is not None), "0"
        )
        symbols = parse_level(_FREE_ID.sub(any_id, text), description, f"{KEEP}.csv").symbols
        return np.where([[bool(_FREE_ID.search(one)) for one in row] for row in rows], "", symbols)
    free = free_symbols(game)
    symbols = Level.from_text(text, description, KEEP, "".join(free)).symbols
    return np.where(np.isin(symbols, free), "", symbols)


def _of_map(level: Map, game: Game, is_whole: bool) -> tuple[Symbols, Given]:
    """Unless it `is_whole`, a cell with neither a tile nor an object is free."""
    symbols = np.full(level.shape, game.background if is_whole else "", "U1")
    if not game.project:
        for row, column in level.cells:
            symbols[row, column] = level.rows[row][column]
        return symbols, Given()
    level = replace(level, project=game.project)
    maps = with_rows([level, replace(level, objects=[])], game.description)
    whole, bare = map(Level.from_map, maps)
    used, objects = np.full(level.shape, is_whole), whole.objects or ()
    for cell in level.cells:
        used[cell] = True
    for thing in [one for one in objects if game.has_meaning(one.meaning)]:
        for cell in footprint(thing, game.role_of(thing.meaning), game.project.size, level.shape):
            used[cell] = True
    stacks = {(y, x): tuple(level.cells.get((y, x), ())) for y, x in np.argwhere(used).tolist()}
    return np.where(used, _known(bare, game), ""), Given(stacks, objects, level.header)


def _known(level: Level, game: Game) -> Symbols:
    """Layers that the game never stacks so count as the ground that plays most like them."""
    symbols, legend = level.symbols.copy(), level.legend | game.description.legend
    grounds = np.unique(game.ground_symbols).tolist()
    for symbol in set(symbols.ravel().tolist()) - set(grounds):
        symbols[level.symbols == symbol] = min(
            grounds, key=lambda one: int(legend[one].role ^ legend[symbol].role).bit_count()
        )
    return symbols


def _with_objects(symbols: Symbols, game: Game) -> tuple[Symbols, Given]:
    """Text of a game from an editor: each object's symbol becomes one of the game's objects."""
    objects = objects_for(
        Level.from_symbols(np.where(symbols == "", game.background, symbols)), game
    )
    order = np.argsort(game.counts, kind="stable")
    grounds = dict(
        zip(game.symbols[order].tolist(), game.ground_symbols[order].tolist(), strict=True)
    )
    bare = [[grounds.get(one, one) for one in row] for row in symbols.tolist()]
    return np.array(bare, "U1"), Given({}, objects)
