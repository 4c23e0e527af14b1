"""Putting pictures together, and into files."""

import io
import struct
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from levelsmith.core.base.errors import InputError

PICTURE_SUFFIXES = (".png", ".bmp", ".gif", ".jpg", ".jpeg")
MAX_PIXELS = 25_000_000
_FORMATS = ("PNG", "BMP", "GIF", "JPEG")
BACKGROUND = "#232946"
_CAPTION_HEIGHT, _GUTTER = 16, 8  # pixels


def read_picture(path: Path) -> NDArray[np.uint8]:
    """(height, width, 3). What is transparent becomes black."""
    layered = _decode(path, path, is_art=False)
    flat = Image.new("RGB", layered.size)
    flat.paste(layered, mask=layered)
    return np.asarray(flat)


def decode_art(content: io.BytesIO, path: Path) -> Image.Image:
    """A tileset's picture, as RGBA. It is never searched for equal tiles, so it may be lossy."""
    return _decode(content, path, is_art=True)


def _decode(source: Path | io.BytesIO, path: Path, is_art: bool) -> Image.Image:
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            Image.open(source, formats=_FORMATS + ("WEBP", "TGA") * is_art) as picture,
        ):
            if picture.format in ("JPEG", "MPO") and not is_art:
                raise InputError("is a JPEG, which blurs equal tiles apart; save it as PNG", path)
            if picture.width * picture.height > MAX_PIXELS:
                raise Image.DecompressionBombError
            if picture.mode.startswith("I"):  # 16-bit grey, which `convert` would clip
                return Image.fromarray((np.asarray(picture) >> 8).astype(np.uint8)).convert("RGBA")
            return picture.convert("RGBA")
    except Image.DecompressionBombError:
        raise InputError(f"has more than the limit of {MAX_PIXELS:,} pixels", path) from None
    except (OSError, SyntaxError, ValueError, EOFError, IndexError, struct.error):
        raise InputError("is not a whole PNG, BMP or GIF picture", path) from None


def without_colour(picture: Image.Image, colour: str) -> Image.Image:
    """Transparent wherever it has that colour, which is in hexadecimal."""
    pixels = np.array(picture)
    pixels[(pixels[..., :3] == list(bytes.fromhex(colour[-6:]))).all(axis=2)] = 0
    return Image.fromarray(pixels)


def png_bytes(picture: Image.Image) -> bytes:
    buffer = io.BytesIO()
    picture.save(buffer, "PNG")
    return buffer.getvalue()


def contact_sheet(
    pictures: Sequence[Image.Image], captions: Sequence[str], columns: int
) -> Image.Image:
    width = max(picture.width for picture in pictures) + _GUTTER
    height = max(picture.height for picture in pictures) + _CAPTION_HEIGHT + _GUTTER
    rows = -(-len(pictures) // columns)
    sheet = Image.new("RGB", (min(columns, len(pictures)) * width, rows * height), BACKGROUND)
    pen, font = ImageDraw.Draw(sheet), ImageFont.load_default(11)
    for index, (picture, caption) in enumerate(zip(pictures, captions, strict=True)):
        centre, bottom = index % columns * width + width // 2, (index // columns + 1) * height
        sheet.paste(
            picture, (centre - picture.width // 2, bottom - _CAPTION_HEIGHT - picture.height)
        )
        pen.text((centre, bottom - _CAPTION_HEIGHT), caption, "white", font, anchor="ma")
    return sheet
