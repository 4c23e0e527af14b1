"""The first release's sampler of clusters. An LSTM reads a level line by line, and each cell of the
next line is then chosen from that memory and from the cells around it."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import pad

from levelsmith.core.base.renames import formerly
from levelsmith.core.learning.device import device_of
from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.paper.line_generator import FREE

STYLE_SIZE = 7
_PARTS = 5  # of a level, by which a line knows how far along it is
_BACK, _ASIDE, _AHEAD = 4, 3, 2  # what a cell sees: lines behind, cells aside, lines of sketch
_CODE, _SKETCH_CODE, _ENDS = 10, 4, 8  # the last: lines from each end that know their place


@dataclass(frozen=True)
class Batch:
    """Windows of (levels, lines, breadth)."""

    clusters: Numbers
    sketches: Numbers
    styles: Floats  # (levels, lines or 1, STYLE_SIZE)
    firsts: Numbers  # the line of its level at which each window starts
    lengths: Numbers  # of the whole levels


@formerly(
    code="embedding",
    hint="sketch_embedding",
    read="line_encoder",
    recall="line_context",
    point="cell_context",
    spread="cell_projection",
    choose="head",
    forget="dropout",
    remember="lstm",
)
class ClusterSampler(nn.Module):
    neighbours: Tensor

    def __init__(
        self, clusters: int, breadth: int, period: int, width: int, temperature: float
    ) -> None:
        super().__init__()
        self._period, self._temperature = period, temperature
        # Which clusters have followed which, along a line and from one to the next.
        self.register_buffer("neighbours", torch.ones(2, clusters, clusters, dtype=torch.bool))
        self.embedding = nn.Embedding(clusters + 1, _CODE, 0)
        self.sketch_embedding = nn.Embedding(clusters + 1, _SKETCH_CODE, 0)
        self.behind = nn.Conv2d(_CODE, width, (_BACK, 2 * _ASIDE + 1))
        self.below = nn.Linear(_CODE * (_ASIDE + 2), width)
        self.ahead = nn.Conv2d(_SKETCH_CODE, width, (_AHEAD + 1, 5), bias=False)
        self.place = nn.Embedding(2 * _ENDS + 2 + _PARTS + period, width)
        self.height = nn.Parameter(torch.zeros(breadth, width))
        self.style = nn.Linear(STYLE_SIZE, width)
        nn.init.zeros_(self.place.weight)
        self.line_encoder = nn.Linear(breadth * _CODE, width)
        self.lstm = nn.LSTM(width, width, batch_first=True)
        self.line_context, self.cell_context = (
            nn.Linear(width, width),
            nn.Linear(width, breadth * 8),
        )
        self.cell_projection = nn.Linear(8, width, bias=False)
        self.head = nn.Sequential(
            nn.ReLU(),
            nn.Linear(width, width),
            nn.LayerNorm(width),
            nn.ReLU(),
            nn.Linear(width, clusters),
        )
        self.dropout = nn.Dropout(0.25)

    def _on_device(self, *arrays: np.ndarray) -> list[Tensor]:
        return [
            torch.from_numpy(np.ascontiguousarray(array)).to(device_of(self)) for array in arrays
        ]

    def _setting(self, batch: Batch) -> tuple[Tensor, Tensor]:
        """What is known beforehand: of each line, and of each cell from the sketch."""
        at = batch.firsts[:, None] + np.arange(batch.sketches.shape[1])
        left = (batch.lengths[:, None] - 1 - at).clip(0, _ENDS)
        part = (_PARTS * at // batch.lengths[:, None]).clip(0, _PARTS - 1)
        numbers = np.stack(
            [
                at.clip(0, _ENDS),
                _ENDS + 1 + left,
                2 * _ENDS + 2 + part,
                2 * _ENDS + 2 + _PARTS + at % self._period,
            ],
            axis=2,
        )
        places, styles, sketches = self._on_device(numbers, batch.styles, batch.sketches)
        hints = pad(self.sketch_embedding(sketches + 1).permute(0, 3, 1, 2), (2, 2, 0, _AHEAD))
        return self.place(places).sum(dim=2) + self.style(styles), self.ahead(hints).permute(
            0, 2, 3, 1
        )

    def _past(
        self, codes: Tensor, setting: Tensor, memory: tuple[Tensor, Tensor] | None
    ) -> tuple[Tensor, tuple[Tensor, Tensor]]:
        """For each line that has `_BACK` lines of `codes` before it, what they say of its cells."""
        near = self.behind(pad(codes.permute(0, 3, 1, 2), (_ASIDE, _ASIDE))).permute(0, 2, 3, 1)
        outputs, later = self.lstm(
            self.line_encoder(codes[:, _BACK - 1 :].flatten(2)) + setting, memory
        )
        outputs = self.dropout(outputs)
        far = self.cell_projection(self.cell_context(outputs).unflatten(2, (-1, 8)))
        return near + far + self.height + (self.line_context(outputs) + setting)[:, :, None], later

    @torch.inference_mode()
    def sample(
        self, batch: Batch, written: int, rng: np.random.Generator, temperature_scale: float = 1
    ) -> Numbers:
        """Fill the sketches' free cells. Their first `written` lines are whole, and only read."""
        (sketches,), (setting, hints) = self._on_device(batch.sketches), self._setting(batch)
        count, length, breadth = sketches.shape
        lines, memory = sketches.clone(), None
        codes = pad(self.embedding(sketches + 1), (0, 0, 0, 0, _BACK, 0))
        if written:
            memory = self._past(codes[:, : written + _BACK - 1], setting[:, :written], None)[1]
        barred = 30 * ~self.neighbours
        for at in range(written, length):
            past, memory = self._past(codes[:, at : at + _BACK], setting[:, at : at + 1], memory)
            (noise,) = self._on_device(
                rng.gumbel(size=(count, breadth, len(barred[0]))).astype(np.float32)
            )
            noise -= barred[1][lines[:, at - 1]] if at else 0
            known = past[:, 0] + hints[:, at]
            under = codes.new_zeros(count, breadth + _ASIDE + 1, _CODE)
            for cell in range(breadth):
                lower = torch.cat(
                    [
                        under[:, cell : cell + _ASIDE + 1].transpose(1, 2).flatten(1),
                        under.sum(dim=1) / 6,
                    ],
                    dim=1,
                )
                scores = (
                    self.head(known[:, cell] + self.below(lower))
                    / (self._temperature * temperature_scale)
                    + noise[:, cell]
                )
                scores -= barred[0][lines[:, at, cell - 1]] if cell else 0
                lines[:, at, cell] = torch.where(
                    sketches[:, at, cell] == FREE, scores.argmax(dim=1), sketches[:, at, cell]
                )
                under[:, cell + _ASIDE + 1] = self.embedding.weight[lines[:, at, cell] + 1]
            codes[:, at + _BACK] = under[:, _ASIDE + 1 :]
        return np.asarray(lines.cpu().numpy())
