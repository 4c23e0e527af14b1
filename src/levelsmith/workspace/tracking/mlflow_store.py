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
    real_root = Path(os.environ.get("DVC_ROOT", workspace.root)).resolve()
    is_temporary_copy = workspace.root.is_relative_to(real_root / ".dvc")
    root = real_root if is_temporary_copy else workspace.root
    return root / "mlruns"


def tracking_uri(workspace: Workspace) -> str:
    return os.environ.get("MLFLOW_TRACKING_URI") or address_of(store_folder(workspace) / DATABASE)


def connect(workspace: Workspace, experiment: str) -> Any:
    """Return the `mlflow` module, pointed at the workspace's store and at this experiment.

    That is global to the process, so only a stage or `call_in_subprocess` should call this.
    """
    return _connect(workspace, experiment)[0]


def _connect(workspace: Workspace, experiment: str | None) -> tuple[Any, str]:
    """Return MLflow, and the id of any experiment that is named."""
    with _restoring_variables(*NO_TELEMETRY):
        os.environ.update(NO_TELEMETRY)  # which MLflow reads once, when it is imported
        import mlflow

    for name in "mlflow", "alembic", "urllib3":
        logging.getLogger(name).setLevel(logging.ERROR)
    # It logs a traceback for each failed write, which it also raises.
    logging.getLogger("mlflow.store.db.utils").setLevel(logging.CRITICAL)
    store = store_folder(workspace)
    uri = tracking_uri(workspace)
    store.mkdir(exist_ok=True)
    os.environ.pop("MLFLOW_RUN_ID", None)  # or our first run would take over the caller's own
    with _restoring_variables("MLFLOW_TRACKING_URI"):
        mlflow.set_tracking_uri(uri)
    # Two first users at once would both make the database and the experiment.
    with FileLock(store / "setup.lock"), translating_errors():
        if uri == address_of(store / DATABASE):
            _open_own_database(mlflow, store / DATABASE)
        follow_move(store)
        if experiment is None:
            return mlflow, ""
        with quiet(), _restoring_variables("MLFLOW_EXPERIMENT_ID"):
            is_local = uri.startswith("sqlite:")
            experiment_id = provide_experiment(mlflow, experiment, store if is_local else None)
            mlflow.set_experiment(experiment_id=experiment_id)
    return mlflow, experiment_id


def _open_own_database(mlflow: Any, database: Path) -> None:
    with quiet():
        provide_database(mlflow, database)
    if is_outdated(database):  # MLflow would refuse it, or else upgrade it in place
        backup = upgrade_database(database)
        print(f"  Upgraded {database} for this MLflow. {backup} is as it was.", file=sys.stderr)


@contextmanager
def marking_owner(workspace: Workspace) -> Iterator[str]:
    """Yield a name for a run's `OWNER` tag, and keep a locked marker file of that name.

    If this process dies, the marker stays behind unlocked, which shows that its run was abandoned.
    """
    folder = store_folder(workspace) / "open"
    folder.mkdir(parents=True, exist_ok=True)
    mark = folder / uuid.uuid4().hex
    lock = mark.with_suffix(".lock")
    with FileLock(lock):
        mark.touch()
        yield mark.name
        mark.unlink()
    lock.unlink(missing_ok=True)


def close_abandoned_runs(workspace: Workspace) -> None:
    """Set the status KILLED on the runs that dead processes left running."""
    for mark in abandoned_marks(workspace):
        client = _connect(workspace, None)[0].MlflowClient()
        with translating_errors():
            experiment_ids = [
                experiment.experiment_id for experiment in client.search_experiments()
            ]
            run_filter = f"tags.`{OWNER}` = '{mark.name}' and status = 'RUNNING'"
            for run in client.search_runs(experiment_ids, run_filter):
                client.set_terminated(run.info.run_id, "KILLED")
        mark.unlink(missing_ok=True)
        mark.with_suffix(".lock").unlink(missing_ok=True)


def abandoned_marks(workspace: Workspace) -> list[Path]:
    """Return the marker files that were left by processes that died."""
    marks = [path for path in store_folder(workspace).glob("open/*") if not path.suffix]
    return [mark for mark in marks if not is_locked(mark.with_suffix(".lock"))]


def prepare(workspace: Workspace) -> dict[str, str]:
    """Make the store ready for the dashboard, and return each pipeline's experiment id."""
    experiments = {}
    for name in PIPELINES:
        mlflow, experiments[name] = _connect(workspace, name)
        with translating_errors():
            give_headlines(mlflow, name, experiments[name])
    close_abandoned_runs(workspace)
    return experiments


@contextmanager
def translating_errors() -> Iterator[None]:
    """Turn MLflow's failures, such as a server that is down or a full disk, into our errors."""
    from mlflow.exceptions import MlflowException
    from sqlalchemy.exc import OperationalError

    try:
        yield
    except (MlflowException, OperationalError) as error:
        raise LevelsmithError(f"MLflow: {' '.join(str(error).split())[:300]}") from None


@contextmanager
def _restoring_variables(*names: str) -> Iterator[None]:
    """Restore these environment variables after the block.

    MLflow keeps its settings in the environment, where they would pass for the user's.
    """
    former = {name: os.environ[name] for name in names if name in os.environ}
    try:
        yield
    finally:
        for name in set(names) - set(former):
            os.environ.pop(name, None)
        os.environ.update(former)


@contextmanager
def quiet() -> Iterator[None]:
    """Silence MLflow, which announces each step. Its failures are still raised."""
    with (
        warnings.catch_warnings(action="ignore"),
        redirect_stdout(io.StringIO()),
        redirect_stderr(io.StringIO()),
    ):
        yield
