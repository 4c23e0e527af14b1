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
from levelsmith.workspace.upkeep.recovery import exclusive_lock
from levelsmith.workspace.versioning.judges import recorded_judges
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
    """What a task is given. Its methods save and log what the task makes.

    It holds the `parameters`, the active `profile`, the `seed`, and the paths of its pipeline's
    `data`, `levels` and `report`.
    """

    def __init__(self, name: str, workspace: Workspace) -> None:
        self._name = name
        self._workspace = workspace
        self._pipeline = name.partition("_")[0]
        self.parameters = read_parameters(workspace.parameters)
        self.profile = self.parameters.active
        self.seed = self.parameters.seed
        self.data = workspace.outputs(self._pipeline)
        self.levels = workspace.root / "levels" / self._pipeline
        self.report = workspace.root / "reports" / f"{self._pipeline}.html"

    def data_of(self, pipeline: str) -> Path:
        """Return the folder of another pipeline's outputs."""
        return self._workspace.outputs(pipeline)

    def sources(self) -> dict[str, Path]:
        """Return the folders that `data add` brought, by name."""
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
        """Call `trainer(device=, variant=, observer=)` as an MLflow run, and save its model.

        The model is also registered, unless `registered` is false, as for one that makes no levels.
        `settings` are logged beside the model's own.
        """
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
            logged_settings = {name: group.model_dump() for name, group in settings.items()}
            if judges := recorded_judges(self._workspace, self._pipeline):
                logged_settings["judge"] = judges
            run.log_model(folder, logged_settings, registered)
        return model

    def promote(self, challenger: Path) -> None:
        """Make the model in this folder the champion, if it is no worse than the present one."""
        champions = Champions(self._workspace.champions(self._pipeline))
        require_pulled(self._workspace, self._pipeline)
        decision = promotion.decide(champions, challenger, self.parameters)
        if decision:
            note_base(self._workspace, self._pipeline)
            champions.record(decision, challenger)
            self.say(decision.summary)
        registry.publish(self._workspace, champions, decision)

    def fit_players(self, pipeline: str) -> None:
        """Learn the players of each game that has playtests, and promote each better model."""
        from levelsmith.workspace.players.fitting import fit_as_a_stage

        fit_as_a_stage(self._workspace, pipeline, self.say)

    def log_results(self, folder: Path, results: Results, **pictures: "Image") -> None:
        """Add final figures and pictures to the MLflow run that trained the model in `folder`."""
        with tracking.run_of(self._workspace, folder, self.parameters.profile) as run:
            run.log_results(results, pictures)
            if "judges" in self._choices.model_fields_set:
                run.tag_judges(recorded_judges(self._workspace, self._pipeline))

    def log_study_pictures(self, name: str, draw: Callable[[Path, Results], "Image"]) -> None:
        """Add a picture of each model's raw levels to its run. `draw` gets its folder and results.

        A later stage than the study's calls this, so that a change to drawing retrains nothing.
        """
        for variant, stored in read_json(self.data / name / "results.json").items():
            folder = self.data / name / variant
            if folder.is_dir():
                picture = draw(folder, Results(**stored))
                self.log_results(folder, Results({}), raw_levels=picture)

    def log_baseline(self, variant: str, results: Results, *, beside: Path) -> None:
        """Log an MLflow run for a method that trains nothing.

        The run is described as using the data of the model in the folder `beside`.
        """
        with tracking.new_run(self._workspace, self._pipeline, self.parameters.profile) as run:
            run.describe(read_card(beside).model_copy(update={"variant": variant}))
            run.log_results(results, {})

    def say(self, text: str) -> None:
        """Print a line for the user, while the run goes on."""
        print(f"  {text}", file=sys.stderr, flush=True)

    def skip(self, reason: str) -> NoReturn:
        """End this stage, and those that need it, with blank outputs and no failure."""
        raise skipping.SkippedError(reason)

    def save_json(self, name: str, value: object) -> None:
        write_json(self.data / name, value)

    def save_results(self, results: Results) -> None:
        """Write the figures for `dvc metrics`, and the samples for `dvc plots`."""
        write_json(self.data / "metrics.json", results.figures)
        write_csv(self.data / "samples.csv", results.samples)

    @contextmanager
    def study(self, name: str) -> Iterator[tuple[Path, dict[str, Results]]]:
        """Yield a folder for a study's models, and a dictionary for each one's results.

        Both are kept only if the block succeeds.
        """
        results: dict[str, Results] = {}
        with new_folder(self.data / name) as folder:
            yield folder, results
            stored = {variant: asdict(result) for variant, result in results.items()}
            write_json(folder / "results.json", stored)

    def deliver(
        self,
        levels: Sequence[Verdict],
        write: Callable[[Any, Path], Path],
        apart: Mapping[str, Sequence[Verdict]] | None = None,
    ) -> None:
        """Write the levels, and beside them what `--json` would say of each.

        Each group of levels in `apart` is written likewise, in a subfolder of the group's name.
        """
        set_aside(self._workspace, undelivered(self.levels))
        with new_folder(self.levels) as folder:
            groups = {"": levels, **(apart or {})}
            for name, group in groups.items():
                rows = []
                for played in group:
                    path = write(played, folder / name)
                    rows.append(row_of(path.name, played))
                write_json(folder / name / LEVELS_FILE, {"levels": rows, "errors": []})

    def make_pack(self) -> "Pack":
        """Make the pack that this stage is named for. Each new model's trial gives fresh levels."""
        from levelsmith.workspace.packing import pack

        root = self._workspace.root
        name = self._name.partition("@")[2]
        declared = self.parameters.packs[name]
        folder = root / "packs" / name
        curve = declared.curve if ":" in declared.curve else root / "curves" / declared.curve
        champions = Champions(self._workspace.champions(declared.pipeline))
        seed = derive_seed(self.seed, name, len(champions.read().decisions)) % 2**31
        # It is made beside the checkpoints, where a stopped run's levels wait for the next.
        finished_pack = pack(
            declared.pipeline,
            curve,
            self._checkpoints / "pack",
            declared.n,
            request=declared.request,
            seed=seed,
            format=declared.format,
            workspace=root,
        )
        set_aside(self._workspace, files_in(folder))
        with new_folder(folder) as fresh:
            for path in files_in(finished_pack.folder):
                write_file(fresh / path.relative_to(finished_pack.folder), path.read_bytes())
        return replace(finished_pack, folder=folder)

    def _run(self, task: Callable[["Stage"], None]) -> None:
        """Run the task under the stage's lock, or leave blank outputs if the stage is skipped.

        A stopped stage's checkpoints serve again if its inputs are the same.
        """
        workspace = self._workspace
        checkpoints = self._checkpoints
        all_checkpoints = self._checkpoints.parent
        workspace.private.mkdir(exist_ok=True)
        with (
            exclusive_lock(workspace, f"stage-{self._name}", f"another {self._name}"),
            resuming(checkpoints),
            recording_outputs(workspace, self._name),
        ):
            for outdated in set(all_checkpoints.glob("*")) - {checkpoints}:
                shutil.rmtree(outdated)
            try:
                if reason := skipping.reason_upstream(workspace, self._name):
                    self.skip(reason)
                task(self)
            except skipping.SkippedError as skipped:
                skipping.leave_blank(workspace, self._name, str(skipped))
            self._require_same_parameters()
            shutil.rmtree(all_checkpoints, ignore_errors=True)

    @cached_property
    def _choices(self) -> Choices:
        """The judges and constraints, as far as the stage declares that it depends on them.

        DVC would not know of a change to any others.
        """
        declared = declaration(self._workspace, self._name)
        names = {name for name in Choices.model_fields if name in declared.get("params", ())}
        if any(str(path).startswith("data/judges/") for path in declared.get("deps", ())):
            names.add("judges")
        return Choices(**{name: getattr(self.parameters, name) for name in names})

    @cached_property
    def _checkpoints(self) -> Path:
        """The folder of checkpoints, named by a digest of the stage's parameters and inputs."""
        values = repr(self._relevant_values(self.parameters))
        inputs = inputs_digest(self._workspace, self._name)
        digest = hashlib.sha256((values + inputs).encode()).hexdigest()[:16]
        return self._workspace.private / "checkpoints" / self._name / digest

    def _relevant_values(self, parameters: Parameters) -> list[Any]:
        """Return the values among the parameters that can affect this stage."""
        shared = parameters.seed, parameters.device, parameters.profile, parameters.promotion
        return [
            shared,
            [getattr(parameters, name) for name in sorted(self._choices.model_fields_set)],
            parameters.packs.get(self._name.partition("@")[2]),
            getattr(parameters, self._pipeline, None),
            getattr(parameters.active, self._pipeline, None),
        ]

    def _require_same_parameters(self) -> None:
        """Fail if params.yaml has changed for this stage since it began.

        DVC would otherwise record the new values against the output of the old ones.
        """
        current = read_parameters(self._workspace.parameters)
        if self._relevant_values(current) != self._relevant_values(self.parameters):
            raise LevelsmithError("params.yaml changed while this stage ran; run again")


def require_stage_name(package: str, name: str) -> None:
    if not all(part.isidentifier() for part in _task_of(name)):
        raise InputError(f"give one stage of dvc.yaml, as in `python -m {package} match3_train`")


def run_task(workspace: Workspace, package: str, name: str) -> None:
    """Run the function in `package` that does the work of the stage called `name`."""
    module, function = _task_of(name)
    stage = Stage(name, workspace)

    def import_and_call(running_stage: Stage) -> None:
        task = pkgutil.resolve_name(f"{package}.{module}:{function}")
        task(running_stage)

    with using_choices(stage._choices, workspace.root):
        stage._run(import_and_call)


def _task_of(stage: str) -> tuple[str, str]:
    """Return the names of the module and the function of a stage's task."""
    if stage.startswith("pack@"):
        return "pack", "make"
    module, _, function = stage.partition("_")
    return module, function
