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
_KEPT = 5  # champions; DVC's history holds older ones


class Decision(Settings):
    """What became of one model."""

    model: str
    promoted: bool
    reason: str
    profile: str = ""
    former: str | None = None  # the champion until then
    figures: dict[str, float] = Field(default_factory=dict)
    time: str = Field(default_factory=lambda: datetime.now(UTC).isoformat(timespec="seconds"))

    @property
    def summary(self) -> str:
        fate = "became the champion" if self.promoted else f"did not displace {self.former}"
        scores = " (it scores {challenger:.3f} against {champion:.3f}, with noise of {noise:.3f})"
        told = scores.format(**self.figures) if self.figures else ""
        return f"{self.model} {fate}: {self.reason}{told}."


class Record(Settings):
    line: tuple[str, ...] = ()  # of champions, ending with the one in use
    withdrawn: tuple[str, ...] = ()  # rolled back, so never promoted again by a run
    decisions: tuple[Decision, ...] = ()

    @property
    def champion(self) -> str | None:
        return self.line[-1] if self.line else None

    def profile_of(self, model: str) -> str:
        return next((one.profile for one in reversed(self.decisions) if one.model == model), "")


@dataclass(frozen=True)
class Champions:
    folder: Path

    def read(self) -> Record:
        path = self.folder / RECORD
        if not path.exists():
            # In earlier releases, a first promotion that was cut short left one model.
            if len(list(self.folder.glob(f"[!.]*/{CARD}"))) > 1:
                raise InputError("is missing; restore it with `dvc checkout --force FOLDER`", path)
            return Record()
        return Record.parse(require_known_format(read_json(path), FORMAT_VERSION, path), path)

    @property
    def current(self) -> Path | None:
        champion = self.read().champion
        return self.folder / Path(champion).name if champion else None

    def record(self, decision: Decision, model: Path) -> None:
        """If the decision promotes `model`, it is copied here first."""
        record = self.read()
        line, withdrawn = record.line, record.withdrawn
        if decision.promoted:
            read_card(model)
            if not record.decisions:  # or two stopped promotions would look like a lost record
                self._write(record)
            contents = {name: (model / name).read_bytes() for name in _present_files(model)}
            replace_own_files(self.folder / decision.model, contents, contents)
            line = (*(one for one in line if one != decision.model), decision.model)[-_KEPT:]
            withdrawn = tuple(one for one in withdrawn if one != decision.model)
        self._write(Record(line=line, withdrawn=withdrawn, decisions=(*record.decisions, decision)))

    def roll_back(self) -> Decision:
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
        write_json(self.folder / RECORD, {"format_version": FORMAT_VERSION} | record.model_dump())
        outdated = {one.model for one in record.decisions if one.promoted}
        for name in outdated - {*record.line, *record.withdrawn[-_KEPT:]}:
            folder = self.folder / Path(name).name
            for file in _present_files(folder):
                (folder / file).unlink()
            with suppress(OSError):  # it is gone already, or holds files of the user's
                folder.rmdir()


def _present_files(model: Path) -> list[str]:
    return [name for name in model_files(model) if (model / name).is_file()]
