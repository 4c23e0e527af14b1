"""Each pipeline's experiment, in an MLflow store that other teams may use too."""

from pathlib import Path
from typing import Any

from levelsmith.pipelines import PIPELINES
from levelsmith.workspace.tracking.comparison import OWNER, view_tag

_PREFIX = "levelsmith-"  # of an experiment whose plain name is another team's
# Without it the dashboard opens on its pages for language models.
_OPENS_ON_RUNS = {"mlflow.experimentKind": "custom_model_development"}


def is_named_for_a_pipeline(experiment: str) -> bool:
    return experiment.removeprefix(_PREFIX) in PIPELINES


def provide_experiment(mlflow: Any, pipeline: str, store: Path | None) -> str:
    """Return the id of the pipeline's experiment, which is made if there is none.

    A new one keeps its artifacts in the folder `store`, or else where the server chooses.
    """
    client, name = mlflow.MlflowClient(), pipeline
    view = dict([view_tag(pipeline)] if pipeline in PIPELINES else [])
    found = client.get_experiment_by_name(name)
    if found and _is_anothers(mlflow, found, view):
        found = client.get_experiment_by_name(name := _PREFIX + pipeline)
    if found is None:
        place = (store / name).as_uri() if store else None
        return str(client.create_experiment(name, place, _OPENS_ON_RUNS | view))
    if found.lifecycle_stage != "active":
        client.restore_experiment(found.experiment_id)
    for tag, value in (_OPENS_ON_RUNS | found.tags | view).items() - found.tags.items():
        client.set_experiment_tag(found.experiment_id, tag, value)
    return str(found.experiment_id)


def _is_anothers(mlflow: Any, experiment: Any, view: dict[str, str]) -> bool:
    """An empty experiment is free, since an administrator may have made it for us."""
    if view.keys() & experiment.tags.keys():
        return False

    def has_run(wanted: str) -> bool:
        runs = mlflow.MlflowClient().search_runs(
            [experiment.experiment_id], wanted, mlflow.entities.ViewType.ALL, max_results=1
        )
        return bool(runs)

    return has_run("") and not has_run(f"tags.`{OWNER}` != ''")
