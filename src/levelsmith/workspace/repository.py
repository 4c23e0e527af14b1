"""The workspace's DVC repository, opened in this process."""

import logging
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from levelsmith.core.errors import InputError
from levelsmith.workspace.layout import Workspace

_in_use = threading.RLock()  # DVC's lock on the repository is polled, so threads queue here


@contextmanager
def repository(workspace: Workspace) -> Iterator[Any]:
    """Only DVC's command line has telemetry, so this has none."""
    with _using(workspace), open_repository(workspace) as repo:
        yield repo


def open_repository(workspace: Workspace, wait: bool = False) -> Any:
    """For long work, which calls DVC only while it is `locked`. With `wait`, so does that."""
    from dvc.config import Config
    from dvc.repo import Repo

    root = workspace.root
    has_git = any((folder / ".git").exists() for folder in (root, *root.parents))
    with _using(workspace):
        workspace.prepare()
        config = Config(str(root / ".dvc"))
        if config["core"].get("no_scm", False) == has_git:
            with config.edit("local") as local:
                local["core"]["no_scm"] = not has_git
        return Repo(str(root), _wait_for_lock=wait)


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
