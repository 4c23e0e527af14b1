"""The network that fills masked cells of terrain, in any order and at any size."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from levelsmith.core.learning.device import device_of
from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.game.level import Numbers

RIM = 2  # cells of the outside that it sees round a level
_NEARNESS = np.array([1.5, 5, 16], np.float32)  # cells, over which an edge's pull fades
PLACE_SIZE = 4 * len(_NEARNESS)


def places_of(shape: Sequence[int], room: tuple[int, int] | None) -> Floats:
    """Return features of each cell's place: how near each edge is, and where in a room it lies.

    The result is (rows, columns, features), and includes the rim.
    """
    rows, columns = np.indices([side + 2 * RIM for side in shape]) - RIM
    to_edges = np.stack([rows, shape[0] - 1 - rows, columns, shape[1] - 1 - columns], axis=2).clip(
        0
    )
    features = [(1 - to_edges[..., None] / _NEARNESS).clip(0).reshape(*rows.shape, -1)]
    if room:
        features += [np.eye(room[0])[columns % room[0]], np.eye(room[1])[rows % room[1]]]
    return np.concatenate(features, axis=2).astype(np.float32)


class _Block(nn.Module):
    def __init__(self, width: int, dilation: int = 1) -> None:
        super().__init__()
        self.norm = nn.LayerNorm(width)
        self.convolution = nn.Conv2d(width, width, 3, padding=dilation, dilation=dilation)

    def forward(self, cells: Tensor) -> Tensor:
        normed = self.norm(cells.permute(0, 2, 3, 1)).permute(0, 3, 1, 2)
        return cells + functional.relu(self.convolution(normed))


class UNet(nn.Module):
    """A small U-Net over a level's cells. A subclass calls `add_paths` as it is built."""

    def add_paths(self, fine: int, width: int) -> None:
        """Add the layers, with `fine` channels at the full resolution and `width` at half of it."""
        self.encoder = nn.Sequential(_Block(fine), _Block(fine))
        self.coarse = nn.Sequential(
            nn.Conv2d(fine, width, 2, 2),
            _Block(width),
            _Block(width, 2),
            nn.ConvTranspose2d(width, fine, 2, 2),
        )
        self.decoder = nn.Sequential(_Block(fine), _Block(fine))

    def in_context(self, inputs: Tensor) -> Tensor:
        """Return new features for `inputs` of (levels, rows, columns, channels)."""
        rows, columns = inputs.shape[1:3]
        # The coarse path halves each side, so each must be even.
        padded = functional.pad(inputs, (0, 0, 0, columns % 2, 0, rows % 2))
        fine = self.encoder(padded.permute(0, 3, 1, 2))
        decoded: Tensor = self.decoder(fine + self.coarse(fine)).permute(0, 2, 3, 1)
        return decoded[:, :rows, :columns]


class TerrainNetwork(UNet):
    """The network over kinds of terrain. The outside and a masked cell are two more kinds."""

    def __init__(self, kinds: int, style: int, room: tuple[int, int] | None, width: int) -> None:
        super().__init__()
        self.masked = kinds + 1
        fine = width // 2  # channels at the full resolution
        self.embedding = nn.Embedding(kinds + 2, fine, padding_idx=self.masked)
        self.place = nn.Linear(PLACE_SIZE + sum(room or ()), fine)
        self.style = nn.Linear(style, fine)
        self.add_paths(fine, width)
        self.head = nn.Sequential(nn.LayerNorm(fine), nn.Linear(fine, kinds))

    def forward(self, cells: Numbers, places: Floats, styles: Floats) -> Tensor:
        """Return the logits of each cell's kind, for `cells` of (levels, rows, columns)."""
        kinds, place_features, style = (
            torch.from_numpy(np.array(array)).to(device_of(self))
            for array in (cells, places, styles)
        )
        inputs = (
            self.embedding(kinds) + self.place(place_features) + self.style(style)[:, None, None]
        )
        logits: Tensor = self.head(self.in_context(inputs))
        return logits
