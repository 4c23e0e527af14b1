"""Lay a new workspace, or refresh one without losing the user's edits."""

import hashlib
import re
import shutil
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.reading import read_json, read_text
from levelsmith.core.files.writing import edit_file, write_file, write_json, write_new
from levelsmith.core.files.yaml_files import parse_yaml, yaml_text
from levelsmith.pipelines import PIPELINES
from levelsmith.workspace.home.layout import PACKAGE, Workspace
from levelsmith.workspace.home.parameters import former_keys
from levelsmith.workspace.upkeep.recovery import holding
from levelsmith.workspace.versioning.repository import repository

_FILES = ("dvc.yaml", "params.yaml", ".dvcignore", ".gitignore", ".dvc/config", ".dvc/.gitignore")
_PACKAGES = ("flows", "tasks")
_MANIFEST = ".levelsmith-files.json"  # the digest of each file as it was laid
_UPDATING = "updating"


@dataclass(frozen=True)
class Laid:
    root: Path
    written: tuple[str, ...]
    kept: tuple[str, ...]  # edited by the user; the newer version lies beside each as NAME.new


def init(folder: Path | str, *, update: bool = False) -> Laid:
    """Lay a new workspace in `folder`, and return which files were written and which kept.

    With `update`, files that were never edited are replaced, and params.yaml gains new keys.
    """
    workspace, files = Workspace(Path(folder).resolve()), _template()
    root = workspace.root
    if not update:
        _require_room(root, files)
        return _lay(workspace, files, is_new=True)
    if Workspace.around(root) != workspace:
        raise InputError("is not a workspace; leave out --update to make one", root)
    with holding(workspace):
        return _update(workspace)


def finish_update(workspace: Workspace) -> None:
    """Complete an update that was stopped, in a workspace that the caller holds."""
    if (workspace.private / _UPDATING).exists():
        laid = _update(workspace)
        print("Finished the update that was stopped.", file=sys.stderr)
        for name in laid.kept:
            print(f"Kept your {name}; merge {name}.new into it.", file=sys.stderr)


def _update(workspace: Workspace) -> Laid:
    """One release's stages may not work with another's tasks, so a stop leaves a note."""
    (note := workspace.private / _UPDATING).touch()
    laid = _lay(workspace, _template(), is_new=False)
    note.unlink()
    return laid


def _require_room(root: Path, files: Mapping[str, bytes]) -> None:
    """Files that are just as we lay them may be those of an `init` that was stopped."""
    is_finished = (root / _MANIFEST).exists()
    for name, content in files.items():
        if (root / name).exists() and (is_finished or (root / name).read_bytes() != content):
            raise InputError(f"has a {name} already; give a new folder, or add --update", root)


def _lay(workspace: Workspace, files: Mapping[str, bytes], is_new: bool) -> Laid:
    root = workspace.root
    laid = read_json(root / _MANIFEST) if (root / _MANIFEST).exists() else {}
    written, kept = [], []
    for name, content in files.items():  # dvc.yaml comes before params.yaml
        path = root / name
        now = _digest(path.read_bytes()) if path.exists() else None
        if now == _digest(content):
            continue
        if now in (None, laid.get(name)):
            edit_file(path, content)
            written.append(name)
        elif name == "params.yaml":
            written += [name] * _upgrade_parameters(path, content)
        elif laid.get(name) != _digest(content):
            _lay_beside(path, content, laid.get(name))
            kept.append(name)
    for shown in (
        root / "mlruns",
        root / "curves",
        *(one for name in PIPELINES for one in workspace.inputs(name)),
    ):
        shown.mkdir(parents=True, exist_ok=True)
        (shown / ".gitkeep").touch()
    if is_new:
        _start_git(root)
    write_json(root / _MANIFEST, {name: _digest(content) for name, content in files.items()})
    with repository(workspace):
        return Laid(root, tuple(written), tuple(kept))


def _template() -> dict[str, bytes]:
    # A wheel carries copies; an editable install uses the checkout's own files.
    source = PACKAGE / "_template" if (PACKAGE / "_template").is_dir() else PACKAGE.parents[1]
    paths = [source / name for name in _FILES]
    paths += [path for package in _PACKAGES for path in sorted((source / package).glob("*.py"))]
    paths += [source / package / ".gitattributes" for package in _PACKAGES]
    return {path.relative_to(source).as_posix(): path.read_bytes() for path in paths}


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _lay_beside(path: Path, content: bytes, former_digest: str | None) -> None:
    """As NAME.new. One that the user has begun to merge gains a number first."""
    new = path.with_name(f"{path.name}.new")
    if new.exists() and _digest(new.read_bytes()) not in (former_digest, _digest(content)):
        write_new(path.parent, new.name, {"": new.read_bytes()})
    write_file(new, content)


def _rename_keys(values: Any, names: Mapping[str, str]) -> None:
    """Each keeps its place and its comment."""
    for at, key in enumerate(list(values) if isinstance(values, dict) else ()):
        _rename_keys(values[key], names)
        if key in names and names[key] not in values:
            if comment := values.ca.items.pop(key, None):
                values.ca.items[names[key]] = comment
            values.insert(at, names[key], values.pop(key))


def _upgrade_parameters(path: Path, template: bytes) -> bool:
    """Rename former keys, and add new ones. Returns whether the file changed."""
    names, stages = former_keys(), read_text(path.with_name("dvc.yaml"))

    def fill(own: Any, new: Any) -> None:
        if isinstance(own, dict) and isinstance(new, dict):
            for key, value in new.items():
                known = next((one for one in own if names.get(one) == key), key)
                fill(own.setdefault(known, value), value)

    document = parse_yaml(read_text(path), path, keep_comments=True)
    before = yaml_text(document)
    # A stage of the user's own may depend on a key by its former name.
    unused = {old: new for old, new in names.items() if not re.search(rf"\.{old}\b", stages)}
    for profile in document.get("profiles", {}).values() if isinstance(document, dict) else ():
        _rename_keys(profile, unused)
    fill(document, parse_yaml(template.decode(), path, keep_comments=True))
    # Profiles of the user's own need the new keys too.
    defaults = parse_yaml(template.decode(), path)["profiles"]["quick"]
    for profile in document["profiles"].values() if isinstance(document, dict) else ():
        fill(profile, parse_yaml(yaml_text(defaults), path))
    if changed := yaml_text(document) != before:
        edit_file(path, yaml_text(document))
    return changed


def _start_git(root: Path) -> None:
    """`dvc exp` and `dvc metrics diff` need git. A repository that holds the folder serves too."""
    if shutil.which("git"):
        # Status 1 means "in a repository, and not ignored by it".
        asked = subprocess.run(
            ["git", "check-ignore", "-q", "dvc.yaml"], cwd=root, capture_output=True
        )
        if asked.returncode != 1:
            subprocess.run(["git", "init", "-q"], cwd=root, capture_output=True, check=True)
