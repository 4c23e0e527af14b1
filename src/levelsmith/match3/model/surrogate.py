"""A network that foretells how many moves the bot will need, from a level or from a part of one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from levelsmith.match3.data.features import UNIT
from levelsmith.match3.game.flow import Floats

Features = tuple[NDArray[np.uint8], Floats]  # of a level's cells, and of its board


class Lengths(NamedTuple):
    """For each level, a logistic distribution of the log of a game's moves."""

    centre: Tensor
    scale: Tensor
    ever: Tensor  # the chance that a game is won at all

    def won_within(self, moves: Tensor) -> Tensor:
        """Return the chance of a win within each number of `moves`, which is (levels, any)."""
        centre, scale, ever = (part[:, None] for part in self)
        return ever * torch.sigmoid(((moves + 0.5).log() - centre) / scale)

    def loss(self, moves: Tensor, horizon: int) -> Tensor:
        """Return the mean negative log likelihood of the games' lengths.

        Of a game past the `horizon`, it is only known that it was not won by then. Of one with no
        moves, it is only known that it was.
        """
        has_length = moves > 0
        latest = torch.where(has_length, moves, horizon)
        by_its_end = torch.where(moves > horizon, 1.0, self.won_within(latest))
        before = self.won_within(latest - 1) * has_length
        return -(by_its_end - before + 1e-5).log().mean()


class Surrogate(nn.Module):
    """A network that judges each cell and pools the results, so that it takes any size.

    One of its pools is a maximum, because the slowest cell ends a game.
    """

    def __init__(self, width: int, cell_features: int, board_features: int) -> None:
        super().__init__()
        self.cell = nn.Linear(cell_features, width)
        self.again = nn.Linear(width, width)
        self.context = nn.Linear(width + board_features, width)
        self.head = nn.Sequential(
            nn.Linear(3 * width + board_features, 2 * width),
            nn.SiLU(),
            nn.Linear(2 * width, width),
            nn.SiLU(),
            nn.Linear(width, 3),
        )

    def forward(self, levels: Sequence[Features]) -> Lengths:
        device = self.cell.weight.device
        counts = [len(cells) for cells, _ in levels]
        is_cell = np.arange(max(1, *counts)) < np.array(counts)[:, None]
        padded = np.zeros((*is_cell.shape, self.cell.in_features), np.uint8)
        padded[is_cell] = np.concatenate([cells for cells, _ in levels])
        boards = torch.from_numpy(np.stack([board for _, board in levels])).to(device)
        mask = torch.from_numpy(is_cell).to(device)[..., None].float()
        count = mask.sum(1).clamp(min=1)

        inputs = torch.from_numpy(padded).to(device).float() / UNIT - 0.5
        first = self.cell(inputs).relu() * mask
        mean = first.sum(1) / count
        context = self.context(torch.cat([mean, boards], 1))
        second = (self.again(first) + context[:, None]).relu() * mask
        pooled = torch.cat([mean, second.sum(1).log1p() / 2, second.amax(1), boards], 1)
        centre, scale, ever = self.head(pooled).unbind(1)
        return Lengths(centre + 3.2, 0.04 + (scale - 2).exp().clamp(max=3), (ever + 4).sigmoid())
