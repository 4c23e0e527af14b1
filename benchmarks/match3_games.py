"""Whole match-3 levels on real games, and on the starter game's second world.

python -m benchmarks.match3_games train|deliver|fix|ships FOLDER [GAME...]

`train` leaves a model for each game in the folder. `deliver` asks it for levels, compares them with
the game's own, and writes sheets on which the two are mixed. `ships` scores the labels of those.
"""

import json
import os
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.tile_games.blind import shipping_shares, write_sheets
from levelsmith import UnmetRequestError, match3
from levelsmith.match3.data.parts import has_a_chamber
from levelsmith.match3.data.second_world import second_world
from levelsmith.match3.game.board import HOLE, PIECE
from levelsmith.match3.game.borders import Border
from levelsmith.match3.game.files import read_all_levels
from levelsmith.match3.game.rules import SECOND_WORLD
from levelsmith.match3.render.boards import draw_whole
from levelsmith.match3.settings import Drafting, SurrogateTraining

GAMES = "juicy-match", "second-match3", SECOND_WORLD
_LEVELS = 100
_LARGE_LEVELS = 20
_SHOWN = 20
_FIRST_SEED = 1000
_FRESH_GAMES = 4000
_FRESH_SEED = 77  # which neither a search nor `check` uses
_FIXED_TO = 0.4


def _source(game: str, folder: Path) -> Path:
    if game != SECOND_WORLD:
        return Path(os.environ["LEVELSMITH_TEST_DATA"], game)
    levels = folder / game / "levels"
    levels.mkdir(parents=True, exist_ok=True)
    for number, level in enumerate(second_world(72, 0), 1):
        (levels / f"{number}.json").write_text(level.text)
    return levels


def train(game: str, folder: Path) -> str:
    started = time.monotonic()
    games = match3.draft_games({game: _source(game, folder)}, Drafting(), 0)
    match3.train_whole(games, SurrogateTraining(), 0).save(folder / game / "model")
    return f"trained in {time.monotonic() - started:.0f} s"


def _misses(levels: Sequence[match3.WholeLevel], asked: Sequence[float]) -> np.ndarray:
    played = match3.verify_whole(levels, games=_FRESH_GAMES, seed=_FRESH_SEED)
    return abs(np.array([one.difficulty for one in played]) - asked)


def _deliveries(model: Any, game: str, count: int, **request: Any) -> tuple[list[Any], str]:
    """Ask for levels from 0.1 to 0.9. One that is not delivered counts as a miss."""
    levels, asked, seconds = [], [], []
    for number in range(count):
        difficulty = (number % 9 + 1) / 10
        started = time.monotonic()
        with suppress(UnmetRequestError):
            seed = _FIRST_SEED + number
            (one,) = match3.generate_whole(model, game, difficulty=difficulty, seed=seed, **request)
            levels.append(one.level)
            asked.append(difficulty)
        seconds.append(time.monotonic() - started)
    near = np.count_nonzero(_misses(levels, asked) <= 0.05)
    timing = f"mean {np.mean(seconds):.1f} s, median {np.median(seconds):.1f} s"
    return levels, f"{len(levels)} of {count} delivered, {near} within 0.05, {timing}"


def _shares(levels: Sequence[match3.WholeLevel]) -> str:
    def has_a_frame(level: match3.WholeLevel) -> bool:
        return any(Border.around(level.layers[PIECE] > HOLE))

    tests = {
        "three mechanics": lambda level: len(level.mechanics) >= 3,
        "chambers": lambda level: has_a_chamber(level.layers),
        "a frame": has_a_frame,
    }
    return ", ".join(
        f"{name} {np.mean(list(map(test, levels))):.0%}" for name, test in tests.items()
    )


def _report(game: str, folder: Path) -> Iterator[str]:
    model = match3.load_model(folder / game / "model")
    own = [entry.level for entry in model.games[game].corpus.entries]
    match3.generate_whole(model, game)  # compiles
    new, figures = _deliveries(model, game, _LEVELS)
    yield from (figures, f"new: {_shares(new)}", f"its own: {_shares(own)}")
    for origin, levels in ("real", own), ("new", new[:_SHOWN]):
        (folder / game / origin).mkdir(exist_ok=True)
        for number, level in enumerate(levels):
            draw_whole(level).save(folder / game / origin / f"{number:03}.png")
    (folder / game / "figures.json").write_text(json.dumps(figures))
    write_sheets(folder)
    if game == SECOND_WORLD:
        yield f"at 14x14: {_deliveries(model, game, _LARGE_LEVELS, size='14x14')[1]}"


def deliver(game: str, folder: Path) -> str:
    return "\n  ".join(_report(game, folder))


def fix(game: str, folder: Path) -> str:
    """Fix each of the game's levels by cells. One that needs no change counts as 0 cells."""
    paths, _ = read_all_levels([_source(game, folder)], None)
    fixes, seconds = [], []
    for path in paths:
        started = time.monotonic()
        fixes += match3.fix(path, difficulty=_FIXED_TO, by="cells").levels.values()
        seconds.append(time.monotonic() - started)
        print(path.name, fixes[-1].ok, fixes[-1].change, f"{seconds[-1]:.1f} s", file=sys.stderr)
    done = [one for one in fixes if one.ok]
    near = _misses([one.level for one in done], [_FIXED_TO] * len(done)) <= 0.05
    cells = [len(one.changed) for one in done]
    return (
        f"{near.sum()} of {len(fixes)} within 0.05; a median of {np.median(cells):g} cells, or "
        f"{np.median([count for count in cells if count]):g} of those that changed; "
        f"mean {np.mean(seconds):.1f} s, longest {max(seconds):.1f} s"
    )


def ships(game: str, folder: Path) -> str:
    shares = shipping_shares(folder, _SHOWN).get(game)
    return "{:.0%} of new levels, {:.0%} of real".format(*shares) if shares else "not labelled"


if __name__ == "__main__":
    work = {step.__name__: step for step in (train, deliver, fix, ships)}[sys.argv[1]]
    for name in sys.argv[3:] or GAMES:
        print(f"{name}: {work(name, Path(sys.argv[2]))}", flush=True)
