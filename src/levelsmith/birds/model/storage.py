"""A trained model: a network that turns latent vectors into levels, and what it learnt from."""

import json
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from levelsmith.birds.data.copies import Originals, blocks_of
from levelsmith.birds.data.corpus import Corpus, corpus_text, load_corpus
from levelsmith.birds.data.geometry import Table
from levelsmith.birds.data.growth import Grown, load_grown
from levelsmith.birds.data.site import Site
from levelsmith.birds.game.level import Level
from levelsmith.birds.game.rules import with_birds
from levelsmith.birds.model.course_vae import CourseVae, LevelDecoder
from levelsmith.birds.settings import Training
from levelsmith.core.files.reading import read_json
from levelsmith.core.learning.store import CARD, Card, load_weights, save_model_folder
from levelsmith.core.learning.training import using_threads

SIZES_FILE = "sizes.json"  # the length of each of the network's buffers
_CORPUS = "corpus.json"
_GROWN = "grown.txt"
_BATCH = 256  # levels decoded at once


@dataclass(frozen=True)
class Model:
    """A trained network with its `card` and `corpus`, for `generate` and `evolve`."""

    card: Card
    network: LevelDecoder
    corpus: Corpus
    grown: Grown | None = field(default=None, repr=False)  # what it trained on, if not the corpus

    @property
    def latent_size(self) -> int:
        return self.network.latent_size

    @cached_property
    def originals(self) -> Originals:
        return Originals([blocks_of(level.pieces) for level in self.corpus.levels.values()])

    @cached_property
    def grown_levels(self) -> Originals:
        if not self.grown:
            return Originals([])
        vocabulary = self.grown.vocabulary
        return Originals([Site(vocabulary, sentence).blocks() for sentence in self.grown.sentences])

    def is_copy(self, level: Level) -> bool:
        """Tell whether a level copies one of the corpus, or one that was grown from those."""
        return any(known.copied_by(level.pieces) for known in (self.originals, self.grown_levels))

    def decode(
        self, latents: Table, *, pigs: int | None = None, without: Collection[str] = ()
    ) -> list[Level]:
        """Return the raw level of each row of (levels, `latent_size`), on the corpus's usual stage.

        `pigs` is the number of pigs to aim for, and `without` names types of piece to leave out.
        The paper's variants ignore both.
        """
        network = self.network
        decoded = []
        with using_threads(1):
            for start in range(0, len(latents), _BATCH):
                batch = np.asarray(latents[start : start + _BATCH], float)
                if isinstance(network, CourseVae):
                    decoded += network.decode(batch, pigs, without)
                else:
                    decoded += network.decode(batch)
        return [
            replace(self.corpus.stage, pieces=level.pieces, birds=level.birds)
            for level in map(with_birds, decoded)
        ]

    def sample(self, count: int, rng: np.random.Generator, pigs: int | None = None) -> list[Level]:
        return self.decode(rng.standard_normal((count, self.latent_size)), pigs=pigs)

    def save(self, folder: Path | str) -> None:
        sizes = {name: len(buffer) for name, buffer in self.network.named_buffers()}
        texts = {_CORPUS: corpus_text(self.corpus), SIZES_FILE: json.dumps(sizes)}
        if self.grown:
            texts[_GROWN] = self.grown.text
        save_model_folder(Path(folder), self.card, self.network, texts)


def load_default(folder: Path, card: Card) -> Model:
    settings = Training.parse(card.parameters, folder / CARD)
    grown = load_grown(folder / _GROWN)
    network = CourseVae(grown.vocabulary, settings.width, settings.latent, settings.temperature)
    return load_with(folder, card, network, grown)


def is_default(folder: Path) -> bool:
    """Tell whether a folder holds the default model, and not one of the paper's variants."""
    return (folder / _GROWN).exists() and "rows" not in read_json(folder / SIZES_FILE)


def is_first_releases_gan(folder: Path) -> bool:
    """Tell whether a folder that is not the default model's holds the first release's GAN.

    Every other variant has stored the size of one of three tables.
    """
    return not {"pairs", "rows", "looks"} & read_json(folder / SIZES_FILE).keys()


def load_with(folder: Path, card: Card, network: LevelDecoder, grown: Grown | None = None) -> Model:
    """Load a folder's weights into `network`, and return it as a model with its levels."""
    load_weights(folder, network)
    if grown is None and (folder / _GROWN).exists():
        grown = load_grown(folder / _GROWN)
    return Model(card, network.eval(), load_corpus(folder / _CORPUS), grown)
