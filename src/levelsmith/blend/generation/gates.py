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
    """A copy with a gate from the column `left` on, in the commonest tiles of the named game."""
    mechanic, grid = game.mechanics[name], grid.copy()
    uses = np.bincount(corpus.grids.ravel(), minlength=len(game.classes)) + 1
    uses *= game.owners == game.number_of(name)
    own = Kind.LADDER if mechanic == LADDERS else Kind.PLATFORM
    wall, tile = (int(np.argmax(uses * (kinds_of(game) == kind))) for kind in (Kind.SOLID, own))
    drawn = np.array([list(row) for row in _GATES[mechanic]])
    for mark, label in ("W", wall), ("M", tile), (".", 0):
        grid[:, left : left + drawn.shape[1]][drawn == mark] = label
    return grid
