"""The peeling of one level into its prefabs, and the bare level that is left under them."""

import zlib
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from levelsmith.maps.map import Cell, MapObject, Stamp
from levelsmith.tiles.data.grounds import WALLS, stretched_meanings
from levelsmith.tiles.data.placements import Depth, Laid, Placement, flattened
from levelsmith.tiles.data.prefabs.boxes import cells_covered, shared_out
from levelsmith.tiles.data.prefabs.gathering import (
    in_barriers,
    in_clumps,
    is_a_room,
    is_floor,
    touches_edge,
    with_contents,
)
from levelsmith.tiles.data.prefabs.pieces import (
    Piece,
    art_pieces,
    linked_groups,
    share_in,
    solid_sprites,
    terrain_art,
    with_whole_sprites,
)
from levelsmith.tiles.data.prefabs.study import Study
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.players.cells import Mask
from levelsmith.tiles.game.reading.footprints import foot_of, footprint

_SHOWN = 0.3  # of a kind's rectangles, that must lie on prefabs for it to be their collision
_LARGEST_ART = 12  # cells, by which an object's own art may be larger than the object
_BACK_WALL = 0.15  # of a level's cells
_ONE_ROOM = 0.5  # of the cells that a scene's art covers, which lie in one piece
_MOST_SHOWN = 0.8  # of a scene's cells, that its art covers
_MOST_WALLS = 0.7  # of a scene's cells and those round it, as narrow halls have
_ROAMING = Role.SPAWN | Role.ENEMY | Role.REWARD | Role.KEY | Role.NEEDED


@dataclass
class _Extras:
    """What goes with a piece of scenery."""

    boxes: list[MapObject] = field(default_factory=list)
    markers: list[Laid] = field(default_factory=list)
    attached: list[Placement] = field(default_factory=list)


class Peeling:
    """One level's `prefabs`, and its `bare` map. That keeps every object but their rectangles."""

    def __init__(self, study: Study, name: str) -> None:
        self._study = study
        self._name = name
        self._level = level = study.maps[name]
        self._size = study.project.size
        self._walls = study.walls_of(name)
        self._ranks = {layer.name: rank for rank, layer in enumerate(study.project.layers)}
        self._taken: set[str] = set()  # the identities of the objects that prefabs hold

        backdrop, pieces, self._terrain_art = self._parted()
        pieces, loose = self._without_loose_tiles(pieces)
        pieces, drawn_objects = self._without_objects_art(with_contents(pieces, self._walls))
        pieces = in_clumps(pieces, level.shape)
        if study.game.description.view != "side":
            pieces = in_barriers(pieces, self._walls)
        self._is_a_scene = self._is_one_room(pieces)
        if self._is_a_scene:
            pieces, backdrop = [Piece.of([*pieces, *backdrop])], []
        self._extras = {piece: _Extras() for piece in pieces}
        self._owners = self._owners_of(pieces)
        if self._is_a_scene:
            parts = flattened(drawn_objects)
            self._extras[pieces[0]].attached += [part._replace(attached=()) for part in parts]
            drawn_objects = []
        objects, edge_walls = self._share_out_boxes()
        self._share_out_markers()
        self._attach_objects()
        self.prefabs = [
            *(self._scenery(piece, "backdrop") for piece in backdrop),
            *(self._scenery(piece, self._depth_of(piece)) for piece in pieces),
            *edge_walls,
            *drawn_objects,
            *loose,
        ]
        self.bare = replace(level, cells=self._bare_cells(), objects=objects, rows=())
        if backdrop:
            self._complete_frieze()

    def _is_one_room(self, pieces: Sequence[Piece]) -> bool:
        """Tell whether the level is a scene: one room in a void, whose parts make no other."""
        if self._study.game.description.view == "side" or self._terrain_art.any():
            return False
        whole = Piece.of(pieces)
        shown = whole.cells
        has_a_void = len(shown) < _MOST_SHOWN * self._walls.size
        is_one = any(len(piece.cells) >= _ONE_ROOM * len(shown) for piece in pieces)
        share_of_walls = share_in(self._walls, shown | whole.outline)
        return bool(has_a_void and is_one and 0 < share_of_walls < _MOST_WALLS)

    def _complete_frieze(self) -> None:
        """Give the level all of the art that its game's levels share, each piece in its place."""
        frieze = self._study.frieze_for(self._level)
        places = {(cell, stamp.layer) for cell, stamp in frieze}

        def is_in_frieze(prefab: Placement) -> bool:
            is_art = prefab.is_scenery and not (prefab.blocked or prefab.boxes or prefab.attached)
            return is_art and all((cell, stamp.layer) in places for cell, stamp in prefab.stamps)

        self.prefabs = [prefab for prefab in self.prefabs if not is_in_frieze(prefab)]
        held = {laid for prefab in flattened(self.prefabs) for laid in prefab.stamps}
        if stamps := tuple(laid for laid in frieze if laid not in held):
            self.prefabs.append(self._scenery(Piece(stamps), "backdrop"))

    def _tiles_where(self, test: Callable[[Stamp], object]) -> dict[Cell, list[Stamp]]:
        laid = self._study.laid[self._name]
        return {cell: list(filter(test, stack)) for cell, stack in laid.items()}

    def _mask_of(self, test: Callable[[Stamp], object]) -> Mask:
        mask = np.zeros(self._level.shape, bool)
        for cell, stack in self._level.cells.items():
            mask[cell] = any(map(test, stack))
        return mask

    def _parted(self) -> tuple[list[Piece], list[Piece], Mask]:
        """Return the backdrop, the other pieces, and the cells that have the terrain's own art."""
        study = self._study

        def is_terrain(stamp: Stamp) -> bool:
            return not study.is_liftable(stamp) and stamp.layer not in study.marker_layers

        tile_walls = self._mask_of(lambda stamp: study.role_of(stamp) & WALLS and is_terrain(stamp))
        objects_art = {tile for tile, kind in study.owners.items() if study.has_role(kind)}
        liftable = self._tiles_where(study.is_liftable)
        pieces = art_pieces(liftable, study.bonds, objects_art)
        shared = study.shared_with(self._level)
        backdrop = [piece for piece in pieces if self._is_backdrop(piece, shared, tile_walls)]
        pieces = _without(pieces, backdrop)
        art = [piece for piece in pieces if not self._is_in_play(piece)]
        has_bricks = study.stretched != stretched_meanings(study.game)  # which no art follows
        staying = [] if has_bricks else terrain_art(art, self._walls, tile_walls)
        sprites = solid_sprites(self._tiles_where(is_terrain), study.bonds, self._walls)
        has_terrain_art = tile_walls.copy()
        for piece in staying:
            has_terrain_art[tuple(np.transpose(list(piece.cells)))] = True
        lifted = [*_without(pieces, [*staying, *filter(self._is_a_back_wall, art)]), *sprites]
        return (
            backdrop,
            with_whole_sprites(lifted, study.laid[self._name], study.sprites),
            has_terrain_art,
        )

    def _is_a_back_wall(self, piece: Piece) -> bool:
        """Tell whether a piece is a wide plain mass behind a side view, which follows its walls."""
        is_wide = len(piece.cells) >= _BACK_WALL * self._walls.size
        return is_wide and piece.is_pliable and self._study.game.description.view == "side"

    def _is_in_play(self, piece: Piece) -> bool:
        """Tell whether a piece shows an object that has a role, or is such an object itself."""
        study = self._study
        kinds = {study.owners[tile] for tile in piece.tiles if tile in study.owners}
        is_loose = any(study.is_loose(stamp) for _, stamp in piece.stamps)
        return is_loose or any(map(study.has_role, kinds))

    def _is_backdrop(self, piece: Piece, shared: set[tuple[Cell, str]], tile_walls: Mask) -> bool:
        """Tell whether a piece is art that all the levels have there, whatever their walls."""
        study = self._study
        if self._is_in_play(piece) or any(study.role_of(stamp) for _, stamp in piece.stamps):
            return False
        if study.game.description.view != "side" and is_a_room(piece, self._walls & ~tile_walls):
            return False
        if self._is_a_back_wall(piece):
            return False
        is_shared = np.mean([(cell, stamp.layer) in shared for cell, stamp in piece.stamps]) >= 0.5
        shows_walls = share_in(self._walls & ~tile_walls, piece.cells) >= 0.5
        return bool(is_shared and not shows_walls and share_in(self._walls, piece.cells) < 1)

    def _without_loose_tiles(self, pieces: list[Piece]) -> tuple[list[Piece], list[Placement]]:
        """Return the pieces that hold no start, pickup or the like, and the others as prefabs."""
        others = []
        loose = []
        for piece in pieces:
            marks = [(cell, stamp) for cell, stamp in piece.stamps if self._study.is_loose(stamp)]
            if not marks:
                others.append(piece)
                continue
            foot, stamp = marks[-1]
            kind, _ = self._study.meaning_of(stamp)
            loose.append(Placement(kind, foot, tuple(sorted(piece.cells)), stamps=piece.stamps))
        return others, loose

    def _free_objects(self) -> list[MapObject]:
        return [
            map_object
            for map_object in self._level.objects
            if map_object.meaning not in ("", *self._study.stretched)
            and map_object.identity not in self._taken
        ]

    def _take(self, map_object: MapObject) -> Placement:
        self._taken.add(map_object.identity)
        shape = self._level.shape
        row, column = np.clip(foot_of(map_object, self._size), 0, np.subtract(shape, 1)).tolist()
        role = self._study.game.role_of(map_object.meaning)
        cells = footprint(map_object, role, self._size, shape) or [(row, column)]
        return Placement(map_object.meaning, (row, column), tuple(cells), map_object)

    def _without_objects_art(self, pieces: list[Piece]) -> tuple[list[Piece], list[Placement]]:
        """Return the pieces that are no object's art, and the objects that have some, with it."""
        objects = [free for free in self._free_objects() if self._study.has_role(free.meaning)]
        owners = self._study.owners
        links: list[tuple[Piece | int, Piece | int]] = []
        for index, map_object in enumerate(objects):
            cells = set(cells_covered(map_object, self._size, self._level.shape))
            for piece in pieces:
                is_its_art = any(owners.get(tile) == map_object.meaning for tile in piece.tiles)
                is_small = len(piece.cells) <= len(cells) + _LARGEST_ART
                if is_its_art and is_small and piece.cells & cells:
                    links.append((index, piece))
        drawn = []
        for group in linked_groups(
            list(dict.fromkeys(end for link in links for end in link)), links
        ):
            art = Piece.of(member for member in group if isinstance(member, Piece))
            first, *others = (self._take(objects[i]) for i in group if isinstance(i, int))
            cells_taken = tuple(dict.fromkeys([*first.cells, *sorted(art.cells)]))
            drawn.append(first._replace(cells=cells_taken, stamps=art.stamps, attached=(*others,)))
        return _without(pieces, [piece for _, piece in links]), drawn

    def _owners_of(self, pieces: Sequence[Piece]) -> dict[Cell, Piece]:
        """Return the piece that each cell's collision belongs to: the most solid that is there."""
        by_solidity = sorted(pieces, key=lambda piece: share_in(self._walls, piece.cells))
        floors_first = sorted(by_solidity, key=lambda piece: not is_floor(piece, self._walls))
        return {
            cell: piece
            for piece in floors_first
            for cell in piece.cells
            if not self._terrain_art[cell]
        }

    def _share_out_boxes(self) -> tuple[list[MapObject], list[Placement]]:
        """Give the prefabs their rectangles. Return the other objects, and any edge walls."""
        shape = self._level.shape
        shown = [meaning for meaning in self._study.stretched if self._is_shown(meaning)]
        owners = self._with_margins(self._owners)
        others = []
        edge_walls = []
        for map_object in self._level.objects:
            if map_object.meaning not in shown:
                others.append(map_object)
                continue
            cells = cells_covered(map_object, self._size, shape)
            is_along_edge = all(touches_edge([cell], shape) for cell in cells)
            if is_along_edge and 2 * len(cells) > min(shape) and self._is_thin(map_object):
                edge_walls.append(self._edge_wall(map_object, cells))
                continue
            for owner, part in shared_out(map_object, owners, self._size, shape):
                cells = cells_covered(part, self._size, shape)
                if owner:
                    self._extras[owner].boxes.append(part)
                elif share_in(self._terrain_art, cells) > 0:
                    others.append(part)
                elif touches_edge(cells, shape):
                    edge_walls.append(self._edge_wall(part, cells))
        return others, edge_walls

    def _is_thin(self, box: MapObject) -> bool:
        """Tell whether less than a cell's breadth of a box lies inside the level."""
        left, top, width, height = box.bounds
        bottom, right = np.multiply(self._level.shape, self._size)
        inside = min(right, left + width) - max(0, left), min(bottom, top + height) - max(0, top)
        return bool(min(inside) < 0.75 * self._size)

    def _edge_wall(self, box: MapObject, cells: list[Cell]) -> Placement:
        is_thin = self._is_thin(box)
        return Placement(
            "edge wall",
            cells[-1],
            tuple(cells),
            boxes=(box,),
            is_scenery=True,
            blocked=() if is_thin else tuple(cells),
            depth="backdrop" if is_thin else "thing",
            is_anchored=True,
        )

    def _with_margins(self, owners: dict[Cell, Piece]) -> dict[Cell, Piece]:
        """Add the walls beside each piece that nothing shows."""
        is_unseen = self._walls & ~self._terrain_art
        margins = {
            beside: piece
            for cell, piece in sorted(owners.items(), key=lambda owned: owned[0])
            for beside in product(range(cell[0] - 1, cell[0] + 2), range(cell[1] - 1, cell[1] + 2))
            if share_in(is_unseen, [beside])
        }
        return margins | owners

    def _is_shown(self, meaning: str) -> bool:
        """Tell whether a kind of rectangle is the collision of what tiles show."""
        if self._study.game.role_of(meaning) & Role.MOVING:
            return False
        cells = [
            cell
            for box in self._level.objects
            if box.meaning == meaning
            for cell in cells_covered(box, self._size, self._level.shape)
        ]
        is_brick = meaning not in stretched_meanings(self._study.game)
        owners = self._with_margins(self._owners) if is_brick else self._owners
        return sum(cell in owners for cell in cells) >= _SHOWN * len(cells)

    def _share_out_markers(self) -> None:
        markers = self._tiles_where(lambda stamp: stamp.layer in self._study.marker_layers)
        for cell, piece in self._with_margins(self._owners).items():
            self._extras[piece].markers += [(cell, stamp) for stamp in markers.get(cell, ())]

    def _attach_objects(self) -> None:
        """Give each piece the fixed objects that lie in it, such as its door or its sign's text."""
        for map_object in self._free_objects():
            role = self._study.game.role_of(map_object.meaning)
            if self._is_a_scene and not role & Role.ENEMY:
                next(iter(self._extras.values())).attached.append(self._take(map_object))
                continue
            cells = cells_covered(map_object, self._size, self._level.shape)
            owners = [self._owners[cell] for cell in cells if cell in self._owners]
            if role & _ROAMING or map_object.stamp or 2 * len(owners) < len(cells):
                continue
            piece = max(owners, key=owners.count)
            is_built = share_in(self._walls, piece.cells) > 0 or piece.is_pliable
            is_its_art = map_object.meaning in map(self._study.owners.get, piece.tiles)
            if (is_built or is_its_art) and 2 * owners.count(piece) >= len(cells):
                self._extras[piece].attached.append(self._take(map_object))

    def _depth_of(self, piece: Piece) -> Depth:
        return "floor" if is_floor(piece, self._walls) else "thing"

    def _scenery(self, piece: Piece, depth: Depth) -> Placement:
        extras = self._extras.get(piece, _Extras())
        shape = self._level.shape
        boxed = {cell for box in extras.boxes for cell in cells_covered(box, self._size, shape)}
        stamps = (*piece.stamps, *extras.markers)
        solid = {cell for cell, stamp in stamps if self._study.role_of(stamp) & WALLS}
        cells = sorted(piece.cells | boxed | solid)
        lowest = [cell for cell in cells if cell[0] == cells[-1][0]]
        is_above = self._study.game.description.view != "side"
        return Placement(
            f"scenery {zlib.crc32(repr(sorted(piece.tiles)).encode()):08x}",
            lowest[len(lowest) // 2],
            tuple(cells),
            stamps=stamps,
            boxes=tuple(extras.boxes),
            attached=tuple(extras.attached),
            is_scenery=True,
            blocked=tuple(cell for cell in sorted(boxed | solid) if self._walls[cell]),
            depth=depth,
            is_anchored=depth != "thing" or (is_above and touches_edge(cells, shape)),
        )

    def _bare_cells(self) -> dict[Cell, list[Stamp]]:
        """Return the tiles that no prefab took. A covering layer's plain tile fills its gaps."""
        lifted = {laid for prefab in flattened(self.prefabs) for laid in prefab.stamps}
        plain = {variants[0].layer: variants[0] for variants in self._study.plains[self._name]}
        cells = {}
        for cell, stack in self._level.cells.items():
            left = [plain.get(s.layer) if (cell, s) in lifted else s for s in stack]
            cells[cell] = [stamp for stamp in left if stamp]
        stacks = Counter(map(tuple, cells.values()))
        usual, count = next(iter(stacks.most_common(1)), ((), 0))
        if 2 * count > np.prod(self._level.shape):  # no floor was laid where a prefab would hide it
            cells |= {cell: list(usual) for cell, _ in lifted if not cells[cell]}
        return cells


def _without(pieces: Sequence[Piece], others: Sequence[object]) -> list[Piece]:
    left_out = set(others)
    return [piece for piece in pieces if piece not in left_out]
