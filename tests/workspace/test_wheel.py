"""The wheel, installed in an environment of its own, far from the checkout and from git."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
import zipfile
from contextlib import suppress
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from shared_builds import SEED

from benchmarks.stops.jobs import BRIEF_BALANCE

CHECKOUT = Path(__file__).parents[2]
PACKAGE = CHECKOUT / "src/levelsmith"


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=CHECKOUT, check=True, capture_output=True)
    return next(folder.glob("*.whl"))


def test_it_holds_one_package_and_declares_just_what_it_imports(wheel):
    with zipfile.ZipFile(wheel) as archive:
        tops = {name.partition("/")[0] for name in archive.namelist() if "dist-info" not in name}
        # What `judge new` copies runs in the game's own environment.
        ours = [name for name in archive.namelist() if not re.search("/templates/|_pygame", name)]
        code = "\n".join(archive.read(name).decode() for name in ours if name.endswith(".py"))
    imported = set(re.findall(r"(?m)^ *(?:from (?=[\w.]+ import )|import )(\w+)", code))
    owners = packages_distributions()
    outside = imported - sys.stdlib_module_names - {"levelsmith", "flows"}
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
    declared = {re.match(r"[\w.-]+", one)[0] for one in project["dependencies"]}
    outside |= {"websockets", "_ruamel_yaml"}  # uvicorn and DVC load these themselves
    owners = {"gensim": ["gensim"], "_ruamel_yaml": ["ruamel.yaml.clib"], **owners}  # or absent
    used = [{one.lower().replace("_", "-") for one in owners[name]} & declared for name in outside]
    assert (tops, all(used), set().union(*used)) == ({"levelsmith"}, True, declared)


def test_it_holds_every_file_of_the_package(wheel):
    files = (
        one for one in PACKAGE.rglob("*") if one.is_file() and one.parent.name != "__pycache__"
    )
    with zipfile.ZipFile(wheel) as archive:
        assert {one.relative_to(PACKAGE.parent).as_posix() for one in files} <= {
            *archive.namelist()
        }


@pytest.mark.slow
def test_it_delivers_levels_without_git_and_an_upgrade_reruns_what_changed(
    wheel, tmp_path, on_prefect
):
    """The dependencies are borrowed from this environment, as installing them takes minutes."""
    venv.create(place := tmp_path / "venv", symlinks=True)
    site = next(place.glob("lib/*/site-packages"))
    install = ["--python", place / "bin/python", "install", "-q", "--no-deps", "--no-index", wheel]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    for compiled in PACKAGE.rglob("*.nb[ic]"):  # kernels that other tests compiled serve here too
        if (own := site / "levelsmith" / compiled.relative_to(PACKAGE)).parent.exists():
            with suppress(FileNotFoundError):
                shutil.copy(compiled, own)
    bare = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}

    def run(folder, program, *arguments):
        command, alone = [place / "bin" / program, *arguments], bare | {"PATH": str(place / "bin")}
        done = subprocess.run(command, cwd=folder, env=alone, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    run(tmp_path, "levelsmith", "init", "studio")
    home, changes = (
        tmp_path / "studio",
        [f"--set={k}={json.dumps(v)}" for k, v in (BRIEF_BALANCE | {"seed": SEED}).items()],
    )
    run(home, "levelsmith", "run", "balance", *changes)
    assert "2 of 2 ok" in run(home, "levelsmith", "balance", "check", "levels/balance")
    assert ((home / "library").resolve(), (home / ".git").exists()) == (site / "levelsmith", False)
    for path in site / "levelsmith/report/balance.py", site / "levelsmith/_template/tasks/birds.py":
        path.write_text(path.read_text() + "# A newer release\n")
    assert run(home, "levelsmith", "init", "--update", ".") == "Refreshed tasks/birds.py.\n"
    listing = "from levelsmith.workspace import plan; "
    listing += "print(*(step.name for step in plan(['balance']) if step.stale))"
    assert run(home, "python", "-c", listing) == "balance_report\n"
