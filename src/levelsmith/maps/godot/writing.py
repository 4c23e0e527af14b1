"""Writing a map as a scene: one of the game's own, with the map's cells and objects in it."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from levelsmith.maps.godot.animations import Move, following, root_of
from levelsmith.maps.godot.building import Change, SceneBuilder
from levelsmith.maps.godot.cells import LAYER_DATA, LaidCell, cells_in, cells_text
from levelsmith.maps.godot.documents import SceneFile, Section, parse
from levelsmith.maps.godot.margins import PART, continued, rim_of
from levelsmith.maps.godot.nodes import applied, is_within, joined
from levelsmith.maps.godot.objects import GODOT, owner_of
from levelsmith.maps.godot.seating import Seated, seated
from levelsmith.maps.godot.sweeps import SWEEP, anchored, stretch_of
from levelsmith.maps.godot.tile_writing import TileWriter
from levelsmith.maps.godot.values import number_text, quoted, scalar_text, vector_text
from levelsmith.maps.godot.wiring import Wiring
from levelsmith.maps.map import Document, Map, Point

_FORMAT_WITH_BASE64 = 4
_STILL = 1e-3  # pixels; a node that has moved less keeps its position as it was written
_OF_ONE_NODE = "unique_id", "parent_id_path", "index"  # attributes that a copy cannot share
_SIDES = ("offset_left", "offset_right"), ("offset_top", "offset_bottom")


class SceneWriter:
    """The writer of one map, whose header is that of a scene."""

    def __init__(self, level: Map) -> None:
        assert level.project
        self._level = level
        self._project = level.project
        self._scene: Document = level.header[GODOT]
        self._skeleton = parse(self._scene["text"])
        top, left = level.header["origin"]
        # A level of another height keeps its floor, since a line that catches falls is under it.
        self._origin = top + self._scene["rows"] - level.shape[0], left
        objects = [anchored(placed) for placed in level.objects if GODOT in placed.native]
        self._objects = seated(objects, self._scene)
        self._wiring = Wiring(self._scene, self._objects)
        self._transforms = dict(self._scene["nodes"])  # of the nodes that hold others
        self._has_its_rim = rim_of(level) == self._scene["rim"]
        self._present = set(self._scene["paths"])
        self._layer_values: dict[str, dict[str, str]] = {}  # by the path of their node
        self.builder = SceneBuilder()

    def text(self) -> str:
        new_layers = self._write_cells()
        by_seat = {one.path: one for one in self._objects if one.seat}
        seats = {seat["path"] for seat in self._scene["objects"]} - set(self._scene["inherited"])
        for section in self._skeleton.tagged("node"):
            if not owner_of(section.path, seats):
                self._add_fixture(section, by_seat)
            elif section.path in by_seat:
                self._add_object(by_seat[section.path])
        for record in new_layers:
            self._add_layer(record)
        for path, values in self._layer_values.items():
            self._section_at(path).values |= values
        for one in self._objects:
            if not one.seat:
                self._add_holders(one.record["holders"])
                self._add_object(one)
            elif one.path not in seats and any(self._shift_of(one)):
                _move(self._section_at(one.path), one.seat, self._shift_of(one))
        self._add_connections()
        has_base64 = any(LAYER_DATA in values for values in self._layer_values.values())
        return self.builder.scene_text(max(self._scene["format"], _FORMAT_WITH_BASE64 * has_base64))

    def _write_cells(self) -> list[Document]:
        """Work out each layer's cells and tileset. Return the layers that the scene lacks."""
        records = dict(self._scene["layers"])
        own_keys = {(record["path"], record["key"]) for record in records.values()}
        new_layers = []
        used = {stamp.layer for stack in self._level.cells.values() for stamp in stack}
        for layer in self._project.layers:
            if layer.name in used and layer.name not in records and layer.godot:
                records[layer.name] = record = self._as_new_layer(layer.name, layer.godot, own_keys)
                new_layers.append(record)
        writers: dict[str, TileWriter] = {}
        count = 0
        for name, record in records.items():
            document = parse(record["text"])
            if record["path"] not in writers:
                raw = document.sections[-1].values["tile_set"]
                assets = self._scene["assets"] | record["assets"]
                writers[record["path"]] = TileWriter(raw, document, self._project, assets)
            cells = self._cells_of(name, record, writers[record["path"]])
            values = self._layer_values.setdefault(record["path"], {})
            values[record["key"]] = cells_text(cells, record["key"])
            count += len(cells)
        for path, writer in writers.items():
            if writer.is_changed:
                self._layer_values[path]["tile_set"] = writer.tileset_in(self.builder)
        if self._level.header.get("is_lent"):
            part = *self._origin, *np.add(self._origin, self._level.shape), count
            self._layer_values.setdefault(".", {})[PART] = str(list(map(int, part)))
        return new_layers

    def _as_new_layer(self, name: str, record: Document, taken: set[Any]) -> Document:
        """Return the record of another level's layer, as a node of its own in this scene."""
        path = record["path"]
        if path in self._present or (path, record["key"]) in taken:
            path = joined(record["holders"][-1][0], re.sub(r'[.:@/"%]', "_", f"{name} layer"))
        self._present.add(path)
        return record | {"path": path, "undefined": [], "margins": ""}

    def _cells_of(self, name: str, record: Document, writer: TileWriter) -> list[LaidCell]:
        down = self._origin[0] - record["shift"][1]
        across = self._origin[1] - record["shift"][0]
        laid = self._level.stamps_on(name)
        kept = [] if self._level.header.get("is_lent") else record["undefined"]
        if not self._has_its_rim:
            laid += continued(self._level, name, self._scene["margins"])
        elif record["margins"]:
            kept = [*kept, *cells_in(record["margins"])]
        cells = (
            writer.cell_for(stamp, (row + down, column + across), record["mask"])
            for (row, column), stamp in laid
        )
        return [*(LaidCell(*cell) for cell in kept), *cells]

    def _add_layer(self, record: Document) -> None:
        self._add_holders(record["holders"])
        document = parse(record["text"])
        section = _at(document.sections[-1], record["path"])
        self.builder.sections.append(self.builder.adopted(section, document))

    def _add_holders(self, holders: list[list[Any]]) -> None:
        """Add any ancestors that the scene lacks, as plain nodes."""
        for path, kind, _ in holders:
            if path not in self._present:
                self._present.add(path)
                self.builder.sections.append(_at(Section.of("node", name="", type=kind), path))
                above = self._transforms.get(path.rpartition("/")[0] or ".")
                self._transforms[path] = above if above and kind != "Node" else np.eye(3).tolist()

    def _section_at(self, path: str) -> Section:
        """Return a node's section. One that is only inherited gains a section for its overrides."""
        nodes = (section for section in self.builder.sections if section.tag == "node")
        if found := next((section for section in nodes if section.path == path), None):
            return found
        self.builder.sections.append(_at(Section("node"), path))
        return self.builder.sections[-1]

    def _add_fixture(self, section: Section, by_seat: Mapping[str, Seated]) -> None:
        def whereabouts(path: str) -> tuple[str, Move] | None:
            if path in self._present and not self._wiring.is_present(path):
                return None
            return path, Move(self._shift_of(by_seat[path])) if path in by_seat else Move()

        own = section.copy()
        replaced = self._layer_values.get(own.path, {})
        for key, raw in section.values.items():
            own.values[key] = "null" if key in replaced else self._wiring.of_fixture(raw, own.path)
        root = joined(own.path, root_of(own))
        change = following(root, root, whereabouts) if _has_animations(own) else None
        added = self._add(own, self._skeleton, change)
        if own.path == ".":
            self._set(added, self._scene["properties"], self._level.header.get("properties", {}))

    def _add_object(self, one: Seated) -> None:
        former = one.record["path"]
        document = parse(one.record["text"])
        shift = self._shift_of(one, from_its_seat=False)
        move = Move(shift, stretch_of(one.placed), one.record["position"])
        is_itself = bool(one.seat and one.seat["text"] == one.record["text"])

        def whereabouts(path: str) -> tuple[str, Move] | None:
            target = self._wiring.path_for(path, one)
            return None if target is None else (target, move if path == former else Move())

        for section in document.tagged("node"):
            assert is_within(section.path, former)
            own = _at(section, one.path + section.path.removeprefix(former))
            for key, raw in section.values.items():
                own.values[key] = self._wiring.of_object(raw, section.path, own.path, one)
            for key in () if is_itself else _OF_ONE_NODE:
                own.attributes.pop(key, None)
            if not one.seat:
                own.values.pop("unique_name_in_owner", None)
            if _has_animations(own) and move.stretch != (1, 1):  # so that it keeps its speed
                longest = move.stretch[int(np.argmax(one.placed.native[SWEEP]["spans"]))]
                own.values["speed_scale"] = repr(own.value("speed_scale", 1) / max(longest, 0.1))
            former_root, root = (joined(path, root_of(own)) for path in (section.path, own.path))
            change = following(former_root, root, whereabouts) if _has_animations(own) else None
            added = self._add(own, document, change)
            if section.path == former:
                _move(added, one.record, shift)
                self._set(added, one.record["properties"], one.placed.properties)

    def _add(self, section: Section, file: SceneFile, change: Change | None) -> Section:
        self.builder.sections.append(self.builder.adopted(section, file, change))
        return self.builder.sections[-1]

    def _shift_of(self, one: Seated, from_its_seat: bool = True) -> Point:
        """Return how far an object lies, within its parent, from its seat or from where it was."""
        size = self._project.size
        place = one.placed.x + self._origin[1] * size, one.placed.y + self._origin[0] * size
        parent = self._transforms.get(one.path.rpartition("/")[0] or ".", np.eye(3))
        (position,) = applied(np.linalg.pinv(parent) @ self._scene["grid"], place)
        former = one.seat if from_its_seat and one.seat else one.record
        right, down = position - former["position"]
        return (0, 0) if max(abs(right), abs(down)) < _STILL else (right, down)

    def _set(self, section: Section, former: Mapping[str, Any], values: Mapping[str, Any]) -> None:
        """Write those of a node's properties that have changed, such as the next scene."""
        for key, value in values.items():
            if key in former and former[key] != value:
                is_a_scene = section.values.get(key, "").startswith("ExtResource")
                entry = Section.of("ext_resource", type="PackedScene", path=str(value))
                section.values[key] = (
                    self.builder.refer_to(entry) if is_a_scene else scalar_text(value)
                )

    def _add_connections(self) -> None:
        inherited = set(self._scene["inherited_connections"])
        sections = {
            str(section): (section, file)
            for section, file in self._wiring.connections(self._skeleton)
            if str(section) not in inherited
        }
        order = {str(section): index for index, section in enumerate(self._skeleton.sections)}
        for text in sorted(
            sections, key=lambda text: (text.startswith("[editable"), order.get(text, len(order)))
        ):
            self._add(*sections[text], None)


def _has_animations(section: Section) -> bool:
    return any(key.startswith("libraries") for key in section.values)


def _at(section: Section, path: str) -> Section:
    """Return a copy of a node's section, at another path."""
    parent, _, name = path.rpartition("/")
    moved = section.copy()
    moved.attributes |= {"name": quoted(name), "parent": quoted(parent or ".")}
    return moved


def _move(section: Section, record: Document, shift: Point) -> None:
    """Move a node from the position in its record."""
    if not any(shift):
        return
    if not record["is_a_control"]:
        section.values["position"] = vector_text(*np.add(record["position"], shift))
        return
    for keys, step in zip(_SIDES, shift, strict=True):
        for key in keys:
            section.values[key] = number_text(section.value(key, 0) + step)
