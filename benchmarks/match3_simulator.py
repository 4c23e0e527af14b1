"""Moves a second on an open 9x11 board, beside tile-match-gym's in the same run.

pip install --no-deps tile-match-gym==1.0.6 pygame    # it pins a Numba too old for ours
python benchmarks/match3_simulator.py
"""

import os
import random
import statistics
import time
from collections.abc import Callable

from levelsmith.core.parallel import worker_count
from levelsmith.match3 import Game, Level
from levelsmith.match3.rules import game_lengths

WIDTH, HEIGHT = 9, 11
ROUNDS, SECONDS_A_ROUND = 7, 1.0

Batch = Callable[[], int]  # plays a little, and returns the number of moves


def ours(bot: str, workers: int) -> Batch:
    board, game = Level(("." * WIDTH,) * HEIGHT).grid, Game.parse({"bot": bot})

    def play() -> int:
        os.environ["LEVELSMITH_WORKERS"] = str(workers)
        lengths = game_lengths([board], game, 4000 * workers, random.getrandbits(32))
        return int(lengths.clip(max=game.max_moves).sum())

    return play


def peer() -> Batch:
    """With no special pieces, and a random legal move."""
    from tile_match_gym.tile_match_env import TileMatchEnv

    moves = 30
    environment = TileMatchEnv(HEIGHT, WIDTH, 4, moves, [], [], seed=1)

    def play() -> int:
        _, details = environment.reset()
        for _ in range(moves):
            *_, details = environment.step(random.choice(details["effective_actions"]))
        return moves

    return play


def moves_a_second(play: Batch) -> float:
    started, moves = time.perf_counter(), 0
    while (elapsed := time.perf_counter() - started) < SECONDS_A_ROUND:
        moves += play()
    return moves / elapsed


def main() -> None:
    cores = worker_count()
    players = {
        "tile-match-gym, one core": peer(),
        "greedy bot, one core": ours("greedy", 1),
        "random bot, one core": ours("random", 1),
        f"greedy bot, {cores} cores": ours("greedy", cores),
    }
    for play in players.values():
        play()  # compiles
    # Taking turns spreads any other load on the machine over all of them.
    rounds = [[moves_a_second(play) for play in players.values()] for _ in range(ROUNDS)]
    speeds = [statistics.median(column) for column in zip(*rounds, strict=True)]
    for name, speed in zip(players, speeds, strict=True):
        print(f"{name:28}{speed:>12,.0f} moves/s{speed / speeds[0]:>9,.0f} x")


if __name__ == "__main__":
    main()
