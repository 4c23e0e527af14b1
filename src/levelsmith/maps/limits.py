"""The limits and checks that every reader of an editor's files applies."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from levelsmith.core.base.errors import InputError

MAX_CELLS = 1_000_000
MAX_STAMPS = 4_000_000  # cells over all layers
MAX_LAYERS = 100
MAX_TILE_SIDE = 512  # pixels
MAX_OBJECTS = 50_000
MAX_ASSET_BYTES = 64 * 2**20
_FARTHEST = 10**7  # pixels


def finite(value: Any, least: float = -_FARTHEST, most: float = _FARTHEST) -> float:
    """Return a value as a float. Raise `ValueError` unless it is from `least` to `most`."""
    number = float(value)
    if not least <= number <= most:
        raise ValueError(f"{value} is not from {least:,} to {most:,}")
    return number


def whole(value: Any, least: float = -_FARTHEST, most: float = _FARTHEST) -> int:
    """Return a value rounded to an int. Raise `ValueError` unless it is from `least` to `most`."""
    return round(finite(value, least, most))


def require_size(rows: int, columns: int, layers: int, objects: int, path: Path) -> None:
    cells = rows * columns
    if not 0 < cells <= MAX_CELLS or layers > MAX_LAYERS or cells * layers > MAX_STAMPS:
        raise InputError(
            f"is {columns:,}x{rows:,} with {layers} layers; the limits are {MAX_CELLS:,} cells, "
            f"{MAX_LAYERS} layers, and {MAX_STAMPS:,} cells over all layers",
            path,
        )
    if objects > MAX_OBJECTS:
        raise InputError(f"has {objects:,} objects; the limit is {MAX_OBJECTS:,}", path)


class MissingFileError(InputError):
    """A file refers to another that is not there."""


def beside(path: Path, reference: str) -> Path:
    """Return the file that `path` refers to, which must exist and must not be too large."""
    target = Path(os.path.normpath(path.parent / reference.replace("\\", "/")))
    if not os.path.isfile(target):  # noqa: PTH113 (a name may be too long for Path)
        alike = _in_any_case(target)
        if not alike:
            raise MissingFileError(f"refers to {reference!r}, which is missing; put it there", path)
        if len(alike) > 1:
            names = " and ".join(map(str, alike))
            raise InputError(f"refers to {reference!r}, which may be {names}; rename one", path)
        target = alike[0]
    if target.stat().st_size > MAX_ASSET_BYTES:
        raise InputError(f"is larger than the limit of {MAX_ASSET_BYTES >> 20} MB", target)
    return target


def _in_any_case(target: Path) -> list[Path]:
    """Return the files whose paths differ only in letter case, which Windows and macOS ignore."""
    found = [Path(target.anchor)]
    for part in target.relative_to(target.anchor).parts:
        found = [match for folder in found for match in _entries_called(part, folder)]
    return [path for path in found if path.is_file()]


def _entries_called(name: str, folder: Path) -> list[Path]:
    try:
        if (folder / name).is_dir():
            return [folder / name]
        return sorted(path for path in folder.iterdir() if path.name.casefold() == name.casefold())
    except (OSError, ValueError):
        return []


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Raise an `InputError` if a file that is read in the block lacks what its format requires."""
    try:
        yield
    except KeyError as error:
        raise InputError(f"lacks {error}; save it again from its editor", path) from None
    except (
        ValueError,
        TypeError,
        AttributeError,
        IndexError,
        ArithmeticError,
        RecursionError,
    ) as error:
        raise InputError(
            f"is damaged: {str(error)[:80]}; save it again from its editor", path
        ) from None
