"""Reading what users bring."""

import codecs
import hashlib
import json
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from fnmatch import fnmatch
from pathlib import Path
from typing import Any, NoReturn, TypeVar

from levelsmith.core.base.errors import InputError

Content = TypeVar("Content")
Paths = Path | str | Iterable[Path | str]

TABLE_SUFFIXES = (".csv", ".tsv")
OWN_FILE_BYTES = 2**32  # what we stored ourselves may be far larger than a level
MAX_TEXT_BYTES = 32 * 2**20
# UTF-32 comes first, because its little-endian mark starts with UTF-16's.
_BYTE_ORDER_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_PICTURE_SIGNATURES = (b"\x89PNG", b"GIF8", b"BM", b"\xff\xd8")  # the last is JPEG's
_PACKAGE = Path(__file__).resolve().parents[2]
_confinement: ContextVar[Path | None] = ContextVar("confinement", default=None)
OTHER_WAYS = "other-ways"  # the folder of a fix's alternatives, which are no further levels
_DOCUMENT_NAMES = {"readme", "license", "licence", "copying", "changelog", "notes", "source"}


@contextmanager
def confined_to(folder: Path) -> Iterator[None]:
    """During the block, this thread reads no text or asset outside the folder, or the package."""
    token = _confinement.set(folder.resolve())
    try:
        yield
    finally:
        _confinement.reset(token)


def is_confined() -> bool:
    return _confinement.get() is not None


def require_within_reach(path: Path) -> None:
    """Raise an `InputError` if `confined_to` forbids this thread to read the path."""
    folder = _confinement.get()
    if folder and not any(path.resolve().is_relative_to(root) for root in (folder, _PACKAGE)):
        raise InputError(
            "lies outside the folder that was brought; bring the folder that holds both", path.name
        )


def read_text(path: Path, most_bytes: int = MAX_TEXT_BYTES) -> str:
    """Return a file's text from any of the usual encodings, with every line ending as `\\n`."""
    require_within_reach(path)
    try:
        if path.stat().st_size > most_bytes:
            raise InputError(f"larger than the limit of {most_bytes >> 20} MB", path)
        if not path.is_file():  # a pipe or a device may never end
            raise InputError("cannot be read: it is not a file", path)
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None
    for encoding in likely_encodings(raw):
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n")
    if raw.startswith(_PICTURE_SIGNATURES):
        raise InputError("is a picture, not a text file", path)
    raise InputError("not a text file; save it as UTF-8", path)


def likely_encodings(raw: bytes) -> list[str]:
    """Return the encodings to try on a file's bytes, in order."""
    encodings = [name for marks, name in _BYTE_ORDER_MARKS if raw.startswith(marks)]
    # With no mark, UTF-16 shows by the zero in each ASCII letter.
    for high_bytes, name in (raw[1:64:2], "utf-16-le"), (raw[:64:2], "utf-16-be"):
        if high_bytes and not any(high_bytes):
            encodings.append(name)
    return encodings or ["utf-8-sig", "cp1252"]


def read_json(path: Path, most_bytes: int = MAX_TEXT_BYTES) -> Any:
    return parse_json(read_text(path, most_bytes), path)


def parse_json(text: str, path: Path | str | None) -> Any:
    try:
        return json.loads(text, parse_constant=_refuse_constant)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON: {error.msg}", path) from None
    except RecursionError:
        raise InputError("not valid JSON: it is nested too deeply", path) from None
    except ValueError as error:
        raise InputError(f"not valid JSON: {str(error)[:60]}", path) from None


def _refuse_constant(name: str) -> NoReturn:
    raise ValueError(f"{name} is no number")


def _is_table_of_words(path: Path, with_ids: bool) -> bool:
    """Tell whether a CSV holds words, as a table of playtests does, and so is no level's grid.

    With `with_ids`, a table whose cells are nine tenths whole numbers is a grid of tile ids.
    """
    try:
        cells = re.findall(r'[^\s,;"]+', read_text(path)[:10_000])
    except InputError:
        return False  # its reader will say why
    if with_ids:
        number_count = sum(bool(re.fullmatch(r"-?\d+", cell)) for cell in cells)
        if 10 * number_count >= 9 * len(cells):
            return False
    word_count = sum(len(cell) > 1 for cell in cells)
    return 3 * word_count > len(cells) or "level" in map(str.lower, cells)


def number_order(name: str) -> str:
    """Return a key that sorts names by their numbers, so that level 2 comes before level 10."""
    return re.sub(r"\d+", lambda number: number[0].lstrip("0").zfill(20), name)


def playing_order(path: Path) -> tuple[list[str], str]:
    """Return a key that sorts files by the numbers in their folders' names, and then their own."""
    name, _, level_name = path.name.partition("#")  # FILE#NAME is one level in a file of several
    parts = *path.parent.parts, Path(name).stem, Path(name).suffix, level_name
    return [number_order(part) for part in parts], str(path)


def list_files(folder: Path, suffixes: Collection[str]) -> tuple[list[Path], list[Path]]:
    """Return the files under a folder that may be levels, and the others. Skip hidden ones.

    A table of numbers alone counts only where Tiled's maps do, as a grid of tile ids. The order is
    that of the names' letters, on which the symbols of a stored tile game depend.
    """
    with_ids = ".tmx" in suffixes
    levels: list[Path] = []
    others: list[Path] = []
    for path in sorted(_visible_files(folder, set())):
        suffix = path.suffix.lower()
        is_level = suffix in suffixes and path.stem.lower() not in _DOCUMENT_NAMES
        if is_level and suffix in TABLE_SUFFIXES:
            is_level = not _is_table_of_words(path, with_ids)
        if is_level:
            levels.append(path)
        else:
            others.append(path)
    return levels, others


def _visible_files(folder: Path, seen: set[Path]) -> Iterator[Path]:
    """Yield the files under a folder that are not hidden.

    A linked folder is followed once. A folder that cannot be read raises an error, and does not
    pass for an empty one.
    """
    seen.add(folder.resolve())
    for path in sorted(folder.iterdir()):
        if path.name.startswith(".") or path.name == OTHER_WAYS:
            continue
        if not path.is_dir():
            yield path
        elif path.resolve() not in seen:
            yield from _visible_files(path, seen)


def matches(path: Path, patterns: Iterable[str]) -> bool:
    """Tell whether a file's name matches any of the glob patterns, ignoring case."""
    return any(fnmatch(path.name.casefold(), pattern.casefold()) for pattern in patterns)


def as_paths(paths: Paths) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | Path) else [Path(path) for path in paths]


def file_and_level(path: Path) -> tuple[Path, str | None]:
    """Part a path such as `level.xml#level2`, unless a file has that very name."""
    name, _, level = path.name.rpartition("#")
    if name and not path.exists() and path.with_name(name).is_file():
        return path.with_name(name), level
    return path, None


def levels_named(
    levels: Mapping[str, Content], name: str | None, path: Path
) -> Mapping[str, Content]:
    """Return the one of a file's levels that has a name or, with none, all of them."""
    if name is None:
        return levels
    if name not in levels:
        known = ", ".join([*levels][:3] + ["..."] * (len(levels) > 3))
        raise InputError(f"has no level {name!r} that can be read; it has {known}", path)
    return {name: levels[name]}


def read_each(
    paths: Iterable[Path], suffixes: Collection[str], read: Callable[[Path], Content | None]
) -> tuple[dict[Path, Content], list[InputError]]:
    """Read files and folders of them. A bad file is reported, and hides no good one.

    `read` gives None for a file to pass over.
    """
    contents: dict[Path, Content] = {}
    errors: list[InputError] = []
    for given in paths:
        is_empty = True
        files = list_files(given, suffixes)[0] if given.is_dir() else [given]
        for path in files:
            try:
                content = read(path)
                if content is None:
                    continue
                contents[path] = content
            except InputError as error:
                errors.append(error)
            is_empty = False
        if is_empty:
            errors.append(InputError(f"holds no {' or '.join(suffixes)} files", given))
    return contents, errors


def digest_of(path: Path) -> str:
    """Return the SHA-256 of a file, or of a folder's names and files.

    Hidden files and Python's caches do not count.
    """
    digest = hashlib.sha256()
    # Sorting by the parts respects case on every system, which sorting paths does not.
    for file in sorted([path, *path.rglob("*")], key=lambda entry: entry.parts):
        is_ignored = file.name.startswith(".") or file.parent.name == "__pycache__"
        if file.is_file() and not is_ignored:
            digest.update(f"{file.relative_to(path).as_posix()}\0".encode())
            digest.update(hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()
