"""The cells of a scene's layers, and the tiles that its tilesets must gain for them."""

import re
from collections.abc import Mapping

from levelsmith.core.base.errors import InputError
from levelsmith.maps.godot.building import SceneBuilder
from levelsmith.maps.godot.cells import LaidCell, variant_of
from levelsmith.maps.godot.documents import SceneFile, Section, parse
from levelsmith.maps.godot.files import Resource, main_resource
from levelsmith.maps.godot.tilesets import TileSet
from levelsmith.maps.godot.values import parsed
from levelsmith.maps.map import Cell, Stamp
from levelsmith.maps.project import Project

# A tile's lines that need a setting of its tileset, which the group gives the start of.
_NEEDS = re.compile(r"/((?:physics|navigation|occlusion)_layer_\d+)/|/custom_data_(\d+)|/terrain")


class TileWriter:
    """The writer of the cells that use one tileset."""

    def __init__(self, raw: str, file: SceneFile, project: Project, assets: Mapping[str, str]):
        """`raw` is the value in `file` that names the tileset, and `assets` are by their paths."""
        self._raw = raw
        self._file = file
        self._project = project
        self._assets = assets
        resource = self._resolve(parsed(raw), file)
        assert resource
        self._tileset = TileSet(resource, self._resolve)
        self._found: dict[tuple[str, int, int], tuple[int, int, int, int]] = {}
        self._added: dict[str, dict[str, str]] = {}  # the lines of new tiles, by their sheet

    def _resolve(self, reference: object, file: SceneFile) -> Resource | None:
        section = file.resource(reference)
        if section is None or section.tag == "sub_resource":
            return Resource(section, file) if section else None
        content = self._project.assets[self._assets[section.attribute("path")]]
        return main_resource(parse(content.decode("utf-8-sig").replace("\r\n", "\n")))

    def cell_for(self, stamp: Stamp, place: Cell, mask: int) -> LaidCell:
        key = stamp.sheet, stamp.tile, mask
        if key not in self._found:
            self._found[key] = self._find(*key)
        source, column, row, alternative = self._found[key]
        return LaidCell(
            place[1], place[0], source, column, row, variant_of(alternative, stamp.flips)
        )

    def _find(self, key: str, number: int, mask: int) -> tuple[int, int, int, int]:
        """Return a tile's source and its place there. A source is added for one that is lacking."""
        sheet = self._project.sheets[key]
        if not sheet.godot or str(number) not in sheet.godot["tiles"]:
            raise InputError(f"tile {number} of {sheet.name} is in none of the game's scenes")
        record = sheet.godot["tiles"][str(number)]
        column, row, alternative = record["at"]
        if tile := self._tileset.tile_of_sheet(key, (column, row, alternative), mask):
            return tile.source.number, *tile.at
        self._added.setdefault(key, {}).update(record["values"])
        return self._first_free + list(self._added).index(key), column, row, alternative

    @property
    def _first_free(self) -> int:
        return max(self._tileset.sources, default=-1) + 1

    @property
    def is_changed(self) -> bool:
        return bool(self._added)

    def tileset_in(self, builder: SceneBuilder) -> str:
        """Return the value that names the tileset. One that has gained tiles is the scene's own."""
        if not self._added:
            return builder.adopt(self._raw, self._file)
        section, file = self._tileset.resource
        own = builder.adopted(Section("", {"type": '"TileSet"'}, section.values), file)
        for number, (key, lines) in enumerate(self._added.items(), self._first_free):
            record = self._project.sheets[key].godot
            assert record
            document = parse(record["source"])
            source = builder.adopted(document.sections[-1], document)
            if any("/physics_layer_0/polygon" in line for line in lines):
                own.values = {"physics_layer_0/collision_layer": "1"} | own.values
            source.values |= {line: raw for line, raw in lines.items() if _is_allowed(line, own)}
            own.values[f"sources/{number}"] = builder.add_resource(source)
        return builder.add_resource(own)


def _is_allowed(line: str, tileset: Section) -> bool:
    """Tell whether a tileset has the layer that a tile's line is for. Terrains are its own."""
    match = _NEEDS.search(line)
    if not match:
        return True
    start = f"{match[1] or f'custom_data_layer_{match[2]}'}/"
    return any(key.startswith(start) for key in tileset.values)
