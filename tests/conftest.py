import gc
import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings
from shared_builds import SEED

from levelsmith.cli.main import execute
from levelsmith.workspace.home.processes import NO_TELEMETRY

os.environ.update(NO_TELEMETRY)
# Tests run side by side, so an idle thread of torch or NumPy must not spin on a core.
os.environ.update(OMP_WAIT_POLICY="PASSIVE", OPENBLAS_THREAD_TIMEOUT="4")
# The cores are busy with other tests. One that is about workers asks for more.
os.environ["LEVELSMITH_WORKERS"] = "1"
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
    "prefect_server",
}
# The groups that take longest come first, so that no worker is left with one at the end.
LONGEST_FIRST = (
    "test_reruns",
    "test_tutorials",
    "tiles/generation",
    "test_runs",
    "birds/generation",
    "test_operation",
    "blend/evaluation",
)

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
    """One process runs each group: a file of a workspace's tests, or else a folder."""
    groups = {}
    for item in items:
        place = item.path.relative_to(Path(__file__).parent)
        pipeline = getattr(item, "callspec", None) and item.callspec.params.get("pipeline")
        is_apart = place.parts[0] in ("workspace", "releases") or len(place.parts) < 3
        group = place.stem if is_apart else place.parent.as_posix()
        groups[item] = f"{group}-{pipeline}" if pipeline else group
        item.add_marker(pytest.mark.xdist_group(groups[item]))
        if SLOW_FIXTURES & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)
    slow_groups = {groups[item] for item in items if item.get_closest_marker("slow")}
    ranks = {group: rank for rank, group in enumerate(LONGEST_FIRST)}
    items.sort(key=lambda item: (ranks.get(groups[item], 99), groups[item] not in slow_groups))


def pytest_collection_finish():
    """The libraries' millions of objects live to the end, so the collector need not search them."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session", autouse=True)
def training_seed():
    """With LEVELSMITH_TEST_SEED, every network in this process starts from other weights."""
    with pytest.MonkeyPatch.context() as patch:
        if SEED:
            import torch

            seed_torch = torch.manual_seed
            patch.setattr(torch, "manual_seed", lambda seed: seed_torch(seed ^ SEED))
        yield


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
