"""The default network: a VAE that is told the mix, and whose decoder chooses cell by cell.

Cells are read from the bottom row up, so that each is chosen over what it would stand on.
"""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from levelsmith.blend.game.level import SIDE
from levelsmith.blend.settings import Training

CELLS = SIDE * SIDE
REACH = 3  # cells seen to each side of the next one, and rows below it
_CODE_SIZE = 8  # numbers that stand for a cell's class
# Under this share a game's floor would be a second background, so its logits are penalised.
_OWN_FLOOR_SHARE = 0.65
_FLOOR_PENALTY = 8.0
_STEERING = 1.5  # of the logits towards a game that is short of its share, once trained
# Each cell's row and column, in the order of choosing.
_ROWS = SIDE - 1 - np.arange(CELLS) // SIDE
_COLUMNS = np.arange(CELLS) % SIDE
_STRIDE = SIDE + 2 * REACH  # of a canvas: the segment with a margin below and at its sides
_PLACES = torch.from_numpy(_ROWS * _STRIDE + _COLUMNS + REACH)  # of the cells on a canvas
# (cells, neighbours): the places that are seen as each cell is chosen.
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


class _Conditioning(NamedTuple):
    """A `Wish` in the form that the layers take."""

    shares: Tensor
    shift: Tensor  # (segments, cells, width)
    scale: Tensor
    bias: Tensor  # of the logits


def in_turn(grids: Tensor) -> Tensor:
    """Turn (segments, 16, 16, ...) into (segments, cells, ...), in the order of choosing."""
    return grids.flip(1).flatten(1, 2)


class Weaver(nn.Module):
    """A VAE whose decoder chooses each cell's class from the cells before it and a `Wish`."""

    points: Tensor
    owners: Tensor
    floors: Tensor

    def __init__(self, owners: np.ndarray, channels: int, settings: Training) -> None:
        """Build the layers for classes whose games are `owners`.

        The buffers `points` (the classes' embeddings) and `floors` are filled in later.
        """
        super().__init__()
        games = int(owners.max()) + 1
        width = 3 * settings.width
        self.latent_size = settings.latent
        self.register_buffer("points", torch.zeros(len(owners), channels))
        self.register_buffer(
            "owners", torch.from_numpy(owners[:, None] == np.arange(games)).float()
        )
        self.register_buffer("floors", torch.zeros(len(owners), games))  # `owners` of open tiles
        self.reader = nn.Linear(channels, _CODE_SIZE)
        self.outside = nn.Parameter(torch.zeros(1, _CODE_SIZE))
        self.encoder = nn.Sequential(
            nn.Linear(CELLS * _CODE_SIZE // 4, width),
            nn.ReLU(),
            nn.Linear(width, settings.latent),
            nn.BatchNorm1d(settings.latent, affine=False),
        )
        self.spread = nn.Parameter(torch.zeros(settings.latent))  # the posterior's, as a logit
        self.near = nn.Linear(_SEEN.shape[1] * _CODE_SIZE, width)
        self.told = nn.Sequential(
            nn.Linear(settings.latent + games, width), nn.ReLU(), nn.Linear(width, 2 * width)
        )
        self.tally = nn.Linear(2 * games + 1, width)
        self.rows, self.columns = (nn.Parameter(0.1 * torch.randn(SIDE, width)) for _ in range(2))
        self.middle = nn.Sequential(nn.ReLU(), nn.Linear(width, width), nn.ReLU())
        self.head = nn.Sequential(nn.Linear(width, width), nn.ReLU(), nn.Linear(width, channels))
        self.bias = nn.Parameter(torch.zeros(len(owners)))

    def encode(self, grids: Tensor) -> tuple[Tensor, Tensor]:
        """Return the posterior's means and variances.

        Together they make the prior's variance, so the prior is where the data is, whatever the
        weight of the divergence.
        """
        planes = nn.functional.embedding(grids, self.reader(self.points)).permute(0, 3, 1, 2)
        variance = torch.sigmoid(self.spread)
        pooled = nn.functional.avg_pool2d(planes, 2).flatten(1)
        return self.encoder(pooled) * (1 - variance).sqrt(), variance

    def forward(self, grids: Tensor, wish: Wish) -> Tensor:
        """Return each cell's logits given the cells before it, as (segments, cells, classes)."""
        canvas = self._canvas(len(grids))
        cell_owners = self.owners[in_turn(grids)]
        canvas[:, _PLACES] = in_turn(grids)
        # The layer `near` as a convolution, which is far quicker to train.
        planes = nn.functional.embedding(canvas, self._class_codes()).unflatten(1, (-1, _STRIDE))
        beside, below = self.near.weight.tensor_split([REACH * _CODE_SIZE], dim=1)
        kernel = torch.cat([nn.functional.pad(beside, (0, (REACH + 1) * _CODE_SIZE)), below], dim=1)
        kernel = kernel.unflatten(1, (REACH + 1, -1, _CODE_SIZE)).permute(0, 3, 1, 2)
        near = nn.functional.conv2d(planes.permute(0, 3, 1, 2), kernel, self.near.bias)
        counts = cell_owners.cumsum(dim=1) - cell_owners
        near = in_turn(near.permute(0, 2, 3, 1))
        return self._logits(near, counts, self._conditioning(wish), slice(None))

    @torch.inference_mode()
    def decode(self, wish: Wish, noise: Tensor, before: Tensor | None = None) -> Tensor:
        """Choose each cell's class in turn, and return them as (segments, 16, 16).

        `noise` (segments, cells, classes) is added to the logits. `before` is a level's last
        columns, which the segments carry on from.
        """
        canvas = self._canvas(len(noise))
        class_codes = self._class_codes()
        conditioning = self._conditioning(wish)
        if before is not None:
            canvas.view(len(noise), -1, _STRIDE)[:, :SIDE, :REACH] = before[:, -REACH:]
        counts = torch.zeros_like(wish.shares)[:, None]
        for cell, place in enumerate(_PLACES.tolist()):
            seen = class_codes[canvas[:, _SEEN[cell]]].flatten(1)[:, None]
            logits = self._logits(self.near(seen), counts, conditioning, slice(cell, cell + 1))
            chosen = (logits[:, 0] + noise[:, cell]).argmax(dim=1)
            canvas[:, place] = chosen
            counts = counts + self.owners[chosen, None]
        return canvas.view(len(noise), -1, _STRIDE)[:, :SIDE, REACH:-REACH]

    @torch.no_grad()
    def shortfalls(self, grids: Tensor, wish: Wish, noise: Tensor) -> Tensor:
        """Return how much more noise each cell's class needs to be chosen, as (segments, cells)."""
        scores = self(grids, wish) + noise
        classes = in_turn(grids)[..., None]
        rivals = scores.scatter(2, classes, -torch.inf).amax(dim=2)
        return torch.as_tensor(rivals - scores.gather(2, classes)[..., 0])

    def _canvas(self, count: int) -> Tensor:
        """Return flat canvases, filled with the extra class that stands for the outside."""
        return torch.full(
            (count, (SIDE + REACH) * _STRIDE), len(self.points), device=self.points.device
        )

    def _class_codes(self) -> Tensor:
        """Return the code of each class, and then that of the outside."""
        return torch.cat([self.reader(self.points), self.outside])

    def _conditioning(self, wish: Wish) -> _Conditioning:
        shares = wish.shares[:, None]
        inputs = torch.cat([wish.codes[:, None], 4 * shares - 2], dim=2)
        shift, scale = self.told(inputs).chunk(2, dim=2)
        place = self.rows[_ROWS] + self.columns[_COLUMNS] * wish.is_framed[:, None, None]
        # No tile of a game with no share is chosen.
        bias = self.bias - 1e4 * (shares == 0).float() @ self.owners.T
        if not self.training:
            bias = bias - _FLOOR_PENALTY * (shares < _OWN_FLOOR_SHARE).float() @ self.floors.T
        return _Conditioning(shares, place + shift, 1 + scale, bias)

    def _logits(
        self, near: Tensor, counts: Tensor, conditioning: _Conditioning, cells: slice
    ) -> Tensor:
        """Return the logits of some cells. `counts` holds each game's tiles before each cell."""
        total = counts.sum(dim=2, keepdim=True)
        owed = conditioning.shares * total - counts
        shortfall = 8 * owed / (total + 8)
        tally = torch.cat([(owed / 8).clamp(-3, 3), shortfall, total / 64], dim=2)
        hidden = near + self.tally(tally) + conditioning.shift[:, cells]
        outputs = self.head(self.middle(hidden) * conditioning.scale + hidden)
        logits: Tensor = outputs @ self.points.T + conditioning.bias
        if self.training:
            return logits
        return logits + _STEERING / 2 * shortfall.clamp(-2, 2) @ self.owners.T
