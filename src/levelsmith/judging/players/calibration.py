"""The line between a bot's figures and real players'."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from levelsmith.core.levels.difficulty import log_odds, logistic

# What it takes to fit a calibration's slope, and not only to match the means.
_LEAST_LEVELS = 5
_LEAST_CORRELATION = 0.5


@dataclass(frozen=True)
class Calibration:
    """A straight line that maps a figure of the bot's to the same figure of the players'."""

    slope: float
    intercept: float

    @classmethod
    def fit(
        cls, bot: Sequence[float], players: Sequence[float], by_ratio: bool = True
    ) -> "Calibration":
        """Fit the line to the bot's and the players' figures for the same levels.

        With few levels or little agreement, only the means are matched: by their ratio or, without
        `by_ratio`, by their difference.
        """
        varied = len(bot) >= _LEAST_LEVELS and np.std(bot) > 0 and np.std(players) > 0
        if varied and np.corrcoef(bot, players)[0, 1] >= _LEAST_CORRELATION:
            # Matching spreads, unlike least squares, gives a line that serves both ways.
            slope = float(np.std(players) / np.std(bot))
            return cls(slope, float(np.mean(players) - slope * np.mean(bot)))
        if not by_ratio:
            return cls(1.0, float(np.mean(players) - np.mean(bot)))
        return cls(float(np.mean(players) / np.mean(bot)), 0.0)

    def to_bot(self, player_moves: float) -> float:
        """Return the bot's figure that corresponds to one of the players'."""
        return (player_moves - self.intercept) / self.slope

    @classmethod
    def of_shares(cls, pairs: Sequence[tuple[float, float]]) -> "Calibration":
        """Fit a line in log odds to pairs of the bot's and the players' shares of losses."""
        bot = [log_odds(bot_share) for bot_share, _ in pairs]
        players = [log_odds(player_share) for _, player_share in pairs]
        return cls.fit(bot, players, by_ratio=False)

    def difficulty_for(self, player_difficulty: float) -> float:
        """Return the difficulty to ask for, so that players lose that share of attempts."""
        share = logistic(self.to_bot(log_odds(player_difficulty)))
        return round(min(max(share, 0.02), 0.98), 2)
