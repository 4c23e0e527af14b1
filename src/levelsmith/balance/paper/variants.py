"""The paper's balancers: their network, and training and loading them."""

import copy
from dataclasses import replace
from pathlib import Path

from levelsmith.balance.data.corpus import Corpus, load_corpus
from levelsmith.balance.game import RULES_VERSION
from levelsmith.balance.game.level import Shape
from levelsmith.balance.model.environments import Balancing, Task
from levelsmith.balance.model.generator import MapGenerator
from levelsmith.balance.model.storage import CORPUS_FILE, Model, Networks
from levelsmith.balance.model.training import train_policy
from levelsmith.balance.paper.policies import PaperPolicy, PointingPolicy
from levelsmith.balance.paper.representations import REPRESENTATIONS, SwapCells
from levelsmith.balance.settings import Reinforcement, Training, VariantTraining
from levelsmith.core.base.errors import InputError
from levelsmith.core.base.seeds import derive_seed
from levelsmith.core.learning.device import choose_device
from levelsmith.core.learning.store import CARD, Card, load_weights, new_card
from levelsmith.core.learning.training import Observer, repeatable

PAPER_TARGETS = tuple(tenths / 10 for tenths in range(6))
# Each representation at an even target, and swap-wide at the paper's others.
_VARIANTS = {name: (name, 0.5) for name in REPRESENTATIONS} | {
    f"swap-wide-{round(100 * target)}": ("swap-wide", target) for target in PAPER_TARGETS[:-1]
}
_WITH_PPO = "default-ppo"
_ALL_TARGETS = [tenths / 10 for tenths in range(11)]


class VariantModel(Model):
    """One of the paper's balancers, whose policy knows one size of map and one target."""

    def episodes(self, count: int, shape: Shape, task: Task, seed: int) -> Balancing:
        assert isinstance(self.settings, VariantTraining)
        if shape != self.corpus.shape or list(task.targets) != [self.settings.target]:
            raise InputError(
                f"{self.card.variant} only balances {self.corpus.shape[1]}x{self.corpus.shape[0]} "
                f"maps to {self.settings.target:g} by itself; use the default model, or no --raw"
            )
        return _representation(self.settings)(count, shape, task, seed)


def paper_variants() -> list[str]:
    """Return the names of the paper's models, which `train_variant` takes as its `variant`."""
    return [*_VARIANTS, _WITH_PPO]


def train_variant(
    default: Model,
    settings: Reinforcement,
    seed: int = 0,
    *,
    device: str = "auto",
    variant: str = "swap-wide",
    observer: Observer | None = None,
) -> Model:
    """Train and return one of `paper_variants`, with the `default` model's generator.

    `default-ppo` is the default model, with its policy trained by its own `policy` settings.
    """
    if not default.has_policy:
        raise InputError("the paper's balancers are for two players, on maps up to 16x16")
    if variant == _WITH_PPO:
        return _with_ppo(default, seed, device, observer)
    if variant not in _VARIANTS:
        raise InputError(f"unknown variant {variant!r}; use one of {', '.join(_VARIANTS)}")
    representation, target = _VARIANTS[variant]
    corpus = default.corpus
    variant_settings = VariantTraining(
        **settings.model_dump(),
        representation=representation,
        target=target,
        points=representation == "swap-wide",
    )
    card = new_card("balance", RULES_VERSION, variant, seed, variant_settings, corpus)
    with repeatable(derive_seed(seed, variant), settings.threads):
        network = _networks(corpus, variant_settings).to(choose_device(device))
        network.generator.load_state_dict(default.network.generator.state_dict())
        model = VariantModel(card, network, corpus, variant_settings)
        checkpoints = train_policy(model, Task(corpus.game, [target]), settings, seed, observer)
    network.cpu()
    return replace(model, card=checkpoints.sign(card))


def _with_ppo(default: Model, seed: int, device: str, observer: Observer | None) -> Model:
    """Return a copy of the default model, with its policy trained by PPO on all targets."""
    assert isinstance(default.settings, Training)
    settings = default.settings.policy
    card = default.card.model_copy(update={"variant": _WITH_PPO})
    model = replace(default, network=copy.deepcopy(default.network).to(choose_device(device)))
    with repeatable(derive_seed(seed, "policy"), settings.threads):
        task = Task(default.game, _ALL_TARGETS, draw_proof=True)
        card = train_policy(model, task, settings, seed, observer).sign(card)
    model.network.cpu()
    return replace(model, card=card)


def _representation(settings: VariantTraining) -> type[Balancing]:
    return SwapCells if settings.points else REPRESENTATIONS[settings.representation]


def _networks(corpus: Corpus, settings: VariantTraining) -> Networks:
    batch = _representation(settings)(1, corpus.shape, Task(corpus.game, [settings.target]), 0)
    generator = MapGenerator(corpus.game)
    if settings.points:
        return Networks(generator, None, PointingPolicy(corpus.shape, batch.tiles))
    return Networks(generator, None, PaperPolicy(batch.observation_space.shape[0], batch.choices))


def load_variant(folder: Path, card: Card) -> Model:
    corpus = load_corpus(folder / CORPUS_FILE)
    settings = VariantTraining.parse(card.parameters, folder / CARD)
    network = _networks(corpus, settings)
    load_weights(folder, network)
    return VariantModel(card, network, corpus, settings)
