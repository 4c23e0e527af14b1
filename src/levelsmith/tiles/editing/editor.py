"""Editing a level of a tile game, in its own art."""

import hashlib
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
from levelsmith.maps.map import Map, MapObject, Stamp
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

_OBJECT, _REMOVE = "object ", "remove"  # brushes
_LARGEST_TILE = 32  # pixels, in the page's picture


def figure(name: str) -> Image.Image:
    """The sprites that a played level gains."""
    return Image.new("RGBA", (2, 2), "#14172ad0") if name == TAKEN else marker(name)


class TileEditor(RowEditor[Level]):
    def __init__(self, model: Model, name: str | None) -> None:
        self._model, self._game = model, (game := model.corpus.game(name))
        self._version = hashlib.sha256(game.art.tobytes() + game.symbols.tobytes()).hexdigest()[:16]
        self.frames_a_second = rules_of(game.description).frames_a_second

    def level_of(self, rows: Sequence[str]) -> Level:
        return Level(tuple(rows), tiles_of(Level(tuple(rows)), self._game))

    def store(self, level: Level) -> Any:
        game, tiles = self._game, tiles_of(level, self._game)
        stored = {"rows": level.rows, "version": self._version, "tiles": tiles.tolist()}
        if game.project:
            stored["stacks"] = {str(one): game.stacks[one] for one in np.unique(tiles).tolist()}
            stored["kept"] = [[*cell, stack] for cell, stack in level.stacks.items()]
            stored |= {"objects": list(map(asdict, level.objects or ())), "header": level.header}
        return stored

    def restore(self, stored: Any) -> Level:
        """A later corpus numbers its tiles anew, so they are then found by their stamps."""
        game, rows, tiles = self._game, tuple(stored["rows"]), np.array(stored["tiles"])
        is_current = stored["version"] == self._version
        if not game.project or "stacks" not in stored:
            return Level(rows, tiles) if is_current else self.level_of(rows)
        kept = {(y, x): tuple(Stamp(*one) for one in stack) for y, x, stack in stored["kept"]}
        level = Level(
            rows,
            tiles,
            tuple(map(MapObject.from_stored, stored["objects"])),
            stored["header"],
            stacks=kept,
        )
        if is_current:
            return replace(level, source=map_of(level, game))
        numbers = {stack: at for at, stack in reversed(list(enumerate(game.stacks)))}
        for (y, x), tile in np.ndenumerate(tiles):
            stack = tuple(Stamp(*one) for one in stored["stacks"][str(tile)])
            tiles[y, x] = numbers.get(stack, 0)
            kept |= {} if stack in numbers or (y, x) in kept else {(y, x): stack}
        return redrawn(level, game)

    def picture(self, level: Level) -> Image.Image:
        return draw(level, self._game).reduce(-(-self._game.art.shape[1] // _LARGEST_TILE))

    def sprite(self, name: str) -> Image.Image:
        if name == _REMOVE:
            return cross()
        return Image.fromarray(self._game.art[int(name)]) if name.isdecimal() else figure(name)

    def brushes(self, level: Level) -> list[Brush]:
        game, found = self._game, []
        uses = game.counts + game.counts.sum() * np.isin(
            range(len(game.art)), tiles_of(level, game)
        )
        for symbol, entry in game.description.legend.items():
            is_ground = symbol in game.ground_symbols
            if (own := game.symbols == symbol).any() and (
                is_ground or entry.name in game.objects_by_meaning
            ):
                name = symbol if is_ground else _OBJECT + entry.name
                found.append(Brush(name, entry.name or symbol, str(np.argmax((uses + 1) * own))))
        found.sort(key=lambda one: one.name.startswith(_OBJECT))
        return found + [Brush(_REMOVE, "remove an object", _REMOVE)] * bool(game.objects_by_meaning)

    def paint(self, level: Level, brush: str, points: Sequence[Point]) -> Level:
        game, cells = self._game, cells_at(points, level.size)
        if brush == _REMOVE and game.project:
            gone = [object_at(level, game, one) for one in cells]
            return redrawn(
                replace(
                    level, objects=tuple(one for one in level.objects or () if one not in gone)
                ),
                game,
            )
        if (
            cells
            and (meaning := brush.removeprefix(_OBJECT)) != brush
            and meaning in game.objects_by_meaning
        ):
            return with_objects(level, game, meaning, cells)
        return super().paint(level, brush, points if len(brush) == 1 else ())

    def move(self, level: Level, start: Point, end: Point) -> Level:
        game, cells = self._game, cells_at([start, end], level.size)
        if len(cells) < 2:
            return level
        if thing := object_at(level, game, cells[0]):
            moved = copying.moved(
                thing, (cells[1][0] - cells[0][0], cells[1][1] - cells[0][1]), game.art.shape[1]
            )
            return redrawn(
                replace(
                    level,
                    objects=tuple(moved if one is thing else one for one in level.objects or ()),
                ),
                game,
            )
        grounds = game.ground_symbols[tiles_of(level, game)]
        return self.changed(
            level, {cells[0]: str(grounds[cells[1]]), cells[1]: str(grounds[cells[0]])}
        )

    def changed(self, level: Level, changes: Mapping[Cell, str]) -> Level:
        return with_ground(level, self._game, changes)

    @property
    def _panel(self) -> Panel[Map]:
        return panel_of(self._game.description, self._game.name)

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
        game, asked = self._game, dict[str, Any](size=level.size)
        if kept.all():
            raise InputError("every cell is locked; unlock some")
        if kept.any() and game.project:
            boxes = [(left, top, width, height) for top, left, height, width in rectangles_of(kept)]
            asked = {"keep": map_text(map_of(level, game)), "region": boxes}
        elif kept.any():
            asked = {"keep": sketch_of(level.rows, kept, free_symbols(game)[0])}
        return generate(self._model, game=game.name, difficulty=difficulty, seed=seed, **asked)[0]
