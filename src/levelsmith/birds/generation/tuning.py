"""Giving a level the number of birds that makes it as hard as was asked."""

from dataclasses import replace

import numpy as np

from levelsmith.birds.game.level import Level
from levelsmith.birds.game.rules import BIRD_ORDER
from levelsmith.birds.generation.settings import SETTINGS
from levelsmith.core.base.errors import InputError
from levelsmith.core.base.seeds import derive_seed
from levelsmith.judging.panel import Panel

_LEAST_VARIANCE = 0.08  # of one game


class Tuner:
    """The search for the number of birds that gives a level the `asked` difficulty.

    It tries all numbers at once, since a game with many birds shows how it would go with fewer.
    """

    def __init__(self, level: Level, panel: Panel[Level], asked: float, seed: int) -> None:
        self._level = replace(level, birds=BIRD_ORDER)
        self._panel = panel
        self._asked = asked
        self._seed = seed
        self._birds_needed = np.zeros(0, np.int64)  # in each game so far
        self.difficulties = np.zeros(0)  # with one bird, with two, and so on

    def narrow(self, totals: tuple[int, ...]) -> Level | None:
        """Play up to each total of games in turn, and return the level with its best flock.

        Returns None as soon as no number of birds may be near enough.
        """
        variance = max(_LEAST_VARIANCE, self._asked * (1 - self._asked))
        for total in totals:
            self._play(total - len(self._birds_needed))
            bird_counts = np.arange(1, len(self._level.birds) + 1)
            self.difficulties = (self._birds_needed[:, None] > bird_counts).mean(axis=0)
            misses = np.abs(self.difficulties - self._asked)
            # Until the last games, a miss may be out by one standard error more.
            is_final = total >= SETTINGS.confirming_games[-1]
            allowance = 0 if is_final else np.sqrt(variance / total)
            near = np.flatnonzero(misses <= SETTINGS.near + allowance)
            if not len(near):
                return None
            self._level = replace(self._level, birds=BIRD_ORDER[: near[-1] + 1])
        return replace(self._level, birds=BIRD_ORDER[: misses.argmin() + 1])

    def _play(self, games: int) -> None:
        seed = derive_seed(self._seed, len(self._birds_needed))
        birds = self._panel.play(self._level, games, seed).moves
        if birds is None:
            raise InputError("for a difficulty, the judge must give the birds that each game took")
        self._birds_needed = np.append(self._birds_needed, birds)
