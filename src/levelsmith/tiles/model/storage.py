"""A trained model: a generator for each of a corpus's games."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from torch import nn

from levelsmith.core.base.renames import formerly
from levelsmith.core.files.reading import OWN_FILE_BYTES, read_json
from levelsmith.core.learning.store import Card, load_weights, save_model_folder
from levelsmith.tiles.data.corpus import Corpus, corpus_files, load_corpus
from levelsmith.tiles.data.habits import LevelStandards
from levelsmith.tiles.data.prefabs.peeled import Peeled
from levelsmith.tiles.data.terrain import Terrain
from levelsmith.tiles.game.description import TERRAINS_FILE
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.model.generator import GameGenerator, Generator
from levelsmith.tiles.settings import SamplerTraining, Training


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
        stored = json.dumps([generator.stored for generator in self.generators])
        files = corpus_files(self.corpus) | {self.generators[0].stored_file: stored}
        save_model_folder(Path(folder), self.card, nn.ModuleList(self.generators), files)


def load_default(folder: Path, card: Card, settings: Training) -> Model:
    def generator_of(game: Game, stored: Any) -> Generator:
        assert isinstance(settings.sampler, SamplerTraining)
        # Before version 3, a model had no prefabs, no padding and no placing network.
        peeled = Peeled.from_stored(game, stored.get("peeled"))
        terrain = Terrain(peeled, np.array(stored["grounds"]), stored.get("has_padding", False))
        habits = LevelStandards.parse(stored["habits"])
        return Generator(terrain, habits, settings.sampler, stored.get("kinds_to_place", ()))

    return load_with(folder, card, TERRAINS_FILE, generator_of)


def load_with(
    folder: Path, card: Card, stored_file: str, build: Callable[[Game, Any], GameGenerator]
) -> Model:
    """Load a model of any variant. `build` gets each game, with what was `stored` for it."""
    corpus = load_corpus(folder)
    stored = read_json(folder / stored_file, OWN_FILE_BYTES)
    generators = tuple(build(*pair) for pair in zip(corpus.games, stored, strict=True))
    load_weights(folder, nn.ModuleList(generators).eval())
    return Model(card, generators, corpus)
