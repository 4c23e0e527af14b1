import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from levelsmith.cli.main import execute
from levelsmith.workspace.processes import switch_off_telemetry

switch_off_telemetry()
# A developer's own servers must never receive a test's runs.
for name in "MLFLOW_TRACKING_URI", "PREFECT_API_URL", "PREFECT_HOME":
    os.environ.pop(name, None)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def public_data():
    folder = os.environ.get("LEVELSMITH_TEST_DATA")
    if not folder:
        pytest.skip("needs public levels: set LEVELSMITH_TEST_DATA to the folder that holds them")
    return Path(folder)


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
