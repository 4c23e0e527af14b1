"""A pipeline's champions: the model that commands use, those before it, and how each was chosen.

Each is a folder named by its id, which never changes, and one record says which is in use. So a
promotion is one rename, and a command may read the champion while a run is at work.
"""

from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from pydantic import Field

from levelsmith.core.base.errors import InputError
from levelsmith.core.base.settings import Settings
from levelsmith.core.files.reading import read_json
from levelsmith.core.files.writing import replace_own_files, write_json
from levelsmith.core.learning.store import CARD, model_files, read_card, require_known_format

FORMAT_VERSION = 1
RECORD = "record.json"
_CHAMPIONS_KEPT = 5  # DVC's history holds older ones


class Decision(Settings):
    """The decision on whether one model became the champion."""

    model: str
    promoted: bool
    reason: str
    profile: str = ""
    former: str | None = None  # the champion until then
    figures: dict[str, float] = Field(default_factory=dict)
    time: str = Field(default_factory=lambda: datetime.now(UTC).isoformat(timespec="seconds"))

    @property
    def summary(self) -> str:
        outcome = "became the champion" if self.promoted else f"did not displace {self.former}"
        template = " (it scores {challenger:.3f} against {champion:.3f}, with noise of {noise:.3f})"
        scores = template.format(**self.figures) if self.figures else ""
        return f"{self.model} {outcome}: {self.reason}{scores}."


class Record(Settings):
    """The content of a pipeline's record.json."""

    line: tuple[str, ...] = ()  # the champions' ids, ending with the one in use
    withdrawn: tuple[str, ...] = ()  # rolled back, so never promoted again by a run
    decisions: tuple[Decision, ...] = ()

    @property
    def champion(self) -> str | None:
        return self.line[-1] if self.line else None

    def profile_of(self, model: str) -> str:
        """Return the profile of the latest decision on a model, or "" if there is none."""
        for decision in reversed(self.decisions):
            if decision.model == model:
                return decision.profile
        return ""


@dataclass(frozen=True)
class Champions:
    """The folder that holds a pipeline's champions and their record."""

    folder: Path

    def read(self) -> Record:
        path = self.folder / RECORD
        if not path.exists():
            # In earlier releases, a first promotion that was cut short left one model.
            if len(list(self.folder.glob(f"[!.]*/{CARD}"))) > 1:
                raise InputError("is missing; restore it with `dvc checkout --force FOLDER`", path)
            return Record()
        values = require_known_format(read_json(path), FORMAT_VERSION, path)
        return Record.parse(values, path)

    @property
    def current(self) -> Path | None:
        """The folder of the champion in use, or None if there is none yet."""
        champion = self.read().champion
        return self.folder / Path(champion).name if champion else None

    def record(self, decision: Decision, model: Path) -> None:
        """Add a decision to the record. If it promotes `model`, copy that here first."""
        record = self.read()
        line, withdrawn = record.line, record.withdrawn
        if decision.promoted:
            read_card(model)
            if not record.decisions:  # or two stopped promotions would look like a lost record
                self._write(record)
            contents = {name: (model / name).read_bytes() for name in _existing_model_files(model)}
            replace_own_files(self.folder / decision.model, contents, contents)
            earlier = [name for name in line if name != decision.model]
            line = (*earlier, decision.model)[-_CHAMPIONS_KEPT:]
            withdrawn = tuple(name for name in withdrawn if name != decision.model)
        self._write(Record(line=line, withdrawn=withdrawn, decisions=(*record.decisions, decision)))

    def roll_back(self) -> Decision:
        """Withdraw the champion in favour of the one before it, and return the decision."""
        record = self.read()
        if len(record.line) < 2:
            raise InputError("has no earlier champion to roll back to", self.folder)
        *line, last = record.line
        read_card(self.folder / line[-1])
        decision = Decision(
            model=line[-1],
            promoted=True,
            reason=f"{last} was rolled back",
            former=last,
            profile=record.profile_of(line[-1]),
        )
        decisions = (*record.decisions, decision)
        self._write(
            Record(line=tuple(line), withdrawn=(*record.withdrawn, last), decisions=decisions)
        )
        return decision

    def _write(self, record: Record) -> None:
        """Write the record, and delete the former champions that are too old to keep."""
        write_json(self.folder / RECORD, {"format_version": FORMAT_VERSION} | record.model_dump())
        promoted = {decision.model for decision in record.decisions if decision.promoted}
        kept = {*record.line, *record.withdrawn[-_CHAMPIONS_KEPT:]}
        for name in promoted - kept:
            folder = self.folder / Path(name).name
            for file in _existing_model_files(folder):
                (folder / file).unlink()
            with suppress(OSError):  # it is gone already, or holds files of the user's
                folder.rmdir()


def _existing_model_files(model: Path) -> list[str]:
    return [name for name in model_files(model) if (model / name).is_file()]
