"""The hopper goes to the right over the top of the ground. Each long hop may fall short."""

import random

from levelsmith.extend import Fault, Games, Judge, Map, Solution

HIGHEST_HOP, LONGEST_HOP = 3, 5  # cells
RISK = 0.03  # of falling, for each column that a hop passes over


class HopperJudge(Judge[Map]):
    can = ("load", "solve", "play")
    judged_by = "game"

    def __init__(self, game):
        self.solids = {
            symbol for symbol, kind in game.legend.items() if "solid" in kind.affordances
        }

    def load(self, level):
        if self.footing(level, 0) is None:
            return Fault("it has no ground to start on", [(level.shape[0] - 1, 0)])
        return None

    def solve(self, level, *, hasty=False):
        width = level.shape[1]
        path = [(self.footing(level, 0) or 0, 0)]
        while path[-1][1] < width - 1:
            landing = self.landing(level, *path[-1])
            if landing is None:
                return Solution(
                    tuple(path), (path[-1],), "the hopper is stuck", path[-1][1] / width
                )
            path.append(landing)
        return Solution(tuple(path))

    def play(self, level, games, seed):
        solution = self.solve(level)
        passed_over = level.shape[1] - len(solution.path)
        chance = (1 - RISK) ** passed_over if solution.finished else 0
        rng = random.Random(seed)
        return Games(games, wins=(sum(rng.random() < chance for _ in range(games)),))

    def footing(self, level, column):
        """Return the row just above a column's highest solid cell, or None over a pit."""
        solid_rows = [row for row, text in enumerate(level.rows) if text[column] in self.solids]
        return max(0, solid_rows[0] - 1) if solid_rows else None

    def landing(self, level, row, column):
        """Return the nearest cell that one hop can reach."""
        for ahead in range(column + 1, min(column + LONGEST_HOP + 1, level.shape[1])):
            footing = self.footing(level, ahead)
            if footing is not None and row - footing <= HIGHEST_HOP:
                return footing, ahead
        return None
