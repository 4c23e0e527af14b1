"""The default network: a VAE that is told the mix, and whose decoder chooses cell by cell.

Cells are read from the bottom row up, so that each is chosen over what it would stand on.
"""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from levelsmith.blend.game.level import SIDE
from levelsmith.blend.settings import Training

CELLS, REACH = SIDE * SIDE, 3  # cells seen to each side of the next, and rows below it
_CODE = 8
_OWN_FLOOR, _SHUNNING = 0.65, 8.0  # under that share, a game's floor would be a second background
_STEERING = 1.5  # of the logits towards a game that is short of its share, once trained
_ROWS, _COLUMNS = SIDE - 1 - np.arange(CELLS) // SIDE, np.arange(CELLS) % SIDE  # in turn
_STRIDE = SIDE + 2 * REACH  # of a canvas: the segment with a margin below and at its sides
_PLACES = torch.from_numpy(_ROWS * _STRIDE + _COLUMNS + REACH)
_SEEN = _PLACES[:, None] + torch.tensor(
    [
        down * _STRIDE + across
        for down in range(REACH + 1)
        for across in range(-REACH, REACH + 1)
        if down or across < 0
    ]
)


class Wish(NamedTuple):
    """What the decoder is told of each segment."""

    codes: Tensor  # (segments, latent)
    shares: Tensor  # (segments, games)
    is_framed: Tensor  # (segments,): whether its columns are a segment's, or any of a long level


class _Told(NamedTuple):
    """A wish as the layers take it."""

    shares: Tensor
    shift: Tensor  # (segments, cells, width)
    scale: Tensor
    bias: Tensor  # of the logits


def in_turn(grids: Tensor) -> Tensor:
    """From (segments, 16, 16, ...) to (segments, cells, ...), in the order of choosing."""
    return grids.flip(1).flatten(1, 2)


class Weaver(nn.Module):
    points: Tensor
    owners: Tensor
    floors: Tensor

    def __init__(self, owners: np.ndarray, channels: int, settings: Training) -> None:
        """`owners` holds each class's game. `points`, their embeddings, are filled in later."""
        super().__init__()
        games, width = int(owners.max()) + 1, 3 * settings.width
        self.latent_size = settings.latent
        self.register_buffer("points", torch.zeros(len(owners), channels))
        self.register_buffer(
            "owners", torch.from_numpy(owners[:, None] == np.arange(games)).float()
        )
        self.register_buffer("floors", torch.zeros(len(owners), games))  # `owners` of open tiles
        self.reader, self.outside = nn.Linear(channels, _CODE), nn.Parameter(torch.zeros(1, _CODE))
        self.encoder = nn.Sequential(
            nn.Linear(CELLS * _CODE // 4, width),
            nn.ReLU(),
            nn.Linear(width, settings.latent),
            nn.BatchNorm1d(settings.latent, affine=False),
        )
        self.spread = nn.Parameter(torch.zeros(settings.latent))  # the posterior's, as a logit
        self.near = nn.Linear(_SEEN.shape[1] * _CODE, width)
        self.told = nn.Sequential(
            nn.Linear(settings.latent + games, width), nn.ReLU(), nn.Linear(width, 2 * width)
        )
        self.tally = nn.Linear(2 * games + 1, width)
        self.rows, self.columns = (nn.Parameter(0.1 * torch.randn(SIDE, width)) for _ in range(2))
        self.middle = nn.Sequential(nn.ReLU(), nn.Linear(width, width), nn.ReLU())
        self.head = nn.Sequential(nn.Linear(width, width), nn.ReLU(), nn.Linear(width, channels))
        self.bias = nn.Parameter(torch.zeros(len(owners)))

    def encode(self, grids: Tensor) -> tuple[Tensor, Tensor]:
        """The posterior's means and variances, which together make the prior's: so the prior is
        where the data is, whatever the weight of the divergence."""
        read = nn.functional.embedding(grids, self.reader(self.points)).permute(0, 3, 1, 2)
        variance = torch.sigmoid(self.spread)
        return self.encoder(nn.functional.avg_pool2d(read, 2).flatten(1)) * (
            1 - variance
        ).sqrt(), variance

    def forward(self, grids: Tensor, wish: Wish) -> Tensor:
        """(segments, cells, classes): each cell's logits, given the cells before it."""
        canvas, own = self._canvas(len(grids)), self.owners[in_turn(grids)]
        canvas[:, _PLACES] = in_turn(grids)
        # The layer `near` as a convolution, which is far quicker to train.
        planes = nn.functional.embedding(canvas, self._table()).unflatten(1, (-1, _STRIDE))
        beside, below = self.near.weight.tensor_split([REACH * _CODE], dim=1)
        kernel = torch.cat([nn.functional.pad(beside, (0, (REACH + 1) * _CODE)), below], dim=1)
        kernel = kernel.unflatten(1, (REACH + 1, -1, _CODE)).permute(0, 3, 1, 2)
        near = nn.functional.conv2d(planes.permute(0, 3, 1, 2), kernel, self.near.bias)
        counts = own.cumsum(dim=1) - own
        return self._logits(
            in_turn(near.permute(0, 2, 3, 1)), counts, self._told(wish), slice(None)
        )

    @torch.inference_mode()
    def decode(self, wish: Wish, noise: Tensor, before: Tensor | None = None) -> Tensor:
        """(segments, 16, 16) of classes. `noise` (segments, cells, classes) is added to the logits.

        `before` is a level's last columns, which the segments carry on from.
        """
        canvas, table, told = self._canvas(len(noise)), self._table(), self._told(wish)
        if before is not None:
            canvas.view(len(noise), -1, _STRIDE)[:, :SIDE, :REACH] = before[:, -REACH:]
        counts = torch.zeros_like(wish.shares)[:, None]
        for at, place in enumerate(_PLACES.tolist()):
            seen = table[canvas[:, _SEEN[at]]].flatten(1)[:, None]
            logits = self._logits(self.near(seen), counts, told, slice(at, at + 1))
            canvas[:, place] = chosen = (logits[:, 0] + noise[:, at]).argmax(dim=1)
            counts = counts + self.owners[chosen, None]
        return canvas.view(len(noise), -1, _STRIDE)[:, :SIDE, REACH:-REACH]

    @torch.no_grad()
    def shortfalls(self, grids: Tensor, wish: Wish, noise: Tensor) -> Tensor:
        """(segments, cells): how much more noise each cell's own class needs, to be chosen."""
        scores, own = self(grids, wish) + noise, in_turn(grids)[..., None]
        rivals = scores.scatter(2, own, -torch.inf).amax(dim=2)
        return torch.as_tensor(rivals - scores.gather(2, own)[..., 0])

    def _canvas(self, count: int) -> Tensor:
        return torch.full(
            (count, (SIDE + REACH) * _STRIDE), len(self.points), device=self.points.device
        )

    def _table(self) -> Tensor:
        return torch.cat([self.reader(self.points), self.outside])

    def _told(self, wish: Wish) -> _Told:
        shares = wish.shares[:, None]
        shift, scale = self.told(torch.cat([wish.codes[:, None], 4 * shares - 2], dim=2)).chunk(
            2, 2
        )
        place = self.rows[_ROWS] + self.columns[_COLUMNS] * wish.is_framed[:, None, None]
        # No tile of a game with no share is chosen.
        bias = self.bias - 1e4 * (shares == 0).float() @ self.owners.T
        if not self.training:
            bias = bias - _SHUNNING * (shares < _OWN_FLOOR).float() @ self.floors.T
        return _Told(shares, place + shift, 1 + scale, bias)

    def _logits(self, near: Tensor, counts: Tensor, told: _Told, cells: slice) -> Tensor:
        """`counts` are each game's tiles so far."""
        total = counts.sum(dim=2, keepdim=True)
        owed = told.shares * total - counts
        short = 8 * owed / (total + 8)
        tally = torch.cat([(owed / 8).clamp(-3, 3), short, total / 64], dim=2)
        hidden = near + self.tally(tally) + told.shift[:, cells]
        logits: Tensor = (
            self.head(self.middle(hidden) * told.scale + hidden) @ self.points.T + told.bias
        )
        return (
            logits if self.training else logits + _STEERING / 2 * short.clamp(-2, 2) @ self.owners.T
        )
