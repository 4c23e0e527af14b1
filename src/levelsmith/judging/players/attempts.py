"""Counting attempts, whether a table has a row for each, rows of counts, or a log of events."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from levelsmith.judging.players.columns import Event
from levelsmith.judging.players.rows import Arrays, counted


class Tallies(NamedTuple):
    """The attempts at one level, and the wins, of each player. The digest 0 is of nobody known."""

    players: np.ndarray
    attempts: np.ndarray
    wins: np.ndarray

    def joined(self, other: Self) -> Self:
        return type(self)(*(np.concatenate(pair) for pair in zip(self, other, strict=True)))


class Count(NamedTuple):
    """The unaided attempts at one level, with the `rows` that told of their wins."""

    tallies: Tallies
    quits: int
    boosted: int  # attempts, which are left out
    rows: np.ndarray


def counts_by_level(arrays: Arrays) -> Iterator[tuple[int, Count]]:
    """Yield each level's index, with its count. Only one level's rows are copied at a time."""
    order = np.argsort(arrays["level"], kind="stable")
    ends = np.cumsum(np.bincount(arrays["level"]))
    has_starts = "won" in arrays and bool((arrays["won"] == Event.START).any())
    for level, rows in enumerate(np.split(order, ends[:-1])):
        if "player" in arrays:
            rows = rows[np.argsort(arrays["player"][rows], kind="stable")]
        own = {role: values[rows] for role, values in arrays.items() if role != "level"}
        yield level, _count(own, rows, has_starts)


def _count(own: Arrays, rows: np.ndarray, has_starts: bool) -> Count:
    """Count one level's rows, which are in the order of their players and then of the file."""
    players = own.get("player", np.zeros(len(rows), np.uint64))
    is_first = np.concatenate([[True], players[1:] != players[:-1]])
    events = own.get("won", np.full(len(rows), Event.WIN, np.int8))
    is_boosted = own.get("boosters", np.zeros(len(rows), bool))
    is_start = events == Event.START
    if has_starts:
        # A booster may be logged with an attempt's start, or with its end.
        is_paired = is_start[:-1] & ~is_start[1:] & ~is_first[1:]
        either = is_paired & (is_boosted[:-1] | is_boosted[1:])
        is_boosted = is_boosted | np.append(either, False) | np.insert(either, 0, False)

    def by_player(values: np.ndarray, where: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values * where, np.flatnonzero(is_first), dtype=np.int64)

    ends = own.get("attempts", ~is_start)
    wins = own.get("wins", events == Event.WIN)
    # A row of counts may have a win whose attempt began the day before.
    ends = np.maximum(ends, wins)
    attempts, boosted = (
        np.maximum(by_player(ends, where), by_player(is_start, where))
        for where in (~is_boosted, is_boosted)
    )
    unended = attempts.sum() - by_player(ends, ~is_boosted).sum()
    quits = by_player(own.get("quits", events == Event.QUIT), ~is_boosted).sum() + unended
    won = by_player(wins, ~is_boosted)
    tallies = Tallies(players[is_first], attempts.astype(np.int32), won.astype(np.int32))
    return Count(tallies, int(quits), int(boosted.sum()), rows[(wins > 0) & ~is_boosted])


def summary_of(counts: list[Count], players: int) -> Iterator[str]:
    """Say what was counted, and what was left out."""
    attempts = counted(sum(int(count.tallies.attempts.sum()) for count in counts), "attempt")
    by_whom = f" by {counted(players, 'player')}" if players else ""
    yield f"It gives {attempts} at {counted(len(counts), 'level')}{by_whom}."
    if quits := sum(count.quits for count in counts):
        yield f"Attempts that were quit or have no result count as losses, and it has {quits:,}."
    if boosted := sum(count.boosted for count in counts):
        yield f"It leaves out {counted(boosted, 'attempt')} with boosters."
