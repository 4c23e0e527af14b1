import numpy as np
import pytest
import torch
from gymnasium.utils.env_checker import check_env

from levelsmith import InputError, balance
from levelsmith.balance import Game, Level
from levelsmith.balance.evaluation.figures import held_out_maps, policy_figures
from levelsmith.balance.evaluation.metrics import climb, episode_figures
from levelsmith.balance.game import tallies
from levelsmith.balance.game.rules import play_grids
from levelsmith.balance.model.batches import Batch, Environment, unit_box
from levelsmith.balance.model.environments import Task
from levelsmith.balance.model.generator import GeneratorEpisodes, MapGenerator, build
from levelsmith.balance.model.policy import ShortlistPolicy, actor_of
from levelsmith.balance.model.reinforcement import reinforce
from levelsmith.balance.model.surrogate import WIN_RATES, Surrogate
from levelsmith.balance.paper.climbing import AT_RANDOM, act_at_random
from levelsmith.balance.paper.policies import PaperPolicy, PointingPolicy
from levelsmith.balance.paper.representations import SwapWide
from levelsmith.core.base.seeds import derive_seed
from levelsmith.core.learning.training import repeatable


@pytest.fixture(scope="module")
def grids(forage_corpus):
    return held_out_maps(forage_corpus, 150, 9)


@pytest.mark.parametrize("shape", [(6, 6), (9, 7)])
def test_the_generator_learns_to_make_playable_maps(balancer, shape):
    untrained, trained = (
        build(generator, balancer.corpus, 300, shape, 1).solved.mean()
        for generator in (MapGenerator(Game()), balancer.network.generator)
    )
    assert untrained < 0.75 < 0.93 < trained


def test_the_surrogate_learns_win_rates(balancer, grids):
    surrogate = balancer.network.surrogate
    truth = tallies.win_rates(play_grids(grids, Game(), 1000, 0))
    errors = np.abs(surrogate.predict(surrogate.describe(grids)) @ WIN_RATES - truth)
    assert errors.mean() < 0.06 < 0.2 < np.abs(truth - 0.5).mean()


@pytest.mark.parametrize("target", [0.2, 0.5])
def test_one_policy_beats_hill_climbing_at_each_target(balancer, grids, target):
    name = f"target_{round(100 * target)}"
    ours = policy_figures(balancer, grids, target, 0)[name]
    climbed = climb("swap-climbing", grids, Game(), target, 0)[name]
    assert ours["truly_balanced"] > 2 * climbed["truly_balanced"]
    assert ours["games"] < climbed["games"]


class Hints(Batch):
    """A toy, in which the best offer is marked by a measure that the surrogate ignores."""

    observation_space, choices = unit_box(12 * 13), (12,)

    def observe(self, which):
        return self.views[which].reshape(len(which), -1)

    def _begin(self, which):
        self.views = self.rng.random((self.count, 12, 13), np.float32)

    def _act(self, which, actions):
        self.gains = self.views[which, actions[:, 0], 5]
        return 1 - self.grids[which]

    def _change(self, which, grids):
        self.solved[which] = True
        return self.gains

    def restart(self, which, starts):
        self.solved[:] = False
        self._begin(which)


def reinforced(network, batch, starts, settings, **changes):
    with repeatable(0, 1):
        own = settings.model_copy(update=changes)
        reinforce(network, batch, starts, own, lambda: {"score": 0}, None, "test")
    batch.restart(np.arange(batch.count), starts)
    batch.finish(actor_of(network, batch.choices, batch.rng))
    return batch


@pytest.mark.slow
def test_ppo_teaches_the_policy_when_not_to_trust_the_surrogate(quick):
    toy = reinforced(ShortlistPolicy(), Hints(32, (1, 1), 0), None, quick.train.policy, steps=8192)
    assert toy.gains.mean() > 0.75


def test_swap_wide_learns_to_beat_hill_climbing_and_random_swaps(balancer, quick):
    def balanced(steps):
        settings = quick.paper.wide.model_copy(update={"steps": steps, "checkpoints": 1})
        model = balance.train_variant(balancer, settings, device="cpu")
        return balance.study(model, 300).figures["target_50"]["balanced"]

    maps, seed = (
        held_out_maps(balancer.corpus, 300, 0),
        derive_seed(0, "test"),
    )  # as `study` has them
    at_random = AT_RANDOM["random-swaps"](len(maps), (6, 6), Task(Game(), [0.5]), seed)
    controls = (
        climb("swap-climbing", maps, Game(), 0.5, seed),
        episode_figures(at_random, maps, act_at_random, seed),
    )
    best = max(figures["target_50"]["balanced"] for figures in controls)
    assert balanced(512) < 0.68 < balanced(40_960) > best


@pytest.mark.slow
def test_the_flat_network_learns_the_swap_that_one_map_needs(quick):
    grids = Level.from_line("1FFFFF/F####2").grid(Game())[None]
    batch = SwapWide(32, (2, 6), Task(Game(), [0.0]), 0)
    network = PaperPolicy(2 * 6 * 6, batch.choices)
    reinforced(network, batch, lambda n, _: grids.repeat(n, 0), quick.train.policy, steps=20_480)
    assert batch.solved.mean() > 0.9
    assert np.median(batch.changes) <= 2


def test_only_the_ppo_variant_departs_from_the_surrogates_best_swap(
    balancer, quick, grids, tmp_path
):
    trained = balance.train_variant(
        balancer, quick.paper.train, device="cpu", variant="default-ppo"
    )
    trained.save(tmp_path / "ppo")
    batch = balancer.episodes(len(grids), (6, 6), Task(Game(), [0.5]), 0)
    batch.begin(everyone := np.arange(len(grids)), grids)
    offers = torch.from_numpy(batch.observe(everyone))
    untrained, plain, departing = (
        policy(offers)[0].softmax(-1).detach()
        for policy in (
            ShortlistPolicy(),
            balancer.network.policy,
            balance.load_model(tmp_path / "ppo").network.policy,
        )
    )
    assert torch.equal(plain, untrained)
    assert (departing.argmax(-1) != plain.argmax(-1)).any()
    assert (departing - plain).abs().max() > 0.01


def test_a_variant_repeats_and_loads(balancer, quick, tmp_path):
    settings = quick.paper.train.model_copy(update={"steps": 4096, "checkpoints": 1})
    trained, again = (balance.train_variant(balancer, settings, device="cpu") for _ in range(2))
    assert trained.card.curves == again.card.curves
    trained.save(tmp_path / "model")
    loaded = balance.load_model(tmp_path / "model")
    assert balance.study(loaded, 50) == balance.study(trained, 50)
    assert balance.generate(loaded)[0].ok
    with pytest.raises(InputError, match=r"only balances 6x6 maps to 0\.5"):
        balance.generate(loaded, target=0.2, raw=True)


def test_the_default_policys_environment_passes_gymnasiums_checker(balancer):
    batch = balancer.episodes(1, (6, 6), Task(Game(), [0.3, 0.5], draw_proof=True), 0)
    starts = lambda count, rng: balancer.corpus.random_maps(count, (6, 6), rng)  # noqa: E731
    check_env(Environment(batch, starts), skip_render_check=True)


def test_every_network_steps_on_another_device(grids):
    surrogate = Surrogate(Game(), 16).to("meta")
    losses = {surrogate: surrogate.loss(surrogate.describe(grids), play_grids(grids, Game(), 4, 0))}
    building = GeneratorEpisodes(1, (6, 6), Game(), 0).observation_space.shape
    for network, shape in (
        (MapGenerator(Game()), building),
        (ShortlistPolicy(), (12 * 13,)),
        (PointingPolicy((6, 6), 6), (216,)),
        (PaperPolicy(216, (6, 6, 2)), (216,)),
    ):
        logits, values = network.to("meta")(torch.zeros(3, *shape, device="meta"))
        losses[network] = logits.sum() + values.sum()
    for network, loss in losses.items():
        loss.backward()
        assert all(weight.grad.is_meta for weight in network.parameters())
