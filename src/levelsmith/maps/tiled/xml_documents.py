"""Converting between Tiled's XML and the shape of its JSON, with nothing lost either way."""

import copy
import math
import re
from typing import Any
from xml.etree.ElementTree import Element, SubElement, fromstring, indent, tostring

from levelsmith.maps.map import Document

# Our own keys, for what Tiled's JSON has no place for.
XML = "_xml"  # a tileset's own XML
UNKNOWN = "_unknown"  # the elements that we do not know
MEMBERS = "_members"  # a class's members, with their types
IMAGE_SIZE = "_image_size"

_LAYER_TYPES = {  # JSON's type for each XML tag
    "layer": "tilelayer",
    "objectgroup": "objectgroup",
    "group": "group",
    "imagelayer": "imagelayer",
}
_LAYER_TAGS = {kind: tag for tag, kind in _LAYER_TYPES.items()}
_MARKS = ("point", "ellipse", "capsule")  # the shapes that are an empty element
_PATHS = ("polygon", "polyline")  # the shapes that list their points
_FLAGS = {
    *("visible", "locked", "infinite", "repeatx", "repeaty"),
    *("wrap", "bold", "italic", "underline", "strikeout", "kerning"),
}
_NUMBERS = {
    *("id", "gid", "firstgid", "x", "y", "width", "height", "rotation", "opacity", "pixelsize"),
    *("tilewidth", "tileheight", "tilecount", "columns", "margin", "spacing"),
    *("offsetx", "offsety", "parallaxx", "parallaxy", "parallaxoriginx", "parallaxoriginy"),
    *("nextlayerid", "nextobjectid", "compressionlevel"),
}
_NO_ATTRIBUTES = {
    *("image", "imagewidth", "imageheight", "transparentcolor", "startx", "starty"),
    *("data", "encoding", "compression", *_MARKS),
}
_TYPE_OF_VALUE = {bool: "bool", int: "int", float: "float", dict: "class", list: "list"}


def as_document(element: Element) -> Document:
    """Return an XML element in the shape that Tiled's JSON gives it."""
    record = _attributes(element)
    for child in element:
        if child.tag in _LAYER_TYPES:
            layer = as_document(child) | {"type": _LAYER_TYPES[child.tag]}
            record.setdefault("layers", []).append(layer)
        elif child.tag == "tileset":
            record.setdefault("tilesets", []).append(as_document(child) | {XML: _text_of(child)})
        elif child.tag in ("object", "tile"):
            record.setdefault(f"{child.tag}s", []).append(as_document(child))
        elif child.tag == "properties":
            record["properties"] = [_property(entry) for entry in child]
        elif child.tag == "image":
            size = {key: child.attrib[key] for key in ("width", "height") if key in child.attrib}
            record |= {"image": child.get("source", ""), IMAGE_SIZE: size}
            if transparent := child.get("trans"):
                record["transparentcolor"] = f"#{transparent[-6:]}"
        elif child.tag == "data":
            chunks = [
                _attributes(chunk) | {"data": _content(chunk)} for chunk in child.findall("chunk")
            ]
            record |= {"encoding": "xml"} | child.attrib
            record |= {"chunks": chunks} if chunks else {"data": _content(child)}
        elif child.tag in _MARKS:
            record[child.tag] = True
        elif child.tag in _PATHS:
            pairs = (pair.split(",") for pair in child.attrib["points"].split())
            record[child.tag] = [{"x": _number(x), "y": _number(y)} for x, y in pairs]
        elif child.tag in ("text", "tileoffset"):
            text = {"text": child.text or ""} if child.tag == "text" else {}
            record[child.tag] = _attributes(child) | text
        else:
            record.setdefault(UNKNOWN, []).append(_text_of(child))
    return record


def _text_of(element: Element) -> str:
    """Return an element's XML, which is the same for the same content wherever it lay."""
    element = copy.deepcopy(element)
    element.tail = None
    element.attrib.pop("firstgid", None)
    indent(element, " ")
    return tostring(element, "unicode")


def _attributes(element: Element) -> Document:
    """Return an element's attributes, with flags and numbers in the types that JSON gives them."""
    attributes: Document = {}
    for key, text in element.attrib.items():
        if key in _FLAGS:
            attributes[key] = text in ("1", "true")
        elif key in _NUMBERS:
            attributes[key] = _number(text)
        else:
            attributes[key] = text
    return attributes


def _number(text: str) -> float:
    if re.fullmatch(r"\s*-?\d+\s*", text):
        return int(text)
    number = float(text)
    if not math.isfinite(number):
        raise ValueError(f"{text} is no number")
    return number


def _property(element: Element) -> Document:
    record: Document = {"type": "string"} | element.attrib
    text = element.get("value", element.text or "")
    if record["type"] in ("class", "list"):
        children = [*element.findall("properties/*"), *element.findall("item")]
        members = [_property(child) for child in children]
        if record["type"] == "list":
            return record | {"value": members}
        values = {member["name"]: member["value"] for member in members}
        return record | {"value": values, MEMBERS: members}
    if record["type"] in ("int", "float", "object"):
        return record | {"value": _number(text or "0")}
    if record["type"] == "bool":
        return record | {"value": text in ("1", "true")}
    return record | {"value": text}


def _content(element: Element) -> str | list[str]:
    """Return the numbers in the tile elements of a layer's data or chunk, or else its text."""
    numbers = [tile.get("gid", "0") for tile in element.findall("tile")]
    return numbers or (element.text or "").strip()


def as_xml(document: Document, tag: str = "map") -> str:
    """Return a map's document as the text of an XML file.

    Each layer's data must be text already or, in the encoding `xml`, a list of numbers.
    """
    root = _element(tag, document)
    indent(root, " ")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'


def _attribute_text(value: Any) -> str:
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value)


def _scalars(record: Document, *without: str) -> dict[str, str]:
    """Return a record's texts and numbers as attributes, except our own keys and `without`."""
    return {
        key: _attribute_text(value)
        for key, value in record.items()
        if isinstance(value, str | int | float) and key not in without and key[0] != "_"
    }


def _element(tag: str, record: Document) -> Element:
    if XML in record:
        element = fromstring(record[XML])
        element.attrib = _scalars({"firstgid": record.get("firstgid")}) | element.attrib
        return element
    implied = () if tag in ("object", "tile") else ("type",)
    element = Element(tag, _scalars(record, *_NO_ATTRIBUTES, *implied))
    element.extend([fromstring(text) for text in record.get(UNKNOWN, [])])
    if "tileoffset" in record:
        SubElement(element, "tileoffset", _scalars(record["tileoffset"]))
    if record.get("properties"):
        _add_properties(element, record["properties"])
    if "image" in record:
        transparent = (
            {"trans": record["transparentcolor"][-6:]} if record.get("transparentcolor") else {}
        )
        SubElement(
            element,
            "image",
            {"source": record["image"]} | transparent | _scalars(record.get(IMAGE_SIZE, {})),
        )
    _add_shape(element, record)
    if tag == "layer":
        _add_data(element, record)
    for child_tag in "tileset", "tile", "object":
        element.extend([_element(child_tag, entry) for entry in record.get(f"{child_tag}s", [])])
    element.extend(
        [_element(_LAYER_TAGS[layer["type"]], layer) for layer in record.get("layers", [])]
    )
    return element


def _add_shape(element: Element, record: Document) -> None:
    element.extend([Element(mark) for mark in _MARKS if record.get(mark)])
    for shape in _PATHS:
        if shape in record:
            pairs = (
                f"{_attribute_text(point['x'])},{_attribute_text(point['y'])}"
                for point in record[shape]
            )
            SubElement(element, shape, points=" ".join(pairs))
    if "text" in record:
        SubElement(element, "text", _scalars(record["text"], "text")).text = record["text"]["text"]


def _add_data(element: Element, record: Document) -> None:
    coding = {
        key: record[key]
        for key in ("encoding", "compression")
        if record.get(key, "") not in ("", "xml")
    }
    data = SubElement(element, "data", coding)
    for part in record.get("chunks", [record]):
        holder = data if part is record else SubElement(data, "chunk", _scalars(part, "data"))
        if isinstance(part["data"], str):
            holder.text = f"\n{part['data']}\n"
        else:
            for number in part["data"]:
                SubElement(holder, "tile", {"gid": str(number)} if number else {})


def typed(name: str, value: Any) -> Document:
    """Return the record of a property whose type is that of its value."""
    return {"name": name, "type": _TYPE_OF_VALUE.get(type(value), "string"), "value": value}


def _add_properties(element: Element, properties: list[Document]) -> None:
    SubElement(element, "properties").extend(
        [_property_element("property", entry) for entry in properties]
    )


def _property_element(tag: str, record: Document) -> Element:
    value_type = record.get("type", "string")
    value = record["value"]
    implied = ("type",) if value_type == "string" else ()
    element = Element(tag, _scalars(record, "value", *implied))
    if value_type == "list":
        element.extend([_property_element("item", item) for item in value])
    elif value_type == "class":
        members = record.get(MEMBERS) or [typed(name, member) for name, member in value.items()]
        if members:
            _add_properties(element, members)
    elif isinstance(value, str) and "\n" in value:
        element.text = value
    else:
        element.set("value", str(value).lower() if value_type == "bool" else _attribute_text(value))
    return element
