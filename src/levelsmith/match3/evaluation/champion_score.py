"""A model's scores on a challenger's corpus."""

import numpy as np

from levelsmith.core.seeds import stream
from levelsmith.core.trials import Likeness, Scores, first_of_its_kind, patches_of
from levelsmith.match3.data.style import flips
from levelsmith.match3.data.whole.plans import Brief
from levelsmith.match3.data.whole.stencils import pick
from levelsmith.match3.game.level import Level, box_size
from levelsmith.match3.game.rules import median_moves
from levelsmith.match3.game.whole.symmetry import COPY, pattern_codes
from levelsmith.match3.game.whole.verdict import verify_whole
from levelsmith.match3.model.conditions import familiar_requests
from levelsmith.match3.model.designer import Designer
from levelsmith.match3.model.storage import Model

_GAMES, _MOVES_FOR_NOTHING, _DIFFICULTY_FOR_NOTHING = 101, 8, 0.4


def score(model: Model, challenger: Model, count: int, seed: int) -> Scores:
    """The challenger's games of whole levels share a third of the requests."""
    each = max(1, count // (3 * max(1, len(challenger.games))))
    whole = [
        _score_whole(model.games.get(name), designer, each, seed)
        for name, designer in challenger.games.items()
    ]
    rest = max(1, count - each * len(whole))
    return np.concatenate([_score_outlines(model, challenger, rest, seed), *whole])


def _score_whole(designer: Designer | None, challenger: Designer, count: int, seed: int) -> Scores:
    """For a new and valid level: how near it is to the asked difficulty, times its likeness."""
    corpus = challenger.corpus
    if designer is None or designer.corpus.rules != corpus.rules:
        return np.zeros(count)
    asked, levels = stream(seed, "difficulties").uniform(0.1, 0.9, count).tolist(), []
    for number, difficulty in enumerate(asked):
        rng = stream(seed, "whole", number)
        own = pick(corpus.entries, rng).level
        can_lay = own.mechanics and set(own.mechanics) <= set(designer.corpus.style.habits)
        brief = Brief(own.size, None, own.mechanics if can_lay else None)
        levels.append(designer.sample(brief, own.move_limit, difficulty, rng)[0])
    likeness = Likeness(patches_of(pattern_codes(entry.level.layers)) for entry in corpus.entries)
    merits = []
    for played, difficulty in zip(
        verify_whole(levels, games=_GAMES, seed=seed), asked, strict=True
    ):
        pattern = pattern_codes(played.level.layers)
        nearness = max(0, 1 - abs(played.difficulty - difficulty) / _DIFFICULTY_FOR_NOTHING)
        counts = not played.flaw and challenger.originals.overlap(pattern) < COPY
        merits.append(counts * nearness * likeness.of(patches_of(pattern)))
    return np.asarray(first_of_its_kind(levels) * merits)


def _score_outlines(model: Model, challenger: Model, count: int, seed: int) -> Scores:
    """For a new level of the asked size: how near it is to the asked moves, times its likeness."""
    corpus = challenger.corpus
    if model.corpus.game != corpus.game:
        return np.zeros(count)
    choices = familiar_requests(corpus, count, seed)
    requests = [choices[at] for at in stream(seed, "requests").permutation(len(choices))[:count]]
    grids = model.sample(requests, stream(seed, "sampling"))
    misses = median_moves(grids, corpus.game, _GAMES, seed) - [one.moves for one in requests]
    levels = [Level.from_grid(grid) for grid in grids]
    originals = {Level.from_grid(grid) for level in corpus.levels for grid in flips(level.grid)}
    likeness = Likeness(patches_of(level.grid) for level in corpus.levels)
    merits = [
        (box_size(grid) == request.size and level not in originals) * likeness.of(patches_of(grid))
        for request, grid, level in zip(requests, grids, levels, strict=True)
    ]
    nearness = np.maximum(0, 1 - np.abs(misses) / _MOVES_FOR_NOTHING)
    return np.asarray(first_of_its_kind(levels) * nearness * merits)
