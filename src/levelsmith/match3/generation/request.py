"""The requests that a designer can make of the generator of whole levels."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import BeforeValidator, model_validator

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.reading import read_text
from levelsmith.core.levels.difficulty import HARDEST
from levelsmith.core.levels.layouts import Size, parse_size
from levelsmith.core.levels.requests import Cells, Request, SizeText, option, with_commas
from levelsmith.maps.formats import read_rows
from levelsmith.match3.game import board
from levelsmith.match3.game.files import holds_whole_levels
from levelsmith.match3.game.level import MOST_MOVES as LONGEST_LIMIT
from levelsmith.match3.game.symmetry import Symmetry, parse_symmetry

WHOLE_SIZES = (board.MIN_NEW_SIDE, board.MIN_NEW_SIDE), (board.MAX_SIDE, board.MAX_SIDE)
MOST_MOVES = 1000  # that can be asked of an outline

Moves = Annotated[
    int | float | None, option(None, "An outline's median, to within 1.", ge=1, le=MOST_MOVES)
]
PlayerMoves = Annotated[
    float | None,
    option(None, "The players' median, if the corpus has playtests.", ge=1, le=MOST_MOVES),
]


class BoardRequest(Request):
    """What can be asked of any board, whether a whole level or a bare outline."""

    size: SizeText = option(None, "From 5x5 to 14x14; an outline, from 4x4 to 9x11.", "WxH")
    symmetry: str | None = option(
        None, "vertical (or mirrored), horizontal, quadrant, none.", "KIND"
    )
    keep: Cells = option(None, "A level or an outline with ? in the cells to fill.")

    @staticmethod
    def read_kept(path: Path) -> str:
        return read_text(path) if holds_whole_levels(path) else read_rows(path)

    @property
    def kind(self) -> Symmetry | None:
        """The symmetry that was asked for, if any."""
        return None if self.symmetry is None else parse_symmetry(self.symmetry)


class WholeRequest(BoardRequest):
    game: str | None = option(None, "Whole levels of this game. With none, outlines.", "NAME")
    mechanics: Annotated[str | None, BeforeValidator(with_commas)] = option(
        None, "The mechanics of a whole level, and no others.", "MECHANIC,...", flag="--with"
    )
    move_limit: int | None = option(None, "Of a whole level.", ge=1, le=LONGEST_LIMIT)
    player_difficulty: float | None = option(
        None, "The share that players lose, if the game has playtests.", ge=0, le=HARDEST
    )
    near_misses: float | None = option(
        None, "The least share of games that two more moves would have won.", ge=0, le=1
    )
    skill: float | None = option(
        None, "The least gap between the strong bot's win rate and the random one's.", ge=0, le=1
    )

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if self.difficulty is not None and self.player_difficulty is not None:
            raise InputError("give difficulty or player difficulty, not both")
        if self.difficulty is not None and (self.near_misses or 0) > self.difficulty:
            raise InputError(
                "a near miss is a loss, so ask for no more of them than the difficulty"
            )
        _ = self.sides, self.kind  # each raises its own error
        return self

    @property
    def sides(self) -> Size | None:
        """The width and height that were asked for, if any."""
        return None if self.size is None else parse_size(self.size, *WHOLE_SIZES)
