"""Looking at, editing, remaking and keeping a level."""

import tempfile
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Annotated, Literal

from fastapi import APIRouter, Query
from pydantic import Field
from starlette.responses import Response

from levelsmith.core.base.errors import InputError
from levelsmith.core.base.settings import Settings
from levelsmith.core.editing.editor import Point
from levelsmith.core.levels.results import Verdict
from levelsmith.workbench.bench import AtBench, Opened, png_of, revision_of
from levelsmith.workbench.jobs import Job, JobState
from levelsmith.workbench.routes.answers import PNG, ZIP, Id, Seed, giving, zipped
from levelsmith.workbench.shapes import Card, LevelView, VerdictView

router = APIRouter(prefix="/levels", tags=["levels"])
_STEP, _EASIEST, _HARDEST = 0.2, 0.02, 0.9  # of difficulty, for harder and easier
Whole = Annotated[int, Field(ge=0, le=20_000)]


class Stroke(Settings):
    brush: str
    points: list[Point] = Field(min_length=1, max_length=5000)


class Drag(Settings):
    start: Point
    end: Point


class Dial(Settings):
    name: str
    value: Whole


class Marks(Settings):
    """`locks` are the x and y of the cells that the model must leave as they are."""

    locks: list[tuple[Whole, Whole]] | None = None
    is_favourite: bool | None = None


class Wish(Settings):
    wish: Literal["remake", "harder", "easier", "mend"]
    seed: Seed = 0


@router.get("")
def list_levels(
    bench: AtBench, pipeline: str | None = None, most: Annotated[int, Query(ge=1, le=5000)] = 500
) -> list[Card]:
    """The newest first."""
    cards = []
    for record in islice(
        (r for r in bench.store.records() if pipeline in (None, r.pipeline)), most
    ):
        with suppress(InputError):
            cards.append(bench.store.card(record))
    return cards


@router.get("/{level}")
def read_level(level: Id, bench: AtBench) -> LevelView:
    """A level with its scene, its locks and its quick verdict."""
    return bench.view(level)


@router.delete("/{level}", status_code=204)
def remove_level(level: Id, bench: AtBench) -> None:
    """With its edits. A file that was kept of it stays."""
    bench.store.remove(level)


@router.get("/{level}/picture", **giving(PNG))
def read_picture(level: Id, bench: AtBench) -> Response:
    """The level in its game's art."""
    own = bench.open(level)
    return Response(png_of(own.editor.picture(own.level)), media_type=PNG)


@router.get("/{level}/text", **giving("text/plain"))
def read_level_text(level: Id, bench: AtBench, format: str | None = None) -> Response:
    """The level's own file, by default in the game's format."""
    content = next(iter(bench.open(level).files(format).contents.values()))
    return Response(content, media_type="text/plain")


@router.get("/{level}/download", **giving(ZIP))
def download_level(level: Id, bench: AtBench, format: str | None = None) -> Response:
    """The same with its picture, and any tilesets."""
    files = bench.open(level).files(format)
    with tempfile.TemporaryDirectory(prefix=".", dir=bench.folder) as scratch:
        files.write(scratch, try_bare=True)
        return zipped(Path(scratch), f"level-{level}")


@router.post("/{level}/keep")
def keep_level(level: Id, bench: AtBench) -> LevelView:
    """Write it to the workspace in the game's format, under a name that is still free."""
    own = bench.open(level)
    path = own.files().write(bench.folder / "kept" / own.record.pipeline)
    with bench.store.changing(level) as record:
        record.kept = path.relative_to(bench.home.root).as_posix()
    return bench.view(level)


@router.patch("/{level}")
def mark_level(level: Id, body: Marks, bench: AtBench) -> LevelView:
    """Change what is marked on a level, such as its star or its locks."""
    with bench.store.changing(level) as record:
        for name, value in body.model_dump(exclude_none=True).items():
            setattr(record, name, value)
    return bench.view(level)


@router.post("/{level}/paint")
def paint(level: Id, body: Stroke, bench: AtBench) -> LevelView:
    """Paint cells with a brush, as an edit that can be undone."""
    return bench.edit(level, lambda editor, own: editor.paint(own, body.brush, body.points))


@router.post("/{level}/move")
def move(level: Id, body: Drag, bench: AtBench) -> LevelView:
    """Drag something from one place to another, as an edit that can be undone."""
    return bench.edit(level, lambda editor, own: editor.move(own, body.start, body.end))


@router.post("/{level}/dial")
def turn_dial(level: Id, body: Dial, bench: AtBench) -> LevelView:
    """Change one of the level's numbers, as an edit that can be undone."""
    return bench.edit(level, lambda editor, own: editor.turn(own, body.name, body.value))


@router.post("/{level}/history/{step}")
def step_through_history(level: Id, step: Literal["undo", "redo"], bench: AtBench) -> LevelView:
    """Undo or redo an edit."""
    with bench.store.changing(level) as record:
        record.at = min(max(record.at + (1 if step == "redo" else -1), 0), len(record.history) - 1)
    return bench.view(level)


@router.post("/{level}/verdict")
def judge_thoroughly(level: Id, bench: AtBench) -> VerdictView:
    """The verdict with the difficulty. It is measured once for each revision."""
    own = bench.open(level)
    if own.revision.verdict.is_thorough:
        return own.revision.verdict
    judged = own.judged(own.level, True)
    # A search's notes on how the level was made cannot be found again by playing it.
    judged.verdict.notes = list(dict.fromkeys([*own.revision.verdict.notes, *judged.verdict.notes]))
    with bench.store.changing(level):  # it may have been removed meanwhile
        bench.store.rewrite(own.record, judged)
    return judged.verdict


def _remade(own: Opened, body: Wish) -> Verdict:
    editor, level = own.editor, own.level
    if body.wish == "remake":
        return editor.remake(level, own.locked, None, body.seed)
    known = own.revision.verdict
    verdict = known if known.is_thorough else own.judged(level, True).verdict
    if body.wish == "mend":
        if verdict.ok is not False:
            raise InputError("the level has nothing to mend")
        return editor.mend(level, own.locked, body.seed)
    if (now := verdict.difficulty) is None:
        raise InputError("the level has no difficulty to begin from; mend it first")
    is_harder = body.wish == "harder"
    if now >= _HARDEST - _STEP / 2 if is_harder else now <= _EASIEST + _STEP / 4:
        raise InputError(
            f"at {now:.2f}, it is as {'hard' if is_harder else 'easy'} as can be asked"
        )
    wanted = min(max(now + (_STEP if is_harder else -_STEP), _EASIEST), _HARDEST)
    return editor.retune(level, own.locked, round(wanted, 2), body.seed)


@router.post("/{level}/remake", status_code=202)
def remake(level: Id, body: Wish, bench: AtBench) -> JobState:
    """Have the model change what is not locked. The result is an edit, which can be undone."""
    own = bench.open(level)

    def work(job: Job) -> None:
        revision = revision_of(_remade(own, body), own.editor)
        job.go_on()
        with bench.store.changing(level) as record:
            if (record.revision, record.locks) != (own.record.revision, own.record.locks):
                raise InputError("the level was changed while the model worked; ask again")
            bench.store.append(record, revision)
        job.deliver(level)

    return bench.jobs.start(work, 1)
