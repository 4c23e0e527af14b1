"""An order for one segment, and the models as its proposers."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from levelsmith.blend.data.corpus import TRAINING
from levelsmith.blend.game.level import SIDE, Legend
from levelsmith.blend.generation.mending import mended
from levelsmith.blend.generation.request import LevelRequest
from levelsmith.blend.generation.settings import SEGMENTS
from levelsmith.blend.model.mixes import random_mix
from levelsmith.blend.model.storage import Model
from levelsmith.blend.model.weaving import WovenModel
from levelsmith.core.base.errors import InputError
from levelsmith.core.levels.faults import Fault
from levelsmith.judging.constraint import Constraint
from levelsmith.maps.map import Map
from levelsmith.search.proposer import Proposer
from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.game.level import Numbers

MISSED_THE_MIX = "it missed the mix"
OUTPUTS = "outputs"  # in the header of a proposed map


@dataclass(frozen=True)
class SegmentOrder:
    """An order for one segment."""

    model: Model
    request: LevelRequest
    shares: np.ndarray | None  # of each game, if a mix is asked for
    sketch: Numbers | None = None  # the class of each kept cell, and -1 elsewhere

    @property
    def game(self) -> Legend:
        return self.model.legend

    @property
    def examples(self) -> list[Map]:
        corpus = self.model.corpus
        return [self.game.level_of(grid).map for grid in corpus.grids[corpus.of_part(TRAINING)]]

    @property
    def size(self) -> tuple[int, int]:
        return SIDE, SIDE


class Segment(NamedTuple):
    """A draft: each cell's class, the network's outputs, and how far it is from its mix."""

    grid: Numbers
    outputs: Floats
    mix_error: float = 0
    mix_tolerance: float = 0


class NearItsMix(Constraint[Segment]):
    """The constraint that a draft is within its tolerance of its mix."""

    def test(self, level: Segment) -> Fault | None:
        return Fault(MISSED_THE_MIX) if level.mix_error > level.mix_tolerance else None


class LatentProposer(Proposer[Map]):
    """A proposer that decodes latent vectors for the asked mix, or a random mix at each start."""

    def __init__(self, order: SegmentOrder) -> None:
        self._order = order
        self._starts = 0
        self.draft_constraints = [NearItsMix()]

    def propose(self, rng: np.random.Generator) -> list[Segment]:
        legend = self._order.game
        shares = self._order.shares
        if shares is None:
            shares = random_mix(len(legend.games), rng)
        outputs, grids = self._decode(shares, rng)
        errors = np.abs(legend.shares(grids) - shares).max(axis=1)
        self._starts += 1
        is_strict = self._starts <= SEGMENTS.strict_starts
        tolerance = SEGMENTS.strict_mix_tolerance if is_strict else SEGMENTS.mix_tolerance
        ranked = np.argsort(errors.clip(SEGMENTS.mix_tolerance / 2), kind="stable")
        return [Segment(grids[index], outputs[index], errors[index], tolerance) for index in ranked]

    def finish(self, draft: Segment, rng: np.random.Generator) -> Map:
        """Return a draft's map, which keeps the network's outputs for choosing its art."""
        level = self._order.game.level_of(draft.grid).map
        level.header = {OUTPUTS: draft.outputs}
        return level

    def sample(self, rng: np.random.Generator) -> Map:
        model = self._order.model
        shares = self._order.shares
        latents = model.sample(1, rng) if shares is None else model.mixed(shares, 1, rng)
        outputs = model.outputs(latents)
        return self.finish(Segment(model.classes_of(outputs)[0], outputs[0]), rng)

    def _decode(self, shares: np.ndarray, rng: np.random.Generator) -> tuple[Floats, Numbers]:
        model = self._order.model
        outputs = model.outputs(model.mixed(shares, SEGMENTS.drafts, rng))
        return outputs, model.classes_of(outputs)


class WeaverProposer(LatentProposer):
    """The default model's proposer, which weaves around kept cells and mends its segments."""

    def __init__(self, order: SegmentOrder) -> None:
        super().__init__(order)
        self._model = require_weaver(order.model, "is not the default one")

    def _decode(self, shares: np.ndarray, rng: np.random.Generator) -> tuple[Floats, Numbers]:
        model = self._model
        sketch = self._order.sketch
        latents = model.mixed(shares, 2 * SEGMENTS.drafts, rng)
        raw = model.decode(latents if sketch is None else model.holding(latents, sketch))
        grids = np.array([mended(grid, model.legend) for grid in raw])
        if sketch is not None:
            grids = np.where(sketch >= 0, sketch, grids)
        return model.outputs_of(grids), grids


def require_weaver(model: Model, lack: str) -> WovenModel:
    """Return the default model, or else say what this one lacks."""
    if not isinstance(model, WovenModel):
        raise InputError(f"this model {lack}; `levelsmith run blend` trains one that will do")
    return model
