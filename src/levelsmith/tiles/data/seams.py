"""Which tiles a game has side by side, layer by layer."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.tile_game import Game


class Seams:
    def __init__(self, game: Game, levels: Iterable[Numbers]) -> None:
        self._game, self._levels = game, list(levels)

    @cached_property
    def layers(self) -> Numbers:
        """(layers, tiles): a number for what each tile has on each layer."""
        game = self._game
        if not game.project:
            return np.arange(len(game.art))[None]
        names = sorted({one.layer for stack in game.stacks for one in stack}) or [""]
        found = []
        for name in names:
            own = [
                tuple(one._replace(note="") for one in stack if one.layer == name)
                for stack in game.stacks
            ]
            numbers = {stamps: at for at, stamps in enumerate(dict.fromkeys(own))}
            found.append([numbers[one] for one in own])
        return np.array(found)

    def _keys(self, first: Numbers, second: Numbers) -> Numbers:
        """For each layer, a number for the pair."""
        count = self.layers.shape[1]
        layers = np.arange(len(self.layers)).reshape(-1, *[1] * first.ndim)
        return np.asarray((layers * count + self.layers[:, first]) * count + self.layers[:, second])

    @cached_property
    def _seen(self) -> list[Numbers]:
        return [
            np.unique(
                np.concatenate([self._keys(*_pairs(one, down)).ravel() for one in self._levels])
            )
            for down in (False, True)
        ]

    def are_unseen(self, first: Numbers, second: Numbers, down: bool) -> np.ndarray:
        """For each layer, whether it never has `second` to the right of `first`, or below it."""
        keys, seen = self._keys(first, second), self._seen[down]
        return np.asarray(seen[np.searchsorted(seen, keys).clip(0, len(seen) - 1)] != keys)

    def unseen_in(self, tiles: Numbers) -> tuple[Numbers, int]:
        """For each cell, the changes to its right and below that their layer never has; and how
        many changes there are in all."""
        unseen, changes = np.zeros_like(tiles), 0
        for down in False, True:
            first, second = _pairs(tiles, down)
            differs = self.layers[:, first] != self.layers[:, second]
            _pairs(unseen, down)[0][:] += (self.are_unseen(first, second, down) & differs).sum(
                axis=0
            )
            changes += int(differs.sum())
        return unseen, changes


def _pairs(tiles: Numbers, down: bool) -> tuple[Numbers, Numbers]:
    return (tiles[:-1], tiles[1:]) if down else (tiles[:, :-1], tiles[:, 1:])
