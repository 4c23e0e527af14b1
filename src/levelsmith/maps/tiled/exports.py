"""A map's export target, which is the file that Tiled's Export overwrites without asking."""

from xml.etree.ElementTree import fromstring, tostring

from levelsmith.maps.map import Document
from levelsmith.maps.tiled.xml_documents import UNKNOWN

_SETTINGS = "editorsettings"
_EXPORT = "export"


def export_target(document: Document) -> str:
    """Return the path from a map of either dialect to its target, which is empty if it has none."""
    export = document.get(_SETTINGS, {}).get(_EXPORT, {})
    for element in map(fromstring, document.get(UNKNOWN, [])):
        if element.tag == _SETTINGS:
            export = next((child.attrib for child in element.findall(_EXPORT)), {})
    return str(export.get("target", "")).replace("\\", "/")


def drop_export_target(document: Document) -> None:
    """Take the target out of a map in either dialect. The editor's other settings stay."""
    settings = document.get(_SETTINGS)
    if isinstance(settings, dict):
        settings.pop(_EXPORT, None)
        if not settings:
            del document[_SETTINGS]
    if UNKNOWN in document:
        document[UNKNOWN] = list(filter(None, map(_without_export, document[UNKNOWN])))


def _without_export(text: str) -> str:
    """Return an element's XML without any export target, or empty if no setting is left."""
    element = fromstring(text)
    if element.tag != _SETTINGS:
        return text
    for export in element.findall(_EXPORT):
        element.remove(export)
    return tostring(element, "unicode") if len(element) else ""
