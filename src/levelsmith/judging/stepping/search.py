"""The search for a route that wins, in a game of which only the steps are known."""

import heapq
import math
import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from levelsmith.core.base.seeds import stream
from levelsmith.judging.programs.messages import Sight
from levelsmith.judging.stepping.archive import Archive
from levelsmith.judging.stepping.game import Bookmark, Press, Route, SteppedGame
from levelsmith.judging.stepping.guide import Guide
from levelsmith.judging.stepping.shortening import shortened

HOLDS = 0.07, 0.35  # the shortest and the longest that an action is held, in seconds
_CHANCES_TO_HOLD_ON = 0.3, 0.6, 0.85  # after a press; each run draws one of these
_PATIENCE = 4  # presses that reach nothing new, after which a run goes back to the archive
_PATIENCE_WITHOUT_SAVES = 25  # going back then costs a whole replay
_SHORTENING_REPLAYS = 6  # a win is shortened for as long as so many replays of it take
_GREED = 2  # in a turn-based game, the weight of the steps left against those made


class Haste(NamedTuple):
    """The frames after which a search gives up: in all, and since it last reached a new cell."""

    most: float
    most_idle: float = math.inf


class Finding(NamedTuple):
    """How a search ended: with a winning `route`, or else with the one that came furthest."""

    route: Route
    is_won: bool
    effort: int  # frames
    is_exhausted: bool = False  # every state that the game can reach was tried
    is_out_of_time: bool = False


class RouteSearch:
    """One seeded search. A win counts only when a clean replay from the start repeats it."""

    def __init__(self, game: SteppedGame, guide: Guide) -> None:
        self._game = game
        self._guide = guide
        self._rng = stream(0, "steps")
        self._archive = Archive(game, guide)
        self._repertoires = _repertoires_of(game.actions)
        self._furthest: Route = ()  # in a turn-based game
        self._has_trusted_saves = True

    def run(self, seconds: float, haste: Haste | None = None) -> Finding:
        """Search until a route wins, or so many seconds are spent, or any `haste` ends it."""
        game = self._game
        deadline = time.monotonic() + seconds
        is_turn_based = game.frames_a_second is None
        wins = self._wins_by_turns() if is_turn_based else self._wins_in_real_time()
        for route in wins:
            if route is not None:
                return Finding(route, True, game.effort)
            is_out_of_time = time.monotonic() > deadline
            if is_out_of_time or (haste and self._is_spent(haste)):
                return Finding(self._best_route, False, game.effort, False, is_out_of_time)
        is_exhausted = game.has_whole_state and self._has_trusted_saves
        return Finding(self._best_route, False, game.effort, is_exhausted)

    def _is_spent(self, haste: Haste) -> bool:
        effort = self._game.effort
        return effort >= haste.most or effort - self._archive.effort_at_last_gain >= haste.most_idle

    @property
    def _best_route(self) -> Route:
        return self._archive.furthest().bookmark.route if self._archive.spots else self._furthest

    def _proved(self, route: Route) -> Route | None:
        """Return as much of a route as wins in a clean replay, or None if the saves misled us."""
        sights = self._game.replay_twice(route)
        return route[: len(sights) - 1] if sights[-1].won else None

    def _wins_in_real_time(self) -> Iterator[Route | None]:
        """Yield None after each run from the archive, until one wins and is proved."""
        game = self._game
        start = game.reset()
        if start.is_over:
            yield from [()] if start.won else []
            return
        self._archive.arrive(start, start, 0)
        while True:
            claimed = self._run_from_the_archive()
            proved = None if claimed is None else self._proved(claimed)
            if claimed is not None and proved is None:
                self._begin_again_along(claimed)
            yield None if proved is None else self._without_detours(proved)

    def _without_detours(self, route: Route) -> Route:
        """Return a proved route that is as short as a little more play can make it."""
        effort = _SHORTENING_REPLAYS * sum(press.frames for press in route)
        shorter = shortened(self._game, route, effort)
        if shorter == route:
            return route
        return self._proved(shorter) or route

    def _run_from_the_archive(self) -> Route | None:
        """Go back to a spot, and press at random while that finds new ones. Return any win."""
        game = self._game
        rng = self._rng
        spot = self._archive.pick(rng)
        game.go_back(spot.bookmark)
        sight = spot.bookmark.sight
        frames = spot.frames
        actions = self._repertoires[rng.integers(len(self._repertoires))]
        action = game.route[-1].action if game.route else None
        shortest, longest = map(game.frames_in, HOLDS)
        patience = _PATIENCE if game.saves else _PATIENCE_WITHOUT_SAVES
        chance_to_hold_on = rng.choice(_CHANCES_TO_HOLD_ON)
        idle_presses = 0
        while idle_presses < patience:
            if action is None or rng.random() > chance_to_hold_on:
                action = actions[int(rng.integers(len(actions)))]
            press = Press(action, int(rng.integers(shortest, longest + 1)))
            before, sight = sight, game.press(press)
            frames += press.frames
            if sight.is_over:
                return game.route if sight.won else None
            is_new = self._archive.arrive(before, sight, frames)
            idle_presses = 0 if is_new else idle_presses + 1
            if len(game.route) - len(spot.bookmark.route) > 20 * patience:  # as in an endless fall
                break
        return None

    def _begin_again_along(self, route: Route) -> None:
        """Forget the saves that claimed a false win, and keep what the route truly reaches."""
        game = self._game
        self._archive = Archive(game, self._guide)
        sight = game.reset()
        frames = 0
        self._archive.arrive(sight, sight, frames)
        for press in route:
            before, sight = sight, game.press(press)
            frames += press.frames
            if sight.is_over:
                break
            self._archive.arrive(before, sight, frames)

    def _wins_by_turns(self) -> Iterator[Route | None]:
        """Yield None after each state whose moves were tried, until one wins and is proved.

        It takes the most promising state first. If the saves prove false, it does without them.
        """
        game = self._game
        start = game.reset()
        if start.is_over:
            yield from [()] if start.won else []
            return
        seen = {_key_of(start)}
        waiting = [(0.0, 0, game.bookmark(start))]
        least_remoteness = self._remoteness(start)
        while waiting:
            bookmark: Bookmark = heapq.heappop(waiting)[2]
            for action in game.actions:
                game.go_back(bookmark)
                sight = game.press(Press(action))
                if sight.won:
                    yield from self._proved_or_without_saves(game.route)
                    return
                if sight.lost or _key_of(sight) in seen:
                    continue
                seen.add(_key_of(sight))
                remoteness = self._remoteness(sight)
                if remoteness <= least_remoteness:
                    least_remoteness, self._furthest = remoteness, game.route
                cost = len(game.route) + remoteness
                heapq.heappush(waiting, (cost, len(seen), game.bookmark(sight)))
            yield None

    def _proved_or_without_saves(self, route: Route) -> Iterator[Route | None]:
        proved = self._proved(route)
        if proved is not None:
            yield proved
        elif self._game.saves:
            self._game.saves = False
            yield from self._wins_by_turns()
        else:
            self._has_trusted_saves = False

    def _remoteness(self, sight: Sight) -> float:
        """Return a guess at the moves that are left, in a turn-based game."""
        return _GREED * self._guide.steps_left(sight)


def _repertoires_of(actions: Sequence[str]) -> list[Sequence[str]]:
    """Return the sets of actions that a run may draw from: all, or mostly those of one button.

    A leap needs its direction held while another button goes down and up.
    """
    repertoires = [actions]
    for button in sorted({button for action in actions for button in action.split("+")}):
        sharing = [action for action in actions if button in action.split("+")]
        if len(sharing) > 1:
            repertoires.append([*actions, *sharing * len(actions)])
    return repertoires


def _key_of(sight: Sight) -> object:
    return sight.position, repr(sight.state), sight.health, sight.progress
