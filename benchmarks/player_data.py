"""Reading players' data, and how well skill and hardness foretell real players.

python -m benchmarks.player_data candy
python -m benchmarks.player_data write FILE ROWS     # simulated events, as .csv or .parquet
python benchmarks/peak_memory.py python -m benchmarks.player_data read FILE
"""

import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from levelsmith.judging.players.ability import abilities_of
from levelsmith.judging.players.playtests import read_table, shares_lost

_FOLDS = 5
_SKILLS = np.linspace(-4, 4, 41)  # in standard deviations
_LEVELS = [f"{number}.json" for number in range(1, 501)]


def candy() -> None:
    """Foretell each attempt of held-out players from their earlier ones. A day's wins come last."""
    import pandas as pd

    rows = pd.read_csv(Path(os.environ["LEVELSMITH_TEST_DATA"], "candy-attempts/candy_crush.csv"))
    rows = rows.sort_values(["dt", "level"])
    folds = pd.factorize(rows.player_id, sort=True)[0] % _FOLDS
    forecasts = []
    for fold in range(_FOLDS):
        with TemporaryDirectory() as folder:
            rows[folds != fold].to_csv(path := Path(folder, "plays.csv"), index=False)
            playtests = read_table(path, (), _LEVELS).playtests
        abilities = abilities_of([one.tallies for one in playtests.values()])
        hardness = dict(zip(playtests, abilities.hardness, strict=True))
        for _, own in rows[folds == fold].groupby("player_id"):
            belief = np.exp(-(_SKILLS**2) / 2)
            for level, attempts, wins in own[["level", "num_attempts", "num_success"]].to_numpy():
                name = f"{level}.json"
                chances = 1 / (1 + np.exp(hardness[name] - abilities.spread * _SKILLS))
                for won in [False] * max(0, attempts - wins) + [True] * wins:
                    belief /= belief.sum()
                    forecasts.append((won, 1 - playtests[name].lost(), belief @ chances))
                    belief *= chances if won else 1 - chances
    won, *methods = np.array(forecasts).T
    for name, chance in zip(("each level's mean", "skill and hardness"), methods, strict=True):
        loss = -np.mean(np.log(np.where(won, chance, 1 - chance)))
        tenths = np.array_split(np.argsort(chance, kind="stable"), 10)
        gaps = [abs(chance[tenth].mean() - won[tenth].mean()) for tenth in tenths]
        calibration = f"off by {np.mean(gaps):.3f} in the mean tenth, {max(gaps):.3f} in the worst"
        print(f"{name}: log loss {loss:.4f} on {len(won):,} attempts; {calibration}")


def write(path: str, count: str) -> None:
    import pandas as pd

    rng = np.random.default_rng(0)
    attempts = int(count) // 2
    players = np.repeat(rng.integers(attempts // 10, size=attempts), 2)
    levels = np.repeat(rng.integers(1, len(_LEVELS) + 1, attempts), 2)
    events = np.stack([np.zeros(attempts, int), rng.integers(1, 3, attempts)], 1).ravel()
    table = pd.DataFrame({"player": players * 2654435761, "level": levels})
    table["event"] = pd.Categorical.from_codes(events, ["start", "fail", "complete"])
    table["boosters"] = (rng.random(len(table)) < 0.02).astype(int)
    table["moves_left"] = rng.integers(10, size=len(table))
    (table.to_parquet if path.endswith(".parquet") else table.to_csv)(path, index=False)


def read(path: str) -> None:
    table = read_table(Path(path), (), _LEVELS)
    print(table.note, f"{len(shares_lost(table.playtests))} levels have a difficulty.")


if __name__ == "__main__":
    {step.__name__: step for step in (candy, write, read)}[sys.argv[1]](*sys.argv[2:])
