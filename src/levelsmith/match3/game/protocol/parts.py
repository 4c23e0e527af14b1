"""A part of a level, as the generator lays it."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from levelsmith.core.levels.layouts import Grid
from levelsmith.match3.game import board
from levelsmith.match3.game.board import HITS, PIECE, Box, Layers, Mask
from levelsmith.match3.game.protocol.laying import Laying, pick


@dataclass(frozen=True)
class Part:
    """Something that covers an area of one layer. A subclass lays itself in some other way."""

    name: str  # the game's own, which `--with` takes
    layer: int

    # Parts are laid in the order of their ranks. Those under 20 shape the board, those up to 40
    # take the places of pieces or hold them, and the rest lie under or over those.
    rank: ClassVar[int] = 50
    is_area: ClassVar[bool] = True  # its pattern goes on under whatever hides it
    is_shape: ClassVar[bool] = False  # its patterns serve the other such parts, and theirs it
    has_direction: ClassVar[bool] = False  # it depends on gravity, and is never turned over
    can_wall_in: ClassVar[bool] = False  # nothing falls through it until it breaks
    feeds: ClassVar[bool] = False  # it brings pieces to chambers that would have none
    borrowing: ClassVar[float] = 0.15  # the chance that it takes the pattern of such a shape
    most_cover: ClassVar[float] = 1.0  # of the board

    @property
    def shapes_the_board(self) -> bool:
        return self.rank < 20

    @property
    def takes_up_pieces(self) -> bool:
        return self.rank <= 40

    def depths(self, layers: Layers) -> Grid:
        """Return the part's hits or depth in each cell."""
        return np.asarray(layers[self.layer])

    def marked(self, layers: Layers) -> Mask:
        """Return the cells that make the part's pattern."""
        return self.depths(layers) > 0

    def covered(self, layers: Layers) -> Mask:
        """Return the cells that count towards its share of the board."""
        return self.marked(layers)

    def boxes(self, layers: Layers) -> list[Box]:
        """Return its things that are larger than a cell."""
        return []

    def room(self, layers: Layers) -> Mask:
        """Return the cells in which the part may be laid."""
        return np.asarray(layers[PIECE] > board.PIPE)

    def propose(self, laying: Laying, layers: Layers, room: Mask) -> Grid:
        """Return depths for the `room` of a board. It may lay what goes with them itself."""
        area = laying.area(layers, self.borrowing, self.is_shape, may_follow=True)
        if area.is_own and laying.rng.random() >= 0.3:
            return np.asarray(area.depths * room)
        return np.asarray((room & (area.depths > 0)) * pick(laying.usage.depths, laying.rng))

    def lay(self, layers: Layers, depths: Grid) -> None:
        np.copyto(layers[self.layer], depths, where=layers[self.layer] == 0)

    def remove(self, layers: Layers) -> None:
        layers[self.layer] = 0


@dataclass(frozen=True)
class PiecePart(Part):
    """Something that stands in the place of a plain piece, under its `code`."""

    code: int

    rank = 30

    def depths(self, layers: Layers) -> Grid:
        return np.asarray((layers[PIECE] == self.code) * np.maximum(layers[HITS], 1))

    def room(self, layers: Layers) -> Mask:
        return np.asarray((layers[PIECE] == board.RANDOM) & (layers[board.LOCK] == 0))

    def lay(self, layers: Layers, depths: Grid) -> None:
        layers[PIECE][depths > 0] = self.code

    def remove(self, layers: Layers) -> None:
        cells = layers[PIECE] == self.code
        layers[PIECE][cells] = board.RANDOM
        layers[HITS][cells] = 0
