"""What a node looks like with all that is under it, and by which shapes it collides."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageChops, ImageDraw

from levelsmith.maps.godot.cells import cells_in
from levelsmith.maps.godot.files import ProjectFiles
from levelsmith.maps.godot.nodes import TILE_MAPS, Node, Transform, applied, pair_of, transform_of
from levelsmith.maps.godot.textures import colour_of, cropped, picture_of
from levelsmith.maps.godot.tilesets import Tile, TileSet
from levelsmith.maps.map import Box, Point
from levelsmith.maps.shapes import Shape

_LONGEST = 2048  # pixels; a larger picture is a backdrop
_BLOCKING = "StaticBody2D", "AnimatableBody2D"
_OWN_SCREEN = "CanvasLayer", "Camera2D", "ParallaxBackground", "Parallax2D"


class Collider(NamedTuple):
    shape: Shape
    stops: int  # the layers of collision on which it is in the way
    is_one_way: bool


class Look(NamedTuple):
    """A node's picture, which fills its `box`, and its colliders. Both are from its origin."""

    box: Box
    picture: Image.Image | None
    colliders: list[Collider]


def look_of(node: Node, scale: Point, files: ProjectFiles) -> Look:
    """Return the look of a node as it is before it is turned."""
    sprites = []
    colliders = []
    for part in _parts_of(node):
        transform = transform_of((0, 0), 0, scale) @ part.transform_within(node)
        if part.is_visible or not node.is_visible:
            sprites += [
                (picture, transform @ transform_of(corner))
                for picture, corner in _sprites_of(part, files)
            ]
        if outline := _outline_of(part, files):
            points = tuple((x, y) for x, y in applied(transform, outline).round(3).tolist())
            body = part.parent if part.parent and part.parent.type in _BLOCKING else None
            stops = int(body.value("collision_layer", 1)) if body else 0
            colliders.append(Collider(Shape(points), stops, bool(part.value("one_way_collision"))))
    corners = [point for collider in colliders for point in collider.shape.points]
    for picture, transform in sprites:
        if bounds := picture.getbbox():
            corners += applied(transform, _corners_of(*bounds)).round(3).tolist()
    if not corners:
        return Look((0, 0, 0, 0), None, [])
    left, top = np.floor(np.min(corners, axis=0)).astype(int).tolist()
    right, bottom = np.ceil(np.max(corners, axis=0)).astype(int).tolist()
    box = left, top, max(1, right - left), max(1, bottom - top)
    is_drawn = sprites and max(box[2:]) <= _LONGEST
    return Look(box, _drawn(sprites, box) if is_drawn else None, colliders)


def _parts_of(node: Node) -> Iterator[Node]:
    yield node
    for child in node.children.values():
        if child.type not in _OWN_SCREEN:
            yield from _parts_of(child)


def _corners_of(left: float, top: float, right: float, bottom: float) -> list[Point]:
    return [(left, top), (right, top), (right, bottom), (left, bottom)]


def _drawn(
    sprites: list[tuple[Image.Image, Transform]], box: tuple[int, int, int, int]
) -> Image.Image:
    canvas = Image.new("RGBA", box[2:])
    for picture, transform in sprites:
        if abs(np.linalg.det(transform)) > 1e-9:
            inverse = np.linalg.inv(transform) @ transform_of(box[:2])
            matrix = inverse[:2].ravel().tolist()
            canvas.alpha_composite(picture.transform(canvas.size, Image.Transform.AFFINE, matrix))
    return canvas


def _sprites_of(node: Node, files: ProjectFiles) -> Iterator[tuple[Image.Image, Point]]:
    """Yield each picture that a node itself shows, with its top left."""
    if node.type in TILE_MAPS:
        yield from _tiles_of(node, files)
    elif node.type == "Polygon2D" and (points := _points_of(node.value("polygon"))):
        left, top, width, height = Shape(tuple(points)).bounds
        if max(width, height) <= _LONGEST:
            canvas = Image.new("RGBA", (math.ceil(width) + 1, math.ceil(height) + 1))
            corners = [(x - left, y - top) for x, y in points]
            ImageDraw.Draw(canvas).polygon(corners, colour_of(node.value("color")))
            yield canvas, (left, top)
    elif node.type == "ColorRect":
        width, height = (min(_LONGEST, max(1, round(side))) for side in size_of_control(node))
        yield Image.new("RGBA", (width, height), colour_of(node.value("color"))), (0, 0)
    elif picture := _frame_of(node, files):
        if node.value("flip_h"):
            picture = picture.transpose(Image.Transpose.FLIP_LEFT_RIGHT)
        if node.value("flip_v"):
            picture = picture.transpose(Image.Transpose.FLIP_TOP_BOTTOM)
        right, down = node.pair("offset")
        share = 0.5 if node.value("centered", True) else 0
        yield (
            tinted(picture, node.value("modulate")),
            (
                right - share * picture.width,
                down - share * picture.height,
            ),
        )


def size_of_control(node: Node) -> Point:
    left, top = node.position
    return node.value("offset_right", 0) - left, node.value("offset_bottom", 0) - top


def tinted(picture: Image.Image, colour: object) -> Image.Image:
    if colour is None:
        return picture
    return ImageChops.multiply(picture, Image.new("RGBA", picture.size, colour_of(colour)))


def _frame_of(node: Node, files: ProjectFiles) -> Image.Image | None:
    """Return what a sprite shows as its level begins."""
    if node.type == "AnimatedSprite2D" and (frames := node.resource("sprite_frames", files)):
        wanted = node.value("autoplay") or node.value("animation", "default")
        animations = [one for one in frames.section.value("animations", []) if one["frames"]]
        animations.sort(key=lambda animation: animation["name"] != wanted)
        texture = animations[0]["frames"][0]["texture"] if animations else None
        return picture_of(files.resource(texture, frames.file), files)
    picture = (
        picture_of(node.resource("texture", files), files) if node.type == "Sprite2D" else None
    )
    if picture is None:
        return None
    if node.value("region_enabled"):
        picture = cropped(picture, node.value("region_rect"))
    across, down = node.value("hframes", 1), node.value("vframes", 1)
    width, height = max(1, picture.width // across), max(1, picture.height // down)
    row, column = divmod(node.value("frame", 0), across)
    return picture.crop((column * width, row * height, (column + 1) * width, (row + 1) * height))


def tile_picture(tile: Tile, files: ProjectFiles) -> Image.Image | None:
    """Return a tile of an atlas, with the flips and the colour of its alternative."""
    section, file = tile.source.resource
    atlas = picture_of(files.resource(section.value("texture"), file), files)
    if atlas is None:
        return None
    gap = pair_of(section.value("separation"))
    stride = np.add(tile.source.region, gap)
    left, top = pair_of(section.value("margins")) + stride * tile.at[:2]
    width, height = stride * pair_of(tile.value("size_in_atlas"), (1, 1)) - gap
    if not 0 < min(width, height) <= max(width, height) <= _LONGEST:
        raise ValueError(f"a tile is {width:g}x{height:g} pixels")
    picture = atlas.crop((left, top, left + width, top + height))
    for flag, transposition in (
        ("transpose", Image.Transpose.TRANSPOSE),
        ("flip_h", Image.Transpose.FLIP_LEFT_RIGHT),
        ("flip_v", Image.Transpose.FLIP_TOP_BOTTOM),
    ):
        if tile.value(flag):
            picture = picture.transpose(transposition)
    return tinted(picture, tile.value("modulate"))


def _tiles_of(node: Node, files: ProjectFiles) -> Iterator[tuple[Image.Image, Point]]:
    resource = node.resource("tile_set", files)
    if resource is None:
        return
    tileset = TileSet(resource, files.resource)
    for key, (raw, _) in node.values.items():
        for cell in cells_in(raw) if key.endswith(("tile_data", "tile_map_data")) else ():
            tile = tileset.tile(cell.source, (cell.across, cell.down, cell.alternative), 0)
            if tile and (picture := tile_picture(tile, files)):
                x, y = np.add(cell[:2], 0.5) * tileset.size - np.divide(picture.size, 2)
                yield picture, (x, y)


def _points_of(value: object) -> list[Point]:
    numbers = getattr(value, "arguments", [])
    return list(zip(numbers[::2], numbers[1::2], strict=True))


def _outline_of(node: Node, files: ProjectFiles) -> list[Point]:
    """Return the corners of a node that is a shape of collision. A round one gives its box."""
    if node.value("disabled"):
        return []
    if node.type == "CollisionPolygon2D":
        return _points_of(node.value("polygon"))
    shape = node.resource("shape", files) if node.type == "CollisionShape2D" else None
    if shape is None:
        return []
    value = shape.section.value
    diameter = 2 * value("radius", 10)
    sizes = {
        "RectangleShape2D": pair_of(value("size"), (20, 20)),
        "CircleShape2D": (diameter, diameter),
        "CapsuleShape2D": (diameter, value("height", 30)),
    }
    if size := sizes.get(shape.section.attribute("type")):
        return _corners_of(-size[0] / 2, -size[1] / 2, size[0] / 2, size[1] / 2)
    if shape.section.attribute("type") == "SegmentShape2D":
        return [pair_of(value("a")), pair_of(value("b"), (0, 10))]
    return _points_of(value("points") or value("segments"))


def is_endless(node: Node, files: ProjectFiles) -> bool:
    """Tell whether a node has a line with no end, such as the one that catches a fall."""
    shapes = (part.resource("shape", files) for part in node.subtree())
    return any(one.section.attribute("type") == "WorldBoundaryShape2D" for one in shapes if one)
