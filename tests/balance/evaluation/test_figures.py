from levelsmith import Results, balance
from levelsmith.balance import Game
from levelsmith.balance.settings import Evaluation


def test_evaluation_gives_every_group_of_figures(balancer):
    results = balance.evaluate(balancer, Evaluation(maps=6, compared=1, generated=50))
    assert results.figures["fix_10"]["truly_balanced"] > 0.6
    assert results.figures["generator"]["playable"] > results.figures["noise"]["playable"]
    assert any(row["before"] != row["after"] for row in results.samples)
    unfixed = [row | {"after": row["before"]} for row in results.samples]
    undone = [row | {"before": row["after"]} for row in results.samples]
    pictures = [
        balance.draw_samples(Results({}, rows), Game()).tobytes()
        for rows in (results.samples, results.samples, unfixed, undone)
    ]
    assert [pictures.index(one) for one in pictures] == [0, 0, 2, 3]  # it shows both maps of a fix
