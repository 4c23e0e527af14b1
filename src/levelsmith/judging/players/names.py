"""The ways in which a table may write a level's name."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection

from levelsmith.core.base.errors import InputError


class LevelNames:
    """The levels that rows may name, in groups. One row may name a level of each group."""

    def __init__(self, *groups: Collection[str]) -> None:
        self._aliases = list(map(_aliases, groups))

    def named_by(self, written: str) -> tuple[str, ...]:
        """Return the levels that a cell names, which may be none."""
        alias = _normalised(written.strip().replace("\\", "/"))
        by_group = [aliases.get(alias, []) for aliases in self._aliases]
        if len(matches := max(by_group, key=len)) > 1:
            cause = f"could be {' or '.join(matches)}; give the name of its file"
            raise InputError(f"level {written!r} {cause}")
        return tuple(name for names in by_group for name in names)


def _aliases(names: Collection[str]) -> dict[str, list[str]]:
    """Map each way to write a level's name to the levels that it could mean.

    A level also goes by the number at the end of its name, unless that is another's very name.
    """
    aliases: dict[str, list[str]] = defaultdict(list)
    by_number: dict[str, list[str]] = defaultdict(list)
    for name in names:
        parts = _normalised(name).split("/")
        tails = {"/".join(parts[start:]) for start in range(len(parts))}
        in_file = "".join(re.findall(r"\.\w+#(.+)", parts[-1]))
        short_forms = {in_file} if in_file else {tail.rpartition(".")[0] for tail in tails}
        for alias in tails | short_forms:
            aliases[alias].append(name)
        if number := re.search(r"\d+$", in_file or parts[-1].rpartition(".")[0]):
            for digits in {number[0], str(int(number[0]))}:
                by_number[digits].append(name)
    return by_number | aliases


def _normalised(name: str) -> str:
    """Fold a name's case and compose its accents, which macOS spells as two characters."""
    return unicodedata.normalize("NFC", name).casefold()
