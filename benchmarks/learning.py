"""What grows with a tile corpus, and what a verified level costs beside a raw one."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np

import levelsmith
from benchmarks.cases import NO_RUN, Case, Work
from benchmarks.simulators import side_scroller
from levelsmith import tiles
from levelsmith.pipelines import PIPELINES
from levelsmith.workspace.champions.lookup import LocalLookup

_BRIEF = {"width": 48, "steps": 100, "batch_size": 256, "learning_rate": 0.003, "compactness": 3}


@contextmanager
def clustering(scale: int, *, is_plain: bool = False) -> Iterator[Work]:
    """With the embedding of each tile. The plain way takes three levels and one radius, since its
    time and memory grow with the square of the tiles."""
    from sklearn.cluster import DBSCAN

    from levelsmith.tiles.data.embedding.clustering import find_clusters
    from levelsmith.tiles.settings import EmbeddingTraining

    game, rng = side_scroller(), np.random.default_rng(0)
    settings = EmbeddingTraining(**_BRIEF, checkpoints=1, threads=1)
    embedding = tiles.embed(tiles.Corpus("benchmark", (game,)), settings)
    # Shuffled columns make new contexts, as more levels would.
    grids = {
        f"{name} {copy}": rng.permutation(grid, axis=1) if copy else grid
        for copy in range(scale)
        for name, grid in list(game.grids.items())[: 3 if is_plain else None]
    }
    game = replace(game, grids=grids)

    def cluster() -> int:
        vectors = embedding.of_contexts(game)
        if is_plain:
            DBSCAN(1.0).fit(vectors[np.concatenate([one.ravel() for one in game.context_grids])])
        else:
            find_clusters(game, vectors, 0)
        return len(grids)

    yield cluster


@contextmanager
def delivery(pipeline: str, raw: bool, scale: int) -> Iterator[Work]:
    library = getattr(levelsmith, pipeline)
    model = library.load_model(levelsmith.find_model(pipeline))
    library.generate(model, seed=1)
    yield lambda: len(library.generate(model, 10 * scale, seed=2, raw=raw))


@contextmanager
def whole_delivery(raw: bool, scale: int) -> Iterator[Work]:
    model = levelsmith.match3.load_model(levelsmith.find_model("match3"))
    generate = partial(levelsmith.match3.generate_whole, model, next(iter(model.games)), raw=raw)
    generate(seed=1)
    yield lambda: len(generate(5 * scale, move_limit=20, difficulty=0.5, seed=2))


CASES = [
    Case(
        "match3 whole delivery",
        "level",
        partial(whole_delivery, False),
        "raw",
        partial(whole_delivery, True),
        "" if LocalLookup("match3").champion else NO_RUN,
    ),
    Case("tiles clustering", "level", clustering, "every tile", partial(clustering, is_plain=True)),
    *(
        Case(
            f"{pipeline} delivery",
            "level",
            partial(delivery, pipeline, False),
            "raw",
            partial(delivery, pipeline, True),
            "" if LocalLookup(pipeline).champion else NO_RUN,
        )
        for pipeline in PIPELINES
    ),
]
