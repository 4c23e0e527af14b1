"""The search for one level.

In each round, a proposer makes drafts. Each draft is repaired until it passes its proposer's own
constraints, finished as a level, tested by the other constraints, raced against a target, and
judged. If none passes, the best are given back to the proposer with their faults, to be mended.
"""

import heapq
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, Generic, TypeVar

import numpy as np

from levelsmith.core.base.cancellation import stop_if_cancelled
from levelsmith.core.base.seeds import draw_seed
from levelsmith.core.levels.faults import Fault
from levelsmith.judging.budget import BudgetSpentError, require_time_left, spending
from levelsmith.judging.constraint import Constraint, first_fault
from levelsmith.judging.results import Games
from levelsmith.search.candidates import Candidate, Step
from levelsmith.search.goals import Goal
from levelsmith.search.proposer import Proposer
from levelsmith.search.racing import race
from levelsmith.search.settings import SearchSettings

Level = TypeVar("Level")
Result = TypeVar("Result")

_MOST_REASONS_SHOWN = 4
_MORE_BUDGET = "Give it a larger budget."


@dataclass(frozen=True)
class Found(Generic[Result]):
    """What a goal made of the candidate that passed, with notes on the limits that were relaxed."""

    result: Result
    notes: tuple[str, ...]


class Search(Generic[Level, Result]):
    """One search. After a `run` that found nothing, its attributes tell how near it came."""

    def __init__(
        self,
        proposer: Proposer[Level],
        constraints: Sequence[Constraint[Level]],
        goal: Goal[Level, Result],
        settings: SearchSettings,
        rng: np.random.Generator,
    ) -> None:
        self._proposer = proposer
        self._draft_constraints = proposer.draft_constraints
        self._constraints = [*proposer.constraints, *constraints]
        self._goal = goal
        self._settings = settings
        self._rng = rng
        self._starts_done = 0
        self._rounds_done = 0
        # The best level whose only fault is one that will be waived in time.
        self._reserve: tuple[Fault, Found[Result]] | None = None
        self._has_met_a_soft_limit = False
        self.best: Candidate | None = None
        self.reasons: Counter[str] = Counter()  # why candidates failed
        self.screened: list[Games] = []  # the games of each candidate that raced

    def run(self) -> Found[Result] | None:
        """Return the first level that passes every step, or None if the effort runs out.

        Raises `BudgetSpentError` if an outside judge's time runs out first.
        """
        try:
            with spending(self._goal.budget):
                return self._run_starts()
        except BudgetSpentError as error:
            if self._goal.budget is None or str(error).endswith(_MORE_BUDGET):
                raise
            causes = f": {self.failures}" if self.reasons else ""
            raise BudgetSpentError(
                f"{error}, and no level has passed{causes}. {_MORE_BUDGET}"
            ) from None

    def _run_starts(self) -> Found[Result] | None:
        while self._effort < 1:
            if found := self._run_start():
                return found
            self._starts_done += 1
        found = self._due_reserve()
        for _ in range(self._settings.last_starts if self._has_met_a_soft_limit else 0):
            found = found or self._run_start()
        return found

    @property
    def failures(self) -> str:
        """The commonest reasons in words, as in "in 12, it is a copy; in 3, it falls"."""
        commonest = self.reasons.most_common(_MOST_REASONS_SHOWN)
        text = "; ".join(f"in {count}, {reason}" for reason, count in commonest)
        return text or "none was proposed"

    @property
    def _effort(self) -> float:
        """The share of the search's effort that is spent, on which relaxed limits depend."""
        settings = self._settings
        share_of_starts = self._starts_done / settings.starts
        share_of_budget = self._rounds_done / settings.budget
        return min(1.0, max(share_of_starts, share_of_budget))

    def _run_start(self) -> Found[Result] | None:
        """Begin with new drafts, and vary the best until one passes or the start is given up."""
        settings = self._settings
        leaders: list[Candidate] = []
        rounds = 0
        rounds_without_gain = 0
        defeats = 0
        drafts = self._proposer.propose(self._rng)
        while len(drafts):
            tried: list[Candidate] = []
            found = self._run_round(drafts, tried)
            self._proposer.tell(tried)
            self._rounds_done += 1
            rounds += 1
            found = found or self._due_reserve()
            if found:
                return found

            has_gained = self._record(tried, leaders)
            rounds_without_gain = 0 if has_gained else rounds_without_gain + 1
            rivals = [*tried, *leaders] if settings.keeps_leaders else tried
            leaders = heapq.nlargest(settings.leaders, rivals, key=_progress)
            is_stuck = leaders[0].step == Step.DRAFTING and rounds >= settings.draft_patience
            has_stalled = rounds_without_gain >= settings.patience
            defeats += sum(map(_was_never_won, tried))
            if is_stuck or has_stalled or rounds >= settings.rounds or defeats >= settings.defeats:
                break

            stop_if_cancelled()
            drafts = self._proposer.vary(leaders, self._rng)
            for leader in leaders:
                leader.variations += 1
        return None

    def _run_round(self, drafts: Iterable[Any], tried: list[Candidate]) -> Found[Result] | None:
        """Take drafts through the steps until one passes. `tried` gains each that is begun."""
        sound = self._sound_candidates(drafts, tried)
        finalists = self._screen(sound) if self._goal.target else sound
        for candidate in finalists:
            if found := self._judge(candidate):
                return found
        return None

    def _sound_candidates(
        self, drafts: Iterable[Any], tried: list[Candidate]
    ) -> Iterator[Candidate]:
        """Yield the candidates that pass every constraint, beginning each only when needed."""
        effort = self._effort
        for draft in drafts:
            stop_if_cancelled()
            require_time_left()
            candidate = self._repaired(draft, effort)
            tried.append(candidate)
            if candidate.fault is None:
                self._finish(candidate)
            if candidate.fault is None:
                self._constrain(candidate, effort)
            if candidate.fault is None:
                yield candidate

    def _repaired(self, draft: Any, effort: float) -> Candidate:
        """Have the proposer mend each fault of a draft in turn, for as long as is allowed."""
        for repairs_left in range(self._settings.repairs, -1, -1):
            fault, notes = first_fault(self._draft_constraints, draft, effort)
            candidate = Candidate(draft, fault=fault, notes=notes)
            if fault is None or not repairs_left:
                break
            mended = self._proposer.vary([candidate], self._rng)
            if not len(mended):
                break
            draft = mended[0]
        return candidate

    def _finish(self, candidate: Candidate) -> None:
        candidate.step = Step.FINISHING
        level = self._proposer.finish(candidate.draft, self._rng)
        if not isinstance(level, Fault):
            level = self._goal.adopt(level)
        if isinstance(level, Fault):
            candidate.fault = level
        else:
            candidate.level = level

    def _constrain(self, candidate: Candidate, effort: float) -> None:
        candidate.step = Step.CONSTRAINING
        candidate.fault, notes = first_fault(self._constraints, candidate.level, effort)
        candidate.notes += notes

    def _screen(self, sound: Iterator[Candidate]) -> Iterator[Candidate]:
        """Yield the finalists of each race."""
        settings = self._settings
        races = 0
        while races != settings.races:  # None sets no limit
            entrants = list(islice(sound, settings.entrants))
            if not entrants:
                break
            seed = draw_seed(self._rng)
            screen = self._goal.screen
            for candidate in entrants:
                candidate.level = (screen or self._goal).tune(candidate.level, seed)
            if screen:
                entrants = list(race(entrants, screen, settings.heats, self._effort, self._rng))
                for candidate in entrants:
                    candidate.games = None
            yield from race(entrants, self._goal, settings.heats, self._effort, self._rng)
            races += 1

    def _judge(self, candidate: Candidate) -> Found[Result] | None:
        """Return the result if a candidate passes. One with a fault may become the reserve."""
        stop_if_cancelled()
        require_time_left()
        ruling = self._goal.judge(candidate, draw_seed(self._rng))
        fault = ruling.fault
        # A finalist that fails on fresh games is ranked by its race, as its rivals are.
        if fault is None or candidate.games is None or fault.cells:
            candidate.step = Step.JUDGING
            candidate.fault = fault
        if ruling.result is None:
            return None
        if fault is None:
            return Found(ruling.result, candidate.notes)
        if self._reserve is None or fault.nearness > self._reserve[0].nearness:
            self._reserve = fault, Found(ruling.result, (*candidate.notes, fault.note))
        return None

    def _due_reserve(self) -> Found[Result] | None:
        """Return the level in reserve, if enough effort is spent for its fault to be waived."""
        if self._reserve and self._reserve[0].is_waived(self._effort):
            return self._reserve[1]
        return None

    def _record(self, tried: Sequence[Candidate], leaders: Sequence[Candidate]) -> bool:
        """Note why a round's candidates failed, and tell whether any has passed the leaders."""
        faults = [candidate.fault for candidate in tried if candidate.fault]
        self.reasons.update(fault.reason for fault in faults)
        self._has_met_a_soft_limit |= any(fault.is_waived(1.0) for fault in faults)
        self.screened += [candidate.games for candidate in tried if candidate.games]
        best = max(tried, key=_progress)
        if self.best is None or best.progress > self.best.progress:
            self.best = best
        if not leaders:
            return True
        step, stage, nearness = leaders[0].progress
        return best.progress > (step, stage, nearness + self._settings.least_gain)


def _progress(candidate: Candidate) -> tuple[int, int, float]:
    return candidate.progress


def _was_never_won(candidate: Candidate) -> bool:
    """Tell whether a candidate that has failed was played, and lost every time."""
    if candidate.games:
        return not candidate.games.wins[0]
    return candidate.step == Step.JUDGING
