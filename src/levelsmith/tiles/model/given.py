"""What a designer kept of an editor's map, as it was."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from levelsmith.maps.map import Cell, Document, MapObject, Stack


@dataclass(frozen=True)
class Given:
    """The kept cells' stacks of tiles, the kept objects, and the header of the map."""

    stacks: Mapping[Cell, Stack] = field(default_factory=dict)
    objects: tuple[MapObject, ...] = ()
    header: Document = field(default_factory=dict)
