"""A level's files on their way to a judge, which may run on another machine."""

import hashlib
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from levelsmith.core.files.writing import Contents, LevelFiles


@dataclass(frozen=True)
class Parcel:
    """The files of one level, by their paths in a folder. The level's own comes first."""

    digest: str
    files: Contents
    assets: Contents  # those that levels share; each name holds a digest of its own
    original: Path | None = None  # the user's own file, which is given as it is where it exists

    @classmethod
    def of(cls, written: LevelFiles, original: Path | None = None) -> Self:
        digest = hashlib.sha256()
        for suffix, content in written.contents.items():
            digest.update(suffix.encode() + _as_bytes(content))
        if original:  # what it refers to depends on where it lies
            digest.update(bytes(original.resolve()) + original.read_bytes())
        stem = f"level-{digest.hexdigest()[:24]}"
        files = {f"{stem}{suffix}": content for suffix, content in written.contents.items()}
        return cls(digest.hexdigest(), files, written.assets, original and original.absolute())

    def unpack(self, folder: Path, present: Collection[str]) -> Path:
        """Write the files whose names are not `present`, and return the path of the level."""
        if self.original and self.original.is_file():
            return self.original
        for name, content in (*self.assets.items(), *self.files.items()):
            if name not in present:
                path = folder / name
                if path.parent != folder:
                    path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(_as_bytes(content))
        return folder / next(iter(self.files))


def _as_bytes(content: str | bytes) -> bytes:
    return content.encode() if isinstance(content, str) else content
