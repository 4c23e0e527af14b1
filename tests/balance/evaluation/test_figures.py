from levelsmith import balance
from levelsmith.balance import Game
from levelsmith.balance.settings import Evaluation


def test_evaluation_gives_every_group_of_figures(balancer):
    results = balance.evaluate(balancer, Evaluation(maps=6, compared=1, generated=50))
    assert results.figures["fix_10"]["truly_balanced"] > 0.6
    assert results.figures["generator"]["playable"] > results.figures["noise"]["playable"]
    assert balance.draw_samples(results, Game()).width > 100
