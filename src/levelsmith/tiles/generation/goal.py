"""The goal of the search for a tile level, which adopts, plays and judges each candidate."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.core.levels.faults import Fault
from levelsmith.judging.panel import Panel
from levelsmith.judging.results import Games
from levelsmith.maps import copying
from levelsmith.maps.map import Map
from levelsmith.search.candidates import Candidate
from levelsmith.search.goals import Goal, Ruling, ruling_on
from levelsmith.search.targets import DifficultyTarget
from levelsmith.tiles.data.habits import span_of
from levelsmith.tiles.game.level import Level, Symbols
from levelsmith.tiles.game.level_maps import level_of, map_of
from levelsmith.tiles.game.players.cells import cells_in
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.reading.cells import with_known_rows
from levelsmith.tiles.game.reading.footprints import foot_of
from levelsmith.tiles.game.verdict import PlayedLevel, verdict_on
from levelsmith.tiles.generation.order import TileOrder

_TEXT_DIFFERS = "Its text cannot show all that its map holds, and may play otherwise; use the map."


class TileGoal(Goal[Map, PlayedLevel]):
    """A level that its game's judge finishes, at any difficulty that was asked for."""

    def __init__(
        self, order: TileOrder, panel: Panel[Map], screen: Panel[Map] | None = None
    ) -> None:
        self._order = order
        self._panel = panel
        self._asked = order.request.difficulty
        self.budget = panel.budget
        if self._asked is not None:
            settings = order.settings
            self.target = DifficultyTarget(
                self._asked, settings.near, settings.near_at_last, settings.errors
            )
            if screen and screen.can("play"):
                self.screen = TileGoal(order, screen)

    def adopt(self, level: Map) -> Map | Fault:
        """Return the map with its rows of text, or a fault if it has the wrong size.

        A map that has no art also gets the game's art, and the kept cells.
        """
        order = self._order
        width, height = order.size
        if level.shape != (height or level.shape[0], width or level.shape[1]):
            return Fault(
                f"it is {level.shape[1]}x{level.shape[0]}, which is not the size asked for"
            )
        if level.art is None:
            symbols = self._symbols_to_draw(level)
            if isinstance(symbols, Fault):
                return symbols
            level = self._in_the_games_art(level, symbols)
        return with_known_rows(level, order.game) if level.project else level

    def play(self, levels: Sequence[Map], games: int, seed: int) -> Sequence[Games]:
        """Play a heat. A level that a hasty search of the game's steps cannot win is lost."""
        panel = self._panel
        if not panel.is_stepped("play"):
            return panel.play_all(levels, games, seed)
        return [
            panel.play(level, games, seed)
            if solution.finished
            else Games(games, (0,), ends=solution.missed[:1] * games)
            for level, solution in zip(levels, panel.solve_all(levels, hasty=True), strict=True)
        ]

    def judge(self, candidate: Candidate, seed: int) -> Ruling[PlayedLevel]:
        if fault := self._fault_of_a_short_route(candidate.level):
            return Ruling(None, fault)
        played = self.verdict_on(candidate.level, seed)
        return ruling_on(played, played.outcome.progress if played.outcome else 0)

    def verdict_on(self, level: Map, seed: int) -> PlayedLevel:
        """Return the verdict on a map that has been adopted, with any asked difficulty."""
        description = self._order.game
        is_stepped = self._panel.is_stepped("solve")
        played = verdict_on(level_of(level, self._order.tile_game), self._panel, hasty=is_stepped)
        if self._asked is not None and (played.ok or not is_stepped):
            played = played.rated_by(self._panel, seed, self._asked)
        if level.project and played.ok:
            as_text = Course.of(Map.from_rows(level.rows), description)
            if not as_text.plays_like(Course.of(level, description)):
                return played.noting([_TEXT_DIFFERS])
        return played

    def _fault_of_a_short_route(self, level: Map) -> Fault | None:
        """Refuse a level that the game wins with hardly a step, which our player may not see."""
        order = self._order
        panel = self._panel
        if not panel.outside or "solve" not in panel.outside.can or order.is_drawn:
            return None
        solution = panel.solve(level, hasty=True)
        if not solution.finished or not solution.path:
            return None
        span = span_of(solution.path, level.shape)
        if span >= order.settings.least_span:
            return None
        return Fault("the game wins it by too short a route", solution.path[-1:], nearness=span)

    def _symbols_to_draw(self, level: Map) -> Symbols | Fault:
        """Return a symbol for each cell that the game has a tile for, with the kept cells."""
        order = self._order
        rows = level.rows or with_known_rows(level, order.game).rows
        if len(rows) != level.shape[0] or any(len(row) != level.shape[1] for row in rows):
            raise InputError(f"the variant {order.request.variant} made rows of unequal lengths")
        symbols = Level(rows).symbols
        known = order.tile_game.symbols
        if level.project:  # an object may lie over ground where the game never has it
            ground = with_known_rows(replace(level, objects=[], rows=()), order.game).symbols
            symbols = np.where(np.isin(symbols, known), symbols, ground)
        if order.sketch:
            symbols = np.where(order.sketch.pinned, order.sketch.symbols, symbols)
        is_unknown = ~np.isin(symbols, known)
        if is_unknown.any():
            reason = f"it has {str(symbols[is_unknown][0])!r}, which the game has no tile for"
            return Fault(reason, cells_in(is_unknown))
        return symbols

    def _in_the_games_art(self, level: Map, symbols: Symbols) -> Map:
        """Return the map drawn with the game's tiles, and with the kept cells put back."""
        order = self._order
        drawn = map_of(Level.from_symbols(symbols), order.tile_game)
        if level.project:  # its own tiles and objects stand, where nothing is kept
            drawn = replace(drawn, cells=dict(level.cells), objects=list(level.objects))
        if drawn.project and order.sketch:
            return self._with_kept_parts(drawn)
        return drawn

    def _with_kept_parts(self, level: Map) -> Map:
        """Return an editor's map with the designer's tiles and objects in the kept cells."""
        order = self._order
        game = order.tile_game
        assert order.sketch
        free = order.free_in(level.shape)
        last_cell = np.subtract(level.shape, 1)
        new_objects = []
        for map_object in level.objects:
            foot = np.clip(foot_of(map_object, game.art.shape[1]), 0, last_cell)
            if free[tuple(foot)]:
                new_objects.append(map_object)
        kept_objects = [*order.given.objects, *order.sketch.crossing]
        kept_cells = {cell: list(stack) for cell, stack in order.given.stacks.items()}
        objects = copying.linked(new_objects, game.link_slots, kept_objects)
        return replace(level, cells=level.cells | kept_cells, objects=objects)
