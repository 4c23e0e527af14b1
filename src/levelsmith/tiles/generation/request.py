"""What a designer can ask of a tile game's generator."""

from typing import TYPE_CHECKING

import numpy as np

from levelsmith.core.errors import InputError, require_range
from levelsmith.core.requests import KEEP, Cells, Request, option
from levelsmith.tiles.game.description import Description
from levelsmith.tiles.game.level import MAX_SIDE, Level, Symbols, to_lines

if TYPE_CHECKING:
    from levelsmith.tiles.game.tile_game import Game

_SHORTEST = 8  # lines
_FREE_SYMBOLS = "?_*"  # among kept cells, those that the game does not use


class LevelRequest(Request):
    """Make new levels, as text and in the game's own art, each finished by its agent."""

    game: str | None = option(None, "By default, the first.", "NAME")
    width: int | None = option(None, "In tiles.", ge=1, le=MAX_SIDE)
    height: int | None = option(None, "For a game that runs upward.", ge=1, le=MAX_SIDE)
    keep: Cells = option(None, "A level with _ or ? in the cells to fill.")

    def sketch(self, game: "Game") -> Symbols:
        """The level to fill, as (length, breadth). A free cell has no symbol."""
        sides = [(self.width, "width"), (self.height, "height")]
        (length, along), (breadth, across) = sides[
            :: -1 if game.description.direction == "up" else 1
        ]
        kept, source = None, None
        if self.keep is not None:
            kept, source = _kept_lines(self.keep, game.description, game.symbols), KEEP
            if length is not None and length < len(kept):
                raise InputError(
                    f"has a {along} of {len(kept)}, more than the {length} asked for", KEEP
                )
            # Open air at the far side may be more or less than the game's usual.
            is_air = np.isin(kept[:, game.breadth :], ["", game.background]).all()
            kept = kept[:, : game.breadth] if is_air else kept
            length, breadth = length or len(kept), breadth if is_air else kept.shape[1]
        if breadth not in (None, game.breadth):
            raise InputError(
                f"{game.name} levels have a {across} of {game.breadth}, not {breadth}; "
                f"only the {along} is free",
                source,
            )
        length = game.length if length is None else length
        require_range(along, length, min(_SHORTEST, game.length), MAX_SIDE)
        if length % game.period:
            raise InputError(
                f"{along} is {length}; {game.name} has rooms, so give a multiple of {game.period}",
                source,
            )
        sketch = np.full((length, game.breadth), "", "U1")
        if kept is not None:
            sketch[: len(kept), : kept.shape[1]] = kept
        return sketch


def _kept_lines(text: str, description: Description, learnt: Symbols) -> Symbols:
    free = [symbol for symbol in _FREE_SYMBOLS if symbol not in description.legend]
    symbols = Level.from_text(text, description, KEEP, "".join(free)).symbols
    if unlearnt := set(symbols.ravel().tolist()) - {*free, *learnt.tolist()}:
        raise InputError(f"holds {min(unlearnt)!r}, which none of the game's levels has", KEEP)
    return to_lines(np.where(np.isin(symbols, free), "", symbols), description)
