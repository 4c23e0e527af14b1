"""What players of several skills, and the level itself, tell of how hard people will find it."""

import math
from itertools import groupby, pairwise

import numpy as np

from levelsmith.core.base.seeds import stream
from levelsmith.core.levels.traits import Traits, traits_of
from levelsmith.judging.results import Solution
from levelsmith.tiles.game.description import Description, Role
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.rules import rules_of
from levelsmith.tiles.game.verdict import PlayedLevel


def tile_traits(played: PlayedLevel, description: Description, seed: int) -> Traits | None:
    """Return a rated level's traits, or None if it has been shown that it cannot be finished."""
    solution = played.outcome
    if solution is None or not (solution.finished or solution.gave_up):
        return None
    course = Course.of(played.level, description)
    judge = rules_of(description)
    bots = _route_of(solution) if solution.finished and solution.path else {}
    if played.judged_by == judge.judged_by and judge.can_rate(solution):
        bots |= judge.other_players(course, solution, stream(seed, "other players"))
    height, width = course.roles.shape
    level = {"width": math.log(width), "height": math.log(height)}
    for role in Role:
        if count := np.count_nonzero(course.where(role)):
            level[str(role.name).lower()] = math.log1p(count)
    level["share of walls"] = float(course.walls.mean())
    return traits_of(bots, level)


def _route_of(solution: Solution) -> dict[str, float]:
    path = solution.path
    steps = [(y - row, x - column) for (row, column), (y, x) in pairwise(path)]
    return {
        "steps": math.log(len(path)),
        "turns": math.log1p(sum(1 for _ in groupby(steps))),
        "retracing": math.log(len(path) / len(set(path))),
    }
