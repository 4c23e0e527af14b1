"""The stages of dvc.yaml: their order, which are stale, and running one."""

import json
import logging
import os
import re
import sqlite3
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from graphlib import TopologicalSorter
from typing import Any

from levelsmith.core.errors import InputError, LevelsmithError
from levelsmith.core.files import digest_of, read_text
from levelsmith.core.yaml_files import parse_yaml
from levelsmith.pipelines import find_pipeline
from levelsmith.workspace.layout import Workspace
from levelsmith.workspace.parameters import read_parameters
from levelsmith.workspace.processes import python_process
from levelsmith.workspace.strays import set_aside, unversioned


@dataclass(frozen=True)
class Step:
    """One stage of a plan, with those that it waits for and whether it must run."""

    name: str  # a stage of dvc.yaml, or the .dvc file of a corpus
    upstream: tuple[str, ...]
    stale: bool  # it has changed, or something upstream has
    gpu: bool
    strays: tuple[str, ...] = ()  # files among its outputs that no run is known to have written


@contextmanager
def repository(workspace: Workspace) -> Iterator[Any]:
    """The workspace's DVC repository. Only DVC's command line has telemetry, so this has none."""
    from dvc.config import Config
    from dvc.exceptions import DvcException
    from dvc.logger import set_loggers_level
    from dvc.repo import Repo

    workspace.prepare()
    has_git = any(
        (folder / ".git").exists() for folder in (workspace.root, *workspace.root.parents)
    )
    try:
        # DVC would chat on standard output, which is kept for results.
        with set_loggers_level(logging.ERROR):
            config = Config(str(workspace.root / ".dvc"))
            if config["core"].get("no_scm", False) == has_git:
                with config.edit("local") as local:
                    local["core"]["no_scm"] = not has_git
            with Repo(str(workspace.root)) as repo:
                yield repo
    except DvcException as error:
        causes = f"{error} {error.__cause__ or ''}"
        raise InputError(f"DVC: {' '.join(causes.split())}", workspace.root) from None
    except sqlite3.OperationalError as error:  # DVC's database of hashes
        raise InputError(f"DVC: {error}; is the disk full?", workspace.root) from None


@contextmanager
def _locked_repository(workspace: Workspace) -> Iterator[Any]:
    with repository(workspace) as repo:
        from dvc.repo import lock_repo

        with lock_repo(repo):
            yield repo


def plan(pipelines: Sequence[str] = (), workspace: Workspace | None = None) -> list[Step]:
    """The pipelines' stages and all they need, upstream first. With none named, every stage."""
    prefixes = tuple(f"{find_pipeline(name).name}_" for name in pipelines)
    with _locked_repository(workspace or Workspace.find()) as repo:
        graph = repo.index.graph  # edges point from a stage to its upstream
        stages = {_name_of(stage): stage for stage in graph}
        upstream = {
            name: tuple(sorted(_name_of(other) for other in graph.successors(stage)))
            for name, stage in stages.items()
        }
        order = list(TopologicalSorter(upstream).static_order())
        wanted = {name for name in stages if not prefixes or name.startswith(prefixes)}
        packs = (name for name in stages if name.startswith("pack@"))
        wanted |= {name for name in packs if wanted.intersection(upstream[name])}
        for name in reversed(order):
            if name in wanted:
                wanted.update(upstream[name])
        # `repo.status` would parse dvc.yaml and dvc.lock again for each stage.
        changed = {name for name in wanted if stages[name].status()}
        strays = {name: unversioned(stages[name]) for name in changed if stages[name].cmd}
    steps: dict[str, Step] = {}
    for name in order:
        if name in wanted:
            stale = name in changed or any(steps[other].stale for other in upstream[name])
            meta = stages[name].meta
            gpu = isinstance(meta, dict) and bool(meta.get("gpu"))
            steps[name] = Step(name, upstream[name], stale, gpu, strays.get(name, ()))
    return list(steps.values())


def _name_of(stage: Any) -> str:
    """As DVC would name it from the workspace's folder."""
    path, name = os.path.relpath(stage.path, stage.repo.root_dir), getattr(stage, "name", None)
    return path if not name else name if path == "dvc.yaml" else f"{path}:{name}"


def declaration(workspace: Workspace, stage: str) -> dict[str, Any]:
    """A running stage's entry in dvc.yaml. DVC is at work on it, and so cannot be asked."""
    path = workspace.root / "dvc.yaml"
    name, _, key = stage.partition("@")
    declared = parse_yaml(read_text(path), path)["stages"].get(name, {})
    if not key:
        return dict(declared)
    pipeline = read_parameters(workspace.parameters).packs[key].pipeline
    text = json.dumps(declared["do"]).replace("${key}", key).replace("${item.pipeline}", pipeline)
    return dict(json.loads(text))


def inputs_digest(workspace: Workspace, stage: str) -> str:
    """Of the files that a stage depends on."""
    names = declaration(workspace, stage).get("deps", ())
    return "".join(digest_of(workspace.root / name) for name in names)


def reproduce(step: Step) -> str:
    """Have DVC bring one stage up to date, and return what both wrote.

    A process of its own gives the stage DVC's run cache and its guard against two runs at once.
    """
    arguments = ["--wait-for-lock", "repro", "--single-item", step.name]
    workspace, log, failure = Workspace.find(), [], ""
    set_aside(workspace, step.strays)
    with (
        tempfile.TemporaryFile("w+") as output,
        python_process(
            workspace, "dvc", arguments, stdout=output, stderr=subprocess.PIPE
        ) as process,
    ):
        for line in process.stderr or ():
            log.append(line)
            if failure or line.startswith("ERROR: "):
                failure += line.removeprefix("ERROR: ")
            elif not re.match("WARNING: '.*' is empty", line):  # a skipped stage's outputs are
                print(line, end="", file=sys.stderr, flush=True)
        status = process.wait()
        output.seek(0)
        log.insert(0, output.read())
    if status:
        # A stage that failed has said why already.
        own = re.search(r"exited with (-?\d+)", failure)
        cause = "" if own and own[1] in ("1", "2") else f": {' '.join(failure.split()) or status}"
        kind = InputError if own and own[1] == "2" else LevelsmithError
        raise kind(f"stage {step.name} failed{cause}")
    return "".join(log)
