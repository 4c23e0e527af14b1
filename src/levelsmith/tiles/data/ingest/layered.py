"""Reading a game from maps that have layers."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain, count

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.maps.map import Map, MapObject
from levelsmith.maps.project import Project
from levelsmith.tiles.game.description import Description, Entry
from levelsmith.tiles.game.reading.cells import CellReader
from levelsmith.tiles.game.tile_game import Game

_MOST_ART = 400_000_000  # bytes


def game_of(
    name: str,
    project: Project,
    maps: Mapping[str, Map],
    given: Description,
    format: str,
    settled: Sequence[Entry],
    listed: Sequence[Entry],
) -> Game:
    """Return the game of some maps. Each different stack of stamps, with its objects, is a tile.

    The kinds have their `settled` meanings. The legend holds the `listed` ones in any case.
    """
    reader = CellReader(project, given, list(maps.values()), settled)
    reader.entries |= {entry.name: entry for entry in listed}
    grids = {}
    objects = {}
    for title, level in maps.items():
        read = reader.read(level)
        grids[title], objects[title] = read.numbers, _told_apart(read.objects)
    if len(reader.cells) * 3 * project.size**2 > _MOST_ART:
        raise InputError(
            f"{name}: {len(reader.cells):,} different cells of {project.size} pixels are too many; "
            "use fewer layers"
        )
    counts = np.bincount(np.concatenate([grid.ravel() for grid in grids.values()]))
    legend, symbols, grounds = reader.legend(counts.tolist())

    layer_names = [" = ".join([layer.name, *layer.aliases]) for layer in project.layers]
    findings = [
        f"{len(maps)} maps in the format {format}, with tiles of {project.size} pixels",
        f"Layers: {', '.join(layer_names)}",
    ]
    all_objects = chain.from_iterable(objects.values())
    meanings = Counter(map_object.meaning for map_object in all_objects if map_object.meaning)
    if meanings:
        counted = ", ".join(f"{meaning} ({times})" for meaning, times in meanings.most_common())
        findings.append(f"Objects: {counted}")
    findings += [f"Left out: {what}, {times} times" for what, times in project.left_out.items()]
    findings.append(f"{len(reader.cells):,} different cells, in {len(legend)} symbols")

    layers = {layer.name: tuple(layer.aliases) for layer in project.layers if layer.kind == "tiles"}
    changes = {"tile_size": project.size, "legend": legend, "layers": layers | given.layers}
    return Game(
        name=name,
        description=given.model_copy(update=changes),
        art=np.array([project.draw(sample) for sample in reader.samples]),
        symbols=np.array(symbols),
        grids=grids,
        findings=tuple(findings),
        project=project,
        stacks=tuple(cell.stack for cell in reader.cells),
        objects=objects,
        headers={title: level.header for title, level in maps.items()},
        grounds=np.array(grounds),
        format=format,
    )


def _told_apart(objects: Sequence[MapObject]) -> tuple[MapObject, ...]:
    """Number each object that has no identity or repeats one, as those of older editors do."""
    taken = {placed.identity for placed in objects}
    free = (number for number in map(str, count(1)) if number not in taken)
    seen = {""}
    result = []
    for placed in objects:
        result.append(replace(placed, identity=next(free)) if placed.identity in seen else placed)
        seen.add(placed.identity)
    return tuple(result)
