"""A run: check the parameters, ask DVC what is stale, and only then start the flow."""

import os
import pkgutil
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from levelsmith.core.base.errors import InputError, LevelsmithError
from levelsmith.core.compute.parallel import use_cluster
from levelsmith.pipelines import PIPELINES, pipeline_names
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.home.parameters import change_parameters, read_parameters
from levelsmith.workspace.home.processes import as_program, environment, python_process
from levelsmith.workspace.runs.forking import start_fork_server
from levelsmith.workspace.runs.graph import plan
from levelsmith.workspace.runs.outcomes import Outcome, outcomes_of
from levelsmith.workspace.runs.prefect_errors import explaining_refusals
from levelsmith.workspace.runs.reproducing import IN_FLOW
from levelsmith.workspace.runs.skipping import reason_in
from levelsmith.workspace.sources.folders import finish_adding, refresh_sources
from levelsmith.workspace.upkeep.recovery import HELD, holding
from levelsmith.workspace.upkeep.template import finish_update


@dataclass(frozen=True)
class RunResult:
    profile: str
    stale: tuple[str, ...]  # the stages that were brought up to date
    outcomes: tuple[Outcome, ...]


def run(
    pipelines: str | Sequence[str] = (),
    *,
    profile: str | None = None,
    changes: Mapping[str, object] | None = None,
    dask: str | None = None,
    workspace: Path | str | None = None,
) -> RunResult:
    """Bring the pipelines, or all of them, up to date. `profile` and `changes` are written to
    params.yaml, so that `dvc repro` sees the same parameters. `dask` is a scheduler's address."""
    names, home = pipeline_names(pipelines), Workspace.find(workspace)
    with holding(home), use_cluster(dask):
        finish_update(home)
        finish_adding(home)
        parameters = change_parameters(home.parameters, profile, changes or {})
        stale = tuple(step.name for step in plan(names, home) if step.stale)
        if stale:
            stages = f"{len(stale)} stage{'s' * (len(stale) > 1)}"
            print(f"Starting Prefect for {stages}, profile {parameters.profile}", file=sys.stderr)
            _run_flow(home, names)
    for name in dict.fromkeys(names or PIPELINES):
        if reason := reason_in(home.outputs(name) / "model"):
            if names:
                raise InputError(reason)
            print(f"Skipped {name}: {reason}", file=sys.stderr)
    return RunResult(parameters.profile, stale, outcomes_of(home, names))


def _run_flow(home: Workspace, names: Sequence[str]) -> None:
    with python_process(home, "flows", ["run", *names], env={HELD: str(home.root)}) as process:
        status = process.wait()
    if status:
        kind = InputError if status == InputError.exit_status else LevelsmithError
        raise kind("the run did not finish; the next one goes on from the stages that did")


@contextmanager
def refreshed_workspace(pipelines: Sequence[str] = ()) -> Iterator[list[str]]:
    """Hold the current workspace, with its sources refreshed. Gives the faults of those that
    could not be, which stay as they were. Raises `BusyError` if another run is at work."""
    with holding(home := Workspace.find()):
        finish_update(home)
        read_parameters(home.parameters)
        yield [str(fault) for fault in refresh_sources(home, pipelines)[1]]


def flow_main(*, run: str, schedule: str) -> None:
    """Call the one of these that the command line starts with, on the rest of it.

    They are named as `module:function`, because Prefect reads its environment when it is imported.
    """
    with as_program(), explaining_refusals():
        workspace, (job, *arguments) = Workspace.find(), sys.argv[1:] or ["run"]
        read_parameters(workspace.parameters)
        os.environ.update(environment(workspace) | {IN_FLOW: str(workspace.root)})
        if job == "schedule":
            pkgutil.resolve_name(schedule)(arguments)
        elif job == "run":
            with holding(workspace):
                start_fork_server(workspace.root, os.environ)  # it imports while Prefect starts
                pkgutil.resolve_name(run)(pipeline_names(arguments))
        else:
            raise InputError(f"unknown job {job!r}; use run or schedule")
