"""What a designer can ask of the generator of two-player maps."""

from typing import Annotated, Self

from pydantic import model_validator

from levelsmith.balance.game.level import Shape
from levelsmith.balance.settings import MAX_SIDE, MIN_SIDE
from levelsmith.core.base.errors import InputError
from levelsmith.core.levels.layouts import parse_size
from levelsmith.core.levels.requests import Request, SizeText, option

Target = Annotated[float, option(0.5, "Player 1's win rate, from 0 to 1.", "RATE", ge=0, le=1)]


class LevelRequest(Request):
    """Make new maps, each shown by play to be balanced."""

    target: Target = 0.5
    size: SizeText = option(None, "From 3x3 to 16x16.", "WxH")

    @model_validator(mode="after")
    def _size_is_possible(self) -> Self:
        self.shape()
        if self.difficulty is not None and self.target != 0.5:
            raise InputError("give target or difficulty, not both")
        return self

    @property
    def win_rate(self) -> float:
        """The win rate that is asked for player 1, who is the reference player."""
        return self.target if self.difficulty is None else round(1 - self.difficulty, 9)

    def shape(self) -> Shape | None:
        """Return the height and the width that are asked for, if any."""
        limits = (MIN_SIDE, MIN_SIDE), (MAX_SIDE, MAX_SIDE)
        return parse_size(self.size, *limits)[::-1] if self.size else None
