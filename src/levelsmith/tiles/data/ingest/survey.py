"""What `data add` tells of a folder: its levels, its art, and what each kind is taken to mean."""

from dataclasses import replace
from pathlib import Path

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.pictures import png_bytes, read_picture
from levelsmith.core.levels.sources import Inspection
from levelsmith.tiles.data.ingest.discovery import SMALLEST_TEXT, Discovery, GameFiles, discover
from levelsmith.tiles.data.ingest.extraction import extract, require_sense
from levelsmith.tiles.data.ingest.preview import kinds_by_meaning, preview
from levelsmith.tiles.data.ingest.screenshots import NoLevelError
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.tile_game import Game

_NAMES_SHOWN = 16


def inspect_source(folder: Path, name: str) -> Inspection:
    """Which of a folder's files a corpus would use, and what is wrong with any of them."""
    return _inspection(_discover(folder, name), folder)


def survey_source(folder: Path, name: str) -> Inspection:
    """The same, once each game has been extracted, with notes and a picture of each."""
    found, notes, pictures = _discover(folder, name), [], {}
    names = {
        path: path.relative_to(folder).as_posix()
        for path in found.used
        if path.is_relative_to(folder)
    }
    for title, files in found.games.items():
        try:
            game = extract(title, files, names) if files.level_count else None
        except NoLevelError as error:
            _pass_over(found, files, files.pictures)
            notes.append(str(error))
        except InputError as error:  # another source may hold what it lacks
            notes.append(f"As it is, a run will stop: {error}")
        else:
            if game:
                if not files.maps and not files.texts:
                    _pass_over(
                        found,
                        files,
                        [one for one in files.pictures if names[one] not in game.grids],
                    )
                notes += _notes(game, files)
                pictures[title] = png_bytes(preview(game))
    return replace(_inspection(found, folder), notes=tuple(notes), pictures=pictures)


def _discover(folder: Path, name: str) -> Discovery:
    found = discover({name: folder}, is_strict=True)
    for files in found.games.values():
        for path in (*files.pictures, *files.sprites.values()):
            try:
                read_picture(path)
            except InputError as error:
                found.errors.append(error)
                found.used.remove(path)
                files.pictures = [one for one in files.pictures if one != path]
                files.sprites = {key: one for key, one in files.sprites.items() if one != path}
    return found


def _pass_over(found: Discovery, files: GameFiles, pictures: list[Path]) -> None:
    found.used = [one for one in found.used if one not in pictures]
    found.skipped += pictures
    files.pictures = [one for one in files.pictures if one not in pictures]


def _inspection(found: Discovery, folder: Path) -> Inspection:
    levels, errors = sum(one.level_count for one in found.games.values()), found.errors
    if not errors and not levels and not any(one.sprites for one in found.games.values()):
        cause = (
            "holds no picture or text that is a level; a text needs "
            f"{SMALLEST_TEXT} rows and columns, and a tile sheet needs its maps"
        )
        errors = [InputError(cause, folder)]
    return Inspection(levels, tuple(found.used), tuple(found.skipped), tuple(errors))


def _listed(names: list[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + f" and {more} more" * (more > 0)


def _notes(game: Game, files: GameFiles) -> list[str]:
    lines = [f"Levels: {_listed([name.rpartition('#')[2] for name in game.grids])}"]
    project = files.project
    art = [Path(project.places[name]).name for name in project.assets if name in project.places]
    art += [path.name for path in (*files.sprites.values(), *files.pictures) if files.texts]
    lines += [f"Art: {_listed(art)}"] * bool(art) + list(game.findings)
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
