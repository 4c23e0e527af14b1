"""What a designer would correct in a raw blend."""

import numpy as np

from levelsmith.blend.game.level import Legend
from levelsmith.blend.game.sense import Kind, kinds_of, settle
from levelsmith.tiles.data.measures import pipe_pieces
from levelsmith.tiles.game.description import Description
from levelsmith.tiles.game.level import Numbers


def mended(grid: Numbers, legend: Legend, settles_alone: bool = False) -> Numbers:
    """Return a segment with no broken pipe and one background.

    If any of its games is seen from the side, its ladders, doors and enemies also make sense. A
    segment of one game loses only its broken pipes, unless it `settles_alone`.
    """
    class_kinds = kinds_of(legend)
    symbols = np.array(list(legend.symbols))
    entries = dict(zip(legend.symbols, legend.entries, strict=True))
    for pipe in legend.pipes():
        padded = np.pad(grid, ((0, 0), (1, 1)))
        # The edge may cut a pipe in half, so the other half is put in the margin.
        for left, right in map(tuple, pipe):
            padded[symbols[grid[:, 0]] == right, 0] = legend.symbols.index(left)
            padded[symbols[grid[:, -1]] == left, -1] = legend.symbols.index(right)
        strays = pipe_pieces(symbols[padded], Description(legend=entries, pipe=pipe))[1]
        grid = grid * ~strays[:, 1:-1]
    shares = legend.shares(grid)
    games = [game for game, share in zip(legend.games.values(), shares, strict=True) if share]
    if len(games) < 2 and not settles_alone:
        return grid
    is_open = class_kinds[grid] == Kind.OPEN
    ground = int(np.bincount(grid[is_open], minlength=1).argmax())
    grid = np.where(is_open & (grid > 0), ground, grid)
    has_gravity = any(game.movement and game.view != "above" for game in games)
    return settle(grid, class_kinds, ground) if has_gravity else grid
