"""The figures of docs/playing.md, by `python -m benchmarks.players`. It needs the public levels."""

import os
import resource
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.cases import CHECKOUT
from levelsmith import tiles

sys.path.append(str(CHECKOUT / "tests"))


def _timed(level: tiles.Level, description: tiles.Description) -> tuple[bool, float]:
    started = time.perf_counter()
    outcome = tiles.play(level, description)
    return bool(outcome and outcome.finished), time.perf_counter() - started


def main() -> None:
    import player_trials as trials

    data, mario = Path(os.environ["LEVELSMITH_TEST_DATA"]), trials.MARIO
    print(f"Agreement with the engine: {trials.agreement(data):.1%}")
    print(f"Traces within a pixel: {trials.traces_within_a_pixel(data)}")
    texts = [
        one.read_text().split()
        for one in sorted(data.glob("vglc/Super Mario Bros*/Processed/*.txt"))
    ]
    runs = [_timed(tiles.Level(tuple(row[:150] for row in rows)), mario) for rows in texts]
    finished, refused = (
        [seconds for ok, seconds in runs if ok == wanted] for wanted in (True, False)
    )
    print(
        f"150 columns: finished in {1000 * np.median(finished):.0f} ms at the median; "
        f"refused within {max(refused):.2f} s"
    )
    for side in 350, 700, 1400:
        cells = np.full((side, side), "-")
        cells[-1], cells[-7:, -9] = "X", "X"
        seconds = _timed(tiles.Level.from_symbols(cells), mario)[1]
        print(
            f"Refusing {side}x{side}: {seconds:.1f} s; "
            f"peak {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10} MB"
        )
    for name, folder in (
        ("mario", "Super Mario Bros*"),
        ("lode-runner", "Lode Runner"),
        ("kid-icarus", "Kid Icarus"),
    ):
        game = tiles.find_description(name)
        own = [
            _timed(tiles.read_level(one, game), game)[0]
            for one in data.glob(f"vglc/{folder}/Processed/*.txt")
        ]
        print(f"{name}: finishes {sum(own)} of {len(own)}")
    with TemporaryDirectory() as scratch:
        for name, guessed in trials.undescribed_games(data, Path(scratch)).items():
            print(
                "{}, guessed: finishes {} of {}; refuses {} of {} broken".format(
                    name, *trials.guess_figures(guessed)
                )
            )


if __name__ == "__main__":
    main()
