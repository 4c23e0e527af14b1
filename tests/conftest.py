import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from levelsmith.cli.main import execute
from levelsmith.workspace.processes import NO_TELEMETRY

os.environ.update(NO_TELEMETRY)
# A developer's own servers must never receive a test's runs.
for name in "MLFLOW_TRACKING_URI", "PREFECT_API_URL", "PREFECT_HOME", "LEVELSMITH_DASK":
    os.environ.pop(name, None)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A folder's tests share trained models, so one process runs them all."""
    for item in items:
        named = getattr(item, "callspec", None) and item.callspec.params.get("pipeline")
        folder = named or item.path.parent.name
        group = {"blend": "tiles", "workspace": item.path.stem}.get(folder, folder)
        item.add_marker(pytest.mark.xdist_group(group))


@pytest.fixture(scope="session")
def public_data():
    folder = os.environ.get("LEVELSMITH_TEST_DATA")
    if not folder:
        pytest.skip("needs public levels: set LEVELSMITH_TEST_DATA to the folder that holds them")
    return Path(folder)


@pytest.fixture
def heavy_imports():
    """The slow libraries that a command line imports, in a process of its own."""

    def run(arguments, folder):
        command = [sys.executable, "-X", "importtime", "-m", "levelsmith", *arguments]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
        imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
        assert "typer" in imported
        return imported & {"torch", "prefect", "mlflow", "dvc", "pandas"}

    return run


@dataclass
class Answer:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Runs a command line in this process, starting in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capfd.readouterr()
        status = execute([str(argument) for argument in arguments])
        return Answer(status, *capfd.readouterr())

    return run
