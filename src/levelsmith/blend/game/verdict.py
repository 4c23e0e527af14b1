"""The verdict on a segment, by the agent of its main game."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from levelsmith.blend.game import RULES_VERSION
from levelsmith.blend.game.level import Legend
from levelsmith.blend.game.rules import main_game, play
from levelsmith.tiles.game import verdict
from levelsmith.tiles.game.level import Level


@dataclass(frozen=True)
class PlayedLevel(verdict.PlayedLevel):
    """A segment's verdict, with each game's share of it."""

    game: str  # the main one
    shares: dict[str, float] = field(hash=False)  # of the non-empty tiles
    # For a generated segment, (16, 16, 256): what the VAE said, before the nearest real tiles.
    embeddings: np.ndarray | None = field(default=None, compare=False, repr=False)

    rules_version: ClassVar[int] = RULES_VERSION

    @property
    def figures(self) -> dict[str, object]:
        return super().figures | {"game": self.game, "shares": self.shares}

    @property
    def summary(self) -> str:
        mix = ", ".join(f"{name} {share:.0%}" for name, share in self.shares.items() if share)
        return f"{mix}; {super().summary.partition(', ')[2]}"


def verify(level: Level, legend: Legend) -> PlayedLevel:
    """Play a 16x16 segment in the legend's symbols, and give the verdict that `check` would."""
    grid = legend.grid_of(level)
    shares = dict(zip(legend.games, legend.shares(grid).tolist(), strict=True))
    return PlayedLevel(level, play(grid, legend), main_game(grid, legend), shares)
