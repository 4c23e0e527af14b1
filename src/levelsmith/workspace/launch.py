"""A run: check the parameters, ask DVC what is stale, and only then start the flow."""

import os
import pkgutil
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from levelsmith.core.errors import InputError, LevelsmithError, exiting_on_error
from levelsmith.core.files import read_json
from levelsmith.workspace.graph import plan
from levelsmith.workspace.layout import Workspace
from levelsmith.workspace.parameters import change_parameters, read_parameters
from levelsmith.workspace.pipelines import PIPELINES, Pipeline
from levelsmith.workspace.processes import environment, python_process


@dataclass(frozen=True)
class Outcome:
    """Where one pipeline's results are, with the short table of them."""

    pipeline: str
    table: list[list[str]]  # the first row holds the headings
    levels: Path
    report: Path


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
    workspace: Path | str | None = None,
) -> RunResult:
    """Bring the pipelines, or all of them, up to date. `profile` and `changes` are written to
    params.yaml, so that `dvc repro` sees the same parameters."""
    names = [
        Pipeline(name).name for name in ([pipelines] if isinstance(pipelines, str) else pipelines)
    ]
    home = Workspace.find(workspace)
    with home.locked():
        parameters = change_parameters(home.parameters, profile, changes or {})
        stale = tuple(step.name for step in plan(names, home) if step.stale)
    if stale:
        stages = f"{len(stale)} stage{'s' * (len(stale) > 1)}"
        print(f"Starting Prefect for {stages}, profile {parameters.profile}", file=sys.stderr)
        with python_process(home, "flows", names) as process:
            status = process.wait()
        if status:
            kind = InputError if status == InputError.exit_status else LevelsmithError
            raise kind("the run did not finish; the next one goes on from the stages that did")
    outcomes = (
        Outcome(
            name, read_json(table), home.root / "levels" / name, home.root / f"reports/{name}.html"
        )
        for name in dict.fromkeys(names or PIPELINES)
        if (table := home.outputs(name) / "summary.json").exists()
    )
    return RunResult(parameters.profile, stale, tuple(outcomes))


def flow_main(flow: str) -> None:
    """Run the flow named `module:function` on the command line's pipelines, holding the workspace.

    It is named and not passed, because Prefect reads its environment when it is imported.
    """
    with exiting_on_error():
        workspace = Workspace.find()
        with workspace.locked():
            read_parameters(workspace.parameters)
            os.environ.update(environment(workspace))
            pkgutil.resolve_name(flow)(sys.argv[1:])
