"""Aseprite's files, which LDtk takes as tilesets: the first frame, with its visible layers."""

import struct
import zlib
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.pictures import MAX_PIXELS

SUFFIXES = (".aseprite", ".ase")

_FILE_MARK = 0xA5E0
_FRAME_MARK = 0xF1FA
_HEADER_BYTES = 128
_FRAME_HEADER_BYTES = 16
_CHUNK_HEADER_BYTES = 6

# The kinds of chunk.
_OLD_PALETTE = 0x0004
_LAYER = 0x2004
_CEL = 0x2005
_PALETTE = 0x2019
_TILESET = 0x2023

# A layer's flags.
_VISIBLE = 1
_BACKGROUND = 8
_REFERENCE = 64

# A tileset's flags.
_LINKS_TO_FILE = 1
_HOLDS_TILES = 2

# The kinds of cel, which is the picture of one layer in one frame.
_RAW = 0
_COMPRESSED = 2
_TILEMAP = 3

_TILEMAP_LAYER = 2  # the kind of layer that has a tileset
_MOST_DECODED = 8 * MAX_PIXELS  # pixels, over all cels

Bytes = NDArray[np.uint8]


@dataclass
class _Layer:
    depth: int  # how many groups it lies in
    is_shown: bool
    is_background: bool
    opacity: int
    tileset: int | None


@dataclass
class _Sprite:
    depth: int  # bytes a pixel: 4 for RGBA, 2 for grey, 1 for a palette's index
    transparent: int  # the index that stands for nothing
    has_opacity: bool
    palette: Bytes = field(default_factory=lambda: np.zeros((256, 4), np.uint8))
    layers: list[_Layer] = field(default_factory=list)
    tilesets: dict[int, Bytes] = field(default_factory=dict)  # (tiles, height, width, depth)
    decoded: int = 0

    def spend(self, pixels: int) -> None:
        """Count pixels towards the limits on what is decoded, and raise if one is passed."""
        self.decoded += pixels
        if pixels > MAX_PIXELS or self.decoded > _MOST_DECODED:
            raise ValueError(f"it has more than the limit of {MAX_PIXELS:,} pixels")

    def inflate(self, packed: bytes, *shape: int) -> Bytes:
        """Decompress an array of this `shape`, whose last axis is the bytes of a pixel."""
        self.spend(int(np.prod(shape[:-1], dtype=object)))
        raw = zlib.decompressobj().decompress(packed, int(np.prod(shape)) + 1)
        return np.frombuffer(raw, np.uint8).reshape(shape)


def decode(content: bytes, path: Path) -> Image.Image:
    """Decode the first frame as RGBA. Layers are blended in the normal mode, as LDtk does it."""
    try:
        return _decode(content)
    except (struct.error, zlib.error, ValueError, IndexError, KeyError) as error:
        cause = str(error)[:80] if type(error) is ValueError else "a part of it is damaged"
        raise InputError(f"is not a whole Aseprite file: {cause}; save it again", path) from None


def _decode(content: bytes) -> Image.Image:
    length, mark, _, width, height, bits, flags = struct.unpack_from("<IHHHHHI", content)
    if mark != _FILE_MARK or bits not in (8, 16, 32) or not width or not height:
        raise ValueError("its header is wrong")
    if length > len(content):
        raise ValueError("it is cut short")
    sprite = _Sprite(depth=bits // 8, transparent=content[28], has_opacity=bool(flags & 1))
    chunks = _chunks(content)
    sprite.spend(width * height)
    readers = {
        _OLD_PALETTE: _read_old_palette,
        _PALETTE: _read_palette,
        _LAYER: _read_layer,
        _TILESET: _read_tileset,
    }
    for wanted, read in readers.items():
        for kind, body in chunks:
            if kind == wanted:
                read(sprite, body)

    def drawing_order(cel: bytes) -> tuple[int, int]:
        layer, z_index = struct.unpack_from("<H7xh", cel)
        return layer + z_index, z_index

    canvas = Image.new("RGBA", (width, height))
    cels = [body for kind, body in chunks if kind == _CEL]
    for cel in sorted(cels, key=drawing_order):
        layer_index, x, y, opacity = struct.unpack_from("<HhhB", cel)
        layer = sprite.layers[layer_index]
        if layer.is_shown:
            pixels = _as_rgba(sprite, layer, _read_cel(sprite, layer, cel))
            pixels[..., 3] = np.rint(pixels[..., 3] * (opacity * layer.opacity / 255**2))
            if -pixels.shape[1] < x < width and -pixels.shape[0] < y < height:
                on_canvas = max(0, x), max(0, y)
                in_cel = max(0, -x), max(0, -y)
                canvas.alpha_composite(Image.fromarray(pixels), on_canvas, in_cel)
    return canvas


def _chunks(content: bytes) -> list[tuple[int, bytes]]:
    """Return the kind and the body of each chunk of the first frame."""
    length, mark, old_count, new_count = struct.unpack_from("<IHH4xI", content, _HEADER_BYTES)
    if mark != _FRAME_MARK:
        raise ValueError("its first frame is wrong")
    frame_end = min(len(content), _HEADER_BYTES + length)
    offset = _HEADER_BYTES + _FRAME_HEADER_BYTES
    chunks = []
    for _ in range(new_count or old_count):
        size, kind = struct.unpack_from("<IH", content, offset)
        if size < _CHUNK_HEADER_BYTES or offset + size > frame_end:
            raise ValueError("it is cut short")
        chunks.append((kind, content[offset + _CHUNK_HEADER_BYTES : offset + size]))
        offset += size
    return chunks


def _after_text(body: bytes, offset: int) -> int:
    """Return the offset after the string at `offset`, which begins with its length."""
    return offset + 2 + int(struct.unpack_from("<H", body, offset)[0])


def _read_old_palette(sprite: _Sprite, body: bytes) -> None:
    (packet_count,) = struct.unpack_from("<H", body)
    offset = 2
    entry = 0
    for _ in range(packet_count):
        entry += body[offset]  # a packet begins with the number of entries to skip
        colour_count = body[offset + 1] or 256
        offset += 2
        for _ in range(colour_count):
            sprite.palette[entry] = *struct.unpack_from("3B", body, offset), 255
            entry += 1
            offset += 3


def _read_palette(sprite: _Sprite, body: bytes) -> None:
    first, last = struct.unpack_from("<4xII", body)
    offset = 20
    for entry in range(first, min(last, 255) + 1):
        flags, *colour = struct.unpack_from("<H4B", body, offset)
        sprite.palette[entry] = colour
        offset += 6
        if flags & 1:  # the colour has a name
            offset = _after_text(body, offset)


def _read_layer(sprite: _Sprite, body: bytes) -> None:
    flags, kind, depth, opacity = struct.unpack_from("<HHH6xB", body)
    group = next((layer for layer in reversed(sprite.layers) if layer.depth < depth), None)
    is_shown = flags & (_VISIBLE | _REFERENCE) == _VISIBLE and (not group or group.is_shown)
    tileset = None
    if kind == _TILEMAP_LAYER:
        (tileset,) = struct.unpack_from("<I", body, _after_text(body, 16))
    opacity = opacity if sprite.has_opacity else 255
    sprite.layers.append(_Layer(depth, is_shown, bool(flags & _BACKGROUND), opacity, tileset))


def _read_tileset(sprite: _Sprite, body: bytes) -> None:
    identity, flags, count, width, height = struct.unpack_from("<IIIHH", body)
    if not flags & _HOLDS_TILES:
        return
    offset = _after_text(body, 32)
    if flags & _LINKS_TO_FILE:
        offset += 8  # the ids of the other file and of the tileset in it
    offset += 4  # the length of the compressed tiles
    sprite.tilesets[identity] = sprite.inflate(body[offset:], count, height, width, sprite.depth)


def _read_cel(sprite: _Sprite, layer: _Layer, body: bytes) -> Bytes:
    """Return a cel's pixels, of shape (height, width, bytes in a pixel)."""
    kind, width, height = struct.unpack_from("<7xH7xHH", body)
    if kind == _RAW:
        return np.frombuffer(body[20:], np.uint8).reshape(height, width, sprite.depth)
    if kind == _COMPRESSED:
        return sprite.inflate(body[20:], height, width, sprite.depth)
    if kind != _TILEMAP or layer.tileset is None:
        raise ValueError("a cel is of an unknown kind")
    number_mask, across, down, diagonal = struct.unpack_from("<4I", body, 22)
    numbers = sprite.inflate(body[48:], height, width, 4).view("<u4")[..., 0]
    tileset = sprite.tilesets[layer.tileset]
    sprite.spend(numbers.size * tileset.shape[1] * tileset.shape[2])
    tiles = tileset[numbers & number_mask]
    turned = (numbers & diagonal) > 0
    if turned.any():
        tiles[turned] = tiles[turned].swapaxes(1, 2)
    for mask, axis in (across, 2), (down, 1):
        flipped = (numbers & mask) > 0
        tiles[flipped] = np.flip(tiles[flipped], axis)
    return np.asarray(tiles.swapaxes(1, 2).reshape(height * tileset.shape[1], -1, sprite.depth))


def _as_rgba(sprite: _Sprite, layer: _Layer, pixels: Bytes) -> Bytes:
    if sprite.depth > 1:
        channels = [0, 1, 2, 3] if sprite.depth == 4 else [0, 0, 0, 1]  # RGBA, or grey and alpha
        return pixels[..., channels].copy()
    coloured = sprite.palette[pixels[..., 0]]
    if not layer.is_background:
        coloured[pixels[..., 0] == sprite.transparent] = 0
    return coloured
