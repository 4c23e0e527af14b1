"""The proposers of a fix: one that tries a further move in each round, and one that undoes them."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from levelsmith.balance.data.keeping import Keeping
from levelsmith.balance.game.level import Grids, Level
from levelsmith.balance.game.swaps import MAX_SWAPS, Guide, bounds_on_swaps, swaps_between
from levelsmith.balance.generation.moves import Mover
from levelsmith.balance.generation.settings import BalanceSearch
from levelsmith.core.levels.layouts import Grid, decode
from levelsmith.search.candidates import Candidate
from levelsmith.search.proposer import Proposer

_SWAPS_A_PLAYER = 6  # where there are more than two
_LARGEST_SYMMETRY = 4  # images of one move


class Swapped(NamedTuple):
    """A draft, with the chance that its guide gives it of being balanced."""

    level: Level
    grid: Grid
    prior: float
    changes: int  # cells that differ from the designer's map


def most_swaps(keeping: Keeping) -> int:
    """Return the limit of a fix. A move's mirror images do not count against it."""
    players = len(keeping.game.players)
    images = min(_LARGEST_SYMMETRY, 1 + len(keeping.mirrors))
    return images * (MAX_SWAPS if players == 2 else _SWAPS_A_PLAYER * players)


class SwapProposer(Proposer[Level]):
    """A proposer of maps that are one move from the best so far.

    A guide only chooses which moves are worth playing, for player 1's `win_rate`.
    """

    def __init__(
        self,
        level: Level,
        keeping: Keeping,
        settings: BalanceSearch,
        guide: Guide | None = None,
        win_rate: float = 0.5,
    ) -> None:
        self._level = level
        self._keeping = keeping
        self._mover = Mover(keeping)
        self._settings = settings
        self._guide = guide
        self._win_rate = win_rate
        self._seen: set[int] = set()
        self._round = 0
        self.round_leaders: list[Level] = []

    def propose(self, rng: np.random.Generator) -> list[Swapped]:
        self._round = 0
        self._seen = {hash(self._keeping.start.tobytes())}
        return self._moves_from([self._keeping.start], rng)

    def vary(self, leaders: Sequence[Candidate], rng: np.random.Generator) -> list[Swapped]:
        counts = self._settings.parents
        parents = [leader.draft for leader in leaders[: counts[min(self._round, len(counts) - 1)]]]
        children = self._moves_from([parent.grid for parent in parents], rng)
        return [*parents, *children] if children and self._settings.climbs else children

    def finish(self, draft: Swapped, rng: np.random.Generator) -> Level:
        return draft.level

    def tell(self, candidates: Sequence[Candidate]) -> None:
        leader = max(candidates, key=lambda candidate: candidate.progress)
        self.round_leaders.append(leader.draft.level)

    def _moves_from(self, parents: list[Grid], rng: np.random.Generator) -> list[Swapped]:
        """Return the untried maps that are one move from a parent and are worth playing."""
        settings = self._settings
        count = settings.most_neighbours
        if not self._guide and (settings.climbs or len(parents) > 1):
            count = min(count, -(-settings.most_unguided // len(parents)))
        grids = np.concatenate([self._mover.moves(grid, count, rng) for grid in parents])
        places = {hash(grid.tobytes()): place for place, grid in enumerate(grids)}
        grids = grids[[place for key, place in places.items() if key not in self._seen]]
        grids = grids[self._near_start(grids)]
        self._round += 1
        priors = np.full(len(grids), settings.unguided_prior)
        if self._guide and len(grids):
            chosen, priors = self._guide(grids, self._win_rate, settings.shortlist)
            grids = grids[chosen]
        self._seen.update(hash(grid.tobytes()) for grid in grids)
        return self._drafts(grids, priors)

    def _near_start(self, grids: Grids) -> list[int]:
        """Return the places of the maps that few enough swaps lead to."""
        start, limit = self._keeping.start, most_swaps(self._keeping)
        if not len(grids) or (grids != start).sum(axis=(1, 2)).max() <= limit:
            return list(range(len(grids)))
        least, most = bounds_on_swaps(start, grids)
        return [
            place
            for place in np.flatnonzero(least <= limit).tolist()
            if most[place] <= limit or len(swaps_between(start, grids[place])) <= limit
        ]

    def _drafts(self, grids: Grids, priors: np.ndarray) -> list[Swapped]:
        """The maps are decoded at once, as a round may have thousands."""
        if not len(grids):
            return []
        _, height, width = grids.shape
        rows = decode(grids.reshape(-1, width), self._keeping.game.symbols)
        source = self._level.source
        tops = range(0, len(rows), height)
        levels = (Level(rows[top : top + height], source=source) for top in tops)
        changes = (grids != self._keeping.start).sum(axis=(1, 2))
        return list(map(Swapped, levels, grids, priors.tolist(), changes.tolist()))


class UndoProposer(SwapProposer):
    """A proposer of the maps that are one swap nearer to the designer's than a fixed `level` is."""

    def propose(self, rng: np.random.Generator) -> list[Swapped]:
        start, grid = self._keeping.start, self._level.grid(self._keeping.game)
        changed = np.flatnonzero(grid != start)
        grids = self._mover.swaps(grid, np.array(list(combinations(changed, 2))))
        changes = (grids != start).sum(axis=(1, 2))
        grids = grids[(changes > 0) & (changes < len(changed))]
        return self._drafts(grids, np.full(len(grids), self._settings.unguided_prior))
