"""The figures of docs/tiles.md. It needs the public levels.

python -m benchmarks.tile_levels delivered FOLDER [GAME...]   # also draws new beside real ones
python -m benchmarks.tile_levels raw [GAME...]
python -m benchmarks.tile_levels embedding
"""

import os
import resource
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import levelsmith
from benchmarks.cases import CHECKOUT
from levelsmith import tiles
from levelsmith.core.files.pictures import contact_sheet
from levelsmith.tiles.data.embedding.clustering import tile_embeddings_of
from levelsmith.tiles.data.grounds import look_clusters
from levelsmith.tiles.data.guessing.pictures import symbols_of_art
from levelsmith.tiles.evaluation.level_figures import level_figures
from levelsmith.tiles.evaluation.steps import step_figures
from levelsmith.tiles.game.description import Entry
from levelsmith.tiles.settings import CorpusSettings, Evaluation, Profile
from levelsmith.workspace.home.parameters import read_parameters

sys.path.append(str(CHECKOUT / "tests"))

_GAMES = {
    "tiled-pirates": "tiled-pirates",
    "tiled-puzzler": "tiled-puzzler",
    "ldtk-worldmap-gridvania-layout": "ldtk",
    "ldtk-typical-2d-platformer-example": "ldtk",
    "screenshots": "screenshots",
    "mario": "vglc",
    "lode-runner": "vglc",
    "kid-icarus": "vglc",
}
_DELIVERED, _RAW, _SHOWN = 20, 100, 10


def _profile(name: str) -> Profile:
    return read_parameters(CHECKOUT / "params.yaml").profiles[name].tiles


def _corpus(source: str) -> tiles.Corpus:
    folder = Path(os.environ["LEVELSMITH_TEST_DATA"], source)
    return tiles.make_corpus({source: folder}, CorpusSettings(starter_levels=5), 0)


def _trained(name: str, profile: str) -> tuple[tiles.Model, tiles.Embedding]:
    started, settings = time.perf_counter(), _profile(profile)
    corpus = _corpus(_GAMES[name])
    embedding = tiles.embed(corpus, settings.embed)
    model = tiles.train(corpus, embedding, settings.train, games=[name])
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
    print(f"{name}: read and trained in {time.perf_counter() - started:.0f} s; peak {peak} MB")
    return model, embedding


def delivered(folder: str, *names: str) -> None:
    import level_trials as trials

    for name in names or _GAMES:
        model = _trained(name, "quick")[0]
        game, made, seconds = model.corpus.game(), [], []
        for seed in range(1000, 1000 + _DELIVERED):
            started = time.perf_counter()
            try:
                made += tiles.generate(model, seed=seed)
            except levelsmith.UnmetRequestError as error:
                print(f"  {error}")
            seconds.append(time.perf_counter() - started)
        faults = [trials.faults_of(one, game, Path(folder, name)) for one in made]
        print(
            f"  whole and finished: {faults.count([])} of {_DELIVERED} {[*filter(None, faults)]}; "
            f"unseen changes {trials.unseen_share(made, game):.1%}; "
            f"{np.median(seconds):.1f} s a level at the median, mean {np.mean(seconds):.1f}"
        )
        figures = level_figures(game, [one.level for one in made], True)
        print(f"  longest copied run, at the median: {figures['longest_copied_run']:g} lines")
        levels = [
            *(one.level for one in made[:_SHOWN]),
            *map(game.level, list(game.grids)[:_SHOWN]),
        ]
        pictures = [tiles.draw(one, game) for one in levels]
        for picture in pictures:
            picture.thumbnail((1800 if picture.width > 5 * picture.height else 450, 1800))
        columns = 1800 // max(one.width for one in pictures)
        contact_sheet(pictures, [""] * len(pictures), columns).save(Path(folder, f"{name}.png"))


def raw(*names: str) -> None:
    for name in names or ("mario", "lode-runner"):
        model, embedding = _trained(name, "full")
        results = tiles.evaluate(model, embedding, Evaluation(levels=_RAW, other_deliveries=1))
        for group, figures in results.figures.items():
            print(f"  {group}:", ", ".join(f"{key} {value:.3g}" for key, value in figures.items()))


def embedding() -> None:
    corpus, settings = _corpus("vglc"), _profile("quick")
    mario, rng = corpus.game("mario"), np.random.default_rng(0)
    for title, word in ("Super Mario Bros", "/Super Mario Bros/"), ("With its sequel", ""):
        grids = {name: grid for name, grid in mario.grids.items() if word in name}
        game, hidden = _as_screenshots(mario, grids), [mario.symbols[one] for one in grids.values()]
        learnt = tiles.embed(replace(corpus, games=(game,)), settings.embed).of_contexts(game)
        looks = tile_embeddings_of(game, learnt)
        own, noise = (_purity(game, one, hidden) for one in (looks, rng.normal(size=looks.shape)))
        print(f"{title}: purity {own:.3f}; of noise {noise:.3f}")
    model, embedded = _trained("mario", "quick")
    generator = model.generator()
    for title in "the embedding", "noise":
        print(f"  art by {title}: SSIM {step_figures(generator, embedded, 0)['ssim']:.3f}")
        generator.looks.normal_(std=float(generator.looks.std()))
        del generator.artist
    for name, results in tiles.leave_one_out(corpus, settings):
        print(name, ", ".join(f"{k} {v:.1%}" for k, v in results.figures["affordances"].items()))


def _as_screenshots(game: tiles.Game, grids: dict[str, np.ndarray]) -> tiles.Game:
    """Tiles that only their symbols told apart become one."""
    used = np.unique(np.concatenate([one.ravel() for one in grids.values()]))
    art, numbers = np.unique(game.art[used], axis=0, return_inverse=True)
    grids = {name: numbers[np.searchsorted(used, one)] for name, one in grids.items()}
    symbols, roles = symbols_of_art(art, list(grids.values()))
    legend = {symbol: Entry(roles=own) for symbol, own in roles.items()}
    return tiles.Game("pictures", tiles.Description(legend=legend), art, symbols, grids, ())


def _purity(game: tiles.Game, looks: np.ndarray, hidden: list[np.ndarray]) -> float:
    clusters = look_clusters(game, looks)[np.concatenate([one.flat for one in game.grids.values()])]
    symbols = np.concatenate([one.flat for one in hidden])
    table = np.array([np.bincount(clusters, symbols == one) for one in set(symbols) - {"-"}])
    return float(table.max(axis=0).sum() / table.sum())


if __name__ == "__main__":
    {"delivered": delivered, "raw": raw, "embedding": embedding}[sys.argv[1]](*sys.argv[2:])
