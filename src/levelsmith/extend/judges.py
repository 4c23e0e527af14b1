"""The conformance test of a judge."""

from collections.abc import Sequence
from typing import Any, TypeVar, get_args

from levelsmith.core.levels.results import Basis
from levelsmith.extend.findings import require, require_fault, require_portable, unchanged
from levelsmith.judging.judge import Ability, Judge
from levelsmith.judging.results import Games, Moment, Solution

Level = TypeVar("Level")

_GAMES = 12
_SEED = 7
_PRESSES = "R", "R", "RJ", "", "U", "L", "D", "S"


def check_judge(judge: Judge[Level], levels: Sequence[Level]) -> None:
    """Raise `ConformanceError` unless a judge does all that it lists in `can` on these levels.

    It tests that answers are well formed and can be repeated, and not that they are true.
    """
    require(levels, "give at least one level")
    abilities, bases = get_args(Ability), get_args(Basis)
    can = getattr(judge, "can", ())
    require(can and set(can) <= set(abilities), f"`can` must list some of {', '.join(abilities)}")
    require(judge.judged_by in bases, f"`judged_by` must be one of {', '.join(bases)}")
    require_portable(judge, "a judge")
    checks = {"load": _check_load, "solve": _check_solve, "play": _check_play, "step": _check_step}
    for ability in can:
        for level in levels:
            try:
                with unchanged(level, ability):
                    checks[ability](judge, level)
            except NotImplementedError as error:
                require(False, f"`can` lists {ability}, but {error}")
    if "play" in can:
        results = judge.play_all(levels, _GAMES, _SEED)
        require(len(results) == len(levels), "play_all must answer once for each level")
        for games in results:
            _require_games(games, "play_all")


def _check_load(judge: Judge[Any], level: Any) -> None:
    fault = judge.load(level)
    if fault is not None:
        require_fault(fault, level, "load")
    require(judge.load(level) == fault, "load must give a level the same answer each time")


def _check_solve(judge: Judge[Any], level: Any) -> None:
    solution, hasty = judge.solve(level), judge.solve(level, hasty=True)
    for answer in solution, hasty:
        require(isinstance(answer, Solution), f"solve must return a Solution, not {answer!r}")
        require(0 <= answer.progress <= 1, "a Solution's progress must be from 0 to 1")
        require(answer.reason or not answer.gave_up, "a Solution that gave up must give a reason")
    require(judge.solve(level) == solution, "solve must give a level the same answer each time")
    require(solution.finished or not hasty.finished, "solve finishes a level only when it is hasty")


def _check_play(judge: Judge[Any], level: Any) -> None:
    games = judge.play(level, _GAMES, _SEED)
    _require_games(games, "play")
    again = judge.play(level, _GAMES, _SEED)
    is_same = (again.wins, _lengths(again)) == (games.wins, _lengths(games))
    require(is_same, "play must give the same games for the same level and seed")


def _lengths(games: Games) -> list[int] | None:
    return None if games.moves is None else list(games.moves)


def _require_games(games: Games, method: str) -> None:
    require(isinstance(games, Games), f"{method} must answer with Games, not {games!r}")
    require(games.games == _GAMES, f"{method} was asked for {_GAMES} games, not {games.games}")
    has_wins = isinstance(games.wins, tuple) and games.wins
    require(has_wins, "`wins` must be a tuple with a number for each player")
    require(min(games.wins) >= 0 and games.unwon >= 0, "the wins must add up to the games or fewer")
    require(games.moves is None or len(games.moves) == _GAMES, "`moves` must list each game")
    for name, values in (games.figures or {}).items():
        require(len(values) == _GAMES, f"the figure {name!r} must have a row for each game")


def _check_step(judge: Judge[Any], level: Any) -> None:
    moments = _moments(judge, level)
    require(_moments(judge, level) == moments, "the same seed and keys must give the same game")


def _moments(judge: Judge[Any], level: Any) -> list[Moment]:
    attempt = judge.step(level, _SEED)
    moments = [attempt.now()]
    for keys in _PRESSES:
        require(isinstance(moments[-1], Moment), "an attempt must answer with Moments")
        if moments[-1].ending:
            break
        moments += attempt.press(keys)
    require(moments[-1].ending or not moments[-1].is_won, "a game that is won must have an ending")
    return moments
