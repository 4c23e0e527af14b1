"""The goal of the search that fixes one map, which proves each candidate on fresh games."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from levelsmith.balance.game import shares
from levelsmith.balance.game.level import Level
from levelsmith.balance.game.rules import LineUps, joined
from levelsmith.balance.game.shares import Shares
from levelsmith.balance.game.tallies import PROVING_GAMES
from levelsmith.balance.generation.settings import BalanceSearch
from levelsmith.balance.generation.target import SharesTarget
from levelsmith.core.base.seeds import derive_seed, draw_seed
from levelsmith.core.levels.faults import Fault
from levelsmith.judging.results import Games
from levelsmith.search.candidates import Candidate
from levelsmith.search.goals import Goal, Ruling
from levelsmith.search.targets import games_of

_NOT_PROVED = Fault("it did not hold on fresh games")
_NEAR_A_LIMIT = "it is so near a limit of balance that other games may fail it"
_FIRST_PART = 1000  # games of a proof, after which one that has no hope is given up


class Proved(NamedTuple):
    """A map, with the fresh games that showed it to be balanced."""

    level: Level
    games: Games


class FixGoal(Goal[Level, Proved]):
    """A map that is truly balanced in each of a game's line-ups."""

    def __init__(
        self, judges: LineUps, asked: Shares, settings: BalanceSearch, screen: LineUps | None = None
    ) -> None:
        self._judges = judges
        self._asked = asked
        self._settings = settings
        self.target = SharesTarget(judges.game, asked, settings)
        self.budget = judges.panel.budget
        if screen:
            self.screen = FixGoal(screen, asked, settings)

    def play(self, levels: Sequence[Level], games: int, seed: int) -> Sequence[Games]:
        return self._judges.play_all(levels, games, seed)

    def judge(self, candidate: Candidate, seed: int) -> Ruling[Proved]:
        settings, level, raced = self._settings, candidate.level, games_of(candidate)
        (proof,) = self.play([level], _FIRST_PART, seed)
        if self._pass_chance(raced.joined(proof)) < settings.fairly_sure:
            return Ruling(None, _NOT_PROVED)
        rest = PROVING_GAMES - _FIRST_PART
        proof = proof.joined(*self.play([level], rest, derive_seed(seed, "rest")))
        chance = self._pass_chance(raced.joined(proof))
        return self._ruling(Proved(level, proof), chance, settings.sure, settings.fairly_sure)

    def judge_original(
        self, level: Level, rng: np.random.Generator
    ) -> tuple[Games, Ruling[Proved]]:
        """Return the best games that a map had as it came, and whether it may be left alone.

        A map that is balanced already needs less assurance than one that we would change.
        """
        settings, game = self._settings, self._judges.game
        (first_games,) = self.play([level], settings.first_look, draw_seed(rng))
        is_joined = joined(level.grid(game)[None], game)[0]
        if not is_joined or self._pass_chance(first_games) < settings.worth_a_look:
            return first_games, Ruling(None, _NOT_PROVED)
        (proof,) = self.play([level], PROVING_GAMES, draw_seed(rng))
        played = first_games.joined(proof)
        if self._is_within_limits(proof) and self._pass_chance(played) < settings.sure:
            played = played.joined(*self.play([level], 2 * PROVING_GAMES, draw_seed(rng)))
        chance = self._pass_chance(played)
        ruling = self._ruling(Proved(level, proof), chance, settings.fairly_sure, settings.likely)
        return proof, ruling

    def _ruling(self, proved: Proved, chance: float, enough: float, least: float) -> Ruling[Proved]:
        """Rule on a map by its `chance` to pass the full test on other games.

        A chance over the `least` will do, if no map is found whose chance is `enough`.
        """
        if not self._is_within_limits(proved.games) or chance <= least:
            return Ruling(None, _NOT_PROVED)
        if refusal := self._judges.panel.review(proved.level)["refusal"]:
            return Ruling(None, refusal)
        if chance >= enough:
            return Ruling(proved)
        effort = 0 if self._judges.are_dear else 1  # where games are dear, it is taken at once
        return Ruling(proved, Fault(_NEAR_A_LIMIT, waived_after=effort, nearness=chance))

    def _is_within_limits(self, played: Games) -> bool:
        records = shares.records_of([played], self._judges.game)
        return bool(shares.within_limits(records, self._asked)[0])

    def _pass_chance(self, played: Games) -> float:
        records = shares.records_of([played], self._judges.game)
        return float(shares.assurance(records, self._asked)[0])
