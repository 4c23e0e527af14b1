"""The judge of games in which the player climbs, digs and gathers gold."""

from dataclasses import replace

import numpy as np

from levelsmith.judging.judge import Attempt
from levelsmith.judging.results import Solution
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.judges.base import TileJudge
from levelsmith.tiles.game.players import ladders
from levelsmith.tiles.game.players.cells import Cell, Mask
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.players.platformer import (
    first_floor,
    places_to_stand,
)

_HASTY_TRENCH = 2  # the widest that a hasty player digs


class LaddersJudge(TileJudge):
    can = ("solve", "play", "step")
    kind = "ladders"
    knows_reach = True
    tours_goals = True

    @property
    def summary(self) -> str:
        return "a ladder game"

    def run(self, course: Course, *, hasty: bool = False) -> Solution:
        if doubt := course.doubt():
            return doubt
        course = replace(course, roles=course.roles | course.where(Role.NEEDED) * int(Role.GOAL))
        return ladders.gather(course, _HASTY_TRENCH) if hasty else ladders.gather(course)

    def reach(self, course: Course, start: Cell) -> Mask:
        """Return the cells on the largest round trip, since a drop may have no way back."""
        return ladders.widest_round(course, start)

    def floor(self, course: Course) -> Mask:
        return places_to_stand(course)

    def unmarked_start(self, course: Course) -> Cell | None:
        return first_floor(course)

    def _losses(
        self, course: Course, solution: Solution, games: int, rng: np.random.Generator, skill: float
    ) -> list[Cell]:
        from levelsmith.tiles.game.players.rating import climbing_losses  # slow to import

        return climbing_losses(course, solution, games, rng, skill)

    def _attempt(self, course: Course, solution: Solution) -> Attempt:
        from levelsmith.tiles.game.players.attempts import RunningAttempt  # slow to import

        return RunningAttempt(course, solution)
