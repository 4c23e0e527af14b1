"""The surrogate: a network that predicts how a map's games will go, without playing any."""

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from levelsmith.balance.game.level import Grids
from levelsmith.balance.game.paths import Numbers
from levelsmith.balance.game.rules import walkable
from levelsmith.balance.game.tallies import MOST_DRAWS, TOLERANCE, Rates, Tallies
from levelsmith.balance.model import features
from levelsmith.balance.model.features import Features
from levelsmith.balance.settings import Game
from levelsmith.core.learning.device import device_of

Predictions = NDArray[np.float32]  # (maps, cases): the chance of each case below

# The cases that a map may be: every pair of a win rate and a draw rate that can go together.
WIN_RATES, DRAW_RATES = np.array(
    [
        (wins / 20, draws)
        for wins in range(21)
        for draws in (0, 0.07, 0.15, 0.27, 0.45, 0.7, 1)
        if draws / 2 <= min(wins, 20 - wins) / 20
    ]
).T
_FLOOR = 0.002  # no outcome is quite impossible
_OUTCOMES = np.stack([WIN_RATES - DRAW_RATES / 2, 1 - WIN_RATES - DRAW_RATES / 2, DRAW_RATES])
LOG_OUTCOMES = np.log((_OUTCOMES + _FLOOR) / (1 + 3 * _FLOOR))  # (3, cases)


def chances(predictions: Predictions, target: float | Rates) -> Rates:
    """Return each map's chance of being truly balanced.

    A case on the edge of the tolerance counts in part.
    """
    distances = np.abs(WIN_RATES - np.asarray(target)[..., None])
    weights = np.clip(1 - distances / (1.5 * TOLERANCE), 0, 1) * (DRAW_RATES < MOST_DRAWS)
    return np.asarray((predictions * weights).sum(axis=-1))


class Surrogate(nn.Module):
    """A network from a map's features to the chance of each pair of win rate and draw rate."""

    centre: Tensor
    spread: Tensor

    def __init__(self, game: Game, width: int) -> None:
        super().__init__()
        self._walkable = walkable(game)
        self._spawn = len(game.terrain)
        tiles = np.arange(1, self._spawn)
        self._goods = tiles[self._walkable[tiles]]
        self._barriers = tiles[~self._walkable[tiles]]
        size = features.feature_count(len(self._goods), len(self._barriers))
        self._hash_weights = np.random.default_rng(0).integers(2**40, size=size)
        self.register_buffer("centre", torch.zeros(size))
        self.register_buffer("spread", torch.ones(size))
        self.layers = nn.Sequential(
            *(nn.Linear(size, width), nn.SiLU()),
            *(nn.Linear(width, width), nn.SiLU()),
            *(nn.Linear(width, width // 2), nn.SiLU()),
            nn.Linear(width // 2, len(WIN_RATES)),
        )

    def describe(self, grids: Grids) -> Features:
        """Return the features of each map."""
        grids = np.ascontiguousarray(grids)
        return np.asarray(
            features.describe(grids, self._walkable, self._goods, self._barriers, self._spawn)
        )

    def standardise(self, described: Features) -> None:
        """Set the centre and spread by which inputs are scaled, from a sample of features."""
        self.centre.copy_(torch.from_numpy(described.mean(axis=0)))
        self.spread.copy_(torch.from_numpy(np.maximum(described.std(axis=0), 0.3)))

    def forward(self, described: Features) -> Tensor:
        """Return the log chance of each case."""
        inputs = torch.from_numpy(described).to(device_of(self))
        return torch.log_softmax(self.layers((inputs - self.centre) / self.spread), dim=1)

    def loss(self, described: Features, tallies: Tallies) -> Tensor:
        """Return how unlikely the games were, in nats a map.

        As it is a likelihood, even a few noisy games teach the true rates.
        """
        log_likelihoods = torch.from_numpy((tallies @ LOG_OUTCOMES).astype(np.float32)).to(
            device_of(self)
        )
        return -torch.logsumexp(self(described) + log_likelihoods, dim=1).mean()

    @torch.no_grad()
    def predict(self, described: Features) -> Predictions:
        return np.asarray(self(described).exp().cpu().numpy())

    def shortlist(self, grids: Grids, target: float, count: int) -> tuple[Numbers, Predictions]:
        """Return the indices and predictions of the maps likeliest to be balanced, best first.

        Of several maps with the same features, only one is listed.
        """
        described = self.describe(grids)
        different = np.unique(described @ self._hash_weights, return_index=True)[1]
        predictions = self.predict(described[different])
        best = np.argsort(-chances(predictions, target), kind="stable")[:count]
        return different[best], predictions[best]

    def guide(self, grids: Grids, target: float, count: int) -> tuple[Numbers, Rates]:
        """Return the indices of the shortlisted maps, and each one's chance of being balanced."""
        best, predictions = self.shortlist(grids, target, count)
        return best, chances(predictions, target)
