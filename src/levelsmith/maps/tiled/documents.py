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
FLIP_SHIFT, NUMBER_MASK = 29, 2**28 - 1  # of a global tile number
_MOST_ELEMENTS = 1_000_000
_COMPRESSORS: dict[str, Callable[[bytes], bytes]] = {
    "": bytes,
    "zlib": zlib.compress,
    "gzip": partial(gzip.compress, mtime=0),
    "zstd": zstandard.compress,
}


def is_json_map(path: Path) -> bool:
    """Web engines load Tiled's maps under the plain suffix `.json`."""
    try:
        text = read_text(path) if path.suffix.lower() == ".json" else ""
    except InputError:
        return False
    return bool(re.search(r'"type"\s*:\s*"map"', text)) or (
        '"tilelayer"' in text and '"orientation"' in text
    )


def read_document(path: Path, kind: str) -> Document:
    """`kind` is map, tileset or template."""
    text = read_text(path)
    if text.lstrip().startswith("<"):
        root = _parse_xml(text, path)
        with reading(path):
            document, found = as_document(root) | {XML_FILE: True}, root.tag
    elif text.lstrip().startswith(("{", "[")) and isinstance(
        document := parse_json(text, path), dict
    ):
        marks = {"object": "template", "layers": "map", "tilewidth": "tileset"}
        found = document.get("type") or next((marks[key] for key in marks if key in document), "")
    else:
        found = ""
    if found != kind:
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
    """The tileset or template that the file at `path` refers to."""
    target = beside(path, reference)
    try:
        return target, read_document(target, kind)
    except InputError as error:
        cause = f"refers to {reference!r} as a {kind}, which it cannot be: {error.message}"
        raise InputError(cause, path) from None


def properties_of(own: Document) -> dict[str, Any]:
    """By name, with its class."""
    told = {str(one["name"]): one["value"] for one in own.get("properties", [])}
    is_layer = own.get("type") in ("tilelayer", "objectgroup", "group", "imagelayer")
    kind = own.get("class") or (not is_layer and own.get("type"))
    return told | ({"class": str(kind)} if kind else {})


def data_of(numbers: np.ndarray, layer: Document, is_xml: bool) -> str | list[int]:
    """Rows of global tile numbers, in the layer's own encoding."""
    if layer.get("encoding") == "base64":
        raw = _COMPRESSORS[layer.get("compression") or ""](numbers.astype("<u4").tobytes())
        return base64.b64encode(raw).decode()
    if is_xml and layer.get("encoding") == "csv":
        return ",\n".join(",".join(map(str, row)) for row in numbers.tolist())
    return list(numbers.ravel().tolist())


def numbers_of(data: str | list[Any], layer: dict[str, Any], count: int, path: Path) -> np.ndarray:
    """A layer's or chunk's `count` global tile numbers, with their flips."""
    if isinstance(data, str) and layer.get("encoding") == "base64":
        raw, compression = base64.b64decode(data), layer.get("compression") or ""
        try:
            if compression in ("zlib", "gzip"):
                raw = zlib.decompressobj(zlib.MAX_WBITS | 32).decompress(raw, 4 * count + 4)
            elif compression == "zstd":
                raw = (
                    zstandard.ZstdDecompressor(max_window_size=2**27)
                    .stream_reader(raw)
                    .read(4 * count + 4)
                )
            elif compression:
                raise InputError(
                    f"layer {layer.get('name')!r} has the unknown compression {compression!r}", path
                )
        except (zlib.error, zstandard.ZstdError) as error:
            raise ValueError(str(error)) from None
        numbers = np.frombuffer(raw, "<u4").astype(np.int64)
    else:
        cells = (
            (data.split(",", count) if data else []) if isinstance(data, str) else data[: count + 1]
        )
        numbers = np.array(
            [int(one) for one in cells[:count]] + [0] * (len(cells) - count), np.int64
        )
    if len(numbers) != count:
        amount = "more" if len(numbers) > count else "fewer"
        raise InputError(
            f"layer {layer.get('name')!r} holds {amount} tiles than its {count:,} cells", path
        )
    return numbers
