"""The test of an outside judge: it must pass the game's own levels, and fail broken ones."""

import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.writing import LevelFiles
from levelsmith.judging.outside import OutsideJudge
from levelsmith.judging.panel import Panel
from levelsmith.judging.programs.parcels import Parcel
from levelsmith.judging.screening import playing_disagreement, solving_disagreement, spread_of
from levelsmith.judging.stepping.measuring import measure_steps

Level = TypeVar("Level")

_GAMES = 40
_SEED = 1
_LEVELS_BROKEN = 2
_NONE_WON = "none of the game's own is won; see how `won` is set"
_SEARCH_ADVICE = (
    ". If that is right, give a larger --budget, fewer actions, or a `goal` in each sight"
)


@dataclass(frozen=True)
class Specimens(Generic[Level]):
    """A game's own `levels` by name, its `panel`, and the ways to break one of them."""

    panel: Panel[Level]
    levels: Mapping[str, Level]
    # It returns copies of a level that the first player should not win, by what was done to each.
    broken: Callable[[Level], Mapping[str, Level]] = lambda _: {}


class Observation(NamedTuple):
    """One thing that the test found. `ok` is None if it is only for the designer to know."""

    subject: str
    ok: bool | None
    text: str


class _Trial(NamedTuple):
    is_loaded: bool
    is_solved: bool | None  # none if the judge cannot tell, or has given up
    wins: float | None  # the first player's share
    text: str


def examine(specimens: Specimens[Any], most_levels: int) -> Iterator[Observation]:
    """Yield what a judge can do, how it finds some levels and broken ones, and how fast it is."""
    panel = specimens.panel
    judge = panel.outside
    if judge is None:
        raise InputError("no outside judge is chosen; give --judge, or name one in params.yaml")
    if not specimens.levels:
        raise InputError("there are no levels to test the judge on; add the game's own")
    yield Observation("judge", None, _abilities(judge))

    levels = spread_of(specimens.levels, most_levels)
    trials = {}
    for name, level in levels.items():
        trial = trials[name] = _try(judge, level, hasty=False)
        ok = trial.is_loaded and trial.is_solved is not False
        is_unproved = trial.is_solved is None and "solve" in judge.can
        yield Observation(name, None if ok and is_unproved else ok, trial.text)

    loaded = [name for name in levels if trials[name].is_loaded]
    if "solve" in judge.can and not any(trial.is_solved for trial in trials.values()):
        yield Observation(
            "levels", False, _NONE_WON + (_SEARCH_ADVICE if "step" in judge.offers else "")
        )
    if not loaded:
        return
    easiest = sorted(
        loaded, key=lambda name: (not trials[name].is_solved, -(trials[name].wins or 0))
    )
    broken_copies = {name: specimens.broken(levels[name]) for name in easiest[:_LEVELS_BROKEN]}
    if not any(broken_copies.values()):
        yield Observation("broken levels", None, "none was tried, as we know no way to break these")
    for name, copies in broken_copies.items():
        for change, broken in copies.items():
            trial = _try(judge, broken, hasty=True)
            yield Observation(f"{name}, {change}", _is_noticed(trial, trials[name]), trial.text)
    if "load" in judge.offers:
        yield _try_an_empty_file(judge, levels[easiest[0]])
    if "step" in judge.offers:
        speed = measure_steps(judge.task_of(levels[easiest[0]]))
        yield Observation("steps", None, speed)
    if panel.does_chosen_decide:
        undecided = {
            name for name in levels if trials[name].is_solved is None and "solve" in judge.can
        }
        decided = {name: level for name, level in levels.items() if name not in undecided}
        yield Observation("simulator", None, _comparison(panel, decided))


def _abilities(judge: OutsideJudge[Any]) -> str:
    identity = judge.identity
    text = f"can {', '.join(judge.offers)}"
    if identity.hello.version is not None:
        text += f"; version {identity.hello.version}"
    return f"{text}; files of code that are watched: {len(identity.files)}"


def _try(judge: OutsideJudge[Level], level: Level, hasty: bool) -> _Trial:
    """Ask all that the judge can say of a level, and time each answer."""
    parts = []
    started = time.perf_counter()

    def add(words: str) -> None:
        nonlocal started
        seconds = time.perf_counter() - started
        parts.append(
            f"{words} ({seconds:.1f} s)" if seconds > 1 else f"{words} ({seconds * 1000:.0f} ms)"
        )
        started = time.perf_counter()

    if "load" in judge.can:
        fault = judge.load(level)
        add(f"refused: {fault.reason}" if fault else "loads")
        if fault:
            return _Trial(False, None, None, parts[0])
    is_solved = None
    if "solve" in judge.can:
        solution = judge.solve(level, hasty=hasty)
        add(solution.reason or "won")
        is_solved = None if solution.gave_up else solution.finished
    wins = None
    if "play" in judge.can and (is_solved or not judge.is_stepped("play")):
        played = judge.play(level, _GAMES, _SEED)
        wins = played.win_rates[0]
        add(f"{' to '.join(map(str, played.wins))} of {_GAMES} games won")
    return _Trial(True, is_solved, wins, ", ".join(parts))


def _is_noticed(broken: _Trial, whole: _Trial) -> bool | None:
    """Tell whether a broken level fared worse than the whole one, if the judge could show that."""
    if not broken.is_loaded:
        return True
    if whole.is_solved and not broken.is_solved:
        return True
    if whole.wins and broken.wins is not None:
        return broken.wins < whole.wins
    return False if broken.is_solved else None


def _try_an_empty_file(judge: OutsideJudge[Level], level: Level) -> Observation:
    suffix = "." + next(iter(judge.parcel_of(level).files)).partition(".")[2]
    fault = judge.load_parcel(Parcel.of(LevelFiles("level", {suffix: ""})))
    text = f"refused: {fault.reason}" if fault else "loads, so `load` would pass anything"
    return Observation("an empty file", fault is not None, text)


def _comparison(panel: Panel[Level], levels: Mapping[str, Level]) -> str:
    if not panel.ours_alone().can(panel.decisive):
        return "Levelsmith has none for this game, so the game judges every candidate"
    if not levels:
        return "was not compared with the game, which has decided none of these levels"
    compare = solving_disagreement if panel.decisive == "solve" else playing_disagreement
    if disagreement := compare(panel, levels):
        return f"will not screen candidates, as {disagreement}"
    return "is not found to differ from the game on these levels, so it will screen candidates"
