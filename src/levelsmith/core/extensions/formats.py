"""The protocol of a file format, and the choice among those that are installed."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

from levelsmith.core.base.errors import InputError
from levelsmith.core.extensions.registry import create, installed_names
from levelsmith.core.files.writing import LevelFiles

Level = TypeVar("Level")


class Format(Protocol[Level]):
    """A way from a file to levels and back, which keeps what it does not understand.

    Its entry point is called with no argument. A subclass gives `suffixes`, `read` and `write`.
    """

    suffixes: Sequence[str]  # in lower case, each with its dot
    has_layers: bool = False  # it holds a map's tiles and objects, and not only its symbols
    holds_whole_game: bool = False  # each file is a game of its own, with all of its levels
    joins_packs: bool = False  # the game loads a pack's levels from the one file that `join` gives

    def holds_levels(self, path: Path) -> bool:
        """Tell whether a file with one of the `suffixes` is meant as levels, even if damaged."""
        return True

    def read(self, path: Path, game: Any = None) -> Mapping[str, Level | InputError]:
        """Return each level in a file by its name there, which is empty for an only level.

        `game` is what is already known of the level's game, if anything. A bad file raises
        `InputError`. A bad level among good ones is returned as its error.
        """

    def write(self, level: Level) -> LevelFiles:
        """Return a level's files, with its own first. Nothing is written to disk."""

    def join(self, levels: Sequence[Level]) -> LevelFiles:
        """Return one file with all of these levels. A format that `joins_packs` writes this."""
        raise InputError("this format holds one level in each file")

    def losses(self, level: Level) -> Sequence[str]:
        """List in words what `write` cannot keep of this level."""
        return ()


class Formats(Generic[Level]):
    """The installed formats of some families. A file of an unknown suffix is `default`."""

    def __init__(
        self,
        family: str | Sequence[str],
        default: str,
        admits: Callable[[Format[Level]], bool] | None = None,
    ) -> None:
        self._families = [family] if isinstance(family, str) else family
        self._admits = admits
        self.default = default

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the formats, with the default first."""
        names = list(self._family_of)
        if self._admits:
            names = [name for name in names if self._admits(self._create(name))]
        return tuple(sorted(names, key=lambda name: name != self.default))

    @property
    def suffixes(self) -> tuple[str, ...]:
        suffixes = (suffix for name in self.names for suffix in self._create(name).suffixes)
        return tuple(dict.fromkeys(suffixes))

    def named(self, name: str) -> Format[Level]:
        require_format(name, self.names)
        return self._create(name)

    def name_for(self, path: Path) -> str:
        """Return the name of the format that should read a file."""
        claimants = self._claimants(path)
        if len(claimants) > 1:
            confirmed = [name for name in claimants if self._create(name).holds_levels(path)]
            claimants = confirmed or claimants
        return claimants[0] if claimants else self.default

    def for_file(self, path: Path) -> Format[Level]:
        return self._create(self.name_for(path))

    def disowns(self, path: Path) -> bool:
        """Tell whether a file has the suffix of a level, and yet is something else."""
        claimants = [self._create(name) for name in self._claimants(path)]
        return bool(claimants) and not any(format.holds_levels(path) for format in claimants)

    def _claimants(self, path: Path) -> list[str]:
        """Return the names of the formats that take a file's suffix.

        Another package's format comes first, as it can only have been installed to be used.
        """
        suffix = path.suffix.lower()
        return [name for name in self.names[::-1] if suffix in self._create(name).suffixes]

    @property
    def _family_of(self) -> dict[str, str]:
        return {name: own for own in self._families for name in installed_names("format", own)}

    def _create(self, name: str) -> Format[Level]:
        family = self._families[0] if len(self._families) == 1 else self._family_of[name]
        format: Format[Level] = create("format", family, name)
        return format


def require_format(format: str, known: Sequence[str]) -> None:
    if format not in known:
        raise InputError(f"unknown format {format!r}; use one of {', '.join(known)}")


def levels_in(levels_or_errors: Mapping[str, Level | InputError]) -> dict[str, Level]:
    """Return what a format has read, or raise the first error among it."""
    levels = {}
    for name, level in levels_or_errors.items():
        if isinstance(level, InputError):
            raise level
        levels[name] = level
    return levels


def only_level(
    levels_or_errors: Mapping[str, Level | InputError], path: Path | str | None
) -> Level:
    """Return the level of a file that must hold just one."""
    levels = list(levels_in(levels_or_errors).values())
    if len(levels) != 1:
        raise InputError(f"holds {len(levels)} levels; give a file with one", path)
    return levels[0]
