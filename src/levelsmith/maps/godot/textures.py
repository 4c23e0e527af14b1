"""The pictures of a project's textures."""

from pathlib import Path

from PIL import Image

from levelsmith.core.files.pictures import PICTURE_SUFFIXES
from levelsmith.maps.godot.files import ProjectFiles, Resource
from levelsmith.maps.godot.values import Call
from levelsmith.maps.limits import MissingFileError

_SUFFIXES = *PICTURE_SUFFIXES, ".webp"
_WRAPPED = "atlas", "diffuse_texture"  # the properties by which one texture shows another


def asset_of(texture: Resource | None, files: ProjectFiles) -> str:
    """Return the name of the asset that a texture is, or nothing if it is no plain picture."""
    if not texture or Path(texture.section.attribute("path")).suffix.lower() not in _SUFFIXES:
        return ""
    try:
        return files.project.read_asset(files.keep(*texture))
    except MissingFileError:
        return ""


def picture_of(texture: Resource | None, files: ProjectFiles, depth: int = 3) -> Image.Image | None:
    """Return a texture's picture, unless it is missing, or is one that only Godot can draw."""
    if asset := asset_of(texture, files):
        return files.project.image(asset)
    if not texture or not depth:
        return None
    section, file = texture
    inner = next((section.value(key) for key in _WRAPPED if key in section.values), None)
    picture = picture_of(files.resource(inner, file), files, depth - 1)
    return picture and cropped(picture, section.value("region"))


def cropped(picture: Image.Image, region: object) -> Image.Image:
    """Return the part of a picture in a `Rect2`. One that is empty or vast stands for it all."""
    if not isinstance(region, Call):
        return picture
    left, top, width, height = map(round, region.arguments)
    is_usable = 0 < width <= 4 * picture.width and 0 < height <= 4 * picture.height
    return picture.crop((left, top, left + width, top + height)) if is_usable else picture


def colour_of(value: object) -> tuple[int, ...]:
    """Return a `Color` as RGBA. Godot's default is white."""
    channels = value.arguments if isinstance(value, Call) else (1, 1, 1, 1)
    return tuple(round(255 * min(1, max(0, channel))) for channel in channels)
