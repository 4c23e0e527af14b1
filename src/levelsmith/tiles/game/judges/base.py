"""What our judges of tile games share, and all that the generator may ask of one."""

from collections.abc import Collection
from dataclasses import replace
from typing import ClassVar

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.core.base.seeds import stream
from levelsmith.core.levels.traits import SKILLS, odds_of_losing
from levelsmith.judging.judge import Attempt, Judge
from levelsmith.judging.results import Games, Solution
from levelsmith.maps.map import Map
from levelsmith.tiles.game.description import Description, Role
from levelsmith.tiles.game.players.cells import Cell, Mask, cells_in
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.players.key_search import FAR, distances_to

_OTHER_GAMES = 300


class TileJudge(Judge[Map]):
    """A judge that follows the rules of a description.

    This class itself serves a game that has no rules, and has no abilities. A subclass plays a
    `Course`, which is what the cells of a map are to its player.
    """

    can: Collection[str] = ()
    kind: ClassVar[str | None] = None  # the kind of movement that it plays

    knows_reach: ClassVar[bool] = False  # it can tell where a level's player gets to
    jumps: ClassVar[bool] = False  # its player runs and jumps
    tours_goals: ClassVar[bool] = False  # its player gathers every goal on one round
    needs_one_goal: ClassVar[bool] = False  # to touch any of a level's goals wins it
    proposer: ClassVar[str | None] = None  # that makes its levels, if the usual one is too weak
    frames_a_second: ClassVar[float] = 12.0  # the rate at which its games are shown

    def __init__(self, description: Description) -> None:
        if self.kind != (description.movement and description.movement.kind):
            raise InputError(f"the judge {self.kind} needs a game whose movement is of that kind")
        self.description = description
        self.judged_by = "guess" if description.guessed else "rules"
        # The level that was solved last, so that `play` need not solve it again.
        self._latest: tuple[Map, Course, Solution] | None = None

    @property
    def runs_end_to_end(self) -> bool:
        """Whether a level is played from its one end to the other, and marks neither."""
        return False

    @property
    def summary(self) -> str:
        """The rules in a few words."""
        return "no rules"

    def solve(self, level: Map, *, hasty: bool = False) -> Solution:
        if hasty:
            return self.run(Course.of(level, self.description), hasty=True)
        return self._solved(level)[1]

    def play(self, level: Map, games: int, seed: int) -> Games:
        return self.rate(*self._solved(level), games, seed)

    def step(self, level: Map, seed: int) -> Attempt:
        course = Course.of(level, self.description)
        return self.attempt(course, self.run(course, hasty=True))

    def run(self, course: Course, *, hasty: bool = False) -> Solution:
        """Let the perfect player look for a way. A hasty one misses some that take great skill."""
        raise NotImplementedError

    def can_rate(self, solution: Solution) -> bool:
        """Tell whether the reference player has what it needs from a level's solution."""
        return "play" in self.can

    def rate(self, course: Course, solution: Solution, games: int, seed: int) -> Games:
        """Let the reference player try. What the perfect player cannot finish is always lost."""
        if not solution.finished:
            return Games(games, (0,), ends=solution.path[-1:] * games)
        ends = self._losses(course, solution, games, stream(seed, "attempts"), 1)
        return Games(games, (games - len(ends),), ends=tuple(ends))

    def other_players(
        self, course: Course, solution: Solution, rng: np.random.Generator
    ) -> dict[str, float]:
        """Return the figures of a weaker and a stronger player than the reference one."""
        figures = {}
        for name, skill in SKILLS.items() if solution.finished else ():
            lost = len(self._losses(course, solution, _OTHER_GAMES, rng, skill))
            figures[f"{name} losses"] = odds_of_losing(lost / _OTHER_GAMES, _OTHER_GAMES)
        return figures

    def attempt(self, course: Course, solution: Solution) -> Attempt:
        """Begin a game where the solution does."""
        if not solution.path:
            raise InputError(f"it cannot be played, as it {solution.reason}")
        return self._attempt(course, solution)

    def reach(self, course: Course, start: Cell) -> Mask:
        """Return the cells that the player can touch, with no enemy about."""
        return walk_from(start, ~course.walls & ~course.where(Role.PIT | Role.DEADLY))

    def floor(self, course: Course) -> Mask | None:
        """Return the places to stand, or None where the player can stand anywhere."""
        return None

    def unmarked_start(self, course: Course) -> Cell | None:
        """Return where the player begins in a level that marks no start, if that follows."""
        return None

    def way_to(self, course: Course, start: Cell, places: Mask) -> Cell | None:
        """Return one of the `places` that the player can get to and stand on, if there is any."""
        reached = cells_in(places & self.reach(course, start))
        return reached[-1] if reached else None

    def unused_floor(self, course: Course, reach: Mask) -> tuple[Mask, float]:
        """Return the places to stand that are out of reach, and the share that is in reach."""
        floor = self.floor(course)
        floor = reach if floor is None else floor
        return floor & ~reach, float((floor & reach).sum() / max(1, int(floor.sum())))

    def _losses(
        self, course: Course, solution: Solution, games: int, rng: np.random.Generator, skill: float
    ) -> list[Cell]:
        """Play the reference player's games, and return the cell where each lost one ended.

        Twice the `skill` halves its errors, or doubles its patience.
        """
        raise NotImplementedError

    def _attempt(self, course: Course, solution: Solution) -> Attempt:
        raise NotImplementedError

    def _solved(self, level: Map) -> tuple[Course, Solution]:
        latest = self._latest
        if latest is None or latest[0] is not level:
            course = Course.of(level, self.description)
            latest = self._latest = level, course, replace(self.run(course), notes=course.notes)
        return latest[1], latest[2]


def walk_from(start: Cell, is_open: Mask) -> Mask:
    """Return the open cells that steps up, down, left and right lead to."""
    sources = np.zeros_like(is_open)
    sources[start] = True
    return np.asarray(distances_to(sources, is_open, False) < FAR)
