"""What corpora share: the verdict on a folder that is offered as one, names, and versions."""

import hashlib
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.reading import list_files, read_each
from levelsmith.core.levels.questions import Question

AnyLevel = TypeVar("AnyLevel")


@dataclass(frozen=True)
class Inspection:
    """A report on a folder of levels: how many it has, and which files a corpus would use."""

    levels: int
    used: tuple[Path, ...]  # the levels, and files that go with them
    skipped: tuple[Path, ...]  # neither, such as a licence
    errors: tuple[InputError, ...]
    notes: tuple[str, ...] = ()  # lines on what was found
    pictures: Mapping[str, bytes] = field(default_factory=dict)  # PNGs that show it, by name
    # What the levels leave open: each game's name, a question about it, and its picture as a PNG.
    questions: tuple[tuple[str, Question, bytes], ...] = ()


def numbered(stem: str, levels: Sequence[AnyLevel]) -> dict[str, AnyLevel]:
    """Name the levels `stem-001`, `stem-002` and so on."""
    return {f"{stem}-{number:03d}": level for number, level in enumerate(levels, 1)}


def data_version(levels: Iterable[str]) -> str:
    """Return a digest of the levels' texts that does not depend on their order."""
    return hashlib.sha256("\n".join(sorted(levels)).encode()).hexdigest()[:16]


def inspect_levels(
    folder: Path, suffixes: Collection[str], read: Callable[[Path], object]
) -> Inspection:
    """Inspect a source that holds nothing but levels, one in each file."""
    levels, errors = read_each([folder], suffixes, read)
    skipped = list_files(folder, suffixes)[1]
    return Inspection(len(levels), tuple(levels), tuple(skipped), tuple(errors))


def read_sources(
    sources: Mapping[str, Path], suffixes: Collection[str], read: Callable[[Path], AnyLevel]
) -> dict[str, AnyLevel]:
    """Return every level, named by its source and its path there. Raise the first error."""
    named: dict[str, AnyLevel] = {}
    for source, folder in sources.items():
        levels, errors = read_each([folder], suffixes, read)
        if errors:
            raise errors[0]
        for path, level in levels.items():
            named[f"{source}/{path.relative_to(folder).as_posix()}"] = level
    return named


def folders_named(name: str | None, sources: Mapping[str, Path]) -> list[Path]:
    """Return the source or the folder of this name or, with no name, all the sources."""
    if name is None:
        return list(sources.values())
    if name not in sources and not Path(name).is_dir():
        known = f"one of {', '.join(sources)}, or " if sources else ""
        raise InputError(f"no levels of {name!r} are at hand; give {known}their folder")
    return [sources.get(name, Path(name))]
