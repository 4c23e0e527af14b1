"""The first release's sampler of clusters.

An LSTM reads a level line by line. Each cell of the next line is then chosen from that memory, and
from the cells around it.
"""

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
_BACK = 4  # lines that a cell sees behind it
_ASIDE = 3  # cells that it sees to each side, in those lines
_AHEAD = 2  # lines of the sketch that it sees ahead
_CODE = 10  # numbers in a cluster's embedding
_SKETCH_CODE = 4  # the same, for a cell of the sketch
_ENDS = 8  # lines from each end that know their place
_CELL_CONTEXT = 8  # numbers that the LSTM's output gives each cell of a line
_UNSEEN_COST = 30  # taken from the score of a cluster that has never followed its neighbour


@dataclass(frozen=True)
class Batch:
    """A window of lines from each of several levels."""

    sketches: Numbers  # (levels, lines, breadth)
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
        self._period = period
        self._temperature = temperature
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
        self.line_context = nn.Linear(width, width)
        self.cell_context = nn.Linear(width, breadth * _CELL_CONTEXT)
        self.cell_projection = nn.Linear(_CELL_CONTEXT, width, bias=False)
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

    def _known_features(self, batch: Batch) -> tuple[Tensor, Tensor]:
        """Return features of each line's place and style, and of the sketch round each cell."""
        from_start = batch.firsts[:, None] + np.arange(batch.sketches.shape[1])
        from_end = batch.lengths[:, None] - 1 - from_start
        part = (_PARTS * from_start // batch.lengths[:, None]).clip(0, _PARTS - 1)
        # Each of these four has its own range of rows in the embedding of places.
        numbers = np.stack(
            [
                from_start.clip(0, _ENDS),
                _ENDS + 1 + from_end.clip(0, _ENDS),
                2 * _ENDS + 2 + part,
                2 * _ENDS + 2 + _PARTS + from_start % self._period,
            ],
            axis=2,
        )
        places, styles, sketches = self._on_device(numbers, batch.styles, batch.sketches)
        hints = pad(self.sketch_embedding(sketches + 1).permute(0, 3, 1, 2), (2, 2, 0, _AHEAD))
        line_features = self.place(places).sum(dim=2) + self.style(styles)
        sketch_features = self.ahead(hints).permute(0, 2, 3, 1)
        return line_features, sketch_features

    def _past_features(
        self, codes: Tensor, line_features: Tensor, memory: tuple[Tensor, Tensor] | None
    ) -> tuple[Tensor, tuple[Tensor, Tensor]]:
        """Return what the earlier lines say of each cell, and the LSTM's new memory.

        There is a result for each line that has `_BACK` lines of `codes` before it.
        """
        padded = pad(codes.permute(0, 3, 1, 2), (_ASIDE, _ASIDE))
        near = self.behind(padded).permute(0, 2, 3, 1)
        inputs = self.line_encoder(codes[:, _BACK - 1 :].flatten(2)) + line_features
        outputs, next_memory = self.lstm(inputs, memory)
        outputs = self.dropout(outputs)
        far = self.cell_projection(self.cell_context(outputs).unflatten(2, (-1, _CELL_CONTEXT)))
        whole_line = self.line_context(outputs) + line_features
        return near + far + self.height + whole_line[:, :, None], next_memory

    @torch.inference_mode()
    def sample(
        self, batch: Batch, written: int, rng: np.random.Generator, temperature_scale: float = 1
    ) -> Numbers:
        """Fill the sketches' free cells. Their first `written` lines are whole, and only read."""
        (sketches,) = self._on_device(batch.sketches)
        line_features, sketch_features = self._known_features(batch)
        count, length, breadth = sketches.shape
        lines = sketches.clone()
        codes = pad(self.embedding(sketches + 1), (0, 0, 0, 0, _BACK, 0))
        memory = None
        if written:
            written_codes = codes[:, : written + _BACK - 1]
            _, memory = self._past_features(written_codes, line_features[:, :written], None)
        costs_in_line, costs_between_lines = _UNSEEN_COST * ~self.neighbours
        temperature = self._temperature * temperature_scale
        for line in range(written, length):
            past, memory = self._past_features(
                codes[:, line : line + _BACK], line_features[:, line : line + 1], memory
            )
            gumbel = rng.gumbel(size=(count, breadth, len(costs_in_line)))
            (noise,) = self._on_device(gumbel.astype(np.float32))
            if line > 0:
                noise -= costs_between_lines[lines[:, line - 1]]
            known = past[:, 0] + sketch_features[:, line]
            # This holds the codes of the line's cells so far, after some padding.
            line_codes = codes.new_zeros(count, breadth + _ASIDE + 1, _CODE)
            for cell in range(breadth):
                just_below = line_codes[:, cell : cell + _ASIDE + 1].transpose(1, 2).flatten(1)
                all_below = line_codes.sum(dim=1) / 6
                below = self.below(torch.cat([just_below, all_below], dim=1))
                scores = self.head(known[:, cell] + below) / temperature + noise[:, cell]
                if cell > 0:
                    scores -= costs_in_line[lines[:, line, cell - 1]]
                given = sketches[:, line, cell]
                lines[:, line, cell] = torch.where(given == FREE, scores.argmax(dim=1), given)
                line_codes[:, cell + _ASIDE + 1] = self.embedding.weight[lines[:, line, cell] + 1]
            codes[:, line + _BACK] = line_codes[:, _ASIDE + 1 :]
        return np.asarray(lines.cpu().numpy())
