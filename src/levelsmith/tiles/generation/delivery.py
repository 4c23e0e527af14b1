"""The functions that make tile levels for a request."""

import re
from collections.abc import Iterator, Mapping, Sequence

from levelsmith.core.base.errors import InputError, UnmetRequestError
from levelsmith.core.base.seeds import stream
from levelsmith.core.learning.training import using_threads
from levelsmith.core.levels.difficulty import range_text
from levelsmith.core.levels.faults import Fault
from levelsmith.core.levels.regions import Region
from levelsmith.core.levels.requests import Kept, each_level, kept_cells
from levelsmith.judging.panel import Panel
from levelsmith.judging.screening import Screening, screening_for
from levelsmith.maps.map import Map
from levelsmith.search.loop import Search
from levelsmith.search.proposer import proposer_for
from levelsmith.tiles.data.links import Links
from levelsmith.tiles.game.level_maps import map_of
from levelsmith.tiles.game.rules import FAMILY, panel_of, rules_of
from levelsmith.tiles.game.verdict import PlayedLevel
from levelsmith.tiles.generation.fit import level_like, require_difficulty
from levelsmith.tiles.generation.goal import TileGoal
from levelsmith.tiles.generation.level_constraints import level_constraints
from levelsmith.tiles.generation.order import TerrainOrder, TileOrder
from levelsmith.tiles.generation.request import Bounds, LevelRequest
from levelsmith.tiles.model.generator import Generator
from levelsmith.tiles.model.storage import Model


def generate(
    model: Model,
    n: int = 1,
    *,
    game: str | None = None,
    size: str | tuple[int, int] | None = None,
    width: int | None = None,
    height: int | None = None,
    count: str | Mapping[str, int | Bounds] | None = None,
    keep: Kept | None = None,
    region: str | Region | Sequence[Region] | None = None,
    seed: int = 0,
    raw: bool = False,
    difficulty: float | None = None,
    variant: str | None = None,
    like: str | None = None,
    needs: str | Sequence[str] | None = None,
    opens: str | Sequence[str] | None = None,
) -> list[PlayedLevel]:
    """Make `n` different levels that are whole, new, and finished by the game's player.

    `count` gives a kind's number, or its least and most. `keep` is a file in any of the game's
    formats, or rows or text with `?` in the cells to fill or, where `?` is a tile, `_`. With
    `region`, as a column, row, width and height, only that part of it is kept. With `raw`, each
    level is one sample, played only to report on it. `difficulty` is the share of attempts that
    the reference player loses, and is met to within 0.1. An installed `variant` proposes the levels
    in the model's place. `like` names one of the game's levels to take after, and `needs` names
    moves or kinds that a level cannot be finished without. `opens` names the edges at which a room
    of a joined world has its openings.

    Raises `UnmetRequestError`, which holds the levels found so far, if one cannot be found.
    """
    options = {
        "n": n,
        "game": game,
        "size": size,
        "width": width,
        "height": height,
        "seed": seed,
        "count": count,
        "region": region,
        "raw": raw,
        "difficulty": difficulty,
        "variant": variant,
        "like": like,
        "needs": needs,
        "opens": opens,
    }
    with kept_cells(keep, LevelRequest.read_kept) as cells:
        return list(deliver(model, LevelRequest.parse({**options, "keep": cells})))


def deliver(model: Model, request: LevelRequest) -> Iterator[PlayedLevel]:
    """Check a request, and return its levels one at a time."""
    order = order_for(model, request)
    panel = panel_of(order.game, order.tile_game.name, order.tile_game)
    screening = Screening() if request.raw else _screening(order, panel)
    constraints = [*level_constraints(order, panel), *panel.constraints]
    goal = TileGoal(order, panel, screening.panel)
    links = Links(order.tile_game)
    usual_proposer = model.generator(request.game).proposer
    if isinstance(order, TerrainOrder) and not (order.is_drawn or order.quotas):
        usual_proposer = rules_of(order.game).proposer or usual_proposer
    proposer_for(FAMILY, order, usual_proposer)  # refuses a bad request before any level is due

    def make(seed: int) -> PlayedLevel:
        proposer = proposer_for(FAMILY, order, usual_proposer)
        rng = stream(seed)
        with using_threads(1):
            if request.raw:
                level = goal.adopt(proposer.sample(rng))
                if isinstance(level, Fault):
                    raise UnmetRequestError(f"the raw level will not do, as {level.reason}")
                return goal.verdict_on(level, seed)
            search = Search(proposer, constraints, goal, order.settings, rng)
            found = search.run()
        if found is None:
            raise UnmetRequestError(_shortfall(search, order))
        order.delivered.add(found.result.level.rows)
        copied = links.copied_into(found.result.level)
        return found.result.noting([*found.notes, *screening.notes, *copied, *_needs_notes(order)])

    return each_level("tiles generate", request, make)


def _needs_notes(order: TileOrder) -> list[str]:
    needs = order.requirements.asked_needs if isinstance(order, TerrainOrder) else []
    return [
        f"Without {need.need}, {'our own player' if need.is_a_move else 'its judge'} finds no way."
        for need in needs
    ]


def _screening(order: TileOrder, panel: Panel[Map]) -> Screening:
    """Find how far our own player may stand in for an outside judge, and tell the order."""
    if not panel.outside:
        return Screening()
    game = order.tile_game
    levels = {name: map_of(game.level(name), game) for name in game.grids}
    screening = screening_for(panel, levels, rated=False)
    order.is_screened = not screening.disagreement
    if panel.is_stepped("play"):
        order.settings = order.settings.for_steps()
    if panel.outside.identity.hello.searches:
        order.settings = order.settings.for_slow_solving()
    if order.is_screened and order.request.difficulty is not None:
        return screening_for(panel, levels, rated=True)
    return screening


def order_for(model: Model, request: LevelRequest) -> TileOrder:
    """Check a request against a model, and return the kind of order that the model takes."""
    generator = model.generator(request.game)
    require_difficulty(request, generator.game, isinstance(generator, Generator))
    if isinstance(generator, Generator):
        if name := level_like(request, generator.game):
            generator = generator.taking_after(name)
        return TerrainOrder(model, request, generator)
    if request.like or request.needs or request.opens:
        raise InputError("only the default model takes --like, --needs and --opens")
    if request.variant:
        raise InputError("a variant stands on the default model; leave out the model's name")
    return TileOrder(model, request)


def _shortfall(search: Search[Map, PlayedLevel], order: TileOrder) -> str:
    """Return the message for a search that found no level, with a remedy."""
    asked = order.request.difficulty
    tried = [games.difficulty for games in search.screened]
    if asked is not None and tried:
        remedy = "another seed"
        if not min(tried) <= asked <= max(tried):
            remedy = "a larger size" if asked > max(tried) else "a smaller size"
        return f"found no level with a difficulty of {asked:g}; {range_text(tried)}. Try {remedy}."
    reason = "none was proposed"
    if search.best and search.best.fault:
        reason = search.best.fault.reason
    reason = re.sub(r"^(?=has |cannot )", "it ", reason)
    remedy = "Try another size or count, or add levels"
    if order.request.keep is not None:
        remedy = "Free more cells" if order.sketch else "Draw it with more room"
    elif reason.startswith("it breaks "):
        remedy = "Try another seed, or strike that invariant out in game.yaml and train again"
    return f"found no new level that is whole: in the best, {reason}. {remedy}."
