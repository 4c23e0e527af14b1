from dataclasses import replace

from levelsmith.core.levels.sources import numbered
from levelsmith.match3.game.outline import Level
from levelsmith.match3.paper.data.corpus import play_corpus
from levelsmith.match3.paper.evaluation.champion_score import score_outlines as score


def test_a_model_of_another_corpus_is_judged_on_the_new_one(model, corpus):
    bars = [
        Level(("." * 8,) * rows + ("#" * 7 + ".",) + ("." * 8,) * (8 - rows))
        for rows in range(2, 8)
    ]
    other = replace(model, corpus=play_corpus("bars", numbered("bar", bars), corpus.game, 21, 0))
    at_home, abroad = (score(model, judge, 60, 0).mean() for judge in (model, other))
    assert at_home > 1.3 * abroad > 0
    stricter = replace(corpus, game=corpus.game.model_copy(update={"goal": 70}))
    assert not score(model, replace(model, corpus=stricter, games={}), 60, 0).any()
