"""How a map's games ended."""

from dataclasses import asdict, dataclass, field
from typing import Any, Self

import numpy as np

from levelsmith.balance.game.shares import Target, records_of, shares_of
from levelsmith.balance.game.tallies import MOST_DRAWS, TOLERANCE, Tallies
from levelsmith.balance.settings import Game
from levelsmith.core.levels.difficulty import Rating
from levelsmith.judging.results import Games

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Statistics:
    """How a map's games ended, and whether a path joins its players.

    With more than two players, `points` holds each one's wins and parts of ties, and `sides` the
    number of each one's team.
    """

    games: int
    p1_wins: int
    p2_wins: int
    draws: int
    joined: bool  # a path joins the players
    points: tuple[float, ...] = field(default=(), kw_only=True)
    sides: tuple[int, ...] = field(default=(), kw_only=True)

    @classmethod
    def of_tally(cls, tally: Tallies, joined: bool) -> Self:
        first, second, draws = tally.tolist()
        return cls(first + second + draws, first, second, draws, joined)

    @classmethod
    def of_games(cls, played: Games, game: Game, joined: bool) -> Self:
        """Return the statistics of the games of one line-up."""
        records_of([played], game.line_ups[0])  # which checks the number of players
        first_two = played.games, played.wins[0], played.wins[1], played.unwon, joined
        if len(game.players) == 2:
            return cls(*first_two)
        # A draw is shared among the sides, and then within each.
        parts = 1 / np.bincount(game.sides)[list(game.sides)] / (max(game.sides) + 1)
        points = np.add(played.wins, played.ties or played.unwon * parts)
        return cls(*first_two, points=tuple(points.tolist()), sides=game.sides)

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> Self:
        tuples = {key: tuple(stored[key]) for key in ("points", "sides") if key in stored}
        values: dict[str, Any] = stored | tuples
        return cls(**values)

    @property
    def stored(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value != ()}

    @property
    def win_rates(self) -> tuple[float, ...]:
        """Each player's share of the games, with ties shared."""
        points = self.points or (self.p1_wins + self.draws / 2, self.p2_wins + self.draws / 2)
        return tuple(own / self.games for own in points)

    @property
    def side_rates(self) -> tuple[float, ...]:
        """Each team's share of the games, or each player's if there are no teams."""
        return tuple(np.bincount(self.sides or (0, 1), self.win_rates).tolist())

    @property
    def has_teams(self) -> bool:
        return len(self.side_rates) < len(self.win_rates)

    @property
    def win_rate(self) -> float:
        """The share of player 1, or of their team. Between two, it is wins and half the draws."""
        return self.side_rates[0]

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's 95% interval of the win rate. Draws make it err on the wide side."""
        return Rating(min(1, self.win_rate), self.games).interval

    def faults(self, target: Target) -> list[str]:
        """Return each condition of true balance that these games break."""
        shares = shares_of(target, Game().with_seats(len(self.side_rates)))
        is_on_target = abs(np.subtract(self.side_rates, shares)).max() <= TOLERANCE + _ROUNDING
        asked = ", ".join(f"{share:.0%}" for share in (shares[:1] if len(shares) == 2 else shares))
        broken = {
            f"over {TOLERANCE:.0%} from the target of {asked}": not is_on_target,
            f"draws are not under {MOST_DRAWS:.0%}": self.draws / self.games >= MOST_DRAWS,
            "no path joins the players": not self.joined,
        }
        return [fault for fault, holds in broken.items() if holds]

    @property
    def figures(self) -> dict[str, object]:
        counts = {name: value for name, value in self.stored.items() if isinstance(value, int)}
        rates = {"win_rate": self.win_rate, "win_rates": list(self.win_rates)}
        teams = {"team_rates": list(self.side_rates)} if self.has_teams else {}
        return {**counts, **rates, **teams, "interval": list(self.interval)}

    def __str__(self) -> str:
        draws = f"{self.draws / self.games:.0%} draws in {self.games:,} games"
        if self.points:
            rates = ", ".join(f"{rate:.1%}" for rate in self.side_rates)
            return f"the {'teams' if self.has_teams else 'players'} win {rates}; {draws}"
        interval = "95% interval {:.1%} to {:.1%}".format(*self.interval)
        return f"player 1 wins {self.win_rate:.1%} ({interval}), {draws}"
