"""What the API answers with. Places are x and y in a plane whose unit is a cell."""

from typing import Annotated, Any, Self

from pydantic import BaseModel, WithJsonSchema

from levelsmith.core.editing.editor import Brush, Editor, Frame
from levelsmith.core.levels.results import Basis, Verdict

# Described as plain arrays, because some OpenAPI tools misread the description of a tuple.
_NUMBERS = WithJsonSchema({"type": "array", "items": {"type": "number"}})
XY = Annotated[tuple[float, float], _NUMBERS]
End = Annotated[tuple[float, float, float], _NUMBERS]


class Refusal(BaseModel):
    detail: str


class VerdictView(BaseModel):
    """A quick verdict follows an edit. A thorough one has the difficulty, and may overrule it."""

    ok: bool | None
    is_thorough: bool
    reason: str = ""
    summary: str = ""
    faults: list[XY] = []
    difficulty: float | None = None
    interval: XY | None = None
    ends: list[End] = []  # where attempts are lost, with their share
    judged_by: Basis | None = None
    notes: list[str] = []

    @classmethod
    def of(cls, played: Verdict, editor: Editor[Any], is_thorough: bool) -> Self:
        rating = played.rating
        level = played.level
        ends = []
        if rating:
            for place, count in rating.ends:
                ends.append((*editor.point_of(level, place), count / rating.attempts))
        return cls(
            ok=played.ok,
            is_thorough=is_thorough,
            reason=played.reason,
            summary=played.summary,
            faults=[editor.point_of(level, fault) for fault in played.faults],
            difficulty=played.difficulty,
            interval=rating.interval if rating else None,
            ends=ends,
            judged_by=played.judged_by,
            notes=list(played.notes),
        )


class Card(BaseModel):
    """A level in the gallery. Its `revision` changes with each edit."""

    id: str
    pipeline: str
    game: str | None
    revision: int
    state: str  # of its revision and its locks, which a change gives as `builds_on`
    verdict: VerdictView
    is_favourite: bool
    kept: str | None  # its file in the game's format, from the workspace's folder


class LevelView(Card):
    size: XY
    scene: Frame
    brushes: list[Brush]
    dials: dict[str, int]
    locks: list[tuple[int, int]]
    can_undo: bool
    can_redo: bool
    frames_a_second: float
