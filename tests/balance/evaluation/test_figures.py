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


def test_a_map_that_an_edit_left_without_a_spawn_is_not_played(balancer, quick, monkeypatch):
    def erase_player_one(_model, batch):
        batch.grids[batch.grids == len(Game().terrain)] = 0

    brief = quick.paper.train.model_copy(update={"steps": 512, "rollout": 8, "checkpoints": 1})
    model = balance.train_variant(balancer, brief, device="cpu", variant="pcgrl")
    monkeypatch.setattr(type(model), "finish", erase_player_one)
    rows = balance.study(model, 4).samples
    assert [(row["win_rate_before"] >= 0, row["win_rate_after"]) for row in rows] == [
        (True, None)
    ] * 4
