"""New maps, balanced to order."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from levelsmith.balance.data.keeping import MOST_EXAMPLES, keeping_of
from levelsmith.balance.game.level import Level
from levelsmith.balance.game.paths import Flags
from levelsmith.balance.game.rules import FAMILY, panel_of
from levelsmith.balance.game.shares import EVEN, Target
from levelsmith.balance.game.verdict import PlayedLevel, verify
from levelsmith.balance.generation.fixing import one_thread, screening_of
from levelsmith.balance.generation.proposer import MapOrder
from levelsmith.balance.generation.request import LevelRequest, as_options
from levelsmith.balance.generation.searching import Attempt, Fixer
from levelsmith.balance.generation.settings import GENERATING
from levelsmith.balance.model.storage import Model
from levelsmith.core.base.errors import InputError, UnmetRequestError
from levelsmith.core.base.seeds import stream
from levelsmith.core.levels.difficulty import range_text
from levelsmith.core.levels.faults import Fault
from levelsmith.core.levels.requests import each_level
from levelsmith.judging.constraint import Constraint, first_fault
from levelsmith.search.candidates import Candidate
from levelsmith.search.constraints import REPEATED
from levelsmith.search.goals import Goal, Ruling, ruling_on
from levelsmith.search.loop import Search
from levelsmith.search.proposer import proposer_for


class Held(NamedTuple):
    """A map whose `cells` a new one must keep."""

    level: Level
    cells: Flags


def generate(
    model: Model,
    n: int = 1,
    *,
    target: Target = EVEN,
    size: str | tuple[int, int] | None = None,
    seed: int = 0,
    raw: bool = False,
    difficulty: float | None = None,
    variant: str | None = None,
) -> list[PlayedLevel]:
    """Make `n` different maps, each truly balanced to `target`, and none a copy of the corpus's.

    `target` is player 1's win rate, or a share for each side; by default the shares are even.
    `difficulty`, in place of `target`, is the share that player 1 loses, with draws as half.
    With `raw`, each is the generator's playable map after the policy alone, and may not be `ok`.
    An installed `variant` proposes the maps in the generator's place.
    Raises `UnmetRequestError`, which holds the maps found so far, if one cannot be found.
    """
    asked = {
        "n": n,
        **as_options(target),
        "size": size,
        "seed": seed,
        "raw": raw,
        "difficulty": difficulty,
        "variant": variant,
    }
    return list(deliver(model, LevelRequest.parse(asked)))


def deliver(model: Model, request: LevelRequest) -> Iterator[PlayedLevel]:
    """Return a request's maps one at a time."""
    taken = set(model.corpus.levels)

    def make(seed: int) -> PlayedLevel:
        order = order_for(model, request, seed)
        if request.raw:
            level = proposer_for(FAMILY, order).sample(stream(seed))
            return verify(level, game=model.game, target=request.shares_in(model.game), seed=seed)
        played = find_map(order, taken, seed)
        taken.add(played.level)
        return played

    return each_level("balance generate", request, make)


def order_for(model: Model, request: LevelRequest, seed: int) -> MapOrder:
    """Return the order for one map. If no size is asked for, one of the corpus's is drawn."""
    shape = request.shape() or model.corpus.some_shape(stream(seed, "shape"))
    return MapOrder(model, request, shape)


def find_map(
    order: MapOrder, taken: Container[Level], seed: int, held: Held | None = None
) -> PlayedLevel:
    """Return a balanced map that is not among those `taken`, and keeps any `held` cells."""
    proposer = proposer_for(FAMILY, order)
    goal = NewMapGoal(order, taken, held, proposer.constraints)
    constraints = panel_of(order.game).constraints
    search = Search(proposer, constraints, goal, GENERATING, stream(seed))
    if found := search.run():
        return found.result.noting(found.notes)
    causes = range_text(goal.difficulties) if goal.difficulties else search.failures
    remedy = "Unlock some cells" if held else "Try another size or target"
    height, width = order.shape
    raise UnmetRequestError(
        f"none of {GENERATING.starts} new {width}x{height} maps could be balanced to "
        f"{order.request.shares_in(order.game)[0]:.2g}; {causes}. {remedy}."
    )


class NewMapGoal(Goal[Level, PlayedLevel]):
    """A new, balanced map. Each proposed map is judged after a fix, which is a search itself."""

    def __init__(
        self,
        order: MapOrder,
        taken: Container[Level],
        held: Held | None,
        constraints: Sequence[Constraint[Level]],
    ) -> None:
        """`constraints` are the proposer's own, which the swaps of a fix may break."""
        self._constraints = constraints
        self._order = order
        self._taken = taken
        self._held = held
        self._screening = screening_of(order.model)
        own = order.model.corpus.own_levels[:MOST_EXAMPLES]
        self._examples = [level.grid(order.game) for level in own]
        self.budget = panel_of(order.game).budget
        self.difficulties: list[float] = []  # of the maps that were tried

    def adopt(self, level: Level) -> Level | Fault:
        if level.size != self._order.size:
            return Fault("it does not have the size that was asked for")
        try:
            level.grid(self._order.game)
        except InputError as error:
            return Fault(f"it is no map of the game: {error}")
        return _with_held_cells(level, self._held, self._order) if self._held else level

    def judge(self, candidate: Candidate, seed: int) -> Ruling[PlayedLevel]:
        model = self._order.model
        game = self._order.game
        target = self._order.request.shares_in(game)
        kept = self._held.cells if self._held else None
        keeping = keeping_of(candidate.level.grid(game), game, self._examples, kept)
        fixer = Fixer(candidate.level, keeping, target, stream(seed, "search"), self._screening)
        # Another map is easier to come by than a thorough search is to make.
        (settings, guide), *_ = fixer.attempts(model.guide)
        with one_thread(model):
            fixed = fixer.run([Attempt(settings if guide else replace(settings, starts=1), guide)])
        self.difficulties.append(fixed.difficulty)
        if not fixed.ok:
            return Ruling(None, Fault("no swaps balance it"))
        if fixed.level in self._taken:
            return Ruling(None, Fault(REPEATED))
        fault, notes = first_fault(self._constraints, fixed.level, effort=1.0)
        if fault:
            return Ruling(None, fault)
        # The games of `check` have the last word, so that it never fails a delivered map.
        checked = verify(fixed.level, game=game, target=target)
        if not checked.ok:
            return ruling_on(checked)
        played = PlayedLevel(
            fixed.level,
            fixed.statistics,
            game,
            target[0],
            "",
            judged_by=fixed.judged_by,
            shares=target,
            other_line_ups=fixed.other_line_ups,
        )
        return Ruling(played.noting([*fixed.notes, *notes]))


def _with_held_cells(level: Level, held: Held, order: MapOrder) -> Level | Fault:
    """Return a new map with the held cells. A spawn that those affect stays where it was."""
    game = order.game
    new = level.grid(game)
    former = held.level.grid(game)
    kept = held.cells
    spawns = [game.symbols.index(symbol) for symbol in game.spawns]
    staying = [spawn for spawn in spawns if spawn in former[kept] or spawn in new[kept]]
    grid = np.where(np.isin(new, staying), 0, new)
    grid = np.where(kept | np.isin(former, staying), former, grid)
    if not np.isin(spawns, grid).all():
        return Fault("it has no place for a player")
    return Level.from_grid(grid, game)
