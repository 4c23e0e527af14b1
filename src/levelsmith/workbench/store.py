"""The workbench's levels as files: a folder each, with a record and a file for each revision."""

import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.reading import OWN_FILE_BYTES, read_json
from levelsmith.core.files.temporaries import remove
from levelsmith.core.files.writing import new_folder, write_json
from levelsmith.core.learning.store import require_known_format
from levelsmith.workbench.errors import MissingError
from levelsmith.workbench.shapes import Card, VerdictView

ID_PATTERN = "^[0-9a-f]{16}$"
_RECORD = "level.json"
_LOCKS = 64  # levels share these by the hash of their ids
_FORMAT_VERSION = 2  # a verdict of version 1 has no `judged_by` and no `notes`

Stored = TypeVar("Stored", bound=BaseModel)


def new_id() -> str:
    """Return a new id for a level or a pack. It begins with the time, so ids sort by age."""
    return f"{time.time_ns() // 1000:013x}{uuid.uuid4().hex[:3]}"


class Revision(BaseModel):
    """One version of a level, with its verdict."""

    level: Any  # as its editor stores it
    verdict: VerdictView
    chosen: list[str] = []  # the judge and the constraints that gave the verdict


class Record(BaseModel):
    """What is stored of a level besides its revisions: its history, its marks and its origin."""

    id: str
    pipeline: str
    game: str | None
    history: list[int] = [0]  # the revisions' numbers, which are never used again
    at: int = 0  # the index of the current revision in the history
    locks: list[tuple[int, int]] = []
    is_favourite: bool = False
    kept: str | None = None
    genes: list[float] | None = None
    model: str = ""  # the id of the model that made it; its genes mean nothing to another

    @property
    def revision(self) -> int:
        return self.history[self.at]


def _read(stored_type: type[Stored], path: Path) -> Stored:
    if not path.exists():
        raise MissingError("there is no such level")
    try:
        stored = read_json(path, OWN_FILE_BYTES)
        return stored_type.model_validate(require_known_format(stored, _FORMAT_VERSION, path))
    except ValidationError:
        raise InputError("is damaged; remove its folder", path) from None


def _write(path: Path, value: BaseModel) -> None:
    write_json(path, {"format_version": _FORMAT_VERSION} | value.model_dump(mode="json"))


class Store:
    """The folder of the workbench's levels.

    A revision is written before the record that names it, so a crash loses one edit at most.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._locks = [threading.RLock() for _ in range(_LOCKS)]

    def add(self, record: Record, first: Revision) -> None:
        with new_folder(self._folder / record.id) as fresh:
            _write(fresh / "0.json", first)
            _write(fresh / _RECORD, record)

    def record(self, level_id: str) -> Record:
        return _read(Record, self._folder / level_id / _RECORD)

    def records(self) -> Iterator[Record]:
        """Yield the levels' records, newest first, and skip any that is damaged."""
        for folder in sorted(self._folder.glob("[0-9a-f]*"), reverse=True):
            with suppress(InputError):
                yield self.record(folder.name)

    def revision(self, record: Record) -> Revision:
        return _read(Revision, self._folder / record.id / f"{record.revision}.json")

    def card(self, record: Record) -> Card:
        verdict = self.revision(record).verdict
        return Card(**dict(record), revision=record.revision, verdict=verdict)

    @contextmanager
    def changing(self, level_id: str) -> Iterator[Record]:
        """Lock a level and yield its record, which is saved if the block succeeds."""
        with self._locks[hash(level_id) % len(self._locks)]:
            record = self.record(level_id)
            yield record
            _write(self._folder / level_id / _RECORD, record)

    def rewrite(self, record: Record, revision: Revision) -> None:
        """Write `revision` as the record's current one."""
        _write(self._folder / record.id / f"{record.revision}.json", revision)

    def append(self, record: Record, revision: Revision) -> None:
        """Add a revision after the current one, which drops any undone edits from the history.

        Call this inside `changing`, which saves the record.
        """
        record.history = [*record.history[: record.at + 1], max(record.history) + 1]
        record.at += 1
        self.rewrite(record, revision)

    def remove(self, level_id: str) -> None:
        with self._locks[hash(level_id) % len(self._locks)]:
            remove(self._folder / self.record(level_id).id)
