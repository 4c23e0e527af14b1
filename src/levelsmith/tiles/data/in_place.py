"""How much of one real level's terrain a new level has in the very same cells."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from levelsmith.tiles.data.grounds import BUILDING, WALLS
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Roles
from levelsmith.tiles.game.players.cells import Mask, joined_to_edge

MOST_IN_PLACE = 0.5
_TERRAIN = BUILDING & ~Role.VOID
_SHARED = 0.75  # of the levels of one size; terrain that so many have in a cell is their frame
_FEWEST_SHARING = 3  # levels
_FULL_LINE = 0.75  # of a line at an edge; so much terrain makes it a part of the frame
_THICKEST = 0.15  # of a level's side, for a frame of more than one line
_FEWEST_CELLS = 8  # a level with less terrain counts as having this much


class InPlace(NamedTuple):
    """The share of one real level's terrain that a level has in place, and the cells of that."""

    share: float
    cells: Mask


class Originals:
    """The terrain of a game's levels, without their frames.

    A level's frame is the lines at its edges that are nearly all terrain, the terrain that most
    levels of its size have in the same cells, and the buried rock that is joined to its edges.
    """

    def __init__(self, levels: Sequence[Roles]) -> None:
        self._levels = levels

    @cached_property
    def _shared(self) -> dict[tuple[int, ...], Mask]:
        by_shape: dict[tuple[int, ...], list[Mask]] = {}
        for roles in self._levels:
            by_shape.setdefault(roles.shape, []).append(roles & int(_TERRAIN) > 0)
        return {
            shape: np.sum(masks, axis=0) >= max(_FEWEST_SHARING, _SHARED * len(masks))
            for shape, masks in by_shape.items()
        }

    @cached_property
    def _unframed(self) -> list[Roles]:
        return [
            np.where(self._shared[roles.shape], 0, _without_frame(roles)) for roles in self._levels
        ]

    def cells_of(self, number: int) -> Mask:
        """Return the cells of one original that count as its terrain."""
        return np.asarray(self._unframed[number] > 0)

    def most_in_place(self, roles: Roles, counted: Mask | None = None) -> InPlace:
        """Compare a level with each original, with their left edges and their floors together.

        Only the `counted` cells can be in place.
        """
        terrain = roles & int(_TERRAIN)
        if counted is not None:
            terrain = np.where(counted, terrain, 0)
        best = InPlace(0, np.zeros(roles.shape, bool))
        for original in self._unframed:
            rows, columns = np.minimum(original.shape, terrain.shape)
            box = np.s_[-rows:, :columns]
            same = (original[box] == terrain[box]) & (original[box] > 0)
            share = same.sum() / max(_FEWEST_CELLS, np.count_nonzero(original))
            if share > best.share:
                best = InPlace(float(share), np.zeros(roles.shape, bool))
                best.cells[box] = same
        return best


def _without_frame(roles: Roles) -> Roles:
    """Return the roles of a level's terrain, with 0 in its frame."""
    terrain = roles & int(_TERRAIN)
    frame = joined_to_edge(ndimage.minimum_filter(roles & int(WALLS) > 0, 3))
    for turns in range(4):
        lines = np.rot90(terrain, turns)
        is_full = (lines[: max(1, int(_THICKEST * len(lines)))] > 0).mean(axis=1) >= _FULL_LINE
        np.rot90(frame, turns)[: np.argmin([*is_full, False])] = True
    return np.where(frame, 0, terrain)
