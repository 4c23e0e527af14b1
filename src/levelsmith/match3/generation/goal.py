"""The last steps of the search for a whole level: tuning its move limit, and judging it."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from levelsmith.core.levels.faults import Fault
from levelsmith.judging.panel import Panel
from levelsmith.judging.results import Games
from levelsmith.match3.game.judge import best_move_limit
from levelsmith.match3.game.level import WholeLevel
from levelsmith.match3.game.playing import IS_STUCK, SHUFFLES
from levelsmith.match3.game.protocol.base import mechanics_of
from levelsmith.match3.game.statistics import mean_figure
from levelsmith.match3.game.tuning import MANY_DEAD_ENDS, near_misses_of
from levelsmith.match3.game.verdict import PlayedWholeLevel, verify_whole
from levelsmith.match3.generation.order import WholeOrder
from levelsmith.match3.generation.settings import WholeSearch
from levelsmith.search.candidates import Candidate
from levelsmith.search.goals import Goal, Ruling, ruling_on
from levelsmith.search.targets import DifficultyTarget, games_of


@dataclass(frozen=True)
class SmoothPlay(DifficultyTarget):
    """A difficulty, on a board that never hangs and is seldom shuffled."""

    most_shuffles: float = 1
    near_misses: float = 0  # the least

    @property
    def reason(self) -> str:
        return super().reason + (", or had too few near misses" if self.near_misses else "")

    def survivors(
        self, field: Sequence[Candidate], is_last_heat: bool, effort: float
    ) -> list[Candidate]:
        smooth = [candidate for candidate in field if not self.is_rough(games_of(candidate))]
        smooth = [candidate for candidate in smooth if self._may_be_close(candidate, is_last_heat)]
        return super().survivors(smooth, is_last_heat, effort)

    def _may_be_close(self, candidate: Candidate, is_last_heat: bool) -> bool:
        """Tell whether a level may have as many near misses as were asked for."""
        played = games_of(candidate)
        doubt = 0 if is_last_heat else self.errors * math.sqrt(self.near_misses / played.games)
        return (near_misses_of(candidate.level, played) or 0) + doubt >= self.near_misses

    def is_rough(self, played: Games) -> bool:
        """Tell whether any game got stuck, or the games needed too many shuffles."""
        return (
            mean_figure(played, IS_STUCK) > 0 or mean_figure(played, SHUFFLES) > self.most_shuffles
        )


def _idleness_of(played: PlayedWholeLevel) -> Fault | None:
    """Refuse a level with a mechanic that cannot matter, or whose losses are mostly dead ends."""
    level = played.level
    for mechanic in mechanics_of(level.rules).values():
        if mechanic.is_idle(level.layers, level.move_limit):
            return Fault(f"its {mechanic.name} cannot matter within its moves")
    if (played.tuning.dead_ends or 0) > max(MANY_DEAD_ENDS, played.difficulty / 2):
        return Fault("most of its losses are dead ends")
    return None


class WholeGoal(Goal[WholeLevel, PlayedWholeLevel]):
    def __init__(
        self,
        order: WholeOrder,
        panel: Panel[WholeLevel],
        settings: WholeSearch,
        screen: Panel[WholeLevel] | None = None,
    ) -> None:
        self.budget = panel.budget
        if screen:
            self.screen = WholeGoal(order, screen, settings)
        self._order = order
        self._panel = panel
        self._settings = settings
        self.target = SmoothPlay(
            order.aim,
            settings.near,
            settings.near_at_last,
            settings.errors,
            settings.errors_at_last,
            settings.most_shuffles,
            order.demands.near_misses,
        )

    def adopt(self, level: WholeLevel) -> WholeLevel:
        return replace(level, move_limit=self._order.demands.move_limit or level.move_limit)

    def tune(self, level: WholeLevel, seed: int) -> WholeLevel:
        """Give a level the best of the game's own move limits, unless one was asked for."""
        if self._order.demands.move_limit:
            return level
        limits = sorted({example.move_limit for example in self._order.examples})
        games = self._settings.games_for_a_limit
        limit, _ = best_move_limit(level, self._panel, limits, self._order.aim, games, seed)
        return replace(level, move_limit=limit)

    def play(self, levels: Sequence[WholeLevel], games: int, seed: int) -> Sequence[Games]:
        return self._panel.play_all(levels, games, seed)

    def judge(self, candidate: Candidate, seed: int) -> Ruling[PlayedWholeLevel]:
        """Rule on a level by fresh games, and then by the very games that `check` will play."""
        played = self.verdict_on(candidate.level, seed)
        if fault := self._fault_of(played) or self._fault_of(self.verdict_on(candidate.level, 0)):
            return Ruling(None, fault)
        return Ruling(played)

    def _fault_of(self, played: PlayedWholeLevel) -> Fault | None:
        demands, tuning = self._order.demands, played.tuning
        if not played.ok:
            return ruling_on(played).fault
        if played.judged_by == "rules" and (fault := _idleness_of(played)):
            return fault
        if (tuning.near_misses or 0) < demands.near_misses:
            return Fault("it has too few near misses")
        if demands.skill and (tuning.skill or 0) < demands.skill:
            return Fault("skill matters too little in it")
        return None

    def verdict_on(self, level: WholeLevel, seed: int) -> PlayedWholeLevel:
        """Name a level after its content, and play it."""
        digest = hashlib.sha256(level.text.encode()).hexdigest()
        named = replace(level, name=f"level-{digest[:8]}")
        asked = self._order.demands.difficulty
        corpus = self._order.designer.corpus
        return verify_whole(
            [named],
            seed=seed,
            difficulty=asked,
            game=corpus.name,
            format=corpus.format,
            skill=bool(self._order.demands.skill),
        )[0]
