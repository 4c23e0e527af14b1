import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.tracking.prefect_database import remove_if_half_made

EARLY_REVISION = "e757138e954a"


LAST_REVISION = """
from alembic.script import ScriptDirectory
from prefect.server.database import _migrations
(folder,) = _migrations.__path__
print(ScriptDirectory(folder, version_locations=[f"{folder}/versions/sqlite"]).get_current_head())
"""


def last_revision():
    """As Prefect's own migrations say, in a process that may import it."""
    return subprocess.check_output([sys.executable, "-c", LAST_REVISION], text=True).strip()


@pytest.mark.parametrize(
    ("revision", "runs", "stays"),
    [(None, 0, False), (EARLY_REVISION, 0, False), (EARLY_REVISION, 1, True), ("last", 0, True)],
)
def test_only_a_database_that_is_unfinished_and_holds_nothing_is_removed(
    tmp_path, monkeypatch, revision, runs, stays
):
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path / "unused"))
    workspace = Workspace(tmp_path)
    database = workspace.private / "prefect/prefect.db"
    database.parent.mkdir(parents=True)
    with closing(sqlite3.connect(database)) as connection, connection:
        connection.execute("CREATE TABLE flow_run (id)")
        connection.executemany("INSERT INTO flow_run VALUES (?)", [(1,)] * runs)
        connection.execute("CREATE TABLE alembic_version (version_num)")
        if revision:
            stored = last_revision() if revision == "last" else revision
            connection.execute("INSERT INTO alembic_version VALUES (?)", (stored,))
    remove_if_half_made(workspace)
    assert database.exists() == stays
