"""How well the reference players, and the models of players, foretell people.

python -m benchmarks.real_players sokoban     # the reference player, and the learnt model
python -m benchmarks.real_players steps       # the player of any game of turns, on Sokoban
python -m benchmarks.real_players mario
python -m benchmarks.real_players match3      # on simulated players

The reference players of Sokoban were designed on every other level, beginning with the first.
"""

import csv
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.stats import bootstrap, spearmanr

import levelsmith
from benchmarks.cases import CHECKOUT
from levelsmith import match3, tiles
from levelsmith.core.files.reading import playing_order

_STEPPED_LEVELS = 60
_SIMULATED_PLAYERS = 4000
_LIVES = 3  # in a play of Mario


def _data(name: str) -> Path:
    return Path(os.environ["LEVELSMITH_TEST_DATA"], name)


def _rows(name: str) -> list[dict[str, str]]:
    return list(csv.DictReader(_data(name).read_text().splitlines()))


def _correlation(ours: np.ndarray, theirs: np.ndarray) -> str:
    def rank(first: np.ndarray, second: np.ndarray) -> float:
        return spearmanr(first, second)[0]

    found = bootstrap((ours, theirs), rank, n_resamples=2000, paired=True, rng=0)
    return "{:.2f} ({:.2f} to {:.2f})".format(rank(ours, theirs), *found.confidence_interval)


@contextmanager
def _puzzles() -> Iterator[tuple[list[Path], np.ndarray]]:
    """Yield the puzzles' files, which have a table beside them, and the players' failures."""
    rows = _rows("sokoban-players/levels.csv")
    with TemporaryDirectory() as scratch:
        folder = Path(scratch, "sokoban")
        folder.mkdir()
        paths = [folder / f"{row['id']}.txt" for row in rows]
        for path, row in zip(paths, rows, strict=True):
            path.write_text(row["layout"].replace("|", "\n"))
        lines = ["{id},{plays},{completions}\n".format(**row) for row in rows]
        (folder / "plays.csv").write_text("".join(["level,attempts,wins\n", *lines]))
        yield paths, np.array([1 - int(row["completions"]) / int(row["plays"]) for row in rows])


def _fit(pipeline: str, folder: Path) -> None:
    home = levelsmith.init(folder.parent / "studio").root
    levelsmith.add_data(pipeline, folder, workspace=home)
    (fit,) = levelsmith.fit_players(pipeline, game=folder.name, workspace=home)
    print(f"learnt, by {fit.method}:", {name: round(one, 3) for name, one in fit.figures.items()})


def sokoban() -> None:
    with _puzzles() as (paths, failures):
        checked = tiles.check(paths, game="sokoban", rate=True)
        played = [checked.levels[path] for path in paths]
        print(f"{sum(one.ok for one in played)} of {len(paths)} are solved")
        difficulties = np.array([one.difficulty for one in played])
        lengths = np.array([len(one.outcome.path) if one.ok else np.inf for one in played])
        for name, part in ("all", np.s_[:]), ("held out", np.s_[1::2]):
            ours, length = (
                _correlation(own[part], failures[part]) for own in (difficulties, lengths)
            )
            print(f"{name}: the reference player {ours}; our solution's length {length}")
        _fit("tiles", paths[0].parent)


def steps() -> None:
    judge = f"{CHECKOUT}/benchmarks/judges/pushing.py:Pushing"
    held_out = np.s_[1 : 2 * _STEPPED_LEVELS : 2]
    with _puzzles() as (paths, failures), levelsmith.use_extensions(judge=judge, budget=10):
        checked = tiles.check(paths[held_out], game="sokoban", rate=True)
    played = [checked.levels[path] for path in paths[held_out]]
    is_solved = np.array([one.ok for one in played])
    ours = np.array([one.difficulty for one in played])[is_solved]
    theirs = failures[held_out][is_solved]
    print(f"{is_solved.sum()} of {len(played)} are solved. On those: {_correlation(ours, theirs)}")
    print(f"mean difficulty {ours.mean():.2f}; the players' {theirs.mean():.2f}")


def mario() -> None:
    """Rate each level as far as its exit, and say how well any rating could follow so few plays."""
    rows = _rows("mario-players/players.csv")
    with TemporaryDirectory() as folder:
        paths = [Path(folder, f"{row['level']}.txt") for row in rows]
        for path, row in zip(paths, rows, strict=True):
            lines = _data(f"mario-players/levels/{path.name}").read_text().split()
            end = int(row["exit_column"]) + 1 if row["exit_column"] else None
            path.write_text("\n".join(line[:end] for line in lines))
        cut = tiles.check(paths, "mario", rate=True).levels
    whole = tiles.check(
        [_data(f"mario-players/levels/{p.name}") for p in paths], "mario", rate=True
    )
    plays, deaths, wins = (
        np.array([int(row[key]) for row in rows]) for key in ("plays", "deaths", "wins")
    )
    for name, levels in ("whole files", whole.levels), ("up to the exits", cut):
        by_name = {path.stem: one.difficulty for path, one in levels.items()}
        difficulties = np.array([by_name[row["level"]] for row in rows])
        print(f"{name}: {_correlation(difficulties, deaths / plays)}")
    rng = np.random.default_rng(0)
    chances = deaths / (deaths + wins)
    again = [
        [
            np.minimum(rng.geometric(max(1 - chance, 0.01), count) - 1, _LIVES).mean()
            for chance, count in zip(chances, plays, strict=True)
        ]
        for _ in range(1000)
    ]
    ceiling = np.mean([spearmanr(chances, one)[0] for one in again])
    print(f"a rating that knew each level's true chance of death would reach {ceiling:.2f}")


def simulated() -> None:
    from benchmarks.people import write_attempts

    with TemporaryDirectory() as scratch:
        folder = Path(scratch, "juicy")
        paths = match3.convert(_data("juicy-match/level.xml"), "json", folder)
        in_order = sorted(paths, key=playing_order)
        levels = {path.name: next(iter(match3.read_levels(path).values())) for path in in_order}
        write_attempts(levels, folder / "attempts.csv", _SIMULATED_PLAYERS, 0)
        _fit("match3", folder)


if __name__ == "__main__":
    {"sokoban": sokoban, "steps": steps, "mario": mario, "match3": simulated}[sys.argv[1]]()
