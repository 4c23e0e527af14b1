"""Small changes to a designer's level, each of which leaves its sprites and its collision whole."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from levelsmith.maps import copying
from levelsmith.maps.map import Cell, Map, MapObject, Stamp
from levelsmith.tiles.data.grounds import BUILDING, built_meanings
from levelsmith.tiles.data.placements import Laid, Placement, flattened
from levelsmith.tiles.data.prefabs.boxes import cells_covered, shared_out
from levelsmith.tiles.data.terrain import Sample
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Level, Numbers
from levelsmith.tiles.game.level_maps import covering, tiles_of
from levelsmith.tiles.game.players.cells import Mask, cells_in
from levelsmith.tiles.game.reading.cells import with_known_rows
from levelsmith.tiles.generation.drafts import around
from levelsmith.tiles.model.composing import header_for
from levelsmith.tiles.model.generator import Generator


class Edit(NamedTuple):
    """Cells that become another `kind` of terrain, an object that goes, or one that comes."""

    cells: tuple[Cell, ...]
    kind: int | None = None
    removed: MapObject | None = None
    added: Placement | None = None


class Canvas:
    """A designer's level in the terms of its game's generator, to which edits can be applied."""

    def __init__(self, level: Map, generator: Generator) -> None:
        self.level = level
        self.generator = generator
        self._terrain = generator.terrain
        self._size = generator.game.art.shape[1]
        self._stretched = built_meanings(generator.game)

    @cached_property
    def _prefabs_by_stamp(self) -> dict[Stamp, list[tuple[Cell, Placement]]]:
        """The game's prefabs that have each stamp, with its cell in them."""
        prefabs: dict[Stamp, dict[object, tuple[Cell, Placement]]] = {}
        for level in self._terrain.peeled.prefabs.values():
            for prefab in level:
                for cell, stamp in prefab.stamps:
                    key = prefab.kind, len(prefab.stamps), tuple(np.subtract(cell, prefab.foot))
                    prefabs.setdefault(stamp, {})[key] = cell, prefab
        return {stamp: list(found.values()) for stamp, found in prefabs.items()}

    def _is_part_of_a_prefab(self, stamp: Stamp) -> bool:
        return stamp in self._prefabs_by_stamp and stamp not in self._terrain_stamps

    @cached_property
    def _terrain_stamps(self) -> set[Stamp]:
        game = self._terrain.game
        return {stamp for tile in np.flatnonzero(game.counts) for stamp in game.stacks[tile]}

    @cached_property
    def tiles(self) -> Numbers:
        """The bare tile in each cell or, where the game has no such tile, one that plays alike."""
        level = self.level
        game = self.generator.game
        tiles = tiles_of(Level(level.rows), game).copy()
        numbers = {stack: tile for tile, stack in enumerate(self._terrain.game.stacks)}
        for cell in np.ndindex(level.shape) if level.project else ():
            stack = tuple(level.cells.get((cell[0], cell[1]), ()))
            bare = tuple(stamp for stamp in stack if not self._is_part_of_a_prefab(stamp))
            tiles[cell] = numbers.get(bare, numbers.get(stack, tiles[cell]))
        return tiles

    @cached_property
    def kinds(self) -> Numbers:
        terrain = self._terrain
        cells = terrain.cells_of(terrain.grounds[self.tiles], self.level.objects)
        return terrain.numbered(cells, self.level.shape)

    @cached_property
    def exemplar(self) -> int:
        """The number of the exemplar that has most of the level's tiles."""
        exemplars = self._terrain.exemplars
        bare = self.generator.artist.bare
        shares = [np.isin(bare[self.tiles], bare[sample.tiles]).mean() for sample in exemplars]
        return int(np.argmax(shares))

    def kind_for(self, role: Role) -> int | None:
        """Return the terrain with a role, or with `Role.EMPTY` the floor, that suits the level."""
        terrain = self._terrain
        roles = terrain.roles
        fits = roles & int(role) > 0
        if role == Role.EMPTY:
            fits = roles & int(BUILDING | Role.DEADLY | Role.ENEMY | Role.OWN) == 0
        elif role != Role.DEADLY:
            fits &= roles & int(Role.DEADLY | Role.ENEMY | Role.MOVING | Role.WATER) == 0
        fits &= [not kind.is_padding for kind in terrain.kinds]
        in_game = np.sum([self._uses_in(sample.kinds) for sample in terrain.exemplars], axis=0)
        uses = self._uses_in(self.kinds) * in_game.sum() + in_game
        return int(np.argmax(uses * fits)) if (uses * fits).any() else None

    def _uses_in(self, kinds: Numbers) -> Numbers:
        """Count each kind of terrain in a level, without what lies round its walls."""
        labels, sizes = self._terrain.spaces(kinds)
        is_inside = (labels == 0) | (sizes[labels] > 0)
        return np.bincount(kinds[is_inside], minlength=len(self._terrain.kinds))

    def sprite_at(self, cell: Cell) -> Sequence[Laid]:
        """Return the tiles of the smallest whole prefab that stands in a cell, if any does."""
        sprites = []
        for stamp in filter(self._is_part_of_a_prefab, self.level.cells.get(cell, ())):
            for (row, column), prefab in self._prefabs_by_stamp[stamp]:
                down, across = cell[0] - row, cell[1] - column
                laid = [((y + down, x + across), part) for (y, x), part in prefab.stamps]
                is_in_play = prefab.blocked or not prefab.is_scenery
                if is_in_play and all(part in self.level.cells.get(at, ()) for at, part in laid):
                    sprites.append(laid)
        return min(sprites, key=len, default=())

    def cells_of(self, edits: Iterable[Edit]) -> set[Cell]:
        """Return the cells that some edits change, with all of any sprite that they touch."""
        cells = {cell for edit in edits for cell in edit.cells}
        clearing = (cell for edit in edits if not edit.added for cell in edit.cells)
        return cells | {at for cell in clearing for at, _ in self.sprite_at(cell)}

    def applied(self, edits: Sequence[Edit], locked: Mask, rng: np.random.Generator) -> Map:
        """Return the level after some edits. Art is chosen anew only in and beside their cells."""
        level = self.level
        kinds = self.kinds.copy()
        painted = np.zeros(level.shape, bool)
        for edit in edits:
            if edit.kind is not None:
                kinds[tuple(np.transpose(edit.cells))] = edit.kind
                painted[tuple(np.transpose(edit.cells))] = True
        added = [edit.added for edit in edits if edit.added]
        tiles = self._redrawn(kinds, painted, added, locked, rng)
        game = self.generator.game
        if not level.project:
            return Level.from_symbols(game.symbols[tiles], tiles).map
        cleared = [cell for edit in edits if not edit.added for cell in edit.cells]
        lifted = {laid for cell in cleared for laid in self.sprite_at(cell)}
        cells = self._cells(tiles, lifted, added)
        objects = self._objects(edits, lifted, kinds, painted)
        art = self._terrain.peeled.stand_ins[tiles]
        lent = game.headers[self._terrain.exemplars[self.exemplar].name]
        header = header_for(level.header, lent)
        edited = replace(level, cells=cells, objects=objects, header=header, rows=(), art=art)
        return with_known_rows(edited, game.description)

    def _redrawn(
        self,
        kinds: Numbers,
        painted: Mask,
        added: Sequence[Placement],
        locked: Mask,
        rng: np.random.Generator,
    ) -> Numbers:
        artist = self.generator.artist
        changed = painted.copy()
        for placement in added:
            changed[placement.foot] |= placement.is_a_symbol
        if not changed.any():
            return self.tiles
        classes = np.where(changed, artist.classes_of(kinds, added), artist.classes[self.tiles])
        is_free = around(changed, changed.shape, 1) & ~locked
        rows, columns = np.nonzero(around(is_free, changed.shape, 2))
        box = np.s_[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
        symbols = np.where(changed, "", self._terrain.game.ground_symbols[self.tiles])
        kept = np.where(is_free, -1, artist.bare[self.tiles])
        exemplar: Sample = self._terrain.exemplars[self.exemplar]
        tiles = self.tiles.copy()
        tiles[box] = artist.dress(
            classes[box], exemplar, rng, symbols[box], kept[box], is_whole=False
        )
        return np.where(is_free, tiles, self.tiles)

    def _cells(
        self, tiles: Numbers, lifted: set[Laid], added: Sequence[Placement]
    ) -> dict[Cell, list[Stamp]]:
        """Return the level's stamps with the new terrain, under the prefabs that stay."""
        assert self.level.project
        ranks = {layer.name: rank for rank, layer in enumerate(self.level.project.layers)}
        stacks = self._terrain.game.stacks
        plain = self._terrain.peeled.plain_stamps
        cells = dict(self.level.cells)
        redrawn = {
            *cells_in(tiles != self.tiles),
            *(at for at, _ in lifted),
        }
        for cell in redrawn:
            staying = filter(self._is_part_of_a_prefab, cells.get(cell, ()))
            by_layer = {stamp.layer: stamp for stamp in staying if (cell, stamp) not in lifted}
            bare = [
                stamp
                for stamp in stacks[tiles[cell]]
                if (cell, stamp) not in lifted and not (stamp in plain and stamp.layer in by_layer)
            ]
            taken = {stamp.layer for stamp in bare}
            cells[cell] = [*bare, *(by_layer[layer] for layer in by_layer.keys() - taken)]
        for cell, stamp in (laid for placement in added for laid in placement.stamps):
            cells[cell] = [*(one for one in cells.get(cell, ()) if one.layer != stamp.layer), stamp]
        return {
            cell: sorted(stack, key=lambda stamp: ranks[stamp.layer])
            for cell, stack in cells.items()
            if stack
        }

    def _objects(
        self, edits: Sequence[Edit], lifted: set[Laid], kinds: Numbers, painted: Mask
    ) -> list[MapObject]:
        """Return the level's objects, with its rectangles cut and added to fit the new terrain."""
        removed = {id(edit.removed) for edit in edits}
        emptied = {*cells_in(painted), *(cell for cell, _ in lifted)}
        # An object goes with its art.
        unseen = {
            (cell, part.kind)
            for cell, stamp in lifted
            for part in flattened(prefab for _, prefab in self._prefabs_by_stamp[stamp])
        }
        kept = []
        new: list[MapObject] = []
        for map_object in self.level.objects:
            cells = cells_covered(map_object, self._size, self.level.shape)
            if map_object.meaning in self._stretched and emptied.intersection(cells):
                owners = dict.fromkeys(emptied, True)
                parts = shared_out(map_object, owners, self._size, self.level.shape, overhang=0)
                new += [part for is_emptied, part in parts if not is_emptied]
            elif id(map_object) not in removed and unseen.isdisjoint(
                (cell, map_object.meaning) for cell in cells
            ):
                kept.append(map_object)
        game = self._terrain.game
        for meaning in self._terrain.overlays:
            has_it = np.array([meaning in kind.overlays for kind in self._terrain.kinds])[kinds]
            models = game.objects_by_meaning[meaning]
            new += covering(models, has_it & painted, game)
        for part in flattened(edit.added for edit in edits if edit.added):
            new += [*filter(None, [part.model]), *part.boxes]
        return copying.beside(kept, new, game.link_slots)
