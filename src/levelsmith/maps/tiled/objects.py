"""Reading Tiled's objects, with what their templates and their tiles give them."""

from collections.abc import Iterator
from pathlib import Path

from levelsmith.core.base.errors import InputError
from levelsmith.maps.limits import MissingFileError, finite, reading
from levelsmith.maps.map import Box, Document, MapObject, Point, Stamp
from levelsmith.maps.project import Project
from levelsmith.maps.tiled.documents import properties_of, read_referred
from levelsmith.maps.tiled.surroundings import with_defaults
from levelsmith.maps.tiled.tilesets import Tilesets
from levelsmith.maps.tiled.xml_documents import MEMBERS

_SHAPES = ("point", "ellipse", "polygon", "polyline", "text")
_DEEPEST = 20  # templates of templates


class ObjectReader:
    """A reader of the objects of one map, which reads each of their templates once."""

    def __init__(self, path: Path, project: Project, tilesets: Tilesets) -> None:
        self._path = path
        self._project = project
        self._tilesets = tilesets
        self._templates: dict[str, tuple[str, Document]] = {}

    def read(self, record: Document, layer: str, offset: Point) -> MapObject | None:
        """Return the object in a record, or None if its template is missing.

        `offset` is from the map's top left to its layer's.
        """
        project = self._project
        native = dict(record)
        template: Document = {}
        if reference := record.get("template"):
            try:
                if reference not in self._templates:
                    self._templates[reference] = self._template(self._path, reference, [])
            except MissingFileError as error:
                project.missing.append(error)
                project.leave_out("objects whose template is missing")
                return None
            native["template"], template = self._templates[reference]
        merged = _merged(template, record, self._tilesets, layer)

        stamp = merged["stamp"]._replace(layer=layer) if "stamp" in merged else None
        if stamp:
            sheet = project.sheets[stamp.sheet]
            shape = "tile"
            tile_properties = sheet.properties.get(str(stamp.tile), {})
            picture = sheet.images.get(str(stamp.tile), "")
        else:
            shape = next((name for name in _SHAPES if merged.get(name)), "rectangle")
            tile_properties = {}
            picture = ""

        object_properties = properties_of(merged)
        properties = with_defaults(
            merged, tile_properties | object_properties, self._tilesets.classes
        )
        file_stems = [Path(name.lstrip("+")).stem for name in (native.get("template", ""), picture)]
        labels = [
            object_properties.get("class"),
            merged.get("name"),
            properties.pop("class", None),
            *file_stems,
        ]
        corners = merged.get("polygon") or merged.get("polyline") or []
        return MapObject(
            layer=layer,
            identity=str(record.get("id", "")),
            labels=tuple(dict.fromkeys(str(label) for label in labels if label)),
            x=round(finite(merged.get("x", 0)) + offset[0], 6),
            y=round(finite(merged.get("y", 0)) + offset[1], 6),
            box=self._box(merged, stamp),
            shape=shape,
            points=tuple((finite(corner["x"]), finite(corner["y"])) for corner in corners),
            rotation=finite(merged.get("rotation", 0)),
            stamp=stamp,
            visible=bool(merged.get("visible", True)),
            properties=properties,
            links=tuple(str(link["value"]) for link in references_in(merged) if link["value"]),
            native=native,
        )

    def _template(self, path: Path, reference: str, chain: list[Path]) -> tuple[str, Document]:
        """Return a template's asset name, and its object with the tile as a `stamp`.

        `chain` holds the templates that led to this one.
        """
        target, document = read_referred(path, reference, "template")
        if target in chain or len(chain) > _DEEPEST:
            names = " > ".join(link.name for link in [*chain, target])
            raise InputError(f"has templates that refer to each other: {names}", self._path)
        with reading(target):
            record = document["objects"][0] if "objects" in document else document["object"]
            entries = document.get("tilesets") or []
            if not entries and "tileset" in document:
                entries = [document["tileset"]]
            parent = record.get("template")
            inherited = self._template(target, parent, [*chain, target])[1] if parent else {}
            tilesets = Tilesets(entries, target, self._project, self._tilesets.classes)
            merged = _merged(inherited, record, tilesets, "")
        return self._project.add_file(target), merged

    def _box(self, record: Document, stamp: Stamp | None) -> Box:
        """Return an object's box from its position, which a tile object's alignment decides."""
        natural_width, natural_height = self._project.picture_of(stamp).size if stamp else (0, 0)
        width = finite(record.get("width") or natural_width)
        height = finite(record.get("height") or natural_height)
        if not stamp:
            return 0, 0, width, height
        alignment = self._project.sheets[stamp.sheet].alignment
        if alignment in ("", "unspecified"):
            alignment = "bottomleft"
        across = _anchor(alignment, "left", "right")
        down = _anchor(alignment, "top", "bottom")
        return -across * width, -down * height, width, height


def _anchor(alignment: str, start: str, end: str) -> float:
    """Return where an alignment lies along one axis, from 0 at `start` to 1 at `end`."""
    if start in alignment:
        return 0
    if end in alignment:
        return 1
    return 0.5


def _merged(template: Document, record: Document, tilesets: Tilesets, layer: str) -> Document:
    """Return an object's record laid over its template's, with its tile as a `stamp`."""
    properties = {}
    for source in template, record:
        for entry in source.get("properties", []):
            properties[entry["name"]] = entry
    tile = {"stamp": tilesets.stamp(layer, int(record["gid"]))} if record.get("gid") else {}
    return template | record | tile | {"properties": list(properties.values())}


def references_in(record: Document) -> Iterator[Document]:
    """Yield a record's properties that refer to an object, however deep in classes and lists."""
    for entry in record.get("properties", []):
        if entry.get("type") == "object":
            yield entry
        members = entry["value"] if entry.get("type") == "list" else entry.get(MEMBERS, [])
        yield from references_in({"properties": members})
