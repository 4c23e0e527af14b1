"""Generating whole levels that meet a request."""

from collections.abc import Iterator, Sequence

import numpy as np

from levelsmith.core.base.errors import UnmetRequestError
from levelsmith.core.base.seeds import derive_seed, stream
from levelsmith.core.levels.difficulty import range_text
from levelsmith.core.levels.requests import Kept, each_level, kept_cells
from levelsmith.judging.panel import Panel
from levelsmith.judging.screening import Screening, screening_for
from levelsmith.match3.data.corpus import WholeCorpus
from levelsmith.match3.game.faults import unplayable
from levelsmith.match3.game.level import WholeLevel
from levelsmith.match3.game.rules import FAMILY
from levelsmith.match3.game.verdict import PlayedWholeLevel
from levelsmith.match3.generation.constraints import AsAsked, CanBeWon, NewLevel
from levelsmith.match3.generation.demands import Demands, game_in
from levelsmith.match3.generation.goal import WholeGoal
from levelsmith.match3.generation.order import WholeOrder
from levelsmith.match3.generation.request import WholeRequest
from levelsmith.match3.generation.settings import FOR_A_DIFFICULTY, FOR_ANY_DIFFICULTY
from levelsmith.match3.model.storage import HasGames
from levelsmith.search.loop import Search
from levelsmith.search.proposer import proposer_for


def generate_whole(
    model: HasGames,
    game: str,
    n: int = 1,
    *,
    size: str | tuple[int, int] | None = None,
    symmetry: str | None = None,
    mechanics: str | Sequence[str] | None = None,
    move_limit: int | None = None,
    difficulty: float | None = None,
    player_difficulty: float | None = None,
    keep: Kept | None = None,
    seed: int = 0,
    raw: bool = False,
    variant: str | None = None,
    near_misses: float | None = None,
    skill: float | None = None,
) -> list[PlayedWholeLevel]:
    """Make `n` different whole levels of one of `model.games`, each played, and none a copy.

    `difficulty` is the share of games that the default bot loses, and is met to within 0.05.
    `keep` is a level or an outline with `?` in the cells to fill: a file, or its text. With `raw`,
    each level is one decode, and may not be `ok`. An installed `variant` proposes the levels in
    the model's place. `near_misses` and `skill` are the least of each, as `check` gives them.

    Raises `UnmetRequestError`, which holds the levels found so far, if one cannot be found.
    """
    options: dict[str, object] = {"game": game, "n": n, "seed": seed, "raw": raw}
    options |= {"size": size, "symmetry": symmetry, "mechanics": mechanics}
    options |= {"move_limit": move_limit, "variant": variant}
    options |= {"difficulty": difficulty, "player_difficulty": player_difficulty}
    options |= {"near_misses": near_misses, "skill": skill}
    with kept_cells(keep, WholeRequest.read_kept) as cells:
        return list(deliver_whole(model, WholeRequest.parse(options | {"keep": cells})))


def deliver_whole(model: HasGames, request: WholeRequest) -> Iterator[PlayedWholeLevel]:
    """Check a request, and return its levels one at a time."""
    designer = game_in(model.games, request.game or "")
    demands = Demands.of(request, designer.corpus)
    panel = designer.corpus.panel()
    screening = Screening() if request.raw else _screening(designer.corpus, panel)
    settings = FOR_ANY_DIFFICULTY if demands.difficulty is None else FOR_A_DIFFICULTY
    delivered: list[WholeLevel] = []

    def make(seed: int) -> PlayedWholeLevel:
        rng = stream(seed, "composing")
        order = _order(model, request, demands, rng)
        proposer = proposer_for(FAMILY, order)
        goal = WholeGoal(order, panel, settings, screening.panel)
        if request.raw:
            return goal.verdict_on(goal.adopt(proposer.sample(rng)), derive_seed(seed, "verdict"))
        constraints = [
            AsAsked(order),
            CanBeWon(is_screened=not screening.disagreement),
            NewLevel(order, delivered, settings),
            *panel.constraints,
        ]
        search = Search(proposer, constraints, goal, settings, rng)
        winner = search.run()
        if winner is None:
            raise UnmetRequestError(_shortfall(search, order))
        delivered.append(winner.result.level)
        return winner.result.noting([*winner.notes, *screening.notes])

    return each_level("match3 generate", request, make)


def _screening(corpus: WholeCorpus, panel: Panel[WholeLevel]) -> Screening:
    """Compare our simulator with an outside judge. It cannot agree on a kind that it lacks."""
    levels = {entry.name: entry.level for entry in corpus.entries}
    beyond_us = {name: level for name, level in levels.items() if unplayable(level)}
    return screening_for(panel, beyond_us or levels, rated=True)


def order_for(model: HasGames, request: WholeRequest) -> WholeOrder:
    demands = Demands.of(request, game_in(model.games, request.game or "").corpus)
    return _order(model, request, demands, stream(request.seed, "composing"))


def _order(
    model: HasGames, request: WholeRequest, demands: Demands, rng: np.random.Generator
) -> WholeOrder:
    designer = game_in(model.games, request.game or "")
    aim = designer.usual_difficulty(rng) if demands.difficulty is None else demands.difficulty
    return WholeOrder(model, request, designer, demands, aim)


def _shortfall(search: Search[WholeLevel, PlayedWholeLevel], order: WholeOrder) -> str:
    """Say why the search found no level, and what to ask for instead."""
    demands = order.demands
    tried = [games.difficulty for games in search.screened]
    remedy = "Free more cells" if demands.brief.sketch else "Try a larger size or other mechanics"
    if demands.near_misses or demands.skill:
        return f"found no new {demands}: {search.failures}. Ask for less, or for fewer moves."
    if not tried:
        return f"found no {demands} that is whole and not a copy: {search.failures}. {remedy}."
    if demands.move_limit and not min(tried) <= order.aim <= max(tried):
        remedy += f", or {'more' if order.aim < min(tried) else 'fewer'} moves"
    others = f", but {search.failures}" if min(tried) <= order.aim <= max(tried) else ""
    wanted = "plays well" if demands.difficulty is None else f"has a difficulty of {order.aim:g}"
    return f"found no new {demands} that {wanted}; {range_text(tried)}{others}. {remedy}."
