import re
from pathlib import Path

import pytest
from cheap_runs import without_prefect
from PIL import Image
from shared_builds import SEED

import levelsmith
from levelsmith import InputError, balance
from levelsmith.core.files.yaml_files import parse_yaml
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.home.parameters import change_parameters
from levelsmith.workspace.tracking.mlflow_store import connect

LOPSIDED = "1.FF..\n.#F...\n..~~.F\nF.#...\n....#.\n.....2\n"
BARREN = "1....\n..~..\n....2\n"


@pytest.fixture
def maps(tmp_path):
    folder = tmp_path / "my maps"
    folder.mkdir()
    (folder / "arena.txt").write_text(LOPSIDED)
    return folder


def test_fix_keeps_the_name_marks_the_swaps_and_passes_check(cli, maps, heavy_imports):
    assert cli("balance", "check", maps).status == 1
    answer = cli("balance", "fix", maps, "--target", 0.4, "--out", "out", "--json")
    (row,) = answer.json["levels"]
    assert (answer.status, row["path"], row["games"]) == (0, "out/arena.txt", 4000)
    assert row["interval"][0] < (row["p1_wins"] + row["draws"] / 2) / 4000 < row["interval"][1]
    cells = [list(line) for line in LOPSIDED.split()]
    for (a, b), (c, d) in row["swaps"]:
        cells[a][b], cells[c][d] = cells[c][d], cells[a][b]
    assert Path("out/arena.txt").read_text().split() == ["".join(line) for line in cells]
    assert Image.open("out/arena.png").width > 400
    assert not heavy_imports(["balance", "check", "out", "--target", "0.4", "--seed", "7"], ".")
    again = cli("balance", "fix", "out", "--target", 0.4, "--out", "twice", "--seed", 3)
    assert "balanced already" in again.out


def test_fix_overwrites_nothing(cli, maps):
    answer = cli("balance", "fix", maps / "arena.txt", "--out", maps)
    assert (answer.status, (maps / "arena.txt").read_text()) == (0, LOPSIDED)
    assert (maps / "arena-001.txt").exists()
    assert re.search(r"\[.\].*->.*\[.\]", answer.out)


def test_a_map_that_cannot_be_balanced_says_why_and_hides_no_other(cli, maps):
    (maps / "barren.txt").write_text(BARREN)
    answer = cli("balance", "fix", maps, "--out", "out", "--json")
    assert (answer.status, [row["ok"] for row in answer.json["levels"]]) == (1, [True, False])
    assert re.search("100% draws.*no forests", answer.json["levels"][1]["reason"])
    assert not Path("out/barren.txt").exists()
    (maps / "lonely.txt").write_text("1..\n")
    answer = cli("balance", "fix", maps, "--out", "out", "--json")
    assert (answer.status, len(answer.json["levels"]), len(answer.json["errors"])) == (2, 2, 1)


def test_fix_joins_players_who_were_apart(cli, maps):
    (maps / "arena.txt").write_text("1.F#F.\n.F.#.F\n~..#..\nF..#~2\n")
    assert "no path joins" in cli("balance", "check", maps).out
    assert cli("balance", "fix", maps, "--json").json["levels"][0]["joined"]


def test_unequal_players_get_a_map_of_their_own(cli, maps):
    players = "--players", "handicap,mountain"
    assert cli("balance", "fix", maps, *players, "--out", "out").status == 0
    assert cli("balance", "check", "out", *players, "--seed", 5).status == 0
    assert cli("balance", "check", "out").status == 1


def test_a_lucky_sample_is_not_ok(maps):
    rate = balance.check(maps).levels[maps / "arena.txt"].statistics.win_rate
    target = round(rate - 0.12, 2)
    verdicts = [
        balance.check(maps, games=14, seed=seed, target=target).levels[maps / "arena.txt"]
        for seed in range(40)
    ]
    assert not any(verdict.ok for verdict in verdicts)
    assert any("luck" in verdict.reason for verdict in verdicts)


@pytest.mark.parametrize(
    "flags", [["--target", "50"], ["--target", "nan"], ["--players", "wise,forager"], ["--raw"]]
)
def test_bad_usage_of_fix_is_an_error(cli, maps, flags):
    answer = cli("balance", "fix", maps, "--json", *flags)
    assert (answer.status, len(answer.json["errors"])) == (2, 1)


@pytest.fixture
def own_game(cli, tmp_path, monkeypatch):
    """A workspace with the manual's second game."""
    manual = (Path(__file__).parents[2] / "docs/balance.md").read_text()
    code, settings = (re.search(f"```{k}\n(.*?)```", manual, re.S)[1] for k in ("python", "yaml"))
    root = levelsmith.init(tmp_path / "studio").root
    monkeypatch.chdir(root)
    (root / "games/balance/race.py").write_text(code)
    game = parse_yaml(settings, "the manual")["balance"]["game"]
    change_parameters(root / "params.yaml", None, {"balance.game": game})
    (tmp_path / "tracks").mkdir()
    (tmp_path / "tracks/track.txt").write_text("1mG..m\n.m#mm.\nm..m#m\n.#m..2\n")
    return root


@pytest.mark.slow
def test_the_manuals_own_game_runs_through_the_whole_pipeline(cli, own_game):
    assert cli("balance", "check", "../tracks").status == 1
    assert cli("data", "add", "balance", "../tracks").status == 0
    tiny = {
        "seed": SEED,
        "promotion.requests": 20,
        "balance.train.generator.steps": 8192,
        "balance.train.generator.checkpoints": 1,
        "balance.train.surrogate.maps": 8000,
        "balance.train.surrogate.steps": 200,
        "balance.train.policy.steps": 512,
        "balance.evaluate": {"maps": 4, "compared": 1, "generated": 50},
        "balance.deliver.levels": 2,
        "balance.paper.enabled": True,
        "balance.paper.maps": 8,
        "balance.paper.train.steps": 512,
        "balance.paper.train.rollout": 8,
        "balance.paper.wide.steps": 512,
    }
    with without_prefect():
        (outcome,) = levelsmith.run("balance", changes=tiny).outcomes
    assert cli("balance", "check", outcome.levels, "--seed", 8).status == 0
    assert all(word in outcome.report.read_text() for word in ("race.py", "swap-turtle", "Mud"))
    fixed = cli("balance", "fix", "../tracks")
    assert (fixed.status, "unguided" in fixed.err) == (0, False)
    mlflow = connect(Workspace(own_game), "balance")
    runs = mlflow.search_runs().set_index("tags.variant")
    compared = ["default", "swap-narrow", "swap-wide", "pcgrl", "swap-climbing", "narrow-climbing"]
    assert runs.loc[compared, "metrics.paper_test"].between(0, 1).all()
    assert mlflow.MlflowClient().list_artifacts(runs.run_id["swap-wide"], "images")
    (text,) = mlflow.pyfunc.load_model("models:/balance-default/1").predict([{"target": 0.3}])
    assert set(text) <= set(".m#G12\n")


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("def play(grid, games, seed):\n    return 1 / 0\n", "line 2: ZeroDivisionError"),
        ("def play(grid, games, seed):\n    return 1, 1, 1\n", "add up to the games"),
        ("def other(): ...\n", "no function 'play'"),
        ("def play(:\n", "SyntaxError"),
    ],
)
def test_a_fault_in_the_users_game_is_named(cli, own_game, code, cause):
    (own_game / "games/balance/race.py").write_text(code)
    answer = cli("balance", "check", "../tracks")
    assert answer.status == 2
    assert re.search(f"race.py.*{cause}", answer.err)


def test_a_model_of_another_game_is_refused(balancer):
    with pytest.raises(InputError, match="other players"):
        balance.fix_level(
            balance.Level.from_text(LOPSIDED), balancer, game=balance.Game(players=("random",) * 2)
        )
