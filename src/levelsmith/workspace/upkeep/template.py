"""Creating a workspace from the template, or refreshing one without losing the user's edits."""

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
_MANIFEST = ".levelsmith-files.json"  # the digest of each file as the template had it
_UPDATING = "updating"  # a private file that exists while an update is unfinished


@dataclass(frozen=True)
class Laid:
    """The result of `init`: which of the template's files were written, and which were not."""

    root: Path
    written: tuple[str, ...]
    kept: tuple[str, ...]  # edited by the user; the newer version lies beside each as NAME.new


def init(folder: Path | str, *, update: bool = False) -> Laid:
    """Create a workspace in `folder`, and return which files were written and which kept.

    With `update`, files that were never edited are replaced, and params.yaml gains new keys.
    """
    workspace = Workspace(Path(folder).resolve())
    files = _template()
    root = workspace.root
    if not update:
        _require_room(root, files)
        return _write_template(workspace, files, is_new=True)
    if Workspace.around(root) != workspace:
        raise InputError("is not a workspace; leave out --update to make one", root)
    with holding(workspace):
        return _update(workspace)


def finish_update(workspace: Workspace) -> None:
    """Complete an update that was stopped, in a workspace that the caller holds."""
    if (workspace.private / _UPDATING).exists():
        result = _update(workspace)
        print("Finished the update that was stopped.", file=sys.stderr)
        for name in result.kept:
            print(f"Kept your {name}; merge {name}.new into it.", file=sys.stderr)


def _update(workspace: Workspace) -> Laid:
    """Bring the workspace's files up to the template, leaving a note until that is done.

    One release's stages may not work with another's tasks, so a stopped update must be finished.
    """
    note = workspace.private / _UPDATING
    note.touch()
    result = _write_template(workspace, _template(), is_new=False)
    note.unlink()
    return result


def _require_room(root: Path, files: Mapping[str, bytes]) -> None:
    """Refuse a folder that already has any of the template's files.

    Files that equal the template's are allowed until there is a manifest, since they may be those
    of an `init` that was stopped.
    """
    is_finished = (root / _MANIFEST).exists()
    for name, content in files.items():
        path = root / name
        if path.exists() and (is_finished or path.read_bytes() != content):
            raise InputError(f"has a {name} already; give a new folder, or add --update", root)


def _write_template(workspace: Workspace, files: Mapping[str, bytes], is_new: bool) -> Laid:
    """Write the template's files, except over the user's edits, and make the input folders."""
    root = workspace.root
    former_digests = read_json(root / _MANIFEST) if (root / _MANIFEST).exists() else {}
    written, kept = [], []
    for name, content in files.items():  # dvc.yaml comes before params.yaml
        path = root / name
        current_digest = _digest(path.read_bytes()) if path.exists() else None
        if current_digest == _digest(content):
            continue
        if current_digest in (None, former_digests.get(name)):
            edit_file(path, content)
            written.append(name)
        elif name == "params.yaml":
            was_changed = _upgrade_parameters(path, content)
            if was_changed:
                written.append(name)
        elif former_digests.get(name) != _digest(content):
            _write_beside(path, content, former_digests.get(name))
            kept.append(name)
    folders = [root / "mlruns", root / "curves"]
    for pipeline in PIPELINES:
        folders += [*workspace.inputs(pipeline), workspace.judges(pipeline)]
    for folder in folders:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / ".gitkeep").touch()
    if is_new:
        _start_git(root)
    write_json(root / _MANIFEST, {name: _digest(content) for name, content in files.items()})
    with repository(workspace):
        return Laid(root, tuple(written), tuple(kept))


def _template() -> dict[str, bytes]:
    """Return the content of each file of a new workspace, by its relative path."""
    # A wheel carries copies; an editable install uses the checkout's own files.
    source = PACKAGE / "_template" if (PACKAGE / "_template").is_dir() else PACKAGE.parents[1]
    paths = [source / name for name in _FILES]
    for package in _PACKAGES:
        paths += sorted((source / package).glob("*.py"))
    paths += [source / package / ".gitattributes" for package in _PACKAGES]
    return {path.relative_to(source).as_posix(): path.read_bytes() for path in paths}


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _write_beside(path: Path, content: bytes, former_digest: str | None) -> None:
    """Write the template's version of a file beside it, as NAME.new.

    An earlier NAME.new that the user has edited is first copied to a numbered name.
    """
    new = path.with_name(f"{path.name}.new")
    if new.exists() and _digest(new.read_bytes()) not in (former_digest, _digest(content)):
        write_new(path.parent, new.name, {"": new.read_bytes()})
    write_file(new, content)


def _rename_keys(values: Any, new_names: Mapping[str, str]) -> None:
    """Rename the keys of a YAML mapping at any depth. Each keeps its place and its comment."""
    if not isinstance(values, dict):
        return
    mapping: Any = values  # ruamel's kind of dict, which has an order to insert into and comments
    for position, key in enumerate(list(mapping)):
        _rename_keys(mapping[key], new_names)
        if key in new_names and new_names[key] not in mapping:
            comment = mapping.ca.items.pop(key, None)
            if comment:
                mapping.ca.items[new_names[key]] = comment
            mapping.insert(position, new_names[key], mapping.pop(key))


def _add_missing_keys(values: Any, defaults: Any, new_names: Mapping[str, str]) -> None:
    """Give `values` the keys of `defaults` that it lacks under both their new and former names."""
    if not isinstance(values, dict) or not isinstance(defaults, dict):
        return
    for key, default in defaults.items():
        key_in_file = next((name for name in values if new_names.get(name) == key), key)
        _add_missing_keys(values.setdefault(key_in_file, default), default, new_names)


def _upgrade_parameters(path: Path, template: bytes) -> bool:
    """Rename former keys in params.yaml, add new ones, and tell whether the file changed."""
    new_names = former_keys()
    stages = read_text(path.with_name("dvc.yaml"))
    document = parse_yaml(read_text(path), path, keep_comments=True)
    before = yaml_text(document)

    # A stage of the user's own may depend on a key by its former name.
    renamable = {old: new for old, new in new_names.items() if not re.search(rf"\.{old}\b", stages)}
    if isinstance(document, dict):
        for profile in document.get("profiles", {}).values():
            _rename_keys(profile, renamable)

    _add_missing_keys(document, parse_yaml(template.decode(), path, keep_comments=True), new_names)
    # Profiles of the user's own need the new keys too.
    defaults = parse_yaml(template.decode(), path)["profiles"]["quick"]
    if isinstance(document, dict):
        for profile in document["profiles"].values():
            _add_missing_keys(profile, parse_yaml(yaml_text(defaults), path), new_names)

    has_changed = yaml_text(document) != before
    if has_changed:
        edit_file(path, yaml_text(document))
    return has_changed


def _start_git(root: Path) -> None:
    """Make the folder a git repository, unless one that does not ignore it holds it already.

    `dvc exp` and `dvc metrics diff` need git.
    """
    if shutil.which("git"):
        # Status 1 means "in a repository, and not ignored by it".
        ignore_check = subprocess.run(
            ["git", "check-ignore", "-q", "dvc.yaml"], cwd=root, capture_output=True
        )
        if ignore_check.returncode != 1:
            subprocess.run(["git", "init", "-q"], cwd=root, capture_output=True, check=True)
