"""The workspace's own MLflow database: made and upgraded whole, and kept sound through moves.

MLflow changes its tables in hundreds of commits, and cannot go on from the middle of them. So that
is done to a copy, which then takes the database's name in one step.
"""

import shutil
import sqlite3
import subprocess
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.temporaries import remove, remove_abandoned_files, temporary_beside
from levelsmith.core.files.writing import write_new
from levelsmith.workspace.home.processes import escaped
from levelsmith.workspace.tracking.experiments import is_named_for_a_pipeline

DATABASE = "mlflow.db"
_SECONDS_TO_WAIT = 60
_FILLED_BY_MLFLOW = ("alembic_version", "workspaces")  # while it makes the other tables
_PATH_COLUMNS = {
    "experiments": "artifact_location",
    "runs": "artifact_uri",
    "logged_models": "artifact_location",
    "model_versions": "storage_location",
}


def address_of(database: Path) -> str:
    return f"sqlite:///{escaped(database)}"


def _opened(database: Path) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(database, timeout=_SECONDS_TO_WAIT))


def provide_database(mlflow: Any, database: Path) -> None:
    """Make the database if there is none, or only one that holds nothing and may be half made."""
    remove_abandoned_files(database.parent, deep=False)
    if not database.exists() or _holds_nothing(database):
        with _replacement_of(database) as fresh:
            mlflow.MlflowClient(address_of(fresh)).search_experiments()


def is_outdated(database: Path) -> bool:
    """Tell whether another release of MLflow made the tables."""
    with _opened(database) as connection:
        revisions = connection.execute("SELECT version_num FROM alembic_version").fetchall()
    return revisions != [(_latest_revision(),)]


@cache
def _latest_revision() -> str:
    from mlflow.store.db.utils import _get_latest_schema_revision

    return str(_get_latest_schema_revision())


def upgrade_database(database: Path) -> Path:
    """Bring an older MLflow's tables up to date, and return where the former file is kept."""
    backup = write_new(database.parent, "before-upgrade", {".db": database.read_bytes()})
    with _replacement_of(database) as fresh:
        shutil.copyfile(backup, fresh)
        command = [sys.executable, "-m", "mlflow", "db", "upgrade", address_of(fresh)]
        result = subprocess.run(command, capture_output=True, text=True)
        if result.returncode:
            backup.unlink()
            cause = result.stderr.strip().rpartition("\n")[2]
            raise InputError(f"is of another MLflow, and cannot be upgraded: {cause}", database)
    return backup


def _holds_nothing(database: Path) -> bool:
    try:
        with _opened(database) as connection:
            rows = connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
            names = [name for (name,) in rows if name not in _FILLED_BY_MLFLOW]
            return not any(
                connection.execute(f'SELECT 1 FROM "{name}"').fetchone() for name in names
            )
    except sqlite3.OperationalError as error:
        raise InputError(f"cannot be read: {error}", database) from None
    except sqlite3.DatabaseError as error:
        remedy = "Restore it, or move it away, and the next run registers the champions anew"
        raise InputError(f"is damaged: {error}. {remedy}", database) from None


@contextmanager
def _replacement_of(database: Path) -> Iterator[Path]:
    """Give a path for a new database, which replaces the present one if the block succeeds."""
    folder = temporary_beside(database)
    folder.mkdir()
    try:
        yield folder / "open.db"
        # MLflow never closes its file, and Windows cannot rename one that is open.
        shutil.copyfile(folder / "open.db", folder / "closed.db").replace(database)
    finally:
        with suppress(OSError):
            remove(folder)


def follow_move(store: Path) -> None:
    """Rewrite the absolute paths that MLflow stores, if the workspace was moved or copied."""
    database = store / DATABASE
    if not database.exists():
        return
    # A database that an earlier release left half made has nothing to mend.
    with suppress(sqlite3.Error), _opened(database) as connection:
        rows = connection.execute("SELECT name, artifact_location FROM experiments").fetchall()
        # Each location is a URI, or in an older store a plain path.
        prefixes = {
            location.removesuffix(name) for name, location in rows if is_named_for_a_pipeline(name)
        }
        new_prefix = f"{store.as_uri()}/"
        for old_prefix in prefixes - {new_prefix}:
            if not old_prefix.endswith(f"/{store.name}/"):
                continue
            for table, column in _PATH_COLUMNS.items():
                connection.execute(
                    f"UPDATE {table} SET {column} = ?1 || substr({column}, length(?2) + 1) "
                    f"WHERE substr({column}, 1, length(?2)) = ?2",
                    (new_prefix, old_prefix),
                )
        connection.commit()
