"""The second step: from clusters back to embeddings, and from those to real tiles."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import torch
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage
from torch import Tensor, nn

from levelsmith.core.base.renames import formerly
from levelsmith.core.learning.device import device_of
from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.data.embedding.clustering import POINT_SIZE, Clusters
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.tile_game import Game, Stretch

# What it costs to snap to a tile whose own surroundings differ, beside the embedding's distance.
# They are compared by cluster, and the middle one is a must.
_AROUND = np.array([1, 3, 1, 3, 1000, 3, 1, 3, 1], np.float32)
_BEHIND = np.array([0.5, 5, 0.5], np.float32)  # by tile, in the line before
_RARITY, _MISPLACED, _WHOLE = 0.7, 2.5, 10
_ODD = 0.05  # of a symbol's cells; a rarer tile is likely a sprite drawn over it
_USUAL = 0.3  # of the uses of a cluster's commonest tile
_CODE = 8


def around(lines: Numbers) -> Numbers:
    """(lines, breadth, 9): each cell's 3x3 patch, the line before first."""
    return sliding_window_view(np.pad(lines, 1, "edge"), (3, 3)).reshape(*lines.shape, 9)


def behind(points: Floats) -> Floats:
    """For each cell of (..., breadth, POINT_SIZE), its own point and its two neighbours'."""
    padded = np.pad(points, [(0, 0)] * (points.ndim - 2) + [(1, 1), (0, 0)])
    return np.concatenate([padded[..., :-2, :], points, padded[..., 2:, :]], axis=-1)


@formerly(code="embedding", read="encoder", remember="lstm", write="head")
class Translator(nn.Module):
    """An LSTM along each row: from the clusters around a cell and the embeddings of the line
    before, to where in its cluster the cell's embedding lies."""

    def __init__(self, clusters: int, width: int) -> None:
        super().__init__()
        self.embedding = nn.Embedding(clusters, _CODE)
        self.encoder = nn.Sequential(nn.Linear(9 * _CODE + 3 * POINT_SIZE, width), nn.ReLU())
        self.lstm, self.head = nn.LSTM(width, width), nn.Linear(2 * width, POINT_SIZE)

    def forward(
        self, patches: Numbers, before: Floats, memory: tuple[Tensor, Tensor] | None = None
    ) -> tuple[Tensor, tuple[Tensor, Tensor]]:
        """From (lines, rows, ...)."""
        clusters, points = (
            torch.from_numpy(np.array(one)).to(device_of(self)) for one in (patches, before)
        )
        read = self.encoder(torch.cat([self.embedding(clusters).flatten(2), points], dim=2))
        outputs, later = self.lstm(read, memory)
        return self.head(torch.cat([read, outputs], dim=2)), later

    def loss(self, patches: Numbers, points: Floats) -> Tensor:
        said = self(patches[1:], behind(points[:-1]))[0]
        return nn.functional.smooth_l1_loss(said, torch.from_numpy(points[1:]).to(said))


@dataclass(frozen=True)
class Theme:
    """The tiles to snap to: one level's, so that the art is of a piece, and for the clusters that
    it lacks, those of the level most like it."""

    exemplar: Stretch
    tiles: Numbers  # (choices,)
    points: Floats
    patches: Numbers  # (choices, 9) of clusters
    before: Numbers  # (choices, 3) of tiles
    places: Numbers  # within its room
    costs: Floats
    is_usual: np.ndarray  # whether each is one of its cluster's commoner tiles

    @classmethod
    def of(cls, game: Game, clusters: Clusters, exemplar: Stretch) -> Self:
        own = np.bincount(exemplar.tiles.ravel(), minlength=len(game.art)) / exemplar.tiles.size
        others = sorted(
            game.stretches,
            key=lambda one: (
                game.parts[one.level] > 0,
                one.level != exemplar.level,
                -own[one.tiles].mean(),
            ),
        )
        missing, rows = np.ones(clusters.labels.max() + 1, bool), []
        for stretch in [exemplar, *others]:
            labels = clusters.labels[stretch.contexts]
            if (wanted := missing[labels]).any():
                columns = stretch.tiles, stretch.contexts, _places(game, labels.shape)
                table = np.dstack([*columns, around(labels), around(stretch.tiles)[..., :3]])[
                    wanted
                ]
                rows.append(np.unique(table, axis=0))
                missing[labels] = False
        table = np.concatenate(rows)
        counts = own * exemplar.tiles.size + game.counts / len(game.stretches)
        # Stray bits of scenery show the most, so the background keeps closer to its usual tile.
        rarity = _RARITY * (1 + (game.symbols[table[:, 0]] == game.background))
        costs = (-rarity * np.log(counts[table[:, 0]])).astype(np.float32)
        # A sprite that straddles cells leaves slivers, and a tile should show its whole thing.
        plain = game.art[np.argmax(own * (game.symbols == game.background))]
        shown = (game.art != plain).any(axis=3).mean(axis=(1, 2)) * (
            game.symbols != game.background
        )
        in_symbol = np.bincount(codes := np.unique(game.symbols, return_inverse=True)[1], own)[
            codes
        ]
        is_odd = (own < _ODD * in_symbol) & (game.symbols != game.background) & (game.period == 1)
        if not game.project:  # an editor's tiles are all whole, and its rare ones are corners
            costs += _WHOLE * (is_odd - shown)[table[:, 0]]
        uses, labels = counts[table[:, 0]], table[:, 7]
        most = np.zeros(len(missing))
        np.maximum.at(most, labels, uses)
        return cls(
            exemplar,
            table[:, 0],
            clusters.points[table[:, 1]],
            table[:, 3:12],
            table[:, 12:],
            table[:, 2],
            costs,
            uses >= _USUAL * most[labels],
        )


def _places(game: Game, shape: tuple[int, ...]) -> Numbers:
    lines, cells = np.indices(shape)
    return np.asarray((lines % game.period * shape[1] + cells) * (game.period > 1))


@torch.no_grad()
def translate(
    translator: Translator,
    game: Game,
    theme: Theme,
    lines: Numbers,
    truth: tuple[Numbers, Floats] | None = None,
    by_embedding: bool = False,
) -> Numbers:
    """Each cell snaps to a tile of its cluster: the nearest one, or else the one that fits best."""
    patches, places, tiles = around(lines), _places(game, lines.shape), np.zeros_like(lines)
    points, memory = np.zeros((lines.shape[1], POINT_SIZE), np.float32), None
    choices = np.where(theme.is_usual | (not by_embedding), theme.patches[:, 4], -1)
    members = {label: np.flatnonzero(choices == label) for label in np.unique(lines)}
    for at, line in enumerate(lines):
        said, memory = translator(patches[at : at + 1], behind(points)[None], memory)
        wanted = said[0].cpu().numpy()
        last = around((truth[0] if truth else tiles)[at - 1][None])[0, :, :3]
        for label in np.unique(line):
            cells, own = np.flatnonzero(line == label), members[label]
            costs = np.linalg.norm(wanted[cells, None] - theme.points[own], axis=2) / 2
            if not by_embedding:
                costs = theme.costs[own] + costs
                costs += (patches[at, cells, None] != theme.patches[own]) @ _AROUND
                costs += (last[cells, None] != theme.before[own]) @ _BEHIND * (at > 0)
                costs = costs + _MISPLACED * (places[at, cells, None] != theme.places[own])
            chosen = own[costs.argmin(axis=1)]
            tiles[at, cells], points[cells] = theme.tiles[chosen], theme.points[chosen]
        points = truth[1][at].copy() if truth else points
    return tiles


def add_scenery(game: Game, exemplar: Stretch, tiles: Numbers) -> Numbers:
    """Clouds and bushes follow from no cluster. Each whole one of the exemplar level is put in the
    same place, where the cells under and around it mean the same."""
    length, breadth = (min(sides) for sides in zip(tiles.shape, exemplar.tiles.shape, strict=True))
    source, tiles = exemplar.tiles[:length, :breadth], tiles.copy()
    target, is_open = tiles[:length, :breadth], game.symbols[source] == game.background
    if game.period > 1 or not is_open.any():
        return tiles
    plain = np.bincount(source[is_open]).argmax()
    things, count = ndimage.label(is_open & (source != plain))
    same = game.symbols[source] == game.symbols[target]
    for number in range(1, count + 1):
        thing = things == number
        if (
            same[ndimage.binary_dilation(thing)].all()
            and (target[thing] == plain).all()
            and thing.sum() > 1
        ):
            target[thing] = source[thing]
    return tiles
