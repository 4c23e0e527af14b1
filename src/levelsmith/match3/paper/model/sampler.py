"""The default network: an LSTM that writes a board cell by cell, seeing what is there so far."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from levelsmith.core.base.renames import formerly
from levelsmith.core.learning.device import device_of
from levelsmith.match3.game.outline import FREE, MAX_HEIGHT, MAX_WIDTH, Grid
from levelsmith.match3.game.symmetry import mirrored_axes
from levelsmith.match3.paper.game.playing import open_board_moves
from levelsmith.match3.paper.model import canvas
from levelsmith.match3.paper.model.conditions import Condition
from levelsmith.match3.settings import Game

Memory = tuple[Tensor, Tensor]


@dataclass(frozen=True)
class Boards:
    """Requests as the arrays that `canvas` reads."""

    sketches: canvas.Canvases
    frames: canvas.Frames
    targets: canvas.Targets
    steps: NDArray[np.int64]  # cells to write on each

    @classmethod
    def of(cls, requests: Sequence[Condition], game: Game) -> Self:
        frames = np.array(
            [(*request.size, *mirrored_axes(request.symmetry)) for request in requests], np.int64
        )
        targets = [(request.moves, open_board_moves(*request.size, game)) for request in requests]
        steps = np.array([np.prod(canvas.part_size(frame)) for frame in frames])
        sketches = on_canvases([request.keep for request in requests])
        return cls(sketches, frames, np.array(targets, np.float32), steps)


def on_canvases(grids: Sequence[Grid | None]) -> canvas.Canvases:
    """Put each grid in the top left corner of a canvas of free cells."""
    canvases = np.full((len(grids), MAX_HEIGHT, MAX_WIDTH), FREE, np.uint8)
    for board, grid in zip(canvases, grids, strict=True):
        if grid is not None:
            board[: grid.shape[0], : grid.shape[1]] = grid
    return canvases


class LayoutNetwork(nn.Module, ABC):
    @abstractmethod
    def sample(
        self,
        requests: Sequence[Condition],
        rng: np.random.Generator,
        temperature_scale: float = 1.0,
    ) -> list[Grid]:
        """Return a layout for each request. A larger `temperature_scale` gives more varied ones."""


@formerly(see="encoder", remember="lstm", choose="head")
class CellSampler(LayoutNetwork):
    def __init__(self, width: int, game: Game, temperature: float, margin: float = 0) -> None:
        super().__init__()
        self._game = game
        self._temperature = temperature
        self._margin = margin
        self.encoder = nn.Sequential(
            nn.Linear(canvas.VIEW_SIZE, width), nn.LayerNorm(width), nn.ReLU()
        )
        self.lstm = nn.LSTM(width, width // 2)
        self.head = nn.Sequential(
            nn.Linear(width + width // 2, width),
            nn.LayerNorm(width),
            nn.ReLU(),
            nn.Linear(width, 3),
        )

    def forward(self, views: Tensor, memory: Memory | None = None) -> tuple[Tensor, Memory]:
        """Return the logits and the LSTM's memory.

        The views are (steps, boards, VIEW_SIZE), and the logits (steps, boards, tiles).
        """
        encoded = self.encoder(views)
        outputs, next_memory = self.lstm(encoded, memory)
        return self.head(torch.cat([encoded, outputs], dim=-1)), next_memory

    def loss(self, views: canvas.Views, answers: NDArray[np.int64]) -> Tensor:
        """Return the cross-entropy of the right tiles, in nats a board."""
        device = device_of(self)
        logits, _ = self(torch.from_numpy(views).to(device))
        right = torch.from_numpy(answers).to(device).flatten()
        total = nn.functional.cross_entropy(
            logits.flatten(0, 1), right, ignore_index=-1, reduction="sum"
        )
        return total / len(answers.T)

    @torch.no_grad()
    def sample(
        self,
        requests: Sequence[Condition],
        rng: np.random.Generator,
        temperature_scale: float = 1.0,
    ) -> list[Grid]:
        boards = Boards.of(requests, self._game)
        device = device_of(self)
        memory = None
        # A target within the move limit is aimed at least the margin under it.
        moves = boards.targets[:, 0]
        limit = self._game.move_limit
        moves[:] = np.where(moves <= limit, moves.clip(max=max(1, limit - self._margin)), moves)
        for step in range(boards.steps.max()):
            views = np.zeros((len(requests), canvas.VIEW_SIZE), np.float32)
            canvas.look_at_step(boards.sketches, boards.frames, boards.targets, step, views)
            logits, memory = self(torch.from_numpy(views[None]).to(device), memory)
            scores = logits[0].cpu().numpy() / (self._temperature * temperature_scale)
            tiles = np.argmax(scores + rng.gumbel(size=scores.shape), axis=1)
            canvas.write_step(boards.sketches, boards.frames, step, tiles)
        return [
            board[: request.height, : request.width].copy()
            for board, request in zip(boards.sketches, requests, strict=True)
        ]
