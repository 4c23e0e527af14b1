"""How much of a level repeats one of the corpus's, tile for tile or in its bare layout."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from levelsmith.tiles.game.description import Description, Role
from levelsmith.tiles.game.level import Numbers, Symbols, roles_of, to_lines

MOST_COPIED = 0.8  # of a level's lines
_STRUCTURE = Role.SOLID | Role.PLATFORM | Role.LADDER | Role.ROPE
_SHORTEST_LAYOUT = 24  # lines; shorter layouts repeat by chance
_LEVELS_TRIED = 5


class Copying:
    """The lines that a level shares with one of the corpus's. Only the first `breadth` cells of
    a line count, as a new level has no more."""

    def __init__(
        self, corpus: Sequence[Symbols], description: Description, breadth: int | None = None
    ) -> None:
        self._corpus, self._description, self._breadth = corpus, description, breadth
        legend = description.legend
        self._empty = "".join(symbol for symbol in legend if legend[symbol].role & Role.EMPTY)
        self._tiles = _Runs(corpus, self._tile_lines)

    def longest_run(self, symbols: Symbols) -> int:
        """Plain ground, a line of one or two like cells with nothing above, adds no length."""
        return self._tiles.compare(symbols)[0]

    def share(self, symbols: Symbols) -> float:
        """Of the lines that are not plain ground, those in the longest run. A known layout counts
        too, since a designer knows their own map with its coins moved."""
        longest, telling = self._tiles.compare(symbols)
        by_layout = _layout_share(self._layouts, symbols) if self._layouts else 0.0
        return max(longest / telling if telling else 1.0, by_layout)

    @cached_property
    def _layouts(self) -> "_Runs | None":
        """None for a game whose own levels mostly share their layout, as plain rooms do."""
        levels = list(self._corpus)
        shares = [
            _layout_share(_Runs(levels[:at] + levels[at + 1 :], self._layout_lines), levels[at])
            for at in range(0, len(levels), -(-len(levels) // _LEVELS_TRIED))
        ]
        return _Runs(levels, self._layout_lines) if np.median(shares) < MOST_COPIED else None

    def _tile_lines(self, symbols: Symbols) -> list[str]:
        return self._lines(symbols, self._empty)

    def _layout_lines(self, symbols: Symbols) -> list[str]:
        shapes = (roles_of(symbols, self._description) & _STRUCTURE) + ord("a")
        return self._lines(shapes.astype(np.uint32).view("U1"), "a")

    def _lines(self, symbols: Symbols, empty: str) -> list[str]:
        """Empty cells at a line's far end are ignored, so that levels of any height compare."""
        cells = np.ascontiguousarray(to_lines(symbols, self._description)[:, : self._breadth], "U1")
        return [line.rstrip(empty) for line in cells.view(f"U{cells.shape[1]}")[:, 0].tolist()]


def _layout_share(layouts: "_Runs", symbols: Symbols) -> float:
    """A line that differs counts as half new, since one stray tile makes it differ."""
    longest, telling = layouts.compare(symbols, with_breaks=True)
    return (1 + longest / telling) / 2 if longest >= _SHORTEST_LAYOUT else 0.0


class _Runs:
    def __init__(self, corpus: Sequence[Symbols], lines_of: Callable[[Symbols], list[str]]) -> None:
        self._lines_of, self._numbers = lines_of, dict[str, int]()
        self._corpus = np.concatenate([[-1], *([*self._number(level), -1] for level in corpus)])

    def _number(self, symbols: Symbols) -> Numbers:
        lines = self._lines_of(symbols)
        return np.array([self._numbers.setdefault(line, len(self._numbers)) for line in lines])

    def compare(self, symbols: Symbols, with_breaks: bool = False) -> tuple[int, int]:
        """The longest run, and how many lines could count in one. `with_breaks`, a line that
        differs adds nothing to a run, but does not end it."""
        numbers, runs = self._number(symbols), np.zeros(len(self._corpus) + 1, np.int64)
        texts, longest, telling = list(self._numbers), 0, 0
        for number in numbers:
            counts = not (len(texts[number]) in (1, 2) and len(set(texts[number])) == 1)
            is_same = self._corpus == number
            goes_on = self._corpus >= 0 if with_breaks else is_same
            runs[1:] = (runs[:-1] + counts * is_same) * goes_on
            longest, telling = max(longest, int(runs.max())), telling + counts
        return longest, telling
