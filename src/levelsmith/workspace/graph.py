"""The stages of dvc.yaml: their order, and which are stale."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import getitem
from typing import Any

from levelsmith.pipelines import pipeline_names
from levelsmith.workspace.declarations import is_switched_off
from levelsmith.workspace.head_start import has_begun
from levelsmith.workspace.layout import Workspace
from levelsmith.workspace.repository import locked, repository
from levelsmith.workspace.strays import unversioned


@dataclass(frozen=True)
class Step:
    """One stage of a plan, with those that it waits for and whether it must run."""

    name: str  # a stage of dvc.yaml, or the .dvc file of a corpus
    upstream: tuple[str, ...]
    stale: bool  # it has changed, or something upstream has
    gpu: bool
    strays: tuple[str, ...] = ()  # files among its outputs that no run is known to have written
    switched_off: bool = False  # so it only writes empty results


def plan(pipelines: Sequence[str] = (), workspace: Workspace | None = None) -> list[Step]:
    """The pipelines' stages and all they need, upstream first. With none named, every stage."""
    prefixes = tuple(f"{name}_" for name in pipeline_names(pipelines))
    home, changes = workspace or Workspace.find(), _Changes()
    with repository(home) as repo, locked(home, repo):
        graph = repo.index.graph  # edges point from a stage to its upstream
        stages = {_name_of(stage): stage for stage in repo.index.stages}
        upstream = {
            name: tuple(sorted(_name_of(other) for other in graph.successors(stage)))
            for name, stage in stages.items()
        }
        order = _in_order(upstream, _declared_order(stages))
        wanted = {name for name in stages if not prefixes or name.startswith(prefixes)}
        packs = (name for name in stages if name.startswith("pack@"))
        wanted |= {name for name in packs if wanted.intersection(upstream[name])}
        for name in reversed(order):
            if name in wanted:
                wanted.update(upstream[name])
        changed = {name for name in wanted if has_begun(name) or changes.is_changed(stages[name])}
        waiting = (name for name in changed if not has_begun(name))
        strays = {name: unversioned(stages[name]) for name in waiting}
    steps: dict[str, Step] = {}
    for name in order:
        if name in wanted:
            stale = name in changed or any(steps[other].stale for other in upstream[name])
            meta = stages[name].meta
            gpu = isinstance(meta, dict) and bool(meta.get("gpu"))
            off = stale and isinstance(meta, dict) and is_switched_off(home, meta)
            steps[name] = Step(name, upstream[name], stale, gpu, strays.get(name, ()), off)
    return list(steps.values())


def stage_named(workspace: Workspace, repo: Any, name: str) -> Any:
    """Return DVC's own object for a step. The caller holds the repository's lock."""
    if re.fullmatch(r"[\w@-]+", name):  # loading one stage is far quicker than loading them all
        return repo.stage.load_one(str(workspace.root / "dvc.yaml"), name)
    return next(stage for stage in repo.index.stages if _name_of(stage) == name)


def _declared_order(stages: Mapping[str, Any]) -> list[str]:
    """As in dvc.yaml, but a stage whose `meta.rank` is lower comes sooner."""
    metas = {name: one.meta if isinstance(one.meta, dict) else {} for name, one in stages.items()}
    return sorted(stages, key=lambda name: metas[name].get("rank", math.inf))


def _in_order(upstream: Mapping[str, Sequence[str]], wishes: Sequence[str]) -> list[str]:
    """Each stage comes as soon as it is wished for, just after all that it needs."""
    order: dict[str, None] = {}

    def add(name: str) -> None:
        if name not in order:
            for needed in upstream[name]:
                add(needed)
            order[name] = None

    for name in wishes:
        add(name)
    return list(order)


def _name_of(stage: Any) -> str:
    """As DVC would name it from the workspace's folder."""
    path, name = os.path.relpath(stage.path, stage.repo.root_dir), getattr(stage, "name", None)
    return path if not name else name if path == "dvc.yaml" else f"{path}:{name}"


class _Changes:
    """DVC's test of a stage, with each shared file hashed once and params.yaml parsed once."""

    def __init__(self) -> None:
        self._files: dict[tuple[str, str], bool] = {}
        self._parameters: dict[str, Any] = {}

    def is_changed(self, stage: Any) -> bool:
        if stage.frozen or not stage.cmd or stage.always_changed or stage.is_callback:
            return bool(stage.status())
        return bool(stage.changed_stage()) or any(map(self._differs, stage.deps + stage.outs))

    def _differs(self, entry: Any) -> bool:
        if getattr(entry, "params", None):
            return not self._has_same_values(entry) and bool(entry.status())
        if (key := (f"{type(entry)} {entry.fs_path}", str(entry.hash_info))) not in self._files:
            self._files[key] = bool(entry.status())
        return self._files[key]

    def _has_same_values(self, entry: Any) -> bool:
        from dvc.dependency.param import read_param_file
        from dvc.exceptions import DvcException

        try:
            if entry.fs_path not in self._parameters:
                self._parameters[entry.fs_path] = read_param_file(entry.fs, entry.fs_path)
            values = self._parameters[entry.fs_path]
            now = {key: reduce(getitem, key.split("."), values) for key in entry.params}
        except (LookupError, TypeError, OSError, DvcException):  # DVC will say what is wrong
            return False
        return bool(now == entry.hash_info.value)
