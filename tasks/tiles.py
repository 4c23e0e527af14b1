"""The tile stages."""

from functools import partial
from pathlib import Path

from levelsmith import UnmetRequestError, tiles
from levelsmith import report as reports
from levelsmith.workspace import Stage

CORPUS = "corpus"
EMBEDDING = "embedding"
MODEL = "model"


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
    games = tiles.load_corpus(stage.data / CORPUS)
    settings = stage.profile.tiles
    embedding = tiles.load_embedding(stage.data / EMBEDDING)
    chosen = stage.parameters.tiles.games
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
    model = tiles.load_model(stage.data / MODEL)
    count = stage.profile.tiles.deliver.levels
    game_by_level = dict[tiles.PlayedLevel, tiles.Game]()
    for game in model.corpus.games:
        try:
            levels = tiles.generate(model, count, game=game.name, seed=stage.seed)
        except UnmetRequestError as error:  # one game's shortfall costs the others nothing
            levels = error.delivered
            if not levels and game is model.corpus.game():
                raise
            stage.say(f"{game.name}: {error}")
        game_by_level |= dict.fromkeys(levels, game)

    def write(played: tiles.PlayedLevel, folder: Path) -> Path:
        game = game_by_level[played]
        return tiles.write_level(played, game, folder, format=game.format)

    stage.deliver(list(game_by_level), write)


def paper(stage: Stage) -> None:
    """Run the paper's three studies.

    They are its generator and baselines on the first game, its two-step method on games with no
    text, and its prediction of affordances.
    """
    settings = stage.profile.tiles
    with stage.study("paper") as (folder, results):
        if not settings.paper.enabled:
            return
        games = tiles.load_corpus(stage.data / CORPUS)
        first_game = games.game(*stage.parameters.tiles.games[:1])
        level_count = settings.paper.levels

        # The generator and its baselines. Variants with the same kind of embedding share one.
        embeddings = {}
        for variant, kind in tiles.paper_variants().items():
            if kind not in embeddings:
                embedding_plan = tiles.paper_embedding(settings, kind)
                name = f"embedding-{kind}"
                embedder = partial(tiles.embed, games, embedding_plan, stage.seed)
                embeddings[kind] = stage.train(embedder, folder / name, name, registered=False)
            lstm_plan = tiles.paper_training(settings)
            trainer = partial(
                tiles.train, games, embeddings[kind], lstm_plan, stage.seed, games=[first_game.name]
            )
            model = stage.train(trainer, folder / variant, variant)
            results[variant] = tiles.study(model, embeddings[kind], level_count, stage.seed)
            stage.log_results(folder / variant, results[variant])

        # The two-step method, on the strategy game and on one other game that has no annotations.
        strategy_corpus = tiles.strategy_corpus(stage.seed)
        cte_embedding = embeddings["cte"]
        other_games = [game for game in games.games if game is not first_game]
        unannotated = [game for game in other_games if not game.description.is_annotated]
        cases = [(strategy_corpus, strategy_corpus.game())]
        if unannotated:
            cases.append((games, unannotated[0]))
        for game_corpus, game in cases:
            variant = f"two-step-{game.name}"
            trainer = partial(
                tiles.train, game_corpus, cte_embedding, lstm_plan, stage.seed, games=[game.name]
            )
            model = stage.train(trainer, folder / variant, variant)
            results[variant] = tiles.study(
                model, cte_embedding, level_count, stage.seed, controls=True
            )
            stage.log_results(folder / variant, results[variant])

        # The prediction of affordances.
        device = stage.parameters.device
        for name, measured in tiles.leave_one_out(games, settings, stage.seed, device=device):
            results[name] = measured
            stage.log_baseline(name, measured, beside=folder / "two-step")


def report(stage: Stage) -> None:
    reports.write_tiles_report(stage.data, stage.levels, stage.report, stage.parameters.profile)
    stage.log_study_pictures(
        "paper",
        lambda folder, results: tiles.draw_samples(results, tiles.load_corpus(folder).game()),
    )
