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
_FILE_MARK, _FRAME_MARK, _HEADER_BYTES = 0xA5E0, 0xF1FA, 128
_OLD_PALETTE, _LAYER, _CEL, _PALETTE, _TILESET = 0x0004, 0x2004, 0x2005, 0x2019, 0x2023
_VISIBLE, _BACKGROUND, _REFERENCE = 1, 8, 64  # a layer's flags
_RAW, _COMPRESSED, _TILEMAP = 0, 2, 3  # kinds of cel
_MOST_DECODED = 8 * MAX_PIXELS  # pixels, over all cels

Bytes = NDArray[np.uint8]


@dataclass
class _Layer:
    depth: int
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
        self.decoded += pixels
        if pixels > MAX_PIXELS or self.decoded > _MOST_DECODED:
            raise ValueError(f"it has more than the limit of {MAX_PIXELS:,} pixels")

    def inflate(self, packed: bytes, *shape: int) -> Bytes:
        """`shape` ends with the bytes of a pixel."""
        self.spend(int(np.prod(shape[:-1], dtype=object)))
        raw = zlib.decompressobj().decompress(packed, int(np.prod(shape)) + 1)
        return np.frombuffer(raw, np.uint8).reshape(shape)


def decode(content: bytes, path: Path) -> Image.Image:
    """As RGBA. Layers are blended in the normal mode, as LDtk blends them."""
    try:
        return _decode(content)
    except (struct.error, zlib.error, ValueError, IndexError, KeyError) as error:
        cause = str(error)[:80] if type(error) is ValueError else "a part of it is damaged"
        raise InputError(f"is not a whole Aseprite file: {cause}; save it again", path) from None


def _decode(content: bytes) -> Image.Image:
    length, mark, _, width, height, bits, flags = struct.unpack_from("<IHHHHHI", content)
    if mark != _FILE_MARK or bits not in (8, 16, 32) or not width * height:
        raise ValueError("its header is wrong")
    if length > len(content):
        raise ValueError("it is cut short")
    sprite, chunks = _Sprite(bits // 8, content[28], bool(flags & 1)), _chunks(content)
    sprite.spend(width * height)
    readers = {_OLD_PALETTE: _old_palette, _PALETTE: _palette, _LAYER: _layer, _TILESET: _tileset}
    for wanted, read in readers.items():
        for body in [body for kind, body in chunks if kind == wanted]:
            read(sprite, body)

    def order(cel: bytes) -> tuple[int, int]:
        layer, above = struct.unpack_from("<H7xh", cel)
        return layer + above, above

    canvas = Image.new("RGBA", (width, height))
    for cel in sorted((body for kind, body in chunks if kind == _CEL), key=order):
        number, x, y, opacity = struct.unpack_from("<HhhB", cel)
        if (layer := sprite.layers[number]).is_shown:
            pixels = _coloured(sprite, layer, _cel(sprite, layer, cel))
            pixels[..., 3] = np.rint(pixels[..., 3] * (opacity * layer.opacity / 255**2))
            if -pixels.shape[1] < x < width and -pixels.shape[0] < y < height:
                corners = (max(0, x), max(0, y)), (max(0, -x), max(0, -y))
                canvas.alpha_composite(Image.fromarray(pixels), *corners)
    return canvas


def _chunks(content: bytes) -> list[tuple[int, bytes]]:
    length, mark, few, many = struct.unpack_from("<IHH4xI", content, _HEADER_BYTES)
    if mark != _FRAME_MARK:
        raise ValueError("its first frame is wrong")
    at, chunks = _HEADER_BYTES + 16, []
    for _ in range(many or few):
        size, kind = struct.unpack_from("<IH", content, at)
        if size < 6 or at + size > min(len(content), _HEADER_BYTES + length):
            raise ValueError("it is cut short")
        chunks.append((kind, content[at + 6 : at + size]))
        at += size
    return chunks


def _after_text(body: bytes, at: int) -> int:
    return at + 2 + int(struct.unpack_from("<H", body, at)[0])


def _old_palette(sprite: _Sprite, body: bytes) -> None:
    at, entry = 2, 0
    for _ in range(struct.unpack_from("<H", body)[0]):
        entry, count, at = entry + body[at], body[at + 1] or 256, at + 2
        for _ in range(count):
            sprite.palette[entry] = *struct.unpack_from("3B", body, at), 255
            entry, at = entry + 1, at + 3


def _palette(sprite: _Sprite, body: bytes) -> None:
    (first, last), at = struct.unpack_from("<4xII", body), 20
    for entry in range(first, min(last, 255) + 1):
        is_named, *colour = struct.unpack_from("<H4B", body, at)
        sprite.palette[entry], at = colour, _after_text(body, at + 6) if is_named & 1 else at + 6


def _layer(sprite: _Sprite, body: bytes) -> None:
    flags, kind, depth, opacity = struct.unpack_from("<HHH6xB", body)
    group = next((one for one in reversed(sprite.layers) if one.depth < depth), None)
    is_shown = flags & (_VISIBLE | _REFERENCE) == _VISIBLE and (not group or group.is_shown)
    tileset = struct.unpack_from("<I", body, _after_text(body, 16))[0] if kind == 2 else None
    opacity = opacity if sprite.has_opacity else 255
    sprite.layers.append(_Layer(depth, is_shown, bool(flags & _BACKGROUND), opacity, tileset))


def _tileset(sprite: _Sprite, body: bytes) -> None:
    identity, flags, count, width, height = struct.unpack_from("<IIIHH", body)
    if flags & 2:  # its tiles are in this file
        at = _after_text(body, 32) + 8 * (flags & 1) + 4
        sprite.tilesets[identity] = sprite.inflate(body[at:], count, height, width, sprite.depth)


def _cel(sprite: _Sprite, layer: _Layer, body: bytes) -> Bytes:
    """(height, width, depth)"""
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
    if (turned := numbers & diagonal > 0).any():
        tiles[turned] = tiles[turned].swapaxes(1, 2)
    for mask, axis in (across, 2), (down, 1):
        tiles[numbers & mask > 0] = np.flip(tiles[numbers & mask > 0], axis)
    return np.asarray(tiles.swapaxes(1, 2).reshape(height * tileset.shape[1], -1, sprite.depth))


def _coloured(sprite: _Sprite, layer: _Layer, pixels: Bytes) -> Bytes:
    if sprite.depth > 1:
        return pixels[..., [0, 1, 2, 3] if sprite.depth == 4 else [0, 0, 0, 1]].copy()
    coloured = sprite.palette[pixels[..., 0]]
    coloured[(pixels[..., 0] == sprite.transparent) & (not layer.is_background)] = 0
    return coloured
