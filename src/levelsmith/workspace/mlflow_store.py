"""MLflow's store: reaching it, and keeping it sound through moves and crashes."""

import io
import logging
import os
import sqlite3
import uuid
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock

from levelsmith.core.errors import LevelsmithError
from levelsmith.pipelines import PIPELINES
from levelsmith.workspace.comparison import give_headlines, view_tag
from levelsmith.workspace.layout import Workspace, is_locked
from levelsmith.workspace.processes import NO_TELEMETRY, escaped

OWNER = "levelsmith.owner"  # the tag that ties a run to its mark
# Without it the dashboard opens on its pages for language models.
_OPENS_ON_RUNS = {"mlflow.experimentKind": "custom_model_development"}
_PATH_COLUMNS = {
    "experiments": "artifact_location",
    "runs": "artifact_uri",
    "logged_models": "artifact_location",
    "model_versions": "storage_location",
}


def store_folder(workspace: Workspace) -> Path:
    # `dvc exp run --temp` works in a copy that it deletes; DVC_ROOT names the real workspace.
    real = Path(os.environ.get("DVC_ROOT", workspace.root)).resolve()
    return (real if workspace.root.is_relative_to(real / ".dvc") else workspace.root) / "mlruns"


def tracking_uri(workspace: Workspace) -> str:
    database = escaped(store_folder(workspace) / "mlflow.db")
    return os.environ.get("MLFLOW_TRACKING_URI") or f"sqlite:///{database}"


def connect(workspace: Workspace, experiment: str) -> Any:
    """MLflow, pointed at the workspace's store and at the pipeline's experiment.

    That is global to the process, so only a stage or `call_apart` should call this.
    """
    with _unexported(*NO_TELEMETRY):
        os.environ.update(NO_TELEMETRY)  # which MLflow reads once, when it is imported
        import mlflow

    for name in "mlflow", "alembic", "urllib3":
        logging.getLogger(name).setLevel(logging.ERROR)
    # It logs a traceback for each failed write, which it also raises.
    logging.getLogger("mlflow.store.db.utils").setLevel(logging.CRITICAL)
    store, uri = store_folder(workspace), tracking_uri(workspace)
    store.mkdir(exist_ok=True)
    follow_move(workspace)
    with _unexported("MLFLOW_TRACKING_URI"):
        mlflow.set_tracking_uri(uri)
    # Two first users at once would both migrate the new database, and crash.
    with FileLock(store / "setup.lock"), quiet(), own_errors(), _unexported("MLFLOW_EXPERIMENT_ID"):
        found = mlflow.get_experiment_by_name(experiment)
        tags = _OPENS_ON_RUNS | dict([view_tag(experiment)] if experiment in PIPELINES else [])
        if found is None:
            is_local = uri.startswith("sqlite:")
            place = (store / experiment).as_uri() if is_local else None
            mlflow.create_experiment(experiment, place, tags)
        else:
            client = mlflow.MlflowClient()
            if found.lifecycle_stage != "active":
                client.restore_experiment(found.experiment_id)
            for tag, value in tags.items() - found.tags.items():
                client.set_experiment_tag(found.experiment_id, tag, value)
        mlflow.set_experiment(experiment)
    return mlflow


def follow_move(workspace: Workspace) -> None:
    """MLflow stores absolute paths, which must follow a workspace that was moved or copied."""
    store = store_folder(workspace)
    if not (database := store / "mlflow.db").exists():
        return
    # A database that is still being made has no tables, and nothing to mend.
    with suppress(sqlite3.Error), closing(sqlite3.connect(database, 60)) as tables, tables:
        places = tables.execute("SELECT name, artifact_location FROM experiments").fetchall()
        # Each is an address, or in an older store a plain path.
        formers = {place.removesuffix(name) for name, place in places if name in PIPELINES}
        for former in formers - {here := f"{store.as_uri()}/"}:
            if not former.endswith(f"/{store.name}/"):
                continue
            for table, column in _PATH_COLUMNS.items():
                tables.execute(
                    f"UPDATE {table} SET {column} = ?1 || substr({column}, length(?2) + 1) "
                    f"WHERE substr({column}, 1, length(?2)) = ?2",
                    (here, former),
                )


@contextmanager
def marked(workspace: Workspace) -> Iterator[str]:
    """A name for a run's `OWNER` tag. If this process dies, its mark stays behind, unlocked."""
    (folder := store_folder(workspace) / "open").mkdir(parents=True, exist_ok=True)
    mark = folder / uuid.uuid4().hex
    with FileLock(lock := mark.with_suffix(".lock")):
        mark.touch()
        yield mark.name
        mark.unlink()
    lock.unlink(missing_ok=True)


def close_abandoned_runs(workspace: Workspace) -> None:
    for mark in abandoned_marks(workspace):
        client = connect(workspace, next(iter(PIPELINES))).MlflowClient()
        with own_errors():
            experiments = [one.experiment_id for one in client.search_experiments()]
            wanted = f"tags.`{OWNER}` = '{mark.name}' and status = 'RUNNING'"
            for run in client.search_runs(experiments, wanted):
                client.set_terminated(run.info.run_id, "KILLED")
        mark.unlink(missing_ok=True)
        mark.with_suffix(".lock").unlink(missing_ok=True)


def abandoned_marks(workspace: Workspace) -> list[Path]:
    """Those of processes that died."""
    marks = [one for one in store_folder(workspace).glob("open/*") if not one.suffix]
    return [mark for mark in marks if not is_locked(mark.with_suffix(".lock"))]


def prepare(workspace: Workspace) -> dict[str, str]:
    """Make the database ready to be looked at. Gives each pipeline's experiment's id."""
    experiments = {}
    for name in PIPELINES:
        mlflow = connect(workspace, name)
        with own_errors():
            give_headlines(mlflow, name)
            experiments[name] = mlflow.get_experiment_by_name(name).experiment_id
    close_abandoned_runs(workspace)
    return experiments


@contextmanager
def own_errors() -> Iterator[None]:
    """A server that is down, or a full disk, in the words of our own errors."""
    from mlflow.exceptions import MlflowException
    from sqlalchemy.exc import OperationalError

    try:
        yield
    except (MlflowException, OperationalError) as error:
        raise LevelsmithError(f"MLflow: {' '.join(str(error).split())[:300]}") from None


@contextmanager
def _unexported(*names: str) -> Iterator[None]:
    """MLflow keeps its settings in the environment, where they would pass for the user's."""
    former = {name: os.environ[name] for name in names if name in os.environ}
    try:
        yield
    finally:
        for name in set(names) - set(former):
            os.environ.pop(name, None)
        os.environ.update(former)


@contextmanager
def quiet() -> Iterator[None]:
    """MLflow announces each step. Its failures are still raised."""
    with (
        warnings.catch_warnings(action="ignore"),
        redirect_stdout(io.StringIO()),
        redirect_stderr(io.StringIO()),
    ):
        yield
