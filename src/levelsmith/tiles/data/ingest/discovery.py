"""Which of a source's files are which game's levels."""

import copy
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from levelsmith.core.errors import InputError
from levelsmith.core.files import TABLE_SUFFIXES, list_files, matches, read_text
from levelsmith.core.layouts import MAX_BYTES, rows_in
from levelsmith.core.pictures import PICTURE_SUFFIXES
from levelsmith.tiles.game import id_grids
from levelsmith.tiles.game.description import (
    FILE_NAMES,
    STARTER_GAMES,
    Description,
    Entry,
    read_description,
    shipped_descriptions,
    shipped_name,
)
from levelsmith.tiles.game.editors import ldtk, tiled, tiled_sheets
from levelsmith.tiles.game.editors.layer_matching import Contents
from levelsmith.tiles.game.editors.maps import Map
from levelsmith.tiles.game.editors.project import Project
from levelsmith.tiles.game.level import EDITOR_SUFFIXES, SUFFIXES, Level, Numbers
from levelsmith.tiles.game.level_files import is_no_level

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
    files, others = list_files(root, (*SUFFIXES, *PICTURE_SUFFIXES, *EDITOR_SUFFIXES))
    sheets = {one for path in others for one in tiled_sheets.pictures_of(path)}
    strays = [path for path in files if path in sheets or _is_stray(path)]
    return [path for path in files if path not in strays], sorted(others + strays)


def _is_stray(path: Path) -> bool:
    try:
        return is_no_level(path)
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
    maps = [path for path in files if path.suffix.lower() in EDITOR_SUFFIXES]
    try:
        if described:
            given = read_description(described).model_dump(exclude_unset=True)
            description = Description.parse(description.model_dump() | given, described)
            if not maps and any(path.suffix.lower() in SUFFIXES for path in files):
                description.require_solids(described)
    except InputError as error:
        found.errors.append(error)
        return
    found.skipped += [path for path in files if maps and path not in maps]
    for path in maps or files:
        is_apart = path.suffix.lower() in ldtk.SUFFIXES and len(maps) > 1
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


def _take(game: GameFiles, path: Path, root: Path, is_strict: bool) -> bool:
    if matches(path, game.description.ignore):
        return False
    if path.suffix.lower() in EDITOR_SUFFIXES:
        if game.maps and (game.project.native or path.suffix.lower() in ldtk.SUFFIXES):
            raise InputError("shares its game's name with other maps; rename one of them", path)
        _take_maps(game, path, is_strict)
        return True
    if path.suffix.lower() in PICTURE_SUFFIXES:
        if len(path.stem) == 1 and "sprites" in map(str.lower, path.relative_to(root).parts):
            game.sprites[path.stem] = path
        else:
            game.pictures.append(path)
        return True
    text = read_text(path, MAX_BYTES)
    if path.suffix.lower() in TABLE_SUFFIXES:
        if id_grids.holds_ids(text):
            game.ids[path] = id_grids.parse_ids(text, path)
            return True
        try:
            text = rows_in(text, path)
        except InputError:
            return False
    if not _looks_like_a_level(text, game.description):
        return False
    game.texts[path] = Level.from_text(text, game.description, path)
    return True


def _take_maps(game: GameFiles, path: Path, is_strict: bool) -> None:
    """A file with a fault leaves no layer or tileset of its own in the game."""
    if path.suffix.lower() in ldtk.SUFFIXES:
        project, named = ldtk.read_project(path)
        maps, held = {f"#{title}": level for title, level in named.items()}, game.held
    else:
        project, held = game.project.copy(), copy.deepcopy(game.held)
        maps = {"": tiled.read_map(path, project, held)}
    if is_strict and project.missing:
        raise project.missing[0]
    game.project, game.held = project, held
    game.maps |= {(path, title): level for title, level in maps.items()}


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
