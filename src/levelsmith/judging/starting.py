"""The judges that `judge new` writes, each with a small game to try it on."""

import shlex
from pathlib import Path
from typing import NamedTuple

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.writing import write_file
from levelsmith.judging.programs.launching import KIT

_TEMPLATES = Path(__file__).with_name("templates")


class _Kind(NamedTuple):
    judge: str  # the file to edit
    program: str  # that runs it
    helpers: tuple[str, ...]
    levels: str  # their folder among the templates


_HOST = "levelsmith_judge.py"
_KINDS = {
    "pygame": _Kind("judge.py", "python", (_HOST, "levelsmith_pygame.py"), "updraft"),
    "gym": _Kind("judge.py", "python", (_HOST,), "mazes"),
    "python": _Kind("judge.py", "python", (_HOST,), "mazes"),
    "command": _Kind("judge.js", "node", (), "mazes"),
}


class Started(NamedTuple):
    judge: Path
    trial: str  # the command that tests it


def write_judge(kind: str, folder: Path) -> Started:
    """Write a judge of this kind into a folder, which must have none of its files yet."""
    kind = "gym" if kind == "gymnasium" else kind
    if kind not in _KINDS:
        raise InputError(f"unknown kind {kind!r}; use one of godot, {', '.join(_KINDS)}")
    chosen = _KINDS[kind]
    levels = folder / f"{chosen.levels}-levels"
    sources = {folder / name: KIT / name for name in chosen.helpers}
    sources |= {folder / path.name: path for path in _files_in(_TEMPLATES / kind)}
    sources |= {levels / path.name: path for path in _files_in(_TEMPLATES / chosen.levels)}
    for target, source in sources.items():
        if target.exists() and (target.is_dir() or target.read_bytes() != source.read_bytes()):
            raise InputError("would be overwritten; move it, or give a new folder", target)
    for target, source in sources.items():
        write_file(target, source.read_bytes())
    command = shlex.join([chosen.program, (folder / chosen.judge).as_posix()])
    trial = [
        "levelsmith",
        "judge",
        "test",
        "tiles",
        "--game",
        levels.as_posix(),
        "--judge",
        command,
    ]
    return Started(folder / chosen.judge, shlex.join(trial))


def _files_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.is_file())
