"""The paper's LSTM, which reads a level tile by tile: rows from the left, and from the bottom."""

import numpy as np
import torch
from torch import Tensor, nn

from levelsmith.core.device import device_of
from levelsmith.core.renames import formerly
from levelsmith.tiles.data.embedding.autoencoder import DIMENSIONS
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.settings import PaperTraining

HISTORY = 200  # tiles


@formerly(read="encoder", remember="lstm", write="head")
class PaperLstm(nn.Module):
    """A discrete one samples the next class. A continuous one predicts the next embedding, and
    takes the nearest class's, so it has nothing to sample: only its first tiles make it vary."""

    vectors: Tensor

    def __init__(self, classes: int, settings: PaperTraining, continuous: bool) -> None:
        super().__init__()
        self.continuous, size = continuous, DIMENSIONS if continuous else classes
        self.register_buffer("vectors", torch.eye(classes, size))  # what it reads of each class
        self.encoder = nn.Linear(size, settings.width)
        self.lstm = nn.LSTM(settings.width, settings.width, settings.layers, batch_first=True)
        self.head = nn.Linear(settings.width, size)

    def loss(self, sequences: Numbers) -> Tensor:
        classes = torch.from_numpy(sequences).to(device_of(self))
        said = self.head(self.lstm(self.encoder(self.vectors)[classes[:, :-1]])[0])
        if self.continuous:
            return nn.functional.mse_loss(said, self.vectors[classes[:, 1:]])
        return nn.functional.cross_entropy(said.flatten(0, 1), classes[:, 1:].flatten())

    @torch.no_grad()
    def extend(self, openings: Numbers, total: int, rng: np.random.Generator) -> Numbers:
        """Each sequence, carried on to `total` tiles."""
        classes = [torch.from_numpy(openings).to(device_of(self))]
        memory = None
        inputs = self.encoder(self.vectors)
        for _ in range(total - openings.shape[1]):
            outputs, memory = self.lstm(inputs[classes[-1]], memory)
            said = self.head(outputs[:, -1])
            if self.continuous:
                scores = -torch.cdist(said, self.vectors)
            else:
                scores = said + torch.from_numpy(rng.gumbel(size=said.shape)).to(said)
            classes.append(scores.argmax(dim=1, keepdim=True))
        return np.asarray(torch.cat(classes, dim=1).cpu().numpy())[:, :total]
