"""The tile stages."""

from functools import partial
from pathlib import Path

from levelsmith import UnmetRequestError, tiles
from levelsmith import report as reports
from levelsmith.workspace import Stage

CORPUS, EMBEDDING, MODEL = "corpus", "embedding", "model"


def corpus(stage: Stage) -> None:
    games = tiles.make_corpus(stage.sources(), stage.profile.tiles.corpus, stage.seed)
    tiles.save_corpus(games, stage.data / CORPUS)
    for game in games.games:
        stage.say(f"{game.name}: {'. '.join(game.findings)}.")


def embed(stage: Stage) -> None:
    games = tiles.load_corpus(stage.data / CORPUS)
    trainer = partial(tiles.embed, games, stage.profile.tiles.embed, stage.seed)
    stage.train(trainer, stage.data / EMBEDDING, "embedding", registered=False)


def train(stage: Stage) -> None:
    games, settings = tiles.load_corpus(stage.data / CORPUS), stage.profile.tiles
    embedding, chosen = tiles.load_embedding(stage.data / EMBEDDING), stage.parameters.tiles.games
    trainer = partial(tiles.train, games, embedding, settings.train, stage.seed, games=chosen)
    stage.train(trainer, stage.data / MODEL, "default", embed=settings.embed)


def promote(stage: Stage) -> None:
    stage.promote(stage.data / MODEL)


def evaluate(stage: Stage) -> None:
    model = tiles.load_model(stage.data / MODEL)
    embedding = tiles.load_embedding(stage.data / EMBEDDING)
    results = tiles.evaluate(model, embedding, stage.profile.tiles.evaluate, stage.seed)
    stage.save_results(results)
    picture = tiles.draw_samples(results, model.corpus.game())
    stage.log_results(stage.data / MODEL, results, raw_levels=picture)


def deliver(stage: Stage) -> None:
    model, count = tiles.load_model(stage.data / MODEL), stage.profile.tiles.deliver.levels
    games = dict[tiles.PlayedLevel, tiles.Game]()
    for game in model.corpus.games:
        try:
            made = tiles.generate(model, count, game=game.name, seed=stage.seed)
        except UnmetRequestError as error:  # one game's shortfall costs the others nothing
            if not (made := error.delivered) and game is model.corpus.game():
                raise
            stage.say(f"{game.name}: {error}")
        games |= dict.fromkeys(made, game)

    def write(played: tiles.PlayedLevel, folder: Path) -> Path:
        return tiles.write_level(played, games[played], folder, format=games[played].format)

    stage.deliver(list(games), write)


def paper(stage: Stage) -> None:
    """The paper's generator and baselines on the first game, two-step on games with no text, and
    predicting affordances."""
    settings = stage.profile.tiles
    with stage.study("paper") as (folder, results):
        if not settings.paper.enabled:
            return
        games, embeddings = tiles.load_corpus(stage.data / CORPUS), {}
        first = games.game(*stage.parameters.tiles.games[:1])
        for variant, kind in tiles.paper_variants().items():
            if kind not in embeddings:
                own, name = tiles.paper_embedding(settings, kind), f"embedding-{kind}"
                embedder = partial(tiles.embed, games, own, stage.seed)
                embeddings[kind] = stage.train(embedder, folder / name, name, registered=False)
            lstm, place = tiles.paper_training(settings), folder / variant
            trainer = partial(
                tiles.train, games, embeddings[kind], lstm, stage.seed, games=[first.name]
            )
            model = stage.train(trainer, place, variant)
            results[variant] = raw = tiles.study(
                model, embeddings[kind], settings.paper.levels, stage.seed
            )
            stage.log_results(place, raw)
        realm, cte = tiles.strategy_corpus(stage.seed), embeddings["cte"]
        plain = [one for one in games.games if not (one.description.is_annotated or one is first)]
        for own_games, game in [(realm, realm.game()), *((games, one) for one in plain[:1])]:
            variant = f"two-step-{game.name}"
            trainer = partial(tiles.train, own_games, cte, lstm, stage.seed, games=[game.name])
            model = stage.train(trainer, folder / variant, variant)
            results[variant] = tiles.study(
                model, cte, settings.paper.levels, stage.seed, controls=True
            )
            stage.log_results(folder / variant, results[variant])
        for name, measured in tiles.leave_one_out(
            games, settings, stage.seed, device=stage.parameters.device
        ):
            results[name] = measured
            stage.log_baseline(name, measured, beside=folder / "two-step")


def report(stage: Stage) -> None:
    reports.write_tiles_report(stage.data, stage.levels, stage.report, stage.parameters.profile)
    stage.log_study_pictures(
        "paper", lambda at, raw: tiles.draw_samples(raw, tiles.load_corpus(at).game())
    )
