import pytest

from levelsmith import birds
from levelsmith.birds.settings import Growth


@pytest.fixture(scope="session")
def profiles(parameters):
    return {name: profile.birds for name, profile in parameters.profiles.items()}


@pytest.fixture(scope="session")
def towers():
    return birds.starter_corpus(40)


@pytest.fixture(scope="session")
def grown_towers(towers):
    return birds.grow(towers, Growth(proposals=750), 0)


@pytest.fixture(scope="session")
def builder(towers, grown_towers, profiles):
    return birds.train(towers, grown_towers, profiles["quick"].train, device="cpu")


@pytest.fixture(scope="session")
def builder_folder(builder, tmp_path_factory):
    folder = tmp_path_factory.mktemp("birds") / "model"
    builder.save(folder)
    return folder
