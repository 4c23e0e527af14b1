"""Random maps: the starter corpus, the test maps, and most of what the surrogate learns from."""

import numpy as np

from levelsmith.balance.game.level import Grids, Shape
from levelsmith.balance.game.rules import joined
from levelsmith.balance.game.tallies import Rates
from levelsmith.balance.settings import Game


def starter_shape(game: Game) -> Shape:
    """Return the paper's 6x6 for two players, and more room for more."""
    side = 2 + 2 * len(game.players)
    return side, side


def default_shares(game: Game) -> Rates:
    shares = np.array([tile.share for tile in game.terrain])
    return np.asarray(shares / shares.sum())


def random_maps(
    count: int, shape: Shape, shares: Rates, game: Game, rng: np.random.Generator
) -> Grids:
    """Return random maps in which a path joins the players.

    Each cell is drawn by `shares`, and some cells become spawns. A map with no path is drawn again.
    """
    cells = shape[0] * shape[1]
    maps = np.zeros((0, *shape), np.uint8)
    while len(maps) < count:
        tries = 2 * (count - len(maps)) + 8
        flat = rng.choice(len(shares), (tries, cells), p=shares).astype(np.uint8)
        first = rng.integers(cells, size=tries)
        second = (first + rng.integers(1, cells, size=tries)) % cells
        others = rng.integers(cells, size=(len(game.players) - 2, tries))
        for seat, places in enumerate([first, second, *others]):
            flat[np.arange(tries), places] = len(shares) + seat  # the spawns follow the terrain
        drawn = flat.reshape(tries, *shape)
        maps = np.concatenate([maps, drawn[joined(drawn, game)]])
    return maps[:count]
