"""Generating outlines that meet a request."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from levelsmith.core.base.errors import UnmetRequestError
from levelsmith.core.base.seeds import derive_seed, stream
from levelsmith.core.levels.difficulty import range_text
from levelsmith.core.levels.faults import Fault
from levelsmith.core.levels.requests import Kept, each_level, kept_cells
from levelsmith.judging.results import Games
from levelsmith.match3.game.outline import Level, box_size
from levelsmith.match3.paper.game.judge import FAMILY, lengths_of, panel_of
from levelsmith.match3.paper.game.verdict import PlayedLevel
from levelsmith.match3.paper.generation.demands import Demands
from levelsmith.match3.paper.generation.goal import NEAR_AN_EDGE, OutlineGoal
from levelsmith.match3.paper.generation.order import OutlineOrder
from levelsmith.match3.paper.generation.settings import SETTINGS
from levelsmith.match3.paper.model.storage import Model, require_outlines
from levelsmith.match3.paper.request import OutlineRequest
from levelsmith.search.constraints import COPIED, REPEATED, NotAmong
from levelsmith.search.loop import Search
from levelsmith.search.proposer import proposer_for


def generate(
    model: Model,
    n: int = 1,
    *,
    size: str | tuple[int, int] | None = None,
    symmetry: str | None = None,
    moves: int | None = None,
    player_moves: float | None = None,
    keep: Kept | None = None,
    seed: int = 0,
    raw: bool = False,
    difficulty: float | None = None,
    variant: str | None = None,
) -> list[PlayedLevel]:
    """Make `n` different outlines, each played to show that it meets the order, and none a copy.

    With no `moves`, a level is won within the move limit. `player_moves` asks in the terms of the
    corpus's playtests instead. `keep` is a layout with `?` in the cells to fill: a file, its
    rows, or its text. With `raw`, each level is one decode, and may not be `ok`.
    `difficulty`, in place of `moves`, is the share of games lost, and is met to within 0.05. An
    installed `variant` proposes the outlines in the model's place.

    Raises `UnmetRequestError`, which holds the levels found so far, if one cannot be found.
    """
    options: dict[str, object] = {"n": n, "seed": seed, "raw": raw, "variant": variant}
    options |= {"size": size, "symmetry": symmetry, "difficulty": difficulty}
    options |= {"moves": moves, "player_moves": player_moves}
    with kept_cells(keep, OutlineRequest.read_kept) as cells:
        return list(deliver(model, OutlineRequest.parse(options | {"keep": cells})))


def deliver(model: Model, request: OutlineRequest) -> Iterator[PlayedLevel]:
    """Check a request, and return its outlines one at a time."""
    demands = Demands.of(request, require_outlines(model).corpus)
    if not request.raw:
        demands.refuse_if_impossible(model.corpus.game)
    delivered: set[Level] = set()

    def make(seed: int) -> PlayedLevel:
        if request.raw:
            return _raw(_order(model, request, demands, seed), seed)
        played = _find(model, request, demands, delivered, seed)
        delivered.add(played.level.cropped())
        return played

    return each_level("match3 generate", request, make)


def order_for(model: Model, request: OutlineRequest) -> OutlineOrder:
    return _order(model, request, Demands.of(request, require_outlines(model).corpus), request.seed)


def _order(model: Model, request: OutlineRequest, demands: Demands, seed: int) -> OutlineOrder:
    condition = demands.condition(model.corpus, stream(seed, "request"))
    return OutlineOrder(model, request, demands, condition)


def _raw(order: OutlineOrder, seed: int) -> PlayedLevel:
    """Return the verdict on a single decode, with no search."""
    level = proposer_for(FAMILY, order).sample(stream(seed, "sampling"))
    goal = OutlineGoal(order, panel_of(order.game))
    verdict = goal.verdict_on(level, derive_seed(seed, "measure"))
    fits = order.demands.keep is not None or order.demands.size in (None, box_size(level.grid))
    return replace(verdict, ok=fits and verdict.ok)


def _find(
    model: Model, request: OutlineRequest, demands: Demands, delivered: set[Level], seed: int
) -> PlayedLevel:
    """Search for one new outline, in a few attempts, or raise `UnmetRequestError`."""
    panel = panel_of(model.corpus.game)
    constraints = [
        NotAmong[Level](model.known_levels, Level.cropped, COPIED),
        NotAmong[Level](delivered, Level.cropped, REPEATED),
        *panel.constraints,
    ]
    screened: list[Games] = []
    borderline = None
    for attempt in range(SETTINGS.attempts):
        attempt_seed = derive_seed(seed, attempt)
        order = _order(model, request, demands, attempt_seed)
        proposer = proposer_for(FAMILY, order)
        goal = OutlineGoal(order, panel)
        search = Search(proposer, constraints, goal, SETTINGS, stream(attempt_seed, "sampling"))
        winner = search.run()
        if winner:
            played = winner.result.noting(winner.notes)
            # With no moves asked for, an easier level will do better than one on the limit.
            if demands.moves is not None or Fault(NEAR_AN_EDGE).note not in winner.notes:
                return played
            borderline = borderline or played
        screened += search.screened
        if not winner and demands.size and demands.symmetry:
            break  # the next search would be much the same
    if borderline:
        return borderline
    raise UnmetRequestError(_shortfall(order, screened, search.failures))


def _shortfall(order: OutlineOrder, screened: list[Games], failures: str) -> str:
    """Say why the search found no outline, and what to ask for instead."""
    demands, game = order.demands, order.game
    description = "{}x{} level".format(*order.size)
    if demands.symmetry not in (None, "unknown"):
        description += f" with {demands.symmetry} symmetry"
    remedy = "Try a larger size or less symmetry"
    if demands.keep is not None:
        description += " around the kept cells"
        remedy = "Free more cells"
    if not screened:
        return f"found no new {description} that is not a copy: {failures}. {remedy}."
    if demands.difficulty is not None:
        tried = range_text([played.difficulty for played in screened])
        return (
            f"found no new {description} with a difficulty of {demands.difficulty:g}; {tried}. "
            "Try another size, or change match3.game.move_limit."
        )
    medians = [float(np.median(lengths_of(played))) for played in screened]
    ends = [
        f"over {game.max_moves}" if end > game.max_moves else f"{end:.0f}"
        for end in (min(medians), max(medians))
    ]
    span = " to ".join(dict.fromkeys(ends))
    if demands.moves:
        asked = f"takes {demands.moves:g} moves"
    else:
        asked = f"is won within {game.move_limit} moves"
    advice = f"{remedy}, or other moves."
    return f"found no new {description} that {asked}; those tried take {span}. {advice}"
