"""A workspace's `library`, through which stages depend on the installed code.

It keeps local paths out of dvc.lock. It is a link or, where links cannot be made, a copy. Both have
the same hashes, so a team may mix systems.
"""

import os
from contextlib import suppress
from pathlib import Path

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.writing import write_file

_MARK = ".copied"  # a file that tells our copy from a folder of the user's
_LONGEST_LINK_BYTES = 1024


def provide_library(library: Path, package: Path) -> None:
    """Make `library` a link to the installed `package` or, failing that, a current copy of it."""
    if library.resolve() == package:
        return
    if not (library / _MARK).is_file():
        if library.exists() and not library.is_symlink() and not _is_link_as_text(library):
            raise InputError("is where the link to Levelsmith's code goes; rename it", library)
        library.unlink(missing_ok=True)
        is_in_workspace = package.is_relative_to(library.parent)
        with suppress(OSError, NotImplementedError):  # Windows needs a privilege for this
            target = package.relative_to(library.parent) if is_in_workspace else package
            library.symlink_to(target, target_is_directory=True)
            return
        write_file(library / _MARK, "A copy of Levelsmith's code. Each run renews it.\n")
    wanted = _files_of(package)
    for name in _files_of(library) - wanted - {Path(_MARK)}:
        (library / name).unlink()
    for name in wanted:
        content = (package / name).read_bytes()
        if not (library / name).is_file() or (library / name).read_bytes() != content:
            write_file(library / name, content)


def _is_link_as_text(path: Path) -> bool:
    """Tell whether this is the text file that git checks out where it cannot make the link."""
    is_short = path.is_file() and path.stat().st_size < _LONGEST_LINK_BYTES
    return is_short and path.read_bytes().endswith(b"/levelsmith")


def _files_of(folder: Path) -> set[Path]:
    """Return the relative paths of a folder's files, without Python's caches."""
    files: set[Path] = set()
    for parent, _, names in os.walk(folder):
        if Path(parent).name != "__pycache__":
            files.update(Path(parent, name).relative_to(folder) for name in names)
    return files
