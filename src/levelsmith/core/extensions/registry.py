"""The entry points by which Levelsmith finds its own parts and those of other packages.

An entry point's group is `levelsmith.KIND`, and its name is `FAMILY.NAME`. The family says what
type of level it takes, so nothing need be imported to list those that a pipeline can use.
"""

from collections import defaultdict
from collections.abc import Mapping
from functools import cache, wraps
from importlib.metadata import EntryPoint, entry_points
from typing import Any, Literal

from levelsmith.core.base.errors import InputError
from levelsmith.core.compute.user_code import reporting_user_errors

Kind = Literal["format", "judge", "constraint", "proposer", "mechanic"]


@cache
def _installed() -> Mapping[tuple[str, str], Mapping[str, list[EntryPoint]]]:
    """Return the entry points by their group and family, and then by their names."""
    installed: dict[tuple[str, str], dict[str, list[EntryPoint]]] = defaultdict(dict)
    all_entries = entry_points()
    for group in all_entries.groups:
        if group.startswith("levelsmith."):
            for entry in all_entries.select(group=group):
                family, _, name = entry.name.partition(".")
                installed[group, family].setdefault(name, []).append(entry)
    return installed


def _family(kind: Kind, family: str) -> Mapping[str, list[EntryPoint]]:
    """Return a family's entry points of one kind, by name."""
    if not _installed():
        raise InputError("Levelsmith's own entry points are missing; install it again with pip")
    return _installed().get((f"levelsmith.{kind}s", family), {})


def installed_families(kind: Kind) -> list[str]:
    """List the families that our own pipelines take extensions of this kind for."""
    return sorted(
        family
        for (group, family), by_name in _installed().items()
        if group == f"levelsmith.{kind}s"
        and any(_is_ours(entries[0]) for entries in by_name.values())
    )


def installed_names(kind: Kind, family: str) -> list[str]:
    """List a family's extensions of one kind, with ours first."""
    entries = _family(kind, family)
    return sorted(entries, key=lambda name: (not _is_ours(entries[name][0]), name))


def our_names(kind: Kind, family: str) -> list[str]:
    """List those of a family's extensions of one kind that come with Levelsmith."""
    return [name for name, entries in _family(kind, family).items() if _is_ours(entries[0])]


def require_installed(kind: Kind, family: str, name: str) -> EntryPoint:
    """Return the one entry point of this name, or raise an `InputError`."""
    entries = _family(kind, family).get(name)
    if not entries:
        for (group, other), by_name in _installed().items():
            if group == f"levelsmith.{kind}s" and name in by_name:
                cause = f"the {kind} {name!r} is installed for the family {other!r}"
                raise InputError(f"{cause}, and this needs one for {family!r}")
        known = ", ".join(installed_names(kind, family))
        remedy = f"use one of {known}, or install" if known else "install"
        remedy += " the package that has it"
        if kind == "judge":
            remedy += ". No program has that name either"
        raise InputError(f"unknown {kind} {name!r} for {family}; {remedy}")
    if len(entries) > 1:
        modules = " and ".join(entry.module for entry in entries)
        raise InputError(f"{modules} each offer the {kind} {name!r}; uninstall one of them")
    return entries[0]


def create(kind: Kind, family: str, name: str, *arguments: Any, **options: Any) -> Any:
    """Call what an entry point names, and return the extension."""
    entry = require_installed(kind, family, name)
    if _is_ours(entry):
        return entry.load()(*arguments, **options)
    with reporting_user_errors(entry.value):
        return _Blamed(entry.load()(*arguments, **options), entry.value)


def _is_ours(entry: EntryPoint) -> bool:
    return entry.module.startswith("levelsmith.")


class _Blamed:
    """Another package's extension, whose exceptions become errors that name it and their line."""

    def __init__(self, extension: Any, spec: str) -> None:
        self._extension = extension
        self._spec = spec

    def __getattr__(self, name: str) -> Any:
        with reporting_user_errors(self._spec):
            member = getattr(self._extension, name)
        if not callable(member):
            return member

        @wraps(member)
        def call(*arguments: Any, **options: Any) -> Any:
            with reporting_user_errors(self._spec):
                return member(*arguments, **options)

        return call

    def __reduce__(self) -> tuple[Any, ...]:
        return _Blamed, (self._extension, self._spec)
