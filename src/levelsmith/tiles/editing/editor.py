"""Editing a level of a tile game, in its own art."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
from PIL import Image

from levelsmith.core.base.errors import InputError
from levelsmith.core.editing.editor import (
    Brush,
    Cell,
    Frame,
    Mask,
    Player,
    Point,
    cells_at,
    cross,
    marker,
)
from levelsmith.core.editing.rows import RowEditor, sketch_of
from levelsmith.core.levels.results import Verdict
from levelsmith.judging.panel import Panel
from levelsmith.maps import copying
from levelsmith.maps.map import Map, MapObject, Stack, Stamp
from levelsmith.tiles.editing.painting import object_at, redrawn, with_ground, with_objects
from levelsmith.tiles.editing.playing import TAKEN, KeyboardPlayer, film_of
from levelsmith.tiles.game.level import Level
from levelsmith.tiles.game.level_maps import map_of, rectangles_of, tiles_of
from levelsmith.tiles.game.rules import panel_of, rules_of
from levelsmith.tiles.game.verdict import PlayedLevel, verdict_on
from levelsmith.tiles.generation.delivery import generate
from levelsmith.tiles.generation.kept import free_symbols
from levelsmith.tiles.generation.kept_files import map_text
from levelsmith.tiles.model.storage import Model
from levelsmith.tiles.render import draw

_OBJECT_PREFIX = "object "  # begins the name of a brush that places an object
_REMOVE = "remove"  # the name of the brush that removes objects
_LARGEST_TILE = 32  # pixels, in the page's picture


def figure(name: str) -> Image.Image:
    """Return the sprite of the hero, an enemy or a taken cell, as shown during play."""
    return Image.new("RGBA", (2, 2), "#14172ad0") if name == TAKEN else marker(name)


def _stack_of(stored_stamps: Sequence[Any]) -> Stack:
    return tuple(Stamp(*fields) for fields in stored_stamps)


class TileEditor(RowEditor[Level]):
    def __init__(self, model: Model, name: str | None) -> None:
        game = model.corpus.game(name)
        self._model = model
        self._game = game
        self._version = hashlib.sha256(game.art.tobytes() + game.symbols.tobytes()).hexdigest()[:16]
        self.frames_a_second = rules_of(game.description).frames_a_second

    def level_of(self, rows: Sequence[str]) -> Level:
        return Level(tuple(rows), tiles_of(Level(tuple(rows)), self._game))

    def store(self, level: Level) -> Any:
        game = self._game
        tiles = tiles_of(level, game)
        stored = {"rows": level.rows, "version": self._version, "tiles": tiles.tolist()}
        if game.project:
            stored["stacks"] = {str(tile): game.stacks[tile] for tile in np.unique(tiles).tolist()}
            stored["kept"] = [[*cell, stack] for cell, stack in level.stacks.items()]
            stored |= {"objects": list(map(asdict, level.objects or ())), "header": level.header}
        return stored

    def restore(self, stored: Any) -> Level:
        """Rebuild a level that `store` returned.

        A later corpus numbers its tiles anew. They are then found again by their stamps or, in a
        game that has none, by their symbols.
        """
        game = self._game
        rows = tuple(stored["rows"])
        tiles = np.array(stored["tiles"])
        is_current = stored["version"] == self._version
        if not game.project or "stacks" not in stored:
            return Level(rows, tiles) if is_current else self.level_of(rows)
        kept = {(row, column): _stack_of(stamps) for row, column, stamps in stored["kept"]}
        objects = tuple(map(MapObject.from_stored, stored["objects"]))
        level = Level(rows, tiles, objects, stored["header"], stacks=kept)
        if is_current:
            return replace(level, source=map_of(level, game))
        # Of the tiles that share a stack, the first is taken.
        numbers = {stack: tile for tile, stack in reversed(list(enumerate(game.stacks)))}
        # The level holds `tiles` and `kept`, so these changes reach it.
        for (row, column), tile in np.ndenumerate(tiles):
            stack = _stack_of(stored["stacks"][str(tile)])
            tiles[row, column] = numbers.get(stack, 0)
            if stack not in numbers:
                kept.setdefault((row, column), stack)
        return redrawn(level, game)

    def picture(self, level: Level) -> Image.Image:
        factor = math.ceil(self._game.art.shape[1] / _LARGEST_TILE)
        return draw(level, self._game).reduce(factor)

    def sprite(self, name: str) -> Image.Image:
        if name == _REMOVE:
            return cross()
        return Image.fromarray(self._game.art[int(name)]) if name.isdecimal() else figure(name)

    def brushes(self, level: Level) -> list[Brush]:
        game = self._game
        # A brush shows its symbol's commonest tile, and prefers those that the level uses.
        is_in_level = np.isin(range(len(game.art)), tiles_of(level, game))
        preference = game.counts + game.counts.sum() * is_in_level
        brushes = []
        for symbol, entry in game.description.legend.items():
            has_symbol = game.symbols == symbol
            is_ground = symbol in game.ground_symbols
            if has_symbol.any() and (is_ground or entry.name in game.objects_by_meaning):
                name = symbol if is_ground else _OBJECT_PREFIX + entry.name
                tile = np.argmax((preference + 1) * has_symbol)
                brushes.append(Brush(name, entry.name or symbol, str(tile)))
        brushes.sort(key=lambda brush: brush.name.startswith(_OBJECT_PREFIX))
        if game.objects_by_meaning:
            brushes.append(Brush(_REMOVE, "remove an object", _REMOVE))
        return brushes

    def paint(self, level: Level, brush: str, points: Sequence[Point]) -> Level:
        game = self._game
        cells = cells_at(points, level.size)
        if brush == _REMOVE and game.project:
            removed = [object_at(level, game, cell) for cell in cells]
            remaining = tuple(other for other in level.objects or () if other not in removed)
            return redrawn(replace(level, objects=remaining), game)
        meaning = brush.removeprefix(_OBJECT_PREFIX)
        if cells and brush.startswith(_OBJECT_PREFIX) and meaning in game.objects_by_meaning:
            return with_objects(level, game, meaning, cells)
        return super().paint(level, brush, points if len(brush) == 1 else ())

    def move(self, level: Level, start: Point, end: Point) -> Level:
        """Move the object at `start` to `end` or, if there is none, swap the two cells' ground."""
        game = self._game
        cells = cells_at([start, end], level.size)
        if len(cells) < 2:
            return level
        source, target = cells[:2]
        if dragged := object_at(level, game, source):
            offset = target[0] - source[0], target[1] - source[1]
            moved = copying.moved(dragged, offset, game.art.shape[1])
            objects = tuple(moved if other is dragged else other for other in level.objects or ())
            return redrawn(replace(level, objects=objects), game)
        grounds = game.ground_symbols[tiles_of(level, game)]
        return self.changed(level, {source: str(grounds[target]), target: str(grounds[source])})

    def changed(self, level: Level, changes: Mapping[Cell, str]) -> Level:
        return with_ground(level, self._game, changes)

    @property
    def _panel(self) -> Panel[Map]:
        return panel_of(self._game.description, self._game.name, self._game)

    def verify(self, level: Level, is_thorough: bool = True) -> PlayedLevel:
        panel = self._panel
        played = verdict_on(level, panel, hasty=not is_thorough)
        return played.rated_by(panel, 0) if is_thorough else played

    def film(self, level: Level) -> list[Frame]:
        return film_of(verdict_on(level, self._panel).outcome, level.size)

    def play(self, level: Level, seed: int) -> Player:
        panel = self._panel
        if not panel.can("step"):
            raise InputError("this game has no rules that can be played here")
        return KeyboardPlayer(panel.step(level.map, seed), level.size)

    def remake(self, level: Level, kept: Mask, difficulty: float | None, seed: int) -> Verdict:
        game = self._game
        options: dict[str, Any] = {"size": level.size}
        if kept.all():
            raise InputError("every cell is locked; unlock some")
        if kept.any() and game.project:
            boxes = [(left, top, width, height) for top, left, height, width in rectangles_of(kept)]
            options = {"keep": map_text(map_of(level, game)), "region": boxes}
        elif kept.any():
            options = {"keep": sketch_of(level.rows, kept, free_symbols(game)[0])}
        return generate(self._model, game=game.name, difficulty=difficulty, seed=seed, **options)[0]
