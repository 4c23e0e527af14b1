"""Stages that have nothing to work on. DVC has no such state, so their outputs are left blank."""

from pathlib import Path

from levelsmith.core.files.reading import read_text
from levelsmith.core.files.writing import new_folder, write_file
from levelsmith.workspace.home.declarations import declaration
from levelsmith.workspace.home.layout import Workspace

_NOTE = "skipped"  # in each folder among the outputs; it holds the reason


class SkippedError(Exception):
    """Ends a task early. Its text is the reason."""


def reason_in(folder: Path) -> str:
    """Empty unless the stage that makes this folder was skipped."""
    return read_text(folder / _NOTE) if (folder / _NOTE).is_file() else ""


def reason_upstream(workspace: Workspace, stage: str) -> str:
    needed = declaration(workspace, stage).get("deps", ())
    return next(filter(None, (reason_in(workspace.root / name) for name in needed)), "")


def leave_blank(workspace: Workspace, stage: str, reason: str) -> None:
    declared = declaration(workspace, stage)
    for entry in (*declared.get("outs", ()), *declared.get("metrics", ())):
        name, options = next(iter(entry.items())) if isinstance(entry, dict) else (entry, None)
        path = workspace.root / name
        if options and options.get("persist"):  # the champions stay
            path.mkdir(parents=True, exist_ok=True)
        elif path.suffix:
            write_file(path, {".json": "{}\n", ".html": "Skipped.\n"}.get(path.suffix, ""))
        else:
            with new_folder(path) as folder:
                write_file(folder / _NOTE, reason)
