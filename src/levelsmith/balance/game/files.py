"""Maps from files in any format, and back into files."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image

from levelsmith.balance.game.layers import rearranged, rows_of
from levelsmith.balance.game.level import Level, Source
from levelsmith.balance.settings import FORMATS, JUDGE, MAX_SIDE, Game
from levelsmith.core.base.errors import InputError
from levelsmith.core.extensions.formats import only_level
from levelsmith.core.files.pictures import png_bytes
from levelsmith.core.files.reading import Paths, as_paths, file_and_level, levels_named, read_each
from levelsmith.core.files.writing import LevelFiles
from levelsmith.maps.context import KnownGame
from levelsmith.maps.formats import is_stray, text_of
from levelsmith.maps.map import Map, MapObject, Stamp
from levelsmith.maps.project import Layer, Project, Sheet

_CELL = 16  # pixels, in a map that has come from no editor
_SHEET, _LAYER, _OBJECTS = "tiles", "map", "things"


def suffixes() -> tuple[str, ...]:
    """Return the suffixes of the maps that are taken from a folder. Too much else is JSON."""
    return tuple(suffix for suffix in FORMATS.suffixes if suffix != ".json")


def read_levels(path: Path, game: Game) -> Mapping[str, Level | InputError]:
    """Return each map in a file, or its error, by its name there."""
    name = FORMATS.name_for(path)
    format = FORMATS.named(name)
    own_game = Game(function=JUDGE, format=name) if hasattr(format, "legend") else None

    def level_of(read: Map | InputError) -> Level | InputError:
        try:
            if isinstance(read, InputError):
                return read
            if not (format.has_layers or own_game):
                return Level.from_text(text_of(read), path, game=game)
            rows, notes = (read.rows, ()) if own_game else rows_of(read, game, path)
            level = Level.from_text("\n".join(rows), path, game=own_game or game)
            return replace(level, source=Source(read, name, level.rows, own_game, notes))
        except InputError as error:
            return error

    return {title: level_of(read) for title, read in format.read(path, known_game(game)).items()}


def known_game(game: Game) -> KnownGame:
    """Return what a format may know of a map that has any number of players."""
    spawns = {spawn: f"player {spawn}" for spawn in game.all_spawns}
    return KnownGame(game.meanings | spawns, MAX_SIDE, needs_art=False)


def read_all(paths: Paths, game: Game) -> tuple[dict[Path, Level], list[InputError]]:
    """Return the maps of files and folders, by the paths that `check` gives, and any errors."""
    given = as_paths(paths)

    def read(path: Path) -> Mapping[str, Level | InputError] | None:
        if path not in given and is_no_map(path):
            return None
        file, name = file_and_level(path)
        return levels_named(read_levels(file, game), name, file)

    by_file, errors = read_each(given, suffixes(), read)
    levels = {}
    for path, own in by_file.items():
        for name, level in own.items():
            if isinstance(level, InputError):
                errors.append(level)
            else:
                levels[Path(f"{path}#{name}") if len(own) > 1 else path] = level
    return levels, errors


def is_no_map(path: Path) -> bool:
    """Tell whether a file that was found in a folder is something else, such as a tileset."""
    return FORMATS.disowns(path) or is_stray(path)


def read_level(path: Path | str, *, game: Game | None = None) -> Level:
    """Return the map in a file of any format, in the symbols of `game` or the forage game."""
    file, name = file_and_level(Path(path))
    return only_level(levels_named(read_levels(file, game or Game()), name, file), path)


def own_format(level: Level | None, game: Game) -> str:
    """Return the format in which the game itself takes a map."""
    return level.source.format if level and level.source else game.format or FORMATS.default


def files_of(level: Level, game: Game, format: str) -> LevelFiles:
    """Return a map's file. One that came from a file keeps all else that the file held."""
    source = level.source
    writer = FORMATS.named(format)
    # A map that is tried without some tile has more ground, and nothing else is new.
    gained = Counter(level.line) - Counter("/".join(source.rows if source else ()))
    is_rearranged = gained.keys() <= {game.terrain[0].symbol}
    if source and is_rearranged and format == source.format:
        return writer.write(rearranged(source, level.rows, game))
    if writer.has_layers:
        # A converted LDtk project keeps the names of objects, and not those of tiles.
        return writer.write(_in_plain_tiles(level, game, as_objects=format == "ldtk"))
    plain = Map.from_rows(level.rows)
    plain.legend = {symbol: {"name": name} for symbol, name in game.meanings.items()}
    return writer.write(plain)


def _in_plain_tiles(level: Level, game: Game, as_objects: bool) -> Map:
    """Return a map with a tileset of coloured squares, each of which has its name as its class."""
    art = Image.new("RGB", (_CELL * len(game.symbols), _CELL))
    for number, colour in enumerate(game.colours):
        art.paste(colour, (_CELL * number, 0, _CELL * (number + 1), _CELL))
    classes = {str(n): {"class": name} for n, name in enumerate(game.meanings.values())}
    sheet = Sheet(_SHEET, (_CELL, _CELL), f"{_SHEET}.png", properties=classes)
    project = Project(_CELL, [Layer(_LAYER)], {_SHEET: sheet}, {sheet.image: png_bytes(art)})
    plain = Map(level.size[::-1], project=project)
    project.layers += [Layer(_OBJECTS, "objects")] * as_objects
    names, box = list(game.meanings.values()), (0, 0, _CELL, _CELL)
    for (row, column), tile in np.ndenumerate(level.grid(game)):
        plain.put(row, column, Stamp(_LAYER, _SHEET, 0 if as_objects else int(tile)))
        if as_objects and tile:
            identity = str(len(plain.objects) + 1)
            numbers = (
                {"number": int(tile) - len(game.terrain) + 1} if tile >= len(game.terrain) else {}
            )
            place = column * _CELL, row * _CELL
            plain.objects.append(
                MapObject(_OBJECTS, identity, (names[tile],), *place, box, properties=numbers)
            )
    return plain
