"""The balance stages."""

from functools import partial

from levelsmith import balance
from levelsmith import report as reports
from levelsmith.workspace import Stage

CORPUS = "corpus.json"
MODEL = "model"


def corpus(stage: Stage) -> None:
    game = stage.parameters.balance.game
    settings = stage.profile.balance.corpus
    maps = balance.make_corpus(stage.sources(), game, settings, stage.seed)
    balance.save_corpus(maps, stage.data / CORPUS)


def train(stage: Stage) -> None:
    maps = balance.load_corpus(stage.data / CORPUS)
    trainer = partial(balance.train, maps, stage.profile.balance.train, stage.seed)
    stage.train(trainer, stage.data / MODEL, "default", game=maps.game)


def promote(stage: Stage) -> None:
    stage.promote(stage.data / MODEL)


def evaluate(stage: Stage) -> None:
    model = balance.load_model(stage.data / MODEL)
    results = balance.evaluate(model, stage.profile.balance.evaluate, stage.seed)
    stage.save_results(results)
    stage.log_results(stage.data / MODEL, results, fixes=balance.draw_samples(results, model.game))


def deliver(stage: Stage) -> None:
    model = balance.load_model(stage.data / MODEL)
    maps = balance.generate(model, stage.profile.balance.deliver.levels, seed=stage.seed)
    stage.deliver(
        maps, lambda played, folder: balance.write_level(played.level, folder, game=played.game)
    )


def paper(stage: Stage) -> None:
    """Train and measure the paper's balancers, and measure its baselines."""
    settings = stage.profile.balance.paper
    with stage.study("paper") as (folder, results):
        if not settings.enabled:
            return
        default_model = balance.load_model(stage.data / MODEL)
        if not default_model.has_policy:
            stage.say("the paper's balancers are for two players, on maps up to 16x16")
            return
        for variant in balance.paper_variants():
            wide_plan = settings.wide if variant.startswith("swap-wide") else None
            plan = wide_plan or settings.train
            trainer = partial(balance.train_variant, default_model, plan, stage.seed)
            model = stage.train(trainer, folder / variant, variant, game=default_model.game)
            results[variant] = balance.study(model, settings.maps, stage.seed)
            stage.log_results(folder / variant, results[variant])
        for variant, measured in balance.baselines(default_model.corpus, settings.maps, stage.seed):
            results[variant] = measured
            stage.log_baseline(variant, measured, beside=stage.data / MODEL)


def report(stage: Stage) -> None:
    reports.write_balance_report(stage.data, stage.levels, stage.report, stage.parameters.profile)
    game = stage.parameters.balance.game
    stage.log_study_pictures("paper", lambda _, results: balance.draw_samples(results, game))
