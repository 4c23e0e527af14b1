"""The program that dvc.yaml starts for each stage."""

import os
import sys

from levelsmith.workspace.runs.forking import run_on_fork_server


def stage_main(package: str) -> None:
    """Run the stage on the command line: `match3_train` is `train` in the package's `match3`."""
    name = sys.argv[1] if len(sys.argv) == 2 else ""
    status = run_on_fork_server(name)
    if status is not None:
        sys.exit(status)

    from levelsmith.workspace.home.layout import Workspace
    from levelsmith.workspace.home.processes import as_program, environment
    from levelsmith.workspace.runs.stage import require_stage_name, run_task

    with as_program():
        require_stage_name(package, name)
        workspace = Workspace.find()
        os.environ.update(environment(workspace))  # this process is the stage's
        run_task(workspace, package, name)
