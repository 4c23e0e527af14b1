"""The match-3 stages."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from levelsmith import Results, match3
from levelsmith import report as reports
from levelsmith.workspace import Stage

CORPUS = "corpus.json"
GROWN = "grown.csv"
GAMES = "games"
MODEL = "model"


def corpus(stage: Stage) -> None:
    if not stage.profile.match3.outlines:
        stage.save_json(CORPUS, {})
        return
    game = stage.parameters.match3.game
    settings = stage.profile.match3.corpus
    levels = match3.make_corpus(stage.sources(), game, settings, stage.seed)
    match3.save_corpus(levels, stage.data / CORPUS)


def grow(stage: Stage) -> None:
    if not stage.profile.match3.outlines:
        match3.save_grown([], stage.data / GROWN)
        return
    levels = match3.load_corpus(stage.data / CORPUS)
    grown = match3.grow(levels, stage.profile.match3.grow, stage.seed)
    match3.save_grown(grown, stage.data / GROWN)


def draft(stage: Stage) -> None:
    games = match3.draft_games(stage.sources(), stage.profile.match3.whole.draft, stage.seed)
    match3.save_games(games, stage.data / GAMES)


def train(stage: Stage) -> None:
    """Learn each game's whole levels and, unless they are switched off, the paper's outlines."""
    settings = stage.profile.match3
    games = match3.load_games(stage.data / GAMES)
    logged = {"draft": settings.whole.draft, "surrogate": settings.whole.train}
    if not settings.outlines:
        whole_trainer = partial(match3.train_whole, games, settings.whole.train, stage.seed)
        stage.train(whole_trainer, stage.data / MODEL, "default", registered=True, **logged)
        return
    levels = match3.load_corpus(stage.data / CORPUS)
    grown = match3.load_grown(stage.data / GROWN)
    trainer = partial(match3.train, levels, grown, settings.train, stage.seed)
    trainer = partial(trainer, games=games, surrogate=settings.whole.train)
    logged |= {"grow": settings.grow, "game": levels.game}
    stage.train(trainer, stage.data / MODEL, "default", registered=True, **logged)


def promote(stage: Stage) -> None:
    stage.promote(stage.data / MODEL)


def evaluate(stage: Stage) -> None:
    model = match3.load_model(stage.data / MODEL)
    settings = stage.profile.match3
    whole = match3.evaluate_whole(model, settings.whole.evaluate, stage.seed)
    results = Results(whole.figures)
    pictures = {}
    if whole.samples:
        pictures["raw_levels"] = match3.draw_whole_samples(whole)
    if settings.outlines:
        outlines = match3.evaluate(model, settings.evaluate, stage.seed)
        results = Results(whole.figures | outlines.figures, outlines.samples)
        pictures["raw_outlines" if pictures else "raw_levels"] = match3.draw_samples(outlines)
    stage.save_results(results)
    stage.save_json("whole_samples.json", whole.samples)
    stage.log_results(stage.data / MODEL, results, **pictures)


def deliver(stage: Stage) -> None:
    model = match3.load_model(stage.data / MODEL)
    outlines = []
    if stage.profile.match3.outlines:
        outlines = match3.generate(model, stage.profile.match3.deliver.levels, seed=stage.seed)
    count = stage.profile.match3.whole.deliver.levels
    whole = {
        name: match3.generate_whole(model, name, count, seed=stage.seed) for name in model.games
    }
    stage.deliver(outlines, lambda played, folder: match3.write_level(played.level, folder), whole)


def paper(stage: Stage) -> None:
    """Train and measure the paper's Avalon and Vanilla models on the main corpus, for each seed."""
    settings = stage.profile.match3
    with stage.study("paper") as (folder, results):
        if not settings.outlines:
            return
        for number in range(settings.paper.seeds):
            original = match3.load_corpus(stage.data / CORPUS)
            levels = match3.main_corpus(original, stage.seed)
            trainer = partial(match3.train_vae, levels, settings.vae, stage.seed + number)
            for variant in "avalon", "vanilla":
                name = f"{variant}-{number + 1}" if number else variant
                results[name] = _train_and_study(stage, trainer, folder / name, variant, original)


def stylized(stage: Stage) -> None:
    """Train and measure the paper's two models and ours, on levels made only of 2x2 blocks."""
    settings = stage.profile.match3
    with stage.study("stylized") as (folder, results):
        if not settings.stylized.enabled:
            return
        levels = match3.stylized_corpus(stage.parameters.match3.game, stage.seed)
        vae_trainer = partial(match3.train_vae, levels, settings.vae, stage.seed)
        grown = match3.grow(levels, settings.stylized.grow, stage.seed)
        default_trainer = partial(match3.train, levels, grown, settings.stylized.train, stage.seed)
        for name, trainer in (
            ("avalon", vae_trainer),
            ("vanilla", vae_trainer),
            ("default", default_trainer),
        ):
            variant = f"{name}-stylized"
            results[variant] = _train_and_study(stage, trainer, folder / variant, variant, levels)


def report(stage: Stage) -> None:
    reports.write_match3_report(stage.data, stage.levels, stage.report, stage.parameters.profile)
    for study in "paper", "stylized":
        stage.log_study_pictures(study, lambda _, results: match3.draw_samples(results))


def _train_and_study(
    stage: Stage, trainer: partial[match3.Model], folder: Path, variant: str, levels: match3.Corpus
) -> Results:
    """Train a variant into `folder`, and log and return its results on `levels`."""
    model = stage.train(trainer, folder, variant, game=levels.game)
    results = match3.study(model, levels, stage.seed)
    stage.log_results(folder, results)
    return results
