"""A model's scores on a challenger's corpus."""

import numpy as np

from levelsmith.core.base.seeds import stream
from levelsmith.core.learning.trials import Likeness, Scores, is_first_occurrence, patches_of
from levelsmith.match3.data.plans import BoardSpec
from levelsmith.match3.game.patterns import COPY, pattern_codes
from levelsmith.match3.game.protocol.laying import pick
from levelsmith.match3.game.verdict import verify_whole
from levelsmith.match3.model.designer import Designer
from levelsmith.match3.model.storage import HasGames

_GAMES = 101
_DIFFICULTY_FOR_NOTHING = 0.4  # a level that misses by this much scores 0


def score_games(model: HasGames, challenger: HasGames, each: int, seed: int) -> list[Scores]:
    """Return the scores of so many raw levels of each of the challenger's games."""
    return [
        _score_whole(model.games.get(name), designer, each, seed)
        for name, designer in challenger.games.items()
    ]


def _score_whole(designer: Designer | None, challenger: Designer, count: int, seed: int) -> Scores:
    """Score `count` raw levels of one game.

    A new and valid level scores its nearness to the asked difficulty, times its likeness to the
    game's levels. Any other scores 0.
    """
    corpus = challenger.corpus
    if designer is None or designer.corpus.rules != corpus.rules:
        return np.zeros(count)
    asked = stream(seed, "difficulties").uniform(0.1, 0.9, count).tolist()
    levels = []
    for number, difficulty in enumerate(asked):
        rng = stream(seed, "whole", number)
        example = pick(corpus.entries, rng).level
        can_lay = example.mechanics and set(example.mechanics) <= set(designer.corpus.style.habits)
        brief = BoardSpec(example.size, None, example.mechanics if can_lay else None)
        levels.append(designer.sample(brief, example.move_limit, difficulty, rng)[0])
    likeness = Likeness(patches_of(pattern_codes(entry.level.layers)) for entry in corpus.entries)
    merits = []
    verdicts = verify_whole(levels, games=_GAMES, seed=seed, game=corpus.name, format=corpus.format)
    for played, difficulty in zip(verdicts, asked, strict=True):
        pattern = pattern_codes(played.level.layers)
        nearness = max(0, 1 - abs(played.difficulty - difficulty) / _DIFFICULTY_FOR_NOTHING)
        if not played.flaw and challenger.originals.overlap(pattern) < COPY:
            merits.append(nearness * likeness.of(patches_of(pattern)))
        else:
            merits.append(0.0)
    return np.asarray(is_first_occurrence(levels) * merits)
