"""A workspace's models: finding one, its history, and choosing the champion by hand."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from levelsmith.core.errors import InputError
from levelsmith.core.store import CARD, model_id, read_card
from levelsmith.workspace.champions import Champions, Decision
from levelsmith.workspace.layout import Workspace
from levelsmith.workspace.pipelines import Pipeline


def find_model(
    pipeline: str, name: Path | str | None = None, *, workspace: Path | str | None = None
) -> Path:
    """The folder of the champion or, by `name`, of `latest`, a variant, or a former champion's id.

    `name` may be a folder too.
    """
    Pipeline(pipeline)
    if name is not None and (os.sep in str(name) or (Path(name) / CARD).is_file()):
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


def local_model(pipeline: str) -> Path | None:
    """The champion of the workspace that holds the current folder, if there is one."""
    with suppress(InputError):
        return find_model(pipeline)
    return None


def trained_on(model: Path | str) -> list[str]:
    """The names of the levels that the model in a folder learnt from."""
    return read_card(Path(model)).levels


def model_history(pipeline: str, *, workspace: Path | str | None = None) -> list[Decision]:
    """Oldest first. The last that was `promoted` is the champion."""
    folder = Workspace.find(workspace).champions(Pipeline(pipeline).name)
    return list(Champions(folder).read().decisions)


def roll_back(pipeline: str, *, workspace: Path | str | None = None) -> Decision:
    """Go back to the champion before this one, which no run will promote again."""
    with _changing(Workspace.find(workspace), pipeline) as champions:
        return champions.roll_back()


def promote(
    pipeline: str, name: Path | str = "latest", *, workspace: Path | str | None = None
) -> Decision:
    """Make a model the champion, with no trial. `name` is as for `find_model`."""
    with _changing(home := Workspace.find(workspace), pipeline) as champions:
        folder = find_model(pipeline, name, workspace=home.root)
        Pipeline(pipeline).load_model(folder)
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
    from levelsmith.workspace import registry
    from levelsmith.workspace.graph import repository
    from levelsmith.workspace.recovery import holding
    from levelsmith.workspace.teams import note_base

    champions, stage = Champions(home.champions(Pipeline(pipeline).name)), f"{pipeline}_promote"
    with holding(home):
        with repository(home) as repo:
            is_judged = not repo.status([stage])
        note_base(home, pipeline)
        yield champions
        registry.publish(home, champions, champions.read().decisions[-1])
        if is_judged:  # or a model that still waits for its trial would never get it
            with repository(home) as repo:
                repo.commit(stage, force=True)
