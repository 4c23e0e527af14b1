"""What a designer can ask of the match-3 generator."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import BeforeValidator, model_validator

from levelsmith.core.difficulty import HARDEST
from levelsmith.core.errors import InputError
from levelsmith.core.files import read_text
from levelsmith.core.layouts import Size, parse_size, read_rows
from levelsmith.core.requests import KEEP, Cells, Request, SizeText, option, with_commas
from levelsmith.match3.game.level import FREE, SIZES, Grid, parse_sketch
from levelsmith.match3.game.symmetry import Symmetry, clash, parse_symmetry
from levelsmith.match3.game.whole import level
from levelsmith.match3.game.whole.files import holds_whole_levels, is_whole

MOST_MOVES = 1000
WHOLE_SIZES = (level.MIN_NEW_SIDE, level.MIN_NEW_SIDE), (level.MAX_SIDE, level.MAX_SIDE)
_OF_WHOLE_LEVELS = ("mechanics", "move_limit", "player_difficulty")


class LevelRequest(Request):
    """Make new levels, each shown by play to meet the request. What you omit follows the corpus."""

    game: str | None = option(None, "Whole levels of this game. With none, outlines.", "NAME")
    size: SizeText = option(None, "From 4x4 to 9x11; a whole level, from 5x5 to 14x14.", "WxH")
    symmetry: str | None = option(
        None, "vertical (or mirrored), horizontal, quadrant, none.", "KIND"
    )
    moves: int | float | None = option(
        None, "An outline's median, to within 1.", ge=1, le=MOST_MOVES
    )
    player_moves: float | None = option(
        None, "The players' median, if the corpus has playtests.", ge=1, le=MOST_MOVES
    )
    mechanics: Annotated[str | None, BeforeValidator(with_commas)] = option(
        None, "The mechanics of a whole level, and no others.", "MECHANIC,...", flag="--with"
    )
    move_limit: int | None = option(None, "Of a whole level.", ge=1, le=level.MOST_MOVES)
    player_difficulty: float | None = option(
        None, "The share that players lose, if the game has playtests.", ge=0, le=HARDEST
    )
    keep: Cells = option(None, "A level or an outline with ? in the cells to fill.")

    @staticmethod
    def read_kept(path: Path) -> str:
        return read_text(path) if holds_whole_levels(path) else read_rows(path)

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if self.game is not None:
            return self._whole_parts_agree()
        given = [name for name in _OF_WHOLE_LEVELS if getattr(self, name) is not None]
        if given := given + ["such a sketch"] * is_whole(self.keep or ""):
            name = {"mechanics": "--with"}.get(given[0], given[0].replace("_", " "))
            raise InputError(f"{name} is for whole levels; name their game with --game")
        if [self.moves, self.player_moves, self.difficulty].count(None) < 2:
            raise InputError("give one of moves, player moves and difficulty, not both")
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

    def _whole_parts_agree(self) -> Self:
        if self.moves is not None or self.player_moves is not None:
            raise InputError("moves are for outlines; give a game a move limit and a difficulty")
        if self.difficulty is not None and self.player_difficulty is not None:
            raise InputError("give difficulty or player difficulty, not both")
        _ = self.sides, self.kind  # each raises its own error
        return self

    @property
    def sides(self) -> Size | None:
        if self.game is not None:
            return None if self.size is None else parse_size(self.size, *WHOLE_SIZES)
        if self.size is not None:
            return parse_size(self.size, SIZES[0], SIZES[-1])
        return None if (sketch := self.sketch) is None else (sketch.shape[1], sketch.shape[0])

    @property
    def kind(self) -> Symmetry | None:
        return None if self.symmetry is None else parse_symmetry(self.symmetry)

    @property
    def sketch(self) -> Grid | None:
        return None if self.keep is None else parse_sketch(self.keep, KEEP)
