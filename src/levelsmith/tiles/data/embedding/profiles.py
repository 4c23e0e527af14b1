"""A symbol's profile: what would be left of it in other colours, which tells what it affords."""

from typing import NamedTuple

import numpy as np

from levelsmith.tiles.data.guessing.symbols import Surroundings
from levelsmith.tiles.game.description import Affordance
from levelsmith.tiles.game.tile_game import Game


class SymbolProfile(NamedTuple):
    symbol: str
    share: float  # of its game's cells
    features: list[float]
    affordances: tuple[Affordance, ...]


def profiles_of(game: Game) -> list[SymbolProfile]:
    """How common, flat and full its tiles are, and how they lie beside each other and the sky."""
    around = Surroundings([game.symbols[one] for one in game.grids.values()])
    shares, legend = around.counts / around.counts.sum(), game.description.legend

    def mean_of(values: np.ndarray) -> np.ndarray:
        masks = (game.symbols == one for one in around.alphabet)
        return np.array([np.average(values[one], weights=game.counts[one] + 1e-3) for one in masks])

    colours = (game.art @ np.array([1, 1 << 8, 1 << 16])).reshape(len(game.art), -1)
    flatness = mean_of(
        np.array([np.unique(one, return_counts=True)[1].max() / len(one) for one in colours])
    )
    sky = int(np.argmax(shares * flatness))
    fullness, most = np.zeros(len(colours)), np.zeros(len(colours))
    for grid in game.grids.values():  # a tile is judged where it is commonest
        counts = np.bincount(grid.ravel(), minlength=len(colours))
        plain = colours[np.argmax(counts * (game.symbols == around.alphabet[sky]))]
        fullness[counts > most] = (colours[counts > most] != plain).mean(axis=1)
        most = np.maximum(most, counts)
    features = np.column_stack(
        [
            *(np.arange(len(shares)) == sky, shares == shares.max(), np.log(shares)),
            *(flatness, mean_of(fullness), np.diag(around.beside), np.diag(around.below)),
            *(around.above[:, sky], around.below[:, sky], around.beside[:, sky]),
            around.on_edge(-1) / shares,
        ]
    )
    rows = zip(around.alphabet.tolist(), shares.tolist(), features.round(5).tolist(), strict=True)
    return [SymbolProfile(*row, legend[row[0]].affordances) for row in rows]
