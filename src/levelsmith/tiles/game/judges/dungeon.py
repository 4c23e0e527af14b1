"""The judge of games that are seen from above."""

import numpy as np

from levelsmith.judging.judge import Attempt
from levelsmith.judging.results import Solution
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.judges.base import TileJudge
from levelsmith.tiles.game.players import arcs
from levelsmith.tiles.game.players.cells import Cell
from levelsmith.tiles.game.players.course import Course


class DungeonJudge(TileJudge):
    """The judge of top-down games. A game with no start or no goal is won by visiting doors."""

    can = ("solve", "play", "step")
    kind = "dungeon"
    knows_reach = True

    @property
    def summary(self) -> str:
        return "seen from above"

    def run(self, course: Course, *, hasty: bool = False) -> Solution:
        has_start = course.description.has_role(Role.SPAWN)
        if (
            course.movement.openings
            or course.movement.from_exits
            or (has_start and course.description.has_goal)
        ):
            from levelsmith.tiles.game.players.dungeon import explore  # SciPy is slow to import

            return explore(course)
        refusal = course.fault_of_ends() if has_start else course.doubt()
        is_barred = course.barriers.any(axis=0)  # this player knows only whole cells
        return refusal or arcs.visit_doors(course.roles | is_barred * int(Role.SOLID))

    def _losses(
        self, course: Course, solution: Solution, games: int, rng: np.random.Generator, skill: float
    ) -> list[Cell]:
        from levelsmith.tiles.game.players.rating import walking_losses  # slow to import

        return walking_losses(course, solution, games, rng, skill)

    def _attempt(self, course: Course, solution: Solution) -> Attempt:
        from levelsmith.tiles.game.players.attempts import WalkingAttempt  # slow to import

        return WalkingAttempt(course, solution)
