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
from levelsmith.workbench.bench import BenchDependency, png_of
from levelsmith.workbench.jobs import Job, JobState
from levelsmith.workbench.routes.answers import PipelineName

router = APIRouter(tags=["bringing a game"])
_UPLOAD = "/uploads/{pipeline}/{name}"
_BYTES_BODY = {"content": {"application/octet-stream": {"schema": {"type": "string"}}}}
_MOST_FAULTS = 20


def _upload_folder(
    pipeline: PipelineName,
    name: Annotated[str, fastapi.Path(pattern="^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$")],
    bench: BenchDependency,
) -> Path:
    return bench.folder / "uploads" / pipeline / name


Folder = Annotated[Path, Depends(_upload_folder)]


class Survey(BaseModel):
    """For a tile game, `meanings` holds its legend, movement, and a level coloured by meaning."""

    levels: int
    faults: list[str]
    meanings: dict[str, Any] | None = None


def _data_url(picture: Image) -> str:
    """Return a picture as a data URL."""
    return f"data:image/png;base64,{base64.b64encode(png_of(picture)).decode()}"


@router.put(f"{_UPLOAD}/file", status_code=204, openapi_extra={"requestBody": _BYTES_BODY})
async def send_file(
    folder: Folder, path: str, request: fastapi.Request, bench: BenchDependency
) -> None:
    """Upload one file of a game. `path` is its path within the game's folder."""
    content = await request.body()

    def put() -> None:
        with bench.upload_lock:
            if folder not in bench.tallies or not folder.is_dir():
                bench.tallies[folder] = uploads.Tally(folder)
            bench.tallies[folder].put(path, content)

    await run_in_threadpool(put)


@router.get(_UPLOAD)
def list_files(folder: Folder) -> list[str]:
    """The files of a brought game."""
    return sorted(
        path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()
    )


@router.delete(_UPLOAD, status_code=204)
def remove_files(folder: Folder, bench: BenchDependency) -> None:
    """Drop a brought game's files."""
    with bench.upload_lock:
        bench.tallies.pop(folder, None)
        remove(folder)


@router.post(f"{_UPLOAD}/survey")
def survey(
    pipeline: PipelineName, folder: Folder, bench: BenchDependency, body: Correction | None = None
) -> Survey:
    """What the files are taken for, once any correction is written into their description."""
    with bench.upload_lock:
        inspection = uploads.inspect(bench.workspace, pipeline, folder)
        faults = [
            str(error).replace(f"{folder}/", "") for error in inspection.errors[:_MOST_FAULTS]
        ]
        if faults:
            return Survey(levels=inspection.levels, faults=faults)
        with confined_to(folder):
            meanings = find_pipeline(pipeline).meanings_in(folder, folder.name, body)
    if not meanings:
        return Survey(levels=inspection.levels, faults=[])
    kinds = [kind | {"picture": _data_url(kind["picture"])} for kind in meanings.kinds]
    shown_meanings = vars(meanings) | {"picture": _data_url(meanings.picture), "kinds": kinds}
    return Survey(levels=inspection.levels, faults=[], meanings=shown_meanings)


@router.post(f"{_UPLOAD}/train", status_code=202)
def add_and_train(pipeline: PipelineName, folder: Folder, bench: BenchDependency) -> JobState:
    """Add the uploaded game and train on it, as `levelsmith data add` and `levelsmith run` do."""

    def work(job: Job) -> None:
        job.update(note="Adding the levels")
        with bench.upload_lock:
            origin = bench.folder / "games" / pipeline / folder.name
            uploads.add(bench.workspace, pipeline, folder, origin)
        uploads.train(bench.workspace, pipeline, job)

    return bench.jobs.start(work)


@router.post("/pipelines/{pipeline}/train", status_code=202)
def train(pipeline: PipelineName, bench: BenchDependency) -> JobState:
    """Train as `levelsmith run` does, on the workspace's levels or else on the starter game."""
    return bench.jobs.start(lambda job: uploads.train(bench.workspace, pipeline, job))
