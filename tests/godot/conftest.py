import pytest

from levelsmith.godot.example.project import project_files


@pytest.fixture(scope="session")
def godot_cache(tmp_path_factory):
    return tmp_path_factory.mktemp("cache")


@pytest.fixture(autouse=True)
def own_cache(godot_cache, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(godot_cache))


def write_example(folder):
    for name, content in project_files().items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder


@pytest.fixture
def example(tmp_path):
    return write_example(tmp_path / "my game")


@pytest.fixture(scope="module")
def shared_example(tmp_path_factory):
    return write_example(tmp_path_factory.mktemp("projects") / "my game")
