"""A generator that writes line by line, as a proposer."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.core.levels.faults import Fault
from levelsmith.judging.constraint import Constraint
from levelsmith.maps.map import Map
from levelsmith.search.candidates import Candidate
from levelsmith.search.constraints import COPIED
from levelsmith.search.proposer import Proposer
from levelsmith.tiles.data import measures
from levelsmith.tiles.data.copies import MOST_COPIED
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.generation.order import TileOrder
from levelsmith.tiles.paper.line_generator import FREE, LineGenerator
from levelsmith.tiles.paper.line_sketch import line_sketch

_DRAFTS = 16  # at each start
_HOTTER = 1.5  # the temperature's rise after copies, as a sampler learns a tiny corpus by heart
_PIPES_WAIVED_AFTER = 0.1  # of the effort, since these models seldom make every pipe whole


class Lines(NamedTuple):
    """A draft: the cluster of each cell, in lines, and the exemplar whose style it has."""

    clusters: Numbers
    exemplar: int


class NewLines(Constraint[Lines]):
    """Few of a draft's lines are copied.

    More may be where cells are kept, since what the designer kept may well come from the corpus.
    """

    def __init__(self, generator: LineGenerator, sketch: Numbers) -> None:
        self._generator = generator
        self._allowed = 1 - (1 - MOST_COPIED) * (sketch == FREE).mean()

    def test(self, level: Lines) -> Fault | None:
        share = self._generator.copying.share(self._generator.symbols_of(level.clusters))
        return Fault(COPIED) if share >= self._allowed else None


class WholePipes(Constraint[Lines]):
    """Each of a draft's pipes is whole."""

    def __init__(self, generator: LineGenerator) -> None:
        self._generator = generator

    def test(self, level: Lines) -> Fault | None:
        description = self._generator.game.description
        if not description.pipe:
            return None
        count, whole = measures.pipes(self._generator.symbols_of(level.clusters), description)
        if whole == count:
            return None
        return Fault("it has a broken pipe", waived_after=_PIPES_WAIVED_AFTER)


class Finishable(Constraint[Lines]):
    """The hasty player finishes a draft, which is found out before any art is drawn."""

    def __init__(self, generator: LineGenerator) -> None:
        self._generator = generator

    def test(self, level: Lines) -> Fault | None:
        solution = self._generator.play(level.clusters)
        if solution is None or solution.finished:
            return None
        return Fault(solution.reason, solution.missed, stage=1, nearness=solution.progress)


class LineProposer(Proposer[Map]):
    """A proposer that only samples whole levels. Those most like their exemplar come first."""

    can_keep_cells = False

    def __init__(self, order: TileOrder) -> None:
        generator = order.model.generator(order.request.game)
        if not isinstance(generator, LineGenerator):
            raise InputError("this model does not write line by line; leave out the variant")
        if order.request.keep is not None and not self.can_keep_cells:
            raise InputError("the paper's models cannot keep tiles; use the default model")
        self._generator = generator
        symbols = line_sketch(order.request, generator.game).tolist()
        self._sketch = np.array(
            [[generator.usual.get(symbol, FREE) for symbol in line] for line in symbols]
        )
        self._temperature_scale = 1.0
        self.draft_constraints = [
            NewLines(generator, self._sketch),
            WholePipes(generator),
            Finishable(generator),
        ]

    def propose(self, rng: np.random.Generator) -> list[Lines]:
        generator = self._generator
        exemplar = int(rng.integers(len(generator.exemplars)))
        drafts = self._filled(self._sketch, _DRAFTS, exemplar, rng)
        known = generator.known_metrics

        def distance(draft: Lines) -> float:
            offsets = np.abs(generator.metrics_of(draft.clusters) - known[exemplar])
            return float((offsets / (known.std(axis=0) + 1e-9)).sum())

        return sorted(drafts, key=distance)

    def finish(self, draft: Lines, rng: np.random.Generator) -> Map:
        return self._generator.level_of(*draft).map

    def tell(self, candidates: Sequence[Candidate]) -> None:
        """Raise the temperature if most of a round's drafts were copies."""
        reasons = [candidate.fault.reason for candidate in candidates if candidate.fault]
        if 2 * reasons.count(COPIED) > len(candidates):
            self._temperature_scale *= _HOTTER

    def sample(self, rng: np.random.Generator) -> Map:
        exemplar = int(rng.integers(len(self._generator.exemplars)))
        (clusters,) = self._generator.sample(self._sketch[None], np.array([exemplar]), rng)
        return self.finish(Lines(clusters, exemplar), rng)

    def _filled(
        self,
        sketch: Numbers,
        count: int,
        exemplar: int,
        rng: np.random.Generator,
        span: slice | None = None,
    ) -> list[Lines]:
        """Return `count` drafts, in each of which the sketch's free cells are sampled."""
        sketches = np.repeat(sketch[None], count, axis=0)
        exemplars = np.full(count, exemplar)
        levels = self._generator.sample(sketches, exemplars, rng, span, self._temperature_scale)
        for clusters in levels:
            self._generator.leave_one_spawn(clusters, self._sketch, rng)
        return [Lines(clusters, exemplar) for clusters in levels]
