"""What a designer can ask of the generator of maps."""

from typing import Annotated, Self

from pydantic import BeforeValidator, model_validator

from levelsmith.balance.game.level import Shape
from levelsmith.balance.game.shares import EVEN, Shares, Target, shares_of, target_for
from levelsmith.balance.settings import MAX_SIDE, MIN_SIDE, Game
from levelsmith.core.base.errors import InputError
from levelsmith.core.levels.layouts import parse_size
from levelsmith.core.levels.requests import Request, SizeText, option, with_commas

TARGET_HELP = "Player 1's win rate, from 0 to 1. With 0.5, every side's is the same."
SHARES_HELP = "In place of that, a win rate for each player or team, as in 0.4,0.3,0.3."
WinRate = Annotated[float | None, option(EVEN, TARGET_HELP, "RATE", ge=0, le=1)]
SharesText = Annotated[str | None, BeforeValidator(with_commas), option(None, SHARES_HELP, "RATES")]


def target_of(win_rate: float | None, shares: str | None) -> Target:
    """Return what is asked by either of the two options."""
    if shares is None:
        return win_rate
    if win_rate not in (None, EVEN):
        raise InputError("give target or shares, not both")
    try:
        return [float(share) for share in shares.split(",")]
    except ValueError:
        raise InputError(f"shares are {shares!r}; write numbers, as in 0.4,0.3,0.3") from None


def as_options(target: Target) -> dict[str, object]:
    """Return a target as the one of the two options that holds it."""
    return {"shares": target} if isinstance(target, list | tuple) else {"target": target}


class LevelRequest(Request):
    """Make new maps, each shown by play to be balanced."""

    target: WinRate = EVEN
    shares: SharesText = None
    size: SizeText = option(None, "From 3x3 to 64x64.", "WxH")

    @model_validator(mode="after")
    def _size_is_possible(self) -> Self:
        self.shape()
        if self.difficulty is not None and target_of(self.target, self.shares) not in (None, EVEN):
            raise InputError("give target or difficulty, not both")
        target_of(self.target, self.shares)
        return self

    def shares_in(self, game: Game) -> Shares:
        """Return the win rates that are asked. Player 1 is the reference player."""
        if self.difficulty is not None:
            return shares_of(target_for(self.difficulty), game)
        return shares_of(target_of(self.target, self.shares), game)

    def shape(self) -> Shape | None:
        """Return the height and the width that are asked for, if any."""
        limits = (MIN_SIDE, MIN_SIDE), (MAX_SIDE, MAX_SIDE)
        return parse_size(self.size, *limits)[::-1] if self.size else None
