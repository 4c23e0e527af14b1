"""A workspace's models: finding one, its history, and choosing the champion by hand."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from levelsmith.core.base.errors import InputError
from levelsmith.core.learning.store import CARD, model_id, read_card
from levelsmith.pipelines import find_pipeline
from levelsmith.workspace.champions.record import Champions, Decision
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.home.processes import call_in_subprocess


def find_model(
    pipeline: str, name: Path | str | None = None, *, workspace: Path | str | None = None
) -> Path:
    """Return the folder of the champion, or of the model called `name`.

    `name` may be `latest`, a variant, a former champion's id, or a folder.
    """
    find_pipeline(pipeline)  # refuses an unknown name
    if name is not None and _names_a_folder(name):
        return Path(name)
    home = Workspace.find(workspace)
    wanted = str(name or "champion")
    if wanted in ("champion", "default"):
        champion = Champions(home.champions(pipeline)).current
        if champion:
            return champion
    folders = _folders_by_name(home.outputs(pipeline))
    if wanted in folders:
        return folders[wanted]
    if name is None or not folders:
        raise InputError(
            f"there is no {pipeline} model yet; run `levelsmith run {pipeline}`, or `dvc pull`"
        )
    raise InputError(f"unknown model {wanted!r}; give a folder, or one of {', '.join(folders)}")


def _names_a_folder(name: Path | str) -> bool:
    has_separator = "/" in str(name) or os.sep in str(name)
    return has_separator or (Path(name) / CARD).is_file()


def _folders_by_name(outputs: Path) -> dict[str, Path]:
    """Return the models among a pipeline's outputs, under each name that they can be asked by."""
    folders = {card.parent.name: card.parent for card in sorted(outputs.glob(f"*/[!.]*/{CARD}"))}
    latest = outputs / "model"
    if not (latest / CARD).is_file():
        return folders
    names_of_latest = "champion", "latest", "default", model_id(latest)
    return dict.fromkeys(names_of_latest, latest) | folders


def trained_on(model: Path | str) -> list[str]:
    """Return the names of the levels that the model in a folder learnt from."""
    return read_card(Path(model)).levels


def model_history(pipeline: str, *, workspace: Path | str | None = None) -> list[Decision]:
    """Return the decisions on a pipeline's models, oldest first.

    The last one that is `promoted` names the champion.
    """
    folder = Workspace.find(workspace).champions(find_pipeline(pipeline).name)
    return list(Champions(folder).read().decisions)


def roll_back(pipeline: str, *, workspace: Path | str | None = None) -> Decision:
    """Go back to a pipeline's champion before this one, and return the decision.

    No run will promote the withdrawn model again.
    """
    with _changing_champions(Workspace.find(workspace), pipeline) as champions:
        return champions.roll_back()


def promote(
    pipeline: str, name: Path | str = "latest", *, workspace: Path | str | None = None
) -> Decision:
    """Make the model that `find_model` finds by `name` the champion, and return the decision."""
    home = Workspace.find(workspace)
    with _changing_champions(home, pipeline) as champions:
        folder = find_model(pipeline, name, workspace=home.root)
        find_pipeline(pipeline).load_model(folder)
        record = champions.read()
        chosen_id = model_id(folder)
        decision = Decision(
            model=chosen_id,
            promoted=True,
            reason="chosen by hand",
            former=record.champion,
            profile=record.profile_of(chosen_id),
        )
        champions.record(decision, folder)
    return decision


@contextmanager
def _changing_champions(workspace: Workspace, pipeline: str) -> Iterator[Champions]:
    """Hold the workspace while the block changes the champions, then tell MLflow and DVC.

    If they cannot be told now, the next run tells them.
    """
    from levelsmith.workspace.champions import registry
    from levelsmith.workspace.champions.teams import note_base
    from levelsmith.workspace.upkeep.recovery import holding
    from levelsmith.workspace.versioning.repository import repository

    champions = Champions(workspace.champions(find_pipeline(pipeline).name))
    stage = f"{pipeline}_promote"
    with holding(workspace):
        with repository(workspace) as repo:
            is_judged = not repo.stage(stage).has_changed()
        note_base(workspace, pipeline)
        yield champions
        call_in_subprocess(workspace, registry.publish_latest, pipeline)
        if is_judged:  # or a model that still waits for its trial would never get it
            with repository(workspace) as repo:
                repo.commit(stage)
