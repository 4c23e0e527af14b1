"""Affordances that the embedding predicts from pixels alone, and how right they are."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from levelsmith.core.results import Figures, Results
from levelsmith.tiles.data.corpus import Corpus
from levelsmith.tiles.data.embedding.autoencoder import Embedding, TileFeatures
from levelsmith.tiles.data.embedding.training import embed
from levelsmith.tiles.game.description import AFFORDANCES
from levelsmith.tiles.game.tile_game import CENTRE, Game
from levelsmith.tiles.settings import Profile


def predict_affordances(embedding: Embedding, game: Game) -> dict[str, tuple[str, ...]]:
    """For each of a game's symbols, the affordances that the embedding sees in its pixels."""
    chances = embedding.decode(embedding.of_contexts(game, told=False))[1]
    symbols, weights = game.symbols[game.contexts[:, CENTRE]], game.context_counts + 1
    means = {
        str(s): np.average(chances[symbols == s], axis=0, weights=weights[symbols == s])
        for s in np.unique(symbols)
    }
    return {
        s: tuple(name for name, chance in zip(AFFORDANCES, own, strict=True) if chance > 0.5)
        for s, own in means.items()
    }


def affordance_figures(embedding: Embedding, game: Game, others: Sequence[Game]) -> Figures:
    """Predicted against annotated, as the overlap of the two sets for a cell. The baseline always
    says what is commonest in the other games."""
    truth = TileFeatures.of(game).affordances[game.contexts[:, CENTRE]] > 0
    said = embedding.decode(embedding.of_contexts(game, told=False))[1] > 0.5
    rows, places = np.unique(
        np.concatenate([TileFeatures.of(one).affordances for one in others]),
        axis=0,
        return_inverse=True,
    )
    commonest = (
        rows[np.bincount(places, np.concatenate([one.counts for one in others])).argmax()] > 0
    )
    weights = game.context_counts + 1e-6
    symbols = game.symbols[game.contexts[:, CENTRE]]
    figures = {}
    for name, guess in ("overlap", said), ("baseline_overlap", commonest):
        overlaps = (truth & guess).sum(axis=1) / np.maximum(1, (truth | guess).sum(axis=1))
        figures[name] = float(np.average(overlaps, weights=weights))
        by_symbol = [
            np.average(overlaps[symbols == s], weights=weights[symbols == s])
            for s in np.unique(symbols)
        ]
        figures[f"{name}_by_symbol"] = float(np.mean(by_symbol))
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
