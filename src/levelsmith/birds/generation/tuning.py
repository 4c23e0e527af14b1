"""Giving a level the number of birds that makes it as hard as was asked."""

from dataclasses import replace

import numpy as np

from levelsmith.birds.game.level import Level
from levelsmith.birds.game.rating import birds_needed
from levelsmith.birds.game.rules import FLOCK

SCREENING, CONFIRMING = (10, 24, 60), (120, 200)  # attempts in all
_NEAR = 0.04


class Tuner:
    """An attempt with all the birds also says how it would have gone with fewer."""

    def __init__(self, level: Level, asked: float, seed: int) -> None:
        self._level, self._asked, self._seed = replace(level, birds=FLOCK), asked, seed
        self._needed: list[int] = []
        self.difficulties = np.zeros(0)  # with one bird, with two, and so on

    def race(self, heats: tuple[int, ...]) -> Level | None:
        """The level with its best number of birds, while that may be near enough."""
        for total in heats:
            self._needed += birds_needed(self._level, self._seed, range(len(self._needed), total))
            counts = np.arange(1, len(self._level.birds) + 1)
            self.difficulties = (np.array(self._needed)[:, None] > counts).mean(axis=0)
            misses = np.abs(self.difficulties - self._asked)
            noise = np.sqrt(max(0.08, self._asked * (1 - self._asked)) / total) * (
                total < CONFIRMING[-1]
            )
            if not len(near := np.flatnonzero(misses <= _NEAR + noise)):
                return None
            self._level = replace(self._level, birds=FLOCK[: near[-1] + 1])
        return replace(self._level, birds=FLOCK[: misses.argmin() + 1])
