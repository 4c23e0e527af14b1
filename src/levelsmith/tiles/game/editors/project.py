"""What the editors have in common: layers of stamps from sheets of tiles, and drawing them."""

import hashlib
import io
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, Self

from PIL import Image

from levelsmith.core.errors import InputError
from levelsmith.core.pictures import MAX_PIXELS, png_bytes, read_layered

ACROSS, DOWN, DIAGONAL = 4, 2, 1  # flips, in the order of Tiled's top three bits
MAX_CELLS, MAX_STAMPS, MAX_LAYERS, MAX_TILE_SIDE = 1_000_000, 4_000_000, 100, 512
_FARTHEST = 10**7  # pixels


class Stamp(NamedTuple):
    """One tile on one layer. Its bottom left is at its cell's, moved by `right` and `down`."""

    layer: str
    sheet: str
    tile: int
    flips: int = 0
    right: int = 0
    down: int = 0
    note: str = ""  # an object's name, or the LDtk rule that placed it


Stack = tuple[Stamp, ...]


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


@dataclass
class Layer:
    name: str
    kind: str = "tiles"  # or objects, or an IntGrid's values
    opacity: float = 1
    visible: bool = True
    offset: tuple[int, int] = (0, 0)


@dataclass
class Map:
    shape: tuple[int, int]
    cells: dict[tuple[int, int], list[Stamp]] = field(default_factory=dict)
    symbols: dict[tuple[int, int], str] = field(default_factory=dict)  # of a level to export

    def put(self, row: int, column: int, stamp: Stamp) -> bool:
        """False if the cell is off the map."""
        if is_inside := 0 <= row < self.shape[0] and 0 <= column < self.shape[1]:
            self.cells.setdefault((row, column), []).append(stamp)
        return is_inside


@dataclass
class Project:
    size: int = 0  # of a cell, in pixels
    layers: list[Layer] = field(default_factory=list)  # from the back
    sheets: dict[str, Sheet] = field(default_factory=dict)
    assets: dict[str, bytes] = field(default_factory=dict)  # PNG files, by a safe name
    background: str = ""  # an LDtk level's colour
    native: dict[str, Any] | None = None  # an LDtk project, without its levels
    left_out: dict[str, int] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)  # that were read

    def __post_init__(self) -> None:
        self._images: dict[str, Image.Image] = {}
        self._read: dict[tuple[Path, str], str] = {}

    @property
    def stored(self) -> dict[str, Any]:
        """All but the assets."""
        sheets = {key: asdict(one) for key, one in self.sheets.items()}
        kept = {"size": self.size, "background": self.background, "native": self.native}
        return kept | {"layers": list(map(asdict, self.layers)), "sheets": sheets}

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any], assets: Mapping[str, bytes]) -> Self:
        layers = [Layer(**one) for one in stored["layers"]]
        sheets = {key: Sheet(**one) for key, one in stored["sheets"].items()}
        return cls(
            stored["size"], layers, sheets, dict(assets), stored["background"], stored["native"]
        )

    def leave_out(self, what: str) -> None:
        self.left_out[what] = self.left_out.get(what, 0) + 1

    def add_layers(self, layers: Sequence[Layer]) -> None:
        """Merge one map's layers with the others', by name and in order."""
        place = 0
        for layer in layers:
            names = [one.name for one in self.layers]
            if layer.name in names:
                place = names.index(layer.name)
                self.layers[place].visible |= layer.visible
            else:
                self.layers.insert(place, layer)
            place += 1

    def add_picture(self, stem: str, picture: Image.Image) -> str:
        """The name has a digest, so that assets of different games never clash."""
        content = png_bytes(picture)
        plain = re.sub(r"[^A-Za-z0-9_]+", "-", stem)[:40].strip("-") or "tiles"
        name = f"{plain}-{hashlib.sha256(content).hexdigest()[:8]}.png"
        self.assets[name] = content
        return name

    def read_asset(self, path: Path, transparent: str = "") -> str:
        """`transparent` is a colour that stands for nothing."""
        if (path, transparent) not in self._read:
            self.files.append(path)
            self._read[path, transparent] = self.add_picture(
                path.stem, read_layered(path, transparent)
            )
        return self._read[path, transparent]

    def image(self, asset: str) -> Image.Image:
        if asset not in self._images:
            self._images[asset] = Image.open(io.BytesIO(self.assets[asset])).convert("RGBA")
        return self._images[asset]

    def grid_of(self, sheet: Sheet) -> tuple[int, int]:
        """Its columns and rows."""
        sides = zip(self.image(sheet.image).size, sheet.tile_size, strict=True)
        columns, rows = (
            (whole - sheet.margin + sheet.spacing) // (one + sheet.spacing) for whole, one in sides
        )
        return columns, rows

    def corner_of(self, sheet: Sheet, tile: int) -> tuple[int, int]:
        row, column = divmod(tile, self.grid_of(sheet)[0])
        width, height = (side + sheet.spacing for side in sheet.tile_size)
        return sheet.margin + column * width, sheet.margin + row * height

    def has_tile(self, sheet: Sheet, tile: int) -> bool:
        return (
            0 <= tile < math.prod(self.grid_of(sheet)) if sheet.image else str(tile) in sheet.images
        )

    def picture_of(self, stamp: Stamp) -> Image.Image:
        sheet = self.sheets[stamp.sheet]
        if sheet.image:
            left, top = self.corner_of(sheet, stamp.tile)
            picture = self.image(sheet.image).crop(
                (left, top, left + sheet.tile_size[0], top + sheet.tile_size[1])
            )
        else:
            picture = self.image(sheet.images[str(stamp.tile)])
        turns = Image.Transpose
        for flip, turn in (
            (DIAGONAL, turns.TRANSPOSE),
            (ACROSS, turns.FLIP_LEFT_RIGHT),
            (DOWN, turns.FLIP_TOP_BOTTOM),
        ):
            picture = picture.transpose(turn) if stamp.flips & flip else picture
        return picture

    def draw_layer(self, layer: Layer, level: Map) -> Image.Image:
        """As if it were opaque and visible."""
        canvas = Image.new("RGBA", (level.shape[1] * self.size, level.shape[0] * self.size))
        for (row, column), stamp in stamps_on(layer, level):
            picture, moved = self.picture_of(stamp), self.sheets[stamp.sheet].offset
            x = column * self.size + stamp.right + layer.offset[0] + moved[0]
            y = (row + 1) * self.size + stamp.down + layer.offset[1] + moved[1] - picture.height
            if -picture.width < x < canvas.width and -picture.height < y < canvas.height:
                canvas.alpha_composite(picture, (max(0, x), max(0, y)), (max(0, -x), max(0, -y)))
        return canvas

    def draw(self, level: Map) -> Image.Image:
        size = level.shape[1] * self.size, level.shape[0] * self.size
        if size[0] * size[1] > 8 * MAX_PIXELS:
            raise InputError(
                f"a picture of {size[0]:,}x{size[1]:,} pixels is too large; ask for a shorter level"
            )
        canvas = Image.new("RGBA", size, self.background or "black")
        for layer in [one for one in self.layers if one.visible]:
            picture = self.draw_layer(layer, level)
            if layer.opacity < 1:
                picture.putalpha(
                    picture.getchannel("A").point([round(a * layer.opacity) for a in range(256)])
                )
            canvas.alpha_composite(picture)
        return canvas.convert("RGB")


def stamps_on(layer: Layer, level: Map) -> list[tuple[tuple[int, int], Stamp]]:
    """In the order to draw them. Those off the grid come last, as Tiled holds them as objects."""
    found = [
        (cell, one)
        for cell in sorted(level.cells)
        for one in level.cells[cell]
        if one.layer == layer.name
    ]
    return sorted(found, key=lambda at: layer.kind != "objects" and bool(at[1].right or at[1].down))


def whole(value: Any, least: float = -_FARTHEST, most: float = _FARTHEST) -> int:
    number = float(value)
    if not least <= number <= most:
        raise ValueError(f"{value} is not from {least:,} to {most:,}")
    return round(number)


def new_map(rows: int, columns: int, layers: Iterable[object], path: Path) -> Map:
    count = len(list(layers))
    if (
        not 0 < rows * columns <= MAX_CELLS
        or count > MAX_LAYERS
        or rows * columns * count > MAX_STAMPS
    ):
        raise InputError(
            f"is {columns:,}x{rows:,} with {count} layers; the limits are {MAX_CELLS:,} cells, "
            f"{MAX_LAYERS} layers, and {MAX_STAMPS:,} cells over all layers",
            path,
        )
    return Map((rows, columns))


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """A file that parses but lacks what its format promises becomes our own error."""
    try:
        yield
    except KeyError as error:
        raise InputError(f"lacks {error}; save it again from its editor", path) from None
    except (
        ValueError,
        TypeError,
        AttributeError,
        IndexError,
        ArithmeticError,
        RecursionError,
    ) as error:
        raise InputError(
            f"is damaged: {str(error)[:80]}; save it again from its editor", path
        ) from None
