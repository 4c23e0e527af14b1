"""The things that come with the parts of a level's layout, just as their designer set them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from levelsmith.maps.map import Cell
from levelsmith.tiles.data.objects import Group, ObjectCatalogue
from levelsmith.tiles.data.placements import Placement, flattened
from levelsmith.tiles.data.scenery import SceneryCatalogue
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.model.furnishing import PUZZLE
from levelsmith.tiles.model.layouts import Part

_PLANNED = Role.SPAWN | Role.GOAL | PUZZLE  # each level sets these for itself


class Origin(NamedTuple):
    """The exemplar that a part was taken from, perhaps in a mirror."""

    exemplar: int
    is_mirrored: bool


class Borrowed(NamedTuple):
    """One thing of an exemplar, with the cell for its foot in a new level."""

    group: Group
    foot: Cell
    box: tuple[slice, slice]  # the new level's cells round it
    classes: Numbers  # of the terrain there, as its part had it

    @property
    def thing(self) -> Placement:
        return self.group.members[0]


class Lender:
    """The keeper of the things that each exemplar can lend to a part."""

    def __init__(self, objects: ObjectCatalogue, scenery: SceneryCatalogue) -> None:
        self._objects = objects
        self._scenery = scenery
        self._groups: dict[int, list[Group]] = {}

    def lends(self, kind: str) -> bool:
        """Tell whether a kind of object comes with parts. None does whose number is set."""
        objects = self._objects
        counts = objects.counts.get(kind)
        if counts is None or objects.role_of(kind) & _PLANNED or counts.max() <= 1:
            return False
        has_links = objects.terrain.game.link_slots.get(kind)
        return not has_links and (len(counts) < 3 or counts.min() < counts.max())

    def _groups_in(self, exemplar: int) -> list[Group]:
        """Return each thing of an exemplar that may be lent, as a group of its own."""
        if exemplar not in self._groups:
            scenery = self._scenery.groups_in(exemplar)
            groups = [group for group in scenery if self.lends_scenery(group.members[0])]
            for thing in self._objects.by_exemplar[exemplar]:
                if all(self.lends(part.kind) for part in flattened([thing])):
                    groups.append(self._objects.group_of(exemplar, thing))
            self._groups[exemplar] = groups
        return self._groups[exemplar]

    def lends_scenery(self, prefab: Placement) -> bool:
        """Tell whether a prefab is small enough for a part, and no frame.

        Nor may it hold an exit, or any other object that no level lacks.
        """
        objects = self._objects
        is_planned = any(
            objects.role_of(part.kind) & _PLANNED or np.all(objects.counts.get(part.kind, 0))
            for part in prefab.attached
        )
        is_frame = prefab.is_anchored and (prefab.depth != "thing" or not prefab.stamps)
        return not (is_frame or prefab.bears_others or is_planned)

    def things_in(
        self, part: Part, shift: Sequence[int], origin: Origin, shape: tuple[int, ...]
    ) -> Iterator[Borrowed]:
        """Yield the things whose feet lie in the source of a part, which is so far on from it."""
        terrain = self._objects.terrain
        source = terrain.exemplars[origin.exemplar].kinds
        classes = self._objects.classes[source[:, ::-1] if origin.is_mirrored else source]
        for group in self._groups_in(origin.exemplar):
            (thing,) = group.members
            cells = np.array(thing.cells)
            first, last = cells.min(axis=0), cells.max(axis=0)
            # A mirror moves a thing to the other side, and leaves its picture as it is.
            across = source.shape[1] - 1 - first[1] - last[1] if origin.is_mirrored else 0
            step = np.subtract((0, across), shift)
            row, column = (thing.foot + step).tolist()
            if not (0 <= row - part.top < part.rows and 0 <= column - part.left < part.columns):
                continue
            least = np.maximum(first + step - 1, np.maximum(0, np.negative(shift)))
            most = np.minimum(last + step + 2, np.minimum(shape, np.subtract(source.shape, shift)))
            box = np.s_[least[0] : most[0], least[1] : most[1]]
            (top, left), (bottom, right) = least + shift, most + shift
            yield Borrowed(group, (row, column), box, classes[top:bottom, left:right])
