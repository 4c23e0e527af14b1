"""All that we ask of DVC through its Python objects. No other module imports it.

Stages are run by DVC's command line. What remains here has no command, or one that needs git.
These objects are not DVC's public interface, so tests/workspace/test_dvc.py pins each of them.
"""

import logging
import os
import re
import shutil
import sqlite3
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property, reduce
from operator import getitem
from pathlib import Path
from typing import Any

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.temporaries import remove, temporary_beside
from levelsmith.core.files.writing import edit_file
from levelsmith.workspace.home.layout import Workspace

_dvc_lock = threading.RLock()  # DVC's lock on the repository is polled, so threads queue here


class _Inputs:
    """The state of the files and parameters that stages depend on.

    DVC would hash a folder and parse params.yaml anew for each stage, and most stages share them.
    """

    def __init__(self) -> None:
        self._changed: dict[tuple[str, str], bool] = {}  # by path and recorded hash
        self._parameters: dict[str, Any] = {}  # by path

    def has_changed(self, dependency: Any) -> bool:
        if hasattr(dependency, "params"):
            return not self._has_recorded_values(dependency) and bool(dependency.status())
        key = dependency.fs_path, str(dependency.hash_info)
        if key not in self._changed:
            self._changed[key] = bool(dependency.status())
        return self._changed[key]

    def _has_recorded_values(self, dependency: Any) -> bool:
        """Tell whether parameters are plainly as they were. If not, DVC has to decide."""
        from dvc.utils.serialize import load_path

        path = dependency.fs_path
        if not dependency.params or not dependency.exists:
            return False
        if path not in self._parameters:
            self._parameters[path] = load_path(path, dependency.fs)
        try:
            current = {
                name: reduce(getitem, name.split("."), self._parameters[path])
                for name in dependency.params
            }
        except (KeyError, TypeError):
            return False
        return bool(current == dependency.hash_info.value)


class DvcStage:
    """One stage of a dvc.yaml, or the .dvc file of a corpus, while its repository is open."""

    def __init__(self, stage: Any, inputs: "_Inputs") -> None:
        self._stage = stage
        self._inputs = inputs
        self.command: str | None = stage.cmd
        self.meta: Mapping[str, Any] = stage.meta if isinstance(stage.meta, dict) else {}
        self.outputs: tuple[str, ...] = tuple(output.fs_path for output in stage.outs)

    @property
    def name(self) -> str:
        """The name that DVC gives it from the workspace's folder."""
        path: str = os.path.relpath(self._stage.path, self._stage.repo.root_dir)
        name: str | None = getattr(self._stage, "name", None)
        if not name:
            return path
        return name if path == "dvc.yaml" else f"{path}:{name}"

    @property
    def runs_in_root(self) -> bool:
        return bool(self._stage.wdir == self._stage.repo.root_dir)

    def has_changed(self) -> bool:
        """Tell whether `dvc status` would list it."""
        stage = self._stage
        if stage.is_callback or stage.always_changed or stage.changed_stage():
            return True
        if not stage.frozen and any(map(self._inputs.has_changed, stage.deps)):
            return True
        return any(output.status() for output in stage.outs)

    def altered_outputs(self) -> list[Path]:
        """Return the outputs that a rerun would clear, and that differ from what DVC recorded."""
        if self._stage.frozen or not self.command:
            return []
        cleared = (output for output in self._stage.outs if not output.persist)
        return [Path(output.fs_path) for output in cleared if output.workspace_status()]

    def is_in_cache(self, md5: str) -> bool:
        return bool(self._stage.repo.cache.local.exists(md5))


class Repository:
    """A workspace's DVC repository, which no `dvc` command can change while it is open."""

    def __init__(self, repo: Any) -> None:
        self._repo = repo
        self._inputs = _Inputs()

    @cached_property
    def stages(self) -> dict[str, DvcStage]:
        """Every stage by its name, in the order of their declaration."""
        stages = map(self._wrapped, self._repo.index.stages)
        return {stage.name: stage for stage in stages}

    def stage(self, name: str) -> DvcStage:
        if re.fullmatch(r"[\w@-]+", name):  # loading one stage is far quicker than loading them all
            path = Path(self._repo.root_dir, "dvc.yaml")
            return self._wrapped(self._repo.stage.load_one(str(path), name))
        return self.stages[name]

    def upstream(self) -> dict[str, tuple[str, ...]]:
        """Return, for each stage, the names of those whose outputs it reads."""
        graph = self._repo.index.graph
        names = {stage: self._wrapped(stage).name for stage in self._repo.index.stages}
        return {
            name: tuple(sorted(names[needed] for needed in graph[stage]))
            for stage, name in names.items()
        }

    def locked_entry(self, name: str) -> dict[str, Any]:
        """Return what the workspace's dvc.lock records of a stage, which may be nothing."""
        from dvc.utils import strictyaml

        lock, _ = strictyaml.load(str(Path(self._repo.root_dir, "dvc.lock")))
        return dict(((lock or {}).get("stages") or {}).get(name, {}))

    def add(self, path: Path) -> None:
        """Version a file or a folder, as `dvc add` does."""
        self._repo.scm_context.quiet = True
        self._repo.add(str(path))

    def commit(self, name: str) -> None:
        """Record the outputs of a stage in the workspace's dvc.yaml, as `dvc commit` does."""
        self._repo.commit(f"{Path(self._repo.root_dir, 'dvc.yaml')}:{name}", force=True)

    def _wrapped(self, stage: Any) -> DvcStage:
        return DvcStage(stage, self._inputs)


@contextmanager
def repository(workspace: Workspace, wait: bool = False) -> Iterator[Repository]:
    """Open the repository. With `wait`, a `dvc` command that is at work is waited for.

    Only DVC's command line has telemetry, so this has none.
    """
    from dvc.repo import Repo, lock_repo

    root = workspace.root
    has_git = any((folder / ".git").exists() for folder in (root, *root.parents))
    with _using_dvc(workspace):
        workspace.prepare()
        expects_git = not _configuration(workspace)["core"].get("no_scm", False)
        if expects_git != has_git:
            _set_no_scm(root / ".dvc", not has_git)
        with Repo(str(root), _wait_for_lock=wait) as repo, lock_repo(repo):
            yield Repository(repo)


def has_remote(workspace: Workspace) -> bool:
    """Tell whether DVC has been given a remote, by the system, the user or the workspace."""
    with _using_dvc(workspace):
        return bool(_configuration(workspace)["remote"])


def is_valid_lock(path: Path) -> bool:
    """Tell whether DVC would accept this file as its dvc.lock."""
    from dvc.dvcfile import Lockfile
    from dvc.exceptions import DvcException
    from dvc.utils import strictyaml

    try:
        strictyaml.load(str(path), Lockfile.SCHEMA)
    except DvcException:
        return False
    return True


def _configuration(workspace: Workspace) -> Any:
    from dvc.config import Config

    return Config(str(workspace.root / ".dvc"))


def _set_no_scm(folder: Path, value: bool) -> None:
    """Set DVC's `core.no_scm`, which says that the workspace is not in a git repository.

    DVC rewrites config.local in place, and that may hold credentials, so a copy is edited.
    """
    from dvc.config import Config

    copy = temporary_beside(folder)  # beside it, relative paths mean the same
    copy.mkdir(0o700)
    try:
        for path in folder.glob("config*"):
            shutil.copyfile(path, copy / path.name)
        with Config(str(copy)).edit("local") as local:
            local["core"]["no_scm"] = value
        edit_file(folder / Config.CONFIG_LOCAL, (copy / Config.CONFIG_LOCAL).read_bytes())
    finally:
        remove(copy)


@contextmanager
def _using_dvc(workspace: Workspace) -> Iterator[None]:
    """Give this thread sole use of DVC, silence its log, and turn its errors into ours."""
    from dvc.exceptions import DvcException
    from dvc.logger import set_loggers_level

    try:
        # DVC would chat on standard output, which is kept for results.
        with _dvc_lock, set_loggers_level(logging.ERROR):
            yield
    except DvcException as error:
        causes = f"{error} {error.__cause__ or ''}"
        raise InputError(f"DVC: {' '.join(causes.split())}", workspace.root) from None
    except sqlite3.OperationalError as error:  # DVC's database of hashes
        raise InputError(f"DVC: {error}; is the disk full?", workspace.root) from None
