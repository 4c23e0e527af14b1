"""Writing levels in another format, or drawing them, with no model."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from levelsmith.core.errors import InputError
from levelsmith.core.files import Paths, as_paths, read_each
from levelsmith.core.layouts import require_format
from levelsmith.core.pictures import png_bytes
from levelsmith.core.writing import LevelFiles
from levelsmith.tiles.data.ingest.discovery import GameFiles
from levelsmith.tiles.data.ingest.extraction import from_texts
from levelsmith.tiles.game.description import Description, description_of
from levelsmith.tiles.game.editor_maps import levels_of, read_maps
from levelsmith.tiles.game.editors.ldtk_conversion import lost_in_ldtk
from levelsmith.tiles.game.editors.ldtk_projects import ProjectCopy
from levelsmith.tiles.game.editors.maps import Map
from levelsmith.tiles.game.editors.project import Project
from levelsmith.tiles.game.editors.references import paths_in
from levelsmith.tiles.game.id_grids import table_of
from levelsmith.tiles.game.level import EDITOR_SUFFIXES, FORMATS, SUFFIXES, Level, described_with
from levelsmith.tiles.game.level_files import is_no_level, read_level
from levelsmith.tiles.game.level_maps import map_of
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.render import draw, editor_files


@dataclass(frozen=True)
class Converted:
    """The files `written`, what was `lost` on the way, and the fault of each unreadable file."""

    written: tuple[Path, ...]
    lost: tuple[str, ...] = ()
    errors: tuple[InputError, ...] = ()


def convert(
    paths: Paths,
    format: str,
    folder: Path | str,
    *,
    game: Game | Description | str | Path | None = None,
    add_to: Path | str | None = None,
) -> Converted:
    """Write level files, or folders of them, into `folder` as text, csv, tiled, ldtk or png.

    A `game` of a corpus gives text levels their art; a description, its file or its name gives only
    their symbols. With `add_to`, an LDtk project, the levels go into one copy of that project.
    """
    require_format(format, (*FORMATS, "png"))
    if add_to and format != "ldtk":
        raise InputError("levels can only be added to an LDtk project; give the format ldtk")
    known = game if isinstance(game, Game) else description_of(game) if game else Description()
    given, target = as_paths(paths), ProjectCopy.of(Path(add_to)) if add_to else None
    converter = _Converter(format, Path(folder), known, target)
    written, errors = read_each(
        given,
        (*SUFFIXES, *EDITOR_SUFFIXES),
        lambda path: None if path not in given and is_no_level(path) else converter.write(path),
    )
    files = [path for own in written.values() for path in own]
    files += [target.write(Path(folder))] if target and written else []
    return Converted(tuple(files), tuple(converter.lost), tuple(errors))


class _Converter:
    def __init__(
        self, format: str, folder: Path, game: Game | Description, target: ProjectCopy | None
    ) -> None:
        self._format, self._folder, self._target = format, folder, target
        self._game = game if isinstance(game, Game) else None
        self._description = game.description if isinstance(game, Game) else game
        self.lost: list[str] = []

    def write(self, path: Path) -> list[Path]:
        if path.suffix.lower() in EDITOR_SUFFIXES:
            return self._write_maps(path, *read_maps(path))
        level = read_level(path, self._description)
        if self._format in ("text", "csv"):
            return [self._write_grid(path.stem, level)]
        files = GameFiles(described_with(level, self._description), {path: level})
        game = self._game or from_texts(path.stem, files, {path: path.name})
        try:
            if self._format == "png":
                return [self._write(path.stem, ".png", png_bytes(draw(level, game)))]
            project, own = map_of(level, game)
        except InputError as error:
            raise InputError(error.message, path) from None
        return self._write_maps(path, project, {"": own})

    def _write_maps(self, path: Path, project: Project, maps: Mapping[str, Map]) -> list[Path]:
        format = self._format
        self.lost += [f"{path}: {what}" for what in dict.fromkeys(_losses(project, maps, format))]
        stems = {
            name: f"{path.stem}-{_plain(name)}" if len(maps) > 1 else path.stem for name in maps
        }
        if self._target:
            lost = self._target.add(project, list(maps.values()), path)
            self.lost += [f"{path}: {what}" for what in lost]
            return []
        if format == "ldtk" and path.suffix.lower() == ".ldtk":
            return [ProjectCopy(path.stem, project, list(maps.values())).write(self._folder)]
        if format in ("text", "csv"):
            levels = levels_of(project, maps, self._description)
            return [self._write_grid(stems[name], level) for name, level in levels.items()]
        if format == "png":
            return [
                self._write(stems[name], ".png", png_bytes(project.draw(one)))
                for name, one in maps.items()
            ]
        return [
            editor_files(stems[name], project, one, format, {}).write(self._folder, try_bare=True)
            for name, one in maps.items()
        ]

    def _write_grid(self, stem: str, level: Level) -> Path:
        if self._format == "text":
            return self._write(stem, ".txt", level.text)
        return self._write(stem, ".csv", table_of(level, described_with(level, self._description)))

    def _write(self, stem: str, suffix: str, content: str | bytes) -> Path:
        return LevelFiles(stem, {suffix: content}).write(self._folder, try_bare=True)


def _plain(name: str) -> str:
    return "".join(one if one.isalnum() or one in "-_" else "_" for one in name)[:80]


def _losses(project: Project, maps: Mapping[str, Map], format: str) -> Iterator[str]:
    if format in ("text", "csv"):
        yield "the art, the layers, and the objects' shapes and properties"
    for level in maps.values() if format in ("tiled", "ldtk") else ():
        if format == "ldtk" and not project.native:
            yield from lost_in_ldtk(project, level)
        if format == "tiled" and project.native:
            yield "the auto-layers' rules, and the level's place in its world"
            yield from project.left_out
        for reference in paths_in([level.header, *(one.native for one in level.objects)]):
            yield f"the file {reference!r}, which a property names, is not copied"
