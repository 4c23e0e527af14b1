"""Reading Tiled's objects, with what their templates and their tiles give them."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from levelsmith.core.base.errors import InputError
from levelsmith.maps.limits import MissingFileError, finite, reading
from levelsmith.maps.map import Box, Document, MapObject, Point, Stamp
from levelsmith.maps.project import Project
from levelsmith.maps.tiled.documents import properties_of, read_referred
from levelsmith.maps.tiled.tilesets import Tilesets
from levelsmith.maps.tiled.xml_documents import MEMBERS

_SHAPES = ("point", "ellipse", "polygon", "polyline", "text")
_DEEPEST = 20  # templates of templates


class ObjectReader:
    """For the objects of one map."""

    def __init__(self, path: Path, project: Project, tilesets: Tilesets) -> None:
        self._path, self._project, self._tilesets = path, project, tilesets
        self._templates: dict[str, tuple[str, Document]] = {}

    def read(self, own: Document, layer: str, offset: Point) -> MapObject | None:
        """`offset` is from the map's top left to its layer's. None if its template is missing."""
        project, native, given = self._project, dict(own), dict[str, Any]()
        if reference := own.get("template"):
            try:
                if reference not in self._templates:
                    self._templates[reference] = self._template(self._path, reference, [])
            except MissingFileError as error:
                project.missing.append(error)
                project.leave_out("objects whose template is missing")
                return None
            native["template"], given = self._templates[reference]
        full = _merged(given, own, self._tilesets, layer)
        stamp = full["stamp"]._replace(layer=layer) if "stamp" in full else None
        shape = "tile" if stamp else next((one for one in _SHAPES if full.get(one)), "rectangle")
        corners = full.get("polygon") or full.get("polyline") or []
        of_tile = project.sheets[stamp.sheet].properties.get(str(stamp.tile), {}) if stamp else {}
        told = of_tile | properties_of(full)
        picture = project.sheets[stamp.sheet].images.get(str(stamp.tile), "") if stamp else ""
        files = [Path(name.lstrip("+")).stem for name in (native.get("template", ""), picture)]
        labels = [
            properties_of(full).get("class"),
            full.get("name"),
            told.pop("class", None),
            *files,
        ]
        return MapObject(
            layer,
            str(own.get("id", "")),
            tuple(dict.fromkeys(str(one) for one in labels if one)),
            round(finite(full.get("x", 0)) + offset[0], 6),
            round(finite(full.get("y", 0)) + offset[1], 6),
            self._box(full, stamp),
            shape,
            tuple((finite(one["x"]), finite(one["y"])) for one in corners),
            finite(full.get("rotation", 0)),
            stamp,
            bool(full.get("visible", True)),
            told,
            tuple(str(one["value"]) for one in references_in(full) if one["value"]),
            native,
        )

    def _template(self, path: Path, reference: str, chain: list[Path]) -> tuple[str, Document]:
        """Its asset, and its object with the tile as a `stamp`."""
        target, own = read_referred(path, reference, "template")
        if target in chain or len(chain) > _DEEPEST:
            names = " > ".join(one.name for one in [*chain, target])
            raise InputError(f"has templates that refer to each other: {names}", self._path)
        with reading(target):
            thing = own["objects"][0] if "objects" in own else own["object"]
            entries = own.get("tilesets") or ([own["tileset"]] if "tileset" in own else [])
            inner = thing.get("template")
            given = self._template(target, inner, [*chain, target])[1] if inner else {}
            full = _merged(given, thing, Tilesets(entries, target, self._project), "")
        return self._project.add_file(target), full

    def _box(self, own: Document, stamp: Stamp | None) -> Box:
        natural = self._project.picture_of(stamp).size if stamp else (0, 0)
        width, height = (
            finite(own.get("width") or natural[0]),
            finite(own.get("height") or natural[1]),
        )
        if not stamp:
            return 0, 0, width, height
        side = self._project.sheets[stamp.sheet].alignment
        side = "bottomleft" if side in ("", "unspecified") else side
        across = 0 if "left" in side else 1 if "right" in side else 0.5
        down = 0 if "top" in side else 1 if "bottom" in side else 0.5
        return -across * width, -down * height, width, height


def _merged(template: Document, own: Document, tilesets: Tilesets, layer: str) -> Document:
    told = {one["name"]: one for side in (template, own) for one in side.get("properties", [])}
    tile = {"stamp": tilesets.stamp(layer, int(own["gid"]))} if own.get("gid") else {}
    return template | own | tile | {"properties": list(told.values())}


def references_in(own: Document) -> Iterator[Document]:
    """Its properties that refer to an object, however deep in classes and lists."""
    for one in own.get("properties", []):
        if one.get("type") == "object":
            yield one
        inner = one["value"] if one.get("type") == "list" else one.get(MEMBERS, [])
        yield from references_in({"properties": inner})
