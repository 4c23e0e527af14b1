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
# Two tests run at once, so an idle thread of torch or NumPy must not spin on a core.
os.environ.update(OMP_WAIT_POLICY="PASSIVE", OPENBLAS_THREAD_TIMEOUT="4")
# A developer's own servers must never receive a test's runs.
for name in "MLFLOW_TRACKING_URI", "PREFECT_API_URL", "PREFECT_HOME", "LEVELSMITH_DASK":
    os.environ.pop(name, None)

# Each trains a model, runs a flow or starts a cluster.
SLOW_FIXTURES = {
    "grown",
    "drafted",
    "balancer",
    "grown_towers",
    "embedding",
    "trained",
    "home",
    "cluster",
}

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        "--no-skips", action="store_true", help="Fail each test that would be skipped."
    )


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"It was skipped: {report.longrepr[-1]}"
    return report


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A pipeline's tests share trained models, so one process runs them all."""
    for item in items:
        named = getattr(item, "callspec", None) and item.callspec.params.get("pipeline")
        folder = named or item.path.relative_to(Path(__file__).parent).parts[0]
        apart = folder in ("workspace", "releases")
        group = item.path.stem if apart else {"blend": "tiles"}.get(folder, folder)
        item.add_marker(pytest.mark.xdist_group(group))
        if SLOW_FIXTURES & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def public_data():
    folder = os.environ.get("LEVELSMITH_TEST_DATA")
    if not folder:
        pytest.skip("needs public levels: set LEVELSMITH_TEST_DATA to the folder that holds them")
    return Path(folder)


@pytest.fixture
def heavy_imports():
    """The slow libraries that a command line imports, in a process of its own."""

    def run(arguments, folder, status=0):
        command = [sys.executable, "-X", "importtime", "-m", "levelsmith", *arguments]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        assert done.returncode == status, done.stderr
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
