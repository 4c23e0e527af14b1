import pytest
from benches import MODELS, serving, studio_with


@pytest.fixture
def trained(pipeline, request):
    return request.getfixturevalue(MODELS[pipeline])


@pytest.fixture
def api(pipeline, trained, tmp_path):
    with serving(studio_with(tmp_path, pipeline, trained)) as client:
        yield client
