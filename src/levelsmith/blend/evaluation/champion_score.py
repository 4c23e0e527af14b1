"""A model's scores on a challenger's corpus."""

import numpy as np

from levelsmith.blend.data.corpus import TRAINING
from levelsmith.blend.evaluation.metrics import familiarity
from levelsmith.blend.game.rules import play
from levelsmith.blend.game.sense import kinds_of, weave
from levelsmith.blend.model.storage import Model
from levelsmith.core.base.seeds import stream
from levelsmith.core.learning.trials import Scores, same_looks
from levelsmith.tiles.evaluation.champion_score import plays_alike

_WOVEN, _STRICTNESS = 0.35, 4  # of windows, that is enough; the power of familiarity
_UNFINISHED = 0.5  # of the score, since delivery can try again


def score(model: Model, challenger: Model, count: int, seed: int) -> Scores:
    """For a new segment of a random mix: how near it is to the mix, times its familiarity, less
    if its games lie apart, and halved if its agent does not finish it.

    A model of other games scores nothing."""
    legend = challenger.legend
    corpus = challenger.corpus
    own = model.legend.games
    scores = np.zeros(count)
    if own.keys() != legend.games.keys() or not all(
        plays_alike(own[k], legend.games[k]) for k in own
    ):
        return scores
    classes, known = _classes_in(challenger, model), corpus.grids[corpus.of_part(TRAINING)]
    order, seen = [list(legend.games).index(name) for name in own], set[bytes]()
    mixes = stream(seed, "mixes").dirichlet(np.ones(len(own)), count)
    latents = [model.mixed(mix[order], 1, stream(seed, at))[0] for at, mix in enumerate(mixes)]
    kinds = kinds_of(legend)
    for at, (mix, grid) in enumerate(
        zip(mixes, classes[model.decode(np.array(latents))], strict=True)
    ):
        if (grid >= 0).all() and grid.tobytes() not in seen and not challenger.is_copy(grid):
            seen.add(grid.tobytes())
            outcome, miss = play(grid, legend), np.abs(legend.shares(grid) - mix).max()
            is_stuck = outcome is not None and not outcome.finished
            familiar = familiarity(kinds[grid[None]], kinds[known])
            woven = 1 - (1 - mix.max()) * max(0, 1 - weave(grid[None], legend) / _WOVEN)
            scores[at] = (
                (1 - miss) * familiar**_STRICTNESS * woven * (_UNFINISHED if is_stuck else 1)
            )
    return scores


def _classes_in(challenger: Model, former: Model) -> np.ndarray:
    """What each of the former model's classes is now, by its commonest tile; -1 if that is gone."""
    legend, table = challenger.legend, [0]
    alike = same_looks(former.corpus.art[former.usual], challenger.corpus.art)
    for (game, symbol), tiles in zip(former.legend.classes[1:], alike[1:], strict=True):
        found = [one for one in challenger.corpus.classes[tiles] if legend.classes[one][0] == game]
        table.append(min(found, key=lambda one: legend.classes[one][1] != symbol, default=-1))
    return np.array(table)
