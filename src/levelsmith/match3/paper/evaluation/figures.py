"""A model's published figures, on requests and games that training and search never saw."""

import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from levelsmith.core.base.errors import UnmetRequestError
from levelsmith.core.base.progress import Progress
from levelsmith.core.base.seeds import derive_seed, stream
from levelsmith.core.levels.results import Figures, Results, share
from levelsmith.match3.game.outline import PLAYFIELD, Grid, Level
from levelsmith.match3.game.statistics import Statistics
from levelsmith.match3.game.symmetry import has_symmetry
from levelsmith.match3.paper.corpora import PAPER_GAMES
from levelsmith.match3.paper.data.corpus import Corpus
from levelsmith.match3.paper.evaluation.metrics import distinct, plagiarism, squares
from levelsmith.match3.paper.game.playing import play, play_grids
from levelsmith.match3.paper.generation.delivery import deliver
from levelsmith.match3.paper.model import checkpoint_metrics
from levelsmith.match3.paper.model.conditions import (
    Condition,
    familiar_requests,
    paper_requests,
    possible_requests,
)
from levelsmith.match3.paper.model.storage import Model
from levelsmith.match3.paper.request import OutlineRequest
from levelsmith.match3.settings import Evaluation

FRESH_GAMES = 1000
_PAPER_DRAWS = 5  # of the paper's 144 requests
_FAMILIAR_DRAWS = 30  # enough for a steady median at each size
_TIMED = 20  # levels, for a study's speed
# For a study's figures on our own requests.
_STUDY_DRAWS = 3
_STUDY_GAMES = 100

Sampler = Callable[[Sequence[Condition]], list[Grid]]


def evaluate(model: Model, settings: Evaluation, seed: int = 0) -> Results:
    """Measure a model: raw figures beside the open board's, and delivered ones, by group."""
    seed = derive_seed(seed, "test")
    corpus = model.corpus
    requests = possible_requests(corpus.game, settings.draws, seed)
    raw, samples = raw_figures(model, sampler_of(model, seed), requests, settings.games, seed)
    draws = -(-settings.deliveries * settings.draws // len(requests))  # rounded up
    deliveries = possible_requests(corpus.game, draws, derive_seed(seed, "deliveries"))
    chosen = stream(seed, "deliveries").permutation(len(deliveries))[: settings.deliveries]
    figures = {
        "raw": raw,
        "open_board": raw_figures(model, open_boards, requests, settings.games, seed)[0],
        "raw_paper_requests": paper_figures(model, sampler_of(model, seed), corpus, seed)[0],
        "open_board_paper_requests": paper_figures(model, open_boards, corpus, seed)[0],
        "delivered": _delivered_figures(model, [deliveries[index] for index in chosen], seed),
    }
    return Results(figures, samples)


def sampler_of(model: Model, seed: int) -> Sampler:
    rng = stream(seed, "sampling")
    return lambda requests: model.sample(requests, rng)


def open_boards(requests: Sequence[Condition]) -> list[Grid]:
    """Return an open board for each request, as the baseline that learns nothing."""
    return [np.full((request.height, request.width), PLAYFIELD, np.uint8) for request in requests]


def raw_figures(
    model: Model, sample: Sampler, requests: Sequence[Condition], games: int, seed: int
) -> tuple[Figures, list[dict[str, Any]]]:
    """Return the figures of one raw layout for each request, and a row about each layout."""
    corpus = model.corpus
    grids = sample(requests)
    played = play_grids(grids, corpus.game, games, seed)
    figures = {
        "size_accuracy": checkpoint_metrics.size_accuracy(requests, grids),
        **_common_figures(model, requests, grids, played),
        "in_style": share([model.style.admits(grid) for grid in grids]),
    }
    for name, symmetries in ("one_mirror", ("vertical", "horizontal")), ("quadrant", ("quadrant",)):
        mirrored = [
            grid
            for request, grid in zip(requests, grids, strict=True)
            if request.symmetry in symmetries
        ]
        figures[f"plagiarism_{name}"] = plagiarism(mirrored, model.grown | set(corpus.levels))
    for name, by_size in ("tile_distribution", True), ("tile_distribution_any_difficulty", False):
        familiar = familiar_requests(corpus, _FAMILIAR_DRAWS, seed, by_size)
        figures[name] = checkpoint_metrics.tile_distribution(
            familiar, sample(familiar), corpus.levels
        )
    return figures, _rows(requests, grids, played)


def paper_figures(
    model: Model, sample: Sampler, original: Corpus, seed: int
) -> tuple[Figures, list[dict[str, Any]]]:
    """Measure the paper's Table II, on several draws of its 144 requests that all models share."""
    draws = (paper_requests(original, derive_seed(seed, draw)) for draw in range(_PAPER_DRAWS))
    requests = [request for draw in draws for request in draw]
    grids = sample(requests)
    limit = original.game.move_limit
    played = play_grids(grids, original.game, PAPER_GAMES, seed)
    figures = {
        "size_accuracy": checkpoint_metrics.size_accuracy(requests, grids),
        "longest_run_accuracy": checkpoint_metrics.size_accuracy(
            requests, grids, checkpoint_metrics.longest_runs
        ),
        **{
            f"valid_with_{more}_more": share(
                statistics.median_moves <= limit + more for statistics in played
            )
            for more in (5, 10)
        },
        **_common_figures(model, requests, grids, played),
        "tile_distribution": checkpoint_metrics.tile_distribution(
            requests, grids, model.corpus.levels
        ),
    }
    return figures, _rows(requests, grids, played)


def _common_figures(
    model: Model, requests: Sequence[Condition], grids: Sequence[Grid], played: Sequence[Statistics]
) -> Figures:
    return checkpoint_metrics.difficulty(requests, played, model.corpus.game) | {
        "diversity": checkpoint_metrics.diversity(grids),
        "distinct": distinct(grids),
        "plagiarism": plagiarism(grids, model.grown | set(model.corpus.levels)),
        "copies_of_originals": plagiarism(grids, set(model.corpus.levels)),
    }


def _rows(
    requests: Sequence[Condition], grids: Sequence[Grid], played: Sequence[Statistics]
) -> list[dict[str, Any]]:
    return [
        {
            "size": f"{request.width}x{request.height}",
            "symmetry": request.symmetry,
            "target": request.moves,
            "median_moves": statistics.median_moves,
            "layout": Level.from_grid(grid).line,
        }
        for request, grid, statistics in zip(requests, grids, played, strict=True)
    ]


def _delivered_figures(model: Model, requests: Sequence[Condition], seed: int) -> Figures:
    """Generate a level for each request, and judge it again apart from the search that made it."""
    game = model.corpus.game
    successes = []
    seconds = 0.0
    progress = Progress("match3 evaluate", len(requests))
    for number, request in enumerate(requests):
        asked = {"size": request.size, "symmetry": request.symmetry, "moves": round(request.moves)}
        started = time.perf_counter()
        try:
            (delivered,) = deliver(
                model, OutlineRequest.parse(asked | {"seed": derive_seed(seed, number)})
            )
            successes.append((request, delivered.level))
        except UnmetRequestError:
            continue
        finally:
            seconds += time.perf_counter() - started
            progress.advance()
    levels = [level for _, level in successes]
    fresh = play(levels, game=game, games=FRESH_GAMES, seed=derive_seed(seed, "fresh games"))
    met = [
        level.size == request.size
        and has_symmetry(level.grid, request.symmetry)
        and statistics.meets(game, request.moves)
        and level not in model.known_levels
        for (request, level), statistics in zip(successes, fresh, strict=True)
    ]
    return {
        "requests": len(requests),
        "found": len(successes) / len(requests),
        "met": sum(met) / len(requests),
        "copies": sum(level in model.known_levels for level in levels),
        "in_style": share([model.style.admits(level.grid) for level in levels]),
        "seconds_a_level": seconds / max(1, len(successes)),
    }


def study(model: Model, original: Corpus, seed: int = 0) -> Results:
    """Return a variant's raw figures on the paper's 144 requests for `original`, and on ours."""
    seed = derive_seed(seed, "test")
    sample = sampler_of(model, seed)
    requests = possible_requests(original.game, _STUDY_DRAWS, seed)
    on_papers, samples = paper_figures(model, sample, original, seed)
    on_ours = raw_figures(model, sample, requests, _STUDY_GAMES, seed)[0]
    started = time.perf_counter()
    for request in requests[:_TIMED]:
        sample([request])
    on_papers["milliseconds_a_level"] = 1000 * (time.perf_counter() - started) / _TIMED
    if original.name == "stylized":
        from_paper = paper_requests(original, seed)
        on_papers.update(squares(from_paper, sample(from_paper)))
        on_ours.update(squares(requests, sample(requests)))
    return Results({"raw_paper_requests": on_papers, "raw": on_ours}, samples)
