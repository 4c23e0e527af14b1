import copy
from dataclasses import replace

import numpy as np
import pytest
import torch

from levelsmith import match3
from levelsmith.match3.data.features import features_of
from levelsmith.match3.data.parts import Draft
from levelsmith.match3.data.plans import BoardSpec
from levelsmith.match3.model.surrogate import Lengths, Surrogate
from levelsmith.workspace.champions import promotion

ASKED = (0.1, 0.3, 0.5, 0.7, 0.9) * 6


def raw_error(designer, asked=ASKED):
    rng = np.random.default_rng(0)
    levels = [designer.sample(BoardSpec(), 22, aim, rng)[0] for aim in asked]
    played = match3.verify_whole(levels, games=100, seed=9)
    assert sum(bool(one.faults) for one in played) <= 1
    return np.mean([abs(one.difficulty - aim) for one, aim in zip(played, ASKED, strict=True)])


def new_network(width, corpus):
    cells, figures = features_of(Draft.of(corpus.entries[0].level), corpus.rules)
    return Surrogate(width, cells.shape[1], len(figures))


def test_raw_levels_follow_the_difficulty_only_with_a_trained_surrogate_that_is_told_it(model):
    designer = model.games["quarry"]
    torch.manual_seed(0)
    untrained = replace(designer, network=new_network(48, designer.corpus))
    assert raw_error(designer) < 0.15
    assert min(raw_error(untrained), raw_error(designer, [None] * len(ASKED))) > 0.2


def test_a_lost_game_counts_only_as_longer_than_the_horizon():
    def loss(typical):
        lengths = Lengths(torch.tensor([typical]).log(), torch.tensor([0.2]), torch.tensor([1.0]))
        return lengths.loss(torch.tensor([[61.0]]), 60).item()

    assert loss(500.0) < 0.01 < loss(61.0) < loss(30.0)


def test_a_saved_model_gives_the_same_whole_levels(model, model_folder):
    again = match3.load_model(model_folder)
    assert again.games["quarry"].corpus == model.games["quarry"].corpus
    assert match3.generate_whole(again, "quarry", seed=3) == match3.generate_whole(
        model, "quarry", seed=3
    )
    draft = model.games["quarry"].drafts[-1]
    assert again.games["quarry"].known_drafts.overlap(draft[:, ::-1]) == 1


@pytest.mark.parametrize("spoil", ["no game", "untrained"])
def test_a_model_that_is_worse_at_whole_levels_alone_loses_its_trial(
    model, model_folder, spoil, tmp_path
):
    torch.manual_seed(0)
    untrained = copy.deepcopy(model.games["quarry"].network)
    for layer in untrained.modules():
        if hasattr(layer, "reset_parameters"):
            layer.reset_parameters()
    games = (
        {} if spoil == "no game" else {"quarry": replace(model.games["quarry"], network=untrained)}
    )
    replace(model, games=games).save(tmp_path / "bad")
    bad, good = promotion.trial(tmp_path / "bad", model_folder, 25, 0)
    assert promotion.verdict(promotion.compare(good, bad), False) == (False, "it is worse")


def test_the_surrogate_steps_on_another_device(drafted):
    (game,) = drafted
    network = new_network(8, game.corpus).to("meta")
    features = [features_of(one, game.corpus.rules) for one in game.labelled.drafts[:3]]
    network(features).loss(torch.ones(3, 4, device="meta"), 60).backward()
    assert all(weight.grad.is_meta for weight in network.parameters())
