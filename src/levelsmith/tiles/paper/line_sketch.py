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
    """The level to fill, as (length, breadth). A free cell has no symbol."""
    if request.count or request.region or (request.keep or "").startswith((MAP_MARK, IDS_MARK)):
        raise InputError(
            "this model takes no counts, regions or maps; run tiles to train a new one"
        )
    sides = list(zip(request.sides, ("width", "height"), strict=True))
    (length, along), (breadth, across) = sides[:: -1 if game.description.direction == "up" else 1]
    kept, source = None, None
    if request.keep is not None:
        kept, source = _kept_lines(request.keep, game), KEEP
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
            f"this model's levels have a {across} of {game.breadth}, not {breadth}; "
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


def _kept_lines(text: str, game: Game) -> Symbols:
    free = free_symbols(game)
    symbols = Level.from_text(text, game.description, KEEP, "".join(free)).symbols
    if unlearnt := set(symbols.ravel().tolist()) - {*free, *game.symbols.tolist()}:
        raise InputError(f"holds {min(unlearnt)!r}, which none of the game's levels has", KEEP)
    return to_lines(np.where(np.isin(symbols, free), "", symbols), game.description)
