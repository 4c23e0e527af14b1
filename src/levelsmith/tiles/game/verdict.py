"""The verdict on a level: whether its game's agent finishes it."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar, Self

from levelsmith.core.difficulty import Rating, miss_text
from levelsmith.core.results import Place
from levelsmith.tiles.game import RULES_VERSION
from levelsmith.tiles.game.description import (
    Description,
    description_of,
)
from levelsmith.tiles.game.level import Level
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.players.outcome import Outcome, place_text
from levelsmith.tiles.game.rules import Agent, play


@dataclass(frozen=True)
class PlayedLevel:
    """A level and the `outcome` of the agent's game. With no movement rules, `ok` is None."""

    level: Level
    outcome: Outcome | None  # none if the game has no movement rules
    guessed: bool = field(default=False, kw_only=True)  # those were worked out from its levels
    rating: Rating | None = field(default=None, kw_only=True)  # if that was asked for
    miss: str = field(default="", kw_only=True)  # how that falls short of a request

    rules_version: ClassVar[int] = RULES_VERSION

    @property
    def played(self) -> bool:
        return self.outcome is not None

    @property
    def reason(self) -> str:
        return (self.outcome.reason if self.outcome else "") or self.miss

    @property
    def difficulty(self) -> float | None:
        return self.rating.difficulty if self.rating else None

    @property
    def faults(self) -> tuple[Place, ...]:
        return self.outcome.missed if self.outcome else ()

    def replay(self) -> dict[str, Any]:
        """Each frame is the agent's row and column. A platformer's `bodies` hold, for each of its
        `keys`, the x and y of the player's feet and then of each enemy's, in tiles."""
        if not (outcome := self.outcome):
            return {"frames": []}
        return {
            "frames": list(outcome.path),
            "keys": list(outcome.keys),
            "bodies": outcome.tracer(),
        }

    @property
    def ok(self) -> bool | None:
        return not self.reason if self.outcome else None

    @property
    def figures(self) -> dict[str, object]:
        own: dict[str, object] = {"size": "{}x{}".format(*self.level.size), "played": self.played}
        if self.outcome is None:
            return own
        outcome = self.outcome
        own |= {"steps": len(outcome.path), "reason": self.reason or None}
        marks = {
            "stuck": outcome.missed,
            "out_of_reach": outcome.out_of_reach,
            "traps": outcome.traps,
        }
        proof = {"gave_up": outcome.gave_up, "guessed": self.guessed, "keys": list(outcome.keys)}
        return own | {name: list(map(list, cells)) for name, cells in marks.items()} | proof

    @property
    def summary(self) -> str:
        if self.outcome is None:
            verdict = "not played, as the game has no movement rules"
        else:
            verdict = self.reason or f"finished in {len(self.outcome.path)} steps"
            verdict += ", by guessed rules" * self.guessed
            if pickups := self.outcome.out_of_reach:
                verdict += (
                    f"; pickups out of reach: {len(pickups)}, first at {place_text(pickups[0])}"
                )
            verdict += "".join(f"; a trap at {place_text(one)}" for one in self.outcome.traps[:1])
        return "{}x{}, {}".format(*self.level.size, verdict)

    def rated(self, course: Course, seed: int, asked: float | None = None) -> Self:
        """With its difficulty, which must be near any that was `asked`."""
        from levelsmith.tiles.game.rating import TOLERANCE, rate  # SciPy is slow to import

        rating = rate(course, self.outcome, seed)
        return replace(
            self,
            rating=rating,
            miss=miss_text(rating.difficulty, asked, TOLERANCE) if rating else "",
        )


def verify(
    level: Level, game: str | Path | Description, *, agent: Agent = "default"
) -> PlayedLevel:
    """Play a level that is in memory, and give the verdict that `check` would give its file."""
    description = description_of(game)
    return PlayedLevel(level, play(level, description, agent=agent), guessed=description.guessed)
