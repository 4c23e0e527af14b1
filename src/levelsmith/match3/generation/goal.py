"""The last steps of the search for a whole level: tuning its move limit, and judging it."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace

from levelsmith.judging.panel import Panel
from levelsmith.judging.results import Games
from levelsmith.match3.game.judge import best_move_limit
from levelsmith.match3.game.level import WholeLevel
from levelsmith.match3.game.playing import IS_STUCK, SHUFFLES
from levelsmith.match3.game.statistics import mean_figure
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

    def survivors(
        self, field: Sequence[Candidate], is_last_heat: bool, effort: float
    ) -> list[Candidate]:
        smooth = [candidate for candidate in field if not self._is_rough(games_of(candidate))]
        return super().survivors(smooth, is_last_heat, effort)

    def _is_rough(self, played: Games) -> bool:
        """Tell whether any game got stuck, or the games needed too many shuffles."""
        return (
            mean_figure(played, IS_STUCK) > 0 or mean_figure(played, SHUFFLES) > self.most_shuffles
        )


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
        )

    def adopt(self, level: WholeLevel) -> WholeLevel:
        return replace(level, move_limit=self._order.demands.move_limit or level.move_limit)

    def tune(self, level: WholeLevel, seed: int) -> WholeLevel:
        """Give a level the best move limit within the game's range, unless one was asked for."""
        if self._order.demands.move_limit:
            return level
        usual = [example.move_limit for example in self._order.examples]
        limits = range(min(usual), max(usual) + 1)
        games = self._settings.games_for_a_limit
        limit, _ = best_move_limit(level, self._panel, limits, self._order.aim, games, seed)
        return replace(level, move_limit=limit)

    def play(self, levels: Sequence[WholeLevel], games: int, seed: int) -> Sequence[Games]:
        return self._panel.play_all(levels, games, seed)

    def judge(self, candidate: Candidate, seed: int) -> Ruling[PlayedWholeLevel]:
        """Rule on a level by fresh games, and then by the very games that `check` will play."""
        played = self.verdict_on(candidate.level, seed)
        if played.ok:
            checked = self.verdict_on(candidate.level, 0)
            if not checked.ok:
                return ruling_on(checked)
        return ruling_on(played)

    def verdict_on(self, level: WholeLevel, seed: int) -> PlayedWholeLevel:
        """Name a level after its content, and play it."""
        digest = hashlib.sha256(level.text.encode()).hexdigest()
        named = replace(level, name=f"level-{digest[:8]}")
        asked = self._order.demands.difficulty
        corpus = self._order.designer.corpus
        return verify_whole(
            [named], seed=seed, difficulty=asked, game=corpus.name, format=corpus.format
        )[0]
