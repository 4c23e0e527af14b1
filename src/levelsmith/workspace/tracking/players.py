"""MLflow: a run for each fit of a model of the players."""

import shutil
from pathlib import Path

from levelsmith.core.files.reading import read_json
from levelsmith.core.files.writing import write_json
from levelsmith.players.model import PlayerModel
from levelsmith.players.results import PlayersFit
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.tracking.runs import new_run

VARIANT = "players"
_FIT, _MODEL = "fit.json", "model.json"


def pack_fit(fit: PlayersFit, model: PlayerModel, folder: Path) -> None:
    """Put all that `log_fit` needs into a folder, as it may run in another process."""
    write_json(folder / _FIT, fit.as_json | {"model": _MODEL, "page": fit.page.name})
    model.save(folder / _MODEL)
    shutil.copy(fit.page, folder)


def log_fit(workspace: Workspace, folder: str) -> None:
    """Log the errors on held-out levels beside the controls', with the model and its page."""
    fit = read_json(Path(folder, _FIT))
    model = PlayerModel.load(Path(folder, _MODEL))
    with new_run(workspace, model.pipeline, "") as run:
        run.name(VARIANT, model.game)
        chosen = {name: fit[name] for name in ("game", "method", "promoted", "reason")}
        run.log_parameters(chosen | {"data_version": model.data_version})
        figures = fit["figures"] | {"drifted": len(fit["drifted"])}
        run.log_point(0, {f"{VARIANT}/{name}": value for name, value in figures.items()})
        run.client.log_artifacts(run.id, folder)
