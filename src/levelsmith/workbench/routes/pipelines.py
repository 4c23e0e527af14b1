"""The games, and asking for their levels."""

from collections.abc import Callable, Iterable
from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel, Field
from starlette.responses import Response

from levelsmith.core.base.errors import InputError
from levelsmith.core.base.settings import Settings
from levelsmith.core.levels.results import Verdict
from levelsmith.core.pipeline import AnyPipeline
from levelsmith.pipelines import PIPELINES, find_pipeline
from levelsmith.workbench.bench import Bench, BenchDependency, png_of
from levelsmith.workbench.errors import MissingError
from levelsmith.workbench.forms import MOST_LEVELS, FormField, body_of, form_of, request_of
from levelsmith.workbench.jobs import Job, JobState
from levelsmith.workbench.models import LoadedModel
from levelsmith.workbench.routes.answers import PNG, PipelineName, Seed, file_route_options

router = APIRouter(prefix="/pipelines", tags=["pipelines"])
_MOST_COMPARED = 60  # favourites are taken to have been chosen from so many newest levels


class PipelineCard(BaseModel):
    name: str
    summary: str
    has_model: bool
    takes_levels: bool


class PipelineView(BaseModel):
    """A game of null is what a request that names none is given."""

    model: str
    games: list[str | None]
    form: list[FormField]
    formats: list[str]
    can_steer: bool


class Steering(Settings):
    n: int = Field(6, ge=1, le=MOST_LEVELS)
    seed: Seed = 0


@router.get("")
def list_pipelines(bench: BenchDependency) -> list[PipelineCard]:
    """List the pipelines, with whether each has a model and takes levels of its own."""
    return [
        PipelineCard(
            name=name,
            summary=entry.summary,
            has_model=bench.models.has_any(name),
            takes_levels=not find_pipeline(name).levels_from,
        )
        for name, entry in PIPELINES.items()
    ]


@router.get("/{pipeline}")
def read_pipeline(pipeline: PipelineName, bench: BenchDependency) -> PipelineView:
    """A pipeline's form for requests, and what else the page needs to show it."""
    loaded, game = bench.models.of(pipeline, None)
    return PipelineView(
        model=loaded.id,
        games=bench.models.games(pipeline),
        form=form_of(loaded.pipeline),
        formats=list(loaded.pipeline.formats),
        can_steer=loaded.editor(game).can_steer,
    )


@router.get("/{pipeline}/sprite", **file_route_options(PNG))
def read_sprite(
    pipeline: PipelineName, name: str, bench: BenchDependency, game: str | None = None
) -> Response:
    """The picture of a brush, or of an item of a scene."""
    loaded, game = bench.models.of(pipeline, game)
    try:
        return Response(png_of(loaded.editor(game).sprite(name)), media_type=PNG)
    except (LookupError, ValueError, OverflowError):
        raise MissingError(f"there is no sprite {name!r}") from None


def _start_delivery(
    bench: Bench,
    loaded: LoadedModel,
    game: str | None,
    levels: Callable[[], Iterable[Verdict]],
    n: int,
) -> JobState:
    """Start a job that stores each of the `n` levels as it is made."""

    def work(job: Job) -> None:
        for played in levels():
            job.update()
            job.deliver(bench.add(loaded, game, played))

    return bench.jobs.start(work, n)


@router.post("/{pipeline}/next-generation", status_code=202)
def steer(pipeline: PipelineName, body: Steering, bench: BenchDependency) -> JobState:
    """Levels that are like the favourites, and unlike the others."""
    loaded, game = bench.models.of(pipeline, None)
    records = [
        record for record in bench.store.records() if record.model == loaded.id and record.genes
    ]
    liked = [record.genes or [] for record in records if record.is_favourite]
    others = [record.genes or [] for record in records[:_MOST_COMPARED] if not record.is_favourite]
    if not liked:
        raise InputError("first mark a favourite among the levels that the model in use has made")
    editor = loaded.editor(game)
    return _start_delivery(
        bench, loaded, game, lambda: editor.steer(liked, others, body.n, body.seed), body.n
    )


def _add_generate_route(pipeline: AnyPipeline) -> None:
    """Add a pipeline's route for making levels.

    Each pipeline has a route of its own, so that the OpenAPI description holds its fields.
    """

    def generate(body: Any, bench: BenchDependency) -> JobState:
        """Make levels. Their ids arrive in the job's `made`."""
        request = request_of(pipeline, body.model_dump(exclude_unset=True))
        loaded, game = bench.models.of(pipeline.name, getattr(request, "game", None))
        pipeline.require_fit(loaded.folder, request)
        return _start_delivery(
            bench, loaded, game, lambda: pipeline.generate(loaded.model, request), request.n
        )

    generate.__annotations__["body"] = body_of(pipeline)
    router.post(f"/{pipeline.name}/levels", status_code=202)(generate)


for _name in PIPELINES:
    _add_generate_route(find_pipeline(_name))
