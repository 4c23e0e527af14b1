"""The collections in which box-pushing games keep their levels, as `.xsb` and `.sok` files."""

import re
from pathlib import Path

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.writing import LevelFiles
from levelsmith.maps.context import KnownGame
from levelsmith.maps.grids.collections import spans_of
from levelsmith.maps.grids.text import MAX_BYTES, TextFormat
from levelsmith.maps.map import Map

# A row has only the format's signs, with a wall among them. Any other line is a note.
_ROW = re.compile(r"[-_ #@+$*.pPbB\d|()]*[^\d]")
_RUN = re.compile(r"(\d{1,4})(?:\(([^()\d\n]*)\)|([^()\d\n]))")
_BRACKETS = re.compile(r"(?<!\d)\(([^()\d\n]*)\)")
_DEEPEST = 4  # runs within runs
_USUAL_SIGNS = str.maketrans("-_pPbB|", "  @+$*\n")


class XsbFormat(TextFormat):
    suffixes = (".xsb", ".sok")

    def lines_in(self, text: str, path: Path | str | None) -> str:
        """Return the rows in the usual signs, with runs such as `3#` written out, and no notes."""
        lines = [line.rstrip() for line in text.splitlines()]
        rows = [line if "#" in line and _ROW.fullmatch(line) else "" for line in lines]
        for index, line in enumerate(lines):
            is_walled = len(line.strip()) > 2 and line.strip()[0] == line[-1] == "#"
            if is_walled and not rows[index] and any(rows[max(0, index - 1) : index + 2]):
                raise InputError(f"line {index + 1} has a sign that no box-pushing game has", path)
        text = "\n".join(rows)
        for _ in range(_DEEPEST):
            added = sum(
                int(count) * len(group or sign) for count, group, sign in _RUN.findall(text)
            )
            if len(text) + added > 2 * MAX_BYTES:
                raise InputError(f"its runs make over the limit of {2 * MAX_BYTES:,} cells", path)
            text = _RUN.sub(lambda run: int(run[1]) * (run[2] or run[3] or ""), text)
        return _BRACKETS.sub(r"\1", text).translate(_USUAL_SIGNS)

    def spans_in(self, lines: list[str], game: KnownGame, path: Path | str | None) -> list[range]:
        return spans_of([bool(line) for line in lines], path) or [range(0)]

    def write(self, level: Map) -> LevelFiles:
        return LevelFiles("level", {".xsb": "".join(f"{row.rstrip()}\n" for row in level.rows)})

    def losses(self, level: Map) -> list[str]:
        lost = super().losses(level)
        if not all("#" in row and _ROW.fullmatch(row) for row in level.rows):
            lost.append("the rows that are not in a box-pushing game's signs, which read as notes")
        return lost
