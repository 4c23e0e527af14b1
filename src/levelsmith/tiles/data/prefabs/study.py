"""What all of a game's levels show of its tiles, which one level alone could not."""

from collections import Counter
from functools import cache, cached_property
from itertools import chain

import numpy as np

from levelsmith.maps.map import Cell, Map, Stamp
from levelsmith.tiles.data.grounds import BUILDING, LOOSE, WALLS, built_meanings
from levelsmith.tiles.data.placements import Laid
from levelsmith.tiles.data.prefabs.bonds import Bonds, Tile
from levelsmith.tiles.data.prefabs.boxes import cells_covered
from levelsmith.tiles.data.prefabs.pieces import plain_stamps
from levelsmith.tiles.data.prefabs.sprites import sprites_of, tiles_in
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level_maps import own_map
from levelsmith.tiles.game.players.cells import Mask
from levelsmith.tiles.game.reading.meanings import AND, Meanings
from levelsmith.tiles.game.tile_game import Game

_IDLE = Role.EMPTY | Role.INTERESTING
_BOUND = 0.7  # of a tile's uses, that must be under one kind of object for it to be that one's art
_SHARED = 0.75  # of the levels of one size, that must have art in a cell for it to be shared
_FEWEST_SHARING = 3  # levels
_MOST_MARKERS = 4  # different tiles, on a layer that only marks what is solid
_MARKED = 0.7  # of such a layer's tiles, that lie with art


class Study:
    """The evidence on each tile of a game from an editor."""

    def __init__(self, game: Game) -> None:
        assert game.project
        self.game = game
        self.project = game.project
        self.maps = {name: own_map(game, name) for name in game.grids}
        self.meanings = Meanings(game.project, game.description, list(self.maps.values()))
        self._values = {layer.name for layer in game.project.layers if layer.kind == "values"}
        self.stretched = built_meanings(game)
        self.meaning_of = cache(self._meaning_of)
        colours = Bonds(game.project, [])
        self.plains = {
            name: plain_stamps(level, self.is_art, colours) for name, level in self.maps.items()
        }
        self.laid = {name: self._laid_by_hand(name) for name in self.maps}
        self.bonds = Bonds(game.project, self.laid.values())
        self.sprites = sprites_of(map(tiles_in, self.maps.values()), game.project)

    def _meaning_of(self, stamp: Stamp) -> tuple[str, Role]:
        entry = self.meanings.of_stamp(stamp)
        return (entry.name, entry.role & ~_IDLE) if entry else ("", Role(0))

    def role_of(self, stamp: Stamp) -> Role:
        return self.meaning_of(stamp)[1]

    def has_role(self, kind: str) -> bool:
        return bool(self.game.role_of(kind) & ~_IDLE)

    def is_art(self, stamp: Stamp) -> bool:
        """Tell whether a tile was laid by hand, and takes no part in play."""
        if stamp.note or stamp.layer in self._values:
            return False
        name, role = self.meaning_of(stamp)
        return not role and name not in self._pieces

    @cached_property
    def _pieces(self) -> set[str]:
        """The kinds of tile that each level has just once, whose part in play may be unknown."""
        game = self.game
        levels = [game.ground_symbols[grid] for grid in game.grids.values()]
        return {
            entry.name.split(AND)[-1]
            for symbol, entry in game.description.legend.items()
            if len(levels) > 1 and all((level == symbol).sum() == 1 for level in levels)
            if not game.objects_by_meaning
        }

    def is_loose(self, stamp: Stamp) -> bool:
        """Tell whether a tile is a start, a pickup or the like, in a game that has objects too."""
        name, role = self.meaning_of(stamp)
        is_like_an_object = role & LOOSE and not role & BUILDING
        is_known = self.game.has_meaning(name) and stamp.layer not in self._values
        return bool(is_like_an_object and is_known and self.game.objects_by_meaning)

    def _laid_by_hand(self, name: str) -> dict[Cell, list[Stamp]]:
        """Return a level's tiles, but for its plain ones, its values and those that rules lay."""
        plain = {stamp for variants in self.plains[name] for stamp in variants}
        return {
            cell: [
                stamp
                for stamp in stack
                if not (stamp in plain or stamp.note or stamp.layer in self._values)
            ]
            for cell, stack in self.maps[name].cells.items()
        }

    def walls_of(self, name: str) -> Mask:
        return np.asarray(self.game.roles[self.game.grids[name]] & int(WALLS) > 0)

    @cached_property
    def owners(self) -> dict[Tile, str]:
        """The kind of object that each tile is the art of, if it is seldom seen without one."""
        under = Counter[tuple[Tile, str]]()
        for name, level in self.maps.items():
            covered = {
                (cell, map_object.meaning)
                for map_object in level.objects
                if map_object.meaning not in ("", *self.stretched)
                if not map_object.stamp or self.game.role_of(map_object.meaning) & Role.GOAL
                for cell in cells_covered(map_object, self.project.size, level.shape)
            }
            for cell, meaning in sorted(covered):
                under.update((Tile.of(stamp), meaning) for stamp in self.laid[name].get(cell, ()))
        return {
            tile: meaning
            for (tile, meaning), count in reversed(under.most_common())
            if count >= max(2, _BOUND * self.bonds.counts[tile])
        }

    @cached_property
    def builds_with_tiles(self) -> bool:
        """Whether most walls are solid tiles that can take any shape, and not sprites or boxes."""
        walls = sum(int(self.walls_of(name).sum()) for name in self.maps)
        built = sum(
            any(map(self._is_brick, stack))
            for level in self.maps.values()
            for stack in level.cells.values()
        )
        return 2 * built >= walls

    def _is_brick(self, stamp: Stamp) -> bool:
        is_in_a_sprite = stamp.layer not in self._values and self.bonds.is_in_a_sprite(
            Tile.of(stamp)
        )
        return bool(self.role_of(stamp) & WALLS) and not is_in_a_sprite

    def is_liftable(self, stamp: Stamp) -> bool:
        """Tell whether a tile that was laid by hand may be a part of a prefab."""
        if stamp.layer in self.marker_layers:
            return False
        is_a_thing = self.role_of(stamp) & BUILDING and not self.builds_with_tiles
        is_owned = Tile.of(stamp) in self.owners
        return bool(self.is_art(stamp) or self.is_loose(stamp) or is_owned or is_a_thing)

    @cached_property
    def marker_layers(self) -> set[str]:
        """The layers whose few tiles only mark what is solid, while other layers show it."""
        tiles: dict[str, set[Tile]] = {}
        has_art: dict[str, list[bool]] = {}
        for cells in self.laid.values():
            for stack in cells.values():
                for stamp in stack:
                    if self.role_of(stamp) & WALLS and self._is_brick(stamp):
                        tiles.setdefault(stamp.layer, set()).add(Tile.of(stamp))
                        has_art.setdefault(stamp.layer, []).append(any(map(self.is_art, stack)))
        shown = {stamp.layer for stack in self.game.stacks for stamp in stack if self.is_art(stamp)}
        return {
            layer
            for layer in tiles.keys() - shown
            if len(tiles[layer]) <= _MOST_MARKERS and np.mean(has_art[layer]) >= _MARKED
        }

    def _scenery_beside(self, level: Map) -> list[list[Laid]]:
        """Return the art that belongs to no object, in each level of this one's size."""
        return [
            [
                (cell, stamp)
                for cell, stack in self.laid[name].items()
                for stamp in stack
                if self.is_art(stamp) and Tile.of(stamp) not in self.owners
            ]
            for name, other in self.maps.items()
            if other.shape == level.shape
        ]

    def shared_with(self, level: Map) -> set[tuple[Cell, str]]:
        """Return the cells and layers in which most levels of this one's size have scenery."""
        levels = self._scenery_beside(level)
        counts = Counter((cell, stamp.layer) for laid in levels for cell, stamp in laid)
        least = max(_FEWEST_SHARING, _SHARED * len(levels))
        return {place for place, count in counts.items() if count >= least}

    def frieze_for(self, level: Map) -> list[Laid]:
        """Return the art that most levels of this one's size have, where it has none of its own.

        Its walls may have hidden a part of that, and a new level's lie elsewhere.
        """
        levels = self._scenery_beside(level)
        counts = Counter(chain.from_iterable(levels))
        least = max(_FEWEST_SHARING, len(levels) / 2 + 0.5)
        return [laid for laid, count in sorted(counts.items()) if count >= least]
