"""What a segment must keep to, and the last steps of the search for one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from levelsmith.blend.game.judges import panel_of
from levelsmith.blend.game.level import SIDE
from levelsmith.blend.game.verdict import PlayedLevel, rated, verify
from levelsmith.blend.generation.proposers import (
    MISSED_THE_MIX,
    OUTPUTS,
    SegmentOrder,
    require_weaver,
)
from levelsmith.blend.generation.settings import SEGMENTS
from levelsmith.blend.model.storage import Model
from levelsmith.core.levels.faults import Fault
from levelsmith.judging.constraint import Constraint
from levelsmith.judging.results import Games
from levelsmith.maps.map import Map
from levelsmith.search.candidates import Candidate
from levelsmith.search.constraints import COPIED
from levelsmith.search.goals import Goal, Ruling, ruling_on
from levelsmith.search.targets import DifficultyTarget
from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.game.level import Level, Numbers


class NewBlend(Constraint[Map]):
    """The constraint that a segment is in any mix that was asked, is not bare, and is no copy."""

    def __init__(self, order: SegmentOrder) -> None:
        self._order = order

    def test(self, level: Map) -> Fault | None:
        legend = self._order.game
        asked = self._order.shares
        grid = legend.grid_of(Level(level.rows))
        if asked is not None and np.abs(legend.shares(grid) - asked).max() > SEGMENTS.mix_tolerance:
            return Fault(MISSED_THE_MIX)
        if np.count_nonzero(grid) < SEGMENTS.fewest_tiles:
            return Fault("it is bare")
        return Fault(COPIED) if self._order.model.is_copy(grid) else None


class Finishable(Constraint[Map]):
    """The constraint that its main game's agent finishes a segment.

    This is found out before any art is chosen.
    """

    def __init__(self, order: SegmentOrder) -> None:
        self._legend = order.game
        self._must_be_rated = order.request.difficulty is not None

    def test(self, level: Map) -> Fault | None:
        panel = panel_of(self._legend, Level(level.rows))
        if self._must_be_rated and not panel.can("play"):
            return Fault("its main game has no reference player")
        solution = (
            panel.solve(level, hasty=panel.is_stepped("solve")) if panel.can("solve") else None
        )
        if solution is None or solution.finished:
            return None
        return Fault("it is not finished", solution.missed, stage=1, nearness=solution.progress)


class SegmentGoal(Goal[Map, PlayedLevel]):
    def __init__(self, order: SegmentOrder) -> None:
        self._order = order
        self._asked = order.request.difficulty
        self.budget = panel_of(order.game).budget
        if self._asked is not None:
            self.target = DifficultyTarget(self._asked, SEGMENTS.near)

    def adopt(self, level: Map) -> Map | Fault:
        has_known_symbols = set("".join(level.rows)) <= set(self._order.game.symbols)
        if level.shape != (SIDE, SIDE) or not has_known_symbols:
            return Fault(f"it is not {SIDE}x{SIDE} cells of the blend's symbols")
        return level

    def play(self, levels: Sequence[Map], games: int, seed: int) -> list[Games]:
        legend = self._order.game
        return [panel_of(legend, Level(level.rows)).play(level, games, seed) for level in levels]

    def judge(self, candidate: Candidate, seed: int) -> Ruling[PlayedLevel]:
        return ruling_on(self.verdict_on(candidate.level, seed))

    def verdict_on(self, level: Map, seed: int) -> PlayedLevel:
        model = self._order.model
        legend = self._order.game
        outputs = level.header.get(OUTPUTS)
        if outputs is None:
            weaver = require_weaver(model, "cannot draw the segments of a variant")
            outputs = weaver.outputs_of(legend.grid_of(Level(level.rows)))
        played = drawn_and_played(model, outputs)
        return played if self._asked is None else rated(played, legend, seed, self._asked)


def drawn_and_played(model: Model, outputs: Floats, like: Numbers | None = None) -> PlayedLevel:
    """Return the verdict on what the network said, in the art of any segments that it is `like`."""
    grid = model.classes_of(outputs[None])[0]
    embeddings = model.embeddings_of(outputs)
    tiles = model.tiles_of(grid, embeddings, like)
    if not model.network.on_symbols:
        # The directions that the network never sees come from the real tile, or new ones are noise.
        embeddings += model.corpus.embeddings[tiles] - model.embeddings_of(model.inputs[tiles])
    return replace(verify(model.legend.level_of(grid, tiles), model.legend), embeddings=embeddings)
