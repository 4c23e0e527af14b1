"""Reading what users bring, and writing so that no half-written file passes for whole."""

import codecs
import csv
import hashlib
import io
import itertools
import json
import os
import re
import shutil
import uuid
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from fnmatch import fnmatch
from pathlib import Path
from typing import Any, NoReturn, TypeVar

from levelsmith.core.errors import InputError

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
_FORMER = ".former.partial"
_DOCUMENT_NAMES = {"readme", "license", "licence", "copying", "changelog", "notes", "source"}


def read_text(path: Path, most_bytes: int = MAX_TEXT_BYTES) -> str:
    """A file's text, with every line ending as `\\n`, from any of the usual encodings."""
    try:
        if path.stat().st_size > most_bytes:
            raise InputError(f"larger than the limit of {most_bytes >> 20} MB", path)
        if not path.is_file():  # a pipe or a device may never end
            raise InputError("cannot be read: it is not a file", path)
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None
    marked = [name for marks, name in _BYTE_ORDER_MARKS if raw.startswith(marks)]
    # With no mark, UTF-16 shows by the zero in each ASCII letter.
    for zeros, name in (raw[1:64:2], "utf-16-le"), (raw[:64:2], "utf-16-be"):
        marked += [name] if zeros and not any(zeros) else []
    for encoding in marked or ["utf-8-sig", "cp1252"]:
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n")
    if raw.startswith((b"\x89PNG", b"GIF8", b"BM", b"\xff\xd8")):
        raise InputError("is a picture, not a text file", path)
    raise InputError("not a text file; save it as UTF-8", path)


def read_json(path: Path, most_bytes: int = MAX_TEXT_BYTES) -> Any:
    try:
        return json.loads(read_text(path, most_bytes), parse_constant=_refuse_constant)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON: {error.msg}", path) from None
    except RecursionError:
        raise InputError("not valid JSON: it is nested too deeply", path) from None
    except ValueError as error:
        raise InputError(f"not valid JSON: {str(error)[:60]}", path) from None


def _refuse_constant(name: str) -> NoReturn:
    raise ValueError(f"{name} is no number")


def _is_table_of_words(path: Path) -> bool:
    """A CSV whose cells are mostly longer than a symbol is no grid, and may hold playtests."""
    try:
        cells = re.findall(r'[^\s,;"]+', read_text(path)[:10_000])
    except InputError:
        return False  # its reader will say why
    return 3 * sum(len(cell) > 1 for cell in cells) > len(cells) or "level" in map(str.lower, cells)


def list_files(folder: Path, suffixes: Collection[str]) -> tuple[list[Path], list[Path]]:
    """The files under a folder that may be levels, and the others. Hidden ones are neither."""
    wanted: list[Path] = []
    others: list[Path] = []
    for path in sorted(_visible_files(folder, set())):
        is_level = path.suffix.lower() in suffixes and path.stem.lower() not in _DOCUMENT_NAMES
        is_level = is_level and not (
            path.suffix.lower() in TABLE_SUFFIXES and _is_table_of_words(path)
        )
        (wanted if is_level else others).append(path)
    return wanted, others


def _visible_files(folder: Path, seen: set[Path]) -> Iterator[Path]:
    """Linked folders are followed, once. One that cannot be read is an error, and not empty."""
    seen.add(folder.resolve())
    for path in sorted(folder.iterdir()):
        if path.name.startswith("."):
            continue
        if not path.is_dir():
            yield path
        elif path.resolve() not in seen:
            yield from _visible_files(path, seen)


def matches(path: Path, patterns: Iterable[str]) -> bool:
    return any(fnmatch(path.name.casefold(), pattern.casefold()) for pattern in patterns)


def as_paths(paths: Paths) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | Path) else [Path(path) for path in paths]


def read_each(
    paths: Iterable[Path],
    suffixes: Collection[str],
    read: Callable[[Path], Content],
    ignore: Collection[str] = (),
) -> tuple[dict[Path, Content], list[InputError]]:
    """Read files and folders of them. A bad file is reported, and hides no good one.

    `ignore` holds patterns of names to pass over in a folder.
    """
    contents: dict[Path, Content] = {}
    errors: list[InputError] = []
    for given in paths:
        files = list_files(given, suffixes)[0] if given.is_dir() else [given]
        files = [path for path in files if path == given or not matches(path, ignore)]
        if not files:
            errors.append(InputError(f"holds no {' or '.join(suffixes)} files", given))
        for path in files:
            try:
                contents[path] = read(path)
            except InputError as error:
                errors.append(error)
    return contents, errors


def digest_of(path: Path) -> str:
    """Of a file, or of a folder's names and files. Hidden ones and Python's caches do not count."""
    digest = hashlib.sha256()
    for file in sorted([path, *path.rglob("*")]):
        if file.is_file() and file.name[0] != "." and file.parent.name != "__pycache__":
            digest.update(f"{file.relative_to(path).as_posix()}\0".encode())
            digest.update(hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()


def tidy_partial_files(folder: Path) -> None:
    """After a crash, put back each folder that was being replaced, and remove what is half made."""
    for path in sorted(folder.rglob(".*.partial")):
        name, _, rest = path.name[1:].rpartition(_FORMER)
        if name and not rest and not path.with_name(name).exists():
            path.rename(path.with_name(name))
        else:
            remove(path)


def _temporary_beside(path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    return path.with_name(f".{uuid.uuid4().hex[:12]}.partial")


def write_file(path: Path, content: str | bytes) -> None:
    temporary = _temporary_beside(path)
    try:
        temporary.write_bytes(content.encode() if isinstance(content, str) else content)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def write_json(path: Path, value: object) -> None:
    write_file(path, json.dumps(value, indent=2, allow_nan=False) + "\n")


def write_csv(path: Path, rows: Sequence[Mapping[str, object]]) -> None:
    text = io.StringIO()
    columns = list(dict.fromkeys(name for row in rows for name in row))
    table = csv.DictWriter(text, columns, lineterminator="\n")
    table.writeheader()
    table.writerows(rows)
    write_file(path, text.getvalue())


@contextmanager
def new_folder(path: Path, then: Callable[[], None] = lambda: None) -> Iterator[Path]:
    """An empty folder to fill. It replaces `path` if the block, and `then`, raise no error."""
    temporary = _temporary_beside(path)
    temporary.mkdir()
    try:
        yield temporary
        with replacing(path):
            temporary.rename(path)
            then()
    finally:
        remove(temporary)


@contextmanager
def replacing(path: Path) -> Iterator[None]:
    """A file or folder is out of the way during the block, and is put back after an error."""
    remove(former := path.with_name(f".{path.name}{_FORMER}"))
    had_one = path.exists()
    try:
        if had_one:
            path.rename(former)
        yield
    except BaseException:
        if former.exists() or not had_one:
            remove(path)
        with suppress(FileNotFoundError):
            former.rename(path)
        raise
    remove(former)


def remove(path: Path) -> None:
    """A folder goes out of sight first, so that a part of it is never left in its place."""
    if path.is_dir():
        shutil.rmtree(path.rename(_temporary_beside(path)), ignore_errors=True)
    else:
        path.unlink(missing_ok=True)


def write_new(
    folder: Path, stem: str, contents: Mapping[str, str | bytes], try_bare: bool = False
) -> Path:
    """Write files, given by suffix, under the first of `stem-001`, `stem-002`, ... that is free.

    With `try_bare`, `stem` itself comes first. Returns the first file. Creating it claims the
    name, so two writers never take the same one.
    """
    folder.mkdir(parents=True, exist_ok=True)
    for number in itertools.count(0 if try_bare else 1):
        name = f"{stem}-{number:03d}" if number else stem
        paths = [folder / f"{name}{suffix}" for suffix in contents]
        if not any(os.path.lexists(path) for path in paths):
            with suppress(FileExistsError):
                paths[0].touch(exist_ok=False)
                break
    try:
        for path, content in zip(paths, contents.values(), strict=True):
            write_file(path, content)
    except BaseException:
        paths[0].unlink()
        raise
    return paths[0]
