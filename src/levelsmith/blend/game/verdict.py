"""The verdict on a segment, by the agent of its main game, and on a whole level."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from levelsmith.blend.game import RULES_VERSION
from levelsmith.blend.game.joint import JointGame
from levelsmith.blend.game.judges import panel_of
from levelsmith.blend.game.level import Legend
from levelsmith.blend.game.rules import main_game
from levelsmith.tiles.game import verdict
from levelsmith.tiles.game.level import Level
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.rules import play_course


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


@dataclass(frozen=True)
class WholeLevel(PlayedLevel):
    """The verdict on a whole level, with the mechanics that it `needs`.

    Without any one of those mechanics, the player cannot finish the level.
    """

    joint: JointGame = field(kw_only=True, compare=False, repr=False)
    needs: tuple[str, ...] = field(kw_only=True)

    @property
    def figures(self) -> dict[str, object]:
        return super().figures | {"through": list(self.joint.through), "needs": list(self.needs)}

    @property
    def summary(self) -> str:
        return super().summary + (f"; needs {' and '.join(self.needs)}" if self.needs else "")


def is_unfinishable(course: Course, is_hasty: bool = False) -> bool:
    """Tell whether the player has tried every way through a course, and found none."""
    outcome = play_course(course, is_hasty)
    return bool(outcome and not outcome.finished and not outcome.gave_up)


def verify(level: Level, legend: Legend) -> PlayedLevel:
    """Play a segment or a whole level in the legend's symbols, as `check` would."""
    grid = legend.grid_of(level)
    panel = panel_of(legend, level)
    shares = dict(zip(legend.games, legend.shares(grid).tolist(), strict=True))
    review = panel.review(level.map)
    solution = panel.solve(level.map) if panel.can("solve") else None
    game = main_game(grid, legend)
    if not isinstance(legend, JointGame):
        return PlayedLevel(level, solution, game, shares, **review)
    roles = legend.roles[grid]
    is_finished = solution and solution.finished
    if is_finished and panel.does_chosen_play:  # only our player can tell what the level needs
        is_finished = not is_unfinishable(legend.course(roles))
    mechanics = dict.fromkeys(legend.mechanics.values()) if is_finished else {}
    needs = tuple(
        mechanic for mechanic in mechanics if is_unfinishable(legend.course(roles, mechanic))
    )
    return WholeLevel(level, solution, game, shares, joint=legend, needs=needs, **review)


def rated(
    played: PlayedLevel, legend: Legend, seed: int, asked: float | None = None
) -> PlayedLevel:
    """Return the verdict with its difficulty, which must be near any that was `asked`."""
    return played.rated_by(panel_of(legend, played.level), seed, asked)
