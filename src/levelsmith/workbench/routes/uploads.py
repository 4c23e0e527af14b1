"""Bringing a game: send its files, correct what they are taken for, and train."""

import base64
from pathlib import Path
from typing import Annotated, Any

import fastapi
from fastapi import APIRouter, Depends
from PIL.Image import Image
from pydantic import BaseModel
from starlette.concurrency import run_in_threadpool

from levelsmith.core.editing.editor import Correction
from levelsmith.core.files.reading import confined_to
from levelsmith.core.files.temporaries import remove
from levelsmith.pipelines import find_pipeline
from levelsmith.workbench import uploads
from levelsmith.workbench.bench import AtBench, png_of
from levelsmith.workbench.jobs import Job, JobState
from levelsmith.workbench.routes.answers import PipelineName

router = APIRouter(tags=["bringing a game"])
_UPLOAD = "/uploads/{pipeline}/{name}"
_BYTES = {"content": {"application/octet-stream": {"schema": {"type": "string"}}}}
_MOST_FAULTS = 20


def _folder(
    pipeline: PipelineName,
    name: Annotated[str, fastapi.Path(pattern="^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$")],
    bench: AtBench,
) -> Path:
    return bench.folder / "uploads" / pipeline / name


Folder = Annotated[Path, Depends(_folder)]


class Survey(BaseModel):
    """For a tile game, `meanings` holds its legend, movement, and a level coloured by meaning."""

    levels: int
    faults: list[str]
    meanings: dict[str, Any] | None = None


def _inline(picture: Image) -> str:
    return f"data:image/png;base64,{base64.b64encode(png_of(picture)).decode()}"


@router.put(f"{_UPLOAD}/file", status_code=204, openapi_extra={"requestBody": _BYTES})
async def send_file(folder: Folder, path: str, request: fastapi.Request, bench: AtBench) -> None:
    """`path` is the file's within the game's folder."""
    content = await request.body()

    def put() -> None:
        with bench.upload_lock:
            uploads.put_file(folder, path, content)

    await run_in_threadpool(put)


@router.get(_UPLOAD)
def list_files(folder: Folder) -> list[str]:
    """The files of a brought game."""
    return sorted(one.relative_to(folder).as_posix() for one in folder.rglob("*") if one.is_file())


@router.delete(_UPLOAD, status_code=204)
def remove_files(folder: Folder, bench: AtBench) -> None:
    """Drop a brought game's files."""
    with bench.upload_lock:
        remove(folder)


@router.post(f"{_UPLOAD}/survey")
def survey(
    pipeline: PipelineName, folder: Folder, bench: AtBench, body: Correction | None = None
) -> Survey:
    """What the files are taken for, once any correction is written into their description."""
    with bench.upload_lock:
        found = uploads.inspect(bench.home, pipeline, folder)
        faults = [str(one).replace(f"{folder}/", "") for one in found.errors[:_MOST_FAULTS]]
        if faults:
            return Survey(levels=found.levels, faults=faults)
        with confined_to(folder):
            own = find_pipeline(pipeline).meanings_in(folder, folder.name, body)
    if not own:
        return Survey(levels=found.levels, faults=[])
    kinds = [one | {"picture": _inline(one["picture"])} for one in own.kinds]
    meanings = vars(own) | {"picture": _inline(own.picture), "kinds": kinds}
    return Survey(levels=found.levels, faults=[], meanings=meanings)


@router.post(f"{_UPLOAD}/train", status_code=202)
def add_and_train(pipeline: PipelineName, folder: Folder, bench: AtBench) -> JobState:
    """`levelsmith data add`, and then `levelsmith run`."""

    def work(job: Job) -> None:
        job.go_on(note="Adding the levels")
        with bench.upload_lock:
            uploads.add(
                bench.home, pipeline, folder, bench.folder / "games" / pipeline / folder.name
            )
        uploads.train(bench.home, pipeline, job)

    return bench.jobs.start(work)


@router.post("/pipelines/{pipeline}/train", status_code=202)
def train(pipeline: PipelineName, bench: AtBench) -> JobState:
    """`levelsmith run`, on the levels that the workspace has, or else on the starter game."""
    return bench.jobs.start(lambda job: uploads.train(bench.home, pipeline, job))
