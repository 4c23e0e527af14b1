"""The paper's LSTM, which reads a level tile by tile: rows from the left, and from the bottom."""

import numpy as np
import torch
from torch import Tensor, nn

from levelsmith.core.base.renames import formerly
from levelsmith.core.learning.device import device_of
from levelsmith.tiles.data.embedding.autoencoder import DIMENSIONS
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.settings import PaperTraining

HISTORY = 200  # tiles
_MOST_ROWS = 32  # that it tells apart
_NOTHING = -1


def views_of(rows: Numbers) -> Numbers:
    """From (..., rows, width) to (..., tiles, 6): for each tile in turn, the one before it, the
    three below it, its row, and whether it starts that row."""
    *lead, height, width = rows.shape
    padded = np.pad(rows, [(0, 0)] * len(lead) + [(1, 0), (1, 1)], constant_values=_NOTHING)
    before = np.roll(rows.reshape(*lead, -1), 1, axis=-1).reshape(rows.shape)
    before[..., 0, 0] = 0
    row, column = np.indices((height, width))
    below = (padded[..., :-1, at : at + width] for at in range(3))
    parts = np.broadcast_arrays(before, *below, row.clip(max=_MOST_ROWS - 1), column == 0)
    return np.stack(parts, axis=-1).reshape(*lead, -1, len(parts))


@formerly(read="encoder", remember="lstm", write="head")
class PaperLstm(nn.Module):
    """A discrete one samples the next class. A continuous one predicts the next embedding, and
    takes the nearest class's, so it has nothing to sample: only its first tiles make it vary."""

    vectors: Tensor

    def __init__(self, classes: int, settings: PaperTraining, continuous: bool) -> None:
        super().__init__()
        self.continuous, size = continuous, DIMENSIONS if continuous else classes
        width, self._sees_below = settings.width, settings.sees_below
        self._least_chance = settings.least_chance
        self.register_buffer("vectors", torch.eye(classes, size))  # what it reads of each class
        self.encoder = nn.Linear(size, width)
        self.lstm = nn.LSTM(width, width, settings.layers, batch_first=True)
        self.head = nn.Linear(width, size)
        if settings.sees_below:
            self.below = nn.Linear(size, 3 * width)
            self.place = nn.Embedding(2 * _MOST_ROWS, width)
            nn.init.normal_(self.place.weight, std=0.1)
            self.beside = nn.Sequential(nn.ReLU(), nn.Linear(width, width), nn.ReLU())

    def forward(
        self, views: Numbers, memory: tuple[Tensor, Tensor] | None = None
    ) -> tuple[Tensor, tuple[Tensor, Tensor]]:
        seen = torch.from_numpy(views).to(device_of(self))
        read = nn.functional.embedding(seen[..., 0], self.encoder(self.vectors))
        if self._sees_below:
            tables = nn.functional.pad(self.below(self.vectors), (0, 0, 1, 0)).chunk(3, dim=1)
            for at, table in enumerate(tables, 1):
                read = read + nn.functional.embedding(seen[..., at] - _NOTHING, table)
            read = read + self.place(2 * seen[..., 4] + seen[..., 5])
        outputs, later = self.lstm(read, memory)
        return self.head(outputs + self.beside(read) if self._sees_below else outputs), later

    def loss(self, views: Numbers, tiles: Numbers) -> Tensor:
        said, classes = self(views)[0], torch.from_numpy(tiles).to(device_of(self))
        if self.continuous:
            return nn.functional.mse_loss(said, self.vectors[classes])
        return nn.functional.cross_entropy(said.flatten(0, 1), classes.flatten())

    @torch.no_grad()
    def extend(self, rows: Numbers, rng: np.random.Generator) -> Numbers:
        """Each of (levels, rows, width), written anew after its first `HISTORY` tiles."""
        flat, views = rows.reshape(len(rows), -1).copy(), views_of(rows)
        width, start, memory = rows.shape[2], 1, None
        for at in range(HISTORY, flat.shape[1]):
            views[:, at, 0] = flat[:, at - 1]
            for side in (-1, 0, 1) if at >= width else ():
                if 0 <= at % width + side < width:
                    views[:, at, 2 + side] = flat[:, at - width + side]
            outputs, memory = self(views[:, start : at + 1], memory)
            said, start = outputs[:, -1], at + 1
            if self.continuous:
                scores = -torch.cdist(said, self.vectors)
            else:
                is_tail = said.softmax(dim=1) < self._least_chance
                said = said.masked_fill(is_tail & (said < said.amax(1, True)), -torch.inf)
                scores = said + torch.from_numpy(rng.gumbel(size=said.shape)).to(said)
            flat[:, at] = scores.argmax(dim=1).cpu().numpy()
        return flat.reshape(rows.shape)
