"""The terrain that a generator learns from and takes its patches from."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from levelsmith.core.base.seeds import stream
from levelsmith.tiles.data.augmentation import cutout, stretched
from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.data.terrain import Terrain
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.model.borrowing import Origin
from levelsmith.tiles.model.outline import EDGES
from levelsmith.tiles.model.patterns import patterns_of

_ENOUGH_CELLS = 60_000  # to train on; a game with far fewer gets stretched variants
_MOST_VARIANTS = 8  # of one level, counting the level itself
_STRETCHED = 0.4  # of the columns that repeat their neighbour, those that a variant may change
_FEW_LEVELS = 3  # the most that a game may have, for them to be taken as samples of a landscape
_CUTOUTS = 24  # that are taken from each such sample
_MANY_LEVELS = 20  # from which a game can spare those that its player does not finish
_ENOUGH_FINISHED = 0.6  # of those levels, for the others to be spared


class Sources:
    """A game's exemplars, with the variants of them that suit the game."""

    def __init__(self, terrain: Terrain, good: Sequence[int]) -> None:
        """`good` numbers the exemplars that the game's player finishes."""
        self._terrain = terrain
        self._good = good

    @cached_property
    def origins(self) -> list[Origin]:
        """What the first of the `levels` are.

        A game with many exemplars leaves out those that its player does not finish.
        """
        terrain = self._terrain
        numbers = list(range(len(terrain.exemplars)))
        good = self._good
        if len(numbers) >= _MANY_LEVELS and len(good) >= _ENOUGH_FINISHED * len(numbers):
            numbers = [number for number in numbers if number in good]
        is_directed = terrain.is_linear and self._terrain.game.description.direction == "right"
        ways = [False] if terrain.mirror is None or is_directed else [False, True]
        return [Origin(number, is_mirrored) for is_mirrored in ways for number in numbers]

    @cached_property
    def levels(self) -> list[Numbers]:
        """The exemplars' terrain, also mirrored, rolled and cropped where that suits the game."""
        terrain = self._terrain
        description = self._terrain.game.description
        levels = []
        for exemplar, is_mirrored in self.origins:
            kinds = terrain.exemplars[exemplar].kinds
            levels.append(terrain.mirrored(kinds) if is_mirrored else kinds)
        if description.movement and description.movement.wraps:
            levels += [np.roll(level, level.shape[1] // 2, axis=1) for level in levels]
        for level in list(levels):
            cropped = terrain.without_surround(level)
            if cropped.size < level.size:
                levels.append(cropped)
        if self.is_cutout:
            rng = stream(0, "cutouts")
            for level in list(levels):
                levels += [cutout(level, rng) for _ in range(_CUTOUTS)]
        return levels

    @cached_property
    def is_cutout(self) -> bool:
        """Whether its levels are a few samples of a landscape that goes on beyond their edges."""
        samples = self._terrain.exemplars
        edges = [sample.kinds[edge] for sample in samples for edge in EDGES]
        mixed_share = np.mean([len(np.unique(edge)) > 1 for edge in edges])
        is_unplayed = not self._terrain.game.description.movement and not self._terrain.is_linear
        return bool(is_unplayed and len(samples) <= _FEW_LEVELS and mixed_share >= 0.5)

    @cached_property
    def training_levels(self) -> list[Numbers]:
        """The terrain that it learns from. A small game's comes in several stretched variants."""
        levels = list(self.levels)
        if self._terrain.game.description.room:
            return levels
        rng = stream(0, "variants")
        variants = min(_MOST_VARIANTS, _ENOUGH_CELLS // sum(level.size for level in levels))
        for _ in range(variants - 1):
            for level in self.levels:
                variant = stretched(level, _STRETCHED, rng)
                if not self._terrain.is_linear:
                    variant = stretched(variant.T, _STRETCHED, rng).T
                levels.append(variant)
        return levels

    def style_of(self, kinds: Numbers) -> Floats:
        """Return the square root of each kind's share, and then how much of each edge is wall."""
        shares = np.bincount(kinds.ravel(), minlength=len(self._terrain.kinds)) / kinds.size
        walls = [self._terrain.is_wall[kinds[edge]].mean() for edge in EDGES]
        return np.array([*np.sqrt(shares), *walls], np.float32)

    @cached_property
    def styles(self) -> Floats:
        """The style of each of the `training_levels`."""
        return np.array([self.style_of(level) for level in self.training_levels])

    @cached_property
    def patterns(self) -> Numbers:
        return patterns_of(self.levels, self._terrain.outside)

    @cached_property
    def neighbours(self) -> np.ndarray:
        """The pairs of kinds that the game has next to each other, as a mask of (2, kinds, kinds).

        In its first half, the second kind is to the right of the first. In the other, it is below.
        """
        seen = np.zeros((2, self._terrain.outside, self._terrain.outside), bool)
        for level in self.levels:
            seen[0, level[:, :-1], level[:, 1:]] = True
            seen[1, level[:-1], level[1:]] = True
        return seen
