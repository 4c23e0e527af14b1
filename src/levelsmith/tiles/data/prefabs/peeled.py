"""A game whose levels are parted into their prefabs, and the bare terrain under those."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from levelsmith.maps import copying
from levelsmith.maps.map import MapObject, Stack, Stamp
from levelsmith.tiles.data.grounds import stretched_meanings
from levelsmith.tiles.data.placements import Placement
from levelsmith.tiles.data.prefabs.bonds import Tile
from levelsmith.tiles.data.prefabs.peeling import Peeling
from levelsmith.tiles.data.prefabs.sprites import Sprites, sprites_of, tiles_in
from levelsmith.tiles.data.prefabs.study import Study
from levelsmith.tiles.data.rooms import Cutting
from levelsmith.tiles.game.description import Entry
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.level_maps import own_map
from levelsmith.tiles.game.reading.meanings import AND
from levelsmith.tiles.game.tile_game import Game


@dataclass(frozen=True, eq=False)
class Peeled:
    """A `whole` game, and what is left of its levels without their `prefabs`.

    The bare levels use the game's own tiles, and after those some `new_stacks`. Each of these has
    a stand-in, which is the game's tile that is most like it.
    """

    whole: Game
    grids: dict[str, Numbers]
    objects: dict[str, tuple[MapObject, ...]]
    overlays: Sequence[str]  # the meanings of the stretched objects that count as terrain
    prefabs: Mapping[str, Sequence[Placement]] = field(default_factory=dict)  # by level
    new_stacks: Sequence[Stack] = ()
    new_stand_ins: Sequence[int] = ()
    plain_stamps: frozenset[Stamp] = frozenset()  # that only fill their layer

    @classmethod
    def untouched(cls, game: Game) -> Self:
        """Return a game with no prefabs."""
        return cls(game, game.grids, game.objects, stretched_meanings(game))

    @classmethod
    def of(cls, game: Game) -> Self:
        """Find a game's prefabs, which only layers show. Each room of a grid has its own."""
        if not game.project:
            return cls.untouched(game)
        size = game.project.size
        rooms = Cutting.into_rooms(game)
        study = Study(rooms.game)
        numbers = {stack: tile for tile, stack in reversed(list(enumerate(game.stacks)))}
        new_stacks: list[Stack] = []
        grids = {name: grid.copy() for name, grid in game.grids.items()}
        objects: dict[str, tuple[MapObject, ...]] = dict.fromkeys(grids, ())
        prefabs: dict[str, list[Placement]] = {name: [] for name in grids}
        for room, (name, corner) in rooms.sources.items():
            peeling = Peeling(study, room)
            for (row, column), stamps in peeling.bare.cells.items():
                cell = row + corner[0], column + corner[1]
                stack = tuple(stamps)
                if stack not in numbers:
                    numbers[stack] = len(game.stacks) + len(new_stacks)
                    new_stacks.append(stack)
                if stack != game.stacks[grids[name][cell]]:
                    grids[name][cell] = numbers[stack]
            objects[name] += tuple(copying.moved(one, corner, size) for one in peeling.bare.objects)
            prefabs[name] += [prefab.moved(corner, size) for prefab in peeling.prefabs]
        left = {map_object.meaning for level in objects.values() for map_object in level}
        plains = [variants for level in study.plains.values() for variants in level]
        return cls(
            game,
            grids,
            objects,
            [meaning for meaning in study.stretched if meaning in left],
            prefabs,
            new_stacks,
            [_most_alike(stack, study.meanings.of_stack(stack), game) for stack in new_stacks],
            frozenset(stamp for variants in plains for stamp in variants),
        )

    @property
    def is_peeled(self) -> bool:
        """Whether its levels were searched for prefabs, though they may have had none."""
        return bool(self.prefabs)

    @cached_property
    def stand_ins(self) -> Numbers:
        """For each tile of the bare game, that of the whole game which is most like it."""
        return np.array([*range(len(self.whole.art)), *self.new_stand_ins], np.int64)

    @cached_property
    def bare(self) -> Game:
        whole = self.whole
        if not self.is_peeled:
            return whole
        grounds = whole.ground_symbols[self.stand_ins]
        return replace(
            whole,
            art=whole.art[self.stand_ins],
            symbols=np.append(whole.symbols, grounds[len(whole.symbols) :]),
            grids=self.grids,
            stacks=(*whole.stacks, *self.new_stacks),
            objects=self.objects,
            grounds=grounds,
        )

    @cached_property
    def sprites(self) -> Sprites[Tile] | None:
        """The sprites of the whole levels, each of which is in one prefab or in the terrain."""
        game = self.whole
        if not game.project or not self.is_peeled:
            return None
        return sprites_of((tiles_in(own_map(game, name)) for name in game.grids), game.project)

    @property
    def stored(self) -> dict[str, Any] | None:
        """All but the whole game as plain values, for `from_stored`."""
        if not self.is_peeled:
            return None
        return {
            "grids": {name: grid.tolist() for name, grid in self.grids.items()},
            "objects": {name: list(map(asdict, level)) for name, level in self.objects.items()},
            "overlays": self.overlays,
            "prefabs": {
                name: [prefab.stored for prefab in level] for name, level in self.prefabs.items()
            },
            "new_stacks": self.new_stacks,
            "new_stand_ins": self.new_stand_ins,
            "plain_stamps": sorted(self.plain_stamps),
        }

    @classmethod
    def from_stored(cls, game: Game, stored: Mapping[str, Any] | None) -> Self:
        if stored is None:
            return cls.untouched(game)
        objects = stored["objects"].items()
        prefabs = stored["prefabs"].items()
        return cls(
            game,
            {name: np.array(grid, np.int64) for name, grid in stored["grids"].items()},
            {name: tuple(map(MapObject.from_stored, level)) for name, level in objects},
            stored["overlays"],
            {name: list(map(Placement.from_stored, level)) for name, level in prefabs},
            [tuple(Stamp(*stamp) for stamp in stack) for stack in stored["new_stacks"]],
            stored["new_stand_ins"],
            frozenset(Stamp(*stamp) for stamp in stored["plain_stamps"]),
        )


def _most_alike(stack: Stack, meaning: Entry, game: Game) -> int:
    """Return the game's tile that plays most like a stack, and then has the most of its stamps."""
    names = set(meaning.name.split(AND))

    def distance(tile: int) -> tuple[int, int, int, int, bool]:
        ground = game.description.legend[game.ground_symbols[tile]]
        return (
            int(ground.role ^ meaning.role).bit_count(),
            len(names.symmetric_difference(ground.name.split(AND))),
            len(set(stack).difference(game.stacks[tile])),
            len(game.stacks[tile]),
            game.symbols[tile] != game.ground_symbols[tile],
        )

    return min(range(len(game.stacks)), key=distance)
