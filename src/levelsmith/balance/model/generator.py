"""The generator: PCGRL's wide representation, which edits noise until it is a playable map."""

import numpy as np
import torch
from torch import Tensor, nn

from levelsmith.balance.data.corpus import Corpus
from levelsmith.balance.game import paths
from levelsmith.balance.game.level import Grids, Shape
from levelsmith.balance.game.paths import Numbers
from levelsmith.balance.game.rules import walkable
from levelsmith.balance.game.tallies import Rates
from levelsmith.balance.model.batches import Batch, Observations, one_hot, unit_box
from levelsmith.balance.model.policy import actor_of
from levelsmith.balance.settings import Game

_PLAYERS_IN_NOISE = 1.8  # on average: the paper's 5% of 6x6
_COUNT_WEIGHT = 3
_PATH_WEIGHT = 2
_CHANGE_COST = 0.3  # few edits keep the corpus's shares of tiles
_EXTRA_PLANES = 4  # the first player's reach; and fewer than two players, two, or more
_CHANNELS = 24


class GeneratorEpisodes(Batch):
    """Episodes that edit noise into a playable map. An action puts one tile on one cell.

    Both players are the same tile, until `seated` tells them apart.
    """

    def __init__(self, count: int, shape: Shape, game: Game, seed: int) -> None:
        super().__init__(count, shape, seed)
        self._walkable = walkable(game)
        self._player = len(game.terrain)
        self.observation_space = unit_box(*shape, self._player + 1 + _EXTRA_PLANES)
        self.choices = (self.grids[0].size * (self._player + 1),)
        self._merits = np.zeros(count)

    def observe(self, which: Numbers) -> Observations:
        grids = self.grids[which]
        planes = one_hot(grids, self._player + 1 + _EXTRA_PLANES)
        planes[..., -4] = paths.reach(grids, self._walkable, self._player)
        surplus = np.sign((grids == self._player).sum(axis=(1, 2)) - 2)
        planes[..., -3:] = np.eye(3)[surplus + 1, None, None]
        return planes

    def _begin(self, episodes: Numbers) -> None:
        players = self.grids[episodes] == self._player
        count = players.sum(axis=(1, 2))
        reached = paths.reach(self.grids[episodes], self._walkable, self._player)
        self.solved[episodes] = (count == 2) & ((players & reached).sum(axis=(1, 2)) == 2)
        # 1 if a path joins two players, -1 if none joins them, and 0 if there are not two.
        path = np.where(count == 2, -1, 0)
        path[self.solved[episodes]] = 1
        self._merits[episodes] = _PATH_WEIGHT * path - _COUNT_WEIGHT * np.abs(count - 2)

    def _act(self, episodes: Numbers, actions: Numbers) -> Grids:
        grids = self.grids[episodes]
        cells, tiles = np.divmod(actions[:, 0], self._player + 1)
        grids.reshape(len(episodes), -1)[np.arange(len(episodes)), cells] = tiles
        return grids

    def _change(self, episodes: Numbers, grids: Grids) -> Rates:
        before = self._merits[episodes]
        self.grids[episodes] = grids
        self._begin(episodes)
        return np.asarray(self._merits[episodes] - before - _CHANGE_COST)

    def seated(self) -> Grids:
        """Return the maps, with one player of each made player 2 at random."""
        flat = self.grids.reshape(self.count, -1).copy()
        players = flat == self._player
        chosen = (players * (1 + self.rng.random(flat.shape))).argmax(axis=1)
        flat[np.arange(self.count), chosen] += players.sum(axis=1) > 1
        return flat.reshape(self.grids.shape)


class MapGenerator(nn.Module):
    """The generator's network. It is convolutional, so that it builds maps of any size."""

    def __init__(self, game: Game) -> None:
        super().__init__()
        tiles = len(game.terrain) + 1
        self.near = nn.Conv2d(tiles + _EXTRA_PLANES, _CHANNELS, 3, padding=1)
        self.own = nn.Linear(tiles + _EXTRA_PLANES, _CHANNELS)
        self.actor = nn.Sequential(
            nn.Linear(_CHANNELS, _CHANNELS), nn.ReLU(), nn.Linear(_CHANNELS, tiles)
        )
        self.critic = nn.Sequential(nn.Linear(2 * _CHANNELS, 32), nn.ReLU(), nn.Linear(32, 1))

    def forward(self, planes: Tensor) -> tuple[Tensor, Tensor]:
        """Return the actions' logits and the value, from (maps, height, width, planes)."""
        near = self.near(planes.permute(0, 3, 1, 2)).permute(0, 2, 3, 1)
        cells = torch.relu(near + 3 * self.own(planes)).flatten(1, 2)
        value = self.critic(torch.cat([cells.mean(dim=1), cells.amax(dim=1)], dim=1))
        return self.actor(cells).flatten(1), value


def noise(count: int, shape: Shape, corpus: Corpus, rng: np.random.Generator) -> Grids:
    """Return random maps for the generator to start from, with any number of players."""
    player_share = _PLAYERS_IN_NOISE / (shape[0] * shape[1])
    shares = [share * (1 - player_share) for share in corpus.shares] + [player_share]
    return rng.choice(len(shares), (count, *shape), p=shares).astype(np.uint8)


def build(
    generator: MapGenerator | None, corpus: Corpus, count: int, shape: Shape, seed: int
) -> GeneratorEpisodes:
    """Play one episode of the generator on each of `count` maps of noise, and return the batch.

    With no generator the noise is left as it is, which is the control.
    """
    batch = GeneratorEpisodes(count, shape, corpus.game, seed)
    batch.begin(np.arange(count), noise(count, shape, corpus, batch.rng))
    if generator:
        batch.finish(actor_of(generator, batch.choices, batch.rng))
    return batch
