"""What is installed on each system, and for each job of `make`."""

import importlib
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from levelsmith import InputError
from levelsmith.birds.paper.sequence_vae import cbow_embeddings

CHECKOUT = Path(__file__).parents[1]
PROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
EXTRAS = PROJECT["optional-dependencies"]


@pytest.mark.parametrize(
    ("python", "system", "machine", "present"),
    [
        ("3.11", "linux", "x86_64", {"gensim", "box2d"}),
        ("3.13", "darwin", "arm64", {"gensim", "box2d"}),
        ("3.13", "win32", "AMD64", {"gensim", "box2d"}),
        ("3.13", "linux", "aarch64", {"gensim"}),
        ("3.13", "win32", "ARM64", set()),
        ("3.14", "linux", "x86_64", set()),
    ],
)
def test_gensim_and_box2d_are_asked_for_only_where_they_have_builds(
    python, system, machine, present
):
    setup = {"python_version": python, "sys_platform": system, "platform_machine": machine}
    wanted = map(Requirement, [*PROJECT["dependencies"], *EXTRAS["dev"], *EXTRAS["benchmark"]])
    names = {one.name for one in wanted if not one.marker or one.marker.evaluate(setup)}
    assert names & {"gensim", "box2d"} == present


def test_what_needs_one_of_them_says_so(monkeypatch):
    for name in "gensim.models", "Box2D":
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(InputError, match=r"need gensim.*birds\.paper\.enabled=false"):
        cbow_embeddings([[1, 2]], 4, 0)
    with pytest.raises(SystemExit, match="needs Box2D"):
        importlib.import_module("benchmarks.box2d_game")


def test_libraries_whose_insides_we_use_have_upper_bounds():
    required = map(Requirement, PROJECT["dependencies"])
    bounded = {one.name for one in required if "<" in {part.operator for part in one.specifier}}
    insides = {"dvc", "mlflow", "numba", "prefect", "ruamel.yaml", "torch", "typer", "distributed"}
    assert insides <= bounded


@pytest.fixture
def make(tmp_path, monkeypatch):
    """Runs a job of `make` with programs that do nothing, and gives what pip was to install."""
    monkeypatch.syspath_prepend(CHECKOUT / "scripts")
    installing, jobs = map(importlib.import_module, ("installing", "make"))
    calls = []
    for module in installing, jobs:
        monkeypatch.setattr(module, "call", lambda *command, **_: calls.append(command))
    monkeypatch.setattr(installing, "STAMP", tmp_path / "installed")
    monkeypatch.setattr(installing, "_provide_environment", lambda was_moved: None)

    def run(job):
        calls.clear()
        with pytest.raises(SystemExit):
            jobs.main(job)
        return [command[-1] for command in calls if "--editable" in command]

    return run


def test_each_job_installs_only_what_it_needs_and_lacks(make):
    jobs = "run", "run", "test", "run", "test-quick", "benchmark"
    assert [make(job) for job in jobs] == [["."], [], [".[dev]"], [], [], [".[dev,benchmark]"]]
