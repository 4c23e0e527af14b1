"""A game whose levels are grids of rooms, cut into smaller levels that can be studied alone."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from levelsmith.maps import copying
from levelsmith.maps.map import Cell, MapObject
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.reading.footprints import foot_of
from levelsmith.tiles.game.tile_game import Game

Box = tuple[slice, slice]


class Source(NamedTuple):
    """The place in one of a game's levels from which a smaller level was cut."""

    level: str
    corner: Cell


@dataclass(frozen=True)
class Cutting:
    """A `game` of the smaller levels, with the source of each. A game with no rooms stays whole."""

    game: Game
    sources: dict[str, Source]

    @classmethod
    def into_rows(cls, game: Game) -> Self:
        """Cut a game into its rows of rooms, which are what its new levels are like."""
        return cls._of(game, lambda grid: iter(game.boxes(grid)))

    @classmethod
    def into_rooms(cls, game: Game) -> Self:
        def rooms_in(grid: Numbers) -> Iterator[Box]:
            assert game.description.room
            width, _ = game.description.room
            for rows, columns in game.boxes(grid):
                for left in range(columns.start, columns.stop, width):
                    yield rows, slice(left, left + width)

        return cls._of(game, rooms_in)

    @classmethod
    def _of(cls, game: Game, boxes_in: Callable[[Numbers], Iterator[Box]]) -> Self:
        if not game.description.room:
            return cls(game, {name: Source(name, (0, 0)) for name in game.grids})
        sources, grids, objects, headers = {}, {}, {}, {}
        for level, grid in game.grids.items():
            for box in boxes_in(grid):
                top, left = (side.start for side in box)
                name = f"{level} at {left},{top}"
                sources[name] = Source(level, (top, left))
                grids[name] = grid[box]
                if level in game.headers:
                    headers[name] = game.headers[level]
                    objects[name] = tuple(_objects_in(box, level, game))
        return cls(replace(game, grids=grids, objects=objects, headers=headers), sources)


def _objects_in(box: Box, level: str, game: Game) -> Iterator[MapObject]:
    """Yield the objects whose feet lie in a box, as seen from its corner."""
    size = game.art.shape[1]
    rows, columns = box
    last = np.subtract(game.grids[level].shape, 1)
    for map_object in game.objects[level]:
        row, column = np.clip(foot_of(map_object, size), 0, last)
        if rows.start <= row < rows.stop and columns.start <= column < columns.stop:
            yield copying.moved(map_object, (-rows.start, -columns.start), size)
