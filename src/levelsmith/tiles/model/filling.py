"""The sampling of terrain. Patches grow from a seed, chosen by the network within the patterns."""

import math
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
import torch
from scipy import ndimage
from scipy.special import log_softmax, softmax

from levelsmith.core.base.cancellation import stop_if_cancelled
from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players.cells import Mask
from levelsmith.tiles.model.network import RIM, TerrainNetwork, places_of
from levelsmith.tiles.model.patches import PatchAtlas, grow
from levelsmith.tiles.model.patterns import settle

_SIGHT = 9  # cells round those to be chosen, that the network is shown
_BLOCK = 40  # the most cells on a side of a block; a level is filled block by block
_FRONT_A_PATCH = 6  # cells of the growing front for each patch, between two runs of the network
_LONGEST_REACH = 4  # of a patch, from its middle
_STEERING = 1.0  # how strongly the scores are biased towards the wanted share of each kind
_MOST_BIAS = 2.0  # nats
_FORBIDDEN = 1e4  # taken from the score of a kind that a cell's domain lacks


class Guide(NamedTuple):
    """What one level is sampled with."""

    network: TerrainNetwork
    patterns: Numbers
    atlas: PatchAtlas
    room: tuple[int, int] | None
    style: Floats
    shares: Floats  # of each kind, that the level is steered towards
    temperature: float


def _decided(domains: Numbers, otherwise: int) -> Numbers:
    """Return the kind of each cell whose domain has only one, and `otherwise` elsewhere."""
    is_single = domains & (domains - 1) == 0
    return np.where(is_single, np.bitwise_count(domains - 1), otherwise).astype(np.int64)


@torch.inference_mode()
def fill(guide: Guide, domains: Numbers, rng: np.random.Generator) -> Numbers:
    """Sample a kind for each cell from its domain."""
    growth = _Growth(guide, domains)
    rows, columns = np.nonzero(_is_open(growth.domains))
    for block in product(_blocks(rows), _blocks(columns)):
        growth.fill(block, rng)
    return _decided(growth.domains[1:-1, 1:-1], 0)


def _is_open(domains: Numbers) -> Mask:
    """Return the cells whose domains still hold more than one kind."""
    return np.asarray(domains & (domains - 1) != 0)


def _blocks(places: Numbers) -> list[slice]:
    """Split the range of these rows or columns into even blocks.

    Filling block by block makes the time grow with a level's area, and no faster.
    """
    if not len(places):
        return []
    first, end = int(places.min()), int(places.max()) + 1
    count = math.ceil((end - first) / _BLOCK)
    cuts = np.linspace(first, end, count + 1).astype(int).tolist()
    return [slice(*pair) for pair in pairwise(cuts)]


class _Growth:
    """One level's terrain while it is being sampled. Its grids have a rim of one cell."""

    def __init__(self, guide: Guide, domains: Numbers) -> None:
        self._guide = guide
        self._kind_count = len(guide.shares)  # which is also the number of the outside
        self._places = places_of(domains.shape, guide.room)
        self._reach = min(_LONGEST_REACH, max(2, round(domains.size**0.5 / 5)))
        self._rimmed = np.pad(domains, RIM, constant_values=1 << self._kind_count)
        self.domains = self._rimmed[1:-1, 1:-1].copy()
        self.broken = settle(self.domains, guide.patterns)
        self._sources = np.zeros_like(self.domains)
        self._log_chances = np.zeros((*self.domains.shape, self._kind_count), np.float32)
        # How many cells of each kind the level is set to have, with each cell's part in that.
        known = _decided(self.domains, self._kind_count + 1)[..., None]
        is_undecided = known > self._kind_count
        self._chances = np.where(is_undecided, guide.shares, known == np.arange(self._kind_count))
        self._expected = self._chances.sum(axis=(0, 1))

    def fill(self, block: tuple[slice, ...], rng: np.random.Generator) -> None:
        """Decide every cell of a block, growing outwards from the patches laid so far."""
        guide = self._guide
        corner = [span.start for span in block]
        wider = tuple(slice(span.start - 1, span.stop + 1) for span in block)
        while (is_open := _is_open(self.domains[block])).any():
            stop_if_cancelled()
            is_by_a_patch = ndimage.binary_dilation(self._sources[wider] > 0)[1:-1, 1:-1]
            front = np.argwhere(is_open & is_by_a_patch)
            if len(front):
                count = max(2, len(front) // _FRONT_A_PATCH)
                cells = rng.permutation(front)[:count] + corner
            else:
                cells = rng.permutation(np.argwhere(is_open))[:1] + corner
            self._score_around(cells)
            grow(
                self.domains, guide.patterns, self.broken, self._sources, guide.atlas,
                self._log_chances, cells, self._reach, int(rng.integers(2**31)),
            )  # fmt: skip

    def _score_around(self, cells: Numbers) -> None:
        """Have the network score the open cells round these."""
        guide = self._guide
        box = tuple(slice(max(0, axis.min() - _SIGHT), axis.max() + _SIGHT + 1) for axis in cells.T)
        view = tuple(slice(span.start, span.stop + 2) for span in box)  # with a cell more all round
        domains = self.domains[box]
        self._rimmed[1:-1, 1:-1][box] = domains
        known = _decided(self._rimmed[view], guide.network.masked)
        logits = guide.network(known[None], self._places[None, *view], guide.style[None])
        is_forbidden = domains[..., None] >> np.arange(self._kind_count) & 1 == 0
        scores = logits[0, 1:-1, 1:-1].cpu().numpy() / guide.temperature - _FORBIDDEN * is_forbidden
        is_inside = domains != 1 << self._kind_count
        chances = softmax(scores, axis=2) * is_inside[..., None]
        self._expected += (chances - self._chances[box]).sum(axis=(0, 1))
        self._chances[box] = chances
        # A network that sees only a part of a level cannot count its cells.
        ratios = (guide.shares * self._expected.sum() + 2) / (self._expected + 2)
        bias = (_STEERING * np.log(ratios)).clip(-_MOST_BIAS, _MOST_BIAS)
        self._log_chances[box] = log_softmax(scores + bias, axis=2)
