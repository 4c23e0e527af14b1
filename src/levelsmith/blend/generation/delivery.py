"""Blends to order: at random, in a chosen mix, or between two segments."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from levelsmith.blend.game.files import legend_beside, read_level
from levelsmith.blend.game.joint import JointGame
from levelsmith.blend.game.judges import FAMILY, panel_of
from levelsmith.blend.game.verdict import PlayedLevel
from levelsmith.blend.generation.goal import Finishable, NewBlend, SegmentGoal, drawn_and_played
from levelsmith.blend.generation.keeping import KeepsItsGames
from levelsmith.blend.generation.proposers import SegmentOrder, require_weaver
from levelsmith.blend.generation.request import LevelRequest, Mix, require_steps
from levelsmith.blend.generation.settings import SEGMENTS
from levelsmith.blend.model.storage import Model
from levelsmith.core.base.errors import InputError, UnmetRequestError
from levelsmith.core.base.seeds import stream
from levelsmith.core.levels.difficulty import range_text
from levelsmith.core.levels.faults import Fault
from levelsmith.core.levels.requests import each_level
from levelsmith.judging.constraint import Constraint
from levelsmith.maps.map import Map
from levelsmith.search.constraints import REPEATED, NotAmong
from levelsmith.search.loop import Search
from levelsmith.search.proposer import proposer_for
from levelsmith.tiles.game.level import Level, Numbers
from levelsmith.tiles.game.players.cells import Mask


def generate(
    model: Model,
    n: int = 1,
    *,
    mix: Mix | None = None,
    seed: int = 0,
    raw: bool = False,
    difficulty: float | None = None,
    variant: str | None = None,
) -> list[PlayedLevel]:
    """Make `n` different segments, each finished by the agent of its main game, and none a copy.

    `mix` gives each game's share of the non-empty tiles, to within 0.1. With none, each segment
    draws its own. With `raw`, each is one decode, and with no `mix`, of a random vector.
    `difficulty` is the share of attempts that the main game's reference player loses, within 0.1.
    An installed `variant` proposes the segments in the model's place.

    Raises `UnmetRequestError`, which holds the segments found so far, if one cannot be found.
    """
    asked = {"n": n, "mix": mix, "seed": seed, "raw": raw, "difficulty": difficulty}
    return list(deliver(model, LevelRequest.parse(asked | {"variant": variant})))


def deliver(model: Model, request: LevelRequest) -> Iterator[PlayedLevel]:
    """Check a request, and return its segments one at a time."""
    order = order_for(model, request)
    delivered: set[tuple[str, ...]] = set()

    def make(seed: int) -> PlayedLevel:
        played = _raw(order, seed) if request.raw else _find(order, delivered, seed)
        delivered.add(played.level.rows)
        return played

    return each_level("blend generate", request, make)


def order_for(model: Model, request: LevelRequest) -> SegmentOrder:
    return SegmentOrder(model, request, request.shares(model.legend))


def around(
    model: Model, grid: Numbers, kept: Mask, difficulty: float | None, seed: int
) -> PlayedLevel:
    """Return a new segment in the same mix, with the `kept` cells of this one."""
    require_weaver(model, "keeps no cells")
    shares = model.legend.shares(grid) if grid.any() else None
    request = LevelRequest(difficulty=difficulty)
    order = SegmentOrder(model, request, shares, np.where(kept, grid, -1))
    return _find(order, {model.legend.level_of(grid).rows}, seed)


def _raw(order: SegmentOrder, seed: int) -> PlayedLevel:
    goal = SegmentGoal(order)
    level = goal.adopt(proposer_for(FAMILY, order, order.model.proposer).sample(stream(seed)))
    if isinstance(level, Fault):
        raise UnmetRequestError(f"the raw segment will not do, as {level.reason}")
    return goal.verdict_on(level, seed)


def _find(order: SegmentOrder, delivered: set[tuple[str, ...]], seed: int) -> PlayedLevel:
    constraints: list[Constraint[Map]] = [
        NotAmong(delivered, lambda level: level.rows, REPEATED),
        NewBlend(order),
        *([KeepsItsGames(order.model.corpus)] if order.sketch is None else []),
        *panel_of(order.game).constraints,
        Finishable(order),
    ]
    proposer = proposer_for(FAMILY, order, order.model.proposer)
    search = Search(proposer, constraints, SegmentGoal(order), SEGMENTS, stream(seed))
    if found := search.run():
        return found.result.noting(found.notes)
    causes = search.failures
    if search.screened:
        causes += f"; {range_text([games.difficulty for games in search.screened])}"
    raise UnmetRequestError(
        f"found no segment to deliver; of those tried, {causes}. Try another mix."
    )


def between(
    model: Model,
    first: Level | Path | str,
    second: Level | Path | str,
    steps: int = 7,
    *,
    seed: int = 0,
) -> list[PlayedLevel]:
    """Return a strip of `steps` segments from `first` to `second`, both included.

    Each is played only to report on it. A path names a segment file, in the blend's symbols or in
    one game's own.
    """
    require_steps(steps)
    tiles = np.array([_tiles(model, segment) for segment in (first, second)])
    ends = model.encode(tiles)
    like = model.corpus.classes[tiles]
    latents = model.between(ends, steps, stream(seed, "between"))
    return [drawn_and_played(model, outputs, like) for outputs in model.outputs(latents)]


def _tiles(model: Model, segment: Level | Path | str) -> Numbers:
    """Return real tiles for a segment, or for the segment in a file."""
    if not isinstance(segment, Level):
        file_legend = legend_beside(Path(segment))
        if isinstance(file_legend, JointGame):
            raise InputError("is a whole level; give a segment", segment)
        if file_legend and file_legend.classes != model.legend.classes:
            raise InputError(
                f"blends {' and '.join(file_legend.games)}, and the model {model.corpus.name}",
                segment,
            )
        segment = read_level(segment, model.legend)
    return model.usual_tiles(segment)
