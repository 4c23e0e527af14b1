"""Between Tiled's XML and the shape of its JSON, with nothing lost either way."""

import copy
import re
from typing import Any
from xml.etree.ElementTree import Element, SubElement, fromstring, indent, tostring

from levelsmith.maps.map import Document

# Keys that JSON has no place for: a tileset's own XML, any element that we do not know, the types
# of a class's members, and an image's size.
XML, UNKNOWN, MEMBERS, IMAGE_SIZE = "_xml", "_unknown", "_members", "_image_size"

_LAYER_TYPES = {"layer": "tilelayer"} | {one: one for one in ("objectgroup", "group", "imagelayer")}
_LAYER_TAGS = {kind: tag for tag, kind in _LAYER_TYPES.items()}
_MARKS, _PATHS = ("point", "ellipse", "capsule"), ("polygon", "polyline")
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
    own = _attributes(element)
    for child in element:
        if child.tag in _LAYER_TYPES:
            layer = as_document(child) | {"type": _LAYER_TYPES[child.tag]}
            own.setdefault("layers", []).append(layer)
        elif child.tag == "tileset":
            own.setdefault("tilesets", []).append(as_document(child) | {XML: _text_of(child)})
        elif child.tag in ("object", "tile"):
            own.setdefault(f"{child.tag}s", []).append(as_document(child))
        elif child.tag == "properties":
            own["properties"] = [_property(one) for one in child]
        elif child.tag == "image":
            size = {key: child.attrib[key] for key in ("width", "height") if key in child.attrib}
            own |= {"image": child.get("source", ""), IMAGE_SIZE: size}
            own |= (
                {"transparentcolor": f"#{child.get('trans', '')[-6:]}"}
                if child.get("trans")
                else {}
            )
        elif child.tag == "data":
            chunks = [_attributes(one) | {"data": _content(one)} for one in child.findall("chunk")]
            own |= {"encoding": "xml"} | child.attrib
            own |= {"chunks": chunks} if chunks else {"data": _content(child)}
        elif child.tag in _MARKS:
            own[child.tag] = True
        elif child.tag in _PATHS:
            pairs = (pair.split(",") for pair in child.attrib["points"].split())
            own[child.tag] = [{"x": _number(x), "y": _number(y)} for x, y in pairs]
        elif child.tag in ("text", "tileoffset"):
            text = {"text": child.text or ""} if child.tag == "text" else {}
            own[child.tag] = _attributes(child) | text
        else:
            own.setdefault(UNKNOWN, []).append(_text_of(child))
    return own


def _text_of(element: Element) -> str:
    """The same for the same content, wherever it lay."""
    element = copy.deepcopy(element)
    element.tail, _ = None, element.attrib.pop("firstgid", None)
    indent(element, " ")
    return tostring(element, "unicode")


def _attributes(element: Element) -> Document:
    return {
        key: value in ("1", "true")
        if key in _FLAGS
        else _number(value)
        if key in _NUMBERS
        else value
        for key, value in element.attrib.items()
    }


def _number(text: str) -> float:
    if re.fullmatch(r"\s*-?\d+\s*", text):
        return int(text)
    if not abs(number := float(text)) < float("inf"):
        raise ValueError(f"{text} is no number")
    return number


def _property(element: Element) -> Document:
    own: Document = {"type": "string"} | element.attrib
    text = element.get("value", element.text or "")
    if own["type"] in ("class", "list"):
        members = [
            _property(one) for one in [*element.findall("properties/*"), *element.findall("item")]
        ]
        if own["type"] == "list":
            return own | {"value": members}
        return own | {"value": {one["name"]: one["value"] for one in members}, MEMBERS: members}
    if own["type"] in ("int", "float", "object"):
        return own | {"value": _number(text or "0")}
    return own | {"value": text in ("1", "true") if own["type"] == "bool" else text}


def _content(element: Element) -> str | list[str]:
    return [one.get("gid", "0") for one in element.findall("tile")] or (element.text or "").strip()


def as_xml(document: Document, tag: str = "map") -> str:
    """A map whose layers' data is text already or, in the encoding `xml`, a list of numbers."""
    indent(root := _element(tag, document), " ")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'


def _written(value: Any) -> str:
    if isinstance(value, bool):
        return str(int(value))
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _scalars(own: Document, *without: str) -> dict[str, str]:
    return {
        key: _written(value)
        for key, value in own.items()
        if isinstance(value, str | int | float) and key not in without and key[0] != "_"
    }


def _element(tag: str, own: Document) -> Element:
    if XML in own:
        element = fromstring(own[XML])
        element.attrib = _scalars({"firstgid": own.get("firstgid")}) | element.attrib
        return element
    implied = () if tag in ("object", "tile") else ("type",)
    element = Element(tag, _scalars(own, *_NO_ATTRIBUTES, *implied))
    element.extend([fromstring(text) for text in own.get(UNKNOWN, [])])
    if "tileoffset" in own:
        SubElement(element, "tileoffset", _scalars(own["tileoffset"]))
    if own.get("properties"):
        _add_properties(element, own["properties"])
    if "image" in own:
        clear = {"trans": own["transparentcolor"][-6:]} if own.get("transparentcolor") else {}
        SubElement(
            element, "image", {"source": own["image"]} | clear | _scalars(own.get(IMAGE_SIZE, {}))
        )
    _add_shape(element, own)
    if tag == "layer":
        _add_data(element, own)
    for child in "tileset", "tile", "object":
        element.extend([_element(child, one) for one in own.get(f"{child}s", [])])
    element.extend([_element(_LAYER_TAGS[one["type"]], one) for one in own.get("layers", [])])
    return element


def _add_shape(element: Element, own: Document) -> None:
    element.extend([Element(mark) for mark in _MARKS if own.get(mark)])
    for path in [one for one in _PATHS if one in own]:
        pairs = (f"{_written(one['x'])},{_written(one['y'])}" for one in own[path])
        SubElement(element, path, points=" ".join(pairs))
    if "text" in own:
        SubElement(element, "text", _scalars(own["text"], "text")).text = own["text"]["text"]


def _add_data(element: Element, own: Document) -> None:
    coding = {
        key: own[key] for key in ("encoding", "compression") if own.get(key, "") not in ("", "xml")
    }
    data = SubElement(element, "data", coding)
    for part in own.get("chunks", [own]):
        holder = data if part is own else SubElement(data, "chunk", _scalars(part, "data"))
        if isinstance(part["data"], str):
            holder.text = f"\n{part['data']}\n"
        else:
            holder.extend(
                [Element("tile", {"gid": str(one)} if one else {}) for one in part["data"]]
            )


def typed(name: str, value: Any) -> Document:
    """A property whose type is its value's."""
    return {"name": name, "type": _TYPE_OF_VALUE.get(type(value), "string"), "value": value}


def _add_properties(element: Element, properties: list[Document]) -> None:
    SubElement(element, "properties").extend(
        [_property_element("property", one) for one in properties]
    )


def _property_element(tag: str, own: Document) -> Element:
    kind, value = own.get("type", "string"), own["value"]
    element = Element(tag, _scalars(own, "value", *("type",) * (kind == "string")))
    if kind == "list":
        element.extend([_property_element("item", one) for one in value])
    elif kind == "class":
        if members := own.get(MEMBERS) or [typed(*pair) for pair in value.items()]:
            _add_properties(element, members)
    elif isinstance(value, str) and "\n" in value:
        element.text = value
    else:
        element.set("value", str(value).lower() if kind == "bool" else _written(value))
    return element
