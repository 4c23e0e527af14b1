"""The assembly of a whole level from its terrain, its tiles and its objects."""

from collections.abc import Sequence

import numpy as np

from levelsmith.maps import copying
from levelsmith.maps.map import Map, MapObject
from levelsmith.tiles.data.objects import Placement
from levelsmith.tiles.data.terrain import Sample, Terrain
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Level, Numbers
from levelsmith.tiles.game.level_maps import cells_of, fitted, rectangles_of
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
    models = [placement.model for placement in placed if placement.model]
    new_objects = [model for model in models if model not in given.objects]
    new_objects += stretched_objects(terrain, kinds, given.objects)
    layers = [layer.name for layer in game.project.layers]
    objects = copying.linked(new_objects, game.link_slots, given.objects)
    objects.sort(key=lambda map_object: layers.index(map_object.layer))
    header = game.headers.get(exemplar.name, {})
    if given.header.keys() == header.keys():  # the files that it names are those of the game
        header = given.header | {key: header[key] for key in ("place", "picture") if key in header}
    shape = len(tiles), tiles.shape[1]
    cells = cells_of(tiles, game, given.stacks)
    return Map(shape, cells, objects, header | {"is_lent": True}, game.project, art=tiles)


def stretched_objects(
    terrain: Terrain, kinds: Numbers, others: Sequence[MapObject] = ()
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
        models = game.objects_by_meaning[meaning]
        objects += [fitted(models, box, game) for box in rectangles_of(covered)]
    return objects
