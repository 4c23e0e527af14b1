"""The first release's generator as a proposer."""

from collections.abc import Sequence

import numpy as np

from levelsmith.search.candidates import Candidate
from levelsmith.tiles.paper.proposer import LineProposer, Lines

_DRAFTS = 12  # for a stretch that is sampled again
_REACH = 5  # lines on each side of the fault, at first
_WIDENING = 3  # lines more for each further try


class ClusterProposer(LineProposer):
    """A proposer whose sampler can fill a gap, so it keeps cells and mends a level at its fault."""

    can_keep_cells = True

    def vary(self, leaders: Sequence[Candidate], rng: np.random.Generator) -> list[Lines]:
        leader = leaders[0]
        if leader.fault is None or not leader.fault.cells:
            return []
        clusters, exemplar = leader.draft
        row, column = leader.fault.cells[int(rng.integers(len(leader.fault.cells)))]
        is_upward = self._generator.game.description.direction == "up"
        line = int(len(clusters) - 1 - row if is_upward else column)
        reach = _REACH + _WIDENING * leader.variations
        span = slice(max(0, line - reach), line + reach + 1)
        sketch = clusters.copy()
        sketch[span] = self._sketch[span]
        return self._filled(sketch, _DRAFTS, exemplar, rng, span)
