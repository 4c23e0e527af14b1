"""The files of a fix: which game they are of, and where they are written."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from levelsmith.core.base.errors import InputError
from levelsmith.maps.formats import MAP_FORMATS
from levelsmith.tiles.editing.fixing.delivery import FixedLevel
from levelsmith.tiles.game.description import is_called
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.model.storage import Model
from levelsmith.tiles.render import level_files


def game_among(model: Model, paths: Sequence[Path]) -> str:
    """Return a model's only game, or that which all the files name, as meadow-001 does."""
    names = [game.name for game in model.corpus.games]
    named = [
        name
        for name in names
        if all(is_called(name, path.stem.rpartition("-")[0] or path.stem) for path in paths)
    ]
    if len(names) > 1 and not named:
        raise InputError(f"names no game; give --game, as one of {', '.join(names)}", paths[0])
    return (named or names)[0]


def write_fixes(
    fixes: Mapping[Path, FixedLevel], game: Game, folder: Path
) -> dict[Path, FixedLevel]:
    """Write each fix under its source's name and in its format, and return the fixes by path.

    A sketch is written in the game's own format. A failure keeps its source's path.
    """
    written = {}
    for source, fixed in fixes.items():
        path = source
        if fixed.ok is not False:
            format = game.format if fixed.was_a_sketch else MAP_FORMATS.name_for(source)
            path = level_files(fixed, game, format).named(source.stem).write(folder, try_bare=True)
        written[path] = fixed
    return written
