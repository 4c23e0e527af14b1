"""A trained model: its network, and the game and levels that it learnt from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.core.base.renames import formerly
from levelsmith.core.files.reading import OWN_FILE_BYTES, read_text
from levelsmith.core.learning.store import CARD, Card, load_weights, save_model_folder
from levelsmith.core.learning.training import using_threads
from levelsmith.match3.data.corpus import NO_OUTLINES
from levelsmith.match3.game.outline import Grid, Level
from levelsmith.match3.model.designer import Designer, designer_files, load_designers
from levelsmith.match3.paper.data.corpus import CORPUS_FILE, Corpus, corpus_text, load_corpus
from levelsmith.match3.paper.data.style import Style, flips
from levelsmith.match3.paper.model.conditions import Condition
from levelsmith.match3.paper.model.sampler import CellSampler, LayoutNetwork
from levelsmith.match3.settings import Training

_GROWN = "grown.txt"
_BATCH = 1024  # requests decoded at once


@dataclass(frozen=True)
class Model:
    """A model for `generate`, with a `network` and `corpus` of outlines, and any whole `games`."""

    card: Card
    network: LayoutNetwork
    corpus: Corpus
    grown: frozenset[Level] = frozenset()  # trained on, besides the corpus
    games: Mapping[str, Designer] = field(default_factory=dict)  # of whole levels, by name

    @cached_property
    def style(self) -> Style:
        return Style(self.corpus.levels)

    @cached_property
    def known_levels(self) -> frozenset[Level]:
        """The levels that would be copies: any training level, or an original that is flipped."""
        flipped = (grid for level in self.corpus.levels for grid in flips(level.grid))
        return self.grown | {Level.from_grid(grid) for grid in flipped}

    @formerly(daring="temperature_scale")
    def sample(
        self,
        requests: Sequence[Condition],
        rng: np.random.Generator,
        temperature_scale: float = 1.0,
    ) -> list[Grid]:
        """Return a raw layout for each request, from one decode."""
        with using_threads(1):
            grids = []
            for start in range(0, len(requests), _BATCH):
                batch = requests[start : start + _BATCH]
                grids += self.network.sample(batch, rng, temperature_scale)
            return grids

    def save(self, folder: Path | str) -> None:
        grown = "".join(sorted(f"{level.line}\n" for level in self.grown))
        texts = {CORPUS_FILE: corpus_text(self.corpus), _GROWN: grown, **designer_files(self.games)}
        save_model_folder(Path(folder), self.card, self.network, texts)


def load_default(folder: Path, card: Card) -> Model:
    settings = Training.parse(card.parameters, folder / CARD)

    def build(corpus: Corpus) -> CellSampler:
        return CellSampler(settings.width, corpus.game, settings.temperature, settings.margin)

    return load_with(folder, card, build)


def load_with(folder: Path, card: Card, build: Callable[[Corpus], LayoutNetwork]) -> Model:
    """Load a model whose network is made by `build`, which is given the model's corpus."""
    corpus = load_corpus(folder / CORPUS_FILE)
    network = build(corpus)
    load_weights(folder, network)
    grown = frozenset(map(Level.from_line, read_text(folder / _GROWN, OWN_FILE_BYTES).split()))
    return Model(card, network, corpus, grown, load_designers(folder))


def require_outlines(model: object) -> Model:
    """Return a model that has learnt outlines, or else say that it has not."""
    if not hasattr(model, "network"):
        raise InputError(NO_OUTLINES)
    return model  # type: ignore[return-value]
