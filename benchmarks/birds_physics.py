"""CPU for a stability check and for a shot, on a folder of levels or else on starter levels."""

import sys
import time
from pathlib import Path

from levelsmith import birds
from levelsmith.birds import rules
from levelsmith.birds.agent import aim


def main() -> None:
    if len(sys.argv) > 1:
        levels = [birds.read_level(path) for path in sorted(Path(sys.argv[1]).glob("*.xml"))]
    else:
        levels = list(birds.starter_corpus(100).levels.values())
    started = time.process_time()
    standing = [level for level in levels if birds.stands(level)]
    print(f"a check: {1000 * (time.process_time() - started) / len(levels):.1f} ms")
    shots, seconds, won = 0, 0.0, 0
    for level in standing:
        battle, started = rules.begin(level), time.process_time()
        for bird in level.birds:
            if battle.alive("Pig"):
                battle.shoot(bird, aim(battle, bird, None))
                shots += 1
        seconds, won = seconds + time.process_time() - started, won + (not battle.alive("Pig"))
    print(f"a shot, with its aiming: {1000 * seconds / shots:.1f} ms")
    print(f"{len(standing)} of {len(levels)} stand, and the agent's first try wins {won}")


if __name__ == "__main__":
    main()
