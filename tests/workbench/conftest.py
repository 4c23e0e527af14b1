import pytest
from benches import MODELS, serving_here, studio_with


@pytest.fixture
def trained(pipeline, request):
    return request.getfixturevalue(MODELS[pipeline])


@pytest.fixture
def api(pipeline, trained, tmp_path):
    with serving_here(studio_with(tmp_path, pipeline, trained)) as client:
        yield client
