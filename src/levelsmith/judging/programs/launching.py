"""How the name of an outside judge becomes a command line."""

import os
import re
import shlex
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from levelsmith.core.base.errors import InputError
from levelsmith.core.extensions.choices import ChosenJudge
from levelsmith.core.files.reading import is_confined

KIT = Path(__file__).parents[1] / "kit"
GODOT = "godot:"  # before the folder of a Godot project

_GODOT_JUDGE = "levelsmith.godot.judge"
_HOST = KIT / "levelsmith_judge.py"
_OBJECT = re.compile(r"(?P<place>.+\.py|[A-Za-z_][\w.]*):[A-Za-z_]\w*")
_GYMNASIUM = "gym:"


@dataclass(frozen=True)
class Launch:
    """All that a worker needs to start a judge's program."""

    name: str  # as the user gave it
    words: tuple[str, ...]  # the command line; if it is `hosted`, only the host's arguments
    is_hosted: bool
    folder: Path
    timeout: float  # seconds for each answer
    files: tuple[str, ...] = ()  # of its code, as the user has listed them
    pickled: bytes = b""  # a Python object that the host is to load
    store: Path | None = None  # the folder for its log, and for the routes that were found

    @classmethod
    def of(cls, chosen: ChosenJudge) -> Self:
        """Return the launch of a Python object, a Gymnasium environment, a project or a command."""
        settings = chosen.settings
        name = settings.command
        if is_confined():
            raise InputError(
                "names code to run, which a game that is brought this way cannot", name
            )
        is_hosted = bool(chosen.pickled) or _names_an_object(name, chosen.folder)
        words = (name,) if is_hosted or name.startswith(GODOT) else _words_of(name)
        return cls(
            name,
            words,
            is_hosted,
            chosen.folder,
            settings.timeout,
            settings.files,
            chosen.pickled,
            chosen.store,
        )

    @property
    def working_folder(self) -> Path:
        """The folder to run in. A cluster's worker that lacks ours uses its own."""
        return self.folder if self.folder.is_dir() else Path.cwd()

    def command_line(self, scratch: Path) -> list[str]:
        """Return the command line on this machine. Any pickled object is written to `scratch`."""
        if self.pickled:
            path = scratch / "judge.object"
            path.write_bytes(self.pickled)
            return [sys.executable, str(_HOST), "--object", str(path), *sys.path]
        if self.name.startswith(GODOT):
            project = Path(self.name.removeprefix(GODOT)).expanduser()
            return [sys.executable, "-P", "-m", _GODOT_JUDGE, str(project), str(scratch)]
        if self.is_hosted:
            return [sys.executable, str(_HOST), *self.words]
        first, *rest = self.words
        path = self.working_folder / first
        if first.endswith(".py") and path.is_file():
            return [sys.executable, str(path), *rest]
        if os.sep in first or "/" in first:
            return [str(path), *rest]
        if first == "python" and not shutil.which(first):
            return [sys.executable, *rest]
        return [first, *rest]

    def named_files(self) -> list[Path]:
        """Return the files that the command names, and those that the user has listed.

        A link at the start of a command is an interpreter of this machine's, and does not count.
        """
        folder = self.working_folder
        words = [self.name.rpartition(":")[0]] if self.is_hosted else list(self.words)
        if (folder / words[0]).is_symlink() and len(words) > 1:
            words.pop(0)
        paths = [folder / word for word in words if os.path.isfile(folder / word)]  # noqa: PTH113
        for listed in self.files:
            path = folder / listed
            if not path.exists():
                raise InputError(f"its `files` has {listed}, which does not exist", self.name)
            paths += _files_in(path) if path.is_dir() else [path]
        return paths


def is_outside(name: str, folder: Path) -> bool:
    """Tell whether a name that is no installed judge's may be that of an outside one."""
    is_one_word = re.fullmatch(r"[\w.-]+", name)
    return not is_one_word or (folder / name).is_file() or bool(shutil.which(name))


def _names_an_object(name: str, folder: Path) -> bool:
    """Tell `FILE.py:NAME`, `module:NAME` and `gym:ID` from a command that only ends so."""
    if name.startswith(_GYMNASIUM):
        return True
    match = None if name.startswith(GODOT) else _OBJECT.fullmatch(name)
    return bool(match and (" " not in name or (folder / match["place"]).is_file()))


def _words_of(command: str) -> tuple[str, ...]:
    """Split a command as a shell would, though no shell runs it."""
    try:
        # On Windows a backslash is part of a path.
        words = shlex.split(command.replace("\\", "\\\\") if os.name == "nt" else command)
    except ValueError as error:
        raise InputError(f"is no command: {str(error).lower()}", command) from None
    if not words:
        raise InputError("the judge is blank; give a command, or FILE.py:NAME")
    return tuple(words)


def _files_in(folder: Path) -> list[Path]:
    def is_code(path: Path) -> bool:
        parts = path.relative_to(folder).parts
        return not any(part.startswith(".") or part == "__pycache__" for part in parts)

    return sorted(path for path in folder.rglob("*") if path.is_file() and is_code(path))
