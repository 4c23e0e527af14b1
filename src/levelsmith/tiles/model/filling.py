"""Sampling terrain: patches grow from a seed, the network choosing and the patterns bounding."""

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
from levelsmith.tiles.model.patches import Stock, grow
from levelsmith.tiles.model.patterns import settle

_SIGHT = 9  # cells round those to be chosen, that the network is shown
_BLOCK, _FRONT_A_PATCH = 40, 6  # cells: of a side; of the front, between two looks by the network
_LONGEST_REACH = 4  # of a patch, from its middle
_STEERING, _MOST_BIAS = 1.0, 2.0


class Guide(NamedTuple):
    """What one level is sampled with."""

    network: TerrainNetwork
    patterns: Numbers
    stock: Stock
    room: tuple[int, int] | None
    style: Floats
    shares: Floats  # of each kind, that the level is steered towards
    temperature: float


def bits_of(kinds: np.ndarray) -> int:
    """The domain that holds these kinds."""
    return int(np.bitwise_or.reduce(1 << np.unique(kinds).astype(np.int64)))


def _decided(domains: Numbers, otherwise: int) -> Numbers:
    is_single = domains & (domains - 1) == 0
    return np.where(is_single, np.bitwise_count(domains - 1), otherwise).astype(np.int64)


@torch.inference_mode()
def fill(guide: Guide, domains: Numbers, rng: np.random.Generator) -> tuple[Numbers, Mask]:
    """Each cell's kind, from its set of `domains`; and the cells in squares that the game lacks."""
    growth = _Growth(guide, domains)
    rows, columns = np.nonzero(_is_open(growth.domains))
    for block in product(_blocks(rows), _blocks(columns)):
        growth.fill(block, rng)
    side = len(guide.patterns)
    flawed = ndimage.maximum_filter(np.pad(growth.broken, (side // 2, (side - 1) // 2)), side)
    return _decided(growth.domains[1:-1, 1:-1], 0), flawed[1:-1, 1:-1]


def _is_open(domains: Numbers) -> Mask:
    return np.asarray(domains & (domains - 1) != 0)


def _blocks(places: Numbers) -> list[slice]:
    """So that the time grows with a level's area, and no faster."""
    if not len(places):
        return []
    first, end = int(places.min()), int(places.max()) + 1
    cuts = np.linspace(first, end, 1 + -(-(end - first) // _BLOCK)).astype(int).tolist()
    return [slice(*pair) for pair in pairwise(cuts)]


class _Growth:
    """Its grids have a rim of one cell."""

    def __init__(self, guide: Guide, domains: Numbers) -> None:
        self._guide, self._count = guide, len(guide.shares)
        self._places = places_of(domains.shape, guide.room)
        self._reach = min(_LONGEST_REACH, max(2, round(domains.size**0.5 / 5)))
        self._rimmed = np.pad(domains, RIM, constant_values=1 << self._count)
        self.domains = self._rimmed[1:-1, 1:-1].copy()
        self.broken, self._sources = (
            settle(self.domains, guide.patterns),
            np.zeros_like(self.domains),
        )
        self._logs = np.zeros((*self.domains.shape, self._count), np.float32)
        # How many cells of each kind the level is set to have, with each cell's part in that.
        known = _decided(self.domains, self._count + 1)[..., None]
        self._chances = np.where(known > self._count, guide.shares, known == np.arange(self._count))
        self._expected = self._chances.sum(axis=(0, 1))

    def fill(self, block: tuple[slice, ...], rng: np.random.Generator) -> None:
        guide, corner = self._guide, [one.start for one in block]
        wider = tuple(slice(one.start - 1, one.stop + 1) for one in block)
        while (is_open := _is_open(self.domains[block])).any():
            stop_if_cancelled()
            laid = ndimage.binary_dilation(self._sources[wider] > 0)[1:-1, 1:-1]
            front = np.argwhere(is_open & laid)
            count = max(2, len(front) // _FRONT_A_PATCH) if len(front) else 1
            cells = rng.permutation(front if len(front) else np.argwhere(is_open))[:count] + corner
            self._look(cells)
            grow(
                self.domains, guide.patterns, self.broken, self._sources, guide.stock, self._logs,
                cells, self._reach, int(rng.integers(2**31)),
            )  # fmt: skip

    def _look(self, cells: Numbers) -> None:
        """Have the network score the open cells round these."""
        guide, kinds = self._guide, np.arange(self._count)
        box = tuple(slice(max(0, one.min() - _SIGHT), one.max() + _SIGHT + 1) for one in cells.T)
        view, own = tuple(slice(one.start, one.stop + 2) for one in box), self.domains[box]
        self._rimmed[1:-1, 1:-1][box] = own
        known = _decided(self._rimmed[view], guide.network.masked)
        said = guide.network(known[None], self._places[None, *view], guide.style[None])[
            0, 1:-1, 1:-1
        ]
        scores = said.cpu().numpy() / guide.temperature - 1e4 * (own[..., None] >> kinds & 1 == 0)
        chances = softmax(scores, axis=2) * (own != 1 << self._count)[..., None]
        self._expected += (chances - self._chances[box]).sum(axis=(0, 1))
        self._chances[box] = chances
        # A network that sees only a part of a level cannot count its cells.
        ratios = (guide.shares * self._expected.sum() + 2) / (self._expected + 2)
        bias = (_STEERING * np.log(ratios)).clip(-_MOST_BIAS, _MOST_BIAS)
        self._logs[box] = log_softmax(scores + bias, axis=2)
