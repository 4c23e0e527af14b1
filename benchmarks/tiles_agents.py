"""Milliseconds a level for each game's agent, and how clustering grows with the levels.

python benchmarks/tiles_agents.py [FOLDER]    # by default, the starter games
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from levelsmith import tiles
from levelsmith.tiles.clustering import find_clusters
from levelsmith.tiles.settings import CorpusSettings, EmbeddingTraining

_BRIEF = {"width": 48, "steps": 100, "batch_size": 256, "learning_rate": 0.003, "compactness": 3}


def main() -> None:
    sources = {Path(folder).name: Path(folder) for folder in sys.argv[1:]}
    corpus = tiles.make_corpus(sources, CorpusSettings(starter_levels=30), 0)
    for game in corpus.games:
        levels = [game.level_of(grid) for grid in game.grids.values()]
        if tiles.play(levels[0], game.description):  # this compiles, too
            started = time.process_time()
            outcomes = [tiles.play(level, game.description) for level in levels]
            each = 1000 * (time.process_time() - started) / len(levels)
            finished = sum(one.finished for one in outcomes)
            print(f"{game.name}: finishes {finished} of {len(levels)}, {each:.2f} ms a level")
    embedding = tiles.embed(corpus, EmbeddingTraining(**_BRIEF, checkpoints=1, threads=1))
    game, rng = corpus.game(), np.random.default_rng(0)
    for times in 1, 10:
        # Shuffled columns make new contexts, as more levels would.
        grids = {
            f"{name} {copy}": rng.permutation(grid, axis=1) if copy else grid
            for copy in range(times)
            for name, grid in game.grids.items()
        }
        larger, started = replace(game, grids=grids), time.process_time()
        find_clusters(larger, embedding.of_contexts(larger), 0)
        seconds = time.process_time() - started
        print(f"{len(grids)} {game.name} levels are embedded and clustered in {seconds:.1f} s")


if __name__ == "__main__":
    main()
