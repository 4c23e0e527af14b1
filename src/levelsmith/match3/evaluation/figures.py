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
from levelsmith.match3.data.plans import Brief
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
    each = [_measure(model, name, settings, derive_seed(seed, "test")) for name in model.games]
    figures = {group: values for own in each for group, values in own.figures.items()}
    return Results(figures, [row for own in each for row in own.samples])


def _measure(model: HasGames, game: str, settings: WholeEvaluation, seed: int) -> Results:
    designer = model.games[game]
    corpus, asked = designer.corpus, DIFFICULTIES * settings.draws
    rng, limit = stream(seed, "whole levels"), corpus.usual_limit
    makers: dict[str, Callable[[float], WholeLevel]] = {
        "raw": lambda aim: designer.sample(Brief(), limit, aim, rng)[0],
        "not_told": lambda aim: designer.sample(Brief(), limit, None, rng)[0],
        "no_surrogate": lambda aim: compose(Brief(), corpus.style, BREADTH, rng)[0].level(
            corpus.rules, limit
        ),
    }
    figures, samples = {}, list[dict[str, Any]]()
    progress = Progress(f"match3 evaluate {corpus.name}", len(makers) * len(asked))
    for kind, make in makers.items():
        levels = []
        for aim in asked:
            levels.append(make(aim))
            progress.advance()
        fresh = derive_seed(seed, "raw games")
        played = verify_whole(levels, games=settings.games, seed=fresh, game=game)
        pairs = list(zip(asked, played, strict=True))
        figures[f"{corpus.name}_{kind}"] = _look(designer, levels) | {
            "valid": share(not one.flaw for one in played),
            "mean_error": float(np.mean([abs(one.difficulty - aim) for aim, one in pairs])),
        }
        row = {"game": corpus.name, "kind": kind}
        rows = [row | {"asked": aim, "difficulty": one.difficulty} for aim, one in pairs]
        if kind == "raw":
            for shown, level in zip(rows, levels[: len(DIFFICULTIES)], strict=False):
                shown["level"] = level.text
        samples += rows
    figures[f"{corpus.name}_delivered"] = _delivered(model, game, settings.deliveries, seed)
    return Results(figures, samples)


def _look(designer: Designer, levels: Sequence[WholeLevel]) -> Figures:
    return {
        "requests": len(levels),
        "copies": share(
            designer.originals.overlap(pattern_codes(one.layers)) >= COPY for one in levels
        ),
        "copies_of_drafts": share(
            designer.known_drafts.overlap(cell_codes(one.layers)) >= COPY for one in levels
        ),
        "symmetric": share(whole_symmetry(one.layers) != "unknown" for one in levels),
        "two_or_three_mechanics": share(len(one.mechanics) in (2, 3) for one in levels),
    }


def _delivered(model: HasGames, game: str, count: int, seed: int) -> Figures:
    designer = model.games[game]
    levels, verdicts, seconds = [], [], 0.0
    progress = Progress(f"match3 evaluate {designer.corpus.name}", count)
    for number in range(count):
        asked, own_seed = _SPREAD_OUT[number % len(_SPREAD_OUT)], derive_seed(seed, "whole", number)
        limit, started = designer.corpus.usual_limit, time.perf_counter()
        try:
            (played,) = generate_whole(
                model, game, move_limit=limit, difficulty=asked, seed=own_seed
            )
            levels.append(played.level)
        except UnmetRequestError:
            continue
        finally:
            seconds += time.perf_counter() - started
            progress.advance()
        fresh = derive_seed(own_seed, "fresh games")
        verdicts += verify_whole(levels[-1:], seed=fresh, difficulty=asked, game=game)
    misses = [abs(one.difficulty - (one.asked or 0)) for one in verdicts]
    return _look(designer, levels) | {
        "requests": count,
        "valid": share(not one.flaw for one in verdicts),
        "mean_error": sum(misses) / max(1, len(misses)),
        "met": sum(one.ok for one in verdicts) / count,
        "seconds_a_level": seconds / max(1, len(levels)),
    }
