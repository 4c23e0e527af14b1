"""How a pipeline's runs compare in MLflow: the headline metrics, and a view of them."""

import json
from collections.abc import Mapping
from fnmatch import fnmatchcase
from statistics import fmean
from typing import Any

from levelsmith.pipelines import find_pipeline

OWNER = "levelsmith.owner"  # a tag of every run that Levelsmith has made
GALLERY = "gallery"  # the key of each run's picture of levels
HEADLINED = "levelsmith.headline"  # the tag of a run that has those metrics
_VIEW = "levelsmith"


def headline_of(pipeline: str, metrics: Mapping[str, float]) -> dict[str, float]:
    """Return the headline metrics, the paper's included, that a run's figures give."""
    implementation = find_pipeline(pipeline)
    return _means_of({**implementation.headline, **implementation.paper_headline}, metrics)


def _means_of(patterns: Mapping[str, str], metrics: Mapping[str, float]) -> dict[str, float]:
    """Return, for each name, the mean of the metrics that match its pattern, if any do."""
    means = {}
    for name, pattern in patterns.items():
        values = [value for key, value in metrics.items() if fnmatchcase(key, pattern)]
        if values:
            means[name] = round(fmean(values), 3)
    return means


def give_headlines(mlflow: Any, pipeline: str, experiment_id: str) -> None:
    """Add headline metrics to the runs of earlier releases, from the figures that they have."""
    client = mlflow.MlflowClient()
    for run in mlflow.search_runs([experiment_id], f"tags.`{OWNER}` != ''", output_format="list"):
        headline = headline_of(pipeline, run.data.metrics)
        for name in headline.keys() - run.data.metrics.keys():
            client.log_metric(run.info.run_id, name, headline[name])
        if headline and HEADLINED not in run.data.tags:
            client.set_tag(run.info.run_id, HEADLINED, "yes")


def view_tag(pipeline: str) -> tuple[str, str]:
    """Return the name and the value of the tag that holds an experiment's saved view.

    The view lists the measured runs, with their corpus and headline metrics.
    """
    implementation = find_pipeline(pipeline)
    names = *implementation.headline, *implementation.paper_headline
    metrics = [f"metrics.`{name}`" for name in names]
    view = {
        "searchFilter": f"tags.`{HEADLINED}` = 'yes'",
        "selectedColumns": ["attributes.`Dataset`", *metrics],
    }
    return f"mlflow.sharedViewState.{_VIEW}", json.dumps(view)


def comparison_path(experiment_id: str) -> str:
    """Return the URL path of the saved view, among the dashboard's pages for model training."""
    query = f"workflowType=machine_learning&viewStateShareKey={_VIEW}"
    return f"/#/experiments/{experiment_id}/runs?{query}"
