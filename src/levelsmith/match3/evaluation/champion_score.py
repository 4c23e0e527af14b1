"""A model's scores on a challenger's corpus."""

import numpy as np

from levelsmith.core.base.seeds import stream
from levelsmith.core.learning.trials import Likeness, Scores, first_of_its_kind, patches_of
from levelsmith.match3.data.plans import Brief
from levelsmith.match3.data.stencils import pick
from levelsmith.match3.game.patterns import COPY, pattern_codes
from levelsmith.match3.game.verdict import verify_whole
from levelsmith.match3.model.designer import Designer
from levelsmith.match3.model.storage import HasGames

_GAMES, _DIFFICULTY_FOR_NOTHING = 101, 0.4


def score_games(model: HasGames, challenger: HasGames, each: int, seed: int) -> list[Scores]:
    """Return the scores of so many raw levels of each of the challenger's games."""
    return [
        _score_whole(model.games.get(name), designer, each, seed)
        for name, designer in challenger.games.items()
    ]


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
        verify_whole(levels, games=_GAMES, seed=seed, game=corpus.name), asked, strict=True
    ):
        pattern = pattern_codes(played.level.layers)
        nearness = max(0, 1 - abs(played.difficulty - difficulty) / _DIFFICULTY_FOR_NOTHING)
        counts = not played.flaw and challenger.originals.overlap(pattern) < COPY
        merits.append(counts * nearness * likeness.of(patches_of(pattern)))
    return np.asarray(first_of_its_kind(levels) * merits)
