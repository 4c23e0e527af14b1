import pytest

from levelsmith import balance


@pytest.fixture(scope="session")
def quick(parameters):
    return parameters.profiles["quick"].balance


@pytest.fixture(scope="session")
def forage_corpus(quick):
    return balance.make_corpus({}, balance.Game(), quick.corpus, 0)


@pytest.fixture(scope="session")
def balancer(quick, forage_corpus):
    judge = quick.train.judge.model_copy(update={"maps": 80_000, "steps": 800})
    return balance.train(
        forage_corpus, quick.train.model_copy(update={"judge": judge}), device="cpu"
    )


@pytest.fixture(scope="session")
def balancer_folder(balancer, tmp_path_factory):
    folder = tmp_path_factory.mktemp("balance") / "model"
    balancer.save(folder)
    return folder
