"""A few dozen levels cannot show a writer all that makes one unplayable. So it also learns from
the best of its own drafts: those that the agent finishes, and that are most like the corpus."""

import numpy as np

from levelsmith.tiles.data import measures
from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.generation.delivery import Search
from levelsmith.tiles.model.generator import Maker
from levelsmith.tiles.model.sampler import FREE

_A_HOME = 8  # drafts in one level's style, of which the best is kept
_AT_ONCE, _DRIFT, _REMEMBERED = 256, 8, 0.65
_UNFINISHED, _A_BROKEN_PIPE, _COPIED = 18, 12, 10  # in corpus deviations, summed over the metrics
_MOST_COPIED = 0.2  # of a level, in one run


def best_drafts(
    maker: Maker, count: int, drift: np.ndarray, rng: np.random.Generator
) -> tuple[list[Numbers], Floats]:
    """About one in eight of `count` drafts, with the style that each was asked for.

    `drift` sums up, over the rounds, how far each metric of the drafts as a whole is off.
    """
    game, search = maker.game, Search(maker)
    known = maker.known_metrics
    homes = np.resize(rng.permutation(len(known)), -(-count // _A_HOME)).repeat(_A_HOME)
    blank = np.full((game.length, game.breadth), FREE)
    lots = np.array_split(homes, -(-len(homes) // _AT_ONCE))
    drafts = np.concatenate(
        [maker.sample(np.repeat(blank[None], len(lot), 0), lot, rng) for lot in lots]
    )
    spreads = known.std(axis=0) + 1e-9
    made = np.array([maker.metrics_of(lines) for lines in drafts])
    drift[:] = _REMEMBERED * drift + ((made.mean(axis=0) - known.mean(axis=0)) / spreads).clip(
        -1, 1
    )
    apart = ((made - known[homes]) / spreads).clip(-3, 3)
    costs = []
    for lines, own in zip(drafts, apart, strict=True):
        search.leave_one_spawn(lines, blank, rng)
        symbols, outcome = maker.symbols_of(lines), maker.play(lines)
        cost = np.abs(own).sum() + _DRIFT * own @ drift
        if outcome and not outcome.finished:
            cost += _UNFINISHED * (2 - outcome.progress)
        if game.description.pipe:
            pipes, whole = measures.pipes(symbols, game.description)
            cost += _A_BROKEN_PIPE * (pipes - whole)
        copied = search.copying.longest_run(symbols) / len(lines)
        costs.append(cost + _COPIED * max(0, copied - _MOST_COPIED))
    best = np.arange(0, len(homes), _A_HOME) + np.reshape(costs, (-1, _A_HOME)).argmin(axis=1)
    return list(drafts[best]), maker.asked_styles(homes[best])
