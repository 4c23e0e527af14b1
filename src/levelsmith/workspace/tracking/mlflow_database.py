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
    """Whether another release of MLflow made the tables."""
    with _opened(database) as tables:
        revisions = tables.execute("SELECT version_num FROM alembic_version").fetchall()
    return revisions != [(_latest_revision(),)]


@cache
def _latest_revision() -> str:
    from mlflow.store.db.utils import _get_latest_schema_revision

    return str(_get_latest_schema_revision())


def upgrade_database(database: Path) -> Path:
    """Bring an older MLflow's tables up to date, and return where the former file is kept."""
    kept = write_new(database.parent, "before-upgrade", {".db": database.read_bytes()})
    with _replacement_of(database) as fresh:
        shutil.copyfile(kept, fresh)
        command = [sys.executable, "-m", "mlflow", "db", "upgrade", address_of(fresh)]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            kept.unlink()
            cause = done.stderr.strip().rpartition("\n")[2]
            raise InputError(f"is of another MLflow, and cannot be upgraded: {cause}", database)
    return kept


def _holds_nothing(database: Path) -> bool:
    try:
        with _opened(database) as tables:
            listed = tables.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
            names = [name for (name,) in listed if name not in _FILLED_BY_MLFLOW]
            return not any(tables.execute(f'SELECT 1 FROM "{name}"').fetchone() for name in names)
    except sqlite3.OperationalError as error:
        raise InputError(f"cannot be read: {error}", database) from None
    except sqlite3.DatabaseError as error:
        remedy = "Restore it, or move it away, and the next run registers the champions anew"
        raise InputError(f"is damaged: {error}. {remedy}", database) from None


@contextmanager
def _replacement_of(database: Path) -> Iterator[Path]:
    """Give a path for a new database, which replaces the present one if the block succeeds."""
    (folder := temporary_beside(database)).mkdir()
    try:
        yield folder / "open.db"
        # MLflow never closes its file, and Windows cannot rename one that is open.
        shutil.copyfile(folder / "open.db", folder / "closed.db").replace(database)
    finally:
        with suppress(OSError):
            remove(folder)


def follow_move(store: Path) -> None:
    """MLflow stores absolute paths, which must follow a workspace that was moved or copied."""
    if not (database := store / DATABASE).exists():
        return
    # A database that an earlier release left half made has nothing to mend.
    with suppress(sqlite3.Error), _opened(database) as tables:
        places = tables.execute("SELECT name, artifact_location FROM experiments").fetchall()
        # Each is an address, or in an older store a plain path.
        formers = {at.removesuffix(name) for name, at in places if is_named_for_a_pipeline(name)}
        for former in formers - {here := f"{store.as_uri()}/"}:
            if not former.endswith(f"/{store.name}/"):
                continue
            for table, column in _PATH_COLUMNS.items():
                tables.execute(
                    f"UPDATE {table} SET {column} = ?1 || substr({column}, length(?2) + 1) "
                    f"WHERE substr({column}, 1, length(?2)) = ?2",
                    (here, former),
                )
        tables.commit()
