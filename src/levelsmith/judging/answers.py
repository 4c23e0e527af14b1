"""Holding a chosen judge or constraint to the types of answer that its protocol promises."""

from collections.abc import Sequence
from typing import Any, TypeVar

from levelsmith.core.base.errors import InputError
from levelsmith.core.levels.faults import Fault
from levelsmith.judging.constraint import Constraint
from levelsmith.judging.judge import Attempt, Judge
from levelsmith.judging.results import Games, Solution

Level = TypeVar("Level")
Answer = TypeVar("Answer")


class CheckedJudge(Judge[Level]):
    """A chosen judge, whose wrong answers become errors that name it."""

    def __init__(self, judge: Judge[Level], name: str) -> None:
        self._judge = judge
        self._subject = f"the judge {name}"
        self.can = judge.can
        self.judged_by = judge.judged_by

    def load(self, level: Level) -> Fault | None:
        fault = self._judge.load(level)
        return None if fault is None else _required(fault, Fault, self._subject, "load")

    def solve(self, level: Level, *, hasty: bool = False) -> Solution:
        return _required(self._judge.solve(level, hasty=hasty), Solution, self._subject, "solve")

    def play(self, level: Level, games: int, seed: int) -> Games:
        return self.play_all([level], games, seed)[0]

    def play_all(self, levels: Sequence[Level], games: int, seed: int) -> Sequence[Games]:
        results = self._judge.play_all(levels, games, seed)
        for result in results:
            _required(result, Games, self._subject, "play")
            has_wins = isinstance(result.wins, tuple | list) and result.wins
            if result.games != games or not has_wins or result.unwon < 0:
                cause = f"{self._subject} gave {result.wins!r} as the wins in {result.games} games"
                raise InputError(f"{cause}; give a tuple of each player's wins in {games}")
        return results

    def step(self, level: Level, seed: int) -> Attempt:
        return self._judge.step(level, seed)


class CheckedConstraint(Constraint[Level]):
    """A chosen constraint, whose wrong answers become errors that name it."""

    def __init__(self, constraint: Constraint[Level], name: str) -> None:
        self._constraint = constraint
        self._subject = f"the constraint {name}"

    def test(self, level: Level) -> Fault | None:
        fault = self._constraint.test(level)
        return None if fault is None else _required(fault, Fault, self._subject, "test")


def _required(answer: Any, expected: type[Answer], subject: str, method: str) -> Answer:
    if not isinstance(answer, expected):
        wanted = "a Fault or None" if expected is Fault else expected.__name__
        raise InputError(f"{subject} returned {answer!r:.60} from `{method}`; return {wanted}")
    return answer
