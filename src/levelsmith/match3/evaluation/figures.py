"""The published figures for a game's whole levels, on seeds that training and search never saw."""

import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from levelsmith.core.base.errors import UnmetRequestError
from levelsmith.core.base.progress import Progress
from levelsmith.core.base.seeds import derive_seed, stream
from levelsmith.core.levels.results import Figures, Results, share
from levelsmith.match3.data.composing import compose
from levelsmith.match3.data.plans import BoardSpec
from levelsmith.match3.game.level import WholeLevel
from levelsmith.match3.game.patterns import COPY, cell_codes, pattern_codes, whole_symmetry
from levelsmith.match3.game.verdict import verify_whole
from levelsmith.match3.generation.delivery import generate_whole
from levelsmith.match3.model.designer import BREADTH, Designer
from levelsmith.match3.model.storage import HasGames
from levelsmith.match3.settings import WholeEvaluation

DIFFICULTIES = tuple(tenths / 10 for tenths in range(1, 10))
_SPREAD_OUT = (0.5, 0.1, 0.9, 0.3, 0.7, 0.2, 0.8, 0.4, 0.6)  # so that a few deliveries span them


def evaluate_whole(model: HasGames, settings: WholeEvaluation, seed: int = 0) -> Results:
    """Measure whole levels of each of `model.games`, at that game's median move limit.

    The groups are NAME_raw, NAME_delivered, and the controls NAME_not_told and NAME_no_surrogate.
    """
    by_game = [_measure(model, name, settings, derive_seed(seed, "test")) for name in model.games]
    figures = {group: values for results in by_game for group, values in results.figures.items()}
    return Results(figures, [row for results in by_game for row in results.samples])


def _measure(model: HasGames, game: str, settings: WholeEvaluation, seed: int) -> Results:
    designer = model.games[game]
    corpus = designer.corpus
    asked = DIFFICULTIES * settings.draws
    rng = stream(seed, "whole levels")
    limit = corpus.usual_limit

    def unguided(aim: float) -> WholeLevel:
        best_draft = compose(BoardSpec(), corpus.style, BREADTH, rng)[0]
        return best_draft.level(corpus.rules, limit)

    makers: dict[str, Callable[[float], WholeLevel]] = {
        "raw": lambda aim: designer.sample(BoardSpec(), limit, aim, rng)[0],
        "not_told": lambda aim: designer.sample(BoardSpec(), limit, None, rng)[0],
        "no_surrogate": unguided,
    }
    figures = {}
    samples: list[dict[str, Any]] = []
    progress = Progress(f"match3 evaluate {corpus.name}", len(makers) * len(asked))
    for kind, make in makers.items():
        levels = []
        for aim in asked:
            levels.append(make(aim))
            progress.advance()
        fresh_seed = derive_seed(seed, "raw games")
        played = verify_whole(
            levels, games=settings.games, seed=fresh_seed, game=game, format=corpus.format
        )
        pairs = list(zip(asked, played, strict=True))
        figures[f"{corpus.name}_{kind}"] = _design_figures(designer, levels) | {
            "valid": share(not verdict.flaw for verdict in played),
            "mean_error": float(np.mean([abs(verdict.difficulty - aim) for aim, verdict in pairs])),
        }
        row = {"game": corpus.name, "kind": kind}
        rows = [row | {"asked": aim, "difficulty": verdict.difficulty} for aim, verdict in pairs]
        if kind == "raw":
            for shown, level in zip(rows, levels[: len(DIFFICULTIES)], strict=False):
                shown["level"] = level.text
        samples += rows
    figures[f"{corpus.name}_delivered"] = _delivered_figures(model, game, settings.deliveries, seed)
    return Results(figures, samples)


def _design_figures(designer: Designer, levels: Sequence[WholeLevel]) -> Figures:
    """Return the figures that need no play: copies, symmetry and the number of mechanics."""
    return {
        "requests": len(levels),
        "copies": share(
            designer.originals.overlap(pattern_codes(level.layers)) >= COPY for level in levels
        ),
        "copies_of_drafts": share(
            designer.known_drafts.overlap(cell_codes(level.layers)) >= COPY for level in levels
        ),
        "symmetric": share(whole_symmetry(level.layers) != "unknown" for level in levels),
        "two_or_three_mechanics": share(len(level.mechanics) in (2, 3) for level in levels),
    }


def _delivered_figures(model: HasGames, game: str, count: int, seed: int) -> Figures:
    """Generate `count` levels in full, and measure them on games that the search never saw."""
    designer = model.games[game]
    levels, verdicts = [], []
    seconds = 0.0
    progress = Progress(f"match3 evaluate {designer.corpus.name}", count)
    for number in range(count):
        asked = _SPREAD_OUT[number % len(_SPREAD_OUT)]
        level_seed = derive_seed(seed, "whole", number)
        limit = designer.corpus.usual_limit
        started = time.perf_counter()
        try:
            (played,) = generate_whole(
                model, game, move_limit=limit, difficulty=asked, seed=level_seed
            )
            levels.append(played.level)
        except UnmetRequestError:
            continue
        finally:
            seconds += time.perf_counter() - started
            progress.advance()
        fresh_seed = derive_seed(level_seed, "fresh games")
        verdicts += verify_whole(
            levels[-1:], seed=fresh_seed, difficulty=asked, game=game, format=designer.corpus.format
        )
    misses = [abs(verdict.difficulty - (verdict.asked or 0)) for verdict in verdicts]
    return _design_figures(designer, levels) | {
        "requests": count,
        "valid": share(not verdict.flaw for verdict in verdicts),
        "mean_error": sum(misses) / max(1, len(misses)),
        "met": sum(verdict.ok for verdict in verdicts) / count,
        "seconds_a_level": seconds / max(1, len(levels)),
    }
