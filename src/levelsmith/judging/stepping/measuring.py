"""How fast a game of steps is, and whether its saves are exact."""

import time

from levelsmith.core.base.seeds import stream
from levelsmith.judging.programs.pool import borrowed
from levelsmith.judging.stepping.game import Press, SteppedGame
from levelsmith.judging.stepping.solving import Task

_TRIALS = 30
_PRESSES = 5  # in each trial
_SECONDS_A_PRESS = 0.2


def measure_steps(task: Task) -> str:
    """Play at random, go back and do the same again, and say in words how that went."""
    rng = stream(0, "measuring")
    pressing = 0.0  # seconds
    saving = 0.0
    frames = 0
    exact_saves = 0
    with borrowed(task.launch) as program:
        game = SteppedGame(program, task.parcel)
        sight = start = game.reset()
        for _ in range(_TRIALS if not start.is_over else 0):
            if sight.is_over:
                sight = game.reset()
            started = time.perf_counter()
            bookmark = game.bookmark(sight)
            saving += time.perf_counter() - started
            presses: list[Press] = []
            sights = []
            started = time.perf_counter()
            while len(presses) < _PRESSES and not sight.is_over:
                action = game.actions[rng.integers(len(game.actions))]
                presses.append(Press(action, game.frames_in(_SECONDS_A_PRESS)))
                sights.append(sight := game.press(presses[-1]))
            pressing += time.perf_counter() - started
            frames += sum(press.frames for press in presses)
            started = time.perf_counter()
            game.go_back(bookmark)
            saving += time.perf_counter() - started
            exact_saves += [game.press(press) for press in presses] == sights
    if not frames:
        return "the game is over as soon as it begins"
    speed = f"{frames / pressing:,.0f} {'frames' if game.frames_a_second else 'moves'} a second"
    if not game.saves:
        return f"{speed}; it cannot save, so the search replays from the start, and is slow"
    cost = f"saving and restoring take {1000 * saving / _TRIALS:.1f} ms"
    return f"{speed}; {cost}, and were exact {exact_saves} times of {_TRIALS}"
