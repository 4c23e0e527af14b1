"""More players, teams, several line-ups, and large maps."""

from pathlib import Path

import numpy as np
import pytest
from cheap_runs import without_prefect
from gardens import garden, has_ponds, is_symmetrical
from PIL import Image

import levelsmith
from benchmarks.contests import maps_of
from levelsmith import balance
from levelsmith.balance import Game, Level
from levelsmith.balance.evaluation.contests import look_figures
from levelsmith.balance.generation.designing import Designer
from levelsmith.balance.generation.request import LevelRequest

FOUR = Game().with_seats(4)


@pytest.fixture
def arena(cli):
    (level,) = maps_of(12, 1, 4, FOUR)
    Path("arena.txt").write_text(level.text)
    return level


def fixed_row(cli, *flags):
    answer = cli("balance", "fix", "arena.txt", "--ways", 1, "--out", "out", "--json", *flags)
    (row,) = answer.json["levels"]
    assert row["ok"], row["reason"]
    checked = cli("balance", "check", row["path"], "--seed", 9, "--json", *flags)
    return checked.json["levels"][0]


def test_four_players_each_get_their_share(cli, arena):
    assert fixed_row(cli)["win_rates"] == pytest.approx([0.25] * 4, abs=0.06)
    row = fixed_row(cli, "--shares", "0.4,0.2,0.2,0.2")
    assert row["win_rates"] == pytest.approx([0.4, 0.2, 0.2, 0.2], abs=0.06)
    assert row["draws"] < 0.22 * row["games"]


def test_a_target_of_a_half_is_even_but_a_difficulty_of_a_half_is_meant():
    game = Game().with_seats(4)
    assert LevelRequest(target=0.5).shares_in(game) == (0.25,) * 4
    assert LevelRequest(difficulty=0.5).shares_in(game)[0] == 0.5


def test_teams_are_balanced_as_wholes(cli, arena):
    row = fixed_row(cli, "--teams", "1+4,2+3", "--target", 0.6)
    first, second, third, fourth = row["win_rates"]
    assert row["team_rates"] == pytest.approx([first + fourth, second + third])
    assert row["team_rates"] == pytest.approx([0.6, 0.4], abs=0.06)


def test_a_tie_is_shared_by_those_who_tie_and_is_no_balance():
    verdict = balance.verify(Level.from_line("1FFFFF./2FFFFF./......./3....../......."))
    assert (verdict.win_rates[2], verdict.win_rates[0]) == (0, pytest.approx(0.5, abs=0.1))
    starving = balance.verify(Level.from_line("1.2/.../3.4"))
    assert (starving.win_rates, starving.ok) == ((0.25,) * 4, False)
    assert "draws" in starving.reason


def test_balance_holds_for_several_line_ups_at_once(cli):
    Path("arena.txt").write_text(maps_of(8, 1, 5)[0].text)
    row = fixed_row(cli, "--players", "forager,forager/mountain,forager")
    assert [row["win_rate"], row["also"][0]["win_rate"]] == pytest.approx([0.5, 0.5], abs=0.06)


def test_the_largest_map_is_fixed_with_or_without_a_model(balancer):
    (level,) = maps_of(64, 1, 2)
    for model in None, balancer:
        fixed = balance.fix_level(level, model, target=0.3)
        assert (fixed.ok, 0 < len(fixed.swaps) <= 8) == (True, True)


def test_a_function_plays_any_number_of_players(cli):
    Path("own.py").write_text("def play(grid, games, seed):\n    return games - 40, 10, 0, 30\n")
    tiles = [
        {"symbol": symbol, "name": name, "share": 1, "walkable": True, "colour": "#ffffff"}
        for symbol, name in ((".", "field"), ("7", "gold"))
    ]
    game = Game(function="own.py:play", tiles=tiles)
    (played,) = balance.play([Level.from_line("1.2/37.")], game=game, games=100)
    assert played.win_rates == pytest.approx((0.7, 0.2, 0.1))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--players", "forager,handicap"], "arena.txt: has 4 players, and kinds are given for 2"),
        (["--shares", "0.5,0.5"], "arena.txt: has 4 players; give a share for each"),
        (["--shares", "a,b"], "write numbers"),
        (["--teams", "1+2,2+3"], "each player's number in just one"),
        (["--teams", "1+2,3"], "has 4 players, and the teams have 3"),
        (["--teams", "red,blue"], "give two or more"),
    ],
)
@pytest.mark.parametrize("command", ["check", "fix"])
def test_a_contest_that_does_not_fit_the_map_is_refused(cli, arena, command, flags, cause):
    answer = cli("balance", command, "arena.txt", *flags)
    assert (answer.status, cause in answer.err) == (2, True), answer.err


def test_check_says_why_a_map_is_unfair(cli):
    Path("unfair.txt").write_text("1FFFF~\n....F.\n#####.\n2.....\n")
    (row,) = cli("balance", "check", "unfair.txt", "--why", "--json").json["levels"]
    first, second = row["why"]["players"]
    assert (first["meals"], [1, 4] in first["goes"], [1, 4] in second["goes"]) == (5, True, False)
    assert Image.open(row["notes"][-1].removeprefix("The picture is ")).width > 100

    Path("close.txt").write_text("1FFFFF.\n~~~~~~.\n2.FFFFF\n")
    (row,) = cli("balance", "check", "close.txt", "--json").json["levels"]
    cell = row["why"]["cells"][0]
    assert (cell["cell"][0], cell["tile"], cell["player"], cell["change"] < -0.5) == (
        0,
        "forest",
        1,
        True,
    )


@pytest.mark.slow
def test_new_maps_look_like_the_designers_as_noise_does_not(cli, quick):
    Path("maps").mkdir()
    for seed in range(10):
        Path(f"maps/{seed}.txt").write_text(garden(seed).text)
    game = Game(players=("forager", "handicap"), also=[("forager", "handicap")])
    corpus = balance.make_corpus({"maps": Path("maps")}, game, quick.corpus, 0)
    terrain = quick.train.terrain.model_copy(update={"steps": 150})
    balance.train(corpus, quick.train.model_copy(update={"terrain": terrain})).save("model")
    model = balance.load_model("model")
    look = look_figures(model, 10, 0)
    assert look["likeness"] > 1.3 * look["likeness_of_noise"]
    for played in balance.generate(model, 2, target=0.8):
        assert (played.ok, played.level in corpus.levels) == (True, False)
        assert is_symmetrical(played.level)
        assert has_ponds(played.level)
        assert played.level.rows[0] == "#" * 14
    designer, rng = Designer(model, (16, 18)), np.random.default_rng(0)
    drafts = [grid for grid in (designer.draft(rng) for _ in range(6)) if grid is not None]
    assert drafts
    assert all((grid[[0, -1]] == 2).all() and (grid[:, [0, -1]] == 2).all() for grid in drafts)


@pytest.mark.slow
def test_a_contest_of_four_runs_through_the_whole_pipeline(cli, monkeypatch):
    monkeypatch.chdir(levelsmith.init("studio").root)
    changes = {
        "balance.game.teams": [[1, 3], [2, 4]],
        "balance.corpus.starter_levels": 5,
        "balance.evaluate.compared": 1,
        "balance.deliver.levels": 1,
        "balance.paper.enabled": True,
    }
    with without_prefect():
        (outcome,) = levelsmith.run("balance", changes=changes).outcomes
    (row,) = cli("balance", "check", outcome.levels, "--json").json["levels"]
    assert (row["ok"], len(row["win_rates"])) == (True, 4)
    assert np.allclose(row["team_rates"], 0.5, atol=0.05)
    assert "Why a map is unfair" in outcome.report.read_text()
