"""Forage games a second on random maps, with each map's routes worked out anew."""

import os
import statistics
import time

import numpy as np

from levelsmith.balance import Game
from levelsmith.balance.rules import play_grids
from levelsmith.balance.starter import default_shares, random_maps
from levelsmith.core.parallel import worker_count

GAMES_A_ROUND, ROUNDS = 500_000, 5


def games_a_second(side: int, games: int, workers: int) -> float:
    os.environ["LEVELSMITH_WORKERS"] = str(workers)
    game, rng = Game(), np.random.default_rng(0)
    grids = random_maps(GAMES_A_ROUND // games, (side, side), default_shares(game), game, rng)
    play_grids(grids[:1], game, 1, 0)  # compiles
    seconds = []
    for seed in range(ROUNDS):
        started = time.perf_counter()
        play_grids(grids, game, games, seed)
        seconds.append(time.perf_counter() - started)
    return len(grids) * games / statistics.median(seconds)


def main() -> None:
    for side, games, cores in (6, 1000, 1), (6, 14, 1), (16, 1000, 1), (6, 1000, worker_count()):
        speed = games_a_second(side, games, cores)
        print(f"{side}x{side}, {games} games a map, {cores} cores: {speed:,.0f} games/s")


if __name__ == "__main__":
    main()
