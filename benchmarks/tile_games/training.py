"""A game's model as users get it, and the controls that it is held against."""

import math
import resource
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch

from benchmarks.cases import CHECKOUT
from benchmarks.tile_games.games import answered_game
from levelsmith import tiles
from levelsmith.core.base.seeds import stream
from levelsmith.core.learning.training import repeatable
from levelsmith.tiles.data.habits import habits_of
from levelsmith.tiles.data.terrain import Sample, Terrain
from levelsmith.tiles.model.generator import Generator
from levelsmith.tiles.model.losses import masked_loss
from levelsmith.tiles.model.placing import traits_of
from levelsmith.tiles.model.placing_loss import placing_loss
from levelsmith.tiles.model.training import Trainer, fit_placing, fit_terrain
from levelsmith.workspace.home.parameters import read_parameters

QUICK = read_parameters(CHECKOUT / "params.yaml").profiles["quick"].tiles
_TEST_WINDOWS = 200


def trained(name: str, folder: Path) -> tuple[tiles.Model, dict[str, float]]:
    """Return a game's model, with what training it cost unless the folder has it already."""
    if (folder / "model").exists():
        return tiles.load_model(folder / "model"), {}
    corpus = tiles.Corpus(name, (answered_game(name),))
    started = time.process_time()
    model = tiles.train(corpus, tiles.embed(corpus, QUICK.embed), QUICK.train)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
    model.save(folder / "model")
    return model, {"training_seconds": time.process_time() - started, "peak_mb": peak}


class _Split(Terrain):
    """A game's terrain with a test level for certain, and a `share` of its training levels."""

    share = 1.0

    def samples_of(self, part: int) -> list[Sample]:
        training, tested = super().samples_of(0), super().samples_of(2)
        if tested[0].part != 2:
            training, tested = training[:-1], training[-1:]
        if part == 2:
            return tested
        if part == 1 and 1 in self.peeled.whole.parts:
            return super().samples_of(1)
        chosen = stream(0, "share").permutation(len(training))
        return [training[index] for index in sorted(chosen[: math.ceil(self.share * len(chosen))])]


def control(
    model: tiles.Model,
    share: float = 1,
    is_trained: bool = True,
) -> tiles.Model:
    """Return a model of the game that has seen a share of its levels, or has learnt nothing."""
    own = model.generator()
    split = type("Split", (_Split,), {"share": share})
    terrain = split(own.terrain.peeled, own.terrain.grounds, own.terrain.has_padding)
    mined = {"needs": own.habits.needs, "invariants": own.habits.invariants}
    kinds = list(own.placer.numbers) if own.placer else []
    with repeatable(0, 1):
        habits = habits_of(terrain).model_copy(update=mined)
        generator = Generator(terrain, habits, QUICK.train.sampler, kinds)
        generator.looks.copy_(own.looks)
        if generator.placer:
            traits = traits_of(generator.catalogue, kinds)
            generator.placer.traits.copy_(torch.from_numpy(traits))
        trainer = Trainer(model.card, "cpu", None)
        if is_trained:
            fit_terrain(generator, QUICK.train.sampler, trainer)
            fit_placing(generator, QUICK.train.sampler, trainer)
    return replace(model, generators=(generator.eval(),))


@torch.inference_mode()
def fit_to_held_out(model: tiles.Model) -> dict[str, float]:
    """Return each network's loss on the test levels, in nats for a cell and for a place."""
    generator = model.generator()
    tested = generator.terrain.samples_of(2)
    levels = [sample.kinds for sample in tested]
    styles = np.array([generator.sources.style_of(level) for level in levels])
    losses = {"terrain": masked_loss(generator.network, levels, styles, None), "placing": None}
    if generator.placer:
        losses["placing"] = placing_loss(generator.placer, generator.catalogue, tested)
    return {
        name: loss(_TEST_WINDOWS, stream(0, "test")).item() if loss else 0.0
        for name, loss in losses.items()
    }


def holds_a_level_out(model: tiles.Model) -> bool:
    return 2 in model.corpus.game().parts
