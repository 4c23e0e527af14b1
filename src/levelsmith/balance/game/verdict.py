"""The verdict on a map: whether it is truly balanced to a target."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

from levelsmith.balance.game import RULES_VERSION
from levelsmith.balance.game.causes import Causes
from levelsmith.balance.game.level import Cell, Level
from levelsmith.balance.game.replays import typical_game
from levelsmith.balance.game.rules import LineUps, play, play_line_ups
from levelsmith.balance.game.shares import EVEN, Shares, Target, shares_of
from levelsmith.balance.game.statistics import Statistics
from levelsmith.balance.game.tallies import PROVING_GAMES
from levelsmith.balance.settings import FORAGE, Game
from levelsmith.core.base.seeds import derive_seed
from levelsmith.core.levels.difficulty import Rating
from levelsmith.core.levels.results import Judged, Place
from levelsmith.core.levels.traits import Traits, counts_of, odds_of_losing, traits_of

_WIDEST_SHOWN = 16  # cells, of a map whose fix is shown in the terminal
_RANDOM_GAMES = 1000


@dataclass(frozen=True)
class PlayedLevel(Judged):
    """A map, the `statistics` of its games, and the `reason` if it is not truly balanced."""

    level: Level
    statistics: Statistics
    game: Game
    target: float
    reason: str  # why it is not truly balanced; empty if it is
    shares: Shares = field(default=(), kw_only=True, compare=False)  # that each side should win
    other_line_ups: tuple[Statistics, ...] = field(default=(), kw_only=True)  # of `game.also`
    causes: Causes | None = field(default=None, kw_only=True, compare=False)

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
        return tuple(divmod(symbols.index(spawn), self.level.size[0]) for spawn in self.game.spawns)

    @property
    def difficulty(self) -> float:
        """The share of games that player 1 loses, with a draw as half a loss."""
        return 1 - self.statistics.win_rate

    @property
    def rating(self) -> Rating:
        return Rating(self.difficulty, self.statistics.games)

    @property
    def win_rates(self) -> tuple[float, ...]:
        """Each player's share of the games, with ties shared."""
        return self.statistics.win_rates

    def replay(self) -> dict[str, Any]:
        return typical_game(self.level, self.game)

    @property
    def figures(self) -> dict[str, object]:
        figures = self.statistics.figures | {"target": self.target, "reason": self.reason or None}
        if len(self.shares) > 2:
            figures["shares"] = list(self.shares)
        if self.other_line_ups:
            others = zip(self.game.also, self.other_line_ups, strict=True)
            figures["also"] = [{"players": list(own), **played.figures} for own, played in others]
        return figures | (self.causes.figures if self.causes else {})

    @property
    def summary(self) -> str:
        others = zip(self.game.also, self.other_line_ups, strict=False)
        played = [str(self.statistics), *(f"as {','.join(own)}, {one}" for own, one in others)]
        return "; ".join(played) + (f": {self.reason}" if self.reason else "")


def _bracketed(row: str, other_row: str) -> str:
    """Return a row with brackets around each symbol that differs in the other row."""
    return "".join(
        f"[{symbol}]" if symbol != other else f" {symbol} "
        for symbol, other in zip(row, other_row, strict=True)
    )


def verify(
    level: Level,
    *,
    games: int = PROVING_GAMES,
    seed: int = 0,
    target: Target = EVEN,
    game: Game | None = None,
) -> PlayedLevel:
    """Play a map that is in memory, and give the verdict that `check` would give its file.

    `target` is player 1's win rate, or a share for each side. By default the shares are even.
    """
    game = level.game_by(game)
    shares = shares_of(target, game)
    played, *others = play_line_ups(level, game, games, seed)
    review = LineUps(game, level).review(level)
    refusal = review["refusal"]
    faults = [fault for own in (played, *others) for fault in own.faults(shares)]
    reason = refusal.reason if refusal else "; ".join(dict.fromkeys(faults))
    if not reason and games < PROVING_GAMES:
        proofs = play_line_ups(level, game, PROVING_GAMES, derive_seed(seed, "proof"))
        reason = next(
            (f"that was luck, as {proof}" for proof in proofs if proof.faults(shares)), ""
        )
    return PlayedLevel(
        level,
        played,
        game,
        shares[0],
        reason,
        shares=shares,
        other_line_ups=tuple(others),
        **review,
    )


def map_traits(played: PlayedLevel, seed: int) -> Traits:
    """Return how the map goes for random players too, with the counts of its tiles."""
    statistics = played.statistics
    bots = {"draws": statistics.draws / statistics.games}
    if played.game.function == FORAGE and played.judged_by == "rules":
        at_random = played.game.model_copy(
            update={"players": ("random",) * len(played.game.players), "also": ()}
        )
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
    other_ways: tuple["FixedLevel", ...] = field(default=(), kw_only=True, compare=False)

    @property
    def figures(self) -> dict[str, object]:
        swaps = [[list(cell) for cell in swap] for swap in self.swaps]
        fix_figures = {
            "swaps": swaps,
            "before": self.before.figures,
            "games_played": self.games_played,
        }
        return super().figures | fix_figures | ({"source": str(self.source)} if self.source else {})

    @property
    def summary(self) -> str:
        if not self.swaps:
            return f"balanced already: {super().summary}" if self.ok else super().summary
        count = "1 swap" if len(self.swaps) == 1 else f"{len(self.swaps)} swaps"
        rates = self.before.side_rates if self.before.points else [self.before.win_rate]
        about = "about " * (len(rates) > 1 and self.before.games < PROVING_GAMES)
        before = about + ", ".join(f"{rate:.0%}" for rate in rates)
        lines = [f"{count}, from {before}: {super().summary}"]
        if self.level.size[0] > _WIDEST_SHOWN:
            return lines[0]
        for old, new in zip(self.original.rows, self.level.rows, strict=True):
            left, right = _bracketed(old, new), _bracketed(new, old)
            lines.append(f"     {left}  ->  {right}".rstrip())
        return "\n".join(lines)
