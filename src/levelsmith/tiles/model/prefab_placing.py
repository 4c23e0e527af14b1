"""The placing of an exemplar's scenery in a new level."""

from collections.abc import Sequence

import numpy as np

from levelsmith.tiles.data.objects import Group
from levelsmith.tiles.data.placements import Placement, flattened
from levelsmith.tiles.data.prefabs.resizing import fitted_to
from levelsmith.tiles.data.scenery import SceneryCatalogue, is_trimming
from levelsmith.tiles.data.terrain import Terrain
from levelsmith.tiles.model.borrowing import Borrowed
from levelsmith.tiles.model.furnishing import Furnishing

_FRAME = 0.08  # of a side, at each end
_LEAST_TRIMMINGS = 0.7  # of the exemplar's, for the same area


class Scenery:
    """The scenery of one level: that which bears on play comes first, and trimmings come last."""

    def __init__(
        self,
        catalogue: SceneryCatalogue,
        terrain: Terrain,
        exemplar: int,
        groups: Sequence[Group],
        borrowed: Sequence[Borrowed],
        spare: Sequence[Group],
    ) -> None:
        """The exemplar's `spare` groups are placed only if too little has been borrowed."""
        self._catalogue = catalogue
        self._groups = groups
        self._borrowed = borrowed
        self._spare = [group for group in spare if is_trimming(group.members[0])]
        self._own_shape = terrain.exemplars[exemplar].kinds.shape
        self._tile_size = terrain.game.art.shape[1]
        self._is_wall = terrain.is_wall
        self._has_rooms = bool(terrain.game.description.room)

    def build(
        self, furnishing: Furnishing, rng: np.random.Generator, may_block: bool = True
    ) -> float:
        """Place all but the trimmings, and return the share that found room."""
        groups = [group for group in self._groups if not is_trimming(group.members[0])]
        allowed = [group for group in groups if may_block or not group.members[0].blocked]
        share = self._place(allowed, furnishing, rng)
        for borrowed in self._borrowed:
            if not is_trimming(borrowed.thing):
                furnishing.borrow(borrowed)
        return share

    def trim(self, furnishing: Furnishing, rng: np.random.Generator) -> None:
        groups = [group for group in self._groups if is_trimming(group.members[0])]
        before = len(furnishing.placed)
        for borrowed in self._borrowed:
            if is_trimming(borrowed.thing):
                furnishing.borrow(borrowed)
        usual = len(self._spare) * furnishing.kinds.size / np.prod(self._own_shape)
        for number in rng.permutation(len(self._spare)):
            if len(furnishing.placed) - before < _LEAST_TRIMMINGS * usual:
                furnishing.place_scenery(self._spare[number], rng)
        self._place(groups, furnishing, rng)

    def _place(
        self, groups: list[Group], furnishing: Furnishing, rng: np.random.Generator
    ) -> float:
        shape = furnishing.kinds.shape
        scale = float(np.prod(shape) / np.prod(self._own_shape))
        has_no_walls = not self._is_wall[furnishing.kinds].any()
        wanted = placed = 0.0
        for own_group in groups:
            if self._has_rooms and own_group.members[0].is_anchored:
                self._repeat_in_rooms(own_group, furnishing)
                continue
            is_frame = self._is_frame(own_group.members[0])
            group = own_group if is_frame else self._catalogue.variation_of(own_group, rng)
            (prefab,) = group.members
            fitted = fitted_to(prefab, self._own_shape, shape, self._tile_size)
            if prefab.depth == "backdrop" or fitted is not prefab or (is_frame and has_no_walls):
                if at_its_edge := self._at_its_edges(fitted, prefab, shape):
                    furnishing.lay(at_its_edge)
                continue
            copies = 1 if prefab.is_anchored or prefab.attached else int(scale + rng.random())
            weight = len(prefab.cells) ** 0.5
            for _ in range(copies):
                wanted += weight
                placed += weight * furnishing.place_scenery(group, rng)
        return placed / wanted if wanted else 1

    def _repeat_in_rooms(self, group: Group, furnishing: Furnishing) -> None:
        """Put a part of a room's frame in its place in each room that takes after that one."""
        (prefab,) = group.members
        row, column = prefab.foot
        for new_column in range(column, furnishing.kinds.shape[1], self._own_shape[1]):
            if prefab.depth == "backdrop":
                furnishing.lay(prefab.moved((0, new_column - column), self._tile_size))
            else:
                furnishing.put_at(group, (row, new_column))

    def _is_frame(self, prefab: Placement) -> bool:
        """Tell whether a prefab lies along its level's edges, as a border of trees does."""
        if not prefab.is_anchored:
            return False
        cells = np.array(prefab.cells)
        depths = np.minimum(cells, np.subtract(self._own_shape, 1) - cells).min(axis=1)
        depth = min(depths.mean(), np.median(depths))  # a spur leaves it a frame
        return bool(depth <= _FRAME * max(self._own_shape) / 2)

    def _at_its_edges(
        self, fitted: Placement, prefab: Placement, shape: tuple[int, ...]
    ) -> Placement | None:
        """Return a part of the frame as far from its nearer edges as it was, if it fits at all."""
        cells = np.array(fitted.cells)
        was_resized = np.ptp(cells, axis=0) != np.ptp(prefab.cells, axis=0)
        is_in_far_half = 2 * cells.mean(axis=0) > self._own_shape
        down, across = (
            np.subtract(shape, self._own_shape) * is_in_far_half * ~was_resized
        ).tolist()
        moved = fitted.moved((down, across), self._tile_size)
        cells = np.array([cell for part in flattened([moved]) for cell in part.cells])
        return moved if ((cells >= 0) & (cells < shape)).all() else None
