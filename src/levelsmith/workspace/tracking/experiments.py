"""Each pipeline's experiment, in an MLflow store that other teams may use too."""

from pathlib import Path
from typing import Any

from levelsmith.pipelines import PIPELINES
from levelsmith.workspace.tracking.comparison import OWNER, view_tag

_PREFIX = "levelsmith-"  # goes before an experiment's name if another team has the plain one
# Without it the dashboard opens on its pages for language models.
_OPENS_ON_RUNS = {"mlflow.experimentKind": "custom_model_development"}


def is_named_for_a_pipeline(experiment: str) -> bool:
    return experiment.removeprefix(_PREFIX) in PIPELINES


def provide_experiment(mlflow: Any, pipeline: str, store: Path | None) -> str:
    """Return the id of the pipeline's experiment, which is made if there is none.

    A new one keeps its artifacts in the folder `store`, or else where the server chooses.
    """
    client = mlflow.MlflowClient()
    view = dict([view_tag(pipeline)]) if pipeline in PIPELINES else {}
    name = pipeline
    experiment = client.get_experiment_by_name(name)
    if experiment and _belongs_to_another_team(mlflow, experiment, view):
        name = _PREFIX + pipeline
        experiment = client.get_experiment_by_name(name)
    if experiment is None:
        artifact_location = (store / name).as_uri() if store else None
        return str(client.create_experiment(name, artifact_location, _OPENS_ON_RUNS | view))
    if experiment.lifecycle_stage != "active":
        client.restore_experiment(experiment.experiment_id)
    wanted_tags = _OPENS_ON_RUNS | experiment.tags | view
    for tag, value in wanted_tags.items() - experiment.tags.items():
        client.set_experiment_tag(experiment.experiment_id, tag, value)
    return str(experiment.experiment_id)


def _belongs_to_another_team(mlflow: Any, experiment: Any, view: dict[str, str]) -> bool:
    """Tell whether an experiment lacks our view and has runs, none of which is ours.

    An empty experiment is free, since an administrator may have made it for us.
    """
    if view.keys() & experiment.tags.keys():
        return False

    def has_run(run_filter: str) -> bool:
        runs = mlflow.MlflowClient().search_runs(
            [experiment.experiment_id], run_filter, mlflow.entities.ViewType.ALL, max_results=1
        )
        return bool(runs)

    return has_run("") and not has_run(f"tags.`{OWNER}` != ''")
