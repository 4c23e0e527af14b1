import os
import subprocess
import sys
from pathlib import Path

import pytest

from levelsmith.core.extensions import registry

PACKAGE = Path(__file__).with_name("package")


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """A folder into which pip has installed the package."""
    folder = tmp_path_factory.mktemp("site")
    offline = "--no-index", "--no-deps", "--no-build-isolation"
    command = [sys.executable, "-m", "pip", "install", "-q", *offline, "--target", folder, PACKAGE]
    subprocess.run(command, check=True, capture_output=True)
    return folder


@pytest.fixture
def hopper(site, monkeypatch):
    """The package is installed for this process, and for any that it starts."""
    monkeypatch.syspath_prepend(site)
    monkeypatch.setenv("PYTHONPATH", str(site), prepend=os.pathsep)
    registry._installed.cache_clear()
    yield
    registry._installed.cache_clear()
