"""Whether the measures of difficulty follow real games, and whether birds' solutions hold in Box2D.

python -m benchmarks.difficulty order
python -m benchmarks.difficulty box2d MODEL [N]
"""

import os
import re
import sys
from pathlib import Path

from scipy.stats import spearmanr

from levelsmith import birds, match3, tiles
from levelsmith.core.compute.parallel import parallel_map


def order() -> None:
    data = Path(os.environ["LEVELSMITH_TEST_DATA"])
    games = {
        "Super Mario Bros": tiles.check(
            data / "vglc/Super Mario Bros/Processed", "mario", rate=True
        ),
        "Juicy Match": match3.check(data / "juicy-match/level.xml"),
    }
    for name, checked in games.items():
        paths = sorted(
            checked.levels, key=lambda path: [int(n) for n in re.findall(r"\d+", path.name)]
        )
        rated = [checked.levels[path].difficulty for path in paths]
        found = spearmanr(range(len(rated)), rated)
        print(f"{name}: {len(rated)} levels from {min(rated):.2f} to {max(rated):.2f}; ", end="")
        print(f"rank correlation with their order {found.statistic:.2f} (p = {found.pvalue:.2g})")


def _wins(job: tuple[str, int]) -> list[tuple[bool, bool]]:
    from benchmarks.box2d_game import wins

    made = birds.generate(birds.load_model(job[0]), 10, seed=job[1])
    plain = (birds.verify(one.level).outcome.shots for one in made)
    return [
        (wins(one.level, one.outcome.shots), wins(one.level, own))
        for one, own in zip(made, plain, strict=True)
    ]


def box2d(model: str, count: str = "100") -> None:
    lots = parallel_map(_wins, [(model, seed) for seed in range(int(count) // 10)], holds_gil=True)
    robust, plain = zip(*(one for lot in lots for one in lot), strict=True)
    print(f"Of {len(robust)} delivered levels, Box2D wins {sum(robust)} with their solutions,")
    print(f"and {sum(plain)} with the agent's first win.")


if __name__ == "__main__":
    {"order": order, "box2d": box2d}[sys.argv[1]](*sys.argv[2:])
