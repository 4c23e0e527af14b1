"""The judge of a game that is played by its designer's own Python function."""

from collections.abc import Collection

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.core.compute.user_code import load_function, reporting_user_errors
from levelsmith.judging.results import Solution
from levelsmith.judging.turns import lost_attempts
from levelsmith.maps.map import Map
from levelsmith.tiles.game.description import Description
from levelsmith.tiles.game.judges.base import TileJudge
from levelsmith.tiles.game.players.cells import Cell
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.players.following import PathTurns
from levelsmith.tiles.game.reading.cells import with_known_rows

_UNFINISHED = "cannot be finished"
_NO_PATH = "returns no path, so there is no reference player; return the cells of a way that wins"


class FunctionJudge(TileJudge):
    """Its reference player needs the function to return the winning path."""

    can: Collection[str] = ("solve", "play")
    kind = "function"

    def __init__(self, description: Description) -> None:
        super().__init__(description)
        self.judged_by = "game"

    @property
    def summary(self) -> str:
        return "its own function"

    def run(self, course: Course, *, hasty: bool = False) -> Solution:
        level, function = course.level, course.movement.function
        assert level
        assert function
        return _ask(function, level if level.rows else with_known_rows(level, self.description))

    def can_rate(self, solution: Solution) -> bool:
        return bool(solution.path) or not solution.finished

    def _losses(
        self, course: Course, solution: Solution, games: int, rng: np.random.Generator, skill: float
    ) -> list[Cell]:
        if not solution.path:
            raise InputError(_NO_PATH, course.movement.function)
        ends = lost_attempts(PathTurns(course, solution.path).plans(), games, rng, skill)
        return [end or solution.path[0] for end in ends]


def _ask(spec: str, level: Map) -> Solution:
    """Ask a function of the level's rows for its verdict.

    True, or a path of cells, means that the level is finished. False, None, an empty path or a
    reason means that it is not. NumPy's booleans and arrays serve as well as Python's.
    """
    function = load_function(spec)
    with reporting_user_errors(spec):
        answer = function(list(level.rows))
    if isinstance(answer, np.ndarray | np.generic):
        answer = answer.tolist()
    if answer is True:
        return Solution(())
    if isinstance(answer, str):
        return Solution.refusal(answer or _UNFINISHED)
    if answer in (False, None, [], ()):
        return Solution.refusal(_UNFINISHED)
    if not isinstance(answer, list | tuple):
        raise InputError(f"returned {answer!r:.40}; return a path, True, False or a reason", spec)
    with reporting_user_errors(spec):
        path = tuple((int(row), int(column)) for row, column in answer)
    height, width = len(level.rows), len(level.rows[0])
    # A jump may leave the level, but a path that is never in it is a mark of failure.
    if not any(0 <= row < height and 0 <= column < width for row, column in path):
        raise InputError(f"returned {answer!r:.40}, which has no cell of the level", spec)
    return Solution(path)
