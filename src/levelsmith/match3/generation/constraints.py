"""The constraints that a whole level must keep to, whichever proposer has made it."""

from collections.abc import Sequence

import numpy as np

from levelsmith.core.levels.faults import Fault
from levelsmith.judging.constraint import Constraint
from levelsmith.match3.game import board
from levelsmith.match3.game.board import PIECE
from levelsmith.match3.game.borders import Border
from levelsmith.match3.game.faults import crashes, faults
from levelsmith.match3.game.level import WholeLevel
from levelsmith.match3.game.patterns import (
    COPY,
    Originals,
    cell_codes,
    is_symmetric,
    pattern_codes,
)
from levelsmith.match3.generation.order import WholeOrder
from levelsmith.match3.generation.settings import WholeSearch
from levelsmith.search.constraints import COPIED, REPEATED


class AsAsked(Constraint[WholeLevel]):
    """The board has the size, the symmetry, the mechanics and the kept cells that were asked."""

    def __init__(self, order: WholeOrder) -> None:
        self._size = order.size
        self._brief = order.demands.brief
        self._widest = np.max(order.designer.corpus.style.borders)

    def test(self, level: WholeLevel) -> Fault | None:
        brief = self._brief
        fills_its_box = max(Border.around(level.layers[PIECE] > board.PIPE)) <= self._widest
        has_size = self._size in ((None, None), level.size)
        if not has_size or not (fills_its_box or brief.sketch):
            return Fault("it does not have the size that was asked for")
        if not is_symmetric(level.layers, brief.symmetry or "unknown"):
            return Fault("it does not have the symmetry that was asked for")
        if not set(brief.mechanics or ()) <= set(level.mechanics):
            return Fault("it lacks a mechanic that was asked for")
        if brief.sketch:
            changed = ~brief.sketch.free & (level.layers[PIECE] != brief.sketch.layers[PIECE])
            if changed.any():
                cells = [(row, column) for row, column in np.argwhere(changed).tolist()]
                return Fault("it does not have the kept cells", cells)
        return None


class CanBeWon(Constraint[WholeLevel]):
    """Nothing would crash the game and, if our rules are the game's, no goal is impossible."""

    def __init__(self, is_screened: bool = True) -> None:
        self._faults_of = faults if is_screened else crashes

    def test(self, level: WholeLevel) -> Fault | None:
        return next(iter(self._faults_of(level)), None)


class NewLevel(Constraint[WholeLevel]):
    """The level is unlike the game's levels, the training drafts and those already delivered."""

    def __init__(
        self, order: WholeOrder, delivered: Sequence[WholeLevel], settings: WholeSearch
    ) -> None:
        self._designer = order.designer
        self._sketch = order.demands.brief.sketch
        self._delivered = Originals(cell_codes(level.layers) for level in delivered)
        self._like_an_original = settings.like_an_original

    def test(self, level: WholeLevel) -> Fault | None:
        designer, sketch = self._designer, self._sketch
        codes, pattern = cell_codes(level.layers), pattern_codes(level.layers)
        if sketch and 2 * np.count_nonzero(codes[~sketch.free]) > np.count_nonzero(codes):
            # Most of it is the designer's, and may well come from one of the game's levels.
            is_copy = designer.originals.has(pattern)
            is_repeat = self._delivered.has(codes)
        else:
            is_copy = (
                designer.originals.overlap(pattern) >= self._like_an_original
                or designer.originals.overlap(pattern, counts_holes=False) >= COPY
                or designer.known_drafts.overlap(codes) >= COPY
            )
            is_repeat = self._delivered.overlap(codes) >= COPY
        if is_copy:
            return Fault(COPIED)
        return Fault(REPEATED) if is_repeat else None
