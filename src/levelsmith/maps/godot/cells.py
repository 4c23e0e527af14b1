"""The bytes in which a `TileMapLayer`, or a layer of the older `TileMap`, keeps its cells."""

import base64
import struct
from collections.abc import Iterable
from typing import NamedTuple

from levelsmith.maps.godot.values import parsed
from levelsmith.maps.map import ACROSS, DIAGONAL, DOWN

LAYER_DATA = "tile_map_data"  # the property of a `TileMapLayer`

_CELL = struct.Struct("<hhHHHH")
_VERSION = b"\0\0"  # before a `TileMapLayer`'s cells
_NO_SOURCE = 0xFFFF
_ALTERNATIVE = 0xFFF  # the bits that are no flips
_FLIP_BITS = {ACROSS: 0x1000, DOWN: 0x2000, DIAGONAL: 0x4000}


class LaidCell(NamedTuple):
    """One cell: its place, its tile's source and place in that, and its alternative with flips."""

    x: int
    y: int
    source: int
    across: int
    down: int
    variant: int

    @property
    def alternative(self) -> int:
        return self.variant & _ALTERNATIVE

    @property
    def flips(self) -> int:
        return sum(flip for flip, bit in _FLIP_BITS.items() if self.variant & bit)


def variant_of(alternative: int, flips: int) -> int:
    return alternative | sum(bit for flip, bit in _FLIP_BITS.items() if flips & flip)


def cells_in(raw: str) -> list[LaidCell]:
    """Return the cells in a layer's property. Of two in one place, the later holds."""
    name, items = parsed(raw)
    if name == "PackedInt32Array":
        data = b"".join((item & 0xFFFFFFFF).to_bytes(4, "little") for item in items)
    else:
        is_encoded = items and isinstance(items[0], str)
        data = base64.b64decode(items[0], validate=True) if is_encoded else bytes(items)
        data = data[len(_VERSION) :]
    if len(data) % _CELL.size:
        raise ValueError("its tile data ends within a cell")
    by_place = {cell[:2]: LaidCell(*cell) for cell in _CELL.iter_unpack(data)}
    return [cell for cell in by_place.values() if cell.source != _NO_SOURCE]


def cells_text(cells: Iterable[LaidCell], key: str) -> str:
    """Return the value that the property `key` needs for these cells."""
    data = b"".join(_CELL.pack(*cell) for cell in cells)
    if key == LAYER_DATA:
        return f'PackedByteArray("{base64.b64encode(_VERSION + data).decode()}")'
    numbers = (str(number) for (number,) in struct.iter_unpack("<i", data))
    return f"PackedInt32Array({', '.join(numbers)})"
