"""Places that only one mechanic passes, for a level in which the model drew none."""

import numpy as np

from levelsmith.blend.data.corpus import Corpus
from levelsmith.blend.game.joint import JUMPING, LADDERS, PLATFORMS, JointGame
from levelsmith.blend.game.sense import Kind, kinds_of
from levelsmith.tiles.game.level import Numbers

# `W` is a wall, `M` the mechanic's own tile, `.` is cleared, and `?` is left as it is.
_GATES = {
    LADDERS: ["?W..."] * 3 + ["?WMW?"] * 9 + ["?.MW?", "..MW?", "..MW?", "WWWW?"],
    PLATFORMS: ["?W...."] * 3
    + ["?W.MW?", "?W..W?", "?WM.W?", "?W..W?"] * 2
    + ["?W.MW?", "?...W?", "..M.W?", "....W?", "WWWWW?"],
    JUMPING: ["W????"] * 11 + ["WWWWW", ".....", ".....", "...W.", "WWWWW"],
}


def with_gate(grid: Numbers, game: JointGame, name: str, corpus: Corpus, left: int) -> Numbers:
    """Return a copy with a gate from the column `left` on, in the named game's commonest tiles."""
    mechanic = game.mechanics[name]
    grid = grid.copy()
    uses = np.bincount(corpus.grids.ravel(), minlength=len(game.classes)) + 1
    uses *= game.owners == game.number_of(name)
    kinds = kinds_of(game)
    mechanic_kind = Kind.LADDER if mechanic == LADDERS else Kind.PLATFORM
    wall = int(np.argmax(uses * (kinds == Kind.SOLID)))
    tile = int(np.argmax(uses * (kinds == mechanic_kind)))
    template = np.array([list(row) for row in _GATES[mechanic]])
    for mark, label in ("W", wall), ("M", tile), (".", 0):
        grid[:, left : left + template.shape[1]][template == mark] = label
    return grid
