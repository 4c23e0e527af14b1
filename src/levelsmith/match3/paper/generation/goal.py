"""The last steps of the search for an outline: racing candidates, and judging the winner."""

import math
from collections.abc import Sequence

import numpy as np

from levelsmith.core.base.seeds import derive_seed
from levelsmith.core.levels.faults import Fault
from levelsmith.judging.panel import Panel
from levelsmith.judging.results import Games
from levelsmith.match3.game.outline import FREE, Level, crop
from levelsmith.match3.game.statistics import MOVES_TOLERANCE
from levelsmith.match3.paper.game.judge import lengths_of
from levelsmith.match3.paper.game.verdict import PlayedLevel, verify_all
from levelsmith.match3.paper.generation.demands import opened
from levelsmith.match3.paper.generation.order import OutlineOrder
from levelsmith.match3.paper.generation.settings import SETTINGS
from levelsmith.search.candidates import Candidate
from levelsmith.search.goals import Goal, Ruling, ruling_on
from levelsmith.search.targets import Target, games_of

NEAR_AN_EDGE = "it is so near the edge of what was asked that other games may fail it"


class MedianTarget(Target):
    """A median number of moves, within a window."""

    def __init__(self, order: OutlineOrder) -> None:
        self._aim = order.condition.moves
        asked = order.demands.moves
        self._fewest: float = 1
        self._most: float = order.game.move_limit
        if asked is not None:
            self._fewest = asked - MOVES_TOLERANCE
            self._most = min(asked + MOVES_TOLERANCE, order.game.max_moves)

    @property
    def reason(self) -> str:
        return "it missed the number of moves"

    def misses(self, field: Sequence[Candidate]) -> list[float]:
        return [self.miss(games_of(candidate)) for candidate in field]

    def survivors(
        self, field: Sequence[Candidate], is_last_heat: bool, effort: float
    ) -> list[Candidate]:
        ranked = sorted(field, key=lambda candidate: self.miss(games_of(candidate)))
        if not is_last_heat:
            return [candidate for candidate in ranked if self._may_hit(games_of(candidate))]
        margins = {candidate: self.margin(games_of(candidate)) for candidate in ranked}
        inside = [candidate for candidate in ranked if margins[candidate] > 0]
        return sorted(inside, key=lambda candidate: margins[candidate] < SETTINGS.sure_margin)

    def miss(self, played: Games) -> float:
        middle = np.quantile(lengths_of(played), (0.4, 0.5, 0.6)).mean()
        return abs(float(middle) - self._aim)

    def margin(self, played: Games) -> float:
        """Return by how much more than half of the games keep to each edge of the window."""
        lengths = lengths_of(played)
        return float(min(np.mean(lengths >= self._fewest), np.mean(lengths <= self._most))) - 0.5

    def _may_hit(self, played: Games) -> bool:
        """Tell whether more games could still put the median inside the window."""
        room = max(self._aim - self._fewest, self._most - self._aim)
        doubt = 0.3 + 2 * float(lengths_of(played).std()) / math.sqrt(played.games)
        return self.miss(played) <= room + doubt


class LossTarget(MedianTarget):
    """A share of games that are lost to the move limit, in place of a median."""

    def __init__(self, asked: float) -> None:
        self._asked = asked

    @property
    def reason(self) -> str:
        return "it missed the difficulty"

    def miss(self, played: Games) -> float:
        return abs(played.difficulty - self._asked)

    def margin(self, played: Games) -> float:
        """Return a margin that is sure within the settings' `near`, and 0 at twice that."""
        return SETTINGS.sure_margin * (2 - self.miss(played) / SETTINGS.near)

    def _may_hit(self, played: Games) -> bool:
        return self.miss(played) <= SETTINGS.near + 0.8 / math.sqrt(played.games)


class OutlineGoal(Goal[Level, PlayedLevel]):
    def __init__(self, order: OutlineOrder, panel: Panel[Level]) -> None:
        self._order = order
        self._panel = panel
        self.budget = panel.budget
        asked = order.demands.difficulty
        self._aim = MedianTarget(order) if asked is None else LossTarget(asked)
        self.target = self._aim

    def adopt(self, level: Level) -> Level | Fault:
        sketch = self._order.sketch
        grid = level.grid
        if grid.shape == sketch.shape:
            grid = np.where(sketch == FREE, grid, sketch)
            if crop(grid).shape == crop(opened(sketch)).shape:
                return Level.from_grid(grid)
        return Fault("it does not have the size that was asked for")

    def play(self, levels: Sequence[Level], games: int, seed: int) -> Sequence[Games]:
        return self._panel.play_all(levels, games, seed)

    def judge(self, candidate: Candidate, seed: int) -> Ruling[PlayedLevel]:
        """Confirm a level, measure it afresh, and then put it through the games of `check`."""
        level = candidate.level
        margin = self._aim.margin(self._panel.play(level, SETTINGS.confirming_games, seed))
        if margin <= 0:
            return Ruling(None, Fault(self._aim.reason))
        played = self.verdict_on(level, derive_seed(seed, "measure"))
        if played.ok:
            checked = self.verdict_on(level, 0)
            if not checked.ok:
                return ruling_on(checked)
        if not played.ok or margin >= SETTINGS.sure_margin:
            return ruling_on(played)
        effort_if_unsure, effort_if_thin = SETTINGS.settling_efforts
        effort = effort_if_thin if margin < SETTINGS.thin_margin else effort_if_unsure
        return Ruling(played, Fault(NEAR_AN_EDGE, waived_after=effort, nearness=margin))

    def verdict_on(self, level: Level, seed: int) -> PlayedLevel:
        demands = self._order.demands
        games = SETTINGS.confirming_games
        return verify_all(
            [level], self._order.game, games, seed, demands.moves, demands.difficulty
        )[0]
