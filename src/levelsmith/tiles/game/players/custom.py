"""A game that is played by its designer's own Python function."""

from typing import Any

import numpy as np

from levelsmith.core.errors import InputError
from levelsmith.core.plugins import blaming, load_function
from levelsmith.tiles.game.level import Level
from levelsmith.tiles.game.players.outcome import Cell, Outcome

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
    return Outcome(tuple(_cell_of(step, level, spec) for step in answer))


def _cell_of(step: Any, level: Level, spec: str) -> Cell:
    height, width = len(level.rows), len(level.rows[0])
    try:
        row, column = step
        if 0 <= row < height and 0 <= column < width:
            return int(row), int(column)
    except (TypeError, ValueError):
        pass
    remedy = f"give a row from 0 to {height - 1} and a column from 0 to {width - 1}"
    raise InputError(f"returned a path with the step {step!r:.40}; {remedy}", spec)
