"""A pack from 0.1 to 0.8: its time and memory, and its difficulties on fresh attempts.

    python -m benchmarks.packs PIPELINE MODEL [--game NAME] [-n N]

Birds' solutions are also played in Box2D.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.peak_memory import measured

TOLERANCES = {"match3": 0.05, "balance": 0.05, "birds": 0.1, "tiles": 0.1, "blend": 0.1}
LEVELSMITH = [sys.executable, "-m", "levelsmith"]
MOST_CHECKED = 40


def box2d_wins(folder: Path, rows: list[dict]) -> int:
    from benchmarks.box2d_game import wins
    from levelsmith import birds
    from levelsmith.birds.game.shots import Shot

    return sum(
        wins(birds.read_level(folder / row["path"]), tuple(Shot(**one) for one in row["shots"]))
        for row in rows
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pipeline", choices=TOLERANCES)
    parser.add_argument("model", type=Path)
    parser.add_argument("--game")
    parser.add_argument("-n", default="20")
    parser.add_argument("--out", type=Path, help="Keep the pack there.")
    asked = parser.parse_args()
    game = ["--game", asked.game] if asked.game else []
    with tempfile.TemporaryDirectory() as scratch:
        folder = asked.out or Path(scratch, "pack")
        flags = ["--model", str(asked.model.resolve()), "-n", asked.n, "--out", str(folder), *game]
        _, seconds, peak = measured(
            [*LEVELSMITH, "pack", asked.pipeline, "--curve", "0.1:0.8", *flags]
        )
        made = json.loads((folder / "manifest.json").read_text())["levels"]
        print(f"{len(made)} of {asked.n} made in {seconds:.0f} s, with {peak / 1e9:.2f} GB at most")
        rows = made[:: -(-len(made) // MOST_CHECKED)]
        check = [asked.pipeline, "check", "--rate", "--seed", "1", "--json", "--out", scratch]
        check += [str(folder / row["path"]) for row in rows] + game * (asked.pipeline == "tiles")
        said = subprocess.run([*LEVELSMITH, *check], stdout=subprocess.PIPE, check=False).stdout
        fresh = [one["difficulty"] for one in json.loads(said)["levels"]]
        misses = [abs(own - row["asked"]) for own, row in zip(fresh, rows, strict=True)]
        tolerance = TOLERANCES[asked.pipeline]
        near = sum(one <= tolerance + 1e-9 for one in misses)
        print(
            f"{near} of {len(rows)} within {tolerance} afresh; the worst is {max(misses):.3f} off"
        )
        if asked.pipeline == "birds":
            print(f"{box2d_wins(folder, made)} of {len(made)} solutions win in Box2D")


if __name__ == "__main__":
    main()
