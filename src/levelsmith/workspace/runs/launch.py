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
from levelsmith.workspace.tracking.prefect_database import remove_if_half_made
from levelsmith.workspace.upkeep.recovery import HELD, holding
from levelsmith.workspace.upkeep.template import finish_update
from levelsmith.workspace.versioning.judges import record_judges


@dataclass(frozen=True)
class RunResult:
    """The result of a run: its profile, the stages that it ran, and each pipeline's outcome."""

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
    """Bring the pipelines, or all of them, up to date.

    `profile` and `changes` are written to params.yaml, so that `dvc repro` sees the same
    parameters. `dask` is a scheduler's address.
    """
    names = pipeline_names(pipelines)
    home = Workspace.find(workspace)
    with holding(home), use_cluster(dask):
        finish_update(home)
        finish_adding(home)
        parameters = change_parameters(home.parameters, profile, changes or {})
        record_judges(home, parameters, names)
        stale = tuple(step.name for step in plan(names, home) if step.stale)
        if stale:
            stages = f"{len(stale)} stages" if len(stale) > 1 else "1 stage"
            print(f"Starting Prefect for {stages}, profile {parameters.profile}", file=sys.stderr)
            _run_flow(home, names)
    for name in dict.fromkeys(names or PIPELINES):
        if reason := reason_in(home.outputs(name) / "model"):
            if names:
                raise InputError(reason)
            print(f"Skipped {name}: {reason}", file=sys.stderr)
    return RunResult(parameters.profile, stale, outcomes_of(home, names))


def _run_flow(workspace: Workspace, names: Sequence[str]) -> None:
    with python_process(
        workspace, "flows", ["run", *names], env={HELD: str(workspace.root)}
    ) as process:
        status = process.wait()
    if status:
        error_type = InputError if status == InputError.exit_status else LevelsmithError
        raise error_type("the run did not finish; the next one goes on from the stages that did")


@contextmanager
def refreshed_workspace(pipelines: Sequence[str] = ()) -> Iterator[list[str]]:
    """Hold the current workspace during the block, with its sources refreshed.

    Yield the faults of the sources that could not be refreshed, which stay as they were. Raise
    `BusyError` if another run is at work.
    """
    workspace = Workspace.find()
    with holding(workspace):
        finish_update(workspace)
        record_judges(workspace, read_parameters(workspace.parameters), pipelines)
        _changed, faults = refresh_sources(workspace, pipelines)
        yield [str(fault) for fault in faults]


def flow_main(*, run: str, schedule: str) -> None:
    """Call `run` or `schedule`, as the command line's first word says, with the rest of it.

    They are named as `module:function`, because Prefect reads its environment when it is imported.
    """
    with as_program(), explaining_refusals():
        workspace = Workspace.find()
        job, *arguments = sys.argv[1:] or ["run"]
        read_parameters(workspace.parameters)
        os.environ.update(environment(workspace) | {IN_FLOW: str(workspace.root)})
        if job == "schedule":
            pkgutil.resolve_name(schedule)(arguments)
        elif job == "run":
            with holding(workspace):
                remove_if_half_made(workspace)
                start_fork_server(workspace.root, os.environ)  # it imports while Prefect starts
                pkgutil.resolve_name(run)(pipeline_names(arguments))
        else:
            raise InputError(f"unknown job {job!r}; use run or schedule")
