import shutil

import pytest

from levelsmith.workspace.home.layout import Workspace


@pytest.fixture(scope="session")
def unpack(public_data, tmp_path_factory):
    """Gives a new copy of a workspace that a release left, by its archive's name."""

    def workspace_of(name):
        folder = tmp_path_factory.mktemp(name)
        shutil.unpack_archive(public_data / "releases" / f"{name}.tar.xz", folder)
        (root,) = folder.iterdir()
        return Workspace(root)

    return workspace_of
