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
_MIDDLE = 4  # of a patch's nine cells
_BEHIND = np.array([0.5, 5, 0.5], np.float32)  # by tile, in the line before
_RARITY = 0.7  # the cost for each nat by which a tile is rarer
_MISPLACED = 2.5  # the cost of a tile from another place in a room
_WHOLE = 10  # the gain of a tile that its object fills, and the cost of an odd one
_ODD = 0.05  # of a symbol's cells; a rarer tile is likely a sprite drawn over it
_USUAL = 0.3  # of the uses of a cluster's commonest tile
_CODE = 8  # numbers in a cluster's embedding


def around(lines: Numbers) -> Numbers:
    """Return each cell's 3x3 patch, with the line before first, as (lines, breadth, 9)."""
    return sliding_window_view(np.pad(lines, 1, "edge"), (3, 3)).reshape(*lines.shape, 9)


def behind(points: Floats) -> Floats:
    """Return each point of (..., breadth, POINT_SIZE), joined with those of its two neighbours."""
    padded = np.pad(points, [(0, 0)] * (points.ndim - 2) + [(1, 1), (0, 0)])
    return np.concatenate([padded[..., :-2, :], points, padded[..., 2:, :]], axis=-1)


@formerly(code="embedding", read="encoder", remember="lstm", write="head")
class Translator(nn.Module):
    """An LSTM along each row, which predicts where in its cluster a cell's embedding lies.

    It reads the clusters around the cell, and the embeddings of the line before.
    """

    def __init__(self, clusters: int, width: int) -> None:
        super().__init__()
        self.embedding = nn.Embedding(clusters, _CODE)
        self.encoder = nn.Sequential(nn.Linear(9 * _CODE + 3 * POINT_SIZE, width), nn.ReLU())
        self.lstm = nn.LSTM(width, width)
        self.head = nn.Linear(2 * width, POINT_SIZE)

    def forward(
        self, patches: Numbers, before: Floats, memory: tuple[Tensor, Tensor] | None = None
    ) -> tuple[Tensor, tuple[Tensor, Tensor]]:
        """Return each cell's point and the LSTM's memory, for inputs of (lines, rows, ...)."""
        clusters, points = (
            torch.from_numpy(np.array(array)).to(device_of(self)) for array in (patches, before)
        )
        encoded = self.encoder(torch.cat([self.embedding(clusters).flatten(2), points], dim=2))
        outputs, next_memory = self.lstm(encoded, memory)
        return self.head(torch.cat([encoded, outputs], dim=2)), next_memory

    def loss(self, patches: Numbers, points: Floats) -> Tensor:
        predicted = self(patches[1:], behind(points[:-1]))[0]
        return nn.functional.smooth_l1_loss(predicted, torch.from_numpy(points[1:]).to(predicted))


@dataclass(frozen=True)
class Theme:
    """The tiles to snap to.

    They are one level's, so that the art is of a piece. For the clusters that it lacks, they are
    those of the level most like it.
    """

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
        shares = np.bincount(exemplar.tiles.ravel(), minlength=len(game.art)) / exemplar.tiles.size
        table = _choices(game, clusters, exemplar, shares)
        tiles, contexts, places = table[:, 0], table[:, 1], table[:, 2]
        patches, before = table[:, 3:12], table[:, 12:]

        counts = shares * exemplar.tiles.size + game.counts / len(game.stretches)
        uses = counts[tiles]
        # Stray bits of scenery show the most, so the background keeps closer to its usual tile.
        rarity = _RARITY * (1 + (game.symbols[tiles] == game.background))
        costs = (-rarity * np.log(uses)).astype(np.float32)
        if not game.project:  # an editor's tiles are all whole, and its rare ones are corners
            costs += _sliver_costs(game, shares)[tiles]

        labels = patches[:, _MIDDLE]
        most_uses = np.zeros(clusters.labels.max() + 1)
        np.maximum.at(most_uses, labels, uses)
        is_usual = uses >= _USUAL * most_uses[labels]
        points = clusters.points[contexts]
        return cls(exemplar, tiles, points, patches, before, places, costs, is_usual)


def _choices(game: Game, clusters: Clusters, exemplar: Stretch, shares: np.ndarray) -> Numbers:
    """Return a row for each choice of a theme. `shares` are those of each tile in the exemplar.

    A row holds a tile, its context, its place in a room, the nine clusters round it, and the three
    tiles in the line before it.
    """

    def rank(stretch: Stretch) -> tuple[bool, bool, float]:
        is_held_out = game.parts[stretch.level] > 0
        return is_held_out, stretch.level != exemplar.level, -shares[stretch.tiles].mean()

    is_missing = np.ones(clusters.labels.max() + 1, bool)
    rows = []
    for stretch in [exemplar, *sorted(game.stretches, key=rank)]:
        labels = clusters.labels[stretch.contexts]
        is_wanted = is_missing[labels]
        if is_wanted.any():
            places = _places(game, labels.shape)
            before = around(stretch.tiles)[..., :3]
            table = np.dstack([stretch.tiles, stretch.contexts, places, around(labels), before])
            rows.append(np.unique(table[is_wanted], axis=0))
            is_missing[labels] = False
    return np.concatenate(rows)


def _sliver_costs(game: Game, shares: np.ndarray) -> np.ndarray:
    """Return a cost for each tile, which is lowest where it shows the whole of its object.

    A sprite that straddles cells leaves slivers in the tiles that are cut from a picture.
    """
    is_background = game.symbols == game.background
    plain_art = game.art[np.argmax(shares * is_background)]
    coverage = (game.art != plain_art).any(axis=3).mean(axis=(1, 2)) * ~is_background
    is_odd = np.zeros(len(shares), bool)
    if game.period == 1:
        codes = np.unique(game.symbols, return_inverse=True)[1]
        symbol_shares = np.bincount(codes, shares)[codes]
        is_odd = (shares < _ODD * symbol_shares) & ~is_background
    return np.asarray(_WHOLE * (is_odd - coverage))


def _places(game: Game, shape: tuple[int, ...]) -> Numbers:
    """Number each cell by its place in a room. In a game without rooms, all are 0."""
    lines, cells = np.indices(shape)
    if game.period > 1:
        return np.asarray(lines % game.period * shape[1] + cells)
    return np.zeros(shape, np.int64)


@torch.no_grad()
def translate(
    translator: Translator,
    game: Game,
    theme: Theme,
    lines: Numbers,
    truth: tuple[Numbers, Floats] | None = None,
    by_embedding: bool = False,
) -> Numbers:
    """Return a tile for each cell, from among those of its cluster.

    With `by_embedding` it is the nearest of the usual ones, and otherwise the one that fits best.
    With `truth`, the real tiles and points, each line follows the real one before it.
    """
    patches = around(lines)
    places = _places(game, lines.shape)
    choice_labels = theme.patches[:, _MIDDLE]
    if by_embedding:
        choice_labels = np.where(theme.is_usual, choice_labels, -1)
    members = {label: np.flatnonzero(choice_labels == label) for label in np.unique(lines)}
    tiles = np.zeros_like(lines)
    context_tiles = truth[0] if truth else tiles
    points = np.zeros((lines.shape[1], POINT_SIZE), np.float32)
    memory = None
    for index, line in enumerate(lines):
        outputs, memory = translator(patches[index : index + 1], behind(points)[None], memory)
        predicted = outputs[0].cpu().numpy()
        before = around(context_tiles[index - 1][None])[0, :, :3]
        for label in np.unique(line):
            cells = np.flatnonzero(line == label)
            choices = members[label]
            costs = np.linalg.norm(predicted[cells, None] - theme.points[choices], axis=2) / 2
            if not by_embedding:
                costs = theme.costs[choices] + costs
                costs += (patches[index, cells, None] != theme.patches[choices]) @ _AROUND
                if index > 0:
                    costs += (before[cells, None] != theme.before[choices]) @ _BEHIND
                costs = costs + _MISPLACED * (places[index, cells, None] != theme.places[choices])
            chosen = choices[costs.argmin(axis=1)]
            tiles[index, cells] = theme.tiles[chosen]
            points[cells] = theme.points[chosen]
        if truth:
            points = truth[1][index].copy()
    return tiles


def add_scenery(game: Game, exemplar: Stretch, tiles: Numbers) -> Numbers:
    """Return the tiles with the exemplar's clouds and bushes, which follow from no cluster.

    Each is put whole in the same place, where the cells under and around it mean the same.
    """
    length = min(len(tiles), len(exemplar.tiles))
    breadth = min(tiles.shape[1], exemplar.tiles.shape[1])
    tiles = tiles.copy()
    source = exemplar.tiles[:length, :breadth]
    target = tiles[:length, :breadth]
    is_open = game.symbols[source] == game.background
    if game.period > 1 or not is_open.any():
        return tiles
    plain = np.bincount(source[is_open]).argmax()
    sprites, count = ndimage.label(is_open & (source != plain))
    has_same_symbol = game.symbols[source] == game.symbols[target]
    for number in range(1, count + 1):
        sprite = sprites == number
        fits = has_same_symbol[ndimage.binary_dilation(sprite)].all()
        is_clear = (target[sprite] == plain).all()
        if fits and is_clear and sprite.sum() > 1:
            target[sprite] = source[sprite]
    return tiles
