"""The things in one level, by their names, as invariants speak of them."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from levelsmith.maps.map import Cell, Map
from levelsmith.tiles.data.grounds import BUILDING, built_meanings, loose_symbols
from levelsmith.tiles.data.prefabs.boxes import cells_covered
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.players.cells import Mask, cells_in
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.reading.meanings import AND
from levelsmith.tiles.game.rules import rules_of
from levelsmith.tiles.game.tile_game import Game

Thing = tuple[Cell, ...]  # the cells that it covers

_SCARCE = 0.15  # of a game's cells; a kind of tile that fills more is terrain


def name_of(kind: str, game: Game) -> str:
    """Return what a designer calls a kind, which is given as a meaning or as a symbol."""
    entry = game.description.legend.get(kind)
    if entry is None or kind in game.objects_by_meaning:
        return kind
    return entry.name.split(AND)[-1] or kind


class ThingKinds:
    """The names of a game's things: its loose objects, and the tiles that serve as such."""

    def __init__(self, game: Game) -> None:
        self.game = game
        self.objects = set(game.objects_by_meaning) - set(built_meanings(game))
        self.tiles = set(self._tile_names()) - set(game.objects_by_meaning)
        self.names = sorted(self.objects | self.tiles)

    def _tile_names(self) -> Iterator[str]:
        game = self.game
        loose = loose_symbols(game)
        for symbol in np.unique(game.ground_symbols).tolist():
            role = game.description.legend[symbol].role
            is_scarce = (
                game.counts[game.ground_symbols == symbol].sum() < _SCARCE * game.counts.sum()
            )
            takes_part = role & ~(Role.EMPTY | Role.INTERESTING) or not role
            if symbol in loose or (is_scarce and takes_part and not role & BUILDING):
                name = game.description.legend[symbol].name
                if AND not in name or not game.objects_by_meaning:
                    yield name_of(symbol, game)


class Inventory:
    """One level, with the `things` of each kind that it holds."""

    def __init__(self, level: Map, kinds: ThingKinds) -> None:
        self._level = level
        self._kinds = kinds
        self.course = Course.of(level, kinds.game.description)
        self.things: dict[str, list[Thing]] = {name: [] for name in kinds.names}
        for name, thing in [*self._objects(), *self._tiles()]:
            self.things[name].append(thing)

    def _objects(self) -> Iterator[tuple[str, Thing]]:
        level = self._level
        for map_object in level.objects:
            if map_object.meaning in self._kinds.objects:
                cells = cells_covered(map_object, self._kinds.game.art.shape[1], level.shape)
                yield map_object.meaning, tuple(cells)

    def _tiles(self) -> Iterator[tuple[str, Thing]]:
        assert self.course.kinds
        numbers, entries = self.course.kinds
        for name in sorted(self._kinds.tiles):
            has_name = np.array([name in entry.name.split(AND) for entry in entries])[numbers]
            if not self._level.project:
                has_name |= self._level.symbols == name
            yield from ((name, (cell,)) for cell in cells_in(has_name))

    def mask_of(self, name: str) -> Mask:
        mask = np.zeros(self._level.shape, bool)
        for thing in self.things[name]:
            mask[tuple(np.transpose(thing))] = True
        return mask

    @cached_property
    def start(self) -> Cell | None:
        return next(iter(cells_in(self.course.where(Role.SPAWN))), None)

    @cached_property
    def reach(self) -> Mask | None:
        """The cells that the player can touch, if that is known."""
        judge = rules_of(self.course.description)
        if not self.start or not judge.knows_reach or self.course.doubt():
            return None
        return judge.reach(self.course, self.start)
