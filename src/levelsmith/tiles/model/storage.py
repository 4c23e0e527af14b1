"""A trained model: a two-step generator for each of a corpus's games."""

import json
from dataclasses import dataclass
from pathlib import Path

from torch import nn

from levelsmith.core.files import read_json
from levelsmith.core.renames import formerly
from levelsmith.core.store import Card, load_weights, save_model_folder
from levelsmith.tiles.data.corpus import Corpus, corpus_files, load_corpus
from levelsmith.tiles.model.generator import GameGenerator
from levelsmith.tiles.settings import Training

_SIZES = "clusters.json"


@formerly(makers="generators", maker="generator")
@dataclass(frozen=True)
class Model:
    """A trained generator for each game of its `corpus`, for `generate`."""

    card: Card
    generators: tuple[GameGenerator, ...]
    corpus: Corpus  # of just the games that it generates

    def generator(self, game: str | None = None) -> GameGenerator:
        return self.generators[self.corpus.games.index(self.corpus.game(game))]

    def save(self, folder: Path | str) -> None:
        files = corpus_files(self.corpus) | {
            _SIZES: json.dumps([one.count for one in self.generators])
        }
        save_model_folder(Path(folder), self.card, nn.ModuleList(self.generators), files)


def load_with(folder: Path, card: Card, settings: Training, kind: type[GameGenerator]) -> Model:
    corpus = load_corpus(folder)
    sizes = zip(corpus.games, read_json(folder / _SIZES), strict=True)
    generators = tuple(kind(game, count, settings, card.variant).eval() for game, count in sizes)
    load_weights(folder, nn.ModuleList(generators))
    return Model(card, generators, corpus)
