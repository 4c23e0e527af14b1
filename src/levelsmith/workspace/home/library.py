"""A workspace's `library`, through which stages depend on the installed code.

So dvc.lock holds no local path. It is a link or, where links cannot be made, a copy. Both have the
same hashes, so a team may mix systems.
"""

import os
from contextlib import suppress
from pathlib import Path

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.writing import write_file

_MARK = ".copied"  # in a copy, which tells it from a folder of the user's


def provide_library(place: Path, package: Path) -> None:
    if place.resolve() == package:
        return
    if not (place / _MARK).is_file():
        if place.exists() and not place.is_symlink() and not _is_link_as_text(place):
            raise InputError("is where the link to Levelsmith's code goes; rename it", place)
        place.unlink(missing_ok=True)
        inside = package.is_relative_to(place.parent)
        with suppress(OSError, NotImplementedError):  # Windows needs a privilege for this
            place.symlink_to(package.relative_to(place.parent) if inside else package, True)
            return
        write_file(place / _MARK, "A copy of Levelsmith's code. Each run renews it.\n")
    wanted = _files_of(package)
    for name in _files_of(place) - wanted - {Path(_MARK)}:
        (place / name).unlink()
    for name in wanted:
        content = (package / name).read_bytes()
        if not (place / name).is_file() or (place / name).read_bytes() != content:
            write_file(place / name, content)


def _is_link_as_text(path: Path) -> bool:
    """As git checks a link out where it can make none."""
    is_short = path.is_file() and path.stat().st_size < 1024
    return is_short and path.read_bytes().endswith(b"/levelsmith")


def _files_of(folder: Path) -> set[Path]:
    return {
        Path(parent, name).relative_to(folder)
        for parent, _, names in os.walk(folder)
        if Path(parent).name != "__pycache__"
        for name in names
    }
