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
    """The folder of the champion or, by `name`, of `latest`, a variant, or a former champion's id.

    `name` may be a folder too.
    """
    find_pipeline(pipeline)
    if name is not None and ({"/", os.sep} & set(str(name)) or (Path(name) / CARD).is_file()):
        return Path(name)
    home = Workspace.find(workspace)
    outputs, wanted = home.outputs(pipeline), str(name or "champion")
    if wanted in ("champion", "default") and (
        champion := Champions(home.champions(pipeline)).current
    ):
        return champion
    known = {card.parent.name: card.parent for card in sorted(outputs.glob(f"*/[!.]*/{CARD}"))}
    if (outputs / "model" / CARD).is_file():
        latest = outputs / "model"
        known = dict.fromkeys(("champion", "latest", "default", model_id(latest)), latest) | known
    if folder := known.get(wanted):
        return folder
    if name is None or not known:
        raise InputError(
            f"there is no {pipeline} model yet; run `levelsmith run {pipeline}`, or `dvc pull`"
        )
    raise InputError(f"unknown model {wanted!r}; give a folder, or one of {', '.join(known)}")


def trained_on(model: Path | str) -> list[str]:
    """The names of the levels that the model in a folder learnt from."""
    return read_card(Path(model)).levels


def model_history(pipeline: str, *, workspace: Path | str | None = None) -> list[Decision]:
    """The decisions on a pipeline's models, oldest first. The last `promoted` is the champion."""
    folder = Workspace.find(workspace).champions(find_pipeline(pipeline).name)
    return list(Champions(folder).read().decisions)


def roll_back(pipeline: str, *, workspace: Path | str | None = None) -> Decision:
    """Go back to a pipeline's champion before this one, and return the decision.

    No run will promote the withdrawn model again.
    """
    with _changing(Workspace.find(workspace), pipeline) as champions:
        return champions.roll_back()


def promote(
    pipeline: str, name: Path | str = "latest", *, workspace: Path | str | None = None
) -> Decision:
    """Make the model that `find_model` finds by `name` the champion, and return the decision."""
    with _changing(home := Workspace.find(workspace), pipeline) as champions:
        folder = find_model(pipeline, name, workspace=home.root)
        find_pipeline(pipeline).load_model(folder)
        record, chosen = champions.read(), model_id(folder)
        decision = Decision(
            model=chosen,
            promoted=True,
            reason="chosen by hand",
            former=record.champion,
            profile=record.profile_of(chosen),
        )
        champions.record(decision, folder)
    return decision


@contextmanager
def _changing(home: Workspace, pipeline: str) -> Iterator[Champions]:
    """Afterwards DVC and MLflow learn of the change. If they cannot, the next run tells them."""
    from levelsmith.workspace.champions import registry
    from levelsmith.workspace.champions.teams import note_base
    from levelsmith.workspace.upkeep.recovery import holding
    from levelsmith.workspace.versioning.repository import repository

    champions = Champions(home.champions(find_pipeline(pipeline).name))
    stage = f"{pipeline}_promote"
    with holding(home):
        with repository(home) as repo:
            is_judged = not repo.stage(stage).has_changed()
        note_base(home, pipeline)
        yield champions
        call_in_subprocess(home, registry.publish_latest, pipeline)
        if is_judged:  # or a model that still waits for its trial would never get it
            with repository(home) as repo:
                repo.commit(stage)
