"""The default model as a proposer."""

from collections.abc import Sequence

import numpy as np

from levelsmith.match3.data.stencils import pick
from levelsmith.match3.game.level import WholeLevel
from levelsmith.match3.generation.order import WholeOrder
from levelsmith.search.candidates import Candidate
from levelsmith.search.proposer import Proposer

_CORRECTION = 0.15  # the share of each round's miss by which the aim moves
_MOST_CORRECTION = 0.25  # how far the aim may move in all


class DesignerProposer(Proposer[WholeLevel]):
    """A proposer that shifts its aim to make up for how far its levels have missed so far."""

    def __init__(self, order: WholeOrder) -> None:
        self._order = order
        self._correction = 0.0
        self._seen: set[WholeLevel] = set()

    def propose(self, rng: np.random.Generator) -> list[WholeLevel]:
        decoded = dict.fromkeys(self._decode(self._order.aim + self._correction, rng))
        new = [level for level in decoded if level not in self._seen]
        self._seen.update(new)
        return new

    def tell(self, candidates: Sequence[Candidate]) -> None:
        measured = [candidate.games.difficulty for candidate in candidates if candidate.games]
        if measured:
            self._correction += _CORRECTION * (self._order.aim - float(np.median(measured)))
            self._correction = min(max(self._correction, -_MOST_CORRECTION), _MOST_CORRECTION)

    def sample(self, rng: np.random.Generator) -> WholeLevel:
        return self._decode(self._order.aim, rng)[0]

    def _decode(self, aim: float, rng: np.random.Generator) -> list[WholeLevel]:
        """Return one decode's level, and then its runners-up."""
        designer, demands = self._order.designer, self._order.demands
        limit = demands.move_limit or pick(designer.corpus.entries, rng).level.move_limit
        return designer.sample(demands.brief, limit, aim, rng)
