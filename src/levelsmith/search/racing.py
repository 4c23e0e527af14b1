"""Screening candidates in heats, so that most games are spent on the most promising."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from levelsmith.core.base.cancellation import stop_if_cancelled
from levelsmith.core.base.seeds import draw_seed
from levelsmith.core.levels.faults import Fault
from levelsmith.search.candidates import Candidate, Step
from levelsmith.search.goals import Goal
from levelsmith.search.settings import Heat


def race(
    entrants: Sequence[Candidate],
    goal: Goal[Any, Any],
    heats: Sequence[Heat],
    effort: float,
    rng: np.random.Generator,
) -> Sequence[Candidate]:
    """Return the finalists, with the best first.

    Every entrant gains its games. It also gains the fault of having missed the target, which a
    finalist loses again when it is judged.
    """
    target = goal.target
    assert target is not None
    if not entrants:
        return entrants
    remaining = entrants
    for number, heat in enumerate(heats, 1):
        if not remaining:
            break
        stop_if_cancelled()
        levels = [candidate.level for candidate in remaining]
        results = goal.play(levels, heat.games, draw_seed(rng))
        for candidate, games in zip(remaining, results, strict=True):
            candidate.games = candidate.games.joined(games) if candidate.games else games
        places = heat.places or max(2, int(heat.share * len(remaining)))
        is_last_heat = number == len(heats)
        remaining = target.survivors(remaining, is_last_heat, effort)[:places]
    reason = target.reason
    for candidate, miss in zip(entrants, target.misses(entrants), strict=True):
        candidate.step = Step.SCREENING
        candidate.fault = Fault(reason, nearness=-miss)
    return remaining
