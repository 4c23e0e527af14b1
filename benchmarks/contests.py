"""Balancing the forage game's maps: how often it succeeds, and how many games it takes.

python -m benchmarks.contests duels SIDE [MODEL]     # two players, on random maps
python -m benchmarks.contests four                   # four players, walled 20x20, spawns locked
python -m benchmarks.contests train SIDE MODEL       # a model of random maps of that size
python -m benchmarks.contests games SIDE MODEL       # guided search against unguided ones
python -m benchmarks.contests growth                 # time and memory by a map's area
"""

import resource
import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.cases import CHECKOUT
from levelsmith import balance
from levelsmith.balance.data.keeping import keeping_of
from levelsmith.balance.data.starter import default_shares, random_maps
from levelsmith.balance.game.tallies import PROVING_GAMES
from levelsmith.balance.generation.searching import Attempt, Fixer
from levelsmith.balance.generation.settings import CLIMBING, FIXING, GUIDED, SPARING
from levelsmith.core.base.seeds import stream
from levelsmith.core.learning.training import using_threads
from levelsmith.workspace.home.parameters import read_parameters

GAME = balance.Game()
_FRESH = 987  # a seed that no search has
_STONE = 2


def maps_of(side: int, count: int, seed: int, game: balance.Game = GAME) -> list[balance.Level]:
    """Return random maps. Those of more than two players have a wall round them."""
    is_walled = len(game.players) > 2
    shape = (side - 2 * is_walled,) * 2
    grids = random_maps(count, shape, default_shares(game), game, stream(seed, "benchmark"))
    padded = (np.pad(grid, int(is_walled), constant_values=_STONE) for grid in grids)
    return [balance.Level.from_grid(grid, game) for grid in padded]


def lopsided_maps(side: int, count: int, seed: int = 1) -> list[balance.Level]:
    return [level for level in maps_of(side, count, seed) if not balance.verify(level).ok]


def holds(fixed: balance.FixedLevel) -> bool:
    return fixed.ok and balance.verify(fixed.level, seed=_FRESH).ok


def _report(fixes: Sequence[balance.FixedLevel], seconds: Sequence[float]) -> None:
    swaps = [len(fixed.swaps) for fixed in fixes if fixed.ok]
    print(f"{sum(map(holds, fixes))} of {len(fixes)} hold afresh, by {np.mean(swaps):.1f} swaps")
    print(f"seconds a map: mean {np.mean(seconds):.1f}, most {max(seconds):.1f}")


def _timed_fixes(levels: Sequence[balance.Level], **options: object) -> tuple[list, list[float]]:
    fixes, seconds = [], []
    for level in levels:
        started = time.perf_counter()
        fixes.append(balance.fix_level(level, **options))
        seconds.append(time.perf_counter() - started)
    return fixes, seconds


def duels(side: str, model: str | None = None) -> None:
    """A map that `fix` fails counts as one that can be balanced if a far longer climb does that."""
    levels = lopsided_maps(int(side), 300 if int(side) < 10 else 100)
    fixes, seconds = _timed_fixes(levels, model=model and balance.load_model(model))
    _report(fixes, seconds)
    failed = [fixed.original for fixed in fixes if not fixed.ok]
    possible = sum(searched(level, [Attempt(replace(CLIMBING, starts=8))]).ok for level in failed)
    print(f"{len(fixes) - len(failed) + possible} of them can be balanced")


def four() -> None:
    levels = maps_of(20, 30, 1, GAME.with_seats(4))
    fixes, seconds = _timed_fixes(levels, lock="spawns")
    _report(fixes, seconds)
    kept = [
        all(a == b for a, b in zip(one.level.line, one.original.line, strict=True) if b in "1234")
        and {one.level.rows[0], one.level.rows[-1]} == {"#" * 20}
        and all(row[0] == row[-1] == "#" for row in one.level.rows)
        for one in fixes
    ]
    print(f"{len(fixes) - sum(kept)} break a lock or the frame")


def train(side: str, model: str) -> None:
    settings = read_parameters(CHECKOUT / "params.yaml").profiles["quick"].balance
    with TemporaryDirectory() as folder:
        for number, level in enumerate(maps_of(int(side), 2, 0)):  # too few to learn a look from
            Path(folder, f"{number}.txt").write_text(level.text)
        corpus = balance.make_corpus({"maps": Path(folder)}, GAME, settings.corpus, 0)
    balance.train(corpus, settings.train).save(model)


def searched(level: balance.Level, attempts: Sequence[Attempt]) -> balance.FixedLevel:
    keeping = keeping_of(level.grid(GAME), GAME)
    return Fixer(level, keeping, (0.5, 0.5), stream(0, level.line)).run(attempts)


def compare(levels: Sequence[balance.Level], searches: dict[str, Sequence[Attempt]]) -> None:
    """Print the games of each search, with and without the proof that every fix ends with."""
    for name, attempts in searches.items():
        with using_threads(1):
            fixes = [searched(level, attempts) for level in levels]
        games = np.array([fixed.games_played for fixed in fixes])
        searching = games - PROVING_GAMES * np.array([fixed.ok for fixed in fixes])
        swaps = np.mean([len(fixed.swaps) for fixed in fixes if fixed.ok] or [0])
        print(
            f"{name}: {sum(map(holds, fixes))} of {len(fixes)}, by {swaps:.1f} swaps; "
            f"{games.mean():,.0f} games, or {searching.mean():,.0f} before the proof",
            flush=True,
        )


def games(side: str, model: str) -> None:
    guide = balance.load_model(model).guide
    searches = {"wide, unguided": [Attempt(FIXING)]}
    for breadth in 24, 48, 200:
        narrow = replace(SPARING, most_neighbours=breadth, most_unguided=breadth)
        searches[f"{breadth} a round, unguided"] = [Attempt(narrow)]
    searches["guided"] = [Attempt(GUIDED, guide)]
    compare(lopsided_maps(int(side), 60, seed=3), searches)


def growth() -> None:
    balance.fix_level(maps_of(8, 1, 2)[0])  # which compiles
    for side in 16, 32, 64:
        fixes, seconds = _timed_fixes(maps_of(side, 10, 2))
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
        print(
            f"{side}x{side}: {sum(map(holds, fixes))} of 10 in {np.mean(seconds):.2f} s; {peak} MB"
        )


if __name__ == "__main__":
    name, *arguments = sys.argv[1:]
    {one.__name__: one for one in (duels, four, train, games, growth)}[name](*arguments)
