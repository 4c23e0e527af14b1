"""A pack's manifest: what was asked, and for each level its request, seed, model and verdict."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.reading import OWN_FILE_BYTES, read_json
from levelsmith.core.files.writing import write_json
from levelsmith.core.learning.store import require_known_format

MANIFEST = "manifest.json"
PAGE = "pack.html"
_FORMAT_VERSION = 2  # version 1 has no `joined` and no `chosen`

Row = dict[str, Any]


@dataclass
class Pack:
    """A pack in its `folder`. Its `levels` and the points that are `unmet` each have a `number`.

    A level's row is what `--json` prints, with `asked`, `request`, `seed` and `model`.
    """

    folder: Path
    pipeline: str
    seed: int
    format: str
    points: list[Row]  # the requests, as they were given
    levels: list[Row] = field(default_factory=list)
    unmet: list[Row] = field(default_factory=list)
    # A format may join all the levels in more files. These are their digests, by name.
    joined: dict[str, str] = field(default_factory=dict)
    chosen: list[str] = field(default_factory=list)  # the judge and constraints that it is held to

    @property
    def page(self) -> Path:
        return self.folder / PAGE

    @property
    def ok(self) -> bool:
        """Whether every point has its level."""
        return len(self.levels) == len(self.points)

    @classmethod
    def read(cls, folder: Path) -> Self:
        """Return the pack in a folder, without the levels whose files are gone."""
        path = folder / MANIFEST
        stored = read_json(path, OWN_FILE_BYTES)
        try:
            pack = cls(folder, **require_known_format(stored, _FORMAT_VERSION, path))
            # The number and the signature are read only to check that each row has them.
            entries = [
                (row["number"], row["signature"], Path(row["path"]).name) for row in pack.levels
            ]
        except (TypeError, KeyError):
            raise InputError("is not the manifest of a pack; give a new folder", path) from None
        # A level that the designer has removed is made again.
        pack.levels = [
            row
            for row, (_, _, file_name) in zip(pack.levels, entries, strict=True)
            if (folder / file_name).exists()
        ]
        return pack

    def save(self) -> None:
        for rows in self.levels, self.unmet:
            rows.sort(key=lambda row: row["number"])
        fields = {name: value for name, value in vars(self).items() if name != "folder"}
        write_json(self.folder / MANIFEST, {"format_version": _FORMAT_VERSION} | fields)
