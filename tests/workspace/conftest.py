import pytest

import levelsmith
from levelsmith.match3.paper.data.starter import starter_levels


@pytest.fixture
def workspace(cli, tmp_path, monkeypatch):
    """A new workspace, as the current folder."""
    root = levelsmith.init(tmp_path / "studio").root
    monkeypatch.chdir(root)
    return root


@pytest.fixture
def game_folder(tmp_path):
    folder = tmp_path / "my game"
    folder.mkdir()
    for number, level in enumerate(starter_levels(8, 1)):
        (folder / f"{number}.txt").write_text(level.text)
    (folder / "LICENSE").write_text("Ours")
    return folder
