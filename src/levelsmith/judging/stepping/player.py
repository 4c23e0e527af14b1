"""The imperfect player of a game in real time, whose losses give a level its difficulty.

It knows a winning route, which it cuts into legs and practises. In an attempt it plays each leg in
the game, with every change of key a little early or late. If it strays, it must find a key that
saves it. It is then taken to have found its way back, and begins the next leg.
"""

import math
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from levelsmith.core.base.seeds import stream
from levelsmith.judging.programs.messages import Position, Sight
from levelsmith.judging.stepping.archive import is_level
from levelsmith.judging.stepping.game import Bookmark, Press, Route, SteppedGame
from levelsmith.judging.stepping.search import HOLDS

# Errors of timing have these standard deviations, in seconds, as our own platformer's player has.
_USUAL_ERROR = 0.054
_LAPSE_ERROR = 0.167
_LAPSE_SHARE = 0.12

_SHORTEST_LEG = 0.4  # seconds
_LONGEST_LEG = 2.5
_ON_COURSE = 0.35  # cells from where a leg should end
_SECONDS_TO_SAVE_ITSELF = 0.8

_TRIALS = 8  # of a leg in practice
_VARIATIONS = 30  # of a risky leg
_LEGS_AHEAD = 4  # that a variation may skip to
_NEAR_ENOUGH = 0.7  # cells from the start of such a leg


class Leg(NamedTuple):
    """A part of the player's way, which begins after so many presses of the proved route."""

    start: int
    presses: Route
    end: Sight  # if nothing is mistimed


class _Outcome(NamedTuple):
    harm: float  # the health that was lost, which is infinite if the game was
    sight: Sight


class ImperfectPlayer:
    """A player of one level, with a bookmark at the start of each leg."""

    def __init__(self, game: SteppedGame, route: Route) -> None:
        self._game = game
        self._route = route
        self._sights = game.replay(route)
        self._cuts = self._find_cuts()
        self._bookmarks: dict[int, Bookmark] = {}
        sight = game.reset()
        for index, press in enumerate(route[: self._cuts[-2] + 1] if route else ()):
            if index in self._cuts:
                self._bookmarks[index] = game.bookmark(sight)
            sight = game.press(press)

    def practise(self) -> tuple[Leg, ...]:
        """Return the safest legs that can be found. They skip any loop in the route."""
        rng = stream(0, "practice")
        legs = []
        number = 0
        while number < len(self._cuts) - 1:
            number = self._last_visit(number)
            leg, number = self._safest_leg(number, rng)
            legs.append(leg)
        return tuple(legs)

    def attempt(self, legs: tuple[Leg, ...], rng: np.random.Generator) -> Sight | None:
        """Play once, and return the last sight if the attempt was lost."""
        health = self._sights[0].health or math.inf
        for leg in legs:
            outcome = self._play_badly(leg, rng)
            if outcome.harm >= health:
                return outcome.sight
            health -= outcome.harm
        return None

    def _find_cuts(self) -> list[int]:
        """Return where the legs begin and end, which is on level ground wherever there is any."""
        game = self._game
        cuts = [0]
        frames = 0
        for index, press in enumerate(self._route[:-1], 1):
            frames += press.frames
            is_resting = is_level(self._sights[index - 1], self._sights[index])
            shortest = _SHORTEST_LEG if is_resting else _LONGEST_LEG
            if frames >= game.frames_in(shortest):
                cuts.append(index)
                frames = 0
        return [*cuts, len(self._route)] if self._route else cuts

    def _last_visit(self, number: int) -> int:
        """Return the last cut at which the route is back where it was at this one."""
        here = self._sights[self._cuts[number]]
        for later in range(len(self._cuts) - 2, number, -1):
            if _is_near(here, self._sights[self._cuts[later]], _NEAR_ENOUGH):
                return later
        return number

    def _safest_leg(self, number: int, rng: np.random.Generator) -> tuple[Leg, int]:
        """Return a leg from the cut of this number, and the number of the cut that it leads to."""
        start, end = self._cuts[number : number + 2]
        best = Leg(start, self._route[start:end], self._sights[end]), number + 1
        least_risk = self._risk_of(best[0], math.inf, rng)
        for _ in range(_VARIATIONS):
            if not least_risk:
                break
            presses = self._varied(number, best[0].presses, rng)
            outcome = self._play(start, presses)
            reached = self._cut_reached(number, outcome)
            if reached is not None:
                leg = Leg(start, presses, outcome.sight)
                risk = self._risk_of(leg, least_risk, rng)
                if risk < least_risk:
                    best, least_risk = (leg, reached), risk
        return best

    def _varied(self, number: int, best: Route, rng: np.random.Generator) -> Route:
        """Return a change of the best leg so far, or of the route to one of the next cuts."""
        game = self._game
        end = self._cuts[min(number + int(rng.integers(1, 3)), len(self._cuts) - 1)]
        presses = list(best if rng.random() < 0.6 else self._route[self._cuts[number] : end])
        shortest, longest = map(game.frames_in, HOLDS)
        for _ in range(rng.integers(1, 3)):
            index = int(rng.integers(len(presses)))
            action = game.actions[rng.integers(len(game.actions))]
            frames = int(rng.integers(shortest, longest + 1))
            change = rng.integers(4)
            if change == 0:
                presses.insert(index, Press(action, frames))
            elif change == 1:
                presses[index] = presses[index]._replace(action=action)
            elif change == 2 and len(presses) > 1:
                del presses[index]
            else:
                presses[index] = presses[index]._replace(frames=frames)
        return tuple(presses)

    def _cut_reached(self, number: int, outcome: _Outcome) -> int | None:
        """Return the furthest of the next cuts at which a variation has ended unhurt, if any."""
        last = len(self._cuts) - 1
        if outcome.harm:
            return None
        if outcome.sight.won:
            return last
        for later in range(min(number + _LEGS_AHEAD, last - 1), number, -1):
            if _is_near(outcome.sight, self._sights[self._cuts[later]], _NEAR_ENOUGH):
                return later
        return None

    def _risk_of(self, leg: Leg, enough: float, rng: np.random.Generator) -> float:
        """Return the whole lives that some trials of a leg cost. It stops once that is `enough`."""
        health = self._sights[0].health or 1
        risk = 0.0
        for _ in range(_TRIALS):
            risk += min(1, self._play_badly(leg, rng).harm / health)
            if risk >= enough:
                break
        return risk

    def _play_badly(self, leg: Leg, rng: np.random.Generator) -> _Outcome:
        outcome = self._play(leg.start, self._with_mistakes(leg, rng))
        sight = outcome.sight
        if sight.is_over or _distance(sight.position, leg.end.position) <= _ON_COURSE:
            return outcome
        recovery = self._recover(sight)
        return _Outcome(outcome.harm + recovery.harm, recovery.sight)

    def _with_mistakes(self, leg: Leg, rng: np.random.Generator) -> Route:
        """Return a leg's presses with each change mistimed."""
        game = self._game
        assert game.frames_a_second
        # What was held before the leg may be let go of too late.
        earlier = [Press(self._route[leg.start - 1].action, 0)] if leg.start else []
        held = [
            Press(action, sum(press.frames for press in same))
            for action, same in groupby([*earlier, *leg.presses], lambda press: press.action)
        ]
        spreads = np.where(rng.random(len(held)) < _LAPSE_SHARE, _LAPSE_ERROR, _USUAL_ERROR)
        errors = rng.standard_normal(len(held)) * spreads * game.frames_a_second
        errors[-1] = 0  # the last key is held on into the next leg
        changes = np.cumsum([press.frames for press in held]) + errors.round()
        changes = np.maximum.accumulate([0, *changes]).astype(int).tolist()
        return tuple(
            Press(press.action, end - begin)
            for press, (begin, end) in zip(held, pairwise(changes), strict=True)
            if end > begin
        )

    def _play(self, start: int, presses: Route) -> _Outcome:
        bookmark = self._bookmarks[start]
        self._game.go_back(bookmark)
        sight = bookmark.sight
        for press in presses:
            sight = self._game.press(press)
            if sight.is_over:
                break
        return _Outcome(_harm(bookmark.sight, sight), sight)

    def _recover(self, strayed: Sight) -> _Outcome:
        """Return the least harm that holding any one action can get the player away with."""
        game = self._game
        bookmark = game.bookmark(strayed, replacing=Bookmark(0, (), strayed))
        outcomes = []
        for action in game.actions:
            game.go_back(bookmark)
            sight = game.press(Press(action, game.frames_in(_SECONDS_TO_SAVE_ITSELF)))
            outcomes.append(_Outcome(_harm(strayed, sight), sight))
            if not outcomes[-1].harm:
                break
        return min(outcomes, key=lambda outcome: outcome.harm)


def _harm(before: Sight, after: Sight) -> float:
    if after.lost and not after.won:
        return math.inf
    return max(0.0, (before.health or 0) - (after.health or 0))


def _is_near(first: Sight, second: Sight, cells: float) -> bool:
    is_alike = first.state == second.state and first.progress >= second.progress
    return is_alike and _distance(first.position, second.position) <= cells


def _distance(first: Position | None, second: Position | None) -> float:
    return math.dist(first, second) if first and second else 0.0
