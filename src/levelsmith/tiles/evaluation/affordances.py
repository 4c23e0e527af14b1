"""Predicting affordances for a game with no legend, and measuring how right they are."""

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
_MARGIN = 0.2  # the expected overlap by which a prediction must beat the rule, to replace it
_TREES = 300
_STARTER_LEVELS = 8  # of each starter game, from which its profiles are taken


@cache
def _starter_profiles() -> list[SymbolProfile]:
    profiles = []
    for name in STARTER_GAMES:
        profiles += profiles_of(starter_game(name, _STARTER_LEVELS, 0))
    return profiles


def _flags(sets: Sequence[Sequence[str]]) -> Flags:
    """Return each set of affordances as a row of flags."""
    return np.array([np.isin(AFFORDANCES, affordances) for affordances in sets])


def _overlap(first: Flags, second: Flags) -> np.ndarray:
    """Return the intersection over the union of sets of affordances."""
    return np.asarray((first & second).sum(axis=-1) / np.maximum(1, (first | second).sum(axis=-1)))


def _by_rule(profiles: Sequence[SymbolProfile]) -> Flags:
    """Return affordances by a simple rule: the commonest symbol is empty, and the rest solid."""
    largest = max(profile.share for profile in profiles)
    empty, solid = ("passable", "empty"), ("solid",)
    return _flags([empty if profile.share == largest else solid for profile in profiles])


def _predicted(embedding: Embedding, profiles: Sequence[SymbolProfile]) -> Flags:
    """Return each symbol's affordances, as a forest of trees predicts them from its profile.

    A symbol takes the affordances that best suit the known symbols which share its leaves, unless
    the rule's are nearly as good.
    """
    known = [*embedding.profiles, *_starter_profiles()]
    known_flags = _flags([profile.affordances for profile in known])
    known_features = [profile.features for profile in known]
    features = [profile.features for profile in profiles]
    rule_flags = _by_rule(profiles)
    forest = ExtraTreesRegressor(_TREES, max_features=0.5, random_state=0)
    forest.fit(known_features, known_flags)
    # The shape is (symbols, known symbols, trees).
    shares_leaf = forest.apply(features)[:, None] == forest.apply(known_features)
    weights = (shares_leaf / shares_leaf.sum(axis=1, keepdims=True)).mean(axis=2)
    expected = weights @ _overlap(known_flags[:, None], known_flags)
    expected_of_rule = (weights * _overlap(rule_flags[:, None], known_flags)).sum(axis=1)
    beats_rule = expected.max(axis=1) > expected_of_rule + _MARGIN
    return np.where(beats_rule[:, None], known_flags[expected.argmax(axis=1)], rule_flags)


def predict_affordances(embedding: Embedding, game: Game) -> dict[str, tuple[str, ...]]:
    """Return the likely affordances of each of a game's symbols.

    They are those of like symbols in the embedding's annotated games and in the starter games.
    """
    profiles = profiles_of(game)
    rows = zip(profiles, _predicted(embedding, profiles), strict=True)
    return {profile.symbol: tuple(np.array(AFFORDANCES)[flags].tolist()) for profile, flags in rows}


def affordance_figures(embedding: Embedding, game: Game, others: Sequence[Game]) -> Figures:
    """Return the mean overlap of predicted and annotated affordances, by cell and by symbol.

    Beside our prediction are three others: the rule, the autoencoder's reading of the pixels, and
    the set of affordances that is commonest in the other games.
    """
    profiles = profiles_of(game)
    symbols = game.symbols[game.contexts[:, CENTRE]]
    codes = np.searchsorted([profile.symbol for profile in profiles], symbols)  # by context
    baseline = _commonest_affordances(others)
    guesses = {
        "overlap": _predicted(embedding, profiles)[codes],
        "rule_overlap": _by_rule(profiles)[codes],
        "pixels_overlap": embedding.decode(embedding.of_contexts(game, told=False))[1] > 0.5,
        "baseline_overlap": baseline,
    }
    truth = _flags([profile.affordances for profile in profiles])[codes]
    weights = np.bincount(np.concatenate([grid.ravel() for grid in game.context_grids]))
    figures = {}
    for name, guess in guesses.items():
        sums = np.bincount(codes, _overlap(truth, guess) * weights)
        figures[name] = float(sums.sum() / weights.sum())
        figures[f"{name}_by_symbol"] = float(np.mean(sums / np.bincount(codes, weights)))
    return figures


def _commonest_affordances(games: Sequence[Game]) -> Flags:
    """Return the set of affordances that most of the games' cells have."""
    by_tile = np.concatenate([TileFeatures.of(game).affordances for game in games])
    sets, set_of_tile = np.unique(by_tile, axis=0, return_inverse=True)
    cells = np.bincount(set_of_tile, np.concatenate([game.counts for game in games]))
    return np.asarray(sets[cells.argmax()] > 0)


def leave_one_out(
    corpus: Corpus, settings: Profile, seed: int = 0, *, device: str = "auto"
) -> Iterator[tuple[str, Results]]:
    """Yield how well each annotated game's affordances are predicted from the other games."""
    annotated = [game for game in corpus.games if game.description.is_annotated]
    training = settings.embed.model_copy(update={"steps": settings.paper.embedding_steps})
    if len(annotated) < 2:
        return
    for game in annotated:
        others = tuple(other for other in annotated if other is not game)
        embedding = embed(replace(corpus, games=others), training, seed, device=device)
        figures = affordance_figures(embedding, game, others)
        yield f"without-{game.name}", Results({"affordances": figures})
