"""Ways to make a run cheap, for tests of what its stages do.

Most of a small run is spent on starting Prefect, on importing libraries and on parsing YAML.
"""

import contextlib
import functools
import json
import os
import pickle
import sys
from pathlib import Path

import pytest
import yaml
from filelock import FileLock
from studios import free_ports, give_database, until

from levelsmith.workspace import plan, reproduce
from levelsmith.workspace.home.layout import Workspace, is_locked
from levelsmith.workspace.runs import launch, reproducing
from levelsmith.workspace.runs.stage import run_task
from levelsmith.workspace.tracking import dashboards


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


@pytest.fixture(scope="session", autouse=True)
def dvc_parses_each_text_once():
    """DVC reads dvc.yaml, dvc.lock and params.yaml anew for every stage."""
    from dvc.utils import strictyaml
    from dvc.utils.serialize import _yaml

    parse = _yaml.parse_yaml

    @functools.lru_cache(maxsize=32)
    def parsed(text, path, typ):
        return pickle.dumps(parse(text, path, typ))

    def parse_once(text, path, typ="safe"):
        return pickle.loads(parsed(text, path, typ)) if typ == "safe" else parse(text, path, typ)

    with pytest.MonkeyPatch.context() as patch:
        for module in _yaml, strictyaml:
            patch.setattr(module, "parse_yaml", parse_once)
        yield


@contextlib.contextmanager
def _quick_lock_writing(path, fs=None):
    """DVC keeps the layout of a YAML file that it edits, which takes seconds on a large lock."""
    from dvc.utils.serialize import modify_yaml

    path = Path(path)
    if path.name != "dvc.lock":
        with modify_yaml(path, fs=fs) as data:
            yield data
        return
    text = path.read_text() if path.exists() else ""
    data = yaml.load(text, yaml.CSafeLoader) or {}
    yield data
    plain = json.loads(json.dumps(data))
    path.write_text(yaml.dump(plain, Dumper=yaml.CSafeDumper, sort_keys=False))


def _repro_here(home, step):
    """DVC's own `repro`, with a call of the stage's task in place of its command."""
    from dvc.repo import Repo

    with pytest.MonkeyPatch.context() as patch, Repo(str(home.root)) as repo:
        patch.setattr("dvc.dvcfile.modify_yaml", _quick_lock_writing)
        if step.is_task:
            patch.setattr(
                "dvc.stage.run.cmd_run", lambda *_, **__: run_task(home, "tasks", step.name)
            )
        try:
            repo.reproduce(step.name, single_item=True)
        except Exception as error:
            raise error.__cause__ or error from None
    return ""


def run_stages(home, pipelines=(), until=None):
    """Bring the stale stages up to date with the real DVC and MLflow, in this process.

    With `until`, only that stage and those that it needs.
    """
    give_database(home)
    with pytest.MonkeyPatch.context() as patch, _as_a_stage_process(home, patch):
        patch.setattr(reproducing, "_dvc_repro", _repro_here)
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
    """The environment that sends runs to one real Prefect server, which all the workers share.

    The first that needs it starts it, and keeps it until the others have finished with it.
    """
    base = tmp_path_factory.getbasetemp()
    home = Workspace((base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "prefect")
    home.private.mkdir(parents=True, exist_ok=True)
    address, turn = home.root / "address", FileLock(home.root / "starting.lock")

    def stop_lending():
        with turn:
            is_free = not any(map(is_locked, home.root.glob("user-*.lock")))
            if is_free:
                address.unlink()
        return is_free

    with contextlib.ExitStack() as stack:
        with turn:
            if not address.exists():
                arguments, (port,) = ["server", "start", "--no-ui", "--no-services"], free_ports(1)
                server = stack.enter_context(
                    dashboards._server(home, "Prefect", port, arguments, {})
                )
                server.wait_until_ready()
                address.write_text(f"{server.url}/api")
                stack.callback(until, stop_lending, seconds=3600)
            stack.enter_context(FileLock(home.root / f"user-{os.getpid()}.lock"))
        yield {
            "PREFECT_API_URL": address.read_text(),
            "PREFECT_PROFILES_PATH": str(home.root / "none.toml"),
            "NO_PROXY": "127.0.0.1",
        }


@pytest.fixture
def on_prefect(prefect_server, monkeypatch):
    for name, value in prefect_server.items():
        monkeypatch.setenv(name, value)
