"""Which of a source's files are which game's levels."""

import copy
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from levelsmith.core.base.errors import InputError
from levelsmith.core.extensions.formats import levels_in
from levelsmith.core.files.pictures import PICTURE_SUFFIXES
from levelsmith.core.files.reading import list_files, matches, read_text
from levelsmith.maps.context import KnownGame
from levelsmith.maps.formats import MAP_FORMATS
from levelsmith.maps.grids.tables import holds_ids, ids_in
from levelsmith.maps.grids.text import MAX_BYTES, TextFormat
from levelsmith.maps.layer_matching import Contents
from levelsmith.maps.map import Map
from levelsmith.maps.project import Project
from levelsmith.maps.tiled.tilesets import pictures_of
from levelsmith.tiles.game.description import (
    FILE_NAMES,
    STARTER_GAMES,
    Description,
    Entry,
    read_description,
    shipped_descriptions,
    shipped_name,
)
from levelsmith.tiles.game.level import Level, Numbers, known_game
from levelsmith.tiles.game.reading import id_grids
from levelsmith.tiles.game.reading.files import level_of_grid

_FORMAT_FOLDERS = {
    "original",
    "processed",
    "text",
    "texts",
    "pictures",
    "images",
    "screenshots",
    "levels",
    "sprites",
}
SMALLEST_TEXT = 4  # cells each way
_LEVEL_LIKE = 0.7  # of a text's rows equally long and its symbols known, to be a level with a fault


@dataclass
class GameFiles:
    description: Description = field(default_factory=Description)
    texts: dict[Path, Level] = field(default_factory=dict)
    pictures: list[Path] = field(default_factory=list)
    sprites: dict[str, Path] = field(default_factory=dict)  # by symbol
    project: Project = field(default_factory=Project)  # what the editor's maps share
    maps: dict[tuple[Path, str], Map] = field(default_factory=dict)  # by file, and name in it
    held: Contents = field(default_factory=dict)  # what each layer holds in the maps so far
    ids: dict[Path, Numbers] = field(default_factory=dict)  # CSV grids, which also become texts
    legend: dict[str, Entry] = field(default_factory=dict)  # with a symbol for each of their ids
    formats: Counter[str] = field(default_factory=Counter)  # of its levels' files

    @property
    def level_count(self) -> int:
        return len(self.maps or self.texts or self.pictures)


@dataclass
class Discovery:
    games: dict[str, GameFiles] = field(default_factory=dict)
    used: list[Path] = field(default_factory=list)
    skipped: list[Path] = field(default_factory=list)
    errors: list[InputError] = field(default_factory=list)
    is_strict: bool = False


def discover(sources: Mapping[str, Path], is_strict: bool = False) -> Discovery:
    """Folders of the same game are merged, across sources too.

    With `is_strict`, a missing template or backdrop is a fault. The first release copied none in.
    """
    found = Discovery(is_strict=is_strict)
    for source, root in sources.items():
        files, others = _list(root)
        described = {path.parent: path for path in others if path.name.lower() in FILE_NAMES}
        found.skipped += [path for path in others if path not in described.values()]
        found.used += described.values()
        owners = _game_folders(root, source, files, set(described))
        for folder in dict.fromkeys(owners.values()):
            own = [path for path in files if owners[path] == folder]
            _take_folder(
                found, source if folder == root else folder.name, own, described.get(folder), root
            )
    for game in found.games.values():
        _name_ids(game)
    used = set(found.used)
    found.used, found.skipped = sorted(used), [path for path in found.skipped if path not in used]
    return found


def _list(root: Path) -> tuple[list[Path], list[Path]]:
    """The files that may be levels, and the others."""
    files, others = list_files(root, (*MAP_FORMATS.suffixes, *PICTURE_SUFFIXES))
    sheets = {one for path in others for one in pictures_of(path)}
    strays = [path for path in files if path in sheets or _is_stray(path)]
    return [path for path in files if path not in strays], sorted(others + strays)


def _is_stray(path: Path) -> bool:
    try:
        return MAP_FORMATS.disowns(path)
    except InputError:
        return False  # its reader will say why


def _name_ids(game: GameFiles) -> None:
    if game.ids:
        game.legend = id_grids.legend_for(game.ids.values(), game.description.legend)
        for path, ids in game.ids.items():
            game.texts[path] = id_grids.level_of(ids, game.legend, path)


def _take_folder(
    found: Discovery, label: str, files: list[Path], described: Path | None, root: Path
) -> None:
    """Beside an editor's maps, pictures are art and no levels. Each LDtk project is a game."""
    name = _known(label) or _slug(label)
    description = shipped_descriptions().get(_known(label) or "", Description())
    maps = [path for path in files if _has_layers(path)]
    try:
        if described:
            given = read_description(described).model_dump(exclude_unset=True)
            description = Description.parse(description.model_dump() | given, described)
            if not maps and not all(map(_is_picture, files)):
                description.require_solids(described)
    except InputError as error:
        found.errors.append(error)
        return
    found.skipped += [path for path in files if maps and path not in maps]
    for path in maps or files:
        is_apart = len(maps) > 1 and MAP_FORMATS.for_file(path).holds_whole_game
        game = found.games.setdefault(
            f"{name}-{_slug(path.stem)}" if is_apart else name, GameFiles(description)
        )
        game.description = description if described else game.description
        try:
            (found.used if _take(game, path, root, found.is_strict) else found.skipped).append(path)
            found.used += game.project.files
        except InputError as error:
            found.errors.append(error)


def _slug(label: str) -> str:
    """A game's name goes into file names, tables and commands, so it is only letters and digits."""
    return re.sub(r"[\W_]+", "-", label)[:60].strip("-").lower() or "game"


def _known(label: str) -> str | None:
    """A user's folder that shares a starter game's name is not that game."""
    name = shipped_name(label)
    return None if name in STARTER_GAMES else name


def _game_folders(
    root: Path, source: str, files: list[Path], described: set[Path]
) -> dict[Path, Path]:
    """The nearest folder that is described or known by name. Failing that, the source is one
    game, unless it holds such games too: then each other folder in it is one."""
    nearest = {}
    for path in files:
        folders = [one for one in path.parents if one.is_relative_to(root)]
        marked = (
            one
            for one in folders
            if one in described or _known(source if one == root else one.name)
        )
        nearest[path] = next(marked, None)
    is_collection = any(folder not in (None, root) for folder in nearest.values())
    owners = {}
    for path, folder in nearest.items():
        first, *deeper = path.relative_to(root).parts
        is_own = is_collection and deeper and first.lower() not in _FORMAT_FOLDERS
        owners[path] = folder or (root / first if is_own else root)
    return owners


def _is_picture(path: Path) -> bool:
    return path.suffix.lower() in PICTURE_SUFFIXES


def _has_layers(path: Path) -> bool:
    try:
        return MAP_FORMATS.for_file(path).has_layers
    except InputError:  # a format that claims the file could not look into it, and will say why
        return True


def _take(game: GameFiles, path: Path, root: Path, is_strict: bool) -> bool:
    """Add a file to a game, and tell whether it was of any use."""
    if matches(path, game.description.ignore):
        return False
    if _is_picture(path):
        if len(path.stem) == 1 and "sprites" in map(str.lower, path.relative_to(root).parts):
            game.sprites[path.stem] = path
        else:
            game.pictures.append(path)
        return True
    if _has_layers(path):
        _take_maps(game, path, is_strict)
    elif not _take_grid(game, path):
        return False
    game.formats[MAP_FORMATS.name_for(path)] += 1
    return True


def _take_maps(game: GameFiles, path: Path, is_strict: bool) -> None:
    """A file with a fault leaves no layer or tileset of its own in the game."""
    name = MAP_FORMATS.name_for(path)
    format = MAP_FORMATS.named(name)
    if game.maps and (format.holds_whole_game or name not in game.formats):
        raise InputError("shares its game's name with other maps; rename one of them", path)
    contents = copy.deepcopy(game.held)
    maps = levels_in(format.read(path, KnownGame(project=game.project, layer_contents=contents)))
    project = game.project
    for level in maps.values():
        if level.project is None:
            raise InputError(f"the format {name} has layers, but gave a map with no project", path)
        project = level.project.with_parts_of(project)
    if is_strict and project.missing:
        raise project.missing[0]
    game.project, game.held = project, contents
    game.maps |= {(path, f"#{title}" if title else ""): level for title, level in maps.items()}


def _take_grid(game: GameFiles, path: Path) -> bool:
    format = MAP_FORMATS.for_file(path)
    if isinstance(format, TextFormat) and not _may_be_a_level(format, path, game.description):
        return False
    for title, level in levels_in(format.read(path, known_game(game.description))).items():
        place = Path(f"{path}#{title}") if title else path
        ids = ids_in(level)
        if ids is None:
            game.texts[place] = level_of_grid(level, game.description, path)
        else:
            game.ids[place] = ids
    return True


def _may_be_a_level(format: TextFormat, path: Path, description: Description) -> bool:
    """Plain text and tables hold much else, so one that is nothing like a level is passed over."""
    text = read_text(path, MAX_BYTES)
    try:
        lines = format.lines_in(text, path)
    except InputError:
        return holds_ids(text)
    return _looks_like_a_level(lines, description) or (lines != text and holds_ids(text))


def _looks_like_a_level(text: str, description: Description) -> bool:
    lengths = Counter(len(line.rstrip()) for line in text.splitlines() if line.strip())
    exact = Counter(len(line) for line in text.splitlines() if line)
    if lengths.total() < SMALLEST_TEXT or max(lengths) < SMALLEST_TEXT:
        return False
    cells = "".join(text.split())
    known = sum(map(cells.count, description.legend)) / len(cells) if description.legend else 1
    return min(known, max(*lengths.values(), *exact.values()) / lengths.total()) >= _LEVEL_LIKE


def pair_up(texts: list[Path], pictures: list[Path]) -> dict[Path, Path]:
    """Each text's picture: the one of its name, or else the only one with its name's numbers."""
    pairs: dict[Path, Path] = {}
    for key in (
        (lambda path: path.stem.casefold()),
        (lambda path: tuple(map(int, re.findall(r"\d+", path.stem)))),
    ):
        free = [picture for picture in pictures if picture not in pairs.values()]
        for text in texts:
            alike = [picture for picture in free if key(picture) == key(text) and key(text)]
            nearest = [one for one in alike if one.parent.parent == text.parent.parent]
            alike = [one for one in nearest if one.parent == text.parent] or nearest or alike
            if text not in pairs and len(alike) == 1 and alike[0] not in pairs.values():
                pairs[text] = alike[0]
    return pairs
