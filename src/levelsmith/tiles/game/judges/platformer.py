"""The judge of games in which the player runs and jumps."""

import numpy as np

from levelsmith.judging.judge import Attempt
from levelsmith.judging.results import Solution
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.judges.base import TileJudge
from levelsmith.tiles.game.players import arcs
from levelsmith.tiles.game.players.cells import Cell, Mask
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.players.platformer import (
    EFFORT,
    Platformer,
    first_floor,
    places_to_stand,
)
from levelsmith.tiles.game.players.touring import tour


class PlatformerJudge(TileJudge):
    """A judge that plays frame by frame or, if the game has only arcs, from cell to cell."""

    can = ("solve", "play", "step")
    kind = "platformer"
    knows_reach = True
    jumps = True
    needs_one_goal = True
    frames_a_second = 24.0

    @property
    def runs_end_to_end(self) -> bool:
        movement = self.description.movement
        assert movement
        return not movement.openings and not self.description.has_goal

    @property
    def summary(self) -> str:
        movement = self.description.movement
        assert movement
        words = ["a platformer"]
        if movement.jump_height is not None:
            words[0] += f" that jumps {movement.jump_height:g} tiles high"
            words[0] += f" and {movement.jump_length:g} far"
        if movement.air_jumps:
            words.append("with an air jump")
        if movement.wall_jumps:
            words.append("with wall jumps")
        if movement.drops:
            words.append("and drops through platforms")
        return ", ".join(words)

    def run(self, course: Course, *, hasty: bool = False) -> Solution:
        needs_a_tour = course.where(Role.NEEDED).any()
        if not course.movement.has_frames and not needs_a_tour:
            return arcs.play_arcs(course)
        player = Platformer(course.with_frames(), 0 if hasty else EFFORT)
        return tour(player) if needs_a_tour else player.play()

    def reach(self, course: Course, start: Cell) -> Mask:
        if not course.movement.has_frames:
            return arcs.touched_from(course, start)
        return Platformer(course).touched_from(start)

    def floor(self, course: Course) -> Mask:
        return places_to_stand(course)

    def unmarked_start(self, course: Course) -> Cell | None:
        return first_floor(course)

    def way_to(self, course: Course, start: Cell, places: Mask) -> Cell | None:
        solution = Platformer(course, 0).reach(start, places, must_stand=True)
        return solution.path[-1] if solution.finished else None

    def _losses(
        self, course: Course, solution: Solution, games: int, rng: np.random.Generator, skill: float
    ) -> list[Cell]:
        from levelsmith.tiles.game.players.rating import mistimed_losses  # slow to import

        return mistimed_losses(course, solution, games, rng, skill)

    def _attempt(self, course: Course, solution: Solution) -> Attempt:
        from levelsmith.tiles.game.players.attempts import JumpingAttempt  # slow to import

        return JumpingAttempt(course, solution)
