"""Editing a level that is rows of symbols."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.core.editing.editor import Cell, Editor, Mask, Point, cells_at
from levelsmith.core.levels.layouts import Layout

Rows = TypeVar("Rows", bound=Layout)


class RowEditor(Editor[Rows]):
    """An editor of levels that are rows of symbols. A brush's name is the symbol that it paints."""

    @abstractmethod
    def level_of(self, rows: Sequence[str]) -> Rows: ...

    def store(self, level: Rows) -> Any:
        return {"rows": list(level.rows)}

    def restore(self, stored: Any) -> Rows:
        return self.level_of(stored["rows"])

    def size(self, level: Rows) -> tuple[float, float]:
        return len(level.rows[0]), len(level.rows)

    def paint(self, level: Rows, brush: str, points: Sequence[Point]) -> Rows:
        if all(known.name != brush for known in self.brushes(level)):
            raise InputError(f"there is no brush {brush!r}")
        return self.changed(level, dict.fromkeys(cells_at(points, self.size(level)), brush))

    def move(self, level: Rows, start: Point, end: Point) -> Rows:
        """Return the level with the cells under `start` and `end` swapped."""
        cells = cells_at([start, end], self.size(level))
        symbols = [level.rows[row][column] for row, column in cells]
        return self.changed(level, dict(zip(cells, reversed(symbols), strict=True)))

    def changed(self, level: Rows, changes: Mapping[Cell, str]) -> Rows:
        return self.level_of(rows_with(level.rows, changes))


def rows_with(rows: Sequence[str], changes: Mapping[Cell, str]) -> tuple[str, ...]:
    """Return the rows with a new symbol in each cell that `changes` names."""
    cells = [list(row) for row in rows]
    for (row, column), symbol in changes.items():
        cells[row][column] = symbol
    return tuple(map("".join, cells))


def sketch_of(rows: Sequence[str], kept: Mask, free: str = "?") -> str:
    """Return the text for a request's `keep`, with `free` in each cell that is not `kept`."""
    cells = [(int(row), int(column)) for row, column in np.argwhere(~kept)]
    return "\n".join(rows_with(rows, dict.fromkeys(cells, free))) + "\n"
