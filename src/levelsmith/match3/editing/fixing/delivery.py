"""Bring a designer's levels to a difficulty, by their move limits or by the fewest cells."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any

import numpy as np

from levelsmith.core.base.errors import InputError, require_range
from levelsmith.core.base.seeds import derive_seed, draw_seed, stream
from levelsmith.core.compute.parallel import map_with_progress
from levelsmith.core.files.reading import Paths, as_paths
from levelsmith.core.levels.difficulty import HARDEST
from levelsmith.core.levels.faults import Fault
from levelsmith.core.levels.regions import Region, mask_of_regions, regions_in
from levelsmith.core.levels.results import Checked
from levelsmith.judging.budget import BudgetSpentError
from levelsmith.judging.results import Games
from levelsmith.match3.editing.fixing.edits import WAYS, within_its_supply
from levelsmith.match3.editing.fixing.searching import Approach, EditProposer
from levelsmith.match3.game import files
from levelsmith.match3.game.board import Mask, positions
from levelsmith.match3.game.judge import best_move_limit, panel_of
from levelsmith.match3.game.level import MOST_MOVES, WholeLevel, endless_goals, supply
from levelsmith.match3.game.rules import Rules
from levelsmith.match3.game.verdict import PlayedWholeLevel, verify_whole
from levelsmith.match3.generation.constraints import CanBeWon
from levelsmith.search.candidates import Candidate
from levelsmith.search.goals import Goal, Ruling, ruling_on
from levelsmith.search.loop import Search
from levelsmith.search.settings import Heat, SearchSettings

BY = "moves", "cells"
MIXED = "mixed"  # the way of a fix that needs edits of several ways
_HEATS = Heat(40, places=6), Heat(160, places=2), Heat(800, places=1)
_ONE_WAY = SearchSettings(starts=1, rounds=6, patience=2, least_gain=0.05, heats=_HEATS)
_ANY_WAY = replace(_ONE_WAY, starts=2, rounds=30, patience=4, least_gain=0.01)
_NEAR = 0.03  # how far off a level may seem in the race
_GAMES_FOR_A_LIMIT = 2000
_GAMES_TO_BEGIN = 400
_HORIZON = 3  # times its limit, to which a level is played on
_MOST_MORE_MOVES = 5  # times its limit
_TO_MEND = 0.5  # the difficulty at which a level that is never won is aimed


@dataclass(frozen=True)
class FixedWholeLevel(PlayedWholeLevel):
    """The verdict on a level after a fix of its `original`, in one `way`, with any `other_ways`."""

    original: WholeLevel = field(kw_only=True)
    way: str = field(default="", kw_only=True)  # empty if nothing has changed
    other_ways: tuple["FixedWholeLevel", ...] = field(default=(), kw_only=True)

    @property
    def changed_cells(self) -> Mask:
        return np.asarray((self.level.layers != self.original.layers).any(axis=0))

    @property
    def changed(self) -> tuple[tuple[int, int], ...]:
        """The rows and columns of the cells that differ from the original's."""
        return positions(self.changed_cells)

    @property
    def change(self) -> str:
        """What was done, in a few words."""
        count = len(self.changed)
        parts = [f"{count} cell{'s' * (count > 1)} changed, by {self.way}"] if count else []
        if self.level.move_limit != self.original.move_limit:
            parts.append(f"{self.level.move_limit} moves in place of {self.original.move_limit}")
        goals = dict(self.level.goals)
        for name, before in self.original.goals:
            if goals.get(name) != before:
                parts.append(f"{goals.get(name, 'no')} {name} in place of {before}")
        return ", ".join(parts) or "unchanged"

    @property
    def figures(self) -> dict[str, object]:
        cells = list(map(list, self.changed))
        return super().figures | {"way": self.way or None, "change": self.change, "changed": cells}

    @property
    def summary(self) -> str:
        return f"{super().summary}; {self.change}" if self.ok else super().summary


def fix(
    paths: Paths,
    *,
    difficulty: float | None = None,
    by: str | None = None,
    lock: str | Region | Sequence[Region] | None = None,
    seed: int = 0,
    rules: Rules | None = None,
    game: str | None = None,
) -> Checked[FixedWholeLevel]:
    """Fix whole levels, from files or folders, and return each one's fix or fault.

    A level is brought to within 0.05 of a `difficulty` or, with none, until it can be won. That is
    `by` its "moves" or by the fewest "cells", and by default both are tried. No cell changes in the
    regions of `lock`, each a column, row, width and height. `game` is the name under which
    params.yaml may choose a judge. Nothing is written.
    """
    if by not in (None, *BY):
        raise InputError(f"unknown way {by!r} to fix a level by; use {' or '.join(BY)}")
    if difficulty is not None:
        require_range("difficulty", difficulty, 0, HARDEST)
    regions = regions_in(lock)
    levels, errors = files.read_all_levels(as_paths(paths), rules)
    tasks = {}
    for path, level in levels.items():
        try:
            tasks[path] = (
                level,
                mask_of_regions(regions, level.layers.shape[1:]),
                files.format_of(path),
            )
        except InputError as error:
            errors.append(InputError(error.message, path))
    work = partial(_fix_level, difficulty, by, seed, game)
    fixes = map_with_progress("match3 fix", work, list(tasks.values()), 2, holds_gil=True)
    return Checked(dict(zip(tasks, fixes, strict=True)), tuple(errors))


def _fix_level(
    asked: float | None,
    by: str | None,
    seed: int,
    game: str | None,
    task: tuple[WholeLevel, Mask, str],
) -> FixedWholeLevel:
    level, locked, format = task
    rng = stream(derive_seed(seed, "fix", level.text))
    return _Fixing(level, locked, asked, game, format).run(by, rng)


class _Fixing(Goal[WholeLevel, PlayedWholeLevel]):
    """The search for one level's fixes."""

    def __init__(
        self, level: WholeLevel, locked: Mask, asked: float | None, game: str | None, format: str
    ) -> None:
        self._original = level
        counts = supply(level.layers, level.rules)
        endless = endless_goals(level.layers, level.rules)
        held = {name: count for name, count in counts.items() if name not in endless}
        self._level = replace(within_its_supply(level, held), file_fault="")
        self._locked = locked
        self._asked = asked
        self._aim = _TO_MEND if asked is None else asked
        self._panel = panel_of(
            level.rules, game, format=format, horizon=_HORIZON * level.move_limit
        )
        self._verify = partial(verify_whole, difficulty=asked, game=game, format=format)
        self.budget = self._panel.budget
        self.target = Approach(self._aim, _NEAR if asked is not None else 0.4)

    def run(self, by: str | None, rng: np.random.Generator) -> FixedWholeLevel:
        (as_it_is,) = self._verify([self._level])
        if as_it_is.ok:
            return self._as_fixed(as_it_is, "goals" if self._level != self._original else "")
        try:
            fixes = [*self._by_moves(rng)] if by != "cells" else []
            fixes += self._by_cells(rng) if by != "moves" else []
        except BudgetSpentError as error:
            return self._as_fixed(replace(as_it_is, refusal=Fault(str(error))), "")
        if fixes:
            return replace(fixes[0], other_ways=tuple(fixes[1:]))
        means = {
            "moves": "no move limit mends that; try --by cells",
            None: "no move limit and no few edits mend that",
        }
        remedy = "unlock some cells" if self._locked.any() else "try another seed"
        cause = means.get(by, f"no few edits mend that; {remedy}")
        return self._as_fixed(
            replace(as_it_is, refusal=Fault(f"{as_it_is.reason}, and {cause}", as_it_is.faults)), ""
        )

    def _as_fixed(self, played: PlayedWholeLevel, way: str) -> FixedWholeLevel:
        values: dict[str, Any] = {part.name: getattr(played, part.name) for part in fields(played)}
        return FixedWholeLevel(**values, original=self._original, way=way)

    def _by_moves(self, rng: np.random.Generator) -> Iterator[FixedWholeLevel]:
        limits = range(1, min(MOST_MOVES, _MOST_MORE_MOVES * max(20, self._level.move_limit)) + 1)
        limit, _ = best_move_limit(
            self._level, self._panel, limits, self._aim, _GAMES_FOR_A_LIMIT, draw_seed(rng)
        )
        level = replace(self._level, move_limit=limit)
        if played := self.judge(Candidate(level, level), draw_seed(rng)).result:
            yield self._as_fixed(played, "moves")

    def _by_cells(self, rng: np.random.Generator) -> list[FixedWholeLevel]:
        """Return a fix for each way that gives one, the smallest first, or else a mixed one."""
        played = self._panel.play(self._level, _GAMES_TO_BEGIN, draw_seed(rng))

        def searched(ways: Sequence[str], settings: SearchSettings) -> list[FixedWholeLevel]:
            proposer = EditProposer(self._level, played, self._locked, self._aim, ways)
            constraints = [CanBeWon(not self._panel.does_chosen_decide), *self._panel.constraints]
            found = Search(proposer, constraints, self, settings, rng).run()
            way = ways[0] if len(ways) == 1 else MIXED
            return [self._as_fixed(found.result.noting(found.notes), way)] if found else []

        fixes = [fixed for way in WAYS for fixed in searched([way], _ONE_WAY)]
        return sorted(fixes or searched(WAYS, _ANY_WAY), key=lambda fixed: len(fixed.changed))

    def play(self, levels: Sequence[WholeLevel], games: int, seed: int) -> Sequence[Games]:
        return self._panel.play_all(levels, games, seed)

    def judge(self, candidate: Candidate, seed: int) -> Ruling[PlayedWholeLevel]:
        """Rule on a level by fresh games, and then by the very games that `check` will play."""
        (played,) = self._verify([candidate.level], seed=seed)
        if played.ok and not (checked := self._verify([candidate.level])[0]).ok:
            return ruling_on(checked)
        return ruling_on(played)
