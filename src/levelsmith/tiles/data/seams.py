"""The pairs of tiles that a game's levels have side by side, layer by layer."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from levelsmith.maps.map import Stack
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.tile_game import Game


class Seams:
    """The neighbouring pairs in some levels, against which another level's pairs are checked."""

    def __init__(self, game: Game, levels: Iterable[Numbers]) -> None:
        self._game = game
        self._levels = list(levels)

    @cached_property
    def layers(self) -> Numbers:
        """A number for what each tile has on each layer, with the shape (layers, tiles)."""
        game = self._game
        if not game.project:
            return np.arange(len(game.art))[None]
        names = sorted({stamp.layer for stack in game.stacks for stamp in stack}) or [""]
        # A prefab's stamps are in none of these levels, and have no part in the seams of terrain.
        used = {
            stamp
            for level in self._levels
            for tile in np.unique(level)
            for stamp in game.stacks[tile]
        }
        stacks = [tuple(stamp for stamp in stack if stamp in used) for stack in game.stacks]
        layers = []
        for name in names:
            contents = [_stamps_on_layer(stack, name) for stack in stacks]
            numbers = {stamps: number for number, stamps in enumerate(dict.fromkeys(contents))}
            layers.append([numbers[stamps] for stamps in contents])
        return np.array(layers)

    def _keys(self, first: Numbers, second: Numbers) -> Numbers:
        """Return, for each layer, a number that identifies each pair of tiles."""
        count = self.layers.shape[1]
        layers = np.arange(len(self.layers)).reshape(-1, *[1] * first.ndim)
        return np.asarray((layers * count + self.layers[:, first]) * count + self.layers[:, second])

    @cached_property
    def _seen(self) -> dict[bool, Numbers]:
        """The sorted keys of the levels' pairs, by whether the pairs are vertical."""
        seen = {}
        for down in (False, True):
            keys = [self._keys(*_pairs(level, down)).ravel() for level in self._levels]
            seen[down] = np.unique(np.concatenate(keys))
        return seen

    def are_unseen(self, first: Numbers, second: Numbers, down: bool) -> np.ndarray:
        """Tell, for each layer, whether the levels never have `second` to the right of `first`.

        With `down`, the question is whether they never have it below `first`.
        """
        keys = self._keys(first, second)
        seen = self._seen[down]
        positions = np.searchsorted(seen, keys).clip(0, len(seen) - 1)
        return np.asarray(seen[positions] != keys)

    def unseen_in(self, tiles: Numbers) -> tuple[Numbers, int]:
        """Return the number of unseen changes at each cell, and the number of all changes.

        A change is a layer on which a cell differs from its neighbour to the right or below.
        """
        unseen = np.zeros_like(tiles)
        changes = 0
        for down in False, True:
            first, second = _pairs(tiles, down)
            differs = self.layers[:, first] != self.layers[:, second]
            is_unseen_change = self.are_unseen(first, second, down) & differs
            unseen_at_first, _ = _pairs(unseen, down)  # a view into `unseen`
            unseen_at_first += is_unseen_change.sum(axis=0)
            changes += int(differs.sum())
        return unseen, changes


def _stamps_on_layer(stack: Stack, layer: str) -> Stack:
    """Return a stack's stamps on one layer, without their notes."""
    return tuple(stamp._replace(note="") for stamp in stack if stamp.layer == layer)


def _pairs(tiles: Numbers, down: bool) -> tuple[Numbers, Numbers]:
    """Return views of the first and the second cell of each horizontal or vertical pair."""
    return (tiles[:-1], tiles[1:]) if down else (tiles[:, :-1], tiles[:, 1:])
