"""A request as a line-by-line generator takes it: any length, and the game's usual breadth."""

import numpy as np

from levelsmith.core.base.errors import InputError, require_range
from levelsmith.core.levels.requests import KEEP
from levelsmith.maps.context import MAX_SIDE
from levelsmith.tiles.game.level import Level, Symbols, to_lines
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.generation.kept import free_symbols
from levelsmith.tiles.generation.kept_files import IDS_MARK, MAP_MARK
from levelsmith.tiles.generation.request import LevelRequest

_SHORTEST = 8  # lines


def line_sketch(request: LevelRequest, game: Game) -> Symbols:
    """Return the level to fill, as symbols of (length, breadth). A free cell has no symbol."""
    keeps_a_map = (request.keep or "").startswith((MAP_MARK, IDS_MARK))
    if request.count or request.region or keeps_a_map:
        raise InputError(
            "this model takes no counts, regions or maps; run tiles to train a new one"
        )
    if game.description.direction == "up":
        breadth, length = request.sides
        breadth_name, length_name = "width", "height"
    else:
        length, breadth = request.sides
        length_name, breadth_name = "width", "height"
    kept = None
    source = None  # what an error is about
    if request.keep is not None:
        kept = _kept_lines(request.keep, game)
        source = KEEP
        if length is not None and length < len(kept):
            raise InputError(
                f"has a {length_name} of {len(kept)}, more than the {length} asked for", KEEP
            )
        # Open air at the far side may be more or less than the game's usual.
        is_air = np.isin(kept[:, game.breadth :], ["", game.background]).all()
        if is_air:
            kept = kept[:, : game.breadth]
        else:
            breadth = kept.shape[1]
        length = length or len(kept)
    if breadth not in (None, game.breadth):
        raise InputError(
            f"this model's levels have a {breadth_name} of {game.breadth}, not {breadth}; "
            f"only the {length_name} is free",
            source,
        )
    length = game.length if length is None else length
    require_range(length_name, length, min(_SHORTEST, game.length), MAX_SIDE)
    if length % game.period:
        raise InputError(
            f"{length_name} is {length}; {game.name} has rooms, "
            f"so give a multiple of {game.period}",
            source,
        )
    sketch = np.full((length, game.breadth), "", "U1")
    if kept is not None:
        sketch[: len(kept), : kept.shape[1]] = kept
    return sketch


def _kept_lines(text: str, game: Game) -> Symbols:
    free = free_symbols(game)
    symbols = Level.from_text(text, game.description, KEEP, "".join(free)).symbols
    unlearnt = set(symbols.ravel().tolist()) - {*free, *game.symbols.tolist()}
    if unlearnt:
        raise InputError(f"holds {min(unlearnt)!r}, which none of the game's levels has", KEEP)
    return to_lines(np.where(np.isin(symbols, free), "", symbols), game.description)
