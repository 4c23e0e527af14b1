"""The prefabs of scenery in a game's exemplars, with what each needs of the terrain round it."""

from functools import cached_property

import numpy as np

from levelsmith.maps.map import Cell
from levelsmith.tiles.data.grounds import bits_of
from levelsmith.tiles.data.objects import (
    ACROSS_FLOORS,
    LEDGE,
    OUTSIDE,
    WALL,
    Group,
    ObjectCatalogue,
)
from levelsmith.tiles.data.placements import DEPTHS, Placement
from levelsmith.tiles.data.prefabs.pieces import sides_of
from levelsmith.tiles.data.prefabs.resizing import varied

_MOST_LIKES = 40  # cells beside a prefab whose terrain is compared with the designer's
_LIKE_WEIGHT = 6.0  # of all those together
_LARGEST_TRIMMING = 12  # cells
_SMALLEST_VARIED = 30  # cells


class SceneryCatalogue:
    """Each exemplar's prefabs of scenery, as groups that can be placed."""

    def __init__(self, objects: ObjectCatalogue) -> None:
        self._objects = objects
        self._has_gravity = objects.terrain.game.description.view == "side"
        self._groups: dict[int, list[Group]] = {}

    def groups_in(self, exemplar: int) -> list[Group]:
        """Return an exemplar's scenery in the order in which it is placed."""
        if exemplar not in self._groups:
            prefabs = sorted(self._scenery_in(exemplar), key=placing_rank)
            floors = {
                cell: one.kind for one in prefabs if one.depth == "floor" for cell in one.cells
            }
            self._groups[exemplar] = [self._group(exemplar, prefab, floors) for prefab in prefabs]
        return self._groups[exemplar]

    def variation_of(self, group: Group, rng: np.random.Generator) -> Group:
        """Return a large prefab, such as a road or a hall, with other proportions."""
        (prefab,) = group.members
        if self._has_gravity or prefab.depth == "backdrop" or len(prefab.cells) < _SMALLEST_VARIED:
            return group
        terrain = self._objects.terrain
        shape = terrain.exemplars[group.exemplar].kinds.shape
        prefab = varied(prefab, shape, terrain.game.art.shape[1], rng)
        return self._group(group.exemplar, prefab, dict.fromkeys(prefab.cells, group.floor))

    def _scenery_in(self, exemplar: int) -> list[Placement]:
        return [prefab for prefab in self._objects.by_exemplar[exemplar] if prefab.is_scenery]

    @cached_property
    def _grounds(self) -> dict[str, set[int]]:
        """The kinds of terrain that each kind of scenery has been seen over."""
        grounds: dict[str, set[int]] = {}
        for exemplar in range(len(self._objects.by_exemplar)):
            for prefab in self._scenery_in(exemplar):
                kinds = (self._objects.kind_at(exemplar, cell) for cell in prefab.cells)
                grounds.setdefault(prefab.kind, set()).update(kinds)
        return grounds

    def _group(self, exemplar: int, prefab: Placement, floors: dict[Cell, str]) -> Group:
        objects = self._objects
        classes = objects.classes
        cells = [*prefab.cells, *(cell for part in prefab.attached for cell in part.cells)]
        outline = sorted({beside for cell in cells for beside in sides_of(cell)} - set(cells))
        kinds = {cell: objects.kind_at(exemplar, cell) for cell in (*cells, *outline)}
        same_class = {
            kind: bits_of(np.flatnonzero(classes == classes[kind])) for kind in set(kinds.values())
        }
        seen_under = bits_of(list(self._grounds[prefab.kind]))
        needs = {cell: same_class[kinds[cell]] for cell in cells}
        needs |= {cell: needs[cell] & seen_under or needs[cell] for cell in prefab.cells}
        beyond = [cell for cell in outline if classes[kinds[cell]] == OUTSIDE]
        solid = [cell for cell in outline if classes[kinds[cell]] in (WALL, LEDGE)]
        held_by = [*beyond, *self._supports(prefab, solid)]
        needs |= {cell: same_class[kinds[cell]] for cell in held_by}
        if prefab.depth != "thing":  # it lies under whatever terrain there is
            inside = (1 << objects.terrain.outside) - 1
            needs = dict.fromkeys(cells, inside) | {cell: needs[cell] for cell in beyond}

        liked = outline[:: 1 + len(outline) // _MOST_LIKES] or [prefab.foot]
        blocked = {cell for other in self._scenery_in(exemplar) for cell in other.blocked}
        is_in_the_way = prefab.blocked or prefab.attached
        passages = set(outline) - blocked - set(beyond) - set(solid) if is_in_the_way else ()
        beds = {floors.get(cell, "") for cell in prefab.cells}
        top, left = prefab.foot
        return Group(
            exemplar,
            (prefab,),
            np.array([(y - top, x - left, bits) for (y, x), bits in needs.items()]),
            np.array([(y - top, x - left, kinds[y, x]) for y, x in liked]),
            np.full(len(liked), _LIKE_WEIGHT / len(liked)),
            tuple((y - top, x - left) for y, x in sorted(passages)),
            beds.pop() if len(beds) == 1 else ACROSS_FLOORS,
        )

    def _supports(self, prefab: Placement, solid: list[Cell]) -> list[Cell]:
        """Return the cells that hold a prefab up: those under it, or all round a built-in one."""
        if not self._has_gravity:
            return []
        below = [(y, x) for y, x in solid if (y - 1, x) in prefab.cells]
        is_roofed = any((y + 1, x) in prefab.cells for y, x in solid)
        return below if below and not is_roofed else solid


def placing_rank(prefab: Placement) -> tuple[int, bool, bool, int]:
    """Return a key that sorts scenery from the back, and then from the hardest to find room for."""
    return (
        DEPTHS.index(prefab.depth),
        not prefab.is_anchored,
        is_trimming(prefab),
        -len(prefab.cells),
    )


def is_trimming(prefab: Placement) -> bool:
    """Tell whether a prefab takes no part in play, so that it can wait until the level is sound."""
    return not (prefab.blocked or prefab.boxes or prefab.attached or prefab.is_anchored) and (
        len(prefab.cells) <= _LARGEST_TRIMMING
    )
