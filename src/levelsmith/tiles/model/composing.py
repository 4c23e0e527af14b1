"""The assembly of a whole level from its terrain, its tiles and its objects."""

from collections.abc import Sequence

import numpy as np

from levelsmith.maps import copying
from levelsmith.maps.map import IS_ROOM, Cell, Document, Map, MapObject, Stamp
from levelsmith.tiles.data.pairings import paired
from levelsmith.tiles.data.placements import DEPTHS, Placement, flattened
from levelsmith.tiles.data.terrain import Sample, Terrain
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Level, Numbers
from levelsmith.tiles.game.level_maps import cells_of, covering
from levelsmith.tiles.game.reading.footprints import footprint
from levelsmith.tiles.model.given import Given


def compose(
    terrain: Terrain,
    exemplar: Sample,
    kinds: Numbers,
    tiles: Numbers,
    placed: Sequence[Placement],
    given: Given,
) -> Map:
    """Return the map. That of a game from an editor has layers and objects, and no rows yet."""
    game = terrain.game
    if not game.project:
        return Level.from_symbols(game.symbols[tiles], tiles).map
    parts = list(flattened(placed))
    models = [part.model for part in parts if part.model]
    new_objects = [model for model in models if model not in given.objects]
    kept_bounds = {kept.bounds for kept in given.objects}
    new_objects += [box for part in parts for box in part.boxes if box.bounds not in kept_bounds]
    new_objects += stretched_objects(terrain, exemplar, kinds, given.objects)
    layers = [layer.name for layer in game.project.layers]
    objects = copying.linked(new_objects, game.link_slots, given.objects)
    objects = paired(objects, terrain.pairings, len(given.objects))
    objects.sort(key=lambda map_object: layers.index(map_object.layer))
    header = header_for(given.header, game.headers.get(exemplar.name, {}))
    shape = len(tiles), tiles.shape[1]
    cells = cells_of(tiles, game, given.stacks)
    _lay_prefabs(cells, parts, terrain, given)
    art = terrain.peeled.stand_ins[tiles]
    return Map(shape, cells, objects, header | {"is_lent": True}, game.project, art=art)


def header_for(designers: Document, exemplars: Document) -> Document:
    """Return a designer's own header if it is of the game's kind, and otherwise the exemplar's."""
    if designers.keys() - {IS_ROOM} != exemplars.keys() - {IS_ROOM}:
        return exemplars | {"is_lent": True}
    # The files that it names are those of the game.
    return designers | {key: exemplars[key] for key in ("place", "picture") if key in exemplars}


def _lay_prefabs(
    cells: dict[Cell, list[Stamp]], prefabs: Sequence[Placement], terrain: Terrain, given: Given
) -> None:
    """Add the prefabs' tiles to the cells. Each takes the place of any other on its layer.

    A backdrop lies behind the terrain, and so takes the place of plain tiles only.
    """
    assert terrain.game.project
    ranks = {layer.name: rank for rank, layer in enumerate(terrain.game.project.layers)}
    plain = terrain.peeled.plain_stamps
    for prefab in sorted(prefabs, key=lambda prefab: DEPTHS.index(prefab.depth)):
        for cell, stamp in prefab.stamps:
            stack = cells.get(cell, [])
            covered = {other for other in stack if other.layer == stamp.layer}
            if cell in given.stacks or (prefab.depth == "backdrop" and not covered <= plain):
                continue
            stack = [*(other for other in stack if other not in covered), stamp]
            cells[cell] = sorted(stack, key=lambda other: ranks[other.layer])


def stretched_objects(
    terrain: Terrain, exemplar: Sample, kinds: Numbers, others: Sequence[MapObject] = ()
) -> list[MapObject]:
    """Return objects for the terrain's ladders, water and tracks, where `others` do not lie."""
    game = terrain.game
    objects = []
    for meaning in terrain.overlays:
        assert game.project
        covered = np.array([meaning in kind.overlays for kind in terrain.kinds])[kinds]
        for other in others:
            if other.meaning == meaning:
                for cell in footprint(other, Role.PIT, game.project.size, covered.shape):
                    covered[cell] = False
        # The exemplar's own keep their margins to each other, as a boat does to its waterline.
        models = [model for model in game.objects[exemplar.name] if model.meaning == meaning]
        models = models or game.objects_by_meaning[meaning]
        objects += covering(models, covered, game)
    return objects
