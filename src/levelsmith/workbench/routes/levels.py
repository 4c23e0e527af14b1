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
from levelsmith.core.files.writing import LevelFiles
from levelsmith.core.levels.results import Verdict
from levelsmith.workbench.bench import BenchDependency, OpenLevel, png_of, revision_of
from levelsmith.workbench.jobs import Job, JobState
from levelsmith.workbench.routes.answers import PNG, ZIP, Id, Seed, file_route_options, zipped
from levelsmith.workbench.shapes import Card, LevelView, VerdictView

router = APIRouter(prefix="/levels", tags=["levels"])
# "Harder" and "easier" change the difficulty by one step, within these bounds.
_STEP = 0.2
_EASIEST = 0.02
_HARDEST = 0.9
WholeNumber = Annotated[int, Field(ge=0, le=20_000)]
BuildsOn = Annotated[
    str | None, Query(description="The level's `state`. If that has changed, the answer is a 409.")
]


class Stroke(Settings):
    brush: str
    points: list[Point] = Field(min_length=1, max_length=5000)


class Drag(Settings):
    start: Point
    end: Point


class Dial(Settings):
    name: str
    value: WholeNumber


class Marks(Settings):
    """`locks` are the x and y of the cells that the model must leave as they are."""

    locks: list[tuple[WholeNumber, WholeNumber]] | None = None
    is_favourite: bool | None = None


class Wish(Settings):
    wish: Literal["remake", "harder", "easier", "mend"]
    seed: Seed = 0


@router.get("")
def list_levels(
    bench: BenchDependency,
    pipeline: str | None = None,
    most: Annotated[int, Query(ge=1, le=5000)] = 500,
) -> list[Card]:
    """List the levels, newest first."""
    records = (record for record in bench.store.records() if pipeline in (None, record.pipeline))
    cards = []
    for record in islice(records, most):
        with suppress(InputError):
            cards.append(bench.store.card(record))
    return cards


@router.get("/{level}")
def read_level(level: Id, bench: BenchDependency) -> LevelView:
    """A level with its scene, its locks and its quick verdict."""
    return bench.view(level)


@router.get("/{level}/card")
def read_card(level: Id, bench: BenchDependency) -> Card:
    """A level as the list has it, which is a quick way to see whether it has changed."""
    return bench.store.card(bench.store.record(level))


@router.delete("/{level}", status_code=204)
def remove_level(level: Id, bench: BenchDependency, builds_on: BuildsOn = None) -> None:
    """Take a level out of the gallery. It can be restored, and a file that was kept of it stays."""
    bench.store.remove(level, builds_on)


@router.post("/{level}/restore")
def restore_level(level: Id, bench: BenchDependency) -> Card:
    """Bring back a level that was removed, with its edits and its marks."""
    return bench.store.card(bench.store.restore(level))


@router.get("/{level}/picture", **file_route_options(PNG))
def read_picture(level: Id, bench: BenchDependency) -> Response:
    """The level in its game's art."""
    opened = bench.open(level)
    return Response(png_of(opened.editor.picture(opened.level)), media_type=PNG)


@router.get("/{level}/text", **file_route_options("text/plain"))
def read_level_text(level: Id, bench: BenchDependency, format: str | None = None) -> Response:
    """The level's own file, by default in the game's format."""
    files = bench.open(level).files(format)
    content = next(iter(files.contents.values()))
    return Response(content, media_type="text/plain")


@router.get("/{level}/download", **file_route_options(ZIP))
def download_level(level: Id, bench: BenchDependency, format: str | None = None) -> Response:
    """Download the level's file with its picture and any tilesets, as a ZIP archive."""
    files = bench.open(level).files(format)
    with tempfile.TemporaryDirectory(prefix=".", dir=bench.folder) as scratch:
        files.write(scratch, try_bare=True)
        return zipped(Path(scratch), f"level-{level}")


@router.post("/{level}/keep")
def keep_level(level: Id, bench: BenchDependency, builds_on: BuildsOn = None) -> LevelView:
    """Write the level to the workspace in the game's format, under a name that is still free.

    If this revision's file is there already, no other is written.
    """
    root = bench.workspace.root
    with bench.store.changing(level, builds_on) as record:
        files = bench.open(level).files()
        if not (record.kept and _holds(root / record.kept, files)):
            path = files.write(bench.folder / "kept" / record.pipeline)
            record.kept = path.relative_to(root).as_posix()
    return bench.view(level)


def _holds(path: Path, files: LevelFiles) -> bool:
    content = next(iter(files.contents.values()))
    wanted = content.encode() if isinstance(content, str) else content
    return path.is_file() and path.read_bytes() == wanted


@router.patch("/{level}")
def mark_level(
    level: Id, body: Marks, bench: BenchDependency, builds_on: BuildsOn = None
) -> LevelView:
    """Change what is marked on a level, such as its star or its locks."""
    with bench.store.changing(level, builds_on) as record:
        for name, value in body.model_dump(exclude_none=True).items():
            setattr(record, name, value)
    return bench.view(level)


@router.post("/{level}/paint")
def paint(level: Id, body: Stroke, bench: BenchDependency, builds_on: BuildsOn = None) -> LevelView:
    """Paint cells with a brush, as an edit that can be undone."""
    return bench.edit(
        level, builds_on, lambda editor, current: editor.paint(current, body.brush, body.points)
    )


@router.post("/{level}/move")
def move(level: Id, body: Drag, bench: BenchDependency, builds_on: BuildsOn = None) -> LevelView:
    """Drag something from one place to another, as an edit that can be undone."""
    return bench.edit(
        level, builds_on, lambda editor, current: editor.move(current, body.start, body.end)
    )


@router.post("/{level}/dial")
def turn_dial(
    level: Id, body: Dial, bench: BenchDependency, builds_on: BuildsOn = None
) -> LevelView:
    """Change one of the level's numbers, as an edit that can be undone."""
    return bench.edit(
        level, builds_on, lambda editor, current: editor.turn(current, body.name, body.value)
    )


@router.post("/{level}/history/{step}")
def step_through_history(
    level: Id, step: Literal["undo", "redo"], bench: BenchDependency, builds_on: BuildsOn = None
) -> LevelView:
    """Undo or redo an edit."""
    with bench.store.changing(level, builds_on) as record:
        wanted = record.at + 1 if step == "redo" else record.at - 1
        record.at = min(max(wanted, 0), len(record.history) - 1)
    return bench.view(level)


@router.post("/{level}/verdict")
def judge_thoroughly(level: Id, bench: BenchDependency) -> VerdictView:
    """The verdict with the difficulty. It is measured once for each revision."""
    opened = bench.open(level)
    if opened.revision.verdict.is_thorough:
        return opened.revision.verdict
    judged = opened.judged_again(is_thorough=True)
    with bench.store.changing(level):  # it may have been removed meanwhile
        bench.store.rewrite(opened.record, judged)
    return judged.verdict


def _remade(opened: OpenLevel, body: Wish) -> Verdict:
    """Return the level as the model remakes, mends or retunes it, with its locked cells kept."""
    editor = opened.editor
    level = opened.level
    if body.wish == "remake":
        return editor.remake(level, opened.locked, None, body.seed)
    verdict = opened.revision.verdict
    if not verdict.is_thorough:
        verdict = opened.judged(level, is_thorough=True).verdict
    if body.wish == "mend":
        if verdict.ok is not False:
            raise InputError("the level has nothing to mend")
        return editor.mend(level, opened.locked, body.seed)
    if verdict.difficulty is None:
        raise InputError("the level has no difficulty to begin from; mend it first")
    wanted = _next_difficulty(verdict.difficulty, is_harder=body.wish == "harder")
    return editor.retune(level, opened.locked, wanted, body.seed)


def _next_difficulty(current: float, is_harder: bool) -> float:
    """Return the difficulty one step harder or easier, unless `current` is too near that bound."""
    if is_harder:
        if current >= _HARDEST - _STEP / 2:
            raise InputError(f"at {current:.2f}, it is as hard as can be asked")
        wanted = current + _STEP
    else:
        if current <= _EASIEST + _STEP / 4:
            raise InputError(f"at {current:.2f}, it is as easy as can be asked")
        wanted = current - _STEP
    return round(min(max(wanted, _EASIEST), _HARDEST), 2)


@router.post("/{level}/remake", status_code=202)
def remake(level: Id, body: Wish, bench: BenchDependency, builds_on: BuildsOn = None) -> JobState:
    """Have the model change what is not locked. The result is an edit, which can be undone."""
    with bench.store.changing(level, builds_on):
        opened = bench.open(level)

    def work(job: Job) -> None:
        revision = revision_of(_remade(opened, body), opened.loaded, opened.record.game)
        job.update()
        with bench.store.changing(level, opened.record.state) as record:
            bench.store.append(record, revision)
        job.deliver(level)

    return bench.jobs.start(work, total=1)
