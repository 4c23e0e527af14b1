"""The request that a designer can make of the generator of outlines."""

from typing import Self

from pydantic import model_validator

from levelsmith.core.base.errors import InputError
from levelsmith.core.levels.layouts import Size, parse_size
from levelsmith.core.levels.requests import KEEP
from levelsmith.match3.game.outline import FREE, SIZES, Grid, parse_sketch
from levelsmith.match3.game.symmetry import clash
from levelsmith.match3.generation.request import BoardRequest, Moves, PlayerMoves


class OutlineRequest(BoardRequest):
    moves: Moves = None
    player_moves: PlayerMoves = None

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if [self.moves, self.player_moves, self.difficulty].count(None) < 2:
            raise InputError("give one of moves, player moves and difficulty, not both")
        sides = self.sides
        symmetry = self.kind
        sketch = self.sketch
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
        cause = clash(sketch, symmetry) if symmetry else None
        if cause:
            raise InputError(f"{cause}; free one with '?', or ask for symmetry none", KEEP)
        return self

    @property
    def sides(self) -> Size | None:
        """The width and height that were asked for, or else those of any kept cells."""
        if self.size is not None:
            return parse_size(self.size, SIZES[0], SIZES[-1])
        sketch = self.sketch
        return None if sketch is None else (sketch.shape[1], sketch.shape[0])

    @property
    def sketch(self) -> Grid | None:
        return None if self.keep is None else parse_sketch(self.keep, KEEP)
