"""What a designer asks of a level when tuning it, besides its difficulty."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from levelsmith.judging.results import Games
from levelsmith.match3.game.level import WholeLevel
from levelsmith.match3.game.playing import COLLECTED, IS_LOST, NEAR_MOVES
from levelsmith.match3.game.statistics import horizon_of, moves_needed

MANY_DEAD_ENDS = 0.1
_SURELY_WON = 0.005  # a difficulty at which more moves tell nothing new


@dataclass(frozen=True)
class Tuning:
    """What a level's games tell of other limits, of its losses, and of skill.

    Whatever a judge does not tell is empty, or None.
    """

    difficulty_by_limit: Mapping[int, float] = field(default_factory=dict)
    moves_left: Mapping[int, float] = field(default_factory=dict)  # the share of wins with so many
    near_misses: float | None = None  # the share of all games
    missed_goals: Mapping[str, float] = field(default_factory=dict)  # the share of the lost games
    cut_short: float | None = None  # the share of all games that the board ends, as by a countdown
    win_rate_by_bot: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, level: WholeLevel, played: Games) -> Self:
        limit = level.move_limit
        moves = moves_needed(level, played)
        by_limit = {}
        for other in range(1, horizon_of(level, played) + 1) if len(moves) else ():
            by_limit[other] = round(float(np.mean(moves > other)), 6)
            if other >= limit and by_limit[other] <= _SURELY_WON:
                break
        left = Counter((limit - moves[moves <= limit]).astype(int).tolist())
        missed = {}
        collected = played.figure(COLLECTED)
        if collected is not None and played.unwon:
            names, counts = zip(*level.goals, strict=True)
            shares = (collected < counts).sum(axis=0) / played.unwon
            missed = dict(zip(names, shares.tolist(), strict=True))
        shares_left = {spare: count / left.total() for spare, count in sorted(left.items())}
        lost = played.figure(IS_LOST)
        cut_short = None if lost is None else float(np.mean(lost))
        return cls(by_limit, shares_left, near_misses_of(level, played), missed, cut_short)

    @property
    def skill(self) -> float | None:
        """How much more often the strong bot wins than the random one."""
        rates = self.win_rate_by_bot
        return round(rates["strong"] - rates["random"], 9) if rates else None

    @property
    def dead_ends(self) -> float | None:
        """The share of games that go on, but that no number of moves that was tried wins."""
        if not self.difficulty_by_limit:
            return None
        return round(max(0, min(self.difficulty_by_limit.values()) - (self.cut_short or 0)), 6)

    @property
    def figures(self) -> dict[str, object]:
        return vars(self) | {"dead_ends": self.dead_ends, "skill": self.skill}

    @property
    def summary(self) -> list[str]:
        parts = []
        if self.near_misses is not None:
            parts.append(f"{self.near_misses:.0%} near misses")
        if (self.dead_ends or 0) >= MANY_DEAD_ENDS:
            parts.append(f"{self.dead_ends:.0%} dead ends")
        if self.cut_short:
            parts.append(f"{self.cut_short:.0%} cut short")
        if len(self.missed_goals) > 1:
            name, share = max(self.missed_goals.items(), key=lambda goal: goal[1])
            parts.append(f"{name} missed in {share:.0%} of losses")
        if self.skill is not None:
            parts.append(f"skill {self.skill:.2f}")
        return parts


def near_misses_of(level: WholeLevel, played: Games) -> float | None:
    """Return the share of games that a few more moves would have won, if they were played on."""
    limit = level.move_limit
    if horizon_of(level, played) < limit + NEAR_MOVES:
        return None
    moves = moves_needed(level, played)
    return float(np.mean((moves > limit) & (moves <= limit + NEAR_MOVES)))
