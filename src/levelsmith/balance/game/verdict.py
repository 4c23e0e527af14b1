"""The verdict on a map: whether it is truly balanced to a target."""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, ClassVar

from levelsmith.balance.game import RULES_VERSION
from levelsmith.balance.game.level import Level
from levelsmith.balance.game.replays import typical_game
from levelsmith.balance.game.rules import Statistics, panel_of, play
from levelsmith.balance.game.tallies import PROVING_GAMES
from levelsmith.balance.settings import SPAWNS, Game
from levelsmith.core.base.errors import require_range
from levelsmith.core.base.seeds import derive_seed
from levelsmith.core.levels.difficulty import Rating
from levelsmith.core.levels.results import Judged, Place
from levelsmith.core.levels.traits import Traits, counts_of, odds_of_losing, traits_of

Cell = tuple[int, int]  # row and column, from 0

_RANDOM_GAMES = 1000


@dataclass(frozen=True)
class PlayedLevel(Judged):
    """A map, the `statistics` of its games, and the `reason` if it is not truly balanced."""

    level: Level
    statistics: Statistics
    game: Game
    target: float
    reason: str  # why it is not truly balanced; empty if it is

    played: ClassVar[bool] = True
    rules_version: ClassVar[int] = RULES_VERSION

    @property
    def ok(self) -> bool:
        return not self.reason

    @property
    def faults(self) -> tuple[Place, ...]:
        """The cells of a refusal, or else the spawns if no path joins them."""
        if self.refusal:
            return tuple(self.refusal.cells)
        if self.statistics.joined:
            return ()
        symbols = "".join(self.level.rows)
        return tuple(divmod(symbols.index(spawn), self.level.size[0]) for spawn in SPAWNS)

    @property
    def difficulty(self) -> float:
        """The share of games that player 1 loses, with a draw as half a loss."""
        return 1 - self.statistics.win_rate

    @property
    def rating(self) -> Rating:
        return Rating(self.difficulty, self.statistics.games)

    def replay(self) -> dict[str, Any]:
        return typical_game(self.level, self.game)

    @property
    def figures(self) -> dict[str, object]:
        return figures_of(self.statistics) | {"target": self.target, "reason": self.reason or None}

    @property
    def summary(self) -> str:
        return describe(self.statistics) + (f": {self.reason}" if self.reason else "")


def figures_of(played: Statistics) -> dict[str, object]:
    return asdict(played) | {"win_rate": played.win_rate, "interval": list(played.interval)}


def _bracketed(row: str, other_row: str) -> str:
    """Return a row with brackets around each symbol that differs in the other row."""
    return "".join(
        f"[{symbol}]" if symbol != other else f" {symbol} "
        for symbol, other in zip(row, other_row, strict=True)
    )


def describe(played: Statistics) -> str:
    low, high = played.interval
    return (
        f"player 1 wins {played.win_rate:.1%} (95% interval {low:.1%} to {high:.1%}), "
        f"{played.draws / played.games:.0%} draws in {played.games:,} games"
    )


def verify(
    level: Level,
    *,
    games: int = PROVING_GAMES,
    seed: int = 0,
    target: float = 0.5,
    game: Game | None = None,
) -> PlayedLevel:
    """Play a map that is in memory, and give the verdict that `check` would give its file."""
    require_range("target", target, 0, 1)
    game = game or Game()
    (played,) = play([level], game=game, games=games, seed=seed)
    review = panel_of(game).review(level)
    refusal = review["refusal"]
    reason = refusal.reason if refusal else "; ".join(played.faults(target))
    if not reason and games < PROVING_GAMES:
        (proof,) = play([level], game=game, seed=derive_seed(seed, "proof"))
        reason = f"that was luck, as {describe(proof)}" if proof.faults(target) else ""
    return PlayedLevel(level, played, game, target, reason, **review)


def map_traits(played: PlayedLevel, seed: int) -> Traits:
    """Return how the map goes for random players too, with the counts of its tiles."""
    statistics = played.statistics
    bots = {"draws": statistics.draws / statistics.games}
    if played.game.function == Game().function and played.judged_by == "rules":
        at_random = played.game.model_copy(update={"players": ("random", "random")})
        (other,) = play([played.level], game=at_random, games=_RANDOM_GAMES, seed=seed)
        bots["random losses"] = odds_of_losing(1 - other.win_rate, other.games)
    return traits_of(bots, counts_of("".join(played.level.rows)))


@dataclass(frozen=True)
class FixedLevel(PlayedLevel):
    """A verdict with the `swaps` that led to it from the `original` map.

    If search cannot balance a map, `level` is the original and `reason` says why.
    """

    original: Level
    before: Statistics
    swaps: tuple[tuple[Cell, Cell], ...]  # in the order to make them
    games_played: int  # by the search, and to prove its result
    source: Path | None = field(default=None, compare=False)  # the file that the map came from

    @property
    def figures(self) -> dict[str, object]:
        swaps = [[list(cell) for cell in swap] for swap in self.swaps]
        fix_figures = {
            "swaps": swaps,
            "before": figures_of(self.before),
            "games_played": self.games_played,
        }
        return super().figures | fix_figures | ({"source": str(self.source)} if self.source else {})

    @property
    def summary(self) -> str:
        if not self.swaps:
            return f"balanced already: {super().summary}" if self.ok else super().summary
        count = "1 swap" if len(self.swaps) == 1 else f"{len(self.swaps)} swaps"
        lines = [f"{count}, from {self.before.win_rate:.0%}: {super().summary}"]
        for before, after in zip(self.original.rows, self.level.rows, strict=True):
            left, right = _bracketed(before, after), _bracketed(after, before)
            lines.append(f"     {left}  ->  {right}".rstrip())
        return "\n".join(lines)
