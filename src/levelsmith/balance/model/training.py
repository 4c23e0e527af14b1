"""Training the default model: the generator and the surrogate. Variants train a policy too."""

from dataclasses import replace
from functools import partial

import numpy as np

from levelsmith.balance.data.corpus import Corpus
from levelsmith.balance.game import RULES_VERSION, tallies
from levelsmith.balance.game.rules import play_grids
from levelsmith.balance.model.batches import Starts
from levelsmith.balance.model.environments import Task
from levelsmith.balance.model.generator import GeneratorEpisodes, build, noise
from levelsmith.balance.model.reinforcement import reinforce
from levelsmith.balance.model.storage import Model, default_networks
from levelsmith.balance.model.surrogate_training import train_surrogate
from levelsmith.balance.model.terrain import train_terrain
from levelsmith.balance.settings import Reinforcement, Training
from levelsmith.core.base.seeds import derive_seed
from levelsmith.core.learning.device import choose_device
from levelsmith.core.learning.store import new_card
from levelsmith.core.learning.training import Checkpoints, Observer, repeatable

_FEWEST_FOR_TERRAIN = 3  # maps of the designer's
_MOST_START_MAPS = 20_000
_VALIDATION_BUILDS = 1000
_VALIDATION_GAMES = 500
_STEPS_A_VALIDATION_MAP = 100
_MOST_VALIDATION_MAPS = 300


def train(
    corpus: Corpus,
    settings: Training,
    seed: int = 0,
    *,
    device: str = "auto",
    variant: str = "default",
    observer: Observer | None = None,
) -> Model:
    """Train those of the default model's networks that a corpus has a use for, and return it.

    `observer` is given each checkpoint's step and figures.
    """
    card = new_card("balance", RULES_VERSION, variant, seed, settings, corpus)
    with repeatable(derive_seed(seed, "generator"), settings.generator.threads):
        network = default_networks(corpus.game, settings).to(choose_device(device))
        model = Model(card, network, corpus, settings)
        if corpus.is_the_papers:
            card = _train_generator(model, settings.generator, seed, observer).sign(card)
    with repeatable(derive_seed(seed, "judge"), settings.surrogate.threads):
        assert network.surrogate is not None
        if corpus.game.is_a_duel:
            trained = train_surrogate(network.surrogate, corpus, settings.surrogate, seed, observer)
            card = trained.sign(card)
    if len(corpus.own_levels) >= _FEWEST_FOR_TERRAIN:
        files = train_terrain(corpus, settings.terrain, seed, device, observer)
        model = replace(model, terrain_files=files)
    network.cpu()
    return replace(model, card=card)


def _train_generator(
    model: Model, settings: Reinforcement, seed: int, observer: Observer | None
) -> Checkpoints:
    corpus = model.corpus
    generator = model.network.generator

    def validate() -> dict[str, float]:
        validation_seed = derive_seed(seed, "validation")
        built = build(generator, corpus, _VALIDATION_BUILDS, corpus.shape, validation_seed)
        playable = float(built.solved.mean())
        changes = float(built.changes.mean())
        return {"playable": playable, "changes": changes, "score": playable - changes / 100}

    def starts(count: int, rng: np.random.Generator) -> np.ndarray:
        return noise(count, corpus.shape, corpus, rng)

    batch = GeneratorEpisodes(
        settings.environments, corpus.shape, corpus.game, derive_seed(seed, "noise")
    )
    return reinforce(generator, batch, starts, settings, validate, observer, "generator")


def generated_starts(model: Model, count: int, seed: int) -> Starts:
    """Return a source of the generator's maps, on which the balancer learns, as in the paper."""
    maps = model.playable_maps(min(count, _MOST_START_MAPS), model.corpus.shape, seed)
    return lambda wanted, rng: maps[rng.integers(len(maps), size=wanted)]


def train_policy(
    model: Model, task: Task, settings: Reinforcement, seed: int, observer: Observer | None
) -> Checkpoints:
    shape = model.corpus.shape
    starts = generated_starts(model, settings.steps, derive_seed(seed, "starts"))
    batch = model.episodes(settings.environments, shape, task, derive_seed(seed, "episodes"))
    maps = min(_MOST_VALIDATION_MAPS, 10 + settings.steps // _STEPS_A_VALIDATION_MAP)
    validate = partial(_validate_policy, model, task, maps, derive_seed(seed, "validation"))
    return reinforce(model.network.policy, batch, starts, settings, validate, observer, "policy")


def _validate_policy(model: Model, task: Task, maps: int, seed: int) -> dict[str, float]:
    """Return a policy's figures on random maps, with the score that chooses its checkpoint.

    The paper's models are chosen by the paper's test alone, and ours by true balance too.
    """
    batch = model.episodes(maps, model.corpus.shape, task, seed)
    batch.restart(
        np.arange(maps), lambda count, rng: model.corpus.random_maps(count, batch.shape, rng)
    )
    model.finish(batch)
    figures = {"balanced": float(batch.solved.mean()), "changes": float(batch.changes.mean())}
    if not task.draw_proof:
        return figures | {"score": figures["balanced"]}
    played = play_grids(batch.grids, model.game, _VALIDATION_GAMES, seed)
    truly_balanced = float(tallies.within_limits(played, batch.targets).mean())
    return figures | {
        "truly_balanced": truly_balanced,
        "score": figures["balanced"] + truly_balanced,
    }
