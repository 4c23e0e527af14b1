"""Putting pictures together, and into files."""

import io
from collections.abc import Sequence

from PIL import Image, ImageDraw, ImageFont

BACKGROUND = "#232946"
_CAPTION_HEIGHT, _GUTTER = 16, 8  # pixels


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
