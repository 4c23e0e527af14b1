"""A trained model: a generator, a balancing policy and, in the default model, a surrogate."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from torch import nn

from levelsmith.balance.data.corpus import Corpus, corpus_text, load_corpus
from levelsmith.balance.game.level import Grids, Shape
from levelsmith.balance.game.swaps import Guide
from levelsmith.balance.model.environments import Balancing, Task
from levelsmith.balance.model.generator import MapGenerator, build
from levelsmith.balance.model.policy import ShortlistPolicy, SwapShortlist, actor_of
from levelsmith.balance.model.surrogate import Surrogate
from levelsmith.balance.model.terrain import PREFIX, load_terrain
from levelsmith.balance.settings import Game, Training, VariantTraining
from levelsmith.core.base.errors import LevelsmithError
from levelsmith.core.base.renames import formerly
from levelsmith.core.base.seeds import derive_seed
from levelsmith.core.files.writing import Contents
from levelsmith.core.learning.store import CARD, Card, load_weights, model_files, save_model_folder
from levelsmith.core.learning.training import using_threads

if TYPE_CHECKING:
    from levelsmith.tiles.model.storage import Model as TileModel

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
    # Those of the tile games' generator, if the corpus is of a designer's own maps.
    terrain_files: Mapping[str, bytes] = field(default_factory=dict, repr=False)

    @property
    def game(self) -> Game:
        return self.corpus.game

    @property
    def guide(self) -> Guide | None:
        """The surrogate's guide for a search, or None if the model has no surrogate."""
        surrogate = self.network.surrogate
        return surrogate.guide if surrogate is not None and self.game.is_a_duel else None

    @cached_property
    def terrain(self) -> "TileModel | None":
        return load_terrain(self.terrain_files) if self.terrain_files else None

    @property
    def has_policy(self) -> bool:
        """Whether it can balance a map with no search, which needs the paper's kind of contest."""
        return self.corpus.is_the_papers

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
        texts: Contents = {CORPUS_FILE: corpus_text(self.corpus), **self.terrain_files}
        save_model_folder(Path(folder), self.card, self.network, texts)


def load_default(folder: Path, card: Card) -> Model:
    corpus = load_corpus(folder / CORPUS_FILE)
    settings = Training.parse(card.parameters, folder / CARD)
    network = default_networks(corpus.game, settings)
    load_weights(folder, network)
    names = [name for name in model_files(folder) if name.startswith(PREFIX)]
    terrain_files = {name: (folder / name).read_bytes() for name in names}
    return Model(card, network, corpus, settings, terrain_files)
