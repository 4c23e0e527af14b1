"""What the add-ons for Godot and Tiled ask: to check, to fill, and to make a level."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated
from weakref import WeakKeyDictionary

from fastapi import APIRouter
from pydantic import BaseModel, Field

from levelsmith.core.base.errors import InputError
from levelsmith.core.base.settings import Settings
from levelsmith.maps.map import Map
from levelsmith.workbench.bench import Bench, BenchDependency
from levelsmith.workbench.editors import actions
from levelsmith.workbench.editors.actions import EditorResult
from levelsmith.workbench.editors.grids import cells_under
from levelsmith.workbench.editors.homes import Home, home_for, homes_in
from levelsmith.workbench.errors import MissingError
from levelsmith.workbench.jobs import Job, JobState
from levelsmith.workbench.routes.answers import Seed

router = APIRouter(prefix="/editors", tags=["editors"])
_results = WeakKeyDictionary[Job, EditorResult]()  # each is forgotten with its job

PathText = Annotated[str, Field(min_length=1, max_length=4096, pattern=r"^[^\x00]+$")]
Position = Annotated[float, Field(ge=-1e7, le=1e7)]
Length = Annotated[float, Field(gt=0, le=1e7)]


class EditorGame(BaseModel):
    """A game whose levels may be sent, if they lie in its `folder`."""

    name: str
    format: str
    folder: str


class OpenFile(Settings):
    """A level by its absolute `path`. A `draft` is a file that holds it with its unsaved edits.

    No request carries a level's text, since a scene can hold scripts, which a judge would run.
    """

    path: PathText
    draft: PathText | None = None
    game: str | None = None


class Rectangle(Settings):
    """A rectangle in the editor's pixels."""

    x: Position
    y: Position
    width: Length
    height: Length


class Filling(OpenFile):
    rectangle: Rectangle
    seed: Seed = 0


class NewLevel(Settings):
    """`folder` is where the level will lie. A Godot project's own stands for that of its levels."""

    folder: PathText
    game: str | None = None
    difficulty: float | None = Field(None, ge=0, le=1)
    seed: Seed = 0


@router.get("/games")
def list_editor_games(bench: BenchDependency) -> list[EditorGame]:
    """List the tile games that were added from an editor's files on this machine, and learnt."""
    return [
        EditorGame(name=home.game.name, format=home.game.format, folder=str(home.folder))
        for home in homes_in(bench)
    ]


@router.post("/check", status_code=202)
def check_open_level(body: OpenFile, bench: BenchDependency) -> JobState:
    """Have the workspace's judge play a level that is open in an editor."""
    home, level = _opened(bench, body, in_game=False)
    return _start(bench, lambda: actions.check(home, level))


@router.post("/fill", status_code=202)
def fill_open_level(body: Filling, bench: BenchDependency) -> JobState:
    """Make a rectangle of an editor's level anew, and keep all the rest."""
    home, level = _opened(bench, body, in_game=True)
    box = body.rectangle
    free = cells_under(level, (box.x, box.y, box.width, box.height))
    folder = Path(body.path).parent
    return _start(bench, lambda: actions.fill(home, level, free, body.seed, folder))


@router.post("/new", status_code=202)
def make_editor_level(body: NewLevel, bench: BenchDependency) -> JobState:
    """Make a new level in an editor's format. The editor writes its file."""
    folder = Path(body.folder)
    home = home_for(bench, folder, body.game)
    if home.game.format == "godot" and folder.resolve() == home.folder:
        folder /= home.levels_folder.relative_to(home.folder)
    return _start(bench, lambda: actions.make(home, body.seed, body.difficulty, folder))


@router.get("/results/{job}")
def read_editor_result(job: str, bench: BenchDependency) -> EditorResult:
    """The verdict that an editor's job gave, with any level that it made, or why it failed."""
    found = bench.jobs.find(job)
    state = found.snapshot
    if state.state != "done":
        raise InputError(state.note if state.state == "failed" else f"the job is {state.state}")
    if found not in _results:
        raise MissingError("that job was not an editor's")
    return _results[found]


def _opened(bench: Bench, body: OpenFile, in_game: bool) -> tuple[Home, Map]:
    """Read a level before the request is answered, so that its draft can then be removed."""
    path = Path(body.path)
    home = home_for(bench, path, body.game)
    draft = Path(body.draft) if body.draft else None
    return home, actions.read_open_level(home, path, draft, in_game)


def _start(bench: Bench, action: Callable[[], EditorResult]) -> JobState:
    def work(job: Job) -> None:
        _results[job] = action()
        job.update(done=1)

    return bench.jobs.start(work, total=1)
