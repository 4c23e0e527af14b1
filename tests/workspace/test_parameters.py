import pytest

from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.home.parameters import change_parameters, read_parameters
from levelsmith.workspace.upkeep import template
from levelsmith.workspace.upkeep.recovery import holding


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        (
            "steps: 1000",
            "stepz: 1000",
            "profiles.quick.match3.train: unknown key 'stepz'; did you mean 'steps'?",
        ),
        (
            "colours: 4",
            "colours: 2",
            "match3.game.colours: should be greater than or equal to 3, not 2",
        ),
        ("move_limit: 20", "move_limit: 50", "move_limit 50 is above max_moves 39"),
        ("device: auto", "device: gpu", "device: "),
        ("profile: quick", "profile: fast", "use one of quick, full, paper"),
        ("seed: 0", "", "seed: this key is missing"),
        ("seed: 0", "seed: [0", "not valid YAML"),
        ("seed: 0", "seed: 0\nseed: 1", "duplicate key"),
    ],
)
def test_a_fault_is_named_before_any_work(cli, workspace, old, new, named):
    path = workspace / "params.yaml"
    path.write_text(path.read_text().replace(old, new, 1))
    answer = cli("run")
    assert answer.status == 2
    assert "params.yaml" in answer.err
    assert named in answer.err
    assert len(answer.err.splitlines()) == 1


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        (["--set", "match3.train.step=5"], "did you mean 'match3.train.steps'?"),
        (
            ["--profile", "full", "--set", "match3.train.steps=-1"],
            "profiles.full.match3.train.steps",
        ),
        (["--set", "seed"], "not KEY=VALUE"),
        (["--profile", "huge"], "profile is 'huge'"),
        (["tetris", "--set", "seed=1"], "unknown pipeline 'tetris'"),
    ],
)
def test_a_bad_change_leaves_the_file_alone(cli, workspace, flags, named):
    before = (workspace / "params.yaml").read_text()
    answer = cli("run", *flags)
    assert (answer.status, named in answer.err) == (2, True)
    assert (workspace / "params.yaml").read_text() == before


def test_a_change_lands_in_the_active_profile_and_keeps_comments(workspace):
    path = workspace / "params.yaml"
    change_parameters(path, "full", {"match3.train.steps": 7, "match3.game.goal": 50})
    parameters = read_parameters(path)
    assert (parameters.active.match3.train.steps, parameters.match3.game.goal) == (7, 50)
    assert parameters.profiles["quick"].match3.train.steps != 7
    assert "# pieces of one colour to clear" in path.read_text()


def test_check_plays_by_the_workspaces_rules(cli, workspace):
    (workspace / "level.txt").write_text(".........\n" * 9)
    assert cli("match3", "check", "level.txt").status == 0
    change_parameters(workspace / "params.yaml", None, {"match3.game.goal": 120})
    assert cli("match3", "check", "level.txt").status == 1


def test_a_second_run_says_so_and_stops(cli, workspace):
    with holding(Workspace(workspace)):
        answer = cli("run")
    assert (answer.status, "another run" in answer.err) == (1, True)


def test_init_overwrites_nothing(cli, tmp_path):
    (tmp_path / "params.yaml").write_text("mine")
    assert cli("init", ".").status == 2
    assert [path.name for path in tmp_path.iterdir()] == ["params.yaml"]


def test_update_refreshes_untouched_files_and_keeps_edits(cli, workspace, monkeypatch):
    change_parameters(workspace / "params.yaml", None, {"seed": 9})
    (workspace / "tasks/match3.py").write_text("# mine\n")
    newer = {name: content + b"\n# newer\n" for name, content in template._template().items()}
    newer["params.yaml"] += b"fresh: 1\n"
    monkeypatch.setattr(template, "_template", lambda: newer)
    assert "Kept your tasks/match3.py" in cli("init", ".", "--update").out
    assert (workspace / "dvc.yaml").read_text().endswith("# newer\n")
    assert (workspace / "tasks/match3.py").read_text() == "# mine\n"
    assert (workspace / "tasks/match3.py.new").read_bytes() == newer["tasks/match3.py"]
    assert {"seed: 9", "fresh: 1"} <= set((workspace / "params.yaml").read_text().splitlines())


def test_former_keys_serve_and_an_update_renames_them(workspace):
    path = workspace / "params.yaml"
    former = (
        path.read_text().replace("format_version: 2\n", "").replace("bucket_size", "shelf_size")
    )
    path.write_text(former.replace("surrogate:", "judge:").replace("seed: 0", "seed: 5"))
    changes = {"match3.grow.bucket_size": 9, "balance.train.judge.maps": 999}
    before = change_parameters(path, None, changes)
    assert (before.active.match3.grow.bucket_size, before.format_version) == (9, 1)
    assert template.init(workspace, update=True).written == ("params.yaml",)
    assert read_parameters(path) == before.model_copy(update={"format_version": 2})
    assert ("shelf_size" in path.read_text(), "judge:" in path.read_text()) == (False, False)
    after = change_parameters(path, None, {"balance.train.judge.maps": 888})
    assert after.active.balance.train.surrogate.maps == 888
