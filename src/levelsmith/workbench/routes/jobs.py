"""Following and cancelling long work."""

import asyncio
from collections.abc import AsyncIterator

from fastapi import APIRouter
from starlette.responses import Response, StreamingResponse

from levelsmith.workbench.bench import AtBench
from levelsmith.workbench.jobs import JobState
from levelsmith.workbench.routes.answers import giving

router = APIRouter(prefix="/jobs", tags=["jobs"])
_EVENTS, _SECONDS_BETWEEN_LOOKS = "text/event-stream", 0.05


@router.get("/{job}")
async def read_job(job: str, bench: AtBench) -> JobState:
    """How far a job is, and what it has made."""
    return bench.jobs.find(job).now


@router.get("/{job}/events", **giving(_EVENTS))
async def follow_job(job: str, bench: AtBench) -> Response:
    """The job's state as a server-sent event, each time that it changes, until it ends."""
    own = bench.jobs.find(job)

    async def events() -> AsyncIterator[str]:
        told = None
        while told is None or told.state == "running":
            if own.now is told:
                await asyncio.sleep(_SECONDS_BETWEEN_LOOKS)
            else:
                told = own.now
                yield f"data: {told.model_dump_json()}\n\n"

    return StreamingResponse(events(), media_type=_EVENTS)


@router.delete("/{job}")
async def cancel_job(job: str, bench: AtBench) -> JobState:
    """Stop a job within a second. The levels that it has delivered stay."""
    cancelled = bench.jobs.find(job)
    cancelled.cancel()
    return cancelled.now
