"""The players' model in a workspace, from a table of attempts to levels in their terms."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import mlflow
import numpy as np
import pytest
from cheap_runs import run_stages
from scipy.special import expit, logit
from studios import give_database, stale

import levelsmith
from levelsmith import balance, birds, match3
from levelsmith.match3.data.starter import starter_game
from levelsmith.workspace import refreshed_workspace
from levelsmith.workspace.home.layout import Workspace

pytestmark = pytest.mark.slow
LEVELS = 24
SECRET = "ada-secret-id"


def write_week(folder, name, shares):
    rows = [
        f"{SECRET}{player},{level},50,{round(50 * (1 - share))}\n"
        for level, share in shares.items()
        for player in range(20)
    ]
    (folder / name).write_text("".join(["player,level,attempts,wins\n", *rows]))


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    """A game whose players do worse than the bot, and worse still where moves are many."""
    folder = tmp_path_factory.mktemp("live") / "quarry"
    folder.mkdir()
    for number, level in enumerate(starter_game(LEVELS, 1)):
        longer = replace(level, move_limit=level.move_limit + number % 3)
        (folder / f"{number}.json").write_text(longer.text)
    shares = {
        path.stem: expit(
            logit(np.clip(one.difficulty, 0.03, 0.97)) + 0.7 + np.log(one.level.move_limit / 20)
        )
        for path, one in match3.check(folder).levels.items()
    }
    write_week(folder, "week1.csv", shares)
    return folder, shares


@pytest.fixture
def home(workspace, live, tmp_path):
    levelsmith.add_data("match3", shutil.copytree(live[0], tmp_path / "quarry"))
    give_database(home := Workspace(workspace))
    return home


def test_the_stage_takes_up_each_week_and_names_the_level_that_drifts(home, live, tmp_path, capfd):
    run_stages(home, ["match3"], until="players_match3")
    assert "players_match3" not in stale(home)
    assert "data/players/match3" in (home.root / "dvc.lock").read_text()
    first = (home.players("match3") / "quarry.json").read_text()

    easiest = min(live[1], key=live[1].get)
    write_week(tmp_path / "quarry", "week2.csv", live[1] | {easiest: 0.9})
    capfd.readouterr()
    with refreshed_workspace(["match3"]):  # as a scheduled run does
        run_stages(home, ["match3"], until="players_match3")
    said = capfd.readouterr().err
    assert (said.count("Drifted"), f"Drifted: {easiest}.json: players lose 0.90" in said) == (
        1,
        True,
    )

    client = mlflow.MlflowClient(f"sqlite:///{home.root}/mlruns/mlflow.db")
    latest, earlier = client.search_runs([client.get_experiment_by_name("match3").experiment_id])
    figures = earlier.data.metrics
    assert (
        figures["players/error"]
        < figures["players/error_of_line"]
        < figures["players/error_of_mean"]
    )
    figures = latest.data.metrics
    is_better = figures["players/error"] < figures["players/error_of_champion"]
    assert latest.data.params["promoted"] == str(is_better)
    assert ((home.players("match3") / "quarry.json").read_text() != first) == is_better

    kept = [
        path for name in ("data/players", "reports", "mlruns") for path in Path(name).rglob("*")
    ]
    assert SECRET not in said
    assert not [path for path in kept if path.is_file() and SECRET.encode() in path.read_bytes()]


def test_every_command_asks_in_the_players_terms(cli, home, live, model_folder):
    level = live[0] / "3.json"
    fix = "match3", "fix", level, "--game", "quarry", "--player-difficulty", 0.6, "--json"
    assert "run `levelsmith players fit match3 --game quarry`" in cli(*fix).err
    (fit,) = cli("players", "fit", "match3", "--game", "quarry", "--json").json["games"]
    assert (fit["promoted"], "Forecasts for held-out" in Path(fit["page"]).read_text()) == (
        True,
        True,
    )
    assert "nothing is new" in cli("players", "fit", "match3").out

    assert "player_difficulty" not in cli("match3", "check", level, "--json").json["levels"][0]
    for flags in (), ("--game", "quarry"), ("--bot", "random"):
        (row,) = cli("match3", "check", level, "--rate", "--json", *flags).json["levels"]
        low, high = row["player_difficulty_interval"]
        assert low < row["player_difficulty"] < high
        assert row["player_difficulty"] == pytest.approx(live[1]["3"], abs=0.07)
    (verdict,) = levelsmith.predict_players("match3", level).levels.values()
    assert verdict.forecast.difficulty == pytest.approx(row["player_difficulty"], abs=1e-3)

    Path("curve.csv").write_text("player_difficulty\n0.6\n")
    common = "--game", "quarry", "--model", model_folder, "--json"
    for answer in (
        cli(*fix),
        cli("match3", "generate", "--player-difficulty", 0.6, *common),
        cli("pack", "match3", "--curve", "curve.csv", "--out", "pack", *common),
    ):
        (row,) = answer.json["levels"]
        assert row["player_difficulty"] == pytest.approx(0.6, abs=0.1)
        assert row["difficulty"] < row["player_difficulty"] - 0.05
    assert 'class="players"' in Path("pack/pack.html").read_text()


def test_another_judge_gets_no_forecast_from_a_model_of_ours(cli, home, live):
    levelsmith.fit_players("match3")
    Path("judge.py").write_text(
        "class Judge:\n    def play(self, path, games, seed): return [True] * games\n"
    )
    answer = cli(
        "match3", "check", live[0] / "3.json", "--rate", "--json", "--judge", "judge.py:Judge"
    )
    assert "player_difficulty" not in answer.json["levels"][0]
    assert "is for another judge" in answer.err

    Path("data/players/match3/quarry.json").write_text(
        Path("data/players/match3/quarry.json")
        .read_text()
        .replace('"game": "quarry"', '"game": "pit"')
    )
    answer = cli("match3", "check", live[0] / "3.json", "--rate")
    assert (answer.status, "no longer here" in answer.err) == (0, True)


def test_a_pack_that_was_begun_by_the_line_is_finished_by_it(cli, workspace, balancer_folder):
    give_database(Workspace(workspace))
    cli("balance", "generate", "-n", 3, "--model", balancer_folder, "--out", "../maps")
    for week in "week1.csv", "week2.csv":
        rows = [f"{path.name},0.4\n" for path in Path("../maps").glob("*.txt")]
        Path("../maps", week).write_text("".join(["level,win_rate\n", *rows]))
    levelsmith.add_data("balance", "../maps")
    Path("curve.csv").write_text("player_difficulty\n0.5\n0.6\n")
    pack = "pack", "balance", "--curve", "curve.csv", "--out", "pack", "--model", balancer_folder
    Path(cli(*pack, "--json").json["levels"][0]["path"]).unlink()
    assert "learnt from the win rates at 3 levels" in cli("players", "fit", "balance").out
    assert cli(*pack).status == 0


def levels_of(pipeline, request):
    if pipeline == "balance":
        made = balance.generate(request.getfixturevalue("balancer"), 3)
    elif pipeline == "birds":
        made = birds.generate(request.getfixturevalue("builder"), 1)
    else:
        return {"a.txt": "######\n#@$ .#\n######\n", "b.txt": "######\n#    #\n#@$ .#\n######\n"}
    suffix = ".xml" if pipeline == "birds" else ".txt"
    return {f"{number}{suffix}": one.level.text for number, one in enumerate(made)}


@pytest.mark.parametrize("name", ["balance", "birds", "tiles"])
def test_each_pipeline_learns_its_players_from_a_few_levels(cli, workspace, request, name):
    give_database(Workspace(workspace))
    game = ("--game", "sokoban") if name == "tiles" else ()
    assert "needs playtests" in cli("players", "fit", name, *game).err
    Path("levels").mkdir()
    for file, text in (levels := levels_of(name, request)).items():
        Path("levels", file).write_text(text)
    write_week(Path("levels"), "plays.csv", dict.fromkeys(levels, 0.7))
    assert (
        "goes by a line"
        in cli("players", "fit", name, *game, "--playtests", "levels/plays.csv").out
    )
    first = Path("levels", next(iter(levels)))
    (row,) = cli(name, "check", first, *game, "--rate", "--json").json["levels"]
    assert row["player_difficulty"] == pytest.approx(0.7, abs=0.1)
    assert np.ptp(row["player_difficulty_interval"]) > 0.3
    stored = json.loads(Path(f"data/players/{name}.json").read_text())
    assert [figures["levels"] for figures in stored.values()] == [len(levels)]
