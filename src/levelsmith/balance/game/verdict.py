"""Play map files, and say which are truly balanced to a target."""

from dataclasses import asdict, dataclass
from functools import partial

from levelsmith.balance.game.level import SUFFIXES, Level, read_level
from levelsmith.balance.game.rules import MAX_GAMES, Statistics, for_each_map, play
from levelsmith.balance.game.tallies import PROVING_GAMES
from levelsmith.balance.settings import Game
from levelsmith.core.errors import require_range
from levelsmith.core.files import Paths, as_paths, read_each
from levelsmith.core.results import Checked
from levelsmith.core.seeds import derive_seed


@dataclass(frozen=True)
class PlayedLevel:
    level: Level
    statistics: Statistics
    game: Game
    target: float
    reason: str  # why it is not truly balanced; empty if it is

    @property
    def ok(self) -> bool:
        return not self.reason

    @property
    def figures(self) -> dict[str, object]:
        return figures_of(self.statistics) | {"target": self.target, "reason": self.reason or None}

    @property
    def summary(self) -> str:
        return describe(self.statistics) + (f": {self.reason}" if self.reason else "")


def figures_of(played: Statistics) -> dict[str, object]:
    return asdict(played) | {"win_rate": played.win_rate, "interval": list(played.interval)}


def describe(played: Statistics) -> str:
    low, high = played.interval
    return (
        f"player 1 wins {played.win_rate:.1%} (95% interval {low:.1%} to {high:.1%}), "
        f"{played.draws / played.games:.0%} draws in {played.games:,} games"
    )


def judge_level(
    level: Level, game: Game, target: float, games: int = PROVING_GAMES, seed: int = 0
) -> PlayedLevel:
    (played,) = play([level], game=game, games=games, seed=seed)
    reason = "; ".join(played.faults(target))
    if not reason and games < PROVING_GAMES:
        (proof,) = play([level], game=game, seed=derive_seed(seed, "proof"))
        reason = f"that was luck, as {describe(proof)}" if proof.faults(target) else ""
    return PlayedLevel(level, played, game, target, reason)


def check(
    paths: Paths,
    *,
    games: int = PROVING_GAMES,
    seed: int = 0,
    target: float = 0.5,
    game: Game | None = None,
) -> Checked[PlayedLevel]:
    """Play files, or folders of them. A map that passes on under 4,000 games must pass on that
    many more to be `ok`. A file that cannot be read hides no other."""
    game = game or Game()
    require_range("games", games, 1, MAX_GAMES)
    require_range("target", target, 0, 1)
    levels, errors = read_each(as_paths(paths), SUFFIXES, partial(read_level, game=game))
    judge = partial(judge_level, game=game, target=target, games=games, seed=seed)
    verdicts = for_each_map("balance check", judge, list(levels.values()), game)
    return Checked(dict(zip(levels, verdicts, strict=True)), tuple(errors))
