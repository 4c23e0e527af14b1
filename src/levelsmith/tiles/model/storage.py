"""A trained model: a generator for each of a corpus's games."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from torch import nn

from levelsmith.core.files import OWN_FILE_BYTES, read_json
from levelsmith.core.renames import formerly
from levelsmith.core.store import Card, load_weights, save_model_folder
from levelsmith.tiles.data.corpus import Corpus, corpus_files, load_corpus
from levelsmith.tiles.data.habits import Habits
from levelsmith.tiles.data.terrain import Terrain
from levelsmith.tiles.game.description import TERRAINS_FILE
from levelsmith.tiles.model.generator import Generator
from levelsmith.tiles.model.lines.generator import LineGenerator
from levelsmith.tiles.settings import SamplerTraining, Training

AnyGenerator = Generator | LineGenerator
_CLUSTERS = "clusters.json"  # of a model that writes line by line, as all of format 1 do


@formerly(makers="generators", maker="generator")
@dataclass(frozen=True)
class Model:
    """A trained generator for each game of its `corpus`, for `generate`."""

    card: Card
    generators: tuple[AnyGenerator, ...]
    corpus: Corpus  # of just the games that it generates

    def generator(self, game: str | None = None) -> AnyGenerator:
        return self.generators[self.corpus.games.index(self.corpus.game(game))]

    def save(self, folder: Path | str) -> None:
        stored = [
            {"grounds": one.terrain.grounds.tolist(), "habits": one.habits.model_dump()}
            if isinstance(one, Generator)
            else one.count
            for one in self.generators
        ]
        name = TERRAINS_FILE if isinstance(self.generators[0], Generator) else _CLUSTERS
        files = corpus_files(self.corpus) | {name: json.dumps(stored)}
        save_model_folder(Path(folder), self.card, nn.ModuleList(self.generators), files)


def load_with(folder: Path, card: Card, settings: Training, by_lines: type[LineGenerator]) -> Model:
    corpus, generators = load_corpus(folder), list[AnyGenerator]()
    is_default = (folder / TERRAINS_FILE).exists()
    stored = read_json(folder / (TERRAINS_FILE if is_default else _CLUSTERS), OWN_FILE_BYTES)
    for game, own in zip(corpus.games, stored, strict=True):
        if is_default:
            assert isinstance(settings.sampler, SamplerTraining)
            terrain = Terrain(game, np.array(own["grounds"]))
            generators.append(Generator(terrain, Habits.parse(own["habits"]), settings.sampler))
        else:
            generators.append(by_lines(game, own, settings, card.variant))
    load_weights(folder, nn.ModuleList(generators).eval())
    return Model(card, tuple(generators), corpus)
