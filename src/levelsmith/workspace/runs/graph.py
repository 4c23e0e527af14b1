"""The plan of a run: the stages of dvc.yaml in their order, and which of them are stale."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from levelsmith.pipelines import pipeline_names
from levelsmith.workspace.home.declarations import is_switched_off
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.runs.forking import task_command
from levelsmith.workspace.versioning.repository import DvcStage, repository
from levelsmith.workspace.versioning.strays import unversioned

Upstream = Mapping[str, Sequence[str]]


@dataclass(frozen=True)
class Step:
    """One stage of a plan, with those that it waits for and whether it must run."""

    name: str  # a stage of dvc.yaml, or the .dvc file of a corpus
    upstream: tuple[str, ...]
    stale: bool  # it has changed, or something upstream has
    gpu: bool
    strays: tuple[str, ...] = ()  # files among its outputs that no run is known to have written
    switched_off: bool = False  # so it only writes empty results
    outputs: tuple[str, ...] = ()
    is_task: bool = False  # its command is just the call of one of the workspace's tasks


def plan(pipelines: Sequence[str] = (), workspace: Workspace | None = None) -> list[Step]:
    """Return the pipelines' stages and all that they need, upstream first.

    With no pipeline named, it returns every stage.
    """
    names = pipeline_names(pipelines)
    home = workspace or Workspace.find()
    steps: dict[str, Step] = {}
    with repository(home) as repo:
        upstream = repo.upstream()
        wanted = _wanted_stages(names, upstream)
        for name in _in_order(repo.stages, upstream):
            if name in wanted:
                follows_stale = any(steps[needed].stale for needed in upstream[name])
                steps[name] = _step(home, repo.stages[name], upstream[name], follows_stale)
    return list(steps.values())


def _step(
    workspace: Workspace, stage: DvcStage, upstream: tuple[str, ...], follows_stale: bool
) -> Step:
    stale = follows_stale or stage.has_changed()
    return Step(
        stage.name,
        upstream,
        stale,
        gpu=bool(stage.meta.get("gpu")),
        strays=unversioned(workspace, stage) if stale else (),
        switched_off=stale and is_switched_off(workspace, stage.meta),
        outputs=stage.outputs,
        is_task=stage.command == task_command(stage.name) and stage.runs_in_root,
    )


def _wanted_stages(pipelines: Sequence[str], upstream: Upstream) -> set[str]:
    """Return the pipelines' stages, the packs that are made from them, and all that those need."""
    if not pipelines:
        return set(upstream)
    prefixes = tuple(f"{pipeline}_" for pipeline in pipelines)
    stages = {name for name in upstream if name.startswith(prefixes)}
    stages |= upstream.keys() & {f"players_{pipeline}" for pipeline in pipelines}
    all_packs = [name for name in upstream if name.startswith("pack@")]
    packs = {name for name in all_packs if stages.intersection(upstream[name])}
    return set(_with_upstream(sorted(stages | packs), upstream))


def _in_order(stages: Mapping[str, DvcStage], upstream: Upstream) -> list[str]:
    """Return every stage's name, upstream first.

    The order is otherwise that of dvc.yaml, except that a stage with a lower `meta.rank` comes
    sooner.
    """
    ranked = sorted(stages, key=lambda name: stages[name].meta.get("rank", math.inf))
    return _with_upstream(ranked, upstream)


def _with_upstream(names: Sequence[str], upstream: Upstream) -> list[str]:
    """Return these stages in their order, with each just after all that it needs."""
    order: dict[str, None] = {}

    def add(name: str) -> None:
        if name not in order:
            for needed in upstream[name]:
                add(needed)
            order[name] = None

    for name in names:
        add(name)
    return list(order)
