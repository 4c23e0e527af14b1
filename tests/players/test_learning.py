"""Fitting, trying and promoting a model of the players, on levels whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit

from levelsmith import InputError
from levelsmith.core.levels.difficulty import log_odds
from levelsmith.players.learning import learn
from levelsmith.players.model import PlayerModel
from levelsmith.players.observing import Observation, Study
from levelsmith.players.trial import drifts_from, trial_of


def observed(count, seed=0, ice=0.8, attempts=400):
    """People mind ice, which the reference player does not."""
    rng = np.random.default_rng(seed)
    levels = []
    for number in range(count):
        reference, icy, idle = rng.normal(size=3)
        share = expit(0.7 * reference + ice * icy + 0.3 + rng.normal(0, 0.2))
        difficulty = float(expit(reference))
        traits = {"bot/reference": log_odds(difficulty), "level/ice": icy, "level/idle": idle}
        lost = rng.binomial(attempts, share) / attempts
        name = f"{seed}-{number}"
        levels.append(Observation(name, name, difficulty, traits, lost, attempts))
    return levels


def study(levels, latest=None, basis="rules, version 1"):
    return Study("tiles", "game", "game", basis, ("table",), levels, latest or levels)


def held(model, levels):
    intervals = [model.forecast(level.traits).interval for level in levels]
    return np.mean(
        [low <= one.lost <= high for (low, high), one in zip(intervals, levels, strict=True)]
    )


def test_it_learns_what_the_line_cannot_see():
    model, figures = learn(study(observed(120)))
    assert model.formula.method == "bots and level"
    assert figures["error"] < 0.4 * figures["error_of_line"] < 0.4 * figures["error_of_mean"] * 1.2
    fresh = observed(500, seed=1)
    misses = [model.forecast(level.traits).difficulty - level.lost for level in fresh]
    assert np.abs(misses).mean() == pytest.approx(figures["error"], abs=0.01)
    assert 0.85 <= held(model, fresh) <= 0.95


def test_its_figures_do_not_flatter_traits_that_tell_nothing():
    rng = np.random.default_rng(0)
    levels = [
        replace(one, traits=one.traits | {f"level/{n}": rng.normal() for n in range(40)})
        for one in observed(40)
    ]
    shares = rng.permutation([one.lost for one in levels])
    _, figures = learn(
        study([replace(one, lost=lost) for one, lost in zip(levels, shares, strict=True)])
    )
    assert figures["error"] > 0.9 * figures["error_of_mean"]


@pytest.mark.parametrize("count", [1, 2, 4, 8, 14])
def test_thin_data_gives_the_line_with_intervals_that_still_hold(count):
    models = [learn(study(observed(count, seed))).model for seed in range(20)]
    assert {model.formula.method for model in models} == {"line"}
    assert np.mean([held(model, observed(50, seed=99)) for model in models]) >= 0.85


def test_a_trait_far_beyond_all_that_were_seen_does_not_run_away():
    model = learn(study(observed(60))).model
    far, further = (model.forecast({"bot/reference": 0, "level/ice": ice}) for ice in (50, 500))
    assert far == further


def test_only_a_better_model_is_promoted():
    before = observed(60)
    champion = learn(study(before)).model
    assert trial_of(None, champion, study(before)).promoted
    assert trial_of(champion, champion, study(before)).reason == "nothing is new"

    few = study(observed(6, seed=2))
    assert not trial_of(champion, learn(few).model, few).promoted
    changed = study(observed(60, ice=-0.8))
    assert trial_of(champion, learn(changed).model, changed).promoted
    assert trial_of(champion, learn(replace(few, basis="game, version 1")).model, few).promoted


def test_a_level_drifts_only_if_enough_attempts_show_it():
    levels = observed(80)
    model = learn(study(levels)).model
    easy, other = sorted(levels, key=lambda level: level.lost)[10:12]
    latest = [replace(easy, lost=0.8), replace(other, lost=2 / 3, attempts=3)]
    assert [drift.level for drift in drifts_from(model, study(levels, latest))] == [easy.name]
    assert len(drifts_from(model, study(levels), is_new=True)) <= 3


def test_a_level_drifts_from_its_own_past_even_if_the_model_knows_little():
    levels = [replace(one, traits={"bot/reference": 0}) for one in observed(20, ice=2)]
    model = learn(study(levels)).model
    easy = min(levels, key=lambda level: level.lost)
    latest = [replace(one, lost=one.lost + 0.3 * (one is easy)) for one in levels]
    assert [drift.level for drift in drifts_from(model, study(levels, latest))] == [easy.name]


def test_a_model_whose_bots_now_play_otherwise_is_replaced():
    levels = observed(30)
    harder = study([replace(one, difficulty=min(1, one.difficulty + 0.2)) for one in levels])
    assert "other rules" in trial_of(learn(study(levels)).model, learn(harder).model, harder).reason


def test_a_stored_model_foretells_the_same_and_a_damaged_one_is_named(tmp_path):
    model = learn(study(observed(30))).model
    model.save(path := tmp_path / "game.json")
    assert PlayerModel.load(path) == model
    path.write_text(path.read_text().replace('"format_version": 1', '"format_version": 2'))
    with pytest.raises(InputError, match=r"game\.json: has format 2"):
        PlayerModel.load(path)
