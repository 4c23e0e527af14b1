"""A trained model: a generator, a balancing policy and, in the default model, a judge."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from torch import nn

from levelsmith.balance.data.corpus import Corpus, corpus_text, load_corpus
from levelsmith.balance.game.level import Grids, Shape
from levelsmith.balance.generation.search import Guide
from levelsmith.balance.model.environments import REPRESENTATIONS, Balancing, Task
from levelsmith.balance.model.generator import Builder, build
from levelsmith.balance.model.policy import PaperPolicy, ShortlistPolicy, SwapShortlist, actor_of
from levelsmith.balance.model.surrogate import Judge
from levelsmith.balance.settings import Game, Reinforcement, Training
from levelsmith.core.errors import InputError, LevelsmithError
from levelsmith.core.seeds import derive_seed
from levelsmith.core.store import CARD, Card, load_weights, read_card, save_model_folder
from levelsmith.core.training import using_threads

_CORPUS = "corpus.json"
_TRIES_TO_BUILD = 50


class VariantTraining(Reinforcement):
    """The parameters of one of the paper's balancers."""

    representation: str
    target: float


class Networks(nn.Module):
    def __init__(self, corpus: Corpus, settings: Training | VariantTraining) -> None:
        super().__init__()
        self.generator = Builder(corpus.game)
        self.judge: Judge | None = None
        self.policy: nn.Module
        if isinstance(settings, Training):
            self.judge, self.policy = Judge(corpus.game, settings.judge.width), ShortlistPolicy()
        else:
            task = Task(corpus.game, [settings.target])
            batch = REPRESENTATIONS[settings.representation](1, corpus.shape, task, 0)
            self.policy = PaperPolicy(batch.observation_space.shape[0], batch.choices)


@dataclass(frozen=True)
class Model:
    card: Card
    network: Networks
    corpus: Corpus
    settings: Training | VariantTraining

    @property
    def game(self) -> Game:
        return self.corpus.game

    @property
    def guide(self) -> Guide | None:
        judge = self.network.judge
        return None if judge is None else judge.guide

    def playable_maps(self, count: int, shape: Shape, seed: int) -> Grids:
        """As in the paper, the generator tries again until it has enough."""
        maps = np.zeros((0, *shape), np.uint8)
        for attempt in range(_TRIES_TO_BUILD):
            own_seed = derive_seed(seed, attempt)
            with using_threads(1):
                built = build(self.network.generator, self.corpus, count, shape, own_seed)
            maps = np.concatenate([maps, built.seated()[built.solved]])
            if len(maps) >= count:
                return maps[:count]
        raise LevelsmithError("the generator makes too few playable maps; train it for longer")

    def episodes(self, count: int, shape: Shape, task: Task, seed: int) -> Balancing:
        if self.network.judge is not None:
            return SwapShortlist(count, shape, task, seed, self.network.judge)
        assert isinstance(self.settings, VariantTraining)
        if shape != self.corpus.shape or list(task.targets) != [self.settings.target]:
            raise InputError(
                f"{self.card.variant} only balances {self.corpus.shape[1]}x{self.corpus.shape[0]} "
                f"maps to {self.settings.target:g} by itself; use the default model, or no --raw"
            )
        return REPRESENTATIONS[self.settings.representation](count, shape, task, seed)

    def finish(self, batch: Balancing) -> None:
        """Let the policy alone play the episodes. The paper's would stall without sampling."""
        rng = batch.rng if self.network.judge is None else None
        with using_threads(1):
            batch.finish(actor_of(self.network.policy, batch.choices, rng))

    def balance_alone(self, grids: Grids, target: float, seed: int) -> Balancing:
        """Raw maps: one episode each, which ends as in the policy's training."""
        task = Task(self.game, [target], draw_proof=self.network.judge is not None)
        batch = self.episodes(len(grids), (grids.shape[1], grids.shape[2]), task, seed)
        batch.begin(np.arange(len(grids)), grids)
        self.finish(batch)
        return batch

    def save(self, folder: Path | str) -> None:
        texts = {_CORPUS: corpus_text(self.corpus)}
        save_model_folder(Path(folder), self.card, self.network, texts)


def load_model(folder: Path | str) -> Model:
    folder = Path(folder)
    card = read_card(folder, "balance")
    corpus = load_corpus(folder / _CORPUS)
    kind = VariantTraining if "representation" in card.parameters else Training
    settings = kind.parse(card.parameters, folder / CARD)
    network = Networks(corpus, settings)
    load_weights(folder, network)
    return Model(card, network, corpus, settings)
