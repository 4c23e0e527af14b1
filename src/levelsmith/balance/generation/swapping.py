"""The proposer of a fix, which tries one more swap in each round."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from levelsmith.balance.game.level import Grids, Level
from levelsmith.balance.game.paths import Flags
from levelsmith.balance.game.rules import joined
from levelsmith.balance.game.swaps import (
    MAX_SWAPS,
    Guide,
    bounds_on_swaps,
    neighbours,
    swaps_between,
)
from levelsmith.balance.generation.settings import FIXING
from levelsmith.balance.settings import Game
from levelsmith.core.levels.layouts import Grid, decode
from levelsmith.search.candidates import Candidate
from levelsmith.search.proposer import Proposer


class Swapped(NamedTuple):
    """A draft, with the chance that its guide gives it of being balanced."""

    level: Level
    prior: float


class SwapProposer(Proposer[Level]):
    """A proposer of maps that are one swap from the best so far.

    A guide only chooses which swaps are worth playing. No cell that is `kept` is swapped.
    """

    def __init__(
        self, start: Grid, game: Game, win_rate: float, guide: Guide | None, kept: Flags | None
    ) -> None:
        self._start = start
        self._game = game
        self._win_rate = win_rate
        self._guide = guide
        self._kept = kept
        self._seen = {start.tobytes()}
        self._round = 0
        self.round_leaders: list[Level] = []

    def propose(self, rng: np.random.Generator) -> list[Swapped]:
        return self._swaps_of([self._start], rng)

    def vary(self, leaders: Sequence[Candidate], rng: np.random.Generator) -> list[Swapped]:
        count = FIXING.parents[min(self._round, len(FIXING.parents) - 1)]
        parents = [leader.draft.level.grid(self._game) for leader in leaders[:count]]
        return self._swaps_of(parents, rng)

    def finish(self, draft: Swapped, rng: np.random.Generator) -> Level:
        return draft.level

    def tell(self, candidates: Sequence[Candidate]) -> None:
        leader = max(candidates, key=lambda candidate: candidate.progress)
        self.round_leaders.append(leader.draft.level)

    def _swaps_of(self, parents: list[Grid], rng: np.random.Generator) -> list[Swapped]:
        """Return the untried maps that are one swap from a parent and are worth playing."""
        grids = np.concatenate([neighbours(grid, FIXING.most_neighbours, rng) for grid in parents])
        places = {grid.tobytes(): place for place, grid in enumerate(grids)}
        grids = grids[[place for key, place in places.items() if key not in self._seen]]
        grids = grids[joined(grids, self._game)]
        if self._kept is not None:
            keeps_cells = (grids[:, self._kept] == self._start[self._kept]).all(axis=1)
            grids = grids[keeps_cells]
        if self._round >= MAX_SWAPS:
            grids = grids[self._near_start(grids)]
        self._round += 1
        if not len(grids):
            return []
        if not self._guide and len(parents) > 1 and len(grids) > FIXING.most_unguided:
            grids = grids[rng.choice(len(grids), FIXING.most_unguided, replace=False)]
        priors = np.full(len(grids), FIXING.unguided_prior)
        if self._guide:
            chosen, priors = self._guide(grids, self._win_rate, FIXING.shortlist)
            grids = grids[chosen]
        self._seen.update(grid.tobytes() for grid in grids)
        return list(map(Swapped, _levels_of(grids, self._game), priors.tolist()))

    def _near_start(self, grids: Grids) -> list[int]:
        """Return the places of the maps that few enough swaps lead to."""
        least, most = bounds_on_swaps(self._start, grids)
        return [
            place
            for place in np.flatnonzero(least <= MAX_SWAPS).tolist()
            if most[place] <= MAX_SWAPS
            or len(swaps_between(self._start, grids[place])) <= MAX_SWAPS
        ]


def _levels_of(grids: Grids, game: Game) -> list[Level]:
    """Return many maps as levels. They are decoded at once, as a round may have thousands."""
    _, height, width = grids.shape
    rows = decode(grids.reshape(-1, width), game.symbols)
    return [Level(rows[first : first + height]) for first in range(0, len(rows), height)]
