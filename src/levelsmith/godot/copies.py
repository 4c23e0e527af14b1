"""The copy of a project that its judge runs, so that the designer's own folder never changes."""

import hashlib
import json
import os
import re
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path

from filelock import FileLock

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.reading import read_text
from levelsmith.core.files.writing import write_file, write_json
from levelsmith.maps.godot.documents import SceneFile, parse
from levelsmith.maps.godot.files import SETTINGS, visible_files
from levelsmith.maps.limits import reading

_FIRST_OF_GODOT_4 = 5  # a project's `config_version`
_SECONDS_TO_IMPORT = 900
_NEEDS_NO_IMPORT = re.compile(r".*\.(tscn|txt|md|json|html|ya?ml)")
_OVERRIDES = """
[application]
run/flush_stdout_on_print=true
run/low_processor_mode=false
run/max_fps=0

[threading]
worker_pool/max_threads=1

[debug]
file_logging/enable_file_logging.pc=false
"""


def settings_of(project: Path) -> SceneFile:
    """Return a project's own settings. One of Godot 3 is refused."""
    path = project / SETTINGS
    if not path.is_file():
        raise InputError(f"is no Godot project; give the folder that has {SETTINGS}", project)
    with reading(path):
        document = parse(read_text(path))
        version = document.sections[0].value("config_version", _FIRST_OF_GODOT_4)
    if version < _FIRST_OF_GODOT_4:
        raise InputError("is of Godot 3; open it in Godot 4, which converts it", path)
    return document


def cache_folder() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(home or Path.home() / ".cache", "levelsmith", "godot")


def environment_for(folder: Path) -> dict[str, str]:
    """Return one in which Godot keeps its saves and settings in a folder, and not the user's."""
    names = "HOME", "APPDATA", "XDG_DATA_HOME", "XDG_CONFIG_HOME", "XDG_CACHE_HOME"
    return {**os.environ, **dict.fromkeys(names, str(folder)), "GODOT_SILENCE_ROOT_WARNING": "1"}


def current_copy(project: Path, godot: str) -> tuple[Path, str]:
    """Bring a project's copy up to date, with its editor plug-ins off.

    Return its folder, and a stamp that changes with any file but those that we write with a level.
    """
    key = hashlib.sha256(f"{project.resolve()} {godot} {_OVERRIDES}".encode()).hexdigest()[:16]
    folder = cache_folder() / key
    folder.mkdir(parents=True, exist_ok=True)
    copy, listing = folder / "project", folder / "files.json"
    with FileLock(folder / "lock"):
        known: dict[str, list[int]] = {}
        with suppress(OSError, ValueError):
            known = json.loads(listing.read_text())
        stamps = {}
        for path in filter(Path.is_file, visible_files(project)):
            status = path.stat()
            stamps[path.relative_to(project).as_posix()] = [status.st_mtime_ns, status.st_size]
        changed = [name for name in stamps | known if stamps.get(name) != known.get(name)]
        for name in changed:
            _update(project, copy, name)
        needs_import = any(_needs_import(name, stamps) for name in changed)
        if changed and (not needs_import or _import(copy, godot, folder / "home")):
            write_json(listing, stamps)
    others = {name: stamp for name, stamp in stamps.items() if not _is_ours(name, stamps)}
    return copy, json.dumps(others)


def _is_ours(name: str, files: dict[str, list[int]]) -> bool:
    """Tell whether a file is of a level that we wrote, which has its text and its picture too."""
    stem = re.sub(r"(\.path)?\.\w+$", "", name)
    return all(stem + suffix in files for suffix in (".tscn", ".txt", ".png"))


def _needs_import(name: str, files: dict[str, list[int]]) -> bool:
    """Tell whether Godot must look at a changed file. It keeps the place of each scene's uid."""
    return name not in files or not (_is_ours(name, files) or _NEEDS_NO_IMPORT.fullmatch(name))


def _update(project: Path, copy: Path, name: str) -> None:
    source, target = project / name, copy / name
    if not source.is_file():
        target.unlink(missing_ok=True)
    elif name == SETTINGS:
        sections = [one for one in settings_of(project).sections if one.tag != "editor_plugins"]
        write_file(target, str(SceneFile(sections)).removeprefix("[]\n") + _OVERRIDES)
    else:
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, target)


def _import(copy: Path, godot: str, home: Path) -> bool:
    """Have Godot import a copy, and tell whether it ended well."""
    home.mkdir(exist_ok=True)
    try:
        status = subprocess.run(
            [godot, "--headless", "--path", str(copy), "--import"],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            env=environment_for(home),
            timeout=_SECONDS_TO_IMPORT,
        ).returncode
    except subprocess.TimeoutExpired:
        raise InputError(f"Godot had not imported it after {_SECONDS_TO_IMPORT} s", copy) from None
    if not (copy / ".godot" / "uid_cache.bin").exists() and status:
        raise InputError(f"Godot could not import this copy, and ended with status {status}", copy)
    return not status
