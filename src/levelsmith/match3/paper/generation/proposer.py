"""A model of outlines as a proposer: it samples, and edits the layouts that came nearest."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from random import Random
from typing import NamedTuple

import numpy as np

from levelsmith.core.base.seeds import draw_seed
from levelsmith.core.levels.faults import Fault
from levelsmith.judging.constraint import Constraint
from levelsmith.match3.game.outline import FREE, PLAYFIELD, Grid, Level, crop
from levelsmith.match3.game.symmetry import mirror
from levelsmith.match3.paper.data.edits import edit, flip
from levelsmith.match3.paper.game.judge import lengths_of
from levelsmith.match3.paper.game.playing import open_board_moves
from levelsmith.match3.paper.generation.demands import opened
from levelsmith.match3.paper.generation.order import OutlineOrder
from levelsmith.match3.paper.generation.settings import SETTINGS
from levelsmith.search.candidates import Candidate, Step
from levelsmith.search.proposer import Proposer

_SAMPLES = 48  # in a round
_EDITS = 120  # in a round
_STEERED_ROUNDS = 2  # the aim is corrected after each of so many first rounds
_FEWEST_TO_STEER_BY = 4  # played layouts
_UNSOUND = 1000  # flaws, of a layout with dead or cut-off playfield


class Layout(NamedTuple):
    """A draft, with what it lacks of the game's style."""

    grid: Grid
    flaws: int
    cost: float  # how untypical it is, in nats


class InStyle(Constraint[Layout]):
    """A layout has only patterns that the game uses, beyond any that the kept cells bring."""

    def __init__(self) -> None:
        self.forced_flaws = 0

    def test(self, level: Layout) -> Fault | None:
        flaws = level.flaws - self.forced_flaws
        if flaws <= 0:
            return None
        rounds = (number for number, most in enumerate(SETTINGS.leniency) if flaws <= most)
        first_round = next(rounds, None)
        return Fault(
            "it is less in the game's style than is usually asked",
            waived_after=None if first_round is None else first_round / len(SETTINGS.leniency),
        )


class OutlineProposer(Proposer[Level]):
    """A proposer that offers a layout again until it is played, as the limit on style relaxes."""

    def __init__(self, order: OutlineOrder) -> None:
        self._order = order
        self._model = order.model
        self._condition = order.condition
        self._aim = float(order.condition.moves)
        self._box = crop(opened(order.sketch)).shape
        self._round = 0
        self._has_played = False
        self._seen: set[bytes] = set()
        self._waiting: dict[bytes, Layout] = {}
        self._style = InStyle()
        self.draft_constraints = [self._style]

    def propose(self, rng: np.random.Generator) -> list[Layout]:
        return self._offer(self._samples(rng))

    def vary(self, leaders: Sequence[Candidate], rng: np.random.Generator) -> list[Layout]:
        parents = [leader.draft.grid for leader in leaders if leader.games]
        return self._offer([*self._samples(rng), *self._edits(parents, Random(draw_seed(rng)))])

    def finish(self, draft: Layout, rng: np.random.Generator) -> Level:
        return Level.from_grid(draft.grid)

    def tell(self, candidates: Sequence[Candidate]) -> None:
        """Aim against the model's bias on this request."""
        for candidate in candidates:
            if candidate.step > Step.DRAFTING:
                del self._waiting[candidate.draft.grid.tobytes()]
        played = [lengths_of(candidate.games) for candidate in candidates if candidate.games]
        self._has_played |= bool(played)
        if self._round <= _STEERED_ROUNDS and len(played) >= _FEWEST_TO_STEER_BY:
            median = float(np.median([np.median(lengths) for lengths in played]))
            self._aim *= (self._condition.moves / median) ** 0.7
            fewest = open_board_moves(*self._condition.size, self._order.game)
            self._aim = min(max(self._aim, fewest - 1), self._order.game.max_moves + 1)

    def sample(self, rng: np.random.Generator) -> Level:
        return Level.from_grid(self._model.sample([self._condition], rng)[0])

    def _samples(self, rng: np.random.Generator) -> list[Grid]:
        """Sample a round's layouts, which are more varied than those of the round before."""
        factors = 1 + 0.02 * self._round * rng.standard_normal(_SAMPLES)
        conditions = [
            replace(self._condition, moves=max(1.0, self._aim * factor)) for factor in factors
        ]
        return self._model.sample(conditions, rng, temperature_scale=1.2 + 0.15 * self._round)

    def _edits(self, parents: list[Grid], rng: Random) -> list[Grid]:
        """Return changes of the parents, and of the open board."""
        sketch = self._order.sketch
        originals = self._model.style.originals
        parents = [*parents, opened(sketch)]
        is_lenient = SETTINGS.leniency[min(self._round, len(SETTINGS.leniency) - 1)] > 0
        grids = []
        for _ in range(_EDITS):
            grid = rng.choice(parents).copy()
            if is_lenient and rng.random() < 0.5:
                for _ in range(rng.randint(1, 2)):
                    tile = rng.choice((PLAYFIELD, rng.randrange(3)))
                    grid.flat[rng.randrange(grid.size)] = tile
            else:
                grid = edit(grid, flip(rng.choice(originals), rng), rng)
            grids.append(np.where(sketch == FREE, mirror(grid, self._condition.symmetry), sketch))
        return grids

    def _offer(self, grids: Iterable[Grid]) -> list[Layout]:
        """Add the new layouts to those that wait, and return all, with the most typical first."""
        style = self._model.style
        new = []
        for grid in grids:
            if grid.shape == self._order.sketch.shape and grid.tobytes() not in self._seen:
                self._seen.add(grid.tobytes())
                if crop(grid).shape == self._box:
                    new.append(grid)
        for grid, cost in zip(new, style.costs(new).tolist(), strict=True):
            self._waiting[grid.tobytes()] = Layout(grid, self._flaws_of(grid), cost)
        if self._condition.keep is not None and self._waiting and not self._has_played:
            self._style.forced_flaws = min(layout.flaws for layout in self._waiting.values())
        self._round += 1
        return sorted(self._waiting.values(), key=lambda layout: layout.cost)

    def _flaws_of(self, grid: Grid) -> int:
        style = self._model.style
        box = np.ascontiguousarray(crop(grid))
        flaws = style.strangeness(box)
        if not style.is_sound(box):
            flaws += _UNSOUND
        if not box.any():
            flaws += SETTINGS.open_board_flaws
        return flaws
