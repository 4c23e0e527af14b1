"""Measuring how much of a level repeats a corpus level, tile for tile or in its bare layout."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from levelsmith.tiles.game.description import Description, Role
from levelsmith.tiles.game.level import Numbers, Symbols, roles_of, to_lines

MOST_COPIED = 0.8  # the share of a level's lines from which it counts as a copy
_STRUCTURE = Role.SOLID | Role.PLATFORM | Role.LADDER | Role.ROPE
_SHORTEST_LAYOUT = 24  # lines; shorter layouts repeat by chance
_LEVELS_TRIED = 5  # to learn whether a game's own levels share their layouts
_BETWEEN_LEVELS = -1  # stands in for a line's number, so that no run crosses two levels


class CopyDetector:
    """A measure of the runs of lines that a level shares with a level of the corpus.

    Only the first `breadth` cells of a line count, as a new level has no more.
    """

    def __init__(
        self, corpus: Sequence[Symbols], description: Description, breadth: int | None = None
    ) -> None:
        self._corpus = corpus
        self._description = description
        self._breadth = breadth
        legend = description.legend
        self._empty = "".join(symbol for symbol in legend if legend[symbol].role & Role.EMPTY)
        self._tiles = _Runs(corpus, self._tile_lines)

    def longest_run(self, symbols: Symbols) -> int:
        """Return the length of the longest run of lines that a corpus level has too.

        Plain ground, a line of one or two equal cells with nothing above, adds no length.
        """
        return self._tiles.compare(symbols)[0]

    def share(self, symbols: Symbols) -> float:
        """Return the share of the lines that are in the longest copied run, plain ground aside.

        A copied layout counts too, since a designer knows their own map with its coins moved.
        """
        longest, counted = self._tiles.compare(symbols)
        by_tiles = longest / counted if counted else 1.0
        by_layout = _layout_share(self._layouts, symbols) if self._layouts else 0.0
        return max(by_tiles, by_layout)

    @cached_property
    def _layouts(self) -> "_Runs | None":
        """The corpus's layouts, or None if its levels mostly share theirs, as plain rooms do."""
        levels = list(self._corpus)
        stride = math.ceil(len(levels) / _LEVELS_TRIED)
        shares = []
        for index in range(0, len(levels), stride):
            others = _Runs(levels[:index] + levels[index + 1 :], self._layout_lines)
            shares.append(_layout_share(others, levels[index]))
        return _Runs(levels, self._layout_lines) if np.median(shares) < MOST_COPIED else None

    def _tile_lines(self, symbols: Symbols) -> list[str]:
        return self._lines(symbols, self._empty)

    def _layout_lines(self, symbols: Symbols) -> list[str]:
        """Return the lines with a letter for each cell's structural roles, and "a" for none."""
        shapes = (roles_of(symbols, self._description) & _STRUCTURE) + ord("a")
        return self._lines(shapes.astype(np.uint32).view("U1"), "a")

    def _lines(self, symbols: Symbols, empty: str) -> list[str]:
        """Return a level's lines as strings.

        Empty cells at a line's far end are dropped, so that levels of any height compare.
        """
        cells = np.ascontiguousarray(to_lines(symbols, self._description)[:, : self._breadth], "U1")
        return [line.rstrip(empty) for line in cells.view(f"U{cells.shape[1]}")[:, 0].tolist()]


def _layout_share(layouts: "_Runs", symbols: Symbols) -> float:
    """Return the share of a level's layout that is copied, or 0 if the copied run is short.

    A line that differs counts as only half new, since one stray tile makes it differ.
    """
    longest, counted = layouts.compare(symbols, with_breaks=True)
    return (1 + longest / counted) / 2 if longest >= _SHORTEST_LAYOUT else 0.0


class _Runs:
    """A corpus as one sequence of numbered lines, in which runs of a level's lines are sought."""

    def __init__(self, corpus: Sequence[Symbols], lines_of: Callable[[Symbols], list[str]]) -> None:
        self._lines_of = lines_of
        self._numbers: dict[str, int] = {}
        sequence = [_BETWEEN_LEVELS]
        for level in corpus:
            sequence += [*self._number(level), _BETWEEN_LEVELS]
        self._corpus = np.array(sequence)

    def _number(self, symbols: Symbols) -> Numbers:
        """Return the number of each of a level's lines. A line not seen before gets the next."""
        lines = self._lines_of(symbols)
        return np.array([self._numbers.setdefault(line, len(self._numbers)) for line in lines])

    def compare(self, symbols: Symbols, with_breaks: bool = False) -> tuple[int, int]:
        """Return the length of the longest shared run, and how many lines could count in one.

        With `with_breaks`, a line that differs adds nothing to a run, but does not end it.
        """
        numbers = self._number(symbols)
        lines = list(self._numbers)
        runs = np.zeros(len(self._corpus) + 1, np.int64)  # that end at each line of the corpus
        longest = 0
        counted = 0
        for number in numbers:
            is_same = self._corpus == number
            run_continues = self._corpus != _BETWEEN_LEVELS if with_breaks else is_same
            lengths = runs[:-1]
            if not _is_plain_ground(lines[number]):
                lengths = lengths + is_same
                counted += 1
            runs[1:] = lengths * run_continues
            longest = max(longest, int(runs.max()))
        return longest, counted


def _is_plain_ground(line: str) -> bool:
    return len(line) in (1, 2) and len(set(line)) == 1
