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
_NOTHING = -1  # in place of a tile below that lies outside the level


def views_of(rows: Numbers) -> Numbers:
    """Return what the LSTM sees for each tile, from (..., rows, width) to (..., tiles, 6).

    The six numbers are the tile before it, the three below it, its row, and whether it starts that
    row.
    """
    *lead, height, width = rows.shape
    padded = np.pad(rows, [(0, 0)] * len(lead) + [(1, 0), (1, 1)], constant_values=_NOTHING)
    before = np.roll(rows.reshape(*lead, -1), 1, axis=-1).reshape(rows.shape)
    before[..., 0, 0] = 0
    row, column = np.indices((height, width))
    below = (padded[..., :-1, shift : shift + width] for shift in range(3))
    parts = np.broadcast_arrays(before, *below, row.clip(max=_MOST_ROWS - 1), column == 0)
    return np.stack(parts, axis=-1).reshape(*lead, -1, len(parts))


@formerly(read="encoder", remember="lstm", write="head")
class PaperLstm(nn.Module):
    """The paper's LSTM, which is either discrete or continuous.

    A discrete one samples the next class. A continuous one predicts the next embedding and takes
    the nearest class, so it has nothing to sample: only its first tiles make it vary.
    """

    vectors: Tensor

    def __init__(self, classes: int, settings: PaperTraining, continuous: bool) -> None:
        super().__init__()
        size = DIMENSIONS if continuous else classes
        width = settings.width
        self.continuous = continuous
        self._sees_below = settings.sees_below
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
        inputs = nn.functional.embedding(seen[..., 0], self.encoder(self.vectors))
        if self._sees_below:
            tables = nn.functional.pad(self.below(self.vectors), (0, 0, 1, 0)).chunk(3, dim=1)
            for field, table in enumerate(tables, 1):
                inputs = inputs + nn.functional.embedding(seen[..., field] - _NOTHING, table)
            inputs = inputs + self.place(2 * seen[..., 4] + seen[..., 5])
        outputs, next_memory = self.lstm(inputs, memory)
        if self._sees_below:
            outputs = outputs + self.beside(inputs)
        return self.head(outputs), next_memory

    def loss(self, views: Numbers, tiles: Numbers) -> Tensor:
        predictions, _ = self(views)
        classes = torch.from_numpy(tiles).to(device_of(self))
        if self.continuous:
            return nn.functional.mse_loss(predictions, self.vectors[classes])
        return nn.functional.cross_entropy(predictions.flatten(0, 1), classes.flatten())

    @torch.no_grad()
    def extend(self, rows: Numbers, rng: np.random.Generator) -> Numbers:
        """Return levels of (levels, rows, width), written anew after the first `HISTORY` tiles."""
        flat = rows.reshape(len(rows), -1).copy()
        views = views_of(rows)
        width = rows.shape[2]
        first_unread = 1
        memory = None
        for position in range(HISTORY, flat.shape[1]):
            views[:, position, 0] = flat[:, position - 1]
            if position >= width:
                for side in -1, 0, 1:
                    if 0 <= position % width + side < width:
                        views[:, position, 2 + side] = flat[:, position - width + side]
            outputs, memory = self(views[:, first_unread : position + 1], memory)
            first_unread = position + 1
            flat[:, position] = self._next_classes(outputs[:, -1], rng).cpu().numpy()
        return flat.reshape(rows.shape)

    def _next_classes(self, outputs: Tensor, rng: np.random.Generator) -> Tensor:
        """Choose each level's next class: the nearest if continuous, and otherwise a sample."""
        if self.continuous:
            return (-torch.cdist(outputs, self.vectors)).argmax(dim=1)
        is_unlikely = outputs.softmax(dim=1) < self._least_chance
        is_not_best = outputs < outputs.amax(1, True)
        logits = outputs.masked_fill(is_unlikely & is_not_best, -torch.inf)
        noise = torch.from_numpy(rng.gumbel(size=logits.shape)).to(logits)
        return (logits + noise).argmax(dim=1)
