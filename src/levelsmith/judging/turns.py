"""The reference player of any game of turns. It plans a little way ahead, errs, and gives up.

It tries the moves that look best, and takes back a line that has brought no gain for a while. Its
effort is in the situations that it has weighed, in the places that it has gone to in vain, and in
the moves that it must make away from the goal.
"""

import heapq
import math
from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from levelsmith.judging.results import Cell

PLANS = 8  # lines of thought, of which each attempt follows one
_MOST_TURNS = 20_000  # that one of them looks at
# How much worse a line looks for each move without a gain, on average, in steps from the goal.
_DOUBT_OF_A_CHANGE, _DOUBT_OF_A_STEP = 8.0, 0.4
_EFFORT_OF_A_DETOUR = 16  # for each place in vain, against one for a situation
# A person gives a larger level more time. Patience is log-normal, in effort for each cell seen.
_PATIENCE, _SPREAD_OF_PATIENCE = 30, 1.5
_FEWEST_CELLS = 10
_SLIP_CHANCE = 0.03  # of a move at random in the place of the planned one


class Turn(NamedTuple):
    """A state of a game. Those that differ only in where the player is share a `situation`."""

    situation: Hashable
    place: Hashable
    cell: Cell | None
    remoteness: float  # a guess at the steps that are left
    won: bool = False
    health: float = math.inf  # 0 once it is lost


class TurnGame(Protocol):
    def start(self) -> Turn: ...

    def after(self, turn: Turn) -> Sequence[Turn] | None:
        """Return what each move leads to, or None if no more of the game can be afforded."""


class Slip(NamedTuple):
    """What each move at one turn of a plan would cost in health, beyond the planned one."""

    cell: Cell | None
    harms: tuple[float, ...]


class Plan(NamedTuple):
    """A way to win, with the `effort` that it took to find and the `health` that it leaves."""

    effort: float
    cells: int  # that the player has seen a way to
    furthest: Cell | None  # where a player who gives up is taken to have stopped
    slips: tuple[Slip, ...] = ()
    health: float = math.inf


def plan_for(game: TurnGame, rng: np.random.Generator) -> Plan:
    """Think through a level that can be won. What is not found in time is taken to be half way."""
    start = furthest = game.start()
    parents: dict[Turn, Turn | None] = {start: None}
    situations: set[Hashable] = set()
    places: set[Hashable] = set()
    # Each entry holds how bad a line looks, its number, its doubt and its least remoteness.
    waiting = [(0.0, 0, 0.0, start.remoteness, start)]
    for _ in range(_MOST_TURNS):
        if not waiting:
            break
        _, _, doubt, least, turn = heapq.heappop(waiting)
        if turn.won:
            route = _route_to(turn, parents)
            in_vain = len(places - {step.place for step in route})
            away = sum(after.remoteness > before.remoteness for before, after in pairwise(route))
            effort = len(situations) + _EFFORT_OF_A_DETOUR * (in_vain + away)
            return Plan(
                effort,
                len({one.cell for one in parents}),
                furthest.cell,
                _slips_along(route, game),
                turn.health,
            )
        situations.add(turn.situation)
        places.add(turn.place)
        furthest = turn if turn.remoteness < furthest.remoteness else furthest
        following = game.after(turn)
        if following is None:
            break
        for other in following:
            if other in parents or not other.health:
                continue
            parents[other] = turn
            usual = _DOUBT_OF_A_STEP if other.situation == turn.situation else _DOUBT_OF_A_CHANGE
            own = 0 if other.remoteness < least else doubt + rng.exponential(usual)
            look = -math.inf if other.won else other.remoteness + own
            heapq.heappush(waiting, (look, len(parents), own, min(least, other.remoteness), other))
    effort = 2 * (len(situations) + _EFFORT_OF_A_DETOUR * len(places))
    return Plan(effort, len({one.cell for one in parents}), furthest.cell)


def lost_attempts(
    plans: Sequence[Plan], games: int, rng: np.random.Generator, skill: float = 1
) -> list[Cell | None]:
    """Play a level, and return where each lost attempt ended."""
    cells = max(_FEWEST_CELLS, *(plan.cells for plan in plans))
    ends = []
    for patience in skill * _PATIENCE * cells * rng.lognormal(0, _SPREAD_OF_PATIENCE, games):
        plan = plans[int(rng.integers(len(plans)))]
        if plan.effort > patience:
            ends.append(plan.furthest)
        elif fatal := _fatal_slip(plan, _SLIP_CHANCE / skill, rng):
            ends.append(fatal.cell)
    return ends


def _fatal_slip(plan: Plan, chance: float, rng: np.random.Generator) -> Slip | None:
    harm = 0.0
    for number in np.flatnonzero(rng.random(len(plan.slips)) < chance).tolist():
        slip = plan.slips[number]
        harm += slip.harms[rng.integers(len(slip.harms))]
        if harm >= plan.health:
            return slip
    return None


def _route_to(last: Turn, parents: dict[Turn, Turn | None]) -> list[Turn]:
    route = [last]
    while parent := parents[route[-1]]:
        route.append(parent)
    return route[::-1]


def _slips_along(route: Sequence[Turn], game: TurnGame) -> tuple[Slip, ...]:
    """Return the turns at which a wrong move does harm. Any other is simply taken back."""
    slips = []
    for turn, planned in pairwise(route):
        harms = tuple(_harm(planned.health, other.health) for other in game.after(turn) or ())
        if any(harms):
            slips.append(Slip(turn.cell, harms))
    return tuple(slips)


def _harm(planned: float, instead: float) -> float:
    if not instead:
        return math.inf
    return planned - instead if planned > instead else 0.0
