"""MLflow's store: reaching it, and closing the runs that a crash left open in it."""

import io
import logging
import os
import sys
import uuid
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

from filelock import FileLock

from levelsmith.core.base.errors import LevelsmithError
from levelsmith.pipelines import PIPELINES
from levelsmith.workspace.home.layout import Workspace, is_locked
from levelsmith.workspace.home.processes import NO_TELEMETRY
from levelsmith.workspace.tracking.comparison import OWNER, give_headlines
from levelsmith.workspace.tracking.experiments import provide_experiment
from levelsmith.workspace.tracking.mlflow_database import (
    DATABASE,
    address_of,
    follow_move,
    is_outdated,
    provide_database,
    upgrade_database,
)


def store_folder(workspace: Workspace) -> Path:
    # `dvc exp run --temp` works in a copy that it deletes; DVC_ROOT names the real workspace.
    real = Path(os.environ.get("DVC_ROOT", workspace.root)).resolve()
    return (real if workspace.root.is_relative_to(real / ".dvc") else workspace.root) / "mlruns"


def tracking_uri(workspace: Workspace) -> str:
    return os.environ.get("MLFLOW_TRACKING_URI") or address_of(store_folder(workspace) / DATABASE)


def connect(workspace: Workspace, experiment: str) -> Any:
    """MLflow, pointed at the workspace's store and at the pipeline's experiment.

    That is global to the process, so only a stage or `call_in_subprocess` should call this.
    """
    return _connect(workspace, experiment)[0]


def _connect(workspace: Workspace, experiment: str | None) -> tuple[Any, str]:
    """Return MLflow, and the id of any experiment that is named."""
    with _unexported(*NO_TELEMETRY):
        os.environ.update(NO_TELEMETRY)  # which MLflow reads once, when it is imported
        import mlflow

    for name in "mlflow", "alembic", "urllib3":
        logging.getLogger(name).setLevel(logging.ERROR)
    # It logs a traceback for each failed write, which it also raises.
    logging.getLogger("mlflow.store.db.utils").setLevel(logging.CRITICAL)
    store, uri = store_folder(workspace), tracking_uri(workspace)
    store.mkdir(exist_ok=True)
    os.environ.pop("MLFLOW_RUN_ID", None)  # or our first run would take over the caller's own
    with _unexported("MLFLOW_TRACKING_URI"):
        mlflow.set_tracking_uri(uri)
    # Two first users at once would both make the database and the experiment.
    with FileLock(store / "setup.lock"), own_errors():
        if uri == address_of(store / DATABASE):
            _open_own_database(mlflow, store / DATABASE)
        follow_move(store)
        if experiment is None:
            return mlflow, ""
        with quiet(), _unexported("MLFLOW_EXPERIMENT_ID"):
            is_local = uri.startswith("sqlite:")
            experiment_id = provide_experiment(mlflow, experiment, store if is_local else None)
            mlflow.set_experiment(experiment_id=experiment_id)
    return mlflow, experiment_id


def _open_own_database(mlflow: Any, database: Path) -> None:
    with quiet():
        provide_database(mlflow, database)
    if is_outdated(database):  # MLflow would refuse it, or else upgrade it in place
        kept = upgrade_database(database)
        print(f"  Upgraded {database} for this MLflow. {kept} is as it was.", file=sys.stderr)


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
        client = _connect(workspace, None)[0].MlflowClient()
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
        mlflow, experiments[name] = _connect(workspace, name)
        with own_errors():
            give_headlines(mlflow, name, experiments[name])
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
