"""The verdict on a level: whether its game's player finishes it."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar, Self

from levelsmith.core.levels.difficulty import Place, Rating, miss_text
from levelsmith.core.levels.results import Judged
from levelsmith.judging.panel import Panel
from levelsmith.judging.results import Solution
from levelsmith.maps.map import Map
from levelsmith.tiles.game import RULES_VERSION
from levelsmith.tiles.game.description import Description, description_of
from levelsmith.tiles.game.level import Level
from levelsmith.tiles.game.players.cells import place_text
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.rules import Agent, panel_of, play, rules_of

ATTEMPTS = 1000  # games that the reference player plays to measure a level's difficulty
TOLERANCE = 0.1  # how far the measured difficulty may lie from the one asked for

_NO_PATH = "It is not rated, as the game's function returns no path."
_NO_RULES = "not played, as the game has no movement rules; see `levelsmith judge new`"


@dataclass(frozen=True)
class PlayedLevel(Judged):
    """A level and the `outcome` of the agent's game. With no movement rules, `ok` is None."""

    level: Level
    outcome: Solution | None  # none if the game has no movement rules
    guessed: bool = field(default=False, kw_only=True)  # the rules were guessed from the levels
    rating: Rating | None = field(default=None, kw_only=True)  # if a rating was asked for
    miss: str = field(default="", kw_only=True)  # how the rating falls short of a request
    doubt: str = field(default="", kw_only=True)  # why it was not played, in a game that has rules

    rules_version: ClassVar[int] = RULES_VERSION

    @property
    def played(self) -> bool:
        return self.outcome is not None

    @property
    def ok(self) -> bool | None:
        if self.reason and (self.refusal or not self.doubt):
            return False
        return True if self.played else None

    @property
    def reason(self) -> str:
        if self.refusal:
            return self.refusal.reason
        return (self.outcome.reason if self.outcome else self.doubt) or self.miss

    @property
    def difficulty(self) -> float | None:
        return self.rating.difficulty if self.rating else None

    @property
    def faults(self) -> tuple[Place, ...]:
        if self.refusal:
            return tuple(self.refusal.cells)
        return self.outcome.missed if self.outcome else ()

    def replay(self) -> dict[str, Any]:
        """Return the agent's game, in which each frame is its row and column.

        A platformer's `bodies` hold, for each of its `keys`, the x and y of the player's feet and
        then of each enemy's, in tiles.
        """
        solution = self.outcome
        if solution is None:
            return {"frames": []}
        return {
            "frames": list(solution.path),
            "keys": list(solution.keys),
            "bodies": solution.tracer(),
        }

    @property
    def figures(self) -> dict[str, object]:
        figures: dict[str, object] = {"size": self._size, "played": self.played}
        solution = self.outcome
        if solution is None:
            return figures
        return figures | {
            "steps": len(solution.path),
            "reason": self.reason or None,
            "stuck": [list(cell) for cell in self.faults],
            "out_of_reach": [list(cell) for cell in solution.out_of_reach],
            "traps": [list(cell) for cell in solution.traps],
            "gave_up": solution.gave_up,
            "guessed": self.guessed,
            "keys": list(solution.keys),
        }

    @property
    def summary(self) -> str:
        solution = self.outcome
        if self.doubt and not self.refusal:
            return f"{self._size}, not played: {self.doubt}"
        if solution is None:
            return f"{self._size}, {self.reason or _NO_RULES}"
        text = self.reason or f"finished in {len(solution.path)} steps"
        if self.guessed:
            text += ", by guessed rules"
        if pickups := solution.out_of_reach:
            text += f"; pickups out of reach: {len(pickups)}, first at {place_text(pickups[0])}"
        if solution.traps:
            text += f"; a trap at {place_text(solution.traps[0])}"
        return f"{self._size}, {text}"

    @property
    def _size(self) -> str:
        return "{}x{}".format(*self.level.size)

    def rated(self, course: Course, seed: int, asked: float | None = None) -> Self:
        """Return the verdict with our own judge's difficulty, which must be near any `asked`."""
        judge = rules_of(course.description)
        if self.outcome is None or not judge.can_rate(self.outcome):
            return self
        return self._with_rating(judge.rate(course, self.outcome, ATTEMPTS, seed).rating, asked)

    def rated_by(self, panel: Panel[Map], seed: int, asked: float | None = None) -> Self:
        """Return the verdict with its difficulty, if the game has a reference player."""
        if not panel.can("play") or self.doubt:
            return self
        is_pathless = self.outcome and self.outcome.finished and not self.outcome.path
        if is_pathless and asked is None and not panel.does_chosen_rate:
            return self.noting([_NO_PATH])
        rating = panel.play(self.level.map, panel.attempts(ATTEMPTS), seed).rating
        return self._with_rating(rating, asked).noting(panel.rating_notes)

    def _with_rating(self, rating: Rating, asked: float | None) -> Self:
        return replace(self, rating=rating, miss=miss_text(rating.difficulty, asked, TOLERANCE))


def verdict_on(level: Level, panel: Panel[Map], *, hasty: bool = False) -> PlayedLevel:
    """Return the verdict of a game's panel of judges and constraints on a level."""
    if level.source is not level.map:  # so that a judge can tell when it meets the map again
        level = replace(level, source=level.map)
    review = panel.review(level.map)
    solution = panel.solve(level.map, hasty=hasty) if panel.can("solve") else None
    played = PlayedLevel(level, None, guessed=review["judged_by"] == "guess", **review)
    return _with_solution(played, solution)


def _with_solution(played: PlayedLevel, solution: Solution | None) -> PlayedLevel:
    if solution is None:
        return played
    if solution.unplayed:
        return replace(played, doubt=solution.reason, judged_by=None, guessed=False)
    return replace(played, outcome=solution).noting(solution.notes)


def verify(
    level: Level, game: str | Path | Description, *, agent: Agent = "default"
) -> PlayedLevel:
    """Play a level that is in memory, and give the verdict that `check` would give its file."""
    description = description_of(game)
    if agent == "default":
        return verdict_on(level, panel_of(description, game if isinstance(game, str) else None))
    solution = play(level, description, agent=agent)
    basis = rules_of(description).judged_by if solution else None
    played = PlayedLevel(level, None, guessed=description.guessed, judged_by=basis)
    return _with_solution(played, solution)
