"""What a task is given: its parameters, its sources, and a place for what it makes."""

import hashlib
import pkgutil
import shutil
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, Protocol, TypeVar

from levelsmith.core.base.errors import InputError, LevelsmithError
from levelsmith.core.base.seeds import derive_seed
from levelsmith.core.base.settings import Settings
from levelsmith.core.extensions.choices import Choices, using_choices
from levelsmith.core.files.reading import read_json
from levelsmith.core.files.writing import new_folder, write_csv, write_file, write_json
from levelsmith.core.learning.resuming import resuming
from levelsmith.core.learning.store import read_card
from levelsmith.core.levels.results import Results, Verdict, row_of
from levelsmith.workspace.champions import promotion, registry
from levelsmith.workspace.champions.record import Champions
from levelsmith.workspace.champions.teams import note_base, require_pulled
from levelsmith.workspace.home.declarations import declaration, inputs_digest
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.home.parameters import Parameters, read_parameters
from levelsmith.workspace.runs import skipping
from levelsmith.workspace.sources.folders import source_folders
from levelsmith.workspace.tracking import runs as tracking
from levelsmith.workspace.upkeep.recovery import alone
from levelsmith.workspace.versioning.strays import (
    LEVELS_FILE,
    files_in,
    recording_outputs,
    set_aside,
    undelivered,
)

if TYPE_CHECKING:
    from PIL.Image import Image

    from levelsmith.packs.manifest import Pack


class Saveable(Protocol):
    def save(self, folder: Path) -> None: ...


AnyModel = TypeVar("AnyModel", bound=Saveable)


class Stage:
    """What a task is given: `parameters`, the active `profile`, the `seed`, and the paths of its
    pipeline's `data`, `levels` and `report`. Its methods save and log what the task makes."""

    def __init__(self, name: str, workspace: Workspace) -> None:
        self._name, self._workspace = name, workspace
        self._pipeline = name.partition("_")[0]
        self.parameters = read_parameters(workspace.parameters)
        self.profile = self.parameters.active
        self.seed = self.parameters.seed
        self.data = workspace.outputs(self._pipeline)
        self.levels = workspace.root / "levels" / self._pipeline
        self.report = workspace.root / "reports" / f"{self._pipeline}.html"

    def data_of(self, pipeline: str) -> Path:
        """Another pipeline's outputs."""
        return self._workspace.outputs(pipeline)

    def sources(self) -> dict[str, Path]:
        """The folders that `data add` brought, by name."""
        return source_folders(self._workspace, self._pipeline)

    def train(
        self,
        trainer: Callable[..., AnyModel],
        folder: Path,
        variant: str,
        *,
        registered: bool = True,
        **settings: Settings,
    ) -> AnyModel:
        """Call `trainer(device=, variant=, observer=)` as an MLflow run, and save and register its
        model, unless that makes no levels. `settings` are logged beside the model's own."""
        with tracking.new_run(self._workspace, self._pipeline, self.parameters.profile) as run:
            run.name(variant)
            train = partial(trainer, variant=variant, observer=run.log_point)
            try:
                model = train(device=self.parameters.device)
            except (RuntimeError, TypeError) as error:
                if "MPS" not in str(error):
                    raise
                cause = str(error).partition("\n")[0]
                self.say(f"{variant} trains on the CPU, as Apple's GPU could not: {cause}")
                model = train(device="cpu")
            model.save(folder)
            run.log_model(
                folder, {name: group.model_dump() for name, group in settings.items()}, registered
            )
        return model

    def promote(self, challenger: Path) -> None:
        """Make the model in this folder the champion, if it is no worse than the present one."""
        champions = Champions(self._workspace.champions(self._pipeline))
        require_pulled(self._workspace, self._pipeline)
        if decision := promotion.decide(champions, challenger, self.parameters):
            note_base(self._workspace, self._pipeline)
            champions.record(decision, challenger)
            self.say(decision.summary)
        registry.publish(self._workspace, champions, decision)

    def log_results(self, folder: Path, results: Results, **pictures: "Image") -> None:
        """Add final figures and pictures to the MLflow run that trained the model in `folder`."""
        with tracking.run_of(self._workspace, folder, self.parameters.profile) as run:
            run.log_results(results, pictures)

    def log_study_pictures(self, name: str, draw: Callable[[Path, Results], "Image"]) -> None:
        """Add a picture of each model's raw levels to its run. `draw` gets its folder and results.

        A later stage than the study's calls this, so that a change to drawing retrains nothing.
        """
        for variant, stored in read_json(self.data / name / "results.json").items():
            if (folder := self.data / name / variant).is_dir():
                self.log_results(folder, Results({}), raw_levels=draw(folder, Results(**stored)))

    def log_baseline(self, variant: str, results: Results, *, beside: Path) -> None:
        """An MLflow run for a method that trains nothing, on the data of the model in `beside`."""
        with tracking.new_run(self._workspace, self._pipeline, self.parameters.profile) as run:
            run.describe(read_card(beside).model_copy(update={"variant": variant}))
            run.log_results(results, {})

    def say(self, text: str) -> None:
        """Tell the user, while the run goes on."""
        print(f"  {text}", file=sys.stderr, flush=True)

    def skip(self, reason: str) -> NoReturn:
        """End this stage, and those that need it, with blank outputs and no failure."""
        raise skipping.SkippedError(reason)

    def save_json(self, name: str, value: object) -> None:
        write_json(self.data / name, value)

    def save_results(self, results: Results) -> None:
        """For `dvc metrics` and `dvc plots`."""
        write_json(self.data / "metrics.json", results.figures)
        write_csv(self.data / "samples.csv", results.samples)

    @contextmanager
    def study(self, name: str) -> Iterator[tuple[Path, dict[str, Results]]]:
        """A folder for a study's models, and a place for each one's results, kept as a whole."""
        results: dict[str, Results] = {}
        with new_folder(self.data / name) as folder:
            yield folder, results
            write_json(folder / "results.json", {key: asdict(one) for key, one in results.items()})

    def deliver(
        self,
        levels: Sequence[Verdict],
        write: Callable[[Any, Path], Path],
        apart: Mapping[str, Sequence[Verdict]] | None = None,
    ) -> None:
        """Write the levels, and beside them what `--json` would say of each.

        Those `apart` are written likewise, in folders of these names.
        """
        set_aside(self._workspace, undelivered(self.levels))
        with new_folder(self.levels) as folder:
            for name, own in {"": levels, **(apart or {})}.items():
                rows = [row_of(write(one, folder / name).name, one) for one in own]
                write_json(folder / name / LEVELS_FILE, {"levels": rows, "errors": []})

    def make_pack(self) -> "Pack":
        """Make the pack that this stage is named for. Each new model's trial gives fresh levels."""
        from levelsmith.workspace.packing import pack

        root, name = self._workspace.root, self._name.partition("@")[2]
        asked, folder = self.parameters.packs[name], root / "packs" / name
        champions = Champions(self._workspace.champions(asked.pipeline))
        seed = derive_seed(self.seed, name, len(champions.read().decisions)) % 2**31
        # It is made beside the checkpoints, where a stopped run's levels wait for the next.
        made = pack(
            asked.pipeline, asked.curve if ":" in asked.curve else root / "curves" / asked.curve,
            self._checkpoints / "pack", asked.n, request=asked.request, seed=seed,
            format=asked.format, workspace=root,
        )  # fmt: skip
        set_aside(self._workspace, files_in(folder))
        with new_folder(folder) as fresh:
            for path in files_in(made.folder):
                write_file(fresh / path.relative_to(made.folder), path.read_bytes())
        return replace(made, folder=folder)

    def _run(self, task: Callable[["Stage"], None]) -> None:
        """A stopped stage's checkpoints serve again if its inputs are the same."""
        home, folder, kept = self._workspace, self._checkpoints, self._checkpoints.parent
        home.private.mkdir(exist_ok=True)
        with (
            alone(home, f"stage-{self._name}", f"another {self._name}"),
            resuming(folder),
            recording_outputs(home, self._name),
        ):
            for outdated in set(kept.glob("*")) - {folder}:
                shutil.rmtree(outdated)
            try:
                if reason := skipping.reason_upstream(home, self._name):
                    self.skip(reason)
                task(self)
            except skipping.SkippedError as skipped:
                skipping.leave_blank(home, self._name, str(skipped))
            self._require_same_parameters()
            shutil.rmtree(kept, ignore_errors=True)

    @cached_property
    def _choices(self) -> Choices:
        """Only those that the stage lists under `params`, or DVC would not know of a change."""
        listed = declaration(self._workspace, self._name).get("params", ())
        names = [name for name in Choices.model_fields if name in listed]
        return Choices(**{name: getattr(self.parameters, name) for name in names})

    @cached_property
    def _checkpoints(self) -> Path:
        values = repr(self._own_values(self.parameters)) + inputs_digest(
            self._workspace, self._name
        )
        digest = hashlib.sha256(values.encode()).hexdigest()[:16]
        return self._workspace.private / "checkpoints" / self._name / digest

    def _own_values(self, parameters: Parameters) -> list[Any]:
        shared = parameters.seed, parameters.device, parameters.profile, parameters.promotion
        return [
            shared,
            [getattr(parameters, name) for name in sorted(self._choices.model_fields_set)],
            parameters.packs.get(self._name.partition("@")[2]),
            *(getattr(at, self._pipeline, None) for at in (parameters, parameters.active)),
        ]

    def _require_same_parameters(self) -> None:
        """DVC would record new values against the output of the old ones."""
        now = read_parameters(self._workspace.parameters)
        if self._own_values(now) != self._own_values(self.parameters):
            raise LevelsmithError("params.yaml changed while this stage ran; run again")


def require_stage_name(package: str, name: str) -> None:
    if not all(part.isidentifier() for part in _task_of(name)):
        raise InputError(f"give one stage of dvc.yaml, as in `python -m {package} match3_train`")


def run_task(workspace: Workspace, package: str, name: str) -> None:
    module, function = _task_of(name)
    stage = Stage(name, workspace)
    with using_choices(stage._choices):
        stage._run(lambda stage: pkgutil.resolve_name(f"{package}.{module}:{function}")(stage))


def _task_of(stage: str) -> tuple[str, str]:
    module, _, function = ("pack_make" if stage.startswith("pack@") else stage).partition("_")
    return module, function
