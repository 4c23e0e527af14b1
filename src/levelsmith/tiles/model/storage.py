"""A trained model: a two-step generator for each of a corpus's games."""

import json
from dataclasses import dataclass
from pathlib import Path

from torch import nn

from levelsmith.core.errors import InputError
from levelsmith.core.files import read_json
from levelsmith.core.store import CARD, Card, load_weights, read_card, save_model_folder
from levelsmith.tiles.data.corpus import Corpus, corpus_files, load_corpus
from levelsmith.tiles.model.generator import Maker
from levelsmith.tiles.settings import Training

_SIZES = "clusters.json"


@dataclass(frozen=True)
class Model:
    card: Card
    makers: tuple[Maker, ...]
    corpus: Corpus  # of just the games that it generates

    def maker(self, game: str | None = None) -> Maker:
        return self.makers[self.corpus.games.index(self.corpus.game(game))]

    def save(self, folder: Path | str) -> None:
        files = corpus_files(self.corpus) | {_SIZES: json.dumps([one.count for one in self.makers])}
        save_model_folder(Path(folder), self.card, nn.ModuleList(self.makers), files)


def load_model(folder: Path | str) -> Model:
    folder = Path(folder)
    card = read_card(folder, "tiles")
    if not (folder / _SIZES).exists():
        raise InputError("is an embedding, which makes no levels; name a generator", folder)
    corpus, settings = load_corpus(folder), Training.parse(card.parameters, folder / CARD)
    sizes = zip(corpus.games, read_json(folder / _SIZES), strict=True)
    makers = tuple(Maker(game, count, settings, card.variant).eval() for game, count in sizes)
    load_weights(folder, nn.ModuleList(makers))
    return Model(card, makers, corpus)
