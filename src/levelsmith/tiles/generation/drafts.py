"""A level's terrain before it has objects or art, and the faults that say how to mend it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np
from scipy import ndimage

from levelsmith.core.levels.faults import Fault
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players.cells import Cell, Mask, cells_in
from levelsmith.tiles.model.plans import Plan

ANY = -1  # the set of all kinds of terrain, as a set has one bit for each kind


@dataclass(frozen=True, eq=False)
class Draft:
    """The `kinds` of terrain that were sampled by a `plan`."""

    plan: Plan
    kinds: Numbers
    seed: int  # for the choices that a constraint makes about it
    may_copy: bool = True  # whether it is worth searching for copies before it is furnished

    @property
    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)


class Stage(IntEnum):
    """The ways in which furnishing can fail, from the earliest."""

    UNFINISHED = 0
    SHORT_ROUTE = 1
    UNUSED_FLOOR = 2
    UNFURNISHED = 3
    FLAWED = 4


@dataclass(frozen=True)
class TerrainFault(Fault):
    """A fault whose cells are just those to sample again, each from the kinds `allowed` there."""

    allowed: Numbers | int = field(default=ANY, compare=False)


@dataclass(frozen=True)
class CopyFault(Fault):
    """A fault whose cells are a copied rectangle. To change one near its middle will do."""


def terrain_fault(
    reason: str, hole: Mask, allowed: Numbers | int = ANY, stage: int = 0, nearness: float = 0
) -> TerrainFault:
    """Return a fault that asks for the `hole` to be sampled again, from the `allowed` kinds."""
    return TerrainFault(reason, cells_in(hole), allowed, stage=stage, nearness=nearness)


def around(cells: Mask | Sequence[Cell], shape: tuple[int, ...], reach: int) -> Mask:
    """Return the cells that lie within `reach` of any of these, diagonals included."""
    marked = np.zeros(shape, bool)
    if isinstance(cells, np.ndarray):
        marked[cells] = True
    else:
        marked[tuple(np.transpose(cells))] = True
    return np.asarray(ndimage.maximum_filter(marked, 2 * reach + 1))
