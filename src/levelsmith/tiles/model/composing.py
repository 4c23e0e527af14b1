"""A whole level from its terrain, its tiles and its objects."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from levelsmith.tiles.data.terrain import Sample, Terrain
from levelsmith.tiles.data.things import Thing
from levelsmith.tiles.game.description import Description, Role
from levelsmith.tiles.game.editor_maps import levels_of
from levelsmith.tiles.game.editors import copying
from levelsmith.tiles.game.editors.footprints import footprint
from levelsmith.tiles.game.editors.maps import Map, MapObject
from levelsmith.tiles.game.level import Level, Numbers
from levelsmith.tiles.game.level_maps import fitted, rectangles_of
from levelsmith.tiles.model.given import Given


def compose(
    terrain: Terrain,
    exemplar: Sample,
    kinds: Numbers,
    tiles: Numbers,
    things: Sequence[Thing],
    given: Given,
) -> Level:
    """Its symbols are those that its file would be read with."""
    game = terrain.game
    if not game.project:
        return Level.from_symbols(game.symbols[tiles], tiles)
    new = [one.model for one in things if one.model and one.model not in given.objects]
    new += stretched_objects(terrain, kinds, given.objects)
    layers = [one.name for one in game.project.layers]
    objects = copying.linked(new, game.link_slots, given.objects)
    objects.sort(key=lambda one: layers.index(one.layer))
    cells = {(y, x): list(game.stacks[tile]) for (y, x), tile in np.ndenumerate(tiles)}
    cells |= {cell: list(stack) for cell, stack in given.stacks.items()}
    header = game.headers.get(exemplar.name, {})
    if given.header.keys() == header.keys():  # the files that it names are those of the game
        header = given.header | {key: header[key] for key in ("place", "picture") if key in header}
    whole = Map((len(tiles), tiles.shape[1]), cells, {}, objects, header | {"is_lent": True})
    level = levels_of(game.project, {"": whole}, game.description)[""]
    return replace(in_legend(level, game.description), tiles=tiles, stacks=given.stacks)


def stretched_objects(
    terrain: Terrain, kinds: Numbers, others: Sequence[MapObject] = ()
) -> list[MapObject]:
    """Its ladders, water and tracks, where `others` do not lie already."""
    game, found = terrain.game, []
    for meaning in terrain.overlays:
        assert game.project
        covered = np.array([meaning in one.overlays for one in terrain.kinds])[kinds]
        for thing in [one for one in others if one.meaning == meaning]:
            for cell in footprint(thing, Role.PIT, game.project.size, covered.shape):
                covered[cell] = False
        models = game.objects_by_meaning[meaning]
        found += [fitted(models, box, game) for box in rectangles_of(covered)]
    return found


def in_legend(level: Level, description: Description) -> Level:
    """A cell that the game has not met takes the symbol of the one that plays most like it, so
    that the level's text can be read without it."""
    table = {}
    for symbol, entry in level.legend.items():
        table[ord(symbol)] = min(
            description.legend,
            key=lambda one: (
                int(description.legend[one].role ^ entry.role).bit_count(),
                not entry.name.endswith(description.legend[one].name),
            ),
        )
    return replace(level, rows=tuple(one.translate(table) for one in level.rows), legend={})
