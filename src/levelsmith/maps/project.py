"""What a game's maps share: their layers, their tilesets, and the files of their art."""

import copy
import hashlib
import io
import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Self

from PIL import Image

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.pictures import decode_art, png_bytes, without_colour
from levelsmith.core.files.reading import require_within_reach
from levelsmith.maps import aseprite, drawing
from levelsmith.maps.map import ACROSS, DIAGONAL, DOWN, Document, Map, Stamp

COLLISION = "collision shape"  # among a tile's properties, where it has one
_TRANSPOSITIONS = (  # for each flip, in the order in which they are applied
    (DIAGONAL, Image.Transpose.TRANSPOSE),
    (ACROSS, Image.Transpose.FLIP_LEFT_RIGHT),
    (DOWN, Image.Transpose.FLIP_TOP_BOTTOM),
)


@dataclass
class Sheet:
    """A tileset: a grid on one image, or a collection with an image for each tile."""

    name: str
    tile_size: tuple[int, int]
    image: str = ""  # the name of an asset
    margin: int = 0
    spacing: int = 0
    offset: tuple[int, int] = (0, 0)
    images: dict[str, str] = field(default_factory=dict)  # by tile number
    properties: dict[str, dict[str, Any]] = field(default_factory=dict)  # by tile number
    grid: tuple[int, int] | None = None  # columns and rows, where LDtk counts a cut tile too
    boxes: dict[str, list[int]] = field(default_factory=dict)  # of tiles that are part of an image
    alignment: str = ""  # of its tiles as objects, in Tiled's words
    # By tile number, its collision shapes: each has its points, and whether they are closed.
    shapes: dict[str, list[Any]] = field(default_factory=dict, kw_only=True)
    # How Tiled fits its tiles to a cell, if it does: `stretch` or `preserve-aspect-fit`.
    fit: str = field(default="", kw_only=True)
    file: str = ""  # the asset that is Tiled's file of it
    native: str | Document | None = None  # Tiled's XML or JSON of it, if it lies inside a map
    godot: Document | None = field(default=None, kw_only=True)  # its source and its tiles there


@dataclass
class Layer:
    """One of a project's layers, which its maps' tiles and objects name."""

    name: str
    kind: str = "tiles"  # or objects, image, or an IntGrid's values
    opacity: float = 1
    visible: bool = True
    offset: tuple[int, int] = (0, 0)
    image: str = ""  # the asset of an image layer
    tint: str = ""  # as #rrggbb or #aarrggbb
    properties: dict[str, Any] = field(default_factory=dict)  # with its class and its groups'
    aliases: list[str] = field(default_factory=list)  # its names in other maps
    native: Document | None = None  # Tiled's record of it, in the first map that has it
    godot: Document | None = field(default=None, kw_only=True)  # the same, of Godot's


def has_parallax(layer: Layer) -> bool:
    """Tell whether a layer of Tiled's scrolls at another speed than the map."""
    record = layer.native or {}
    return any(record.get(key, 1) != 1 for key in ("parallaxx", "parallaxy"))


@dataclass
class Project:
    """What a game's maps share: their `layers`, their `sheets` of tiles, and the art's files."""

    size: int = 0  # a cell's side, in pixels
    layers: list[Layer] = field(default_factory=list)  # from the back
    sheets: dict[str, Sheet] = field(default_factory=dict)
    assets: dict[str, bytes] = field(default_factory=dict)  # files, by a name of ours
    background: str = ""  # an LDtk level's colour
    native: dict[str, Any] | None = None  # an LDtk project, without its levels
    left_out: dict[str, int] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)  # every file that was read
    # Where the designer's own files lay, by name: the assets, and the maps that refer to them.
    places: dict[str, str] = field(default_factory=dict)
    missing: list[InputError] = field(default_factory=list)  # files that a map can be read without

    def __post_init__(self) -> None:
        self._images: dict[str, Image.Image] = {}

    @property
    def layout(self) -> dict[str, str]:
        """The paths in `places`, relative to the folder that holds them all."""
        if not self.places:
            return {}
        base = os.path.commonpath(list(map(os.path.dirname, self.places.values())))
        return {
            name: Path(place).relative_to(base or ".").as_posix()
            for name, place in self.places.items()
        }

    @property
    def stored(self) -> dict[str, Any]:
        """The project as plain values for `from_stored`, which takes the assets separately."""
        return {
            "size": self.size,
            "background": self.background,
            "native": self.native,
            "layers": [asdict(layer) for layer in self.layers],
            "sheets": {key: asdict(sheet) for key, sheet in self.sheets.items()},
            "places": self.layout,
        }

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any], assets: Mapping[str, bytes]) -> Self:
        return cls(
            stored["size"],
            [Layer(**layer) for layer in stored["layers"]],
            {key: Sheet(**sheet) for key, sheet in stored["sheets"].items()},
            dict(assets),
            stored["background"],
            stored["native"],
            places=stored.get("places", {}),
        )

    def copy(self) -> Self:
        """Return a copy that another map can be read into without changing this project."""
        parts = {member.name: copy.copy(getattr(self, member.name)) for member in fields(self)}
        other = type(self)(**parts)
        other.layers = [replace(layer) for layer in self.layers]
        other._images = dict(self._images)
        return other

    def with_parts_of(self, earlier: "Project") -> Self:
        """Return a copy that also has the layers, tilesets and files of the game's earlier maps."""
        merged = self.copy()
        names = {layer.name for layer in self.layers}
        if any(layer.name not in names for layer in earlier.layers):
            merged.layers = [replace(layer) for layer in earlier.layers]
            merged.add_layers(self.layers)
        merged.sheets = earlier.sheets | self.sheets
        merged.assets = earlier.assets | self.assets
        merged.places = earlier.places | self.places
        merged.files = list(dict.fromkeys([*earlier.files, *self.files]))
        return merged

    def leave_out(self, what: str) -> None:
        """Count one more thing of this description that reading has left out."""
        self.left_out[what] = self.left_out.get(what, 0) + 1

    def layer(self, name: str) -> Layer:
        return next(layer for layer in self.layers if layer.name == name)

    def add_layers(self, layers: Sequence[Layer]) -> None:
        """Merge one map's layers with the others', by name and in order."""
        index = 0
        for layer in layers:
            names = [known.name for known in self.layers]
            if layer.name in names:
                index = names.index(layer.name)
                known = self.layers[index]
                known.visible |= layer.visible
                known.properties = layer.properties | known.properties
                known.aliases = list(dict.fromkeys([*known.aliases, *layer.aliases]))
            else:
                self.layers.insert(index, layer)
            index += 1

    def add_picture(self, stem: str, picture: Image.Image) -> str:
        """Keep a picture as a PNG asset, and return the asset's name.

        The name holds a digest, so that the assets of different games never clash.
        """
        content = png_bytes(picture)
        plain = re.sub(r"[^A-Za-z0-9_]+", "-", stem)[:40].strip("-") or "tiles"
        name = f"{plain}-{hashlib.sha256(content).hexdigest()[:8]}.png"
        self.assets[name] = content
        return name

    def add_place(self, path: Path) -> str:
        """Record where one of the designer's files lies, and return a unique name for it."""
        require_within_reach(path)
        name = path.name
        place = os.path.normpath(path.absolute())
        while self.places.setdefault(name, place) != place:
            name = f"+{name}"
        if path not in self.files:
            self.files.append(path)
        return name

    def add_file(self, path: Path) -> str:
        """Keep one of the designer's files as it is, and return the asset's name."""
        name = self.add_place(path)
        if name not in self.assets:
            self.assets[name] = path.read_bytes()
        return name

    def read_asset(self, path: Path, transparent: str = "") -> str:
        """Keep a picture, and return its name. `transparent` is a colour to make transparent."""
        name = self.add_file(path)
        if name not in self._images:
            self._images[name] = _decoded(self.assets[name], path)
        if transparent:
            return self.add_picture(path.stem, without_colour(self._images[name], transparent))
        return name

    def image(self, asset: str) -> Image.Image:
        if asset not in self._images:
            self._images[asset] = _decoded(self.assets[asset], Path(asset))
        return self._images[asset]

    def grid_of(self, sheet: Sheet) -> tuple[int, int]:
        """Return how many columns and rows of tiles a sheet's image has."""
        image_width, image_height = self.image(sheet.image).size
        if sheet.grid:
            columns, rows = sheet.grid  # a stored sheet holds it as a list
        else:
            tile_width, tile_height = sheet.tile_size
            columns = (image_width - sheet.margin + sheet.spacing) // (tile_width + sheet.spacing)
            rows = (image_height - sheet.margin + sheet.spacing) // (tile_height + sheet.spacing)
        return columns, rows

    def corner_of(self, sheet: Sheet, tile: int) -> tuple[int, int]:
        """Return the x and y of a tile's top left in its sheet's image."""
        row, column = divmod(tile, self.grid_of(sheet)[0])
        width, height = (side + sheet.spacing for side in sheet.tile_size)
        return sheet.margin + column * width, sheet.margin + row * height

    def has_tile(self, sheet: Sheet, tile: int) -> bool:
        if sheet.image:
            return 0 <= tile < math.prod(self.grid_of(sheet))
        return str(tile) in sheet.images

    def picture_of(self, stamp: Stamp) -> Image.Image:
        """Return the picture of a stamp's tile, with its flips applied."""
        sheet = self.sheets[stamp.sheet]
        picture = self.image(sheet.image or sheet.images[str(stamp.tile)])
        if sheet.image:
            left, top = self.corner_of(sheet, stamp.tile)
            width, height = sheet.tile_size
            picture = picture.crop((left, top, left + width, top + height))
        elif str(stamp.tile) in sheet.boxes:
            left, top, width, height = sheet.boxes[str(stamp.tile)]
            picture = picture.crop((left, top, left + width, top + height))
        for flip, transposition in _TRANSPOSITIONS:
            if stamp.flips & flip:
                picture = picture.transpose(transposition)
        return picture

    def drawn_size(self, stamp: Stamp, size: tuple[int, int]) -> tuple[int, int]:
        """Return the width and height at which a layer draws a tile whose picture has this size."""
        fit = self.sheets[stamp.sheet].fit
        if not fit:
            return size
        if fit == "stretch":
            return self.size, self.size
        width, height = (max(1, round(side * self.size / max(size))) for side in size)
        return width, height

    def draw_layer(self, layer: Layer, level: Map) -> Image.Image:
        """Draw one layer of a map, as if the layer were opaque and visible."""
        return drawing.draw_layer(self, layer, level)

    def draw(self, level: Map, markers: bool = True) -> Image.Image:
        """Draw a map. With `markers`, an object with no picture is shown by outline and name."""
        return drawing.draw(self, level, markers)


def _decoded(content: bytes, path: Path) -> Image.Image:
    if path.suffix.lower() in aseprite.SUFFIXES:
        return aseprite.decode(content, path)
    return decode_art(io.BytesIO(content), path)
