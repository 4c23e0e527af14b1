"""The paper's generator and its three baselines, and the test of predicted affordances."""

from collections.abc import Iterator
from dataclasses import replace

from levelsmith.core.errors import InputError
from levelsmith.core.results import Results
from levelsmith.tiles.data.corpus import Corpus
from levelsmith.tiles.data.embedding.training import embed
from levelsmith.tiles.evaluation.figures import affordance_figures
from levelsmith.tiles.settings import EmbeddingTraining, Profile, Training

# Each variant, and the embedding that it stands on.
_VARIANTS = {"two-step": "cte", "symbols": "cte", "cte": "cte", "original": "original"}


def paper_variants() -> dict[str, str]:
    return dict(_VARIANTS)


def paper_embedding(settings: Profile, kind: str) -> EmbeddingTraining:
    """The paper's four-part loss, or the original embedding's two parts."""
    if kind not in _VARIANTS.values():
        raise InputError(f"unknown embedding {kind!r}; use cte or original")
    own = {
        "compactness": 0,
        "edges_and_clusters": kind == "cte",
        "steps": settings.paper.embedding_steps,
    }
    return settings.embed.model_copy(update=own)


def paper_training(settings: Profile) -> Training:
    return Training(writer=settings.paper.lstm, translator=settings.train.translator)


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
