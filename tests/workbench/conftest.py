import pytest
from benches import MODELS, serving_here, studio_with
from designers import serving_designer


@pytest.fixture
def trained(pipeline, request):
    return request.getfixturevalue(MODELS[pipeline])


@pytest.fixture
def api(pipeline, trained, tmp_path):
    with serving_here(studio_with(tmp_path, pipeline, trained)) as client:
        yield client


@pytest.fixture(scope="session")
def designer(parameters, tmp_path_factory):
    with serving_designer(tmp_path_factory.mktemp("designer"), parameters) as client:
        yield client
