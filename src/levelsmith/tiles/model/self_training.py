"""A few dozen levels cannot show a sampler all that makes one unplayable. So it also learns from
the best of its own candidates: those that the agent finishes, and that are most like the corpus."""

import numpy as np

from levelsmith.tiles.data import measures
from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.model.generator import GameGenerator
from levelsmith.tiles.model.sampler import FREE

_AN_EXEMPLAR = 8  # candidates in one level's style, of which the best is kept
_AT_ONCE, _DRIFT, _REMEMBERED = 256, 8, 0.65
_UNFINISHED, _A_BROKEN_PIPE, _COPIED = 18, 12, 10  # in corpus deviations, summed over the metrics
_MOST_COPIED = 0.2  # of a level, in one run


def best_candidates(
    generator: GameGenerator, count: int, drift: np.ndarray, rng: np.random.Generator
) -> tuple[list[Numbers], Floats]:
    """About one in eight of `count` candidates, with the style that each was asked for.

    `drift` sums up, over the rounds, how far each metric of the candidates as a whole is off.
    """
    game = generator.game
    known = generator.known_metrics
    exemplars = np.resize(rng.permutation(len(known)), -(-count // _AN_EXEMPLAR)).repeat(
        _AN_EXEMPLAR
    )
    blank = np.full((game.length, game.breadth), FREE)
    lots = np.array_split(exemplars, -(-len(exemplars) // _AT_ONCE))
    candidates = np.concatenate(
        [generator.sample(np.repeat(blank[None], len(lot), 0), lot, rng) for lot in lots]
    )
    spreads = known.std(axis=0) + 1e-9
    made = np.array([generator.metrics_of(lines) for lines in candidates])
    drift[:] = _REMEMBERED * drift + ((made.mean(axis=0) - known.mean(axis=0)) / spreads).clip(
        -1, 1
    )
    apart = ((made - known[exemplars]) / spreads).clip(-3, 3)
    costs = []
    for lines, own in zip(candidates, apart, strict=True):
        generator.leave_one_spawn(lines, blank, rng)
        symbols, outcome = generator.symbols_of(lines), generator.play(lines)
        cost = np.abs(own).sum() + _DRIFT * own @ drift
        if outcome and not outcome.finished:
            cost += _UNFINISHED * (2 - outcome.progress)
        if game.description.pipe:
            pipes, whole = measures.pipes(symbols, game.description)
            cost += _A_BROKEN_PIPE * (pipes - whole)
        copied = generator.copying.longest_run(symbols) / len(lines)
        costs.append(cost + _COPIED * max(0, copied - _MOST_COPIED))
    best = np.arange(0, len(exemplars), _AN_EXEMPLAR) + np.reshape(
        costs, (-1, _AN_EXEMPLAR)
    ).argmin(axis=1)
    return list(candidates[best]), generator.asked_styles(exemplars[best])
