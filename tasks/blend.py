"""The blend stages. Cutting segments is quick, so each stage that trains does it for itself."""

from __future__ import annotations

from functools import partial

from levelsmith import InputError, blend, tiles
from levelsmith import report as reports
from levelsmith.workspace import Stage

MODEL = "model"


def train(stage: Stage) -> None:
    corpus, embedding = _segments(stage)
    trainer = partial(blend.train, corpus, embedding, stage.profile.blend.train, stage.seed)
    stage.train(trainer, stage.data / MODEL, "default")


def promote(stage: Stage) -> None:
    stage.promote(stage.data / MODEL)


def evaluate(stage: Stage) -> None:
    model = blend.load_model(stage.data / MODEL)
    results = blend.evaluate(model, stage.profile.blend.evaluate, stage.seed)
    stage.save_results(results)
    stage.log_results(stage.data / MODEL, results, raw_levels=blend.draw_samples(results, model))


def deliver(stage: Stage) -> None:
    model = blend.load_model(stage.data / MODEL)
    levels = blend.generate(model, stage.profile.blend.deliver.levels, seed=stage.seed)
    stage.deliver(levels, lambda played, folder: blend.write_level(played, model, folder))


def paper(stage: Stage) -> None:
    """Train and measure the paper's two VAEs, on embeddings and on symbols, and ours on symbols."""
    settings = stage.profile.blend.paper
    with stage.study("paper") as (folder, results):
        if not settings.enabled:
            return
        corpus, embedding = _segments(stage)
        plans = dict.fromkeys(blend.paper_variants(), settings.train)
        plans["symbols-map"] = stage.profile.blend.train
        for variant, plan in plans.items():
            trainer = partial(blend.train, corpus, embedding, plan, stage.seed)
            model = stage.train(trainer, folder / variant, variant)
            results[variant] = blend.study(model, settings.samples, stage.seed)
            stage.log_results(folder / variant, results[variant])


def report(stage: Stage) -> None:
    reports.write_blend_report(stage.data, stage.levels, stage.report, stage.parameters.profile)
    stage.log_study_pictures(
        "paper", lambda folder, results: blend.draw_samples(results, blend.load_model(folder))
    )


def _segments(stage: Stage) -> tuple[blend.Corpus, tiles.Embedding]:
    """Return the segments cut from the tile games, and the tiles' embedding.

    If no games are named and no corpus can be made, the stage is skipped.
    """
    tile_corpus = tiles.load_corpus(stage.data_of("tiles") / "corpus")
    embedding = tiles.load_embedding(stage.data_of("tiles") / "embedding")
    games = stage.parameters.blend.games
    try:
        return blend.make_corpus(tile_corpus, embedding, games, stage.seed), embedding
    except InputError as error:
        if games:
            raise
        stage.skip(str(error))  # most workspaces have one game, and want no blend
