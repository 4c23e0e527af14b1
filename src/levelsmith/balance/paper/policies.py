"""The networks of the paper's balancers. Each gives its actions' logits, and a value."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from levelsmith.balance.game.level import Shape
from levelsmith.balance.model.policy import tanh_layers

_CHANNELS = 24


class PaperPolicy(nn.Module):
    """Two networks of 64 and 64 units, one to act and one to value."""

    def __init__(self, inputs: int, choices: Sequence[int]) -> None:
        super().__init__()
        self.actor = tanh_layers(inputs, 64, 64, sum(choices), gain=0.01)
        self.critic = tanh_layers(inputs, 64, 64, 1, gain=1)

    def forward(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        return self.actor(observations), self.critic(observations)


class PointingPolicy(nn.Module):
    """A swap-wide policy with two logits a cell, so what it learns of a tile holds anywhere."""

    def __init__(self, shape: Shape, tiles: int) -> None:
        super().__init__()
        self._shape = (*shape, tiles)
        self.near = nn.Conv2d(tiles, _CHANNELS, 3, padding=1)
        self.own = nn.Linear(tiles, _CHANNELS)
        self.wider = nn.Conv2d(_CHANNELS, _CHANNELS, 3, padding=1)
        self.points = nn.Linear(_CHANNELS, 2)
        self.whole = tanh_layers(2 * _CHANNELS, 32, 3, gain=0.1)  # whether to swap, and the value

    def forward(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        planes = observations.unflatten(1, self._shape)
        near = self.near(planes.permute(0, 3, 1, 2))
        near = (near + self.own(planes).permute(0, 3, 1, 2)).relu()
        cells = (near + self.wider(near).relu()).flatten(2).transpose(1, 2)
        whole = self.whole(torch.cat([cells.mean(dim=1), cells.amax(dim=1)], dim=1))
        cell_logits = self.points(cells).transpose(1, 2).flatten(1)
        logits = torch.cat([cell_logits, whole[:, :2]], dim=1)
        return logits, whole[:, 2:]
