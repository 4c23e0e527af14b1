"""The blend stages. Cutting segments is quick, so each stage that trains does it for itself."""

from __future__ import annotations

from functools import partial

from levelsmith import InputError, blend, tiles
from levelsmith import report as reports
from levelsmith.workspace import Stage

MODEL = "model"


def train(stage: Stage) -> None:
    trainer = partial(blend.train, *_segments(stage), stage.profile.blend.train, stage.seed)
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
    """The paper's two VAEs, each on embeddings and on unified symbols, and ours on symbols."""
    settings = stage.profile.blend.paper
    with stage.study("paper") as (folder, results):
        if not settings.enabled:
            return
        segments, plans = _segments(stage), dict.fromkeys(blend.paper_variants(), settings.train)
        for variant, plan in (plans | {"symbols-map": stage.profile.blend.train}).items():
            trainer = partial(blend.train, *segments, plan, stage.seed)
            model = stage.train(trainer, folder / variant, variant)
            results[variant] = raw = blend.study(model, settings.samples, stage.seed)
            stage.log_results(folder / variant, raw)


def report(stage: Stage) -> None:
    reports.write_blend_report(stage.data, stage.levels, stage.report, stage.parameters.profile)
    stage.log_study_pictures("paper", lambda at, raw: blend.draw_samples(raw, blend.load_model(at)))


def _segments(stage: Stage) -> tuple[blend.Corpus, tiles.Embedding]:
    known = tiles.load_corpus(stage.data_of("tiles") / "corpus")
    embedding = tiles.load_embedding(stage.data_of("tiles") / "embedding")
    games = stage.parameters.blend.games
    try:
        return blend.make_corpus(known, embedding, games, stage.seed), embedding
    except InputError as error:
        if games:
            raise
        stage.skip(str(error))  # most workspaces have one game, and want no blend
