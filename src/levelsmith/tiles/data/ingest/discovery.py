"""Sorting a source's files into games, and into levels, art and files of no use."""

import copy
import os
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from levelsmith.core.base.errors import InputError
from levelsmith.core.extensions.formats import levels_in
from levelsmith.core.files.pictures import PICTURE_SUFFIXES
from levelsmith.core.files.reading import list_files, matches, read_text
from levelsmith.maps.by_products import by_products
from levelsmith.maps.context import KnownGame
from levelsmith.maps.formats import MAP_FORMATS
from levelsmith.maps.grids.tables import CsvFormat, holds_ids, ids_in
from levelsmith.maps.grids.text import MAX_BYTES, TextFormat
from levelsmith.maps.layer_matching import Contents
from levelsmith.maps.map import Map
from levelsmith.maps.project import Project
from levelsmith.maps.tiled.surroundings import files_of_project
from levelsmith.maps.tiled.tilesets import pictures_of
from levelsmith.tiles.data.ingest.sifting import set_aside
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
# A text is a level, if a faulty one, when this share of its rows are equally long and this share
# of its symbols are known.
_LEVEL_LIKE = 0.7
_MOST_SIGNS = 20  # in a level with ragged rows


@dataclass
class GameFiles:
    """What has been read so far from the files of one game."""

    description: Description = field(default_factory=Description)
    texts: dict[Path, Level] = field(default_factory=dict)
    pictures: list[Path] = field(default_factory=list)
    sprites: dict[str, Path] = field(default_factory=dict)  # by symbol
    project: Project = field(default_factory=Project)  # what the editor's maps share
    maps: dict[tuple[Path, str], Map] = field(default_factory=dict)  # by file, and name in it
    layer_contents: Contents = field(default_factory=dict)  # what each holds in the maps so far
    ids: dict[Path, Numbers] = field(default_factory=dict)  # CSV grids, which also become texts
    legend: dict[str, Entry] = field(default_factory=dict)  # with a symbol for each of their ids
    formats: Counter[str] = field(default_factory=Counter)  # of its levels' files
    folder: Path | None = None  # where its game.yaml belongs, unless other games would share that
    left_out: dict[str, str] = field(
        default_factory=dict
    )  # the reason for each map that is no level

    @property
    def level_count(self) -> int:
        return len(self.maps or self.texts or self.pictures)


@dataclass
class Discovery:
    """The games in some sources, and which of the files were used, skipped or faulty."""

    games: dict[str, GameFiles] = field(default_factory=dict)
    used: list[Path] = field(default_factory=list)
    skipped: list[Path] = field(default_factory=list)
    errors: list[InputError] = field(default_factory=list)
    is_strict: bool = False
    by_products: dict[Path, str] = field(default_factory=dict)  # skipped, with what each is

    def names_from(self, source: Path) -> dict[Path, str]:
        """Return the path of each of a source's files from its folder."""
        root = source if source.is_dir() else source.parent
        return {
            path: Path(os.path.relpath(path, root)).as_posix()
            for path in (*self.used, *self.skipped)
            if path.is_relative_to(root) or root != source  # a world's maps may lie anywhere
        }


def discover(sources: Mapping[str, Path], is_strict: bool = False) -> Discovery:
    """Find the games in some sources. Folders of the same game are merged, across sources too.

    With `is_strict`, a missing template or backdrop is a fault. That is not the default, as the
    first release did not copy those files into a source.
    """
    discovery = Discovery(is_strict=is_strict)
    for source, given in sources.items():
        root = given if given.is_dir() else given.parent
        files, others = _list(given, discovery)
        described = {path.parent: path for path in others if path.name.lower() in FILE_NAMES}
        discovery.skipped += [path for path in others if path not in described.values()]
        discovery.used += described.values()
        owners = _game_folders(root, source, files, set(described))
        for folder, label in _labels(source, root, owners).items():
            game_files = [path for path in files if owners[path] == folder]
            _take_folder(discovery, label, game_files, folder, described.get(folder), root)
    for game in discovery.games.values():
        _name_ids(game)
        _sift(game)
    used = set(discovery.used)
    discovery.used = sorted(used)
    discovery.skipped = [path for path in discovery.skipped if path not in used]
    return discovery


def _list(source: Path, discovery: Discovery) -> tuple[list[Path], list[Path]]:
    """Return the files that may be levels, and the others."""
    suffixes = *MAP_FORMATS.suffixes, *PICTURE_SUFFIXES
    if source.is_dir():
        files, others = list_files(source, suffixes)
    else:
        files = files_of_project(source, suffixes)
        others = [path for name in FILE_NAMES if (path := source.with_name(name)).is_file()]
    sheets: set[Path] = set()
    for path in others:
        sheets.update(pictures_of(path))
    discovery.by_products |= by_products(files)
    strays = [
        path for path in files if path in sheets or path in discovery.by_products or _is_stray(path)
    ]
    return [path for path in files if path not in strays], sorted(others + strays)


def _labels(source: str, root: Path, owners: Mapping[Path, Path]) -> dict[Path, str]:
    """Return the name of each folder's game. A source's only game has the source's name."""
    folders = list(dict.fromkeys(owners.values()))
    with_levels = {folder for path, folder in owners.items() if not _is_picture(path)} or set(
        folders
    )
    name_counts = Counter(folder.name for folder in folders)
    labels = {}
    for folder in folders:
        if _known(folder.name) and folder != root:
            labels[folder] = folder.name
        elif folder == root or with_levels == {folder}:
            labels[folder] = source
        elif name_counts[folder.name] > 1:
            labels[folder] = folder.relative_to(root).parts[0]
        else:
            labels[folder] = folder.name
    return labels


def _sift(game: GameFiles) -> None:
    """Set aside those of a game's maps or texts that are no levels, unless they are included."""
    keys: dict[str, Any] = {f"{path.as_posix()}{title}": (path, title) for path, title in game.maps}
    keys = keys or {path.as_posix(): path for path in game.texts}
    levels = {
        name: game.maps[key] if game.maps else game.texts[key].map for name, key in keys.items()
    }
    for name, cause in set_aside(levels).items():
        short_name = name.rpartition("/")[2]
        if not matches(Path(short_name.rpartition("#")[2]), game.description.include):
            game.left_out[short_name] = cause
            del (game.maps or game.texts)[keys[name]]


def _is_stray(path: Path) -> bool:
    """Tell whether a file has a format's suffix but is in none of the formats."""
    try:
        return MAP_FORMATS.disowns(path)
    except InputError:
        return False  # its reader will say why


def _name_ids(game: GameFiles) -> None:
    """Give each id in a game's CSV grids a symbol, and add the grids to its texts."""
    if game.ids:
        game.legend = id_grids.legend_for(game.ids.values(), game.description.legend)
        for path, ids in game.ids.items():
            game.texts[path] = id_grids.level_of(ids, game.legend, path)


def _take_folder(
    discovery: Discovery,
    label: str,
    files: list[Path],
    folder: Path,
    description_file: Path | None,
    root: Path,
) -> None:
    """Add a folder's files to their game. `description_file` is the folder's own, if it has one.

    Beside an editor's maps, pictures are art and not levels. Each LDtk project is a game.
    """
    name = _known(label) or _slug(label)
    description = shipped_descriptions().get(_known(label) or "", Description())
    maps = [path for path in files if _has_layers(path)]
    try:
        if description_file:
            given = read_description(description_file).model_dump(exclude_unset=True)
            description = Description.parse(description.model_dump() | given, description_file)
            if not maps and not all(map(_is_picture, files)):
                description.require_solids(description_file)
    except InputError as error:
        discovery.errors.append(error)
        return
    if maps:
        discovery.skipped += [path for path in files if path not in maps]
    kept = [path for path in maps if not matches(path, description.ignore)]
    for path in maps or files:
        is_apart = len(kept) > 1 and MAP_FORMATS.for_file(path).holds_whole_game
        game_name = f"{name}-{_slug(path.stem)}" if is_apart else name
        game = discovery.games.setdefault(game_name, GameFiles(description))
        game.folder = None if is_apart else folder
        if description_file:
            game.description = description
        try:
            if _take(game, path, root, discovery.is_strict):
                discovery.used.append(path)
            else:
                discovery.skipped.append(path)
            discovery.used += game.project.files
        except InputError as error:
            discovery.errors.append(error)


def _slug(label: str) -> str:
    """Return a label in letters, digits and hyphens, fit for file names, tables and commands."""
    return re.sub(r"[\W_]+", "-", label)[:60].strip("-").lower() or "game"


def _known(label: str) -> str | None:
    """Return the name of the shipped description that a label stands for, if there is one.

    A user's folder that shares a starter game's name is not that game.
    """
    name = shipped_name(label)
    return None if name in STARTER_GAMES else name


def _game_folders(
    root: Path, source: str, files: list[Path], described: set[Path]
) -> dict[Path, Path]:
    """Return the folder of each file's game: the nearest that is described or known by name.

    Failing that, the source is one game, unless it holds such games too. Then each other folder
    in it is a game.
    """

    def is_a_game(folder: Path) -> bool:
        label = source if folder == root else folder.name
        return folder in described or bool(_known(label))

    nearest = {}
    for path in files:
        parents = [parent for parent in path.parents if parent.is_relative_to(root)]
        nearest[path] = next(filter(is_a_game, parents), None)
    is_collection = any(folder not in (None, root) for folder in nearest.values())
    owners = {}
    for path, folder in nearest.items():
        first, *deeper = Path(os.path.relpath(path, root)).parts
        if folder:
            owners[path] = folder
        elif is_collection and deeper and first.lower() not in _FORMAT_FOLDERS:
            owners[path] = root / first
        else:
            owners[path] = root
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
    """Add a file's layered maps to a game. A faulty file leaves no layer or tileset in it."""
    name = MAP_FORMATS.name_for(path)
    format = MAP_FORMATS.named(name)
    if game.maps and (format.holds_whole_game or name not in game.formats):
        raise InputError("shares its game's name with other maps; rename one of them", path)
    contents = copy.deepcopy(game.layer_contents)
    maps = levels_in(format.read(path, KnownGame(project=game.project, layer_contents=contents)))
    project = game.project
    for level in maps.values():
        if level.project is None:
            raise InputError(f"the format {name} has layers, but gave a map with no project", path)
        project = level.project.with_parts_of(project)
    if is_strict and project.missing:
        raise project.missing[0]
    game.project = project
    game.layer_contents = contents
    game.maps |= {(path, f"#{title}" if title else ""): level for title, level in maps.items()}


def _take_grid(game: GameFiles, path: Path) -> bool:
    """Add a file's grids of symbols or ids to a game, and tell whether it may hold levels."""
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
    """Tell whether a text is at all like a level, since plain text and tables hold much else."""
    text = read_text(path, MAX_BYTES)
    try:
        lines = format.lines_in(text, path).splitlines()
        spans = format.spans_in(lines, known_game(description), path)
    except InputError:
        return holds_ids(text)
    parts = ["\n".join(lines[span.start : span.stop]) for span in spans]
    alike = sum(_looks_like_a_level(part, description) for part in parts)
    return 2 * alike >= len(parts) or (isinstance(format, CsvFormat) and holds_ids(text))


def _looks_like_a_level(text: str, description: Description) -> bool:
    trimmed_lengths = Counter(len(line.rstrip()) for line in text.splitlines() if line.strip())
    exact_lengths = Counter(len(line) for line in text.splitlines() if line)
    row_count = trimmed_lengths.total()
    if row_count < SMALLEST_TEXT or max(trimmed_lengths) < SMALLEST_TEXT:
        return False
    cells = "".join(text.split())
    known_share = 1.0
    if description.legend:
        known_share = sum(map(cells.count, description.legend)) / len(cells)
    equally_long = max(*trimmed_lengths.values(), *exact_lengths.values())
    # Unlike prose, ragged rows are mostly marks or mostly end in the same wall.
    last_signs = Counter(line.rstrip()[-1] for line in text.splitlines() if line.strip())
    wall, walled_rows = last_signs.most_common(1)[0]
    if " " in text and cells.count(wall) > 0.25 * len(cells):
        equally_long = max(equally_long, walled_rows)
    is_marks = sum(not sign.isalnum() for sign in cells) > _LEVEL_LIKE * len(cells)
    if " " in text and is_marks and len(set(cells)) <= _MOST_SIGNS:
        equally_long = row_count
    return min(known_share, equally_long / row_count) >= _LEVEL_LIKE


def pair_up(texts: list[Path], pictures: list[Path]) -> dict[Path, Path]:
    """Return each text's picture: the only one with its name, or else with its name's numbers.

    Among several, those in the text's own folder are preferred, and then those in a sibling.
    """
    pairs: dict[Path, Path] = {}
    for key in _folded_name, _numbers_in_name:
        unpaired = [picture for picture in pictures if picture not in pairs.values()]
        for text in texts:
            if text in pairs or not key(text):
                continue
            alike = [picture for picture in unpaired if key(picture) == key(text)]
            nearby = [picture for picture in alike if picture.parent.parent == text.parent.parent]
            beside = [picture for picture in nearby if picture.parent == text.parent]
            candidates = beside or nearby or alike
            if len(candidates) == 1 and candidates[0] not in pairs.values():
                pairs[text] = candidates[0]
    return pairs


def _folded_name(path: Path) -> str:
    return path.stem.casefold()


def _numbers_in_name(path: Path) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", path.stem)))
