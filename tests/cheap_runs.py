"""Two ways to make a run cheap, for tests of what its stages do.

Most of a small run is spent on starting Prefect and on importing libraries.
"""

import contextlib
import sys

import pytest
from studios import free_ports

from levelsmith.workspace import dashboards, launch, plan, reproduce, reproducing
from levelsmith.workspace.layout import Workspace
from levelsmith.workspace.stage import run_task


@contextlib.contextmanager
def _as_a_stage_process(home, patch):
    """The workspace's own `tasks` are imported, and nothing is left for the next test."""

    def forget_tasks():
        for name in [name for name in sys.modules if name.partition(".")[0] == "tasks"]:
            del sys.modules[name]

    forget_tasks()
    patch.syspath_prepend(home.root)
    patch.chdir(home.root)
    patch.setenv(reproducing.IN_FLOW, str(home.root))
    try:
        yield
    finally:
        forget_tasks()


def _run_stage_here(home, stage, _gives_way):
    run_task(home, "tasks", stage)
    return 0, ""


def run_stages(home, pipelines=(), until=None):
    """Bring the stale stages up to date with the real DVC and MLflow, in this process.

    With `until`, only that stage and those that it needs.
    """
    with pytest.MonkeyPatch.context() as patch, _as_a_stage_process(home, patch):
        patch.setattr(reproducing, "run_in_process_of_its_own", _run_stage_here)
        steps = plan(pipelines, home)
        wanted = {until} if until else {step.name for step in steps}
        for step in reversed(steps):
            wanted.update(step.upstream if step.name in wanted else ())
        for step in steps:
            if step.stale and step.name in wanted:
                reproduce(step)


@contextlib.contextmanager
def without_prefect():
    """During the block, `levelsmith.run` gives its stages to `run_stages`."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(launch, "_run_flow", run_stages)
        yield


@pytest.fixture(scope="session")
def prefect_server(tmp_path_factory):
    """The environment that sends runs to one real Prefect server."""
    home, (port,) = Workspace(tmp_path_factory.mktemp("prefect")), free_ports(1)
    home.private.mkdir()
    arguments = ["server", "start", "--no-ui", "--no-services"]
    with dashboards._server(home, "Prefect", port, arguments, {}) as server:
        server.wait_until_ready()
        yield {
            "PREFECT_API_URL": f"{server.url}/api",
            "PREFECT_PROFILES_PATH": str(home.root / "none.toml"),
            "NO_PROXY": "127.0.0.1",
        }


@pytest.fixture
def on_prefect(prefect_server, monkeypatch):
    for name, value in prefect_server.items():
        monkeypatch.setenv(name, value)
