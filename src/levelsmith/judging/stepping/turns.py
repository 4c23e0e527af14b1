"""An outside judge's turn-based game, as the reference player of turns sees it."""

import math
import time
from collections.abc import Sequence

from levelsmith.core.base.seeds import stream
from levelsmith.judging.programs.messages import Sight
from levelsmith.judging.stepping.game import Bookmark, Press, SteppedGame
from levelsmith.judging.stepping.guide import Guide
from levelsmith.judging.turns import PLANS, Plan, Turn, TurnGame, plan_for

_MOST_EFFORT = 250_000  # moves in the game, for all of a level's plans


class SteppedTurns(TurnGame):
    """A game whose moves are each asked of its program only once, within so many seconds."""

    def __init__(self, game: SteppedGame, guide: Guide, seconds: float) -> None:
        self._deadline = time.monotonic() + seconds
        self._game = game
        self._guide = guide
        sight = game.reset()
        self._start = self._turn_of(sight)
        self._reached: dict[Turn, tuple[Bookmark, str] | None] = {self._start: None}
        self._first = game.bookmark(sight)
        self._following: dict[Turn, Sequence[Turn]] = {}

    def plans(self) -> list[Plan]:
        rng = stream(0, "plans")
        return [plan_for(self, rng) for _ in range(PLANS)]

    def start(self) -> Turn:
        return self._start

    def after(self, turn: Turn) -> Sequence[Turn] | None:
        game = self._game
        can_go_on = game.effort < _MOST_EFFORT and time.monotonic() < self._deadline
        if turn not in self._following and can_go_on:
            bookmark = self._bookmark_at(turn)
            following = []
            for action in game.actions:
                game.go_back(bookmark)
                following.append(self._turn_of(game.press(Press(action))))
                self._reached.setdefault(following[-1], (bookmark, action))
            self._following[turn] = following
        return self._following.get(turn)

    def _bookmark_at(self, turn: Turn) -> Bookmark:
        """A turn is saved only when its moves are tried, which spares the game's memory."""
        reached = self._reached[turn]
        if reached is None:
            return self._first
        self._game.go_back(reached[0])
        return self._game.bookmark(self._game.press(Press(reached[1])))

    def _turn_of(self, sight: Sight) -> Turn:
        guide = self._guide
        health = math.inf if sight.health is None else max(0, sight.health)
        return Turn(
            (repr(sight.state), sight.progress),
            sight.position,
            guide.cell_of(sight.position) if sight.position else None,
            guide.steps_left(sight),
            sight.won,
            (health or math.inf) if sight.won else 0 if sight.lost else health,
        )
