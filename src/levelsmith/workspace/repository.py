"""The workspace's DVC repository, opened in this process."""

import logging
import shutil
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from levelsmith.core.errors import InputError
from levelsmith.core.temporaries import remove, temporary_beside
from levelsmith.core.writing import edit_file
from levelsmith.workspace.layout import Workspace

_in_use = threading.RLock()  # DVC's lock on the repository is polled, so threads queue here


@contextmanager
def repository(workspace: Workspace) -> Iterator[Any]:
    """Only DVC's command line has telemetry, so this has none."""
    with _using(workspace), open_repository(workspace) as repo:
        yield repo


def open_repository(workspace: Workspace, wait: bool = False) -> Any:
    """For long work, which calls DVC only while it is `locked`. With `wait`, so does that."""
    from dvc.repo import Repo

    root = workspace.root
    has_git = any((folder / ".git").exists() for folder in (root, *root.parents))
    with _using(workspace):
        workspace.prepare()
        if configuration(workspace)["core"].get("no_scm", False) == has_git:
            _set_no_scm(root / ".dvc", not has_git)
        return Repo(str(root), _wait_for_lock=wait)


def configuration(workspace: Workspace) -> Any:
    """Return DVC's settings, merged from the system's, the user's and the workspace's files."""
    from dvc.config import Config

    with _using(workspace):
        return Config(str(workspace.root / ".dvc"))


def _set_no_scm(folder: Path, value: bool) -> None:
    """DVC rewrites config.local in place, and it may hold credentials, so a copy is edited."""
    from dvc.config import Config

    (copy := temporary_beside(folder)).mkdir(0o700)  # beside it, relative paths mean the same
    try:
        for path in folder.glob("config*"):
            shutil.copyfile(path, copy / path.name)
        with Config(str(copy)).edit("local") as local:
            local["core"]["no_scm"] = value
        edit_file(folder / Config.CONFIG_LOCAL, (copy / Config.CONFIG_LOCAL).read_bytes())
    finally:
        remove(copy)


@contextmanager
def locked(workspace: Workspace, repo: Any) -> Iterator[None]:
    from dvc.repo import lock_repo

    with _using(workspace), lock_repo(repo):
        yield


@contextmanager
def _using(workspace: Workspace) -> Iterator[None]:
    from dvc.exceptions import DvcException
    from dvc.logger import set_loggers_level

    try:
        # DVC would chat on standard output, which is kept for results.
        with _in_use, set_loggers_level(logging.ERROR):
            yield
    except DvcException as error:
        causes = f"{error} {error.__cause__ or ''}"
        raise InputError(f"DVC: {' '.join(causes.split())}", workspace.root) from None
    except sqlite3.OperationalError as error:  # DVC's database of hashes
        raise InputError(f"DVC: {error}; is the disk full?", workspace.root) from None
