"""Writing levels in another format, or drawing them, with no model."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from levelsmith.core.base.errors import InputError
from levelsmith.core.extensions.formats import require_format
from levelsmith.core.files.pictures import png_bytes
from levelsmith.core.files.reading import Paths, as_paths, read_each
from levelsmith.core.files.writing import LevelFiles
from levelsmith.maps.formats import MAP_FORMATS, is_stray
from levelsmith.maps.ldtk.projects import ProjectCopy
from levelsmith.maps.map import Map
from levelsmith.maps.project import Project
from levelsmith.tiles.data.ingest.discovery import GameFiles
from levelsmith.tiles.data.ingest.extraction import from_texts
from levelsmith.tiles.game.description import Description, description_of
from levelsmith.tiles.game.level import Level, described_with
from levelsmith.tiles.game.level_maps import map_of, with_layers
from levelsmith.tiles.game.reading.files import levels_of, read_maps
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.game.writing import grid_files, map_files
from levelsmith.tiles.render import draw

PICTURE = "png"  # is asked for as a format is, though nothing reads a level back from it
_PROJECTS = "ldtk"  # the format whose files can be added to
_LONGEST_NAME = 80  # the most characters of a level's name that go into a file's name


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
    """Write level files, or folders of them, into `folder` in any installed format, or as png.

    A `game` of a corpus gives text levels their art; a description, its file or its name gives only
    their symbols. With `add_to`, an LDtk project, the levels go into one copy of that project.
    """
    require_format(format, (*MAP_FORMATS.names, PICTURE))
    if add_to and format != _PROJECTS:
        raise InputError("levels can only be added to an LDtk project; give the format ldtk")
    if not isinstance(game, Game):
        game = description_of(game) if game else Description()
    target = ProjectCopy.of(Path(add_to)) if add_to else None
    converter = _Converter(format, Path(folder), game, target)
    given_paths = as_paths(paths)

    def write(path: Path) -> list[Path] | None:
        return None if path not in given_paths and is_stray(path) else converter.write(path)

    written, errors = read_each(given_paths, MAP_FORMATS.suffixes, write)
    files = [path for new_files in written.values() for path in new_files]
    if target and written:
        files.append(target.write(Path(folder)))
    return Converted(tuple(files), tuple(converter.lost), tuple(errors))


class _Converter:
    """A writer of level files in one format, which keeps a list of what was `lost`."""

    def __init__(
        self, format: str, folder: Path, game: Game | Description, target: ProjectCopy | None
    ) -> None:
        self._format = format
        self._folder = folder
        self._target = target
        self._game = game if isinstance(game, Game) else None
        self._description = game.description if isinstance(game, Game) else game
        self.lost: list[str] = []

    def write(self, path: Path) -> list[Path]:
        """Convert one file, and return the new ones."""
        maps = read_maps(path, self._description)
        if self._format == PICTURE:
            files = self._pictures(path, maps)
        elif MAP_FORMATS.named(self._format).has_layers:
            return self._write_layered(path, maps)
        else:
            self._note_losses(path, maps)
            levels = levels_of(maps, self._description, path)
            files = {
                name: grid_files(level, self._description, self._format)
                for name, level in levels.items()
            }
        return self._write_each(path, files)

    def _pictures(self, path: Path, maps: dict[str, Map]) -> dict[str, LevelFiles]:
        pictures = {
            name: level.project.draw(level) for name, level in maps.items() if level.project
        }
        if not pictures:
            pictures = {name: draw(*pair) for name, pair in self._with_art(path, maps).items()}
        return {
            name: LevelFiles("", {".png": png_bytes(picture)}) for name, picture in pictures.items()
        }

    def _write_layered(self, path: Path, maps: dict[str, Map]) -> list[Path]:
        """Write maps in a format with layers, or only add them to the target project."""
        if not any(level.project for level in maps.values()):
            maps = {
                name: with_layers(map_of(level, game), game)
                for name, (level, game) in self._with_art(path, maps).items()
            }
        self._note_losses(path, maps)
        levels = list(maps.values())
        project = levels[0].project or Project()
        if self._target:
            self.lost += [f"{path}: {loss}" for loss in self._target.add(project, levels, path)]
            return []
        if self._format == _PROJECTS == MAP_FORMATS.name_for(path):
            return [ProjectCopy(path.stem, project, levels).write(self._folder)]
        files = {
            name: map_files(level, self._format, self._description) for name, level in maps.items()
        }
        return self._write_each(path, files)

    def _with_art(self, path: Path, maps: dict[str, Map]) -> dict[str, tuple[Level, Game]]:
        """Return grids of symbols as levels, each with a game that has a tile for every symbol."""
        levels = {}
        for name, level in levels_of(maps, self._description, path).items():
            files = GameFiles(described_with(level, self._description), {path: level})
            game = self._game or from_texts(path.stem, files, {path: path.name})
            if unknown := set("".join(level.rows)) - set(game.symbols.tolist()):
                raise InputError(f"{game.name} has no tile for {min(unknown)!r}", path)
            levels[name] = level, game
        return levels

    def _note_losses(self, path: Path, maps: Mapping[str, Map]) -> None:
        format = MAP_FORMATS.named(self._format)
        losses = (loss for level in maps.values() for loss in format.losses(level))
        self.lost += [f"{path}: {loss}" for loss in dict.fromkeys(losses)]

    def _write_each(self, path: Path, files: Mapping[str, LevelFiles]) -> list[Path]:
        written = []
        for name, level_files in files.items():
            stem = f"{path.stem}-{_as_file_name(name)}" if len(files) > 1 else path.stem
            written.append(level_files.named(stem).write(self._folder, try_bare=True))
        return written


def _as_file_name(name: str) -> str:
    letters = [letter if letter.isalnum() or letter in "-_" else "_" for letter in name]
    return "".join(letters)[:_LONGEST_NAME]
