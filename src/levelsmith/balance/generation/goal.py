"""The goal of the search that fixes one map, which proves each candidate on fresh games."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from levelsmith.balance.game import tallies
from levelsmith.balance.game.level import Level
from levelsmith.balance.game.rules import joined, tally_of
from levelsmith.balance.game.swaps import MAX_SWAPS, swaps_between
from levelsmith.balance.game.tallies import PROVING_GAMES
from levelsmith.balance.generation.settings import FIXING
from levelsmith.balance.generation.target import WinRateTarget, assurance
from levelsmith.balance.settings import Game
from levelsmith.core.base.seeds import draw_seed
from levelsmith.core.levels.faults import Fault
from levelsmith.judging.panel import Panel
from levelsmith.judging.results import Games
from levelsmith.search.candidates import Candidate
from levelsmith.search.goals import Goal, Ruling
from levelsmith.search.targets import games_of

_NOT_PROVED = Fault("it did not hold on fresh games")
_NEAR_A_LIMIT = "it is so near a limit of balance that other games may fail it"


class Proved(NamedTuple):
    """A map, with the fresh games that showed it to be balanced."""

    level: Level
    games: Games


class FixGoal(Goal[Level, Proved]):
    """A map that is truly balanced, and few swaps from the `original`."""

    def __init__(
        self,
        original: Level,
        game: Game,
        win_rate: float,
        panel: Panel[Level],
        screen: Panel[Level] | None = None,
    ) -> None:
        self._original = original
        self._game = game
        self._win_rate = win_rate
        self._panel = panel
        self.target = WinRateTarget(win_rate)
        self.budget = panel.budget
        if screen:
            self.screen = FixGoal(original, game, win_rate, screen)
        self.games_played = 0

    def play(self, levels: Sequence[Level], games: int, seed: int) -> Sequence[Games]:
        self.games_played += len(levels) * games
        return self._panel.play_all(levels, games, seed)

    def judge(self, candidate: Candidate, seed: int) -> Ruling[Proved]:
        level = candidate.level
        swaps = swaps_between(self._original.grid(self._game), level.grid(self._game))
        if len(swaps) > MAX_SWAPS:
            return Ruling(None, Fault("it takes too many swaps"))
        (proof,) = self.play([level], PROVING_GAMES, seed)
        chance = self._pass_chance(games_of(candidate).joined(proof))
        return self._ruling(Proved(level, proof), chance, FIXING.sure, FIXING.fairly_sure)

    def judge_original(self, rng: np.random.Generator) -> tuple[Games, Ruling[Proved]]:
        """Return the best games that the map had as it came, and whether it may be left alone.

        A map that is balanced already needs less assurance than one that we would change.
        """
        level = self._original
        (first_games,) = self.play([level], FIXING.first_look, draw_seed(rng))
        is_joined = joined(level.grid(self._game)[None], self._game)[0]
        if not is_joined or self._pass_chance(first_games) < FIXING.worth_a_look:
            return first_games, Ruling(None, _NOT_PROVED)
        (proof,) = self.play([level], PROVING_GAMES, draw_seed(rng))
        played = first_games.joined(proof)
        if self._is_within_limits(proof) and self._pass_chance(played) < FIXING.sure:
            played = played.joined(*self.play([level], 2 * PROVING_GAMES, draw_seed(rng)))
        chance = self._pass_chance(played)
        return proof, self._ruling(Proved(level, proof), chance, FIXING.fairly_sure, FIXING.likely)

    def _ruling(self, proved: Proved, chance: float, enough: float, least: float) -> Ruling[Proved]:
        """Rule on a map by its `chance` to pass the full test on other games.

        A chance over the `least` will do, if no map is found whose chance is `enough`.
        """
        if not self._is_within_limits(proved.games) or chance <= least:
            return Ruling(None, _NOT_PROVED)
        if refusal := self._panel.review(proved.level)["refusal"]:
            return Ruling(None, refusal)
        if chance >= enough:
            return Ruling(proved)
        return Ruling(proved, Fault(_NEAR_A_LIMIT, waived_after=1, nearness=chance))

    def _is_within_limits(self, played: Games) -> bool:
        return bool(tallies.within_limits(np.array(tally_of(played)), self._win_rate))

    def _pass_chance(self, played: Games) -> float:
        return float(assurance(np.array(tally_of(played)), self._win_rate))
