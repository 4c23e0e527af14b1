"""Play segment files, each by the agent of its main game."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from levelsmith.blend.game.level import Legend, legend_beside, read_level
from levelsmith.blend.game.rules import main_game, play
from levelsmith.core.files import Paths, as_paths, read_each
from levelsmith.core.results import Checked
from levelsmith.tiles.game import verdict
from levelsmith.tiles.game.level import SUFFIXES, Level


@dataclass(frozen=True)
class PlayedLevel(verdict.PlayedLevel):
    game: str  # the main one
    shares: dict[str, float] = field(hash=False)  # of the non-empty tiles
    # For a generated segment, (16, 16, 256): what the VAE said, before the nearest real tiles.
    embeddings: np.ndarray | None = field(default=None, compare=False, repr=False)

    @property
    def figures(self) -> dict[str, object]:
        return super().figures | {"game": self.game, "shares": self.shares}

    @property
    def summary(self) -> str:
        mix = ", ".join(f"{name} {share:.0%}" for name, share in self.shares.items() if share)
        return f"{mix}; {super().summary.partition(', ')[2]}"


def judge_level(level: Level, legend: Legend, embeddings: np.ndarray | None = None) -> PlayedLevel:
    grid = legend.grid_of(level)
    shares = dict(zip(legend.games, legend.shares(grid).tolist(), strict=True))
    return PlayedLevel(level, play(grid, legend), main_game(grid, legend), shares, embeddings)


def check(paths: Paths, *, legend: Legend | None = None) -> Checked[PlayedLevel]:
    """A segment is read by the legend beside it, by `legend`, or as Lode Runner with Zelda."""

    def judge(path: Path) -> PlayedLevel:
        own = legend_beside(path) or legend or Legend.of_paper()
        return judge_level(read_level(path, own), own)

    levels, errors = read_each(as_paths(paths), SUFFIXES, judge)
    return Checked(levels, tuple(errors))
