"""Playing a level by its game's description."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from levelsmith.core.errors import InputError
from levelsmith.tiles.game.description import Description, Role, description_of
from levelsmith.tiles.game.level import Level
from levelsmith.tiles.game.players import arcs
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.players.custom import play_by
from levelsmith.tiles.game.players.outcome import Outcome
from levelsmith.tiles.game.players.platformer import EFFORT, Platformer

Agent = Literal["default", "arcs"]


def play(level: Level, description: Description, *, agent: Agent = "default") -> Outcome | None:
    """The outcome of the agent's game on a level, or None if there are no movement rules.

    The agent `arcs` is the corpus's own, which the papers' figures were measured with.
    """
    if agent not in ("default", "arcs"):
        raise InputError(f"unknown agent {agent!r}; use default or arcs")
    course = Course.of(level, description)
    return (
        arcs.play_as_papers(course.roles, description) if agent == "arcs" else play_course(course)
    )


def play_course(course: Course, is_hasty: bool = False) -> Outcome | None:
    """A hasty player refuses sooner, and so refuses some levels that take great skill."""
    description = course.description
    if not (movement := description.movement):
        return None
    if movement.function:
        assert course.level
        return play_by(movement.function, course.level)
    if movement.kind == "platformer":
        return (
            Platformer(course, 0 if is_hasty else EFFORT).play()
            if movement.has_frames
            else arcs.play_arcs(course)
        )
    if movement.kind == "ladders":
        from levelsmith.tiles.game.players.ladders import gather  # SciPy is slow to import

        return gather(course, 2) if is_hasty else gather(course)
    if movement.openings or (description.has_role(Role.SPAWN) and description.has_role(Role.GOAL)):
        from levelsmith.tiles.game.players.dungeon import explore

        return explore(course)
    fault = course.fault_of_ends() if description.has_role(Role.SPAWN) else None
    return fault or arcs.visit_doors(course.roles)


def replay(
    level: Level, game: str | Path | Description, keys: Sequence[str]
) -> list[tuple[float, float]]:
    """Press keys in a platformer, and give the x and y of the player's feet, in tiles.

    Each frame's keys are some of the letters L, R, S (speed), J (jump), U and D. The first position
    is the start, and the last is where the player is after the last frame, or where it died.
    """
    course = Course.of(level, description_of(game))
    if not course.description.movement or not course.movement.has_frames:
        raise InputError("only a platformer with jump_height or engine has keys to replay")
    if (start := (player := Platformer(course)).proof_start()) is None:
        raise InputError("the level has nowhere to stand at its start")
    return [(frame[0], frame[1]) for frame in player.trace(start, keys)]
