"""The reference player of box pushing, against real players' failures.

python -m benchmarks.sokoban

Its design and its numbers were chosen on every other level, beginning with the first.
"""

import csv
import os
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.stats import bootstrap, spearmanr

from levelsmith import tiles


def _correlation(ours: np.ndarray, theirs: np.ndarray) -> str:
    def rank(first: np.ndarray, second: np.ndarray) -> float:
        return spearmanr(first, second)[0]

    found = bootstrap((ours, theirs), rank, n_resamples=1000, paired=True, rng=0)
    return "{:.2f} ({:.2f} to {:.2f})".format(rank(ours, theirs), *found.confidence_interval)


def main() -> None:
    text = Path(os.environ["LEVELSMITH_TEST_DATA"], "sokoban-players/levels.csv").read_text()
    rows = list(csv.DictReader(text.splitlines()))
    failures = np.array([1 - int(row["completions"]) / int(row["plays"]) for row in rows])
    started = time.process_time()
    with TemporaryDirectory() as folder:
        paths = [Path(folder, f"{row['id']}.txt") for row in rows]
        for path, row in zip(paths, rows, strict=True):
            path.write_text(row["layout"].replace("|", "\n"))
        checked = tiles.check(paths, game="sokoban", rate=True)
    played = [checked.levels[path] for path in paths]
    seconds = (time.process_time() - started) / len(rows)
    print(f"{sum(one.ok for one in played)} of {len(rows)} are solved, in {seconds:.2f} s each")
    difficulties = np.array([one.difficulty for one in played])
    lengths = np.array([len(one.outcome.path) if one.ok else np.inf for one in played])
    print(f"mean difficulty {difficulties.mean():.2f}, and the players' {failures.mean():.2f}")
    for name, part in ("all", np.s_[:]), ("held out", np.s_[1::2]):
        ours, control = (_correlation(own[part], failures[part]) for own in (difficulties, lengths))
        print(f"{name}: the reference player {ours}; our solution's length {control}")


if __name__ == "__main__":
    main()
