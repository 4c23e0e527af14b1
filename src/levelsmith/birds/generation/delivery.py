"""Making levels that meet a request."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from levelsmith.birds.game.judge import FAMILY, panel_of
from levelsmith.birds.game.level import Level
from levelsmith.birds.game.rating import TOLERANCE
from levelsmith.birds.game.verdict import PlayedLevel, rated, verify
from levelsmith.birds.generation.constraints import AsAsked, usual_constraints
from levelsmith.birds.generation.goal import BirdsGoal
from levelsmith.birds.generation.proposer import BirdsOrder
from levelsmith.birds.generation.request import LevelRequest
from levelsmith.birds.generation.settings import FOR_A_DIFFICULTY, SETTINGS
from levelsmith.birds.model.storage import Model
from levelsmith.core.base.errors import UnmetRequestError
from levelsmith.core.base.seeds import stream
from levelsmith.core.levels.difficulty import miss_text, range_text
from levelsmith.core.levels.requests import each_level
from levelsmith.judging.constraint import Constraint
from levelsmith.judging.screening import screening_for
from levelsmith.search.loop import Search
from levelsmith.search.proposer import Given, proposer_for
from levelsmith.search.settings import SearchSettings


def generate(
    model: Model,
    n: int = 1,
    *,
    pigs: int | str | tuple[int, int] | None = None,
    seed: int = 0,
    raw: bool = False,
    without: str | Sequence[str] | None = None,
    difficulty: float | None = None,
    variant: str | None = None,
) -> list[PlayedLevel]:
    """Make `n` levels that stand, have a robust solution, and copy neither training nor each other.

    `pigs` is their number, or the least and the most. `without` names materials, shapes, or both as
    in `wood:Circle`. `difficulty` is the share of attempts that the agent loses with a shaky aim,
    and is met to within 0.1. With `raw`, each level is one decode, and may not be `ok`. An
    installed `variant` proposes the levels in the model's place.

    Raises `UnmetRequestError`, which holds the levels found so far, if one cannot be found.
    """
    asked = {
        "n": n,
        "pigs": pigs,
        "seed": seed,
        "raw": raw,
        "without": without,
        "difficulty": difficulty,
        "variant": variant,
    }
    return list(deliver(model, LevelRequest.parse(asked)))


def deliver(model: Model, request: LevelRequest) -> Iterator[PlayedLevel]:
    """Return a request's levels one at a time."""
    order = order_for(model, request)
    delivered: list[Level] = []

    def make(seed: int) -> PlayedLevel:
        played = _raw(order, seed) if request.raw else _find(order, delivered, seed)
        delivered.append(played.level)
        return played

    return each_level("birds generate", request, make)


def order_for(model: Model, request: LevelRequest) -> BirdsOrder:
    return BirdsOrder(model, request)


def first_to_pass(
    levels: Sequence[Level], constraints: Sequence[Constraint[Level]], goal: BirdsGoal, seed: int
) -> PlayedLevel | None:
    """Return the verdict on the first of these levels that can be delivered, if any can."""
    all_constraints = [*panel_of().constraints, *constraints]
    found = Search(Given(levels), all_constraints, goal, SearchSettings(), stream(seed)).run()
    return found.result.noting(found.notes) if found else None


def _raw(order: BirdsOrder, seed: int) -> PlayedLevel:
    """Judge one sample, with no search. Its `reason` also says how it misses the request."""
    asked = order.request.difficulty
    played = verify(proposer_for(FAMILY, order).sample(stream(seed)))
    if asked is not None:
        played = rated(played, seed)
    fault = AsAsked(order.request).test(played.level)
    missed = fault.reason if fault else miss_text(played.difficulty or 0, asked, TOLERANCE)
    return replace(played, reason=played.reason or missed)


def _find(order: BirdsOrder, delivered: Sequence[Level], seed: int) -> PlayedLevel:
    """Search for one level, and raise `UnmetRequestError` with the causes if none is found."""
    request = order.request
    screening = screening_for(panel_of(), order.model.corpus.levels, rated=False)
    goal = BirdsGoal(request.difficulty, is_screened=not screening.disagreement)
    constraints = [
        AsAsked(request),
        *usual_constraints(order.model, delivered),
        *panel_of().constraints,
    ]
    settings = SETTINGS if request.difficulty is None else FOR_A_DIFFICULTY
    search = Search(proposer_for(FAMILY, order), constraints, goal, settings, stream(seed))
    found = search.run()
    if found:
        return found.result.noting([*found.notes, *screening.notes])
    causes = search.failures
    if goal.difficulties:
        causes += f"; {range_text(goal.difficulties)}"
    remedy = "Use the default model, or train it for longer"
    if request.pig_counts or request.bans or goal.difficulties:
        remedy = "Ask for fewer pigs, or for less"
    raise UnmetRequestError(f"found no level to deliver; of those tried, {causes}. {remedy}.")
