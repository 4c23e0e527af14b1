"""Stages that have nothing to work on. DVC has no such state, so their outputs are left blank."""

from pathlib import Path

from levelsmith.core.files.reading import read_text
from levelsmith.core.files.writing import new_folder, write_file
from levelsmith.workspace.home.declarations import declaration
from levelsmith.workspace.home.layout import Workspace

_NOTE = "skipped"  # a file that holds the reason, in each folder among the outputs
_BLANK_CONTENTS = {".json": "{}\n", ".html": "Skipped.\n"}


class SkippedError(Exception):
    """Raised to end a task early. Its text is the reason."""


def reason_in(folder: Path) -> str:
    """Return why the stage that makes this folder was skipped, or "" if it was not."""
    return read_text(folder / _NOTE) if (folder / _NOTE).is_file() else ""


def reason_upstream(workspace: Workspace, stage: str) -> str:
    """Return why a stage that this one depends on was skipped, or "" if none was."""
    for dependency in declaration(workspace, stage).get("deps", ()):
        reason = reason_in(workspace.root / dependency)
        if reason:
            return reason
    return ""


def leave_blank(workspace: Workspace, stage: str, reason: str) -> None:
    """Write a placeholder for each output of a skipped stage."""
    declared = declaration(workspace, stage)
    for entry in (*declared.get("outs", ()), *declared.get("metrics", ())):
        # dvc.yaml gives an output as a path, or as {path: options}.
        if isinstance(entry, dict):
            name, options = next(iter(entry.items()))
        else:
            name, options = entry, None
        path = workspace.root / name
        if options and options.get("persist"):  # the champions stay
            path.mkdir(parents=True, exist_ok=True)
        elif path.suffix:
            write_file(path, _BLANK_CONTENTS.get(path.suffix, ""))
        else:
            with new_folder(path) as folder:
                write_file(folder / _NOTE, reason)
