"""The workbench's levels as files: a folder each, with a record and a file for each revision."""

import hashlib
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
from levelsmith.core.files.writing import new_folder, write_json
from levelsmith.core.learning.store import require_known_format
from levelsmith.workbench.errors import MissingError, StaleError
from levelsmith.workbench.shapes import Card, VerdictView

ID_PATTERN = "^[0-9a-f]{16}$"
_RECORD = "level.json"
_REMOVED = "removed"  # the folder of the levels that can be restored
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

    @property
    def state(self) -> str:
        """A token for the revision and the locks, which a change can say that it builds on."""
        return hashlib.sha256(repr((self.revision, self.locks)).encode()).hexdigest()[:12]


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
        return Card(**dict(record), revision=record.revision, state=record.state, verdict=verdict)

    @contextmanager
    def _holding(self, level_id: str, builds_on: str | None) -> Iterator[Record]:
        with self._locks[hash(level_id) % len(self._locks)]:
            record = self.record(level_id)
            if builds_on not in (None, record.state):
                raise StaleError("the level was changed meanwhile; look at it, and ask again")
            yield record

    @contextmanager
    def changing(self, level_id: str, builds_on: str | None = None) -> Iterator[Record]:
        """Lock a level and yield its record, which is saved if the block succeeds.

        It is refused if the level is no longer in the state that it `builds_on`.
        """
        with self._holding(level_id, builds_on) as record:
            revision = record.revision
            yield record
            if record.revision != revision:
                record.kept = None  # that file holds another revision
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

    def remove(self, level_id: str, builds_on: str | None = None) -> None:
        """Put a level aside, where `restore` can find it."""
        with self._holding(level_id, builds_on):
            (self._folder / _REMOVED).mkdir(exist_ok=True)
            (self._folder / level_id).rename(self._folder / _REMOVED / level_id)

    def restore(self, level_id: str) -> Record:
        """Bring back a level if it was removed, and return its record."""
        with self._locks[hash(level_id) % len(self._locks)], suppress(FileNotFoundError):
            (self._folder / _REMOVED / level_id).rename(self._folder / level_id)
        return self.record(level_id)
