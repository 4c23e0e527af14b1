"""What `data add` tells of a folder: its levels, its art, and what each kind is taken to mean."""

from dataclasses import replace
from pathlib import Path

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.pictures import png_bytes, read_picture
from levelsmith.core.levels.sources import Inspection
from levelsmith.tiles.data.guessing.showing import picture_of
from levelsmith.tiles.data.ingest.discovery import SMALLEST_TEXT, Discovery, GameFiles, discover
from levelsmith.tiles.data.ingest.extraction import extract, require_sense
from levelsmith.tiles.data.ingest.preview import kinds_by_meaning, preview
from levelsmith.tiles.data.ingest.screenshots import NoLevelError
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.tile_game import Game

_NAMES_SHOWN = 16


def inspect_source(folder: Path, name: str) -> Inspection:
    """Return which of a folder's files a corpus would use, and what is wrong with any of them."""
    return _inspection(_discover(folder, name), folder)


def survey_source(folder: Path, name: str) -> Inspection:
    """Inspect a folder and extract its games, adding notes and a picture of each game."""
    discovery = _discover(folder, name)
    names = discovery.names_from(folder)
    origins = discovery.by_products.items()
    notes = [f"{names[path]} is {origin}." for path, origin in origins if origin]
    notes[_NAMES_SHOWN:] = ["The same goes for others."] if len(notes) > _NAMES_SHOWN else []
    pictures = {}
    questions = []
    for title, files in discovery.games.items():
        try:
            game = extract(title, files, names) if files.level_count else None
        except NoLevelError as error:
            _pass_over(discovery, files, files.pictures)
            notes.append(str(error))
        except InputError as error:  # another source may hold what it lacks
            notes.append(f"As it is, a run will stop: {error}")
        else:
            if game:
                if not files.maps and not files.texts:
                    strays = [path for path in files.pictures if names[path] not in game.grids]
                    _pass_over(discovery, files, strays)
                notes += _notes(game, files)
                pictures[title] = png_bytes(preview(game))
                questions += [
                    (title, question, png_bytes(picture_of(question, game)))
                    for question in game.questions
                ]
    inspection = _inspection(discovery, folder)
    return replace(inspection, notes=tuple(notes), pictures=pictures, questions=tuple(questions))


def _discover(folder: Path, name: str) -> Discovery:
    """Find a folder's games strictly, and turn each unreadable picture into an error."""
    discovery = discover({name: folder}, is_strict=True)
    for files in discovery.games.values():
        for path in (*files.pictures, *files.sprites.values()):
            try:
                read_picture(path)
            except InputError as error:
                discovery.errors.append(error)
                discovery.used.remove(path)
                files.pictures = [other for other in files.pictures if other != path]
                files.sprites = {
                    symbol: other for symbol, other in files.sprites.items() if other != path
                }
    return discovery


def _pass_over(discovery: Discovery, files: GameFiles, pictures: list[Path]) -> None:
    """Move some of a game's pictures from the used files to the skipped ones."""
    discovery.used = [path for path in discovery.used if path not in pictures]
    discovery.skipped += pictures
    files.pictures = [path for path in files.pictures if path not in pictures]


def _inspection(discovery: Discovery, folder: Path) -> Inspection:
    levels = sum(files.level_count for files in discovery.games.values())
    has_sprites = any(files.sprites for files in discovery.games.values())
    errors = discovery.errors
    if not errors and not levels and not has_sprites:
        cause = (
            "holds no picture or text that is a level; a text needs "
            f"{SMALLEST_TEXT} rows and columns, and a tile sheet needs its maps"
        )
        errors = [InputError(cause, folder)]
    return Inspection(levels, tuple(discovery.used), tuple(discovery.skipped), tuple(errors))


def _listed(names: list[str]) -> str:
    shown = ", ".join(names[:_NAMES_SHOWN])
    more = len(names) - _NAMES_SHOWN
    return f"{shown} and {more} more" if more > 0 else shown


def _notes(game: Game, files: GameFiles) -> list[str]:
    lines = [f"Levels: {_listed([name.rpartition('#')[2] for name in game.grids])}"]
    project = files.project
    art = [Path(project.places[name]).name for name in project.assets if name in project.places]
    if files.texts:
        art += [path.name for path in (*files.sprites.values(), *files.pictures)]
    if art:
        lines.append(f"Art: {_listed(art)}")
    lines += game.findings
    if files.left_out:
        lines.append("To keep a level that is left out, list its name under `include` in game.yaml")
    lines += [
        f"Taken for {word}: {_listed(names)}" for word, names in kinds_by_meaning(game).items()
    ]
    try:
        require_sense(game)
    except InputError as error:
        lines.append(f"As it is, a run will stop: {error}")
    else:
        if not (game.roles & Role.SOLID).any():
            lines.append("Nothing is marked solid. Name what is in the legend of a game.yaml.")
    return [f"{game.name}:", *(f"  {line}" for line in lines)]
