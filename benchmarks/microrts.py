"""Ten of microRTS's maps, made lopsided, and then fixed with that game's own engine as the judge.

python -m benchmarks.microrts JUDGE OUT [MAP...]

JUDGE is the command of a program round the engine, whose bots have some chance in them. Every
other map is spoilt by a worker more for one player, and the rest by moving that player's units.
"""

import os
import sys
import time
from pathlib import Path

import numpy as np

import levelsmith
from levelsmith import balance
from levelsmith.core.base.seeds import stream

MAPS = (
    "basesWorkers8x8Obstacle",
    "FourBasesWorkers8x8",
    "basesWorkers10x10",
    "melee12x12Mixed12",
    "basesWorkers12x12",
    "basesWorkers12x12F",
    "basesWorkersBarracks8x8",
    "melee14x12Mixed18",
    "itsNotSafe",
    "basesWorkers16x16noResources",
)
_LOPSIDED = 0.2  # from an even win rate
_FRESH = 987  # a seed that no search has


def spoilt(level: balance.Level, adds_a_worker: bool, rng: np.random.Generator) -> balance.Level:
    """Change the first player's side until the engine finds the map lopsided."""
    cells = np.array([list(row) for row in level.rows])
    while True:
        ground = np.argwhere(cells == ".")
        own = np.argwhere(np.isin(cells, list("1bkwlhr")))
        place = tuple(own[rng.integers(len(own))])
        near = ground[abs(ground - place).sum(axis=1) <= 5]
        to = tuple(near[rng.integers(len(near))])
        cells[to], cells[place] = ("w", cells[place]) if adds_a_worker else (cells[place], ".")
        changed = balance.Level(tuple(map("".join, cells)), source=level.source)
        (played,) = balance.play([changed], games=200)
        if played.joined and abs(played.win_rate - 0.5) >= _LOPSIDED:
            return changed


def main(judge: str, out: str, *names: str) -> None:
    folder = Path(os.environ["LEVELSMITH_TEST_DATA"], "microrts")
    with levelsmith.use_extensions(judge=judge):
        for name in names or MAPS:
            level = balance.read_level(next(folder.rglob(f"{name}.xml")))
            level = spoilt(level, MAPS.index(name) % 2 == 0, stream(0, name))
            path = balance.write_level(level, Path(out, "lopsided"), format="microrts")
            started = time.perf_counter()
            (fixed,) = balance.fix(path).levels.values()
            seconds = time.perf_counter() - started
            written = balance.write_fix(fixed, Path(out, f"{name}.xml"))
            (fresh,) = balance.play([balance.read_level(written)], games=1000, seed=_FRESH)
            print(
                f"{name}: from {fixed.before.win_rate:.2f} to {fresh.win_rate:.3f}, with "
                f"{fresh.draws / 10:.0f}% draws, by {len(fixed.swaps)} swaps and "
                f"{fixed.games_played:,} games in {seconds:.0f} s {fixed.reason}",
                flush=True,
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
