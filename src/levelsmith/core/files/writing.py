"""Writing so that no half-written file passes for whole, and no file of the user's is lost."""

import csv
import io
import json
import os
import re
import shutil
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from pathlib import Path

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.temporaries import (
    former_beside,
    remove,
    settle_replacement,
    temporary_beside,
)

Contents = Mapping[str, str | bytes]  # of files, by name or by suffix

_listener: ContextVar[Callable[[bytes], None] | None] = ContextVar("listener", default=None)


@contextmanager
def announcing_writes(listener: Callable[[bytes], None]) -> Iterator[None]:
    """During the block, `listener` gets each file's content before this thread writes it."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def _staged(path: Path, content: str | bytes) -> Iterator[Path]:
    """Give a temporary file with the content, which the block may put in the place of `path`."""
    data = content.encode() if isinstance(content, str) else content
    temporary = temporary_beside(path)
    try:
        if listener := _listener.get():
            listener(data)
        temporary.write_bytes(data)
        yield temporary
    except OSError as error:
        error.filename = str(path)  # a full disk names no file, and the temporary one is gone
        raise
    finally:
        temporary.unlink(missing_ok=True)


def write_file(path: Path, content: str | bytes) -> None:
    """Write a file in one step, so that it is never seen half written."""
    with _staged(path, content) as temporary:
        temporary.replace(path)


def edit_file(path: Path, content: str | bytes) -> None:
    """Write a file that the user may own. It keeps its permissions, and a link stays a link."""
    target = path.resolve()
    with _staged(target, content) as temporary:
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)


def _create_file(path: Path, content: str | bytes) -> None:
    """Write a file that appears whole, or raise `FileExistsError` if its name is taken."""
    with _staged(path, content) as temporary:
        try:
            os.link(temporary, path)
        except OSError:  # the name is taken, or this file system has no links
            path.touch(exist_ok=False)
            temporary.replace(path)


def write_json(path: Path, value: object) -> None:
    write_file(path, json_text(value))


def json_text(value: object) -> str:
    return json.dumps(value, indent=2, allow_nan=False) + "\n"


def write_csv(path: Path, rows: Sequence[Mapping[str, object]]) -> None:
    write_file(path, csv_text(rows))


def csv_text(rows: Sequence[Mapping[str, object]]) -> str:
    """Return rows as CSV, with a column for each key that any row has.

    Text that a spreadsheet would take for a formula gains an apostrophe, which `plain_cell`
    removes.
    """
    text = io.StringIO()
    columns = list(dict.fromkeys(name for row in rows for name in row))
    table = csv.writer(text, lineterminator="\n")
    lines: list[Sequence[object]] = [[row.get(name) for name in columns] for row in rows]
    for cells in columns, *lines:
        table.writerow(f"'{cell}" if _is_like_a_formula(cell) else cell for cell in cells)
    return text.getvalue()


def plain_cell(cell: object) -> object:
    """Return a cell without the apostrophe that `csv_text` put before a would-be formula."""
    is_guarded = isinstance(cell, str) and cell[:1] == "'" and _is_like_a_formula(cell)
    return str(cell)[1:] if is_guarded else cell


def _is_like_a_formula(cell: object) -> bool:
    return isinstance(cell, str) and bool(re.match(r"'* *[=+\-@\t\r\n]", cell))


def replace_own_files(folder: Path, contents: Contents, own_names: Collection[str]) -> None:
    """Write files, by name, in place of those in `own_names`. Any others stay as they are."""
    if not folder.exists():
        with new_folder(folder) as fresh:
            for name, content in contents.items():
                write_file(fresh / name, content)
        return
    for name in contents:
        if name not in own_names and os.path.lexists(folder / name):
            raise InputError("would be overwritten; move it, or give a new folder", folder / name)
    # All are written before any is replaced, so a full disk leaves the former ones whole.
    staging = temporary_beside(folder / "staging")
    try:
        for name, content in contents.items():
            write_file(staging / name, content)
        for name in contents:
            (staging / name).replace(folder / name)
    finally:
        remove(staging)
    for name in set(own_names) - set(contents):
        (folder / name).unlink(missing_ok=True)


@contextmanager
def new_folder(path: Path, then: Callable[[], None] = lambda: None) -> Iterator[Path]:
    """Give the block an empty folder to fill, which then replaces `path`.

    `then` is called once the folder is in place. If it or the block raises, `path` stays as it was.
    """
    temporary = temporary_beside(path)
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
    """Move a file or folder aside for the block. Put it back after an error, or else remove it."""
    settle_replacement(path)
    former = former_beside(path)
    existed = path.exists()
    try:
        if existed:
            path.rename(former)
        yield
    except BaseException:
        if former.exists() or not existed:
            remove(path)
        with suppress(FileNotFoundError):
            former.rename(path)
        raise
    remove(former)


@dataclass(frozen=True)
class LevelFiles:
    """A level's files, still in memory: the `stem` of their names, and their `contents`."""

    stem: str  # the start of each file's name, which gains a number
    contents: Contents  # by suffix; the first is the level itself
    # Files that levels share, by their path in the folder. Each name holds a digest.
    assets: Contents = field(default_factory=dict)
    # The same level, referring to the designer's own assets, for a folder that has them.
    at_home: "LevelFiles | None" = None

    def write(self, folder: Path | str, try_bare: bool = False) -> Path:
        """Write the files under a name that is still free, and return the level's path.

        With `try_bare`, the stem is first tried without a number.
        """
        if self.at_home and self.at_home.has_assets_in(Path(folder)):
            return write_new(Path(folder), self.stem, self.at_home.contents, try_bare)
        for name, content in self.assets.items():
            target = Path(folder, name)
            if not target.exists():
                write_file(target, content)
        return write_new(Path(folder), self.stem, self.contents, try_bare)

    def named(self, stem: str, others: Contents | None = None) -> "LevelFiles":
        """Return the same files under another stem, with `others` beside them, by suffix.

        A level's own file is never replaced by one of the others.
        """
        added = {key: file for key, file in (others or {}).items() if key not in self.contents}
        at_home = self.at_home and self.at_home.named(stem, others)
        return replace(self, stem=stem, contents={**self.contents, **added}, at_home=at_home)

    def has_assets_in(self, folder: Path) -> bool:
        """Tell whether every asset is already in place for `folder`, with the same content."""
        by_path = {
            Path(os.path.normpath(folder / name)): content for name, content in self.assets.items()
        }
        return all(
            path.is_file() and path.read_bytes() == content for path, content in by_path.items()
        )


def write_once(folder: Path, stem: str, suffix: str, content: bytes) -> Path:
    """Write a file as `stem`, or under the next free number, unless one of those already has it."""
    for path in sorted(folder.glob(f"{stem}*{suffix}")):
        if path.is_file() and path.read_bytes() == content:
            return path
    return write_new(folder, stem, {suffix: content}, try_bare=True)


def write_new(folder: Path, stem: str, contents: Contents, try_bare: bool = False) -> Path:
    """Write files, given by suffix, under the next of `stem-001`, `stem-002`, ... that is free.

    With `try_bare`, `stem` itself comes first. Returns the first file. Creating it claims the
    name, so two writers never take the same one.
    """

    def paths_of(number: int) -> list[Path]:
        name = f"{stem}-{number:03d}" if number else stem
        return [folder / f"{name}{suffix}" for suffix in contents]

    def is_free(number: int) -> bool:
        return not any(map(os.path.lexists, paths_of(number)))

    first, *others = contents.values()
    folder.mkdir(parents=True, exist_ok=True)
    while True:
        number = _next_free(is_free, first=0 if try_bare else 1)
        paths = paths_of(number)
        with suppress(FileExistsError):
            _create_file(paths[0], first)
            break
    try:
        for path, content in zip(paths[1:], others, strict=True):
            write_file(path, content)
    except BaseException:
        for path in paths:
            path.unlink(missing_ok=True)
        raise
    return paths[0]


def _next_free(is_free: Callable[[int], bool], first: int) -> int:
    """Return `first` if it is free, or else a free number just after a taken one.

    Doubling and then halving finds it with few calls of `is_free`.
    """
    taken = first - 1
    free = first
    while not is_free(free):
        taken = free
        free = 2 * free + 1
    while free - taken > 1:
        middle = (taken + free) // 2
        if is_free(middle):
            free = middle
        else:
            taken = middle
    return free


def count_repeats(written: set[Path]) -> int:
    """Count the `written` files whose content is that of an older file beside them."""
    # Only a file of the same folder, suffix and size is worth reading.
    signatures = {(path.parent, path.suffix, path.stat().st_size) for path in written}
    older_contents = set()
    for folder in {path.parent for path in written}:
        for path in set(folder.iterdir()) - written:
            if path.is_file() and (folder, path.suffix, path.stat().st_size) in signatures:
                older_contents.add(path.read_bytes())
    return sum(path.read_bytes() in older_contents for path in written)
