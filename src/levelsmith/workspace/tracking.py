"""MLflow: a run for each training, and a registered model for each variant."""

import io
import logging
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from filelock import FileLock

from levelsmith.core.results import Results
from levelsmith.core.store import Card, read_card
from levelsmith.workspace.layout import Workspace
from levelsmith.workspace.processes import switch_off_telemetry

if TYPE_CHECKING:
    from PIL.Image import Image

_SERVED_MODEL = Path(__file__).with_name("served_model.py")


def store_folder(workspace: Workspace) -> Path:
    # `dvc exp run --temp` works in a copy that it deletes; DVC_ROOT names the real workspace.
    real = Path(os.environ.get("DVC_ROOT", workspace.root)).resolve()
    return (real if workspace.root.is_relative_to(real / ".dvc") else workspace.root) / "mlruns"


def tracking_uri(workspace: Workspace) -> str:
    return os.environ.get("MLFLOW_TRACKING_URI") or f"sqlite:///{store_folder(workspace)}/mlflow.db"


class Run:
    def __init__(self, mlflow: Any, pipeline: str, profile: str) -> None:
        self._mlflow, self._pipeline, self._profile = mlflow, pipeline, profile
        self.id: str = mlflow.active_run().info.run_id

    def name(self, variant: str, *details: str) -> None:
        name = " ".join([variant, self._profile, *details])
        self._mlflow.set_tags(
            {"mlflow.runName": name, "variant": variant, "profile": self._profile}
        )

    def log_point(self, step: int, figures: Mapping[str, float]) -> None:
        self._mlflow.log_metrics(dict(figures), step=step)

    def log_curves(self, points: Iterable[Mapping[str, float]]) -> None:
        for point in points:
            self.log_point(int(point["step"]), {k: v for k, v in point.items() if k != "step"})

    def describe(self, card: Card) -> None:
        self.name(card.variant, card.corpus, f"seed {card.seed}")
        facts = card.model_dump(include={"variant", "seed", "corpus", "data_version"})
        self._mlflow.log_params(facts)

    def log_model(self, folder: Path, settings: Mapping[str, Any], registered: bool = True) -> None:
        card = read_card(folder)
        self.describe(card)
        self._mlflow.log_params(_flat({"train": card.parameters, **settings}, "."))
        self._mlflow.log_metric("best_step", card.best_step)
        if not registered:
            self._mlflow.log_artifacts(str(folder), "model")
            return
        with _quiet():
            self._mlflow.pyfunc.log_model(
                name=card.variant,
                python_model=str(_SERVED_MODEL),
                artifacts={"model": str(folder)},
                # Inferring them is slow, and would pin a CPU build of torch that PyPI lacks.
                pip_requirements=[f"levelsmith=={version('levelsmith')}"],
                registered_model_name=f"{self._pipeline}-{card.variant}",
            )

    def log_results(self, results: Results, pictures: Mapping[str, "Image"]) -> None:
        self._mlflow.log_metrics(_flat(results.figures, "/"))
        self.log_curves(results.curves)
        for name, picture in pictures.items():
            self._mlflow.log_image(picture, f"{name}.png")


@contextmanager
def new_run(workspace: Workspace, pipeline: str, profile: str) -> Iterator[Run]:
    mlflow = connect(workspace, pipeline)
    with mlflow.start_run():
        yield Run(mlflow, pipeline, profile)


@contextmanager
def run_of(workspace: Workspace, folder: Path, run_id: str, profile: str) -> Iterator[Run]:
    """The run that trained a model. If this store lacks it, the model's card makes it anew."""
    card = read_card(folder)
    mlflow = connect(workspace, card.pipeline)
    try:
        known = mlflow.get_run(run_id).info.lifecycle_stage == "active"
    except mlflow.exceptions.MlflowException:
        known = False
    with mlflow.start_run(run_id if known else None):
        run = Run(mlflow, card.pipeline, profile)
        if not known:
            run.log_curves(card.curves)
            run.log_model(folder, {})
        yield run


def connect(workspace: Workspace, experiment: str) -> Any:
    """MLflow, pointed at the workspace's store and at the pipeline's experiment."""
    switch_off_telemetry()
    os.environ.setdefault("MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR", "false")
    os.environ.setdefault("MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT", "true")
    os.environ.setdefault("GIT_PYTHON_REFRESH", "quiet")
    import mlflow

    for name in "mlflow", "alembic":
        logging.getLogger(name).setLevel(logging.ERROR)
    store, uri = store_folder(workspace), tracking_uri(workspace)
    store.mkdir(exist_ok=True)
    mlflow.set_tracking_uri(uri)
    # Two first users at once would both migrate the new database, and crash.
    with FileLock(store / "setup.lock"), _quiet():
        found = mlflow.get_experiment_by_name(experiment)
        if found is None:
            is_local = uri.startswith("sqlite:")
            mlflow.create_experiment(experiment, str(store / experiment) if is_local else None)
        elif found.lifecycle_stage != "active":
            mlflow.MlflowClient().restore_experiment(found.experiment_id)
    mlflow.set_experiment(experiment)
    return mlflow


@contextmanager
def _quiet() -> Iterator[None]:
    """MLflow announces each step. Its failures are still raised."""
    with (
        warnings.catch_warnings(action="ignore"),
        redirect_stdout(io.StringIO()),
        redirect_stderr(io.StringIO()),
    ):
        yield


def _flat(values: Mapping[str, Any], separator: str) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in values.items():
        if isinstance(value, Mapping):
            flat |= {f"{name}{separator}{key}": one for key, one in _flat(value, separator).items()}
        else:
            flat[name] = value
    return flat
