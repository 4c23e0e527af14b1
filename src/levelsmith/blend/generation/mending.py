"""What a designer would correct in a raw blend."""

import numpy as np

from levelsmith.blend.game.level import Legend
from levelsmith.blend.game.sense import Kind, kinds_of, settle
from levelsmith.tiles.data.measures import pipe_pieces
from levelsmith.tiles.game.description import Description
from levelsmith.tiles.game.level import Numbers


def mended(grid: Numbers, legend: Legend, settles_alone: bool = False) -> Numbers:
    """With one background and no broken pipe; and if any of its games is seen from the side, with
    ladders, doors and enemies that make sense. A segment of one game keeps its own ways, unless it
    `settles_alone`."""
    table, symbols = kinds_of(legend), np.array(list(legend.symbols))
    entries = dict(zip(legend.symbols, legend.entries, strict=True))
    for pipe in legend.pipes():
        padded = np.pad(grid, ((0, 0), (1, 1)))
        for side, pair in (0, np.s_[::-1]), (-1, np.s_[:]):  # the edge may cut one in half
            for seen, other in (tuple(one[pair]) for one in pipe):
                padded[symbols[grid[:, side]] == seen, side] = legend.symbols.index(other)
        strays = pipe_pieces(symbols[padded], Description(legend=entries, pipe=pipe))[1]
        grid = grid * ~strays[:, 1:-1]
    games = [
        one for one, share in zip(legend.games.values(), legend.shares(grid), strict=True) if share
    ]
    if len(games) < 2 and not settles_alone:
        return grid
    is_open = table[grid] == Kind.OPEN
    ground = int(np.bincount(grid[is_open], minlength=1).argmax())
    grid = np.where(is_open & (grid > 0), ground, grid)
    has_gravity = any(game.movement and game.view != "above" for game in games)
    return settle(grid, table, ground) if has_gravity else grid
