"""The patterns and frequencies that are counted in a game's levels."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import distance_transform_edt

from levelsmith.core.levels.layouts import Grid
from levelsmith.match3.data.parts import has_a_chamber, parts_of
from levelsmith.match3.game import board
from levelsmith.match3.game.board import PIECE, Layers, Mask
from levelsmith.match3.game.borders import Border
from levelsmith.match3.game.grids import ways_to_match, windows
from levelsmith.match3.game.level import WholeLevel
from levelsmith.match3.game.patterns import whole_symmetry
from levelsmith.match3.game.protocol.laying import PartUsage, Stencil
from levelsmith.match3.game.protocol.parts import Part
from levelsmith.match3.game.rules import Rules

_CRAMPED_SHARE = 0.12  # of a game's levels, those that count as having too few first matches
_WINDOW_CODES = 3**9  # a 3x3 window of cells, each of three classes


class Style:
    """A game's levels, taken apart. Each list has an item for each of them."""

    def __init__(self, rules: Rules, levels: Sequence[WholeLevel]) -> None:
        self.rules = rules
        self.levels = levels
        self.symmetries = [whole_symmetry(level.layers) for level in levels]
        self.mechanics = [level.mechanics for level in levels]
        self.have_chambers = [has_a_chamber(level.layers) for level in levels]
        self.specials = [_specials(level.layers) for level in levels]
        insides = [level.layers[PIECE] > board.HOLE for level in levels]
        self.borders = list(map(Border.around, insides))
        self.outlines = [
            Stencil(inside[border.within(inside.shape)].astype(np.uint8), symmetry != "unknown")
            for inside, border, symmetry in zip(insides, self.borders, self.symmetries, strict=True)
        ]
        self.familiar_outlines = _familiar([outline.depths for outline in self.outlines])
        freedoms = [freedom(level.layers) for level in levels]
        self.least_freedom = float(np.quantile(freedoms, _CRAMPED_SHARE))

        parts = parts_of(rules).values()
        users = {part: self._levels_with(part) for part in parts}
        shapes = [
            classes_of(part, levels[number].layers)
            for part in parts
            if part.is_shape
            for number in users[part]
        ]
        self.habits = {
            part.name: self._usage(part, users[part], shapes) for part in parts if users[part]
        }
        self.shapes = tuple(
            stencil
            for part in parts
            if part.is_shape and users[part]
            for stencil in self.habits[part.name].stencils
        )

    def _levels_with(self, part: Part) -> list[int]:
        return [
            number
            for number, level in enumerate(self.levels)
            if part.name in self.mechanics[number]
            if cover(part, level.layers) and part.depths(level.layers).any()
        ]

    def _usage(self, part: Part, users: Sequence[int], shapes: Sequence[Grid]) -> PartUsage:
        stencils, depths, shares = [], [], []
        order = list(parts_of(self.rules).values())
        for number in users:
            layers = self.levels[number].layers
            own = part.depths(layers)
            before = _refilled(layers)
            for later in order[order.index(part) :]:
                later.remove(before)
            pattern = _extended(own, part.room(before) | (own > 0)) if part.is_area else own
            is_symmetric = self.symmetries[number] != "unknown"
            stencils.append(Stencil(pattern, is_symmetric, tuple(part.boxes(layers)), number))
            quartiles = np.linspace(0, np.count_nonzero(own) - 1, 5, dtype=int)
            depths.append(np.sort(own[own > 0])[quartiles])
            shares.append(cover(part, layers))
        familiar = np.ones(_WINDOW_CODES, bool)
        if part.is_area and not part.shapes_the_board:
            grids = [classes_of(part, self.levels[number].layers) for number in users]
            familiar = _familiar([*grids, *shapes])
        return PartUsage(
            tuple(stencils), tuple(np.concatenate(depths)), (min(shares), max(shares)), familiar
        )


def freedom(layers: Layers) -> float:
    """Count the ways in which a swap could make a first match."""
    coloured = board.is_coloured(layers[PIECE])
    return float(ways_to_match(coloured, coloured & (layers[board.LOCK] == 0)).sum()) / 3


def classes_of(part: Part, layers: Layers) -> Grid:
    """Return a grid with 0 off the board, 2 where the part is, and 1 elsewhere."""
    return np.asarray((layers[PIECE] > board.HOLE).astype(np.uint8) + part.marked(layers))


def cover(part: Part, layers: Layers) -> float:
    """Return the share of the board that a part covers."""
    covered = int(np.count_nonzero(part.covered(layers)))
    return covered / max(1, int(np.count_nonzero(layers[PIECE])))


def _refilled(layers: Layers) -> Layers:
    """Return the layers with a random piece in each coloured or empty cell."""
    full = layers.copy()
    pieces = full[PIECE]
    pieces[board.is_coloured(pieces) | (pieces == board.EMPTY)] = board.RANDOM
    return full


def _specials(layers: Layers) -> Grid:
    pieces = layers[PIECE]
    return np.asarray(pieces * ((pieces >= board.ROW_STRIPE) & (pieces <= board.COLOUR_BOMB)))


def _familiar(grids: Sequence[Grid]) -> Mask:
    """Return, by its code, whether each 3x3 window is in the grids or their mirror images."""
    seen = np.zeros(_WINDOW_CODES, bool)
    for grid in grids:
        for image in grid, grid[::-1], grid[:, ::-1], grid[::-1, ::-1]:
            seen[windows(np.ascontiguousarray(image))] = True
    return seen


def _extended(depths: Grid, known: Mask) -> Grid:
    """Give each unknown cell the depth of the nearest known one, preferring its own row."""
    nearest = distance_transform_edt(~known, (1.6, 1), return_distances=False, return_indices=True)
    return np.asarray(depths[tuple(nearest)])
