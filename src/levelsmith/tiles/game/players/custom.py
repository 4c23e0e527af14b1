"""A game that is played by its designer's own Python function."""

from levelsmith.core.errors import InputError
from levelsmith.core.plugins import blaming, load_function
from levelsmith.tiles.game.level import Level
from levelsmith.tiles.game.players.outcome import Outcome


def play_by(spec: str, level: Level) -> Outcome:
    """It takes rows, and gives True or a path of cells; or else False, None or a reason."""
    function = load_function(spec)
    with blaming(spec):
        answer = function(list(level.rows))
        if isinstance(answer, list | tuple):
            return Outcome(tuple((int(row), int(column)) for row, column in answer))
    if isinstance(answer, str) or answer in (False, None):
        return Outcome.refusal(answer or "cannot be finished")
    if answer is not True:
        raise InputError(f"returned {answer!r:.40}; return a path, True, False or a reason", spec)
    return Outcome(())
