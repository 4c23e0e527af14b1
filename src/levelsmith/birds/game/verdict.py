"""The verdict on a level: whether it stands, and whether the agent wins it."""

from dataclasses import asdict, dataclass, field, replace
from statistics import fmean
from typing import Any, ClassVar

from levelsmith.birds.game import RULES_VERSION
from levelsmith.birds.game.judge import Falls, panel_of
from levelsmith.birds.game.level import Level
from levelsmith.birds.game.rating import ATTEMPTS, NEVER, attempt
from levelsmith.birds.game.replays import film
from levelsmith.birds.game.rules import Outcome
from levelsmith.birds.game.world import stands
from levelsmith.core.levels.difficulty import Rating
from levelsmith.core.levels.results import Judged, Place
from levelsmith.core.levels.traits import SKILLS, Traits, counts_of, odds_of_losing, traits_of


@dataclass(frozen=True)
class PlayedLevel(Judged):
    """A level, whether it is `stable`, and the `outcome` of the agent's game on it."""

    level: Level
    stable: bool
    outcome: Outcome | None  # none if it was not played
    reason: str  # why it is not ok; empty if it is
    faults: tuple[Place, ...] = ()  # the centre of the piece that moves most, if the level falls
    rating: Rating | None = None  # of the agent with a shaky aim, if that was asked for
    is_robust: bool = False  # the outcome's shots were shown to win with noise in the aim
    # This is the vector that the level was decoded from.
    latent: tuple[float, ...] = field(default=(), compare=False, repr=False)

    played: ClassVar[bool] = True  # standing is part of the game, so every level has a verdict
    rules_version: ClassVar[int] = RULES_VERSION

    @property
    def ok(self) -> bool:
        return not self.reason

    @property
    def difficulty(self) -> float | None:
        return self.rating.difficulty if self.rating else None

    def replay(self) -> dict[str, Any]:
        return film(self.level, self.outcome.shots if self.outcome else ())

    @property
    def figures(self) -> dict[str, object]:
        counts = {name: self.level.count(tag) for name, tag in _COUNTED.items()}
        outcome = asdict(self.outcome) if self.outcome else {}
        verdict = {
            "birds": len(self.level.birds),
            "reason": self.reason or None,
            "robust": self.is_robust,
        }
        return {"stable": self.stable, **counts, **verdict, **outcome}

    @property
    def summary(self) -> str:
        level, outcome = self.level, self.outcome
        contents = ", ".join(f"{name} {level.count(tag)}" for name, tag in _COUNTED.items())
        if self.reason or not outcome:
            return f"{contents}: {self.reason or 'stands'}"
        birds = f"{len(level.birds) - outcome.birds_left} of {len(level.birds)} birds"
        return f"{contents}: stands, won with {birds}, blocks left {outcome.blocks_left}"


_OTHER_ATTEMPTS = 30  # of each agent but the reference player
_COUNTED = {"blocks": "Block", "pigs": "Pig", "tnt": "TNT"}


def verify(level: Level, *, play: bool = True) -> PlayedLevel:
    """Judge a level that is in memory, and give the verdict that `check` would give its file."""
    panel = panel_of()
    review = panel.review(level, will_play=play)
    refusal = review["refusal"]
    if refusal:
        is_stable = not isinstance(refusal, Falls) and stands(level)
        return PlayedLevel(level, is_stable, None, refusal.reason, tuple(refusal.cells), **review)
    if not play:
        return PlayedLevel(level, True, None, "", **review)
    solution = panel.solve(level)
    outcome = solution.proof if isinstance(solution.proof, Outcome) else None
    is_stable = not panel.does_chosen_play or stands(level)
    return PlayedLevel(level, is_stable, outcome, solution.reason, **review)


def rated(played: PlayedLevel, seed: int, attempts: int = ATTEMPTS) -> PlayedLevel:
    """Return the verdict with its difficulty. A level that falls or has no pig gets none."""
    panel = panel_of()
    does_stand = played.stable or (panel.does_chosen_play and not played.refusal)
    if not does_stand or not played.level.count("Pig"):
        return played
    rating = panel.play(played.level, attempts, seed).rating
    return replace(played, rating=rating).noting(panel.rating_notes)


def birds_traits(played: PlayedLevel, seed: int) -> Traits:
    """Return what a steadier and a shakier agent find, with the counts of a level's pieces."""
    level = played.level
    bots = {}
    for name, skill in SKILLS.items() if played.judged_by == "rules" else ():
        birds = [attempt(level, seed, number, skill)[0] for number in range(_OTHER_ATTEMPTS)]
        bots[f"{name} losses"] = odds_of_losing(birds.count(NEVER) / len(birds), len(birds))
        bots[f"{name} birds used"] = fmean(min(used, len(level.birds) + 1) for used in birds)
    things = [piece.tag.lower() for piece in level.pieces] + ["bird"] * len(level.birds)
    return traits_of(bots, counts_of(things))
