import numpy as np
import pytest

from levelsmith.balance import Game, Level
from levelsmith.balance.evaluation import metrics
from levelsmith.balance.evaluation.metrics import climb
from levelsmith.balance.game import tallies

GAME, ONLY = Game(), np.arange(1)


def test_hill_climbing_passes_the_papers_test_mostly_by_luck_and_draws(forage_corpus):
    grids = forage_corpus.random_maps(600, (6, 6), np.random.default_rng(0))
    figures = climb("swap-climbing", grids, GAME, 0.5, 0)["target_50"]
    assert 0.5 < figures["balanced"] < 0.68
    assert figures["truly_balanced"] < 0.15
    assert figures["improved"] == 1


def test_the_studies_measure_what_the_paper_defines():
    grids = Level.from_line("1.2/.../F.F").grid(GAME)[None]
    scores = metrics.asymmetry(grids)
    assert scores["asymmetry_vertical"] == pytest.approx(2**0.5)
    assert scores["asymmetry_horizontal"] == 2
    played = np.array([[6, 4, 0], [7, 3, 0], [0, 0, 10], [0, 0, 0]])
    assert metrics.in_band(played) == 0.5
    assert tallies.paper_tenths(played[:3]).tolist() == [6, 7, 5]
    replaced = np.zeros((6, 6), int)
    replaced[0, 1] = replaced[1, 0] = 1
    impact = metrics.swap_impact(replaced, grids, GAME)
    assert impact == pytest.approx({"grass-forest": 1.4, "grass-player": -1, "forest-player": -1})


def test_the_choice_of_n_is_the_first_that_is_steady(forage_corpus):
    grids = forage_corpus.random_maps(500, (6, 6), np.random.default_rng(0))
    study = metrics.choice_of_games(grids, GAME, 0)
    moves = {int(n): study["mean"][n] + study["deviation"][n] for n in study["mean"]}
    chosen = study["choice"]["n"]
    assert moves[chosen] < 0.05 <= moves[chosen - 2] < moves[4]
