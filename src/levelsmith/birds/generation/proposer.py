"""An order for one level, and a model of any variant as its proposer."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from levelsmith.birds.data.growth import FEWEST_BLOCKS
from levelsmith.birds.game.catalogue import MATERIALS, TNT
from levelsmith.birds.game.level import Level, Piece
from levelsmith.birds.generation.request import SHAPES, LevelRequest
from levelsmith.birds.generation.settings import SETTINGS
from levelsmith.birds.model.storage import Model
from levelsmith.search.proposer import Proposer


@dataclass(frozen=True)
class BirdsOrder:
    """An order for one level, whose size is always left to the model."""

    model: Model
    request: LevelRequest

    @property
    def game(self) -> None:
        return None

    @property
    def examples(self) -> list[Level]:
        return list(self.model.corpus.training)

    @property
    def size(self) -> tuple[None, None]:
        return None, None


class Decoded(NamedTuple):
    """A draft: a level, and the latent vector that it came from."""

    level: Level
    latent: tuple[float, ...]


class LatentProposer(Proposer[Level]):
    """A proposer that decodes random latent vectors.

    Small levels are likelier to be copies and large ones to fall, so it draws a size first, and
    prefers drafts near that size.
    """

    def __init__(self, order: BirdsOrder) -> None:
        self._order = order
        self._bans = order.request.bans
        self._materials = {
            shape: [material for material in MATERIALS if (shape, material) not in self._bans]
            for shape in SHAPES
        }
        self._starts = 0
        self._wanted_blocks = 0.0

    def propose(self, rng: np.random.Generator) -> list[Decoded]:
        if not self._starts:
            self._wanted_blocks = self._draw_size(rng)
        self._starts += 1

        def size_error(draft: Decoded) -> float:
            return abs(draft.level.count("Block") / self._wanted_blocks - 1)

        drafts = sorted(self._decode(SETTINGS.drafts, rng), key=size_error)
        if self._starts > SETTINGS.starts_near_size:
            return drafts
        return [draft for draft in drafts if size_error(draft) <= SETTINGS.near_size]

    def finish(self, draft: Decoded, rng: np.random.Generator) -> Level:
        return draft.level

    def sample(self, rng: np.random.Generator) -> Level:
        return self._decode(1, rng)[0].level

    def _draw_size(self, rng: np.random.Generator) -> float:
        """Draw the number of blocks to aim for, from those of the training levels."""
        sizes = [level.count("Block") for level in self._order.examples]
        size = float(rng.choice(sizes))
        if self._order.request.difficulty is not None:  # the largest take too long to rate
            size = min(size, float(np.median(sizes)))
        return max(FEWEST_BLOCKS, size)

    def _decode(self, count: int, rng: np.random.Generator) -> list[Decoded]:
        model = self._order.model
        pig_counts = self._order.request.pig_counts
        without = [shape for shape in SHAPES if not self._materials[shape]]
        if (TNT, "") in self._bans:
            without.append(TNT)
        latents = rng.standard_normal((count, model.latent_size))
        pigs = int(rng.choice(pig_counts)) if pig_counts else None
        levels = model.decode(latents, pigs=pigs, without=without)
        shift = int(rng.integers(len(MATERIALS)))
        drafts = []
        for level, latent in zip(levels, latents.tolist(), strict=True):
            pieces = tuple(self._in_allowed_material(piece, shift) for piece in level.pieces)
            drafts.append(Decoded(replace(level, pieces=pieces), tuple(latent)))
        return drafts

    def _in_allowed_material(self, piece: Piece, shift: int) -> Piece:
        """Return the piece, in another material if its own is forbidden.

        With one `shift`, blocks of the same type and forbidden material all get the same other one.
        """
        allowed = self._materials.get(piece.type)
        if (piece.type, piece.material) not in self._bans or not allowed:
            return piece
        number = (shift + MATERIALS.index(piece.material)) % len(allowed)
        return replace(piece, material=allowed[number])
