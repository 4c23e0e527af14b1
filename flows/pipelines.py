"""The DAG of dvc.yaml as a flow: one task a stage, with the real edges."""

import sys
import time
from typing import Any

from prefect import flow, get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.futures import PrefectFuture, as_completed
from prefect.task_runners import ThreadPoolTaskRunner

from levelsmith.workspace import Step, plan, reproduce, results_markdown

STAGES_AT_ONCE = 2  # each spreads its simulation over every core


def _say(line: str) -> None:
    """Write a line in one call, so that two stages' lines never run together."""
    sys.stderr.write(f"{line}\n")


# DVC alone decides what is reused.
@task(cache_policy=NO_CACHE, persist_result=False)
def run_stage(step: Step) -> None:
    """Bring one stage up to date if it is stale, and report how long that took."""
    if not step.stale:
        get_run_logger().info("Up to date")
        return
    started = time.monotonic()
    if not step.switched_off:
        _say(f"{step.name}: started")
    get_run_logger().info(reproduce(step))
    if not step.switched_off:
        _say(f"{step.name}: done in {time.monotonic() - started:.0f} s")


def limited_runner() -> Any:
    """Return a task runner that runs at most `STAGES_AT_ONCE` stages at a time."""
    return ThreadPoolTaskRunner(max_workers=STAGES_AT_ONCE)


@flow(name="levelsmith", task_runner=limited_runner())
def run_pipelines(pipelines: list[str]) -> None:
    run_stages(pipelines)


def run_stages(pipelines: list[str]) -> int:
    """Run the pipelines' stages, and return how many of them were stale."""
    steps = plan(pipelines)
    futures: dict[str, PrefectFuture[None]] = {}
    running: dict[PrefectFuture[None], str] = {}
    ended: set[str] = set()
    while len(ended) < len(steps):
        # A task is submitted only once it can start, so the plan's earliest stages go first.
        waiting = (step for step in steps if step.name not in futures)
        ready = [step for step in waiting if ended.issuperset(step.upstream)]
        free_places = STAGES_AT_ONCE - len(running)
        for step in ready[:free_places]:
            stage_task = run_stage.with_options(name=step.name, tags=["gpu"] if step.gpu else [])
            upstream = [futures[name] for name in step.upstream]
            futures[step.name] = stage_task.submit(step, return_state=False, wait_for=upstream)
            running[futures[step.name]] = step.name
        first_to_end = next(as_completed(list(running)))
        ended.add(running.pop(first_to_end))
    # Upstream comes first, so the first error raised is a cause and not a consequence.
    for future in futures.values():
        future.result()
    if results := results_markdown(pipelines):
        create_markdown_artifact(results, key="results", description="Results and champions")
    return sum(step.stale for step in steps)
