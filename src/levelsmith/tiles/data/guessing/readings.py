"""Whole readings of a game, each with a view, a start, a goal and solids, and the best of them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

from levelsmith.tiles.data.guessing.answers import Told
from levelsmith.tiles.data.guessing.census import Census, Kind
from levelsmith.tiles.data.guessing.ends import Goal, Start, goal_odds, is_paired, start_odds
from levelsmith.tiles.data.guessing.solids import CERTAIN, SURE, Odds, solidity, things_in
from levelsmith.tiles.data.guessing.support import Support, Trial
from levelsmith.tiles.data.guessing.view import gravity_signs
from levelsmith.tiles.game.movement import View

Choice = TypeVar("Choice")

_MOST_DOUBTED_SOLIDS = 3  # that are each tried both ways
_MOST_STARTS = 2
_MOST_GOALS = 6


@dataclass(frozen=True)
class Reading:
    """One way to understand a game, with the log `odds` that all the evidence gives it."""

    view: View
    solids: tuple[Kind, ...]
    start: Start
    goal: Goal
    support: Support
    odds: float


@dataclass(frozen=True)
class Findings:
    """All the readings that were tried, the best first, with the evidence that led to them."""

    census: Census
    told: Told
    readings: list[Reading]
    solidity: Odds
    starts: dict[Start, float]
    goals: dict[Goal, float]

    @property
    def best(self) -> Reading:
        return self.readings[0]

    def lead(self, part: str) -> float:
        """Return how far the best reading is ahead of the best that differs in one of its parts."""
        rivals = (
            reading
            for reading in self.readings
            if getattr(reading, part) != getattr(self.best, part)
        )
        return next((self.best.odds - rival.odds for rival in rivals), CERTAIN)

    @cached_property
    def things(self) -> list[Kind]:
        return things_in(self.census)

    @cached_property
    def own_kinds(self) -> list[Kind]:
        """The kinds that have rules of their own, by the designer's word."""
        return [kind for kind, is_own in self.told.own.items() if is_own]

    @property
    def is_a_puzzle(self) -> bool:
        """Whether what would win is matched one for one by another kind, as places are by boxes.

        A goal does not settle that, until we are also told which kinds have rules of their own.
        """
        is_settled = self.told.goal is not None and bool(self.told.own)
        return not is_settled and is_paired(self.best.goal, self.census, self.best.start)

    @property
    def passes_anything(self) -> bool:
        """Whether a goal that nothing names is met as often when the levels are disturbed."""
        best = self.best
        is_named = self.told.goal is not None or self.goals[best.goal] > SURE
        return not is_named and best.support.disturbed > 0.85


def weigh(census: Census, told: Told) -> Findings:
    """Form the likely readings of a game that agree with what we were told, and rank them."""
    solid_odds = solidity(census)
    solid_odds |= {kind: CERTAIN if blocks else -CERTAIN for kind, blocks in told.solids.items()}
    likely = tuple(kind for kind, odds in solid_odds.items() if odds > 0)
    starts = start_odds(census, likely) if told.start is None else {told.start: CERTAIN}
    if sum(kind.presence for kind in _best(starts, 1)[0]) >= 0.5:
        census = replace(census, is_world=False)  # levels with a start each only lie side by side
    readings = []
    goals_by_start = {}
    for start in _plausible(starts, _MOST_STARTS):
        goals = goal_odds(census, likely, start) if told.goal is None else {told.goal: CERTAIN}
        if told.has_rules and told.goal is None:  # so an unmarked goal is as those rules say
            goals = {goal: odds for goal, odds in goals.items() if _is_marked(goal)}
        goals_by_start[start] = goals
        exits = [kind for task in _best(goals, 1)[0] if task.deed == "reach" for kind in task.kinds]
        gravity = sum(gravity_signs(census, likely, [*start, *exits]).values())
        views: dict[View, float] = {"side": gravity / 2, "above": -gravity / 2}
        for view in [told.view] if told.view else views:
            for solids, cost in _sets_of_solids(solid_odds):
                solids = tuple(kind for kind in solids if kind not in start)
                trial = Trial(census, view, solids, start)
                supports = {
                    goal: trial.support_of(goal)
                    for goal in _plausible(goals, _MOST_GOALS)
                    if _can_be(goal, view) or told.goal is not None
                }
                shared = views[view] + starts[start] - cost
                shared += max((support.gravity for support in supports.values()), default=0)
                readings += [
                    Reading(view, solids, start, goal, support, shared + goals[goal] + support.odds)
                    for goal, support in supports.items()
                ]
    readings.sort(key=lambda reading: -reading.odds)
    return Findings(census, told, readings, solid_odds, starts, goals_by_start[readings[0].start])


def _best(odds: Mapping[Choice, float], count: int) -> list[Choice]:
    return sorted(odds, key=lambda choice: -odds[choice])[:count]


def _plausible(odds: Mapping[tuple[Choice, ...], float], count: int) -> list[tuple[Choice, ...]]:
    """Return the likeliest marks. Play chooses among them, and cannot add a stray tile."""
    least = odds.get((), -CERTAIN) - 0.5
    likeliest = [choice for choice in _best(odds, count) if odds[choice] >= least]
    return list(dict.fromkeys([*likeliest, ()])) if () in odds else likeliest


def _sets_of_solids(odds: Odds) -> Iterator[tuple[tuple[Kind, ...], float]]:
    """Yield the likeliest solids, and then those with one large doubtful kind the other way."""
    yield tuple(kind for kind in odds if odds[kind] > 0), 0
    doubtful = {kind: kind.cover for kind in odds if abs(odds[kind]) < SURE and kind.cover > 0.01}
    for other in _best(doubtful, _MOST_DOUBTED_SOLIDS):
        solids = tuple(kind for kind in odds if (odds[kind] > 0) != (kind is other))
        yield solids, abs(odds[other]) + 0.5


def _is_marked(goal: Goal) -> bool:
    return all(task.deed in ("reach", "join") for task in goal)


def _can_be(goal: Goal, view: View) -> bool:
    """Tell whether a goal makes sense in a view. Only a side-scroller is won at its far end."""
    deeds = {task.deed for task in goal}
    return "visit" not in deeds if view == "side" else "cross" not in deeds
