"""Finding the levels in a text that holds several, between titles, comments and blank lines."""

import re
from collections.abc import Callable, Collection, Sequence
from itertools import groupby
from pathlib import Path

from levelsmith.core.base.errors import InputError

MOST_LEVELS = 10_000  # in one file
_FEWEST_ROWS = 3  # of a level among others
_WORD = re.compile(r"[^\W\d_][a-z]{2,}")
_TITLE = re.compile(r"[A-Z][a-z]{2}|[a-z][ :_\d]")  # a capital, or a word that ends
_RUN = re.compile(r"([^\W\d_])\1\1")  # as rows have, and words have not
_COMMENT = re.compile(r"\s*(;|//)")
_NUMBER = re.compile(r"\s*\d{1,5}[.:)]?\s*")


def spans_of(is_row: Sequence[bool], path: Path | str | None) -> list[range]:
    """Return the indices of each run of lines that are rows."""
    spans = []
    for holds_rows, run in groupby(range(len(is_row)), is_row.__getitem__):
        indices = list(run)
        if holds_rows:
            spans.append(range(indices[0], indices[-1] + 1))
    if len(spans) > MOST_LEVELS:
        raise InputError(f"holds over the limit of {MOST_LEVELS:,} levels; split it", path)
    return spans


def level_spans(
    lines: Sequence[str], symbols: Collection[str], path: Path | str | None
) -> list[range]:
    """Return the indices of each level's lines. `symbols` are the game's, if they are known.

    A text whose parts would be too low for levels is one level, and its blank lines are rows.
    """
    is_heading = _heading_test(lines, symbols)
    headings = [is_heading(line) for line in lines]
    width = max(map(len, lines), default=0)
    has_spaces = " " in symbols or any(" " in line.rstrip() for line in lines)
    blanks = [not line.strip() and not (has_spaces and len(line) == width) for line in lines]
    parted = [not heading and not blank for heading, blank in zip(headings, blanks, strict=True)]
    for is_row in parted, [not heading for heading in headings]:
        spans = [span for span in spans_of(is_row, path) if any(lines[row].strip() for row in span)]
        may_be_sky = has_spaces and is_row is parted and not any(headings)
        if may_be_sky and not _are_alike([lines[span.start : span.stop] for span in spans]):
            continue
        if spans and all(len(span) >= _FEWEST_ROWS for span in spans):
            return spans
    return [range(len(lines))]


def _are_alike(parts: Sequence[Sequence[str]]) -> bool:
    """Tell whether a text's parts are levels, which share their signs, and not its halves."""
    alphabets = [set("".join(rows)) - {" "} for rows in parts]
    shared = set.intersection(*alphabets) if alphabets else set()
    is_walled = all(len({row.rstrip()[-1:] for row in rows}) == 1 for rows in parts)
    return is_walled or len(shared) >= min(3, max(map(len, alphabets)))


def _heading_test(lines: Sequence[str], symbols: Collection[str]) -> Callable[[str], bool]:
    """Return a test for titles and comments, which are written in other signs than the rows."""
    plain = [
        line
        for line in lines
        if not (_WORD.search(line) or _COMMENT.match(line) or _NUMBER.fullmatch(line))
    ]
    alphabet = set(symbols) or set("".join(plain))

    def is_heading(line: str) -> bool:
        if not plain or not line.strip():
            return False
        foreign = set(line) - alphabet - {" "}
        if _COMMENT.match(line) or _NUMBER.fullmatch(line):
            return line.lstrip()[0] in foreign
        is_mostly_foreign = 2 * sum(map(line.count, foreign)) > len("".join(line.split()))
        is_prose = _WORD.search(line) and _TITLE.search(line) and not _RUN.search(line)
        return len(foreign) >= 3 and is_mostly_foreign and bool(is_prose)

    return is_heading
