"""What a designer can ask of the match-3 generator."""

from typing import Self

from pydantic import model_validator

from levelsmith.core.errors import InputError
from levelsmith.core.layouts import Size, parse_size
from levelsmith.core.requests import KEEP, Cells, Request, SizeText, option
from levelsmith.match3.game.level import FREE, SIZES, Grid, parse_sketch
from levelsmith.match3.game.symmetry import Symmetry, clash, parse_symmetry

MOST_MOVES = 1000


class LevelRequest(Request):
    """Make new levels, each shown by play to meet the request. What you omit follows the corpus."""

    size: SizeText = option(None, "From 4x4 to 9x11.", "WxH")
    symmetry: str | None = option(
        None, "vertical (or mirrored), horizontal, quadrant, none.", "KIND"
    )
    moves: int | float | None = option(None, "The bot's median, to within 1.", ge=1, le=MOST_MOVES)
    player_moves: float | None = option(
        None, "The players' median, if the corpus has playtests.", ge=1, le=MOST_MOVES
    )
    keep: Cells = option(None, "A layout with ? in the cells to fill.")

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if self.moves is not None and self.player_moves is not None:
            raise InputError("give moves or player moves, not both")
        sides, kind, sketch = self.sides, self.kind, self.sketch
        if sketch is None:
            return self
        height, width = sketch.shape
        if (width, height) not in SIZES:
            limits = "sizes run from {}x{} to {}x{}".format(*SIZES[0], *SIZES[-1])
            raise InputError(f"is {width}x{height}; {limits}", KEEP)
        if not (sketch == FREE).any():
            raise InputError("fixes every cell; mark those to fill with '?'", KEEP)
        if sides != (width, height):
            raise InputError(
                f"is {width}x{height}, not the size asked for; leave the size out", KEEP
            )
        if kind and (cause := clash(sketch, kind)):
            raise InputError(f"{cause}; free one with '?', or ask for symmetry none", KEEP)
        return self

    @property
    def sides(self) -> Size | None:
        if self.size is not None:
            return parse_size(self.size, SIZES[0], SIZES[-1])
        return None if (sketch := self.sketch) is None else (sketch.shape[1], sketch.shape[0])

    @property
    def kind(self) -> Symmetry | None:
        return None if self.symmetry is None else parse_symmetry(self.symmetry)

    @property
    def sketch(self) -> Grid | None:
        return None if self.keep is None else parse_sketch(self.keep, KEEP)
