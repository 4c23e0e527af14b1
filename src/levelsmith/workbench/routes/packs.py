"""Packs along a curve, each in a folder that `levelsmith pack` would also make."""

import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter
from pydantic import BaseModel, Field
from starlette.responses import Response

import levelsmith
from levelsmith.core.base.errors import InputError, UnmetRequestError
from levelsmith.core.base.settings import Settings
from levelsmith.core.files.writing import new_folder
from levelsmith.core.levels.difficulty import HARDEST
from levelsmith.packs.manifest import MANIFEST, Pack
from levelsmith.pipelines import find_pipeline
from levelsmith.workbench.bench import Bench, BenchDependency
from levelsmith.workbench.errors import MissingError
from levelsmith.workbench.forms import MOST_LEVELS, request_of
from levelsmith.workbench.jobs import Job, JobState
from levelsmith.workbench.routes.answers import (
    PNG,
    ZIP,
    Id,
    PipelineName,
    Seed,
    file_route_options,
    zipped,
)
from levelsmith.workbench.store import new_id

router = APIRouter(tags=["packs"])
Difficulty = Annotated[float, Field(ge=0, le=HARDEST)]


class PackOrder(Settings):
    """`curve` has a difficulty for each level, and `request` the fields that they all share."""

    curve: list[Difficulty] = Field(min_length=1, max_length=MOST_LEVELS)
    request: dict[str, str | int | float | None] = Field(default_factory=dict)
    seed: Seed = 0


class Replacement(Settings):
    difficulty: Difficulty | None = None


class Slot(BaseModel):
    number: int
    asked: float | None
    measured: float | None = None
    seed: int | None = None  # null while it has no level
    fault: str = ""


class PackView(BaseModel):
    id: str
    pipeline: str
    game: str | None
    slots: list[Slot]


def _read_pack(bench: Bench, pack_id: str) -> Pack:
    folder = bench.folder / "packs" / pack_id
    if not (folder / MANIFEST).exists():
        raise MissingError("there is no such pack")
    return Pack.read(folder)


def _view(pack: Pack) -> PackView:
    slots = [
        Slot(number=number, asked=point.get("difficulty"))
        for number, point in enumerate(pack.points, 1)
    ]
    for row in pack.levels:
        slot = slots[row["number"] - 1]
        slot.measured = row.get("difficulty")
        slot.seed = row["seed"]
    for row in pack.unmet:
        slots[row["number"] - 1].fault = row["message"]
    game = pack.points[0].get("game")
    return PackView(id=pack.folder.name, pipeline=pack.pipeline, game=game, slots=slots)


def _make_missing_levels(bench: Bench, pack: Pack, observer: Callable[[Pack], None]) -> Pack:
    """Make the levels that the pack's folder lacks, with the model in use for its game."""
    loaded, _ = bench.models.of(pack.pipeline, pack.points[0].get("game"))
    return levelsmith.pack(
        pack.pipeline,
        pack.points,
        pack.folder,
        seed=pack.seed,
        model=loaded.folder,
        workspace=bench.workspace.root,
        observer=observer,
    )


@router.post("/pipelines/{pipeline}/packs", status_code=202)
def make_pack(pipeline: PipelineName, body: PackOrder, bench: BenchDependency) -> JobState:
    """Start making a pack. Its id arrives in the job's `made`, with its first level."""
    implementation = find_pipeline(pipeline)
    request = request_of(implementation, body.request)
    loaded, _ = bench.models.of(pipeline, getattr(request, "game", None))
    implementation.require_fit(loaded.folder, request)
    shared = request.model_dump(exclude_defaults=True, exclude={"n", "raw", "seed"})
    points = [shared | {"difficulty": difficulty} for difficulty in body.curve]
    new_pack = Pack(bench.folder / "packs" / new_id(), pipeline, body.seed, "", points)

    def work(job: Job) -> None:
        def report_progress(pack: Pack) -> None:
            job.update(done=len(pack.levels) + len(pack.unmet), made=[pack.folder.name])

        with bench.pack_locks[new_pack.folder.name]:
            _make_missing_levels(bench, new_pack, report_progress)

    return bench.jobs.start(work, len(points))


@router.get("/packs")
def list_packs(bench: BenchDependency) -> list[PackView]:
    """List the packs, newest first."""
    views = []
    for folder in sorted(bench.folder.glob("packs/[0-9a-f]*"), reverse=True):
        with suppress(InputError):
            views.append(_view(Pack.read(folder)))
    return views


@router.get("/packs/{pack}")
def read_pack(pack: Id, bench: BenchDependency) -> PackView:
    """A pack's levels, with the difficulties that were asked and measured."""
    return _view(_read_pack(bench, pack))


@router.get("/packs/{pack}/download", **file_route_options(ZIP))
def download_pack(pack: Id, bench: BenchDependency) -> Response:
    """The pack's whole folder."""
    stored_pack = _read_pack(bench, pack)
    return zipped(stored_pack.folder, f"{stored_pack.pipeline}-pack")


def _files_of(pack: Pack, number: int) -> list[Path]:
    """Return the files of the pack's level with this number, such as its text and its picture."""
    stems = [Path(row["path"]).name.split(".")[0] for row in pack.levels if row["number"] == number]
    return [path for path in pack.folder.iterdir() if path.name.split(".")[0] in stems]


@router.get("/packs/{pack}/levels/{number}/picture", **file_route_options(PNG))
def read_pack_picture(pack: Id, number: int, bench: BenchDependency) -> Response:
    """The picture of one of a pack's levels."""
    for path in _files_of(_read_pack(bench, pack), number):
        if path.suffixes[-1:] == [".png"]:
            return Response(path.read_bytes(), media_type=PNG)
    raise MissingError(f"the pack has no level {number}")


@router.post("/packs/{pack}/levels/{number}/replace", status_code=202)
def replace_level(pack: Id, number: int, body: Replacement, bench: BenchDependency) -> JobState:
    """Make another level for this point. If none is found, the pack stays as it was."""
    former = _read_pack(bench, pack)
    if not 1 <= number <= len(former.points):
        raise MissingError(f"the pack has no level {number}")

    def work(job: Job) -> None:
        with bench.pack_locks[pack], new_folder(former.folder) as fresh:
            shutil.copytree(former.folder, fresh, dirs_exist_ok=True)
            for path in _files_of(Pack.read(fresh), number):
                path.unlink()
            draft = Pack.read(fresh)
            point = draft.points[number - 1]
            point["seed"] = point.get("seed", 0) + 1
            point |= body.model_dump(exclude_none=True)
            draft.save()
            remade = _make_missing_levels(bench, draft, lambda _: job.update())
            for row in remade.unmet:
                if row["number"] == number:
                    raise UnmetRequestError(row["message"])
        job.deliver(pack)

    return bench.jobs.start(work, total=1)
