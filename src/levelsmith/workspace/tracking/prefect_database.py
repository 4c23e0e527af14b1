"""The database of the workspace's own Prefect, which a stop may have left half made."""

import sqlite3
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path

from levelsmith.workspace.home.layout import Workspace

_MIGRATIONS = "server/database/_migrations/versions/sqlite"  # each is named for its date and id
_TABLES_OF_VALUE = "flow_run", "deployment"


def remove_if_half_made(workspace: Workspace) -> None:
    """Remove the database if it is unfinished and holds nothing, so that Prefect makes it anew.

    Prefect makes its tables in many commits, and cannot go on from the middle of a migration.
    """
    database = workspace.private / "prefect" / "prefect.db"
    if database.exists() and _is_half_made(database):
        # The journals go first, lest one be played into the new database.
        for ending in "-journal", "-wal", "-shm", "":
            database.with_name(database.name + ending).unlink(missing_ok=True)


def _is_half_made(database: Path) -> bool:
    try:
        with closing(sqlite3.connect(database)) as connection:
            tables = {name for (name,) in connection.execute("SELECT name FROM sqlite_master")}
            for table in tables.intersection(_TABLES_OF_VALUE):
                if connection.execute(f"SELECT 1 FROM {table} LIMIT 1").fetchone():
                    return False
            if "alembic_version" not in tables:
                return True
            revisions = connection.execute("SELECT version_num FROM alembic_version").fetchall()
    except sqlite3.Error:  # what it holds is not known, so it stays
        return False
    return not any(revision in _last_migration() for (revision,) in revisions)


def _last_migration() -> str:
    """Return the name of its file. Importing Prefect here would fix its settings too early."""
    spec = find_spec("prefect")
    assert spec
    assert spec.origin
    return max(path.name for path in (Path(spec.origin).parent / _MIGRATIONS).glob("[0-9]*.py"))
