"""A trained model: its network, and the game and levels that it learnt from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from levelsmith.core.files import OWN_FILE_BYTES, read_text
from levelsmith.core.store import CARD, Card, load_weights, read_card, save_model_folder
from levelsmith.core.training import using_threads
from levelsmith.match3.data.corpus import Corpus, corpus_text, load_corpus
from levelsmith.match3.data.style import Style, flips
from levelsmith.match3.game.level import Grid, Level
from levelsmith.match3.model.conditions import Request
from levelsmith.match3.model.sampler import Writer
from levelsmith.match3.paper.vae import ConditionalVae
from levelsmith.match3.settings import Training

_CORPUS, _GROWN = "corpus.json", "grown.txt"
_BATCH = 1024  # requests decoded at once


@dataclass(frozen=True)
class Model:
    card: Card
    network: Writer | ConditionalVae
    corpus: Corpus
    grown: frozenset[Level] = frozenset()  # trained on, besides the corpus

    @cached_property
    def style(self) -> Style:
        return Style(self.corpus.levels)

    @cached_property
    def known_levels(self) -> frozenset[Level]:
        """What would be a copy: any training level, or an original that is flipped."""
        flipped = (grid for level in self.corpus.levels for grid in flips(level.grid))
        return self.grown | {Level.from_grid(grid) for grid in flipped}

    def sample(
        self, requests: Sequence[Request], rng: np.random.Generator, daring: float = 1.0
    ) -> list[Grid]:
        """Raw layouts: one decode a request."""
        with using_threads(1):
            return [
                grid
                for start in range(0, len(requests), _BATCH)
                for grid in self.network.sample(requests[start : start + _BATCH], rng, daring)
            ]

    def save(self, folder: Path | str) -> None:
        grown = "".join(sorted(f"{level.line}\n" for level in self.grown))
        texts = {_CORPUS: corpus_text(self.corpus), _GROWN: grown}
        save_model_folder(Path(folder), self.card, self.network, texts)


def build_vae(variant: str, corpus: Corpus) -> ConditionalVae:
    moves = corpus.labels.values()
    return ConditionalVae((min(moves), max(moves)) if variant.startswith("avalon") else None)


def load_model(folder: Path | str) -> Model:
    folder = Path(folder)
    card = read_card(folder, "match3")
    network: Writer | ConditionalVae
    corpus = load_corpus(folder / _CORPUS)
    if card.variant.startswith(("avalon", "vanilla")):
        network = build_vae(card.variant, corpus)
    else:
        settings = Training.parse(card.parameters, folder / CARD)
        network = Writer(settings.width, corpus.game, settings.temperature)
    load_weights(folder, network)
    grown = frozenset(map(Level.from_line, read_text(folder / _GROWN, OWN_FILE_BYTES).split()))
    return Model(card, network, corpus, grown)
