"""Each pipeline's small corpus and trained model, as fixtures for all the tests."""

from pathlib import Path

import pytest

from levelsmith import balance, birds, blend, match3, tiles
from levelsmith.birds import settings as birds_settings
from levelsmith.match3.settings import CorpusSettings, Drafting, Growth, Training
from levelsmith.workspace.parameters import read_parameters


@pytest.fixture(scope="session")
def parameters():
    return read_parameters(Path(__file__).parents[1] / "params.yaml")


@pytest.fixture(scope="session")
def tile_games(parameters):
    return tiles.make_corpus({}, parameters.profiles["quick"].tiles.corpus, 0)


@pytest.fixture(scope="session")
def embedding(tile_games, parameters):
    return tiles.embed(tile_games, parameters.profiles["quick"].tiles.embed, device="cpu")


@pytest.fixture(scope="session")
def corpus():
    return match3.make_corpus({}, match3.Game(), CorpusSettings(starter_levels=60, games=50), 0)


@pytest.fixture(scope="session")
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


@pytest.fixture(scope="session")
def drafted():
    return match3.draft_games({}, Drafting(starter_count=2000, games=50), 0)


@pytest.fixture(scope="session")
def model(corpus, grown, training, drafted):
    return match3.train(corpus, grown, training, games=drafted, device="cpu")


@pytest.fixture(scope="session")
def model_folder(model, tmp_path_factory):
    folder = tmp_path_factory.mktemp("match3") / "model"
    model.save(folder)
    return folder


@pytest.fixture(scope="session")
def quick(parameters):
    return parameters.profiles["quick"].balance


@pytest.fixture(scope="session")
def forage_corpus(quick):
    return balance.make_corpus({}, balance.Game(), quick.corpus, 0)


@pytest.fixture(scope="session")
def balancer(quick, forage_corpus):
    surrogate = quick.train.surrogate.model_copy(update={"maps": 80_000, "steps": 800})
    return balance.train(
        forage_corpus, quick.train.model_copy(update={"surrogate": surrogate}), device="cpu"
    )


@pytest.fixture(scope="session")
def balancer_folder(balancer, tmp_path_factory):
    folder = tmp_path_factory.mktemp("balance") / "model"
    balancer.save(folder)
    return folder


@pytest.fixture(scope="session")
def profiles(parameters):
    return {name: profile.birds for name, profile in parameters.profiles.items()}


@pytest.fixture(scope="session")
def towers():
    return birds.starter_corpus(40)


@pytest.fixture(scope="session")
def grown_towers(towers):
    return birds.grow(towers, birds_settings.Growth(proposals=750), 0)


@pytest.fixture(scope="session")
def builder(towers, grown_towers, profiles):
    return birds.train(towers, grown_towers, profiles["quick"].train, device="cpu")


@pytest.fixture(scope="session")
def builder_folder(builder, tmp_path_factory):
    folder = tmp_path_factory.mktemp("birds") / "model"
    builder.save(folder)
    return folder


@pytest.fixture(scope="session")
def tile_model(tile_games, embedding, parameters):
    return tiles.train(
        tile_games, embedding, parameters.profiles["quick"].tiles.train, device="cpu"
    )


@pytest.fixture(scope="session")
def tile_folder(tile_model, tmp_path_factory):
    folder = tmp_path_factory.mktemp("tiles") / "model"
    tile_model.save(folder)
    return folder


@pytest.fixture(scope="session")
def segments(tile_games, embedding):
    return blend.make_corpus(tile_games, embedding)


@pytest.fixture(scope="session")
def blender(segments, embedding, parameters):
    return blend.train(segments, embedding, parameters.profiles["quick"].blend.train, device="cpu")


@pytest.fixture(scope="session")
def blender_folder(blender, tmp_path_factory):
    blender.save(path := tmp_path_factory.mktemp("blend") / "model")
    return path
