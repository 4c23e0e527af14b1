"""Our judge of Science Birds levels, and the panel that joins it with the user's choices."""

from dataclasses import dataclass

import numpy as np

from levelsmith.birds.game import rules
from levelsmith.birds.game.formats import BIRDS_FORMATS
from levelsmith.birds.game.level import Level
from levelsmith.birds.game.rating import NEVER, attempt
from levelsmith.birds.game.world import World
from levelsmith.core.extensions.registry import create
from levelsmith.core.files.writing import LevelFiles
from levelsmith.core.levels.faults import Fault
from levelsmith.judging.bridge import Bridge
from levelsmith.judging.judge import Judge
from levelsmith.judging.panel import Panel, panel_for
from levelsmith.judging.results import Games, Solution

FAMILY = "birds"  # of the extensions that take this pipeline's levels


@dataclass(frozen=True)
class Falls(Fault):
    """The fault of a level that does not stand. Its one cell is the piece that moves most."""


class PhysicsJudge(Judge[Level]):
    """The judge that uses our simulator.

    A level loads if it stands. The agent solves it with a steady aim, and plays it with a shaky
    one.
    """

    can = ("load", "solve", "play")

    def __init__(self, game: None = None) -> None:
        """There is one game, which has no parameters."""

    def load(self, level: Level) -> Fault | None:
        moved, piece = World(level).settle()
        if not piece or moved <= 1:
            return None
        reason = f"does not stand; the {piece.type} at x={piece.x:g}, y={piece.y:g} moves most"
        return Falls(reason, ((piece.x, piece.y),))

    def solve(self, level: Level, *, hasty: bool = False) -> Solution:
        """Have the agent play. The solution's `proof` is its `Outcome`, with the shots."""
        outcome = rules.play(level)
        reason = ""
        if not level.count("Pig"):
            reason = "stands, but has no pig"
        elif not level.birds:
            reason = "stands, but has no bird"
        elif not outcome.won:
            lost = f"the agent lost {outcome.attempts} times"
            reason = f"stands, but {lost}; pigs left {outcome.pigs_left}"
        return Solution((), reason=reason, progress=0.0 if reason else 1.0, proof=outcome)

    def play(self, level: Level, games: int, seed: int) -> Games:
        """Play a level that has a pig. Each game's `moves` are the birds that it took."""
        endings = [attempt(level, seed, number) for number in range(games)]
        survivors = tuple(place for birds, place in endings if birds == NEVER)
        birds_used = np.array([birds for birds, _ in endings])
        return Games(games, (games - len(survivors),), birds_used, survivors)


def panel_of() -> Panel[Level]:
    """Return our judge, with whatever the user has chosen for this pipeline."""
    ours = create("judge", FAMILY, "physics", None)
    return panel_for(FAMILY, None, None, ours, "solve", _bridge)


def _bridge() -> Bridge[Level]:
    def write(level: Level, format: str) -> LevelFiles:
        return BIRDS_FORMATS.named(format).write(level)

    return Bridge(write, BIRDS_FORMATS, BIRDS_FORMATS.default, has_cells=False)
