"""The judge of games in which boxes are pushed onto targets."""

import numpy as np

from levelsmith.judging.judge import Attempt
from levelsmith.judging.results import Solution
from levelsmith.tiles.game.judges.base import TileJudge
from levelsmith.tiles.game.players.boxes import Puzzle
from levelsmith.tiles.game.players.cells import Cell
from levelsmith.tiles.game.players.course import Course


class BoxesJudge(TileJudge):
    """The player pushes one box at a time, and never pulls. Each must end on a target."""

    can = ("solve", "play", "step")
    kind = "boxes"
    proposer = "puzzles"

    @property
    def summary(self) -> str:
        return "box pushing"

    def run(self, course: Course, *, hasty: bool = False) -> Solution:
        puzzle = Puzzle(course)
        return puzzle.refusal() or puzzle.solve(hasty)

    def other_players(
        self, course: Course, solution: Solution, rng: np.random.Generator
    ) -> dict[str, float]:
        return super().other_players(course, solution, rng) | Puzzle(course).efforts(rng)

    def _losses(
        self, course: Course, solution: Solution, games: int, rng: np.random.Generator, skill: float
    ) -> list[Cell]:
        return Puzzle(course).losses(games, rng, skill)

    def _attempt(self, course: Course, solution: Solution) -> Attempt:
        from levelsmith.tiles.game.players.attempts import PushingAttempt  # slow to import

        return PushingAttempt(course, solution.path[0])
