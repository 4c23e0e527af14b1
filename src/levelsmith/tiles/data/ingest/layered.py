"""A game from maps that have layers."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.maps.map import Map
from levelsmith.maps.project import Project
from levelsmith.tiles.game.description import Description
from levelsmith.tiles.game.reading.cells import CellReader
from levelsmith.tiles.game.tile_game import Game

_MOST_ART = 400_000_000  # bytes


def game_of(
    name: str, project: Project, maps: Mapping[str, Map], given: Description, format: str
) -> Game:
    """Each different stack of stamps, with the objects on it, is a tile."""
    cells = CellReader(project, given, list(maps.values()))
    read = {title: cells.read(level) for title, level in maps.items()}
    if len(cells.cells) * 3 * project.size**2 > _MOST_ART:
        raise InputError(
            f"{name}: {len(cells.cells):,} different cells of {project.size} pixels are too many; "
            "use fewer layers"
        )
    counts = np.bincount(np.concatenate([grid.ravel() for grid, _ in read.values()]))
    legend, symbols, grounds = cells.legend(counts.tolist())
    kinds = Counter(one.meaning for _, things in read.values() for one in things if one.meaning)
    findings = [
        f"{len(maps)} maps in the format {format}, with tiles of {project.size} pixels",
        f"Layers: {', '.join(' = '.join([one.name, *one.aliases]) for one in project.layers)}",
        *[f"Objects: {', '.join(f'{kind} ({count})' for kind, count in kinds.most_common())}"]
        * bool(kinds),
        *(f"Left out: {what}, {count} times" for what, count in project.left_out.items()),
        f"{len(cells.cells):,} different cells, in {len(legend)} symbols",
    ]
    layers = {one.name: tuple(one.aliases) for one in project.layers if one.kind == "tiles"}
    found = {"tile_size": project.size, "legend": legend, "layers": layers | given.layers}
    return Game(
        name,
        given.model_copy(update=found),
        np.array([project.draw(one) for one in cells.samples]),
        np.array(symbols),
        {title: grid for title, (grid, _) in read.items()},
        tuple(findings),
        project,
        tuple(cell.stack for cell in cells.cells),
        {title: things for title, (_, things) in read.items()},
        {title: level.header for title, level in maps.items()},
        np.array(grounds),
        format,
    )
