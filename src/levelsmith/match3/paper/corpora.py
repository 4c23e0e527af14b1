"""The paper's two corpora, and its split of each."""

from dataclasses import replace

import numpy as np

from levelsmith.core.base.seeds import derive_seed, stream
from levelsmith.core.levels.sources import numbered
from levelsmith.match3.game.outline import SIZES
from levelsmith.match3.paper.data.corpus import Corpus, play_corpus
from levelsmith.match3.paper.data.starter import starter_levels, stylized_levels
from levelsmith.match3.settings import Game

PAPER_GAMES = 30  # on each level
RULE_LEVELS = 117  # that the paper added to its designers' 81
_VALIDATION_SHARE, _TEST_SHARE = 15 / 198, 13 / 198


def main_corpus(designed: Corpus, seed: int = 0) -> Corpus:
    """Return the paper's main corpus: the `designed` one, and more levels made by rules."""
    levels = starter_levels(RULE_LEVELS, derive_seed(seed, "rule levels"), SIZES)
    ruled = play_corpus("rules", numbered("rules", levels), designed.game, PAPER_GAMES, seed)
    return Corpus(f"{designed.name}+rules", designed.game, designed.entries + ruled.entries)


def stylized_corpus(game: Game, seed: int = 0) -> Corpus:
    """Return the paper's second corpus, of levels made of 2x2 blocks, as played by `game`."""
    levels = numbered("stylized", stylized_levels(seed))
    return play_corpus("stylized", levels, game, PAPER_GAMES, seed)


def split(corpus: Corpus) -> tuple[Corpus, Corpus, Corpus]:
    """Return training, validation and test levels in the paper's shares, the same in every run."""
    entries = list({entry.level: entry for entry in corpus.entries}.values())
    order = stream(0, "split").permutation(len(entries))
    sizes = [max(1, round(len(order) * share)) for share in (_TEST_SHARE, _VALIDATION_SHARE)]
    ends = np.cumsum(sizes)
    test, validation, training = (
        replace(corpus, entries=tuple(entries[index] for index in part))
        for part in np.split(order, ends)
    )
    return training, validation, test
