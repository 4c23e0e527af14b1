"""A trained model: a generator, a balancing policy and, in the default model, a surrogate."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from torch import nn

from levelsmith.balance.data.corpus import Corpus, corpus_text, load_corpus
from levelsmith.balance.game.level import Grids, Shape
from levelsmith.balance.game.swaps import Guide
from levelsmith.balance.model.environments import Balancing, Task
from levelsmith.balance.model.generator import MapGenerator, build
from levelsmith.balance.model.policy import ShortlistPolicy, SwapShortlist, actor_of
from levelsmith.balance.model.surrogate import Surrogate
from levelsmith.balance.settings import Game, Training, VariantTraining
from levelsmith.core.base.errors import LevelsmithError
from levelsmith.core.base.renames import formerly
from levelsmith.core.base.seeds import derive_seed
from levelsmith.core.learning.store import CARD, Card, load_weights, save_model_folder
from levelsmith.core.learning.training import using_threads

CORPUS_FILE = "corpus.json"
_TRIES_TO_BUILD = 50


@formerly(judge="surrogate")
class Networks(nn.Module):
    def __init__(
        self, generator: MapGenerator, surrogate: Surrogate | None, policy: nn.Module
    ) -> None:
        super().__init__()
        self.generator = generator
        self.surrogate = surrogate
        self.policy = policy


def default_networks(game: Game, settings: Training) -> Networks:
    return Networks(
        MapGenerator(game), Surrogate(game, settings.surrogate.width), ShortlistPolicy()
    )


@dataclass(frozen=True)
class Model:
    """Trained networks with their `card` and `corpus`, for `generate` and `fix`."""

    card: Card
    network: Networks
    corpus: Corpus
    settings: Training | VariantTraining

    @property
    def game(self) -> Game:
        return self.corpus.game

    @property
    def guide(self) -> Guide | None:
        """The surrogate's guide for a search, or None if the model has no surrogate."""
        surrogate = self.network.surrogate
        return None if surrogate is None else surrogate.guide

    def playable_maps(self, count: int, shape: Shape, seed: int) -> Grids:
        """Return playable maps. As in the paper, the generator tries until it has enough."""
        maps = np.zeros((0, *shape), np.uint8)
        for attempt in range(_TRIES_TO_BUILD):
            attempt_seed = derive_seed(seed, attempt)
            with using_threads(1):
                built = build(self.network.generator, self.corpus, count, shape, attempt_seed)
            maps = np.concatenate([maps, built.seated()[built.solved]])
            if len(maps) >= count:
                return maps[:count]
        raise LevelsmithError("the generator makes too few playable maps; train it for longer")

    def episodes(self, count: int, shape: Shape, task: Task, seed: int) -> Balancing:
        """Return a batch of episodes with the actions and observations of this model's policy."""
        assert self.network.surrogate is not None
        return SwapShortlist(count, shape, task, seed, self.network.surrogate)

    def finish(self, batch: Balancing) -> None:
        """Let the policy alone play the episodes to their ends.

        The paper's policies sample their actions, as they would stall otherwise.
        """
        rng = batch.rng if self.network.surrogate is None else None
        with using_threads(1):
            batch.finish(actor_of(self.network.policy, batch.choices, rng))

    def balance_alone(self, grids: Grids, target: float, seed: int) -> Balancing:
        """Play one episode of the policy on each map, which ends as it would in training."""
        task = Task(self.game, [target], draw_proof=self.network.surrogate is not None)
        batch = self.episodes(len(grids), (grids.shape[1], grids.shape[2]), task, seed)
        batch.begin(np.arange(len(grids)), grids)
        self.finish(batch)
        return batch

    def save(self, folder: Path | str) -> None:
        texts = {CORPUS_FILE: corpus_text(self.corpus)}
        save_model_folder(Path(folder), self.card, self.network, texts)


def load_default(folder: Path, card: Card) -> Model:
    corpus = load_corpus(folder / CORPUS_FILE)
    settings = Training.parse(card.parameters, folder / CARD)
    network = default_networks(corpus.game, settings)
    load_weights(folder, network)
    return Model(card, network, corpus, settings)
