"""Putting pictures together, and into files."""

import io
import math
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
_ART_FORMATS = (*_FORMATS, "WEBP", "TGA")
BACKGROUND = "#232946"
_CAPTION_HEIGHT = 16  # pixels
_GUTTER = 8  # pixels


def read_picture(path: Path) -> NDArray[np.uint8]:
    """Return a picture's pixels, of shape (height, width, 3). Transparent ones become black."""
    with_alpha = _decode(path, path, is_art=False)
    opaque = Image.new("RGB", with_alpha.size)
    opaque.paste(with_alpha, mask=with_alpha)
    return np.asarray(opaque)


def decode_art(content: io.BytesIO, path: Path) -> Image.Image:
    """Decode a tileset's picture as RGBA. It is never searched for equal tiles, so may be lossy."""
    return _decode(content, path, is_art=True)


def _decode(source: Path | io.BytesIO, path: Path, is_art: bool) -> Image.Image:
    formats = _ART_FORMATS if is_art else _FORMATS
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            Image.open(source, formats=formats) as picture,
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
    """Return an RGBA picture made transparent wherever it has `colour`, given in hexadecimal."""
    pixels = np.array(picture)
    rgb = list(bytes.fromhex(colour[-6:]))
    has_colour = (pixels[..., :3] == rgb).all(axis=2)
    pixels[has_colour] = 0
    return Image.fromarray(pixels)


def png_bytes(picture: Image.Image) -> bytes:
    buffer = io.BytesIO()
    picture.save(buffer, "PNG")
    return buffer.getvalue()


def contact_sheet(
    pictures: Sequence[Image.Image], captions: Sequence[str], columns: int
) -> Image.Image:
    """Lay pictures out in a grid, each above its caption."""
    width = max(picture.width for picture in pictures) + _GUTTER
    height = max(picture.height for picture in pictures) + _CAPTION_HEIGHT + _GUTTER
    rows = math.ceil(len(pictures) / columns)
    sheet = Image.new("RGB", (min(columns, len(pictures)) * width, rows * height), BACKGROUND)
    pen = ImageDraw.Draw(sheet)
    font = ImageFont.load_default(11)
    for index, (picture, caption) in enumerate(zip(pictures, captions, strict=True)):
        row, column = divmod(index, columns)
        centre = column * width + width // 2
        caption_top = (row + 1) * height - _CAPTION_HEIGHT
        sheet.paste(picture, (centre - picture.width // 2, caption_top - picture.height))
        pen.text((centre, caption_top), caption, "white", font, anchor="ma")
    return sheet
