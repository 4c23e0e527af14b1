"""The protocol's own cost, with a judge that does no work.

python -m benchmarks.judges.messages
"""

import time
from collections.abc import Callable
from typing import Any

import levelsmith
from levelsmith import balance
from levelsmith.balance.game.rules import panel_of
from levelsmith.judging.programs.pool import borrowed
from levelsmith.judging.stepping.game import Press, SteppedGame

_COUNT = 5000


class Idler:
    actions = ("",)

    def play(self, path: str, games: int, seed: int) -> list[dict[str, Any]]:
        return [{"winner": 1}] * games

    def reset(self, path: str, seed: int) -> None:
        pass

    def press(self, action: str) -> None:
        pass

    def look(self) -> dict[str, Any]:
        return {"won": False, "lost": False, "position": (1.5, 2.5)}


def measure(label: str, work: Callable[[int], object]) -> None:
    started = time.perf_counter()
    for number in range(_COUNT):
        work(number)
    print(f"{label:48} {1000 * (time.perf_counter() - started) / _COUNT:.3f} ms")


def numbered_map(number: int) -> balance.Level:
    """Return another map for each number."""
    cells = f"{number:014b}".replace("0", ".").replace("1", "F")
    return balance.Level(("1.....2", cells[:7], cells[7:]))


def main() -> None:
    with levelsmith.use_extensions(judge=Idler()):
        judge = panel_of(balance.Game()).outside
        assert judge
        task = judge.task_of(numbered_map(0))
        with borrowed(task.launch) as program:
            game = SteppedGame(program, task.parcel)
            start = game.bookmark(game.reset())

            def press(_: int) -> None:
                game.route = start.route
                game.press(Press(""))

            measure("press", press)
        measure("load, with a new level's file", lambda number: judge.load(numbered_map(number)))
        level = numbered_map(0)
        measure("play, of 10 games", lambda seed: judge.play(level, 10, seed))


if __name__ == "__main__":
    main()
