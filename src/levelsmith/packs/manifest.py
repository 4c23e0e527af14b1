"""A pack's manifest: what was asked, and for each level its request, seed, model and verdict."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.reading import OWN_FILE_BYTES, read_json
from levelsmith.core.files.writing import write_json
from levelsmith.core.learning.store import require_known_format

MANIFEST, PAGE = "manifest.json", "pack.html"
_FORMAT_VERSION = 1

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
    joined: dict[str, str] = field(default_factory=dict)  # any file of them all, with its digest

    @property
    def page(self) -> Path:
        return self.folder / PAGE

    @property
    def ok(self) -> bool:
        """Whether every point has its level."""
        return len(self.levels) == len(self.points)

    @classmethod
    def read(cls, folder: Path) -> Self:
        stored = read_json(path := folder / MANIFEST, OWN_FILE_BYTES)
        try:
            pack = cls(folder, **require_known_format(stored, _FORMAT_VERSION, path))
            names = [
                (one["number"], one["signature"], Path(one["path"]).name) for one in pack.levels
            ]
        except (TypeError, KeyError):
            raise InputError("is not the manifest of a pack; give a new folder", path) from None
        # A level that the designer has removed is made again.
        pack.levels = [
            one for one, own in zip(pack.levels, names, strict=True) if (folder / own[2]).exists()
        ]
        return pack

    def save(self) -> None:
        for rows in self.levels, self.unmet:
            rows.sort(key=lambda one: one["number"])
        own = {name: value for name, value in vars(self).items() if name != "folder"}
        write_json(self.folder / MANIFEST, {"format_version": _FORMAT_VERSION} | own)
