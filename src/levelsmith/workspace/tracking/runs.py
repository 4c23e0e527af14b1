"""MLflow: a run for each training, and a registered model for each variant."""

import json
import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from filelock import FileLock

from levelsmith.core.learning.store import Card, model_id, read_card
from levelsmith.core.levels.results import Results
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.tracking import mlflow_store as store
from levelsmith.workspace.tracking.comparison import GALLERY, HEADLINED, OWNER, headline_of
from levelsmith.workspace.tracking.requirement import own_requirement

if TYPE_CHECKING:
    from PIL.Image import Image

_SERVED_MODEL = Path(__file__).with_name("served_model.py")
MODEL_TAG = "model_id"  # the tag by which a model finds its run


class Run:
    """One MLflow run, to which a training logs its parameters, figures and model."""

    def __init__(self, mlflow: Any, run_id: str, pipeline: str, profile: str) -> None:
        self._mlflow = mlflow
        self._pipeline = pipeline
        self._profile = profile
        self.id = run_id
        self.client = mlflow.MlflowClient()

    def name(self, variant: str, *details: str) -> None:
        """Name the run by its variant, profile and any details, and tag it with the first two."""
        name = " ".join(filter(None, [variant, self._profile, *details]))
        self._tag({"mlflow.runName": name, "variant": variant, "profile": self._profile})

    def log_point(self, step: int, figures: Mapping[str, float]) -> None:
        """Log figures as metrics at one step of training."""
        milliseconds = int(1000 * time.time())
        metrics = [
            self._mlflow.entities.Metric(name, float(value), milliseconds, step)
            for name, value in figures.items()
        ]
        self.client.log_batch(self.id, metrics)

    def log_curves(self, points: Iterable[Mapping[str, float]]) -> None:
        for point in points:
            figures = {name: value for name, value in point.items() if name != "step"}
            self.log_point(int(point["step"]), figures)

    def log_parameters(self, values: Mapping[str, Any]) -> None:
        parameters = [
            self._mlflow.entities.Param(name, str(value))
            for name, value in _flatten(values, ".").items()
        ]
        self.client.log_batch(self.id, params=parameters)

    def describe(self, card: Card) -> None:
        """Name the run after a model's card, and log the card's variant, seed and corpus."""
        self.name(card.variant, card.corpus, f"seed {card.seed}")
        self.log_parameters(card.model_dump(include={"variant", "seed", "corpus", "data_version"}))
        self._log_corpus(card)

    def _log_corpus(self, card: Card) -> None:
        entities = self._mlflow.entities
        source = json.dumps({"uri": f"data/{card.pipeline}"})  # where DVC versions it
        size = json.dumps({"num_rows": len(card.levels)})
        corpus = entities.Dataset(
            card.corpus[:200], card.data_version[:32], "local", source, None, size
        )
        use = entities.InputTag("mlflow.data.context", "training")
        self.client.log_inputs(self.id, [entities.DatasetInput(corpus, [use])])

    def log_model(self, folder: Path, settings: Mapping[str, Any], registered: bool = True) -> None:
        """Log the model in `folder` with its settings, as a registered model or as plain files."""
        card = read_card(folder)
        self.describe(card)
        self.log_parameters({"train": card.parameters, **settings})
        self.log_point(0, {"best_step": card.best_step})
        if registered:
            self.register(folder)
        else:
            self.client.log_artifacts(self.id, str(folder), "model")
        self._tag({MODEL_TAG: model_id(folder)})

    def register(self, folder: Path) -> Any:
        """Register the model in `folder`, and return its new version.

        Return None if its name in the registry is taken by a model that is not Levelsmith's.
        """
        variant = read_card(folder).variant
        flavour = self._mlflow.pyfunc
        name = f"{self._pipeline}-{variant}"
        if not self._may_register_as(name):
            cause = f"MLflow's {name} is not Levelsmith's, so this model is not registered"
            print(f"  {cause}. Rename that one, or use another registry.", file=sys.stderr)
            return None
        with store.quiet():
            self._mlflow.models.Model.log(
                None,
                flavour,
                name=variant,
                run_id=self.id,
                python_model=str(_SERVED_MODEL),
                model_config={"pipeline": self._pipeline},
                artifacts={"model": str(folder)},
                # Inferring them is slow, and would pin a CPU build of torch that PyPI lacks.
                pip_requirements=[own_requirement()],
                registered_model_name=name,
            )
        self.client.set_registered_model_tag(name, OWNER, "yes")
        return self.model_version()

    def _may_register_as(self, name: str) -> bool:
        """Tell whether this name in the registry is free, or is Levelsmith's already.

        A model whose runs were all deleted is still known by its tag.
        """
        known = self.client.search_registered_models(f"name = '{name}'")
        if not known or OWNER in known[0].tags:
            return True
        versions = self.client.search_model_versions(f"name = '{name}'")
        return not versions or any(OWNER in self.tags_of(version) for version in versions)

    def tags_of(self, version: Any) -> dict[str, str]:
        """Return the tags of the run that made a registered version, if this store has it."""
        try:
            return dict(self.client.get_run(version.run_id).data.tags) if version.run_id else {}
        except self._mlflow.MlflowException as error:
            if error.error_code not in ("RESOURCE_DOES_NOT_EXIST", "PERMISSION_DENIED"):
                raise
            return {}

    def model_version(self) -> Any:
        """Return the registered version of this run's model, or None.

        Only the model's own name is searched, since others may register the same run too.
        """
        name = f"{self._pipeline}-{self.client.get_run(self.id).data.tags['variant']}"
        version_filter = f"run_id = '{self.id}' and name = '{name}'"
        return next(iter(self.client.search_model_versions(version_filter)), None)

    def log_results(self, results: Results, pictures: Mapping[str, "Image"]) -> None:
        metrics = _flatten(results.figures, "/")
        headline = headline_of(self._pipeline, metrics)
        self.log_point(0, metrics | headline)
        if headline:
            self._tag({HEADLINED: "yes"})
        self.log_curves(results.curves)
        for name, picture in pictures.items():
            self.client.log_image(self.id, picture, f"{name}.png")
        if pictures:  # under a key, the dashboard lays several runs' pictures side by side
            first = next(iter(pictures.values()))
            self.client.log_image(self.id, first, key=GALLERY, step=0, synchronous=True)

    def tag_judges(self, judges: Mapping[str, Any]) -> None:
        """Say which judges measured the run's figures, in the place of any that did before."""
        for name in self.client.get_run(self.id).data.tags:
            if name.startswith("judge."):
                self.client.delete_tag(self.id, name)
        if judges:
            self._tag(
                {name: str(value) for name, value in _flatten({"judge": judges}, ".").items()}
            )

    def _tag(self, tags: Mapping[str, str]) -> None:
        run_tags = [self._mlflow.entities.RunTag(name, value) for name, value in tags.items()]
        self.client.log_batch(self.id, tags=run_tags)


@contextmanager
def new_run(workspace: Workspace, pipeline: str, profile: str) -> Iterator[Run]:
    """Start a run in the pipeline's experiment, and end it with the block."""
    mlflow = store.connect(workspace, pipeline)
    store.close_abandoned_runs(workspace)
    source = f"tasks/{pipeline}.py"  # MLflow would name the program that the process began as
    with (
        store.translating_errors(),
        store.marking_owner(workspace) as owner,
        mlflow.start_run(tags={OWNER: owner, "mlflow.source.name": source}) as active,
    ):
        yield Run(mlflow, active.info.run_id, pipeline, profile)


@contextmanager
def run_of(workspace: Workspace, folder: Path, profile: str) -> Iterator[Run]:
    """Yield the run that trained a model. If this store lacks it, make it from the model's card."""
    card = read_card(folder)
    mlflow = store.connect(workspace, card.pipeline)
    run_filter = f"tags.{MODEL_TAG} = '{model_id(folder)}'"
    with store.translating_errors():
        with FileLock(store.store_folder(workspace) / "search.lock"):
            matches = mlflow.search_runs(
                filter_string=run_filter, max_results=1, output_format="list"
            )
            if matches:
                run = Run(mlflow, matches[0].info.run_id, card.pipeline, profile)
            else:
                with new_run(workspace, card.pipeline, profile) as run:
                    run.log_curves(card.curves)
                    run.log_model(folder, {})
        yield run


def _flatten(values: Mapping[str, Any], separator: str) -> dict[str, Any]:
    """Return nested mappings as one, whose keys are the nested keys joined by `separator`."""
    flat: dict[str, Any] = {}
    for name, value in values.items():
        if isinstance(value, Mapping):
            for inner_name, inner_value in _flatten(value, separator).items():
                flat[f"{name}{separator}{inner_name}"] = inner_value
        else:
            flat[name] = value
    return flat
