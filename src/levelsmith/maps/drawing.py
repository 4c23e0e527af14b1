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


def draw(project: "Project", level: Map, markers: bool) -> Image.Image:
    size = level.shape[1] * project.size, level.shape[0] * project.size
    if size[0] * size[1] > 8 * MAX_PIXELS:
        raise InputError(
            f"a picture of {size[0]:,}x{size[1]:,} pixels is too large; ask for a shorter level"
        )
    canvas = Image.new("RGBA", size, level.header.get("colour") or project.background or "black")
    for layer in [one for one in project.layers if one.visible]:
        _paint(canvas, project, layer, level, layer.opacity)
    for thing in level.objects:
        if markers and not thing.stamp:
            _mark(canvas, thing, project.size)
    return canvas.convert("RGB")


def draw_layer(project: "Project", layer: "Layer", level: Map) -> Image.Image:
    canvas = Image.new("RGBA", (level.shape[1] * project.size, level.shape[0] * project.size))
    _paint(canvas, project, layer, level, 1)
    return canvas


def in_drawing_order(project: "Project", layer: "Layer", level: Map) -> list[tuple[Cell, Stamp]]:
    """LDtk draws a layer rule by rule, from its last."""
    stamps = level.stamps_on(layer.name)
    if not any(stamp.note for _, stamp in stamps) or not project.native:
        return stamps
    rules = [
        str(rule["uid"])
        for own in project.native["defs"]["layers"]
        for group in own.get("autoRuleGroups", [])
        for rule in group["rules"]
    ]
    ranks = {rule: -at for at, rule in enumerate(rules)}
    return sorted(stamps, key=lambda placed: ranks.get(placed[1].note, 0))


def _paint(
    canvas: Image.Image, project: "Project", layer: "Layer", level: Map, opacity: float
) -> None:
    """Both editors blend each tile by itself, so those of a faint layer show through each other."""
    (right, down), size = layer.offset, project.size

    @cache
    def picture_of(stamp: Stamp) -> Image.Image:
        return _shaded(project.picture_of(stamp), opacity * stamp.alpha, layer.tint)

    if layer.image and level.header:
        _put(canvas, _shaded(project.image(layer.image), opacity, layer.tint), right, down)
    for (row, column), stamp in in_drawing_order(project, layer, level):
        picture, moved = picture_of(stamp), project.sheets[stamp.sheet].offset
        x = column * size + stamp.right + right + moved[0]
        _put(canvas, picture, x, (row + 1) * size + stamp.down + down + moved[1] - picture.height)
    things = [one for one in level.objects if one.layer == layer.name and one.visible]
    if layer.native and layer.native.get("draworder") != "index":
        things.sort(key=lambda one: one.y)
    for thing in things:
        left, top, width, height = map(round, thing.bounds)
        if thing.stamp and 0 < width * height <= MAX_PIXELS:
            sides = max(1, round(thing.box[2])), max(1, round(thing.box[3]))
            picture = picture_of(thing.stamp).resize(sides, Image.Resampling.NEAREST)
            moved = project.sheets[thing.stamp.sheet].offset
            turned = picture.rotate(-thing.rotation, expand=True)
            _put(canvas, turned, left + moved[0], top + moved[1])


def _shaded(picture: Image.Image, opacity: float, tint: str) -> Image.Image:
    if opacity == 1 and not tint:
        return picture
    alpha, *colour = bytes.fromhex(tint.removeprefix("#").rjust(8, "f"))
    factors = np.array([*colour, alpha * opacity]) / 255
    return Image.fromarray(np.rint(np.asarray(picture) * factors).astype(np.uint8))


def _put(canvas: Image.Image, picture: Image.Image, x: int, y: int) -> None:
    if -picture.width < x < canvas.width and -picture.height < y < canvas.height:
        canvas.alpha_composite(picture, (max(0, x), max(0, y)), (max(0, -x), max(0, -y)))


def colour_of(name: str) -> tuple[int, ...]:
    """A bright colour that is always the same for a name."""
    return ImageColor.getrgb(f"hsl({zlib.crc32(name.encode()) % 360}, 85%, 62%)")


def _mark(canvas: Image.Image, thing: MapObject, size: int) -> None:
    name = thing.labels[0] if thing.labels else thing.layer
    pen, colour, (left, top, width, height) = ImageDraw.Draw(canvas), colour_of(name), thing.bounds
    x, y, reach = left + width / 2, top + height / 2, 0.42 * size
    if max(width, height) < size / 2:
        pen.ellipse((x - reach, y - reach, x + reach, y + reach), "black", colour, size // 16 or 1)
    elif thing.shape == "ellipse":
        pen.ellipse((left, top, left + width, top + height), None, colour, size // 16 or 1)
    else:
        corners = thing.outline
        pen.line(corners + corners[:1] * (thing.shape != "polyline"), colour, size // 16 or 1)
    if size >= 12:
        letters = name[: max(2, int(3 * width / size))].replace("\n", " ").title()
        pen.text((x, y), letters, colour, ImageFont.load_default(size // 2), anchor="mm")
