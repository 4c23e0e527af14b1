"""Find few swaps that balance a map: race the candidates by play, and prove the winner."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from levelsmith.balance.game import tallies
from levelsmith.balance.game.level import Grids
from levelsmith.balance.game.paths import Numbers
from levelsmith.balance.game.rules import joined, play_grids
from levelsmith.balance.game.swaps import (
    MAX_SWAPS,
    Guide,
    bounds_on_swaps,
    neighbours,
    swaps_between,
)
from levelsmith.balance.game.tallies import MOST_DRAWS, PROVING_GAMES, TOLERANCE, Rates, Tallies
from levelsmith.balance.settings import Game
from levelsmith.core.layouts import Grid
from levelsmith.core.seeds import stream

_FIRST_LOOK = 400  # games on the map as it came
_HEATS = (16, 64, 256, 1024)  # games in all; a quarter of the field goes on to each next one
_SHORTLIST = 40
_MOST_NEIGHBOURS = 1000  # a parent; a 6x6 map has fewer
# For each round, the maps whose swaps it tries. There are more rounds than swaps allowed, as a
# later swap may take back an earlier one.
_PARENTS = (1, 3, 4, 6, 6, 8, 8, 8, 8, 8, 8, 8)
_UNKNOWN = 0.1  # an unjudged swap's chance
# Limits on `assurance`.
_HOPELESS, _WORTH_PROVING, _SURE, _FAIRLY_SURE = 0.03, 0.8, 0.98, 0.8


@dataclass(frozen=True)
class Candidate:
    grid: Grid
    tally: Tallies


def assurance(played: Tallies, target: float) -> Rates:
    """The chance, given these games, that a map passes the full test on other ones."""
    games = played.sum(axis=-1)
    smoothed = (played + np.array([0.5, 0.5, 0.25])) / (games + 1.25)[..., None]
    draws, rate = smoothed[..., 2], smoothed[..., 0] + smoothed[..., 2] / 2
    weight = 1 / games + 1 / PROVING_GAMES
    error = np.sqrt((rate * (1 - rate) - draws / 4) * weight)
    # No win rate lies beyond 0 or 1, so a limit out there cannot be broken.
    above = ndtr((rate - target - TOLERANCE) / error) * (target + TOLERANCE < 1)
    below = ndtr((target - TOLERANCE - rate) / error) * (target - TOLERANCE > 0)
    decisive = ndtr((MOST_DRAWS - draws) / np.sqrt(draws * (1 - draws) * weight))
    return np.asarray((1 - above - below) * decisive)


class Search:
    """Each round tries one more swap. A guide only chooses which swaps are worth playing."""

    def __init__(
        self, start: Grid, game: Game, target: float, guide: Guide | None, seed: int
    ) -> None:
        self._start, self._game, self._target, self._guide = start, game, target, guide
        self._rng = stream(seed, "search")
        self._seen = {start.tobytes()}
        self._second_best: tuple[float, Candidate] | None = None
        self.games = 0  # all that were played
        self.original = Candidate(start, self._play(start[None], _FIRST_LOOK)[0])
        self.nearest = self.original  # once a search has failed, the best that it saw

    def run(self) -> Candidate | None:
        """A balanced map, with the tally of the fresh games that proved it."""
        if found := self._keep_original():
            return found
        parents, leaders = [self._start], []
        for round_number, count in enumerate(_PARENTS):
            grids, hopes = self._candidates(parents[:count], round_number)
            if not len(grids):
                break
            played, finalists = self._race(grids, hopes)
            for index in finalists:
                if found := self._prove(grids[index], played[index]):
                    return found
            ranked = np.argsort(self._doubtful_misses(played), kind="stable")
            leaders.append(grids[ranked[0]])
            parents = list(grids[ranked[: max(_PARENTS)]])
        if self._second_best:
            return self._second_best[1]
        if leaders:
            played = self._play(np.array(leaders), _FIRST_LOOK)
            best = int(np.argmin(tallies.misses(played, self._target)))
            self.nearest = Candidate(leaders[best], played[best])
        return None

    def _keep_original(self) -> Candidate | None:
        """A map that is balanced already is left alone, even if it is near a limit."""
        grids, played = self._start[None], self.original.tally
        if not joined(grids, self._game)[0] or assurance(played, self._target) < 0.1:
            return None
        proof = self._play(grids, PROVING_GAMES)[0]
        self.original = Candidate(self._start, proof)
        if not tallies.within_limits(proof, self._target):
            return None
        played = played + proof
        if assurance(played, self._target) < _SURE:
            played += self._play(grids, 2 * PROVING_GAMES)[0]
        sure = float(assurance(played, self._target))
        self._second_best = (sure, self.original) if sure > 0.5 else None
        return self.original if sure >= _FAIRLY_SURE else None

    def _candidates(self, parents: list[Grid], round_number: int) -> tuple[Grids, Rates]:
        grids = np.concatenate([neighbours(one, _MOST_NEIGHBOURS, self._rng) for one in parents])
        new = {grid.tobytes(): at for at, grid in enumerate(grids)}
        grids = grids[[at for key, at in new.items() if key not in self._seen]]
        grids = grids[joined(grids, self._game)]
        if round_number >= MAX_SWAPS:
            grids = grids[self._near_start(grids)]
        hopes = np.full(len(grids), _UNKNOWN)
        if self._guide and len(grids):
            chosen, hopes = self._guide(grids, self._target, _SHORTLIST)
            grids = grids[chosen]
        self._seen.update(grid.tobytes() for grid in grids)
        return grids, hopes

    def _near_start(self, grids: Grids) -> list[int]:
        least, most = bounds_on_swaps(self._start, grids)
        return [
            at
            for at in np.flatnonzero(least <= MAX_SWAPS).tolist()
            if most[at] <= MAX_SWAPS or len(swaps_between(self._start, grids[at])) <= MAX_SWAPS
        ]

    def _race(self, grids: Grids, hopes: Rates) -> tuple[Tallies, Numbers]:
        """Every map's tally, and the finalists from the best."""
        played, field, done = np.zeros((len(grids), 3), np.int64), np.arange(len(grids)), 0
        for total in _HEATS:
            played[field] += self._play(grids[field], total - done)
            sure, done = assurance(played[field], self._target), total
            least = _WORTH_PROVING if total == _HEATS[-1] else _HOPELESS * np.sqrt(total / 16)
            odds = sure / (1.01 - sure) * (hopes[field] + 0.02)
            order = np.argsort(-odds, kind="stable")[: max(2, len(field) // 4)]
            field = field[order[sure[order] >= least]]
        return played, field

    def _prove(self, grid: Grid, raced: Tallies) -> Candidate | None:
        proved = Candidate(grid, self._play(grid[None], PROVING_GAMES)[0])
        if not tallies.within_limits(proved.tally, self._target):
            return None
        if len(swaps_between(self._start, grid)) > MAX_SWAPS:
            return None
        sure = float(assurance(raced + proved.tally, self._target))
        if sure > max(_FAIRLY_SURE, self._second_best[0] if self._second_best else 0):
            self._second_best = sure, proved
        return proved if sure >= _SURE else None

    def _doubtful_misses(self, played: Tallies) -> Rates:
        """Among many short samples some look good by luck, so few games count against a map."""
        return np.asarray(tallies.misses(played, self._target) + 0.4 / np.sqrt(played.sum(axis=-1)))

    def _play(self, grids: Grids, games: int) -> Tallies:
        self.games += len(grids) * games
        return play_grids(grids, self._game, games, int(self._rng.integers(2**62)))
