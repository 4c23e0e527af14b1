"""The Science Birds stages."""

from __future__ import annotations

from functools import partial

from levelsmith import birds
from levelsmith import report as reports
from levelsmith.workspace import Stage

CORPUS = "corpus.json"
GROWN = "grown.txt"
MODEL = "model"


def corpus(stage: Stage) -> None:
    levels = birds.make_corpus(stage.sources(), stage.profile.birds.corpus, stage.seed)
    birds.save_corpus(levels, stage.data / CORPUS)
    stage.save_json("losses.json", levels.losses())


def grow(stage: Stage) -> None:
    levels = birds.load_corpus(stage.data / CORPUS)
    grown = birds.grow(levels, stage.profile.birds.grow, stage.seed)
    birds.save_grown(grown, stage.data / GROWN)


def train(stage: Stage) -> None:
    levels = birds.load_corpus(stage.data / CORPUS)
    settings = stage.profile.birds
    grown = birds.load_grown(stage.data / GROWN)
    trainer = partial(birds.train, levels, grown, settings.train, stage.seed)
    stage.train(trainer, stage.data / MODEL, "default", grow=settings.grow)


def promote(stage: Stage) -> None:
    stage.promote(stage.data / MODEL)


def evaluate(stage: Stage) -> None:
    model = birds.load_model(stage.data / MODEL)
    results = birds.evaluate(model, stage.profile.birds.evaluate, stage.seed)
    stage.save_results(results)
    stage.log_results(stage.data / MODEL, results, raw_levels=birds.draw_samples(results))


def deliver(stage: Stage) -> None:
    model = birds.load_model(stage.data / MODEL)
    levels = birds.generate(model, stage.profile.birds.deliver.levels, seed=stage.seed)
    stage.deliver(levels, lambda played, folder: birds.write_level(played.level, folder))


def evolve(stage: Stage) -> None:
    model = birds.load_model(stage.data / MODEL)
    with stage.study("evolution") as (_, results):
        for name, measured in birds.study_evolution(model, stage.profile.birds.evolve, stage.seed):
            results[name] = measured
            stage.log_baseline(name, measured, beside=stage.data / MODEL)


def paper(stage: Stage) -> None:
    """Train and measure the paper's model and its baselines, and then evolve with its model.

    They are trained on the corpus and, where the settings ask for it, on larger ones.
    """
    settings = stage.profile.birds.paper
    with stage.study("paper") as (folder, results):
        corpora = _corpora_by_variant(stage) if settings.enabled else {}
        grown = birds.load_grown(stage.data / GROWN) if corpora else None
        for variant, levels in corpora.items():
            trainer = partial(birds.train_variant, levels, settings, stage.seed, grown=grown)
            model = stage.train(trainer, folder / variant, variant)
            results[variant] = birds.study(model, settings.samples, stage.seed)
            stage.log_results(folder / variant, results[variant])
    with stage.study("word_evolution") as (_, results):
        if settings.enabled:
            word_folder = stage.data / "paper" / "word"
            model = birds.load_model(word_folder)
            search = stage.profile.birds.evolve
            for name, measured in birds.study_evolution(model, search, stage.seed):
                results[name] = measured
                stage.log_baseline(f"word-{name}", measured, beside=word_folder)


def report(stage: Stage) -> None:
    reports.write_birds_report(stage.data, stage.levels, stage.report, stage.parameters.profile)
    stage.log_study_pictures("paper", lambda _, results: birds.draw_samples(results))


def _corpora_by_variant(stage: Stage) -> dict[str, birds.Corpus]:
    """Return the corpus that each of the paper's variants is trained on."""
    levels = birds.load_corpus(stage.data / CORPUS)
    settings = stage.profile.birds.paper
    corpora = dict.fromkeys(birds.paper_variants(), levels)
    if settings.grown.levels:
        corpora |= dict.fromkeys(birds.paper_variants(grown=True), levels)
    if settings.large.levels:
        corpora["word-large"] = birds.starter_corpus(settings.large.levels, stage.seed)
    return corpora
