import pytest

from levelsmith import tiles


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
