"""Checking an editor's level, filling a part of it, and making a new one. No file is written."""

from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, WithJsonSchema

from levelsmith.core.base.errors import InputError
from levelsmith.core.extensions.formats import levels_in, only_level
from levelsmith.core.files.reading import confined_to
from levelsmith.core.levels.results import Basis
from levelsmith.judging.programs.errors import JudgeError
from levelsmith.maps.context import KnownGame
from levelsmith.maps.formats import MAP_FORMATS
from levelsmith.maps.godot.margins import rim_of
from levelsmith.maps.godot.objects import GODOT
from levelsmith.maps.layer_matching import contents_of
from levelsmith.maps.map import IS_ROOM, Box, Map
from levelsmith.tiles.data.links import Links
from levelsmith.tiles.game.level import Level
from levelsmith.tiles.game.level_maps import map_of, rectangles_of
from levelsmith.tiles.game.players.cells import Mask
from levelsmith.tiles.game.reading.cells import with_rows
from levelsmith.tiles.game.rules import panel_of
from levelsmith.tiles.game.verdict import PlayedLevel, verdict_on
from levelsmith.tiles.game.writing import map_files
from levelsmith.tiles.generation.delivery import generate
from levelsmith.tiles.generation.kept_files import map_text
from levelsmith.workbench.editors.grids import box_of
from levelsmith.workbench.editors.homes import Home

_Box = Annotated[Box, WithJsonSchema({"type": "array", "items": {"type": "number"}})]


class EditorResult(BaseModel):
    """A verdict and, unless the level was only checked, the `text` of the level that was made.

    Each fault is a cell's x, y, width and height in the editor's pixels. The text refers to the
    designer's own files, as a file with that `suffix` in that `folder` must.
    """

    game: str
    ok: bool | None
    summary: str
    faults: list[_Box] = []
    judged_by: Basis | None = None
    notes: list[str] = []
    text: str | None = None
    suffix: str | None = None
    folder: str | None = None


def read_open_level(home: Home, path: Path, draft: Path | None, in_game: bool) -> Map:
    """Read a level, or the draft that holds its unsaved edits, and nothing beyond the game's files.

    With `in_game`, the map shares the layers and the tilesets that the model knows.
    """
    level = _read(home, draft or path, in_game)
    if draft:
        with suppress(InputError):  # a world names its rooms by their own files
            if _read(home, path, in_game=False).header.get(IS_ROOM):
                level.header[IS_ROOM] = True
    return with_rows([level], home.game.description)[0]


def _read(home: Home, path: Path, in_game: bool) -> Map:
    game = home.game
    if not home.holds(path):
        raise InputError(f"lies outside the folder of {game.name}", path)
    format = MAP_FORMATS.named(game.format)
    if path.suffix.lower() not in format.suffixes:
        raise InputError(f"is no level of {game.name}, whose format is {game.format}", path)
    known = _known_game(home) if in_game else KnownGame()
    with confined_to(home.reach):
        level = only_level(levels_in(format.read(path.resolve(), known)), path)
    assert level.project
    if level.project.missing:
        raise level.project.missing[0]
    if in_game:
        level.project = level.project.with_parts_of(home.project())
    return level


def _known_game(home: Home) -> KnownGame:
    """Return the game's layers and tiles, by which a map is read under the names that they have.

    A tileset of Tiled's is read afresh and known by its name, so that it may have been edited.
    """
    game = home.game
    project = home.project()
    project.sheets = {key: sheet for key, sheet in project.sheets.items() if sheet.godot}
    stamps = list(chain.from_iterable(game.stacks))
    objects = list(chain.from_iterable(game.objects.values()))
    contents = contents_of(Map((1, 1), {(0, 0): stamps}, objects))
    return KnownGame(project=project, layer_contents=contents)


def check(home: Home, level: Map) -> EditorResult:
    """Return the verdict of the workspace's judge. A level that its game refuses fails."""
    game = home.game
    try:
        played = verdict_on(Level.from_map(level), panel_of(game.description, game.name))
    except JudgeError:  # which says nothing of the level
        raise
    except InputError as error:
        return EditorResult(game=game.name, ok=False, summary=error.message)
    return _result_of(home, played, level)


def fill(home: Home, level: Map, free: Mask, seed: int, folder: Path) -> EditorResult:
    """Make the free cells anew, with the objects that stand in them, and keep all else."""
    game = home.game
    if free.all():
        raise InputError("the rectangle covers the whole level; select less, or make a new level")
    kept = [(left, top, width, height) for top, left, height, width in rectangles_of(~free)]
    (played,) = generate(home.model, game=game.name, keep=map_text(level), region=kept, seed=seed)
    made = map_of(played.level, game)
    cells = {cell: stack for cell, stack in level.cells.items() if not free[cell]}
    cells |= {cell: stack for cell, stack in made.cells.items() if free[cell]}
    filled = replace(level, cells=cells, objects=made.objects)
    if GODOT in level.header:  # the margins are outside the rectangle too, and so stay
        filled.header = level.header | {GODOT: level.header[GODOT] | {"rim": rim_of(filled)}}
    # The verdict is on the very level that is handed over.
    (filled,) = with_rows([filled], game.description)
    result = check(home, filled)
    on_own_links = Links(game).copied_into(Level.from_map(level))  # which the designer has set
    notes = dict.fromkeys([*played.notes, *result.notes])
    result.notes = [note for note in notes if note not in on_own_links]
    return _with_text(result, home, filled, folder)


def make(home: Home, seed: int, difficulty: float | None, folder: Path) -> EditorResult:
    """Make a new level, as the text of a file for a folder of the designer's."""
    (played,) = generate(home.model, game=home.game.name, seed=seed, difficulty=difficulty)
    made = map_of(played.level, home.game)
    return _with_text(
        _result_of(home, played, made), home, replace(made, project=home.project()), folder
    )


def _result_of(home: Home, played: PlayedLevel, level: Map) -> EditorResult:
    return EditorResult(
        game=home.game.name,
        ok=played.ok,
        summary=played.summary,
        faults=[box_of(level, (int(row), int(column))) for row, column in played.faults],
        judged_by=played.judged_by,
        notes=list(played.notes),
    )


def _with_text(result: EditorResult, home: Home, level: Map, folder: Path) -> EditorResult:
    """Return the result with the level's text, whose references begin at the folder."""
    assert level.project
    project = level.project.copy()
    place = project.add_place(folder.resolve() / "level")
    placed = replace(level, project=project, header=level.header | {"place": place})
    files = map_files(placed, home.game.format)
    suffix, text = next(iter((files.at_home or files).contents.items()))
    return result.model_copy(update={"text": text, "suffix": suffix, "folder": str(folder)})
