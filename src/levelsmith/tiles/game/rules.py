"""Finding the judges of a game, and playing a level by them."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Literal

from levelsmith.core.base.errors import InputError
from levelsmith.core.extensions.registry import create
from levelsmith.judging.panel import Panel, panel_for
from levelsmith.judging.results import Solution
from levelsmith.maps.map import Map
from levelsmith.tiles.game.bridge import bridge_of
from levelsmith.tiles.game.description import Description, description_of
from levelsmith.tiles.game.judges.base import TileJudge
from levelsmith.tiles.game.level import Level
from levelsmith.tiles.game.players import arcs
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.players.platformer import Platformer
from levelsmith.tiles.game.tile_game import Game

FAMILY = "tiles"  # the family of the extensions that take this pipeline's levels

Agent = Literal["default", "arcs"]
Outcome = Solution  # the name under which releases have offered it


def rules_of(description: Description) -> TileJudge:
    """Return our judge of a game, which is the one that its movement names."""
    if description.movement is None:
        return TileJudge(description)
    judge: TileJudge = create("judge", FAMILY, description.movement.kind, description)
    return judge


def panel_of(description: Description, name: str | None, game: Game | None = None) -> Panel[Map]:
    """Return our judge of the game of this name, with whatever the user has chosen for it.

    With the `game` itself, an outside judge gets new levels in that game's format and art.
    """
    bridge = partial(bridge_of, description, game)
    return panel_for(FAMILY, name, description, rules_of(description), "solve", bridge)


def play(level: Level, description: Description, *, agent: Agent = "default") -> Solution | None:
    """Return how far the game's agent gets on a level, or None if there are no movement rules.

    The agent `arcs` is the corpus's own, which the papers' figures were measured with.
    """
    if agent not in ("default", "arcs"):
        raise InputError(f"unknown agent {agent!r}; use default or arcs")
    course = Course.of(level, description)
    if agent == "arcs":
        return arcs.play_as_papers(course.roles, description)
    return play_course(course)


def play_course(course: Course, is_hasty: bool = False) -> Solution | None:
    """Return how far our judge's player gets on a course, or None if its game has no rules."""
    judge = rules_of(course.description)
    return judge.run(course, hasty=is_hasty) if "solve" in judge.can else None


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
    player = Platformer(course)
    start = player.proof_start()
    if start is None:
        raise InputError("the level has nowhere to stand at its start")
    return [(frame[0], frame[1]) for frame in player.trace(start, keys)]
