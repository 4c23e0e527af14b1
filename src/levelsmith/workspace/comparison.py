"""How a pipeline's runs compare in MLflow: the headline metrics, and a view of them."""

from collections.abc import Mapping
from fnmatch import fnmatchcase
from statistics import fmean
from urllib.parse import quote, urlencode

from levelsmith.pipelines import find_pipeline

GALLERY = "gallery"  # the key of each run's picture of levels
HEADLINED = "levelsmith.headline"  # the tag of a run that has those metrics
_GROUP = "headline"


def headline_of(pipeline: str, metrics: Mapping[str, float]) -> dict[str, float]:
    found = {
        f"{_GROUP}/{name}": [value for key, value in metrics.items() if fnmatchcase(key, pattern)]
        for name, pattern in find_pipeline(pipeline).headline.items()
    }
    return {name: fmean(values) for name, values in found.items() if values}


def comparison_path(pipeline: str, experiment_id: str) -> str:
    """In MLflow's dashboard: the table of measured runs, with their corpus and headline metrics."""
    metrics = [f"metrics.`{_GROUP}/{name}`" for name in find_pipeline(pipeline).headline]
    view = {
        "searchFilter": f"tags.`{HEADLINED}` = 'yes'",
        "selectedColumns": ",".join(["attributes.`Dataset`", *metrics]),
    }
    return f"/#/experiments/{experiment_id}/runs?{urlencode(view, quote_via=quote)}"
