"""Let level files stand, have the agent play them, and say which pass."""

from dataclasses import asdict, dataclass
from functools import partial

from levelsmith.birds.game import rules
from levelsmith.birds.game.level import Level
from levelsmith.birds.game.reading import SUFFIXES, read_level
from levelsmith.birds.game.rules import Outcome
from levelsmith.birds.game.world import World
from levelsmith.core.files import Paths, as_paths, read_each
from levelsmith.core.parallel import map_with_progress
from levelsmith.core.results import Checked

_WORTH_PROCESSES = 16  # levels; fewer are done before a process has started


@dataclass(frozen=True)
class PlayedLevel:
    level: Level
    stable: bool
    outcome: Outcome | None  # none if it was not played
    reason: str  # why it is not ok; empty if it is

    @property
    def ok(self) -> bool:
        return not self.reason

    @property
    def figures(self) -> dict[str, object]:
        counts = {name: self.level.count(tag) for name, tag in _COUNTED.items()}
        played = asdict(self.outcome) if self.outcome else {}
        own = {"birds": len(self.level.birds), "reason": self.reason or None}
        return {"stable": self.stable, **counts, **own, **played}

    @property
    def summary(self) -> str:
        level, played = self.level, self.outcome
        held = ", ".join(f"{name} {level.count(tag)}" for name, tag in _COUNTED.items())
        if self.reason or not played:
            return f"{held}: {self.reason or 'stands'}"
        birds = f"{len(played.shots)} of {len(level.birds)} birds"
        return f"{held}: stands, won with {birds}, blocks left {played.blocks_left}"


_COUNTED = {"blocks": "Block", "pigs": "Pig", "tnt": "TNT"}


def judge_level(level: Level, play: bool = True) -> PlayedLevel:
    moved, piece = World(level).settle()
    if piece and moved > 1:
        reason = f"does not stand; the {piece.type} at x={piece.x:g}, y={piece.y:g} moves most"
        return PlayedLevel(level, False, None, reason)
    if not play:
        return PlayedLevel(level, True, None, "")
    outcome, reason = rules.play(level), ""
    if not level.count("Pig") or not level.birds:
        reason = f"stands, but has no {'bird' if level.count('Pig') else 'pig'}"
    elif not outcome.won:
        reason = (
            f"stands, but the agent lost {outcome.attempts} times; pigs left {outcome.pigs_left}"
        )
    return PlayedLevel(level, True, outcome, reason)


def check(paths: Paths, *, play: bool = True) -> Checked[PlayedLevel]:
    """Judge files, or folders of them. A file that cannot be read hides no other."""
    levels, errors = read_each(as_paths(paths), SUFFIXES, read_level)
    judge, found = partial(judge_level, play=play), list(levels.values())
    if len(found) > _WORTH_PROCESSES:
        verdicts = map_with_progress("birds check", judge, found, 32, holds_gil=True)
    else:
        verdicts = list(map(judge, found))
    return Checked(dict(zip(levels, verdicts, strict=True)), tuple(errors))
