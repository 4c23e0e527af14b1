"""Our judges of blends, and the panel that each sits on."""

import json
from collections.abc import Collection
from functools import partial

from levelsmith.blend.game.joint import JointGame
from levelsmith.blend.game.level import Legend
from levelsmith.blend.game.rules import NO_RULES, course_of, has_agent, main_game
from levelsmith.core.base.errors import InputError
from levelsmith.core.extensions.registry import create
from levelsmith.core.files.writing import LevelFiles
from levelsmith.judging.bridge import Bridge
from levelsmith.judging.judge import Attempt, Judge
from levelsmith.judging.panel import Panel, panel_for
from levelsmith.judging.results import Games, Solution
from levelsmith.maps.formats import GRID_FORMATS, files_of
from levelsmith.maps.map import Map
from levelsmith.tiles.game.description import Description
from levelsmith.tiles.game.judges.base import TileJudge
from levelsmith.tiles.game.level import Level, Numbers
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.rules import rules_of

FAMILY = "blend"  # of the extensions that take this pipeline's maps


class SegmentJudge(Judge[Map]):
    """The judge that plays a segment with its main game's player, for verdicts and for play."""

    can: Collection[str] = ("solve", "play", "step")

    def __init__(self, legend: Legend) -> None:
        self._legend = legend

    def solve(self, level: Map, *, hasty: bool = False) -> Solution:
        course = course_of(self._grid(level), self._legend)
        if isinstance(course, Solution):
            return course
        return rules_of(course.description).run(course, hasty=True)  # as so small a level allows

    def play(self, level: Map, games: int, seed: int) -> Games:
        solution = self.solve(level)
        if not solution.finished and solution.reason != NO_RULES:
            return Games(games, (0,), ends=solution.path[-1:] * games)
        course = self._course(level)
        return rules_of(course.description).rate(course, solution, games, seed)

    def step(self, level: Map, seed: int) -> Attempt:
        course = self._course(level)
        return rules_of(course.description).attempt(course, self.solve(level))

    def _grid(self, level: Map) -> Numbers:
        return self._legend.grid_of(Level(level.rows))

    def _course(self, level: Map) -> Course:
        course = course_of(self._grid(level), self._legend)
        if isinstance(course, Solution):
            raise InputError(f"it cannot be played: {course.reason}")
        return course


class JointJudge(SegmentJudge):
    """The judge that plays a whole level with one player, who has the moves of all its games."""

    def __init__(self, legend: Legend) -> None:
        if not isinstance(legend, JointGame):
            raise InputError("the judge joint plays only whole levels")
        super().__init__(legend)
        self._game = legend

    def solve(self, level: Map, *, hasty: bool = False) -> Solution:
        course = Course(self._game.roles[self._grid(level)], self._game.description)
        return rules_of(course.description).run(course, hasty=hasty)

    def _course(self, level: Map) -> Course:
        return self._game.course(self._game.roles[self._grid(level)])


def panel_of(legend: Legend, level: Level | None = None) -> Panel[Map]:
    """Return our judge, with whatever the user has chosen for this pipeline.

    Which rules play a segment depends on its main game, so the `level` is given where it is known.
    """
    is_whole = isinstance(legend, JointGame)
    ours: Judge[Map] = create("judge", FAMILY, "joint" if is_whole else "segments", legend)
    games = [legend.games[name] for name in legend.through] if isinstance(legend, JointGame) else []
    if level and not is_whole:
        games = [legend.games[main_game(legend.grid_of(level), legend)]]
        if not has_agent(games[0]):
            ours = TileJudge(Description())
    if any(game.guessed for game in games):
        ours.judged_by = "guess"
    return panel_for(FAMILY, None, legend, ours, "solve", partial(_bridge_of, legend))


def _bridge_of(legend: Legend) -> Bridge[Map]:
    def write(level: Map, format: str) -> LevelFiles:
        """Return a level's file, with the legend beside it that says what its symbols are."""
        entries = zip(legend.symbols, legend.entries, strict=True)
        files = files_of(
            Level(level.rows), {symbol: entry.name for symbol, entry in entries}, format
        )
        return files.named("level", {".json": json.dumps(legend.stored)})

    return Bridge(write, GRID_FORMATS, GRID_FORMATS.default)
