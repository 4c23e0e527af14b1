"""The search for the fewest cells that bring a level to a difficulty, by one way or several."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from levelsmith.judging.results import Games
from levelsmith.match3.editing.fixing.edits import Canvas
from levelsmith.match3.game.board import Mask
from levelsmith.match3.game.level import WholeLevel
from levelsmith.match3.game.statistics import horizon_of, moves_needed
from levelsmith.match3.generation.goal import SmoothPlay
from levelsmith.search.candidates import Candidate
from levelsmith.search.proposer import Proposer
from levelsmith.search.targets import games_of

_EDITS_A_ROUND = 24
_TELLING = 0.08  # a share of wins or of losses under which their count tells too little
_LEAST_SPREAD = 0.2  # of the logarithm of a game's moves
_UNWON = 1.3  # times the moves that were played, which a game that is not won is taken to need


def hardness(level: WholeLevel, played: Games) -> float:
    """Return a level's difficulty in standard deviations, which goes on rising past 0 and 1.

    Where nearly all games are won or lost, their lengths tell what their number cannot.
    """
    difficulty = float(np.clip(played.difficulty, 0.5 / played.games, 1 - 0.5 / played.games))
    by_wins = NormalDist().inv_cdf(difficulty)
    moves = moves_needed(level, played)
    if not len(moves) or _TELLING < difficulty < 1 - _TELLING:
        return by_wins
    lengths = np.log(np.minimum(moves, _UNWON * horizon_of(level, played)))
    by_lengths = (lengths.mean() - np.log(level.move_limit + 0.5)) / max(
        _LEAST_SPREAD, lengths.std()
    )
    edge = NormalDist().inv_cdf(1 - _TELLING)
    return float(np.copysign(max(edge, abs(by_lengths)), by_wins))


@dataclass(frozen=True)
class Approach(SmoothPlay):
    """A difficulty that may be several edits away, so that the nearest go on however far off."""

    def misses(self, field: Sequence[Candidate]) -> list[float]:
        aim = NormalDist().inv_cdf(float(np.clip(self.asked, 0.01, 0.99)))
        return [
            abs(hardness(one.level, games_of(one)) - aim) + 10 * self.is_rough(games_of(one))
            for one in field
        ]

    def survivors(
        self, field: Sequence[Candidate], is_last_heat: bool, effort: float
    ) -> list[Candidate]:
        if is_last_heat:
            return super().survivors(field, is_last_heat, effort)
        return [field[index] for index in np.argsort(self.misses(field), kind="stable")]


class EditProposer(Proposer[WholeLevel]):
    """It tries a few edits of the best level so far. After its first start, symmetry may go."""

    def __init__(
        self, level: WholeLevel, played: Games, locked: Mask, asked: float, ways: Sequence[str]
    ) -> None:
        self._level = level
        self._played = played
        self._locked = locked
        self._asked = asked
        self._ways = ways
        self._starts = 0

    def propose(self, rng: np.random.Generator) -> list[WholeLevel]:
        self._starts += 1
        return self._edited(self._level, self._played, rng)

    def vary(self, leaders: Sequence[Candidate], rng: np.random.Generator) -> list[WholeLevel]:
        leader = leaders[0]
        return self._edited(leader.level, leader.games, rng) if leader.games else []

    def _edited(
        self, level: WholeLevel, played: Games, rng: np.random.Generator
    ) -> list[WholeLevel]:
        canvas = Canvas(level, self._locked, keeps_symmetry=self._starts == 1)
        levels: dict[WholeLevel, None] = {}
        for way in self._ways:
            edits = canvas.edits(way, is_easing=played.difficulty > self._asked)
            noisy = np.log([edit.weight for edit in edits]) + rng.gumbel(size=len(edits))
            wanted = len(levels) + _EDITS_A_ROUND // min(2, len(self._ways))
            for index in np.argsort(-noisy):
                if len(levels) < wanted and (edited := canvas.applied(edits[index])):
                    levels[edited] = None
        return list(levels)
