"""A whole pipeline in one file: a bridge with gaps, which a player crosses if none is too wide."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image

from levelsmith.core.base.errors import UnmetRequestError
from levelsmith.core.base.seeds import stream
from levelsmith.core.base.settings import Settings
from levelsmith.core.files.writing import LevelFiles
from levelsmith.core.learning.store import Card, load_weights, read_card, save_model_folder
from levelsmith.core.levels.layouts import Layout, parse_rows
from levelsmith.core.levels.requests import Options, Request, each_level, option
from levelsmith.core.levels.sources import data_version, inspect_levels, read_sources
from levelsmith.core.pipeline import Pipeline
from levelsmith.maps.formats import read_rows


class Common(Settings):
    jump: int = 2


class Profile(Settings):
    steps: int = 200


class Checking(Options):
    """Cross bridges."""


class BridgeRequest(Request):
    """Make bridges that can be crossed."""

    length: int = option(24, "In planks.", ge=8, le=99)


@dataclass(frozen=True)
class Crossing:
    level: Layout
    faults: tuple

    played, difficulty, rules_version, summary = True, None, 1, "a bridge"

    @property
    def ok(self):
        return not self.faults

    @property
    def reason(self):
        return "" if self.ok else "a gap is too wide"

    @property
    def figures(self):
        return {"gaps": self.level.line.count(".")}

    def replay(self):
        return {"frames": []}


@dataclass(frozen=True)
class Model:
    card: Card
    network: object

    def sample(self, length, rng):
        is_gap = rng.random(length) < self.network.bias.sigmoid().item()
        return Layout(("".join(np.where(is_gap, ".", "#")),))

    def save(self, folder):
        save_model_folder(Path(folder), self.card, self.network, {})


def read(path):
    return PIPELINE.parse(read_rows(path), None, path)


def train(sources, settings, *, variant, **_):
    import torch

    levels = read_sources(sources, PIPELINE.suffixes, read)
    is_gap = torch.tensor([float(one == ".") for level in levels.values() for one in level.line])
    network = torch.nn.Linear(1, 1)
    torch.nn.init.constant_(network.bias, 1)
    for _ in range(settings.steps):  # by hand, as importing an optimizer takes seconds
        network.bias.data -= network.bias.data.sigmoid() - is_gap.mean()
    version = data_version(level.line for level in levels.values())
    facts = {"pipeline": "toy", "variant": variant, "seed": 0, "corpus": "+".join(sources)}
    card = Card(**facts, parameters=settings.model_dump(), data_version=version, levels=[*levels])
    return Model(card, network)


class Toy(Pipeline):
    name, rules_version, suffixes = "toy", 1, (".txt",)
    Request, CheckOptions, Profile, Common = BridgeRequest, Checking, Profile, Common

    def find_games(self, options, lookup):
        return lambda _: lookup.settings or Common()

    def parse(self, text, game, path=None):
        return Layout(parse_rows(text, {"#": "plank", ".": "gap"}, 99, path))

    def dump(self, played, model, request, format):
        return LevelFiles("bridge", {".txt": played.level.text})

    def draw(self, level, model, request):
        return Image.fromarray(np.array([[one == "#" for one in level.line]]))

    def verify(self, level, game, options):
        wide = re.finditer(rf"\.{{{game.jump + 1},}}", level.line)
        return Crossing(level, tuple((0, gap.start()) for gap in wide))

    def load_model(self, folder):
        import torch

        load_weights(folder, network := torch.nn.Linear(1, 1))
        return Model(read_card(folder, "toy"), network)

    def _raw(self, model, length, count, seed):
        rng = stream(seed)
        return [self.verify(model.sample(length, rng), Common(), None) for _ in range(count)]

    def generate(self, model, request):
        def make(seed):
            for played in self._raw(model, request.length, 20, seed):
                if played.ok or request.raw:
                    return played
            raise UnmetRequestError("found no bridge that can be crossed")

        return each_level("toy generate", request, make)

    def score(self, model, challenger, count, seed):
        return np.array([played.ok for played in self._raw(model, 24, count, seed)], float)

    def inspect_source(self, folder, settings, name):
        return inspect_levels(folder, self.suffixes, read)


PIPELINE = Toy()
