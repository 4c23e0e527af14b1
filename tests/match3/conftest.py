import pytest

from levelsmith import match3
from levelsmith.match3.settings import CorpusSettings, Growth, Training


@pytest.fixture(scope="session")
def corpus():
    return match3.make_corpus({}, match3.Game(), CorpusSettings(starter_levels=60, games=50), 0)


@pytest.fixture(scope="session")
def grown(corpus):
    settings = Growth(rounds=4, proposals=50, shelf_size=6, screening_games=5, games=15)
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
def model(corpus, grown, training):
    return match3.train(corpus, grown, training, device="cpu")


@pytest.fixture(scope="session")
def model_folder(model, tmp_path_factory):
    folder = tmp_path_factory.mktemp("match3") / "model"
    model.save(folder)
    return folder
