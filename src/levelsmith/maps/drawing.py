"""Drawing a map as its editor does."""

import zlib
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFont

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.pictures import MAX_PIXELS
from levelsmith.maps.map import Cell, Map, MapObject, Stamp

if TYPE_CHECKING:
    from levelsmith.maps.project import Layer, Project

_LEAST_SIZE_FOR_NAMES = 12  # pixels in a cell's side


def draw(project: "Project", level: Map, markers: bool) -> Image.Image:
    """Draw a map's visible layers. With `markers`, outline each object that has no picture."""
    size = level.shape[1] * project.size, level.shape[0] * project.size
    if size[0] * size[1] > 8 * MAX_PIXELS:
        raise InputError(
            f"a picture of {size[0]:,}x{size[1]:,} pixels is too large; ask for a shorter level"
        )
    canvas = Image.new("RGBA", size, level.header.get("colour") or project.background or "black")
    for layer in project.layers:
        if layer.visible:
            _paint(canvas, project, layer, level, layer.opacity)
    for map_object in level.objects:
        if markers and not map_object.stamp:
            _mark(canvas, map_object, project.size)
    return canvas.convert("RGB")


def draw_layer(project: "Project", layer: "Layer", level: Map) -> Image.Image:
    canvas = Image.new("RGBA", (level.shape[1] * project.size, level.shape[0] * project.size))
    _paint(canvas, project, layer, level, 1)
    return canvas


def in_drawing_order(project: "Project", layer: "Layer", level: Map) -> list[tuple[Cell, Stamp]]:
    """Return a layer's stamps in the order in which they are drawn.

    LDtk draws a layer rule by rule, beginning with its last rule.
    """
    stamps = level.stamps_on(layer.name)
    if not any(stamp.note for _, stamp in stamps) or not project.native:
        return stamps
    rules = [
        str(rule["uid"])
        for definition in project.native["defs"]["layers"]
        for group in definition.get("autoRuleGroups", [])
        for rule in group["rules"]
    ]
    ranks = {rule: -index for index, rule in enumerate(rules)}
    return sorted(stamps, key=lambda placed: ranks.get(placed[1].note, 0))


def _paint(
    canvas: Image.Image, project: "Project", layer: "Layer", level: Map, opacity: float
) -> None:
    """Draw one layer on the canvas.

    Both editors blend each tile by itself, so those of a faint layer show through each other.
    """
    right, down = layer.offset
    size = project.size

    @cache
    def picture_of(stamp: Stamp) -> Image.Image:
        return _shaded(project.picture_of(stamp), opacity * stamp.alpha, layer.tint)

    if layer.image and level.header:
        _put(canvas, _shaded(project.image(layer.image), opacity, layer.tint), right, down)
    for (row, column), stamp in in_drawing_order(project, layer, level):
        picture = picture_of(stamp)
        if project.sheets[stamp.sheet].fit:
            picture = _fitted(picture, project.drawn_size(stamp, picture.size), size)
        sheet_offset = project.sheets[stamp.sheet].offset
        x = column * size + stamp.right + right + sheet_offset[0]
        bottom = (row + 1) * size + stamp.down + down + sheet_offset[1]
        _put(canvas, picture, x, bottom - picture.height)
    objects = [
        map_object
        for map_object in level.objects
        if map_object.layer == layer.name and map_object.visible
    ]
    if layer.native and layer.native.get("draworder") != "index":
        objects.sort(key=lambda map_object: map_object.y)
    for map_object in objects:
        left, top, width, height = map(round, map_object.bounds)
        if map_object.stamp and 0 < width * height <= MAX_PIXELS:
            sides = max(1, round(map_object.box[2])), max(1, round(map_object.box[3]))
            picture = picture_of(map_object.stamp).resize(sides, Image.Resampling.NEAREST)
            sheet_offset = project.sheets[map_object.stamp.sheet].offset
            turned = picture.rotate(-map_object.rotation, expand=True)
            _put(canvas, turned, left + sheet_offset[0], top + sheet_offset[1])


def _fitted(picture: Image.Image, drawn_size: tuple[int, int], size: int) -> Image.Image:
    """Return a cell of `size` pixels, with a picture scaled to `drawn_size` in its middle."""
    cell = Image.new("RGBA", (size, size))
    corner = (size - drawn_size[0]) // 2, (size - drawn_size[1]) // 2
    cell.paste(picture.resize(drawn_size, Image.Resampling.NEAREST), corner)
    return cell


def _shaded(picture: Image.Image, opacity: float, tint: str) -> Image.Image:
    """Return an RGBA picture multiplied by an opacity and by a tint, which may be empty."""
    if opacity == 1 and not tint:
        return picture
    alpha, *colour = bytes.fromhex(tint.removeprefix("#").rjust(8, "f"))
    factors = np.array([*colour, alpha * opacity]) / 255
    return Image.fromarray(np.rint(np.asarray(picture) * factors).astype(np.uint8))


def _put(canvas: Image.Image, picture: Image.Image, x: int, y: int) -> None:
    """Blend a picture onto the canvas at x and y, cutting off whatever lies outside."""
    if -picture.width < x < canvas.width and -picture.height < y < canvas.height:
        canvas.alpha_composite(picture, (max(0, x), max(0, y)), (max(0, -x), max(0, -y)))


def colour_of(name: str) -> tuple[int, ...]:
    """Return a bright colour that is always the same for a name."""
    return ImageColor.getrgb(f"hsl({zlib.crc32(name.encode()) % 360}, 85%, 62%)")


def _mark(canvas: Image.Image, map_object: MapObject, size: int) -> None:
    """Draw an object's outline and the first letters of its name. A tiny object gets a circle."""
    name = map_object.labels[0] if map_object.labels else map_object.layer
    pen = ImageDraw.Draw(canvas)
    colour = colour_of(name)
    line_width = size // 16 or 1
    left, top, width, height = map_object.bounds
    x, y = left + width / 2, top + height / 2
    if max(width, height) < size / 2:
        radius = 0.42 * size
        pen.ellipse((x - radius, y - radius, x + radius, y + radius), "black", colour, line_width)
    elif map_object.shape == "ellipse":
        pen.ellipse((left, top, left + width, top + height), None, colour, line_width)
    else:
        corners = map_object.outline
        if map_object.shape != "polyline":
            corners.append(corners[0])  # close the outline
        pen.line(corners, colour, line_width)
    if size >= _LEAST_SIZE_FOR_NAMES:
        letter_count = max(2, int(3 * width / size))
        letters = name[:letter_count].replace("\n", " ").title()
        pen.text((x, y), letters, colour, ImageFont.load_default(size // 2), anchor="mm")
