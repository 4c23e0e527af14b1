"""Tiled's files, XML or JSON, read into the shape of its JSON.

The libraries for this expand compressed layers without a limit, so the standard library does it.
"""

import base64
import zlib
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import zstandard

from levelsmith.core.errors import InputError
from levelsmith.core.files import read_json, read_text

_LAYER_TYPES = {
    "layer": "tilelayer",
    "objectgroup": "objectgroup",
    "group": "group",
    "imagelayer": "imagelayer",
}
_MOST_ELEMENTS = 1_000_000


def read_document(path: Path) -> dict[str, Any]:
    text = read_text(path)
    if not text.lstrip().startswith("<"):
        document = read_json(path)
        if not isinstance(document, dict):
            raise InputError("is not a file of Tiled's", path)
        return document
    if "<!ENTITY" in text:
        raise InputError("declares XML entities, which Tiled never writes; remove them", path)
    if text.count("<") > _MOST_ELEMENTS:
        raise InputError(
            f"has over the limit of {_MOST_ELEMENTS:,} tags; save its layers as CSV", path
        )
    try:
        return _as_json(ElementTree.fromstring(text.lstrip()))
    except ElementTree.ParseError as error:
        raise InputError(f"not valid XML: {error}", path) from None


def _as_json(element: ElementTree.Element) -> dict[str, Any]:
    own: dict[str, Any] = dict(element.attrib)
    for child in element:
        if child.tag in _LAYER_TYPES:
            own.setdefault("layers", []).append(_as_json(child) | {"type": _LAYER_TYPES[child.tag]})
        elif child.tag in ("tileset", "object", "tile"):
            own.setdefault(f"{child.tag}s", []).append(_as_json(child))
        elif child.tag == "properties":
            own["properties"] = [{"value": one.text or ""} | one.attrib for one in child]
        elif child.tag == "image":
            own |= {"image": child.get("source"), "transparentcolor": child.get("trans", "")}
        elif child.tag == "tileoffset":
            own["tileoffset"] = child.attrib
        elif child.tag == "data":
            chunks = [dict(one.attrib) | {"data": _content(one)} for one in child.findall("chunk")]
            own |= child.attrib | ({"chunks": chunks} if chunks else {"data": _content(child)})
    return own


def _content(element: ElementTree.Element) -> str | list[str]:
    return [one.get("gid", "0") for one in element.findall("tile")] or (element.text or "").strip()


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
