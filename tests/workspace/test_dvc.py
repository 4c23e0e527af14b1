"""Each thing that we ask of DVC's Python objects, which a new release of DVC may change."""

import hashlib
import inspect
from pathlib import Path

import pytest
from studios import tool

from levelsmith import InputError
from levelsmith.core.files.yaml_files import parse_yaml, yaml_text
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.versioning.repository import has_remote, is_valid_lock, repository

STAGES = """stages:
  make:
    cmd: echo made > made.txt
    deps: [source.txt]
    outs: [made.txt, kept: {persist: true}]
    meta: {gpu: true}
  use:
    foreach: [a]
    do: {cmd: 'echo used', wdir: inner, deps: [../made.txt]}
"""


@pytest.fixture
def studio(workspace):
    Path("dvc.yaml").write_text(STAGES)
    Path("inner").mkdir()
    for name in "source.txt", "made.txt", "kept":
        Path(name).write_text(name)
    return Workspace(workspace)


def test_stages_are_listed_with_their_edges_and_declarations(studio):
    with repository(studio) as repo:
        repo.add(studio.root / "source.txt")
    with repository(studio) as repo:
        assert repo.upstream() == {
            "source.txt.dvc": (),
            "make": ("source.txt.dvc",),
            "use@a": ("make",),
        }
        make, use = repo.stage("make"), repo.stage("use@a")
        assert (make.command, make.meta) == ("echo made > made.txt", {"gpu": True})
        assert [Path(path).name for path in make.outputs] == ["made.txt", "kept"]
        assert (make.runs_in_root, use.runs_in_root) == (True, False)


def test_a_commit_is_known_to_the_status_the_cache_and_the_lock_file(studio):
    with repository(studio) as repo:
        assert repo.stage("make").has_changed()
        repo.commit("make")
    with repository(studio) as repo:
        stage = repo.stage("make")
        assert (stage.has_changed(), stage.altered_outputs()) == (False, [])
        assert repo.locked_entry("make")["cmd"] == stage.command
        assert stage.is_in_cache(hashlib.md5(b"made.txt").hexdigest())
        assert not stage.is_in_cache(hashlib.md5(b"other").hexdigest())
    for name in "made.txt", "kept":
        Path(name).write_text("edited")
    with repository(studio) as repo:
        assert repo.stage("make").altered_outputs() == [studio.root / "made.txt"]
    assert is_valid_lock(Path("dvc.lock"))
    Path("dvc.lock").write_text("stages: 3\n")
    assert not is_valid_lock(Path("dvc.lock"))


SHARING = """stages:
  first: {cmd: echo, deps: [source.txt], params: [sizes.small], outs: [made.txt]}
  second: {cmd: echo, deps: [source.txt, inner], params: [sizes.large, sizes.list.0], outs: [kept]}
  frozen: {cmd: echo, deps: [source.txt], frozen: true}
  always: {cmd: echo}
"""
SIZES = "sizes: {small: 1, large: 9, list: [4]}"


@pytest.mark.parametrize(
    ("name", "text", "changed"),
    [
        ("other.txt", "", set()),
        ("source.txt", "edited", {"first", "second"}),
        ("inner/new.txt", "", {"second"}),
        ("made.txt", "edited", {"first"}),
        ("params.yaml", SIZES.replace("9", "8"), {"second"}),
        ("params.yaml", SIZES.replace("4", "5"), {"second"}),
        ("params.yaml", SIZES.replace("small", "tiny"), {"first"}),
        ("dvc.yaml", SHARING.replace("first: {cmd: echo", "first: {cmd: ls"), {"first"}),
    ],
)
def test_a_stage_has_changed_just_when_dvc_says_so(studio, name, text, changed):
    from dvc.repo import Repo

    Path("dvc.yaml").write_text(SHARING)
    Path("params.yaml").write_text(SIZES)
    with repository(studio) as repo:
        for stage in "first", "second", "frozen":
            repo.commit(stage)
    Path(name).write_text(text)
    with repository(studio) as repo:
        ours = {name for name, stage in repo.stages.items() if stage.has_changed()}
    with Repo(str(studio.root)) as repo:
        assert ours == set(repo.status()) == changed | {"always"}


def test_a_remote_is_seen_and_a_fault_of_dvcs_is_one_of_ours(studio):
    assert not has_remote(studio)
    tool(studio, "dvc", "remote", "add", "shelf", "../shelf")
    assert has_remote(studio)
    Path("dvc.yaml").write_text("stages: 3\n")
    with pytest.raises(InputError, match="DVC: "), repository(studio) as repo:
        repo.upstream()


def test_a_repository_can_still_wait_for_its_lock():
    from dvc.repo import Repo

    assert "_wait_for_lock" in inspect.signature(Repo).parameters


def test_dvc_reads_a_value_with_a_colon_that_we_have_written_inside_braces():
    from dvc.utils.serialize import loads_yaml

    text = "judges: {tiles: {a: 'judge.py:Judge', b: 'gym:Maze-v0'}}"
    rewritten = yaml_text(parse_yaml(text, "", keep_comments=True))
    assert loads_yaml(rewritten) == loads_yaml(text)
