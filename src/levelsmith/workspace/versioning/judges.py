"""The folder through which a pipeline's stages depend on its judges' code and versions.

It holds a record of each judge that params.yaml names, and a link to each file of their code. So
DVC sees an edit to a judge or to its game, wherever those lie. Where links cannot be made, it holds
copies, which each run renews.
"""

import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from levelsmith.core.extensions.choices import Choices, chosen_judge, using_choices
from levelsmith.core.extensions.registry import require_installed
from levelsmith.core.files.reading import digest_of, read_json
from levelsmith.core.files.writing import json_text, write_file
from levelsmith.judging.panel import is_installed
from levelsmith.judging.programs.launching import Launch
from levelsmith.judging.programs.pool import end_programs, identity_of
from levelsmith.pipelines import PIPELINES, find_pipeline
from levelsmith.workspace.home.layout import Workspace

# Any file whose name begins otherwise is the user's.
_RECORD = "recorded.json"
_LINK = "recorded-code-"


def record_judges(workspace: Workspace, choices: Choices, pipelines: Sequence[str] = ()) -> None:
    """Bring the folders of these pipelines, or of all, up to date. Each judge is greeted."""
    try:
        with using_choices(choices, workspace.root):
            for pipeline in pipelines or PIPELINES:
                families = pipeline, *find_pipeline(pipeline).other_families
                _record(workspace.judges(pipeline), choices, families)
    finally:
        end_programs()


def recorded_judges(workspace: Workspace, pipeline: str) -> dict[str, Any]:
    """Return what a run's log should say of a pipeline's judges, which may be nothing."""
    folder = workspace.judges(pipeline)
    if not (folder / _RECORD).exists():
        return {}
    return {**read_json(folder / _RECORD), "code": digest_of(folder)[:16]}


def _record(folder: Path, choices: Choices, families: Sequence[str]) -> None:
    record = {}
    files: set[Path] = set()
    for family in families:
        for game in choices.judges.get(family, ()):
            name = game if family == families[0] else f"{family}-{game}"
            record[name], its_files = _describe(family, game)
            files.update(its_files)
    ordered = sorted(files, key=lambda path: (path.name, path))
    links = {f"{_LINK}{number}-{path.name}": path for number, path in enumerate(ordered, 1)}

    folder.mkdir(parents=True, exist_ok=True)
    for entry in list(folder.glob(f"{_LINK}*")):
        if not (entry.is_symlink() and entry.readlink() == links.get(entry.name)):
            entry.unlink()
    for name, path in links.items():
        if not (folder / name).exists():
            try:
                (folder / name).symlink_to(path)
            except (OSError, NotImplementedError):  # Windows needs a privilege for this
                write_file(folder / name, path.read_bytes())
    if record:
        write_file(folder / _RECORD, json_text(record))
    else:
        (folder / _RECORD).unlink(missing_ok=True)


def _describe(family: str, game: str) -> tuple[dict[str, object], Sequence[Path]]:
    """Return the record of one judge, and the files of its code."""
    chosen = chosen_judge(family, game)
    assert chosen
    record = chosen.settings.model_dump(include={"command", "format", "training_budget"})
    if is_installed(family, chosen):
        entry = require_installed("judge", family, chosen.settings.command)
        entry.load()
        package = entry.module.partition(".")[0]
        modules = [module for name, module in sys.modules.items() if name.split(".")[0] == package]
        paths = [Path(module.__file__) for module in modules if module.__file__]
        is_ours = package == "levelsmith"  # whose code the stages name already
        return record | {"version": entry.dist and entry.dist.version}, [] if is_ours else paths
    identity = identity_of(Launch.of(chosen))
    version = identity.hello.version
    return record | {
        "version": version if isinstance(version, str) else json.dumps(version)
    }, identity.files
