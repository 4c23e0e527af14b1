"""A game that is played by its designer's own Python function."""

import numpy as np

from levelsmith.core.errors import InputError
from levelsmith.core.plugins import blaming, load_function
from levelsmith.tiles.game.level import Level
from levelsmith.tiles.game.players.outcome import Outcome

_UNFINISHED = "cannot be finished"


def play_by(spec: str, level: Level) -> Outcome:
    """Ask a function of the level's rows for its verdict.

    True, or a path of cells, means that the level is finished. False, None, an empty path or a
    reason means that it is not. NumPy's booleans and arrays serve as well as Python's.
    """
    function = load_function(spec)
    with blaming(spec):
        answer = function(list(level.rows))
    if isinstance(answer, np.ndarray | np.generic):
        answer = answer.tolist()
    if answer is True:
        return Outcome(())
    if isinstance(answer, str):
        return Outcome.refusal(answer or _UNFINISHED)
    if answer in (False, None, [], ()):
        return Outcome.refusal(_UNFINISHED)
    if not isinstance(answer, list | tuple):
        raise InputError(f"returned {answer!r:.40}; return a path, True, False or a reason", spec)
    with blaming(spec):
        path = tuple((int(row), int(column)) for row, column in answer)
    height, width = len(level.rows), len(level.rows[0])
    # A jump may leave the level, but a path that is never in it is a mark of failure.
    if not any(0 <= row < height and 0 <= column < width for row, column in path):
        raise InputError(f"returned {answer!r:.40}, which has no cell of the level", spec)
    return Outcome(path)
