"""The searches of one fix, from the thriftiest to the most thorough."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from levelsmith.balance.data.keeping import Keeping
from levelsmith.balance.game import shares
from levelsmith.balance.game.level import Cell, Level
from levelsmith.balance.game.rules import LineUps, walkable
from levelsmith.balance.game.shares import Shares
from levelsmith.balance.game.statistics import Statistics
from levelsmith.balance.game.swaps import Guide, swaps_between
from levelsmith.balance.game.verdict import FixedLevel
from levelsmith.balance.generation.goal import FixGoal, Proved
from levelsmith.balance.generation.settings import (
    CLIMBING,
    FIXING,
    GUIDED,
    SPARING,
    UNDOING,
    BalanceSearch,
)
from levelsmith.balance.generation.swapping import SwapProposer, UndoProposer, most_swaps
from levelsmith.balance.settings import FORAGE
from levelsmith.core.base.seeds import draw_seed
from levelsmith.judging.budget import BudgetSpentError, spending
from levelsmith.judging.results import Games
from levelsmith.judging.screening import Screening
from levelsmith.search.loop import Found, Search

_FEW_FORESTS = 3
_FEW_GAMES = 100
_LAST_LEADERS = 12  # of a search that has failed, which are played again


class Attempt(NamedTuple):
    settings: BalanceSearch
    guide: Guide | None = None


class Fixer:
    """The fixing of one map to some `asked` shares."""

    def __init__(
        self,
        level: Level,
        keeping: Keeping,
        asked: Shares,
        rng: np.random.Generator,
        screening: Screening | None = None,
    ) -> None:
        self._level = level
        self._keeping = keeping
        self._game = keeping.game
        self._asked = asked
        self._rng = rng
        self._screening = screening or Screening()
        self._judges = LineUps(self._game, level)
        screen = self._screening.panel
        self._screen = LineUps(self._game, level, screen) if screen else None
        self._leaders: list[Level] = []

    def attempts(self, guide: Guide | None) -> list[Attempt]:
        """Return the searches to make in turn. A guide may be wrong, so it never has the last."""
        guided = [Attempt(GUIDED, guide)] if guide else []
        if self._judges.are_dear and not self._screen:
            sparing = SPARING if self._game.is_a_duel else replace(SPARING, climbs=True, rounds=30)
            return [*guided, Attempt(sparing)]
        if not self._game.is_a_duel:
            return [Attempt(CLIMBING)]
        is_cheap = self._game.function == FORAGE and not self._judges.are_dear
        climbs = [Attempt(replace(CLIMBING, starts=1))] if is_cheap else []
        return [*guided, Attempt(FIXING), *climbs]

    def run(self, attempts: Sequence[Attempt], ways: int = 1) -> FixedLevel:
        """Return the fix with the fewest swaps that is found, with up to so many `ways` in all."""
        goal = self._goal(attempts[0].settings)
        before, ruling = goal.judge_original(self._level, self._rng)
        found, keeping = None, self._sparing_walls()
        if ruling.fault:
            try:
                with spending(self._judges.panel.budget):
                    if keeping is not self._keeping:
                        found = self._first_found(_brief(attempts), keeping)
                    if found is None:
                        keeping = self._keeping
                        found = self._first_found(attempts, keeping)
            except BudgetSpentError as error:
                return self._failure(before, str(error))
        if found is None and ruling.result:
            notes = (ruling.fault.note,) if ruling.fault else ()
            return self._fixed(Found(ruling.result, notes), before)
        if found is None:
            return self._failure(before, self._why_not())
        fixes = [self._fixed(found, before)]
        other_ways = self._other_ways(found, keeping, _brief(attempts), ways)
        fixes += [self._fixed(other, before) for other in other_ways]
        best, *others = sorted(fixes, key=lambda fixed: len(fixed.swaps))
        return replace(best, other_ways=tuple(others), games_played=self._judges.games_played)

    def _sparing_walls(self) -> Keeping:
        """Lock any walls that are symmetrical, as each one that moves takes its images with it."""
        keeping = self._keeping
        is_mirrored = np.any([mirror.sorts >= 0 for mirror in keeping.mirrors], axis=0)
        is_spared = is_mirrored & ~walkable(self._game)[: len(self._game.symbols)]
        spared = is_spared[keeping.start] & ~keeping.fixed
        return replace(keeping, fixed=keeping.fixed | spared) if spared.any() else keeping

    def _goal(self, settings: BalanceSearch) -> FixGoal:
        return FixGoal(self._judges, self._asked, settings, self._screen)

    def _search(self, proposer: SwapProposer, settings: BalanceSearch) -> Found[Proved] | None:
        constraints = self._judges.panel.constraints
        return Search(proposer, constraints, self._goal(settings), settings, self._rng).run()

    def _first_found(self, attempts: Sequence[Attempt], keeping: Keeping) -> Found[Proved] | None:
        for settings, guide in attempts:
            proposer = SwapProposer(self._level, keeping, settings, guide, self._asked[0])
            found = self._search(proposer, settings)
            self._leaders += proposer.round_leaders
            if found:
                swaps = swaps_from(self._level, found.result.level, keeping)
                is_long = len(swaps) > most_swaps(keeping) // 2
                return self._trimmed(found, keeping) if settings.climbs or is_long else found
        return None

    def _trimmed(self, found: Found[Proved], keeping: Keeping) -> Found[Proved]:
        """Take back the swaps that a fix can do without, unless games are dear."""
        while not self._judges.are_dear:
            shorter = self._search(UndoProposer(found.result.level, keeping, UNDOING), UNDOING)
            if shorter is None or len(shorter.notes) > len(found.notes):
                break
            found = shorter
        return found

    def _other_ways(
        self, found: Found[Proved], keeping: Keeping, brief: Sequence[Attempt], ways: int
    ) -> Iterator[Found[Proved]]:
        """Search briefly again, each time with the cells of the earlier fixes left alone."""
        for _ in range(ways - 1):
            changed = found.result.level.grid(self._game) != keeping.start
            keeping = replace(keeping, fixed=keeping.fixed | changed)
            try:
                other = self._first_found(brief, keeping)
            except BudgetSpentError:
                return
            if other is None:
                return
            found = other
            yield found

    def _fixed(self, found: Found[Proved], before: Games) -> FixedLevel:
        level, proof = found.result
        fixed = self._verdict(level, proof, before, "")
        kept = self._keeping.sentences
        notes = [f"It keeps {'; '.join(kept)}."] if kept and fixed.swaps else []
        return fixed.noting([*notes, *found.notes, *self._screening.notes])

    def _failure(self, before: Games, reason: str) -> FixedLevel:
        return self._verdict(self._level, before, before, reason)

    def _verdict(self, level: Level, after: Games, before: Games, reason: str) -> FixedLevel:
        judges = self._judges
        first, *others = judges.statistics_of(level, after)
        return FixedLevel(
            level,
            first,
            self._game,
            self._asked[0],
            reason,
            self._level,
            judges.statistics_of(self._level, before)[0],
            swaps_from(self._level, level, self._keeping),
            judges.games_played,
            shares=self._asked,
            other_line_ups=tuple(others),
            **judges.review(level),
        )

    def _nearest(self) -> Statistics:
        """Play the last leaders of the searches again, and return the statistics of the best."""
        leaders = self._leaders[-_LAST_LEADERS:] or [self._level]
        games = _FEW_GAMES if self._judges.are_dear else FIXING.first_look
        played = self._judges.play_all(leaders, games, draw_seed(self._rng))
        best = int(np.argmin(shares.misses(shares.records_of(played, self._game), self._asked)))
        return self._judges.statistics_of(leaders[best], played[best])[0]

    def _why_not(self) -> str:
        """Return the reason why the map could not be balanced, with a remedy if one is known."""
        limit = most_swaps(self._keeping)
        if len(np.unique(self._keeping.start[~self._keeping.fixed])) < 2:
            return "all that could be swapped is locked or kept; lock fewer cells, or give --free"
        if refusal := self._judges.panel.review(self._level)["refusal"]:
            return f"{refusal.reason}, and no {limit} swaps or fewer both mend and balance it"
        nearest = self._nearest()
        doubt = "" if nearest.faults(self._asked) else ", which did not hold on more"
        rates = nearest.side_rates if nearest.points else [nearest.win_rate]
        wins = ", ".join(f"{rate:.0%}" for rate in rates)
        return (
            f"found no {limit} swaps or fewer that balance it. The nearest had {wins} wins and "
            f"{nearest.draws / nearest.games:.0%} draws in {nearest.games} games{doubt}; "
            + self._remedy()
        )

    def _remedy(self) -> str:
        cells = self._level.line
        if self._game.function == FORAGE and (forests := cells.count("F")) <= _FEW_FORESTS:
            return (
                f"it has {forests or 'no'} {'forest' if forests == 1 else 'forests'}, so add some"
            )
        if self._game.function == FORAGE and "~" not in cells:
            return "it has no water, so add some"
        keeping = self._keeping
        remedies = ["change how many tiles of each kind it has"]
        if kinds := [kind for kind in keeping.kinds if kind != "frame"]:
            remedies.insert(0, f"give --free {','.join(kinds)}")
        if (keeping.fixed & ~keeping.frame).any() and "places" not in kinds:
            remedies.insert(0, "lock fewer cells")
        return ", or ".join(remedies)


def _brief(attempts: Sequence[Attempt]) -> list[Attempt]:
    settings, guide = attempts[0]
    return [Attempt(settings if guide else replace(settings, starts=1), guide)]


def swaps_from(before: Level, after: Level, keeping: Keeping) -> tuple[tuple[Cell, Cell], ...]:
    pairs = swaps_between(before.grid(keeping.game), after.grid(keeping.game))
    width = before.size[0]
    return tuple((divmod(first, width), divmod(second, width)) for first, second in pairs)
