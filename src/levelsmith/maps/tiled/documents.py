"""Tiled's files, XML or JSON, read into the shape of its JSON.

The libraries for this expand compressed layers without a limit, so the standard library does it.
"""

import base64
import gzip
import re
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import zstandard

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.reading import parse_json, read_text
from levelsmith.maps.limits import beside, reading
from levelsmith.maps.map import Document
from levelsmith.maps.tiled.xml_documents import as_document

XML_FILE = "_is_xml"  # a key of a document that was read from XML
SUFFIXES = (".tmx", ".tmj")
# A global tile number has the flips in its top three bits, and the number in its lowest 28.
FLIP_SHIFT = 29
NUMBER_MASK = 2**28 - 1
# The key by which a JSON file that names no type shows what it is, in the order of testing.
_KIND_BY_KEY = {"object": "template", "layers": "map", "tilewidth": "tileset"}
_MOST_ELEMENTS = 1_000_000
_BETWEEN_NUMBERS = re.compile(r"[,\n][\s,]*")
_COMPRESSORS: dict[str, Callable[[bytes], bytes]] = {
    "": bytes,
    "zlib": zlib.compress,
    "gzip": partial(gzip.compress, mtime=0),
    "zstd": zstandard.compress,
}


def is_json_map(path: Path) -> bool:
    """Tell whether a `.json` file is a Tiled map. Web engines load them under that suffix."""
    try:
        text = read_text(path) if path.suffix.lower() == ".json" else ""
    except InputError:
        return False
    if re.search(r'"type"\s*:\s*"map"', text):
        return True
    return '"tilelayer"' in text and '"orientation"' in text


def read_document(path: Path, kind: str) -> Document:
    """Read a file of Tiled's, which must be of this `kind`: map, tileset or template."""
    text = read_text(path)
    document: Document = {}
    actual_kind = ""
    if text.lstrip().startswith("<"):
        root = _parse_xml(text, path)
        with reading(path):
            document = as_document(root) | {XML_FILE: True}
        actual_kind = root.tag
    elif text.lstrip().startswith(("{", "[")):
        parsed = parse_json(text, path)
        if isinstance(parsed, dict):
            document = parsed
            implied_kinds = (implied for key, implied in _KIND_BY_KEY.items() if key in document)
            actual_kind = document.get("type") or next(implied_kinds, "")
    if actual_kind != kind:
        raise InputError(f"is no {kind} of Tiled's", path)
    return document


def _parse_xml(text: str, path: Path) -> ElementTree.Element:
    if "<!ENTITY" in text:
        raise InputError("declares XML entities, which Tiled never writes; remove them", path)
    if text.count("<") > _MOST_ELEMENTS:
        raise InputError(
            f"has over the limit of {_MOST_ELEMENTS:,} tags; save its layers as CSV", path
        )
    try:
        return ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"not valid XML: {error}", path) from None


def read_referred(path: Path, reference: str, kind: str) -> tuple[Path, Document]:
    """Return the path and the document of a tileset or template that `path` refers to."""
    target = beside(path, reference)
    try:
        return target, read_document(target, kind)
    except InputError as error:
        cause = f"refers to {reference!r} as a {kind}, which it cannot be: {error.message}"
        raise InputError(cause, path) from None


def properties_of(record: Document) -> dict[str, Any]:
    """Return a record's properties by name, with its class under `class` if it has one."""
    properties = {str(entry["name"]): entry["value"] for entry in record.get("properties", [])}
    is_layer = record.get("type") in ("tilelayer", "objectgroup", "group", "imagelayer")
    class_name = record.get("class")
    if not class_name and not is_layer:
        class_name = record.get("type")
    if class_name:
        properties["class"] = str(class_name)
    return properties


def data_of(numbers: np.ndarray, layer: Document, is_xml: bool) -> str | list[int]:
    """Encode rows of global tile numbers in the layer's own encoding."""
    if layer.get("encoding") == "base64":
        compress = _COMPRESSORS[layer.get("compression") or ""]
        raw = compress(numbers.astype("<u4").tobytes())
        return base64.b64encode(raw).decode()
    if is_xml and layer.get("encoding") == "csv":
        return ",\n".join(",".join(map(str, row)) for row in numbers.tolist())
    return list(numbers.ravel().tolist())


def numbers_of(data: str | list[Any], layer: dict[str, Any], count: int, path: Path) -> np.ndarray:
    """Decode the `count` global tile numbers of a layer or a chunk, with their flips."""
    if isinstance(data, str) and layer.get("encoding") == "base64":
        # One number more than is due is enough to show that there are too many.
        raw = _decompressed(base64.b64decode(data), layer, 4 * (count + 1), path)
        numbers = np.frombuffer(raw, "<u4").astype(np.int64)
    else:
        if isinstance(data, str):
            # Some tools end a row with no comma, and others end the last row with one.
            cells = _BETWEEN_NUMBERS.split(data.rstrip(", \n"), count) if data else []
        else:
            cells = data[: count + 1]
        values = [int(cell) for cell in cells[:count]]
        if len(cells) > count:
            values.append(0)  # stands for the surplus, which is refused below
        numbers = np.array(values, np.int64)
    if len(numbers) != count:
        amount = "more" if len(numbers) > count else "fewer"
        raise InputError(
            f"layer {layer.get('name')!r} holds {amount} tiles than its {count:,} cells", path
        )
    return numbers


def _decompressed(raw: bytes, layer: Document, most_bytes: int, path: Path) -> bytes:
    """Undo a layer's compression, if it has any, expanding no more than `most_bytes`."""
    compression = layer.get("compression")
    if not compression:
        return raw
    try:
        if compression in ("zlib", "gzip"):
            either_header = zlib.MAX_WBITS | 32
            return zlib.decompressobj(either_header).decompress(raw, most_bytes)
        if compression == "zstd":
            decompressor = zstandard.ZstdDecompressor(max_window_size=2**27)
            return decompressor.stream_reader(raw).read(most_bytes)
    except (zlib.error, zstandard.ZstdError) as error:
        raise ValueError(str(error)) from None
    raise InputError(
        f"layer {layer.get('name')!r} has the unknown compression {compression!r}", path
    )
