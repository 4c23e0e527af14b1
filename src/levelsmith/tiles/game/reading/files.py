"""Reading the levels in a file of any format, as one game sees them."""

from pathlib import Path

from levelsmith.core.extensions.formats import levels_in, only_level
from levelsmith.maps.formats import MAP_FORMATS, parse_grid, text_of
from levelsmith.maps.grids.tables import ids_in
from levelsmith.maps.map import Map
from levelsmith.tiles.game.description import Description
from levelsmith.tiles.game.level import Level, known_game
from levelsmith.tiles.game.reading import id_grids
from levelsmith.tiles.game.reading.cells import with_rows


def read_maps(path: Path, description: Description | None = None) -> dict[str, Map]:
    """Return the maps in a file by their names there. A file that they refer to must exist."""
    game = known_game(description) if description else None
    maps = levels_in(MAP_FORMATS.for_file(path).read(path, game))
    for level in maps.values():
        if level.project and level.project.missing:
            raise level.project.missing[0]
    return maps


def levels_of(
    maps: dict[str, Map], description: Description, path: Path | None
) -> dict[str, Level]:
    """Return the maps of one file as levels in the symbols of a game."""
    if maps and all(level.project for level in maps.values()):
        shown = with_rows(list(maps.values()), description)
        return dict(zip(maps, map(Level.from_map, shown), strict=True))
    return {name: level_of_grid(level, description, path) for name, level in maps.items()}


def level_of_grid(level: Map, description: Description, path: Path | str | None) -> Level:
    """Return a grid of symbols or of tile ids as a level, if the game has all of them."""
    description.require_solids(path or "the level")
    ids = ids_in(level)
    if ids is None:
        rows = Level.from_text(text_of(level), description, path).rows
        return Level(rows, header=level.header)
    if description.legend:
        return id_grids.level_of(ids, description.legend, path)
    legend = id_grids.legend_for([ids], {})
    return Level(id_grids.level_of(ids, legend, path).rows, legend=legend)


def parse_level(text: str, description: Description, path: Path | str | None) -> Level:
    """Return the level in a text that is in memory. The suffix of `path` tells its format."""
    return level_of_grid(parse_grid(text, path, known_game(description)), description, path)


def read_levels(path: Path, description: Description) -> dict[str, Level]:
    """Return each level in a file by its name there."""
    return levels_of(read_maps(path, description), description, path)


def read_level(path: Path | str, description: Description) -> Level:
    """Return the level in a file of any installed format, in the symbols of a game's legend."""
    return only_level(read_levels(Path(path), description), path)
