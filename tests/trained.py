"""Each pipeline's small corpus and trained model, as fixtures for all the tests."""

import functools
from importlib.util import find_spec
from pathlib import Path

import pytest
from player_trials import EDITOR_GAMES
from shared_builds import SEED, built_once, shared_fixture

from levelsmith import balance, birds, blend, match3, tiles
from levelsmith.birds import settings as birds_settings
from levelsmith.match3.settings import CorpusSettings, Drafting, Growth, Training
from levelsmith.workspace.home.parameters import read_parameters

needs_gensim = pytest.mark.skipif(not find_spec("gensim"), reason="gensim has no build here")


@pytest.fixture(scope="session")
def parameters():
    return read_parameters(Path(__file__).parents[1] / "params.yaml")


@shared_fixture("tiles")
def tile_games(parameters):
    return tiles.make_corpus({}, parameters.profiles["quick"].tiles.corpus, 0)


@shared_fixture("tiles")
def embedding(tile_games, parameters):
    return tiles.embed(
        tile_games, parameters.profiles["quick"].tiles.embed, seed=SEED, device="cpu"
    )


@shared_fixture("match3")
def corpus():
    return match3.make_corpus({}, match3.Game(), CorpusSettings(starter_levels=60, games=50), 0)


@shared_fixture("match3")
def grown(corpus):
    settings = Growth(rounds=4, proposals=50, bucket_size=6, screening_games=5, games=15)
    return match3.grow(corpus, settings, 0)


@pytest.fixture(scope="session")
def training():
    return Training(
        width=64,
        steps=400,
        batch_size=32,
        learning_rate=0.01,
        temperature=0.8,
        checkpoints=2,
        threads=1,
    )


@shared_fixture("match3")
def drafted():
    return match3.draft_games({}, Drafting(starter_count=2000, games=50), 0)


@shared_fixture("match3")
def model(corpus, grown, training, drafted):
    return match3.train(corpus, grown, training, games=drafted, seed=SEED, device="cpu")


@pytest.fixture(scope="session")
def model_folder(model, tmp_path_factory):
    folder = tmp_path_factory.mktemp("match3") / "model"
    model.save(folder)
    return folder


@pytest.fixture(scope="session")
def quick(parameters):
    return parameters.profiles["quick"].balance


@shared_fixture("balance")
def forage_corpus(quick):
    return balance.make_corpus({}, balance.Game(), quick.corpus, 0)


@shared_fixture("balance")
def balancer(quick, forage_corpus):
    surrogate = quick.train.surrogate.model_copy(update={"maps": 80_000, "steps": 800})
    return balance.train(
        forage_corpus,
        quick.train.model_copy(update={"surrogate": surrogate}),
        seed=SEED,
        device="cpu",
    )


@pytest.fixture(scope="session")
def balancer_folder(balancer, tmp_path_factory):
    folder = tmp_path_factory.mktemp("balance") / "model"
    balancer.save(folder)
    return folder


@pytest.fixture(scope="session")
def profiles(parameters):
    return {name: profile.birds for name, profile in parameters.profiles.items()}


@shared_fixture("birds")
def towers():
    return birds.starter_corpus(40)


@shared_fixture("birds")
def grown_towers(towers):
    return birds.grow(towers, birds_settings.Growth(proposals=750), 0)


@shared_fixture("birds")
def builder(towers, grown_towers, profiles):
    return birds.train(towers, grown_towers, profiles["quick"].train, seed=SEED, device="cpu")


@pytest.fixture(scope="session")
def builder_folder(builder, tmp_path_factory):
    folder = tmp_path_factory.mktemp("birds") / "model"
    builder.save(folder)
    return folder


@shared_fixture("tiles")
def tile_model(tile_games, embedding, parameters):
    return tiles.train(
        tile_games, embedding, parameters.profiles["quick"].tiles.train, seed=SEED, device="cpu"
    )


@shared_fixture("tiles")
def untrained_meadow(tile_games, embedding, parameters):
    settings = parameters.profiles["quick"].tiles.train
    brief = settings.sampler.model_copy(update={"steps": 1, "checkpoints": 1})
    settings = settings.model_copy(update={"sampler": brief})
    return tiles.train(tile_games, embedding, settings, games=["meadow"], device="cpu")


@pytest.fixture(scope="session")
def tile_folder(tile_model, tmp_path_factory):
    folder = tmp_path_factory.mktemp("tiles") / "model"
    tile_model.save(folder)
    return folder


@shared_fixture("tiles", "blend")
def segments(tile_games, embedding):
    return blend.make_corpus(tile_games, embedding)


@shared_fixture("tiles", "blend")
def blender(segments, embedding, parameters):
    return blend.train(
        segments, embedding, parameters.profiles["quick"].blend.train, seed=SEED, device="cpu"
    )


@pytest.fixture(scope="session")
def blender_folder(blender, tmp_path_factory):
    blender.save(path := tmp_path_factory.mktemp("blend") / "model")
    return path


@pytest.fixture(scope="session")
def public_games(public_data):
    """Gives the corpus of tile games in these folders of the public data."""

    @functools.cache
    def corpus_of(*names):
        sources = {name: public_data / name for name in names}
        return built_once("+".join(names), ["tiles"], lambda: tiles.make_corpus(sources, None, 0))

    return corpus_of


@pytest.fixture(scope="session")
def editor_games(public_games):
    """The public games of Tiled and LDtk, with the rules that are guessed for them."""
    return public_games(*EDITOR_GAMES)
