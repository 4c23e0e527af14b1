"""Profiles of symbols: features that do not depend on colours, and hint at affordances."""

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
    """Return the profile of each symbol in a game's levels, in the symbols' sorted order.

    It says how common, flat and full the symbol's tiles are, and how they lie beside each other
    and the sky.
    """
    around = Surroundings([game.symbols[grid] for grid in game.grids.values()])
    shares = around.counts / around.counts.sum()

    def mean_by_symbol(values: np.ndarray) -> np.ndarray:
        masks = (game.symbols == symbol for symbol in around.alphabet)
        return np.array(
            [np.average(values[mask], weights=game.counts[mask] + 1e-3) for mask in masks]
        )

    colours = (game.art @ np.array([1, 1 << 8, 1 << 16])).reshape(len(game.art), -1)
    flatness = mean_by_symbol(np.array([_flatness(pixels) for pixels in colours]))
    sky = int(np.argmax(shares * flatness))
    fullness = _fullness(game, colours, around.alphabet[sky])
    features = np.column_stack(
        [
            np.arange(len(shares)) == sky,
            shares == shares.max(),
            np.log(shares),
            flatness,
            mean_by_symbol(fullness),
            np.diag(around.beside),
            np.diag(around.below),
            around.above[:, sky],
            around.below[:, sky],
            around.beside[:, sky],
            around.on_edge(-1) / shares,
        ]
    )
    legend = game.description.legend
    rows = zip(around.alphabet.tolist(), shares.tolist(), features.round(5).tolist(), strict=True)
    return [
        SymbolProfile(symbol, share, values, legend[symbol].affordances)
        for symbol, share, values in rows
    ]


def _flatness(pixels: np.ndarray) -> float:
    """Return the share of a tile's pixels that have its commonest colour."""
    _, counts = np.unique(pixels, return_counts=True)
    return float(counts.max() / len(pixels))


def _fullness(game: Game, colours: np.ndarray, sky_symbol: str) -> np.ndarray:
    """Return the share of each tile's pixels that differ from the sky.

    A tile is judged in the level where it is commonest.
    """
    fullness = np.zeros(len(colours))
    highest_counts = np.zeros(len(colours))
    for grid in game.grids.values():
        counts = np.bincount(grid.ravel(), minlength=len(colours))
        sky = colours[np.argmax(counts * (game.symbols == sky_symbol))]
        is_commonest_here = counts > highest_counts
        fullness[is_commonest_here] = (colours[is_commonest_here] != sky).mean(axis=1)
        highest_counts = np.maximum(highest_counts, counts)
    return fullness
