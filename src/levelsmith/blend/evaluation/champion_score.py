"""A model's scores on a challenger's corpus."""

import numpy as np

from levelsmith.blend.data.corpus import TRAINING
from levelsmith.blend.evaluation.metrics import familiarity
from levelsmith.blend.game.judges import panel_of
from levelsmith.blend.game.sense import kinds_of, weave
from levelsmith.blend.model.storage import Model
from levelsmith.core.base.seeds import stream
from levelsmith.core.learning.trials import Scores, matching_pictures
from levelsmith.tiles.evaluation.champion_score import plays_alike

_ENOUGH_WEAVE = 0.35  # the share of windows with two games that earns the full score
_STRICTNESS = 4  # the power to which familiarity is raised
_UNFINISHED = 0.5  # of the score, since delivery can try again


def score(model: Model, challenger: Model, count: int, seed: int) -> Scores:
    """Return a score for each of `count` new segments of random mixes.

    A score is the segment's nearness to its mix, times its familiarity. It is less if the games lie
    apart, and is halved if the agent does not finish the segment. A model of other games scores
    nothing.
    """
    legend = challenger.legend
    corpus = challenger.corpus
    model_games = model.legend.games
    scores = np.zeros(count)
    if model_games.keys() != legend.games.keys():
        return scores
    if not all(plays_alike(model_games[name], legend.games[name]) for name in model_games):
        return scores
    classes = _classes_in(challenger, model)
    training_grids = corpus.grids[corpus.of_part(TRAINING)]
    order = [list(legend.games).index(name) for name in model_games]
    mixes = stream(seed, "mixes").dirichlet(np.ones(len(model_games)), count)
    latents = [
        model.mixed(mix[order], 1, stream(seed, index))[0] for index, mix in enumerate(mixes)
    ]
    kinds = kinds_of(legend)
    grids = classes[model.decode(np.array(latents))]
    seen: set[bytes] = set()
    for index, (mix, grid) in enumerate(zip(mixes, grids, strict=True)):
        has_lost_class = (grid < 0).any()
        if has_lost_class or grid.tobytes() in seen or challenger.is_copy(grid):
            continue
        seen.add(grid.tobytes())
        level = legend.level_of(grid)
        panel = panel_of(legend, level)
        outcome = panel.solve(level.map, hasty=True) if panel.can("solve") else None
        mix_error = np.abs(legend.shares(grid) - mix).max()
        familiar = familiarity(kinds[grid[None]], kinds[training_grids])
        woven = 1 - (1 - mix.max()) * max(0, 1 - weave(grid[None], legend) / _ENOUGH_WEAVE)
        scores[index] = (1 - mix_error) * familiar**_STRICTNESS * woven
        if outcome is not None and not outcome.finished:
            scores[index] *= _UNFINISHED
    return scores


def _classes_in(challenger: Model, former: Model) -> np.ndarray:
    """Return the challenger's class for each of the former model's, or -1 where it has none.

    A class is recognised by the picture of its commonest tile.
    """
    legend = challenger.legend
    table = [0]
    alike = matching_pictures(former.corpus.art[former.usual], challenger.corpus.art)
    for (game, symbol), tiles in zip(former.legend.classes[1:], alike[1:], strict=True):
        labels = challenger.corpus.classes[tiles]
        matches = [label for label in labels if legend.classes[label][0] == game]
        # A match that also has the same symbol is preferred.
        table.append(min(matches, key=lambda label: legend.classes[label][1] != symbol, default=-1))
    return np.array(table)
