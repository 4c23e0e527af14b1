"""Affordances that are predicted for a game with no legend, and how right they are."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray
from sklearn.ensemble import ExtraTreesRegressor

from levelsmith.core.levels.results import Figures, Results
from levelsmith.tiles.data.corpus import Corpus
from levelsmith.tiles.data.embedding.autoencoder import Embedding, TileFeatures
from levelsmith.tiles.data.embedding.profiles import SymbolProfile, profiles_of
from levelsmith.tiles.data.embedding.training import embed
from levelsmith.tiles.data.starter import starter_game
from levelsmith.tiles.game.description import AFFORDANCES, STARTER_GAMES
from levelsmith.tiles.game.tile_game import CENTRE, Game
from levelsmith.tiles.settings import Profile

Flags = NDArray[np.bool_]  # (..., affordances)
_SURER = 0.2  # the expected overlap by which a prediction must beat the rule, to replace it
_TREES, _STARTER_LEVELS = 300, 8


@cache
def _starter_profiles() -> list[SymbolProfile]:
    return [
        one for name in STARTER_GAMES for one in profiles_of(starter_game(name, _STARTER_LEVELS, 0))
    ]


def _flags(sets: Sequence[Sequence[str]]) -> Flags:
    return np.array([np.isin(AFFORDANCES, one) for one in sets])


def _overlap(first: Flags, second: Flags) -> np.ndarray:
    return np.asarray((first & second).sum(axis=-1) / np.maximum(1, (first | second).sum(axis=-1)))


def _by_rule(profiles: Sequence[SymbolProfile]) -> Flags:
    """The commonest is empty, and the rest are solid."""
    most = max(one.share for one in profiles)
    return _flags([("passable", "empty") if one.share == most else ("solid",) for one in profiles])


def _predicted(embedding: Embedding, profiles: Sequence[SymbolProfile]) -> Flags:
    """Each takes the affordances that best suit the known symbols which share its leaves."""
    known = [*embedding.profiles, *_starter_profiles()]
    truths, rule = _flags([one.affordances for one in known]), _by_rule(profiles)
    theirs, own = ([one.features for one in side] for side in (known, profiles))
    forest = ExtraTreesRegressor(_TREES, max_features=0.5, random_state=0).fit(theirs, truths)
    together = forest.apply(own)[:, None] == forest.apply(theirs)
    weights = (together / together.sum(axis=1, keepdims=True)).mean(axis=2)
    expected = weights @ _overlap(truths[:, None], truths)
    is_surer = (
        expected.max(axis=1) > (weights * _overlap(rule[:, None], truths)).sum(axis=1) + _SURER
    )
    return np.where(is_surer[:, None], truths[expected.argmax(axis=1)], rule)


def predict_affordances(embedding: Embedding, game: Game) -> dict[str, tuple[str, ...]]:
    """For each of a game's symbols, the affordances of those like it in the embedding's annotated
    games and in the starter games."""
    profiles = profiles_of(game)
    rows = zip(profiles, _predicted(embedding, profiles), strict=True)
    return {one.symbol: tuple(np.array(AFFORDANCES)[flags].tolist()) for one, flags in rows}


def affordance_figures(embedding: Embedding, game: Game, others: Sequence[Game]) -> Figures:
    """Predicted against annotated, as the overlap of the two sets for a cell. Beside ours are the
    rule, the autoencoder's reading of the pixels, and what is commonest in the other games."""
    profiles, symbols = profiles_of(game), game.symbols[game.contexts[:, CENTRE]]
    places = np.searchsorted([one.symbol for one in profiles], symbols)
    rows, numbers = np.unique(
        np.concatenate([TileFeatures.of(one).affordances for one in others]),
        axis=0,
        return_inverse=True,
    )
    guesses = {
        "overlap": _predicted(embedding, profiles)[places],
        "rule_overlap": _by_rule(profiles)[places],
        "pixels_overlap": embedding.decode(embedding.of_contexts(game, told=False))[1] > 0.5,
        "baseline_overlap": rows[
            np.bincount(numbers, np.concatenate([one.counts for one in others])).argmax()
        ]
        > 0,
    }
    truth, figures = _flags([one.affordances for one in profiles])[places], {}
    weights = np.bincount(np.concatenate([one.ravel() for one in game.context_grids]))
    for name, guess in guesses.items():
        sums = np.bincount(places, _overlap(truth, guess) * weights)
        figures[name] = float(sums.sum() / weights.sum())
        figures[f"{name}_by_symbol"] = float(np.mean(sums / np.bincount(places, weights)))
    return figures


def leave_one_out(
    corpus: Corpus, settings: Profile, seed: int = 0, *, device: str = "auto"
) -> Iterator[tuple[str, Results]]:
    """For each annotated game, its affordances as predicted by an embedding of the others."""
    annotated = [game for game in corpus.games if game.description.is_annotated]
    own = settings.embed.model_copy(update={"steps": settings.paper.embedding_steps})
    for game in annotated if len(annotated) > 1 else ():
        others = tuple(one for one in annotated if one is not game)
        embedding = embed(replace(corpus, games=others), own, seed, device=device)
        yield (
            f"without-{game.name}",
            Results({"affordances": affordance_figures(embedding, game, others)}),
        )
