"""The DAG of dvc.yaml as a flow: one task a stage, with the real edges."""

import sys
import time

from prefect import flow, get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.futures import PrefectFuture, wait

from levelsmith.workspace import Step, Turns, plan, reproduce, results_markdown

STAGES_AT_ONCE = 2  # each spreads its simulation over every core


def _say(line: str) -> None:
    """In one write, so that two stages' lines never run together."""
    sys.stderr.write(f"{line}\n")


# DVC alone decides what is reused.
@task(cache_policy=NO_CACHE, persist_result=False)
def run_stage(step: Step, turns: Turns) -> None:
    if not step.stale:
        get_run_logger().info("Up to date")
        return
    with turns.take(step):
        started = time.monotonic()
        if not step.switched_off:
            _say(f"{step.name}: started")
        get_run_logger().info(reproduce(step))
        if not step.switched_off:
            _say(f"{step.name}: done in {time.monotonic() - started:.0f} s")


@flow(name="levelsmith")
def run_pipelines(pipelines: list[str]) -> None:
    run_stages(pipelines)


def run_stages(pipelines: list[str]) -> int:
    """Returns how many were stale."""
    steps, futures = plan(pipelines), dict[str, PrefectFuture[None]]()
    turns = Turns(steps, STAGES_AT_ONCE)
    for step in steps:
        named = run_stage.with_options(name=step.name, tags=["gpu"] if step.gpu else [])
        upstream = [futures[name] for name in step.upstream]
        futures[step.name] = named.submit(step, turns, wait_for=upstream, return_state=False)
    wait(list(futures.values()))
    # Upstream comes first, so the first error raised is a cause and not a consequence.
    for future in futures.values():
        future.result()
    if results := results_markdown(pipelines):
        create_markdown_artifact(results, key="results", description="Results and champions")
    return sum(step.stale for step in steps)
