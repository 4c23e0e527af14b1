"""Following and cancelling long work."""

import asyncio
from collections.abc import AsyncIterator

from fastapi import APIRouter
from starlette.responses import Response, StreamingResponse

from levelsmith.workbench.bench import BenchDependency
from levelsmith.workbench.jobs import JobState
from levelsmith.workbench.routes.answers import file_route_options

router = APIRouter(prefix="/jobs", tags=["jobs"])
_EVENT_STREAM = "text/event-stream"
_POLL_SECONDS = 0.05


@router.get("")
async def list_jobs(bench: BenchDependency) -> list[JobState]:
    """List the jobs that are running or have lately ended, oldest first."""
    return bench.jobs.snapshots()


@router.get("/{job}")
async def read_job(job: str, bench: BenchDependency) -> JobState:
    """How far a job is, and what it has made."""
    return bench.jobs.find(job).snapshot


@router.get("/{job}/events", **file_route_options(_EVENT_STREAM))
async def follow_job(job: str, bench: BenchDependency) -> Response:
    """The job's state as a server-sent event, each time that it changes, until it ends."""
    followed = bench.jobs.find(job)

    async def events() -> AsyncIterator[str]:
        last_sent = None
        while last_sent is None or last_sent.state == "running":
            if followed.snapshot is last_sent:
                await asyncio.sleep(_POLL_SECONDS)
            else:
                last_sent = followed.snapshot
                yield f"data: {last_sent.model_dump_json()}\n\n"

    return StreamingResponse(events(), media_type=_EVENT_STREAM)


@router.delete("/{job}")
async def cancel_job(job: str, bench: BenchDependency) -> JobState:
    """Stop a job within a second. The levels that it has delivered stay."""
    cancelled = bench.jobs.find(job)
    cancelled.cancel()
    return cancelled.snapshot
