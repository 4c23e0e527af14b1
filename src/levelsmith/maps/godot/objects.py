"""Which of a level's nodes are its objects, and each of those as a `MapObject`.

An object is a node with a place among the tiles, together with all that is under it. Every other
node is a fixture, such as a camera, a menu or a backdrop, and stays as it is.
"""

import hashlib
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from levelsmith.maps.godot.animations import stops_of
from levelsmith.maps.godot.building import SceneBuilder
from levelsmith.maps.godot.documents import Section
from levelsmith.maps.godot.files import ProjectFiles
from levelsmith.maps.godot.looks import Look, is_endless, look_of, size_of_control
from levelsmith.maps.godot.nodes import CONTROLS, Node, Transform, Tree, applied, is_within, joined
from levelsmith.maps.godot.sheets import collision_of, sheet_of_look
from levelsmith.maps.godot.sweeps import swept
from levelsmith.maps.godot.values import arguments_of, parsed
from levelsmith.maps.map import Document, MapObject, Stamp, without_serial
from levelsmith.maps.shapes import Shape

GODOT = "godot"  # the key of Godot's record, in a map's header and in an object's `native`
LOOSE_LAYER = "Objects"  # of those that are children of the root

_FIXTURES = "Camera2D", "Parallax2D", "DirectionalLight2D", "NavigationRegion2D", "Control"
_TEXTS = "Label", "RichTextLabel"
_READS_INPUT = re.compile(r"\bInput\.|\.is_action")
# The properties that Godot itself gives a node, which say nothing of what it is to its game.
_BUILT_IN = re.compile(
    r"position|rotation|scale|skew|script|visible|centered|frame|light_mask|use_parent_material"
    r"|(offset|z|collision|texture|region|flip|anchors?|grow|layout|y_sort|process|unique)_\w+"
    r"|monitor(ing|able)|metadata/_.*"
)


def player_of(root: Node, files: ProjectFiles) -> Node | None:
    """Return the body whose scripts read the keys or, with no scripts, the one with a camera."""
    bodies = [node for node in root.subtree() if node.type in ("CharacterBody2D", "RigidBody2D")]
    for body in bodies:
        if any(_READS_INPUT.search(part.script(files)) for part in body.subtree()):
            return body
    return next(
        (body for body in bodies if any(part.type == "Camera2D" for part in body.subtree())), None
    )


def object_nodes(parent: Node, layers: Sequence[Node], files: ProjectFiles) -> Iterator[Node]:
    """Yield the nodes that may be objects. A node that only holds others is looked into."""
    for node in parent.children.values():
        holds_tiles = any(is_within(layer.path, node.path) for layer in layers)
        is_plain = node.type in ("Node", "Node2D") and not node.scene
        is_animated = any(child.type == "AnimationPlayer" for child in node.children.values())
        is_scripted = "script" in node.values and node.is_in_the_world
        is_a_thing = node.is_in_the_world and (is_animated or is_scripted or not node.children)
        if holds_tiles or (is_plain and not is_a_thing):
            yield from object_nodes(node, layers, files)
        elif node.records and node.is_in_the_world and node.type not in _FIXTURES:
            is_a_bare_holder = is_plain and not is_scripted and "position" not in node.values
            is_a_spare_layer = node.type.startswith("TileMap") and not node.scene
            if not (is_endless(node, files) or is_a_spare_layer) and (
                node.children or not is_a_bare_holder
            ):
                yield node


def kind_of(node: Node) -> str:
    """Return what a node is an example of: its scene, or else its name without a number."""
    return without_serial(PurePosixPath(node.scene).stem or node.name)


def properties_of(node: Node) -> dict[str, Any]:
    """Return the plain values that the level gives a node. A scene is given by its path."""
    properties: dict[str, Any] = {}
    for section, file in node.records:
        for key, raw in section.values.items():
            if _BUILT_IN.fullmatch(key) or raw[:1] in "[{" or raw.startswith("Packed"):
                continue
            value = parsed(raw)
            entry = file.resource(value)
            if entry and entry.attribute("type") == "PackedScene":
                properties[key] = entry.attribute("path")
            elif isinstance(value, str | int) or (
                isinstance(value, float) and math.isfinite(value)
            ):
                properties[key] = value
    return properties


class ObjectReader:
    """A reader of one level's objects, in the pixels of its grid of tiles."""

    def __init__(self, tree: Tree, files: ProjectFiles, to_grid: Transform, mask: int) -> None:
        self._tree = tree
        self._files = files
        self._to_grid = to_grid
        self._mask = mask
        self._player = player_of(tree.root, files)
        self._looks: dict[object, Look] = {}

    def read(self, node: Node) -> MapObject:
        """Return a node as an object, with no links yet and nothing to write it back from."""
        transform = self._to_grid @ node.global_transform
        angle = math.atan2(transform[1, 0], transform[0, 0])
        width = math.hypot(transform[0, 0], transform[1, 0])
        scale = round(width, 4), round(float(np.linalg.det(transform[:2, :2])) / (width or 1), 4)
        look = self._look_of(node, scale)
        kind = kind_of(node)
        is_the_player = self._player and is_within(self._player.path, node.path)
        labels = kind, *["player"] * bool(is_the_player), *node.groups
        assert node.parent
        placed = MapObject(
            layer=node.parent.name if node.parent.parent else LOOSE_LAYER,
            identity=node.path,
            labels=tuple(dict.fromkeys(labels)),
            x=round(float(transform[0, 2]), 4),
            y=round(float(transform[1, 2]), 4),
            box=look.box,
            shape="point",
            rotation=round(math.degrees(angle), 2),
            visible=node.is_visible,
            properties=properties_of(node) | collision_of(look, self._mask),
        )
        if node.type in CONTROLS and not look.picture:
            across, down = np.multiply(size_of_control(node), scale).tolist()
            placed = replace(placed, box=(0, 0, across, down))
            if node.type in _TEXTS:
                return replace(placed, shape="text")
        return self._with_its_shape(placed, node, look)

    def _look_of(self, node: Node, scale: tuple[float, float]) -> Look:
        """Return a node's look. Instances that differ only in their places share one."""
        overrides = [
            [(key, raw) for key, raw in section.values.items() if key != "position" or part != node]
            for part in node.subtree()
            for section, _ in part.records
        ]
        key = node.scene or node.path, scale, node.is_visible, repr(overrides)
        if key not in self._looks:
            self._looks[key] = look_of(node, scale, self._files)
        return self._looks[key]

    def _with_its_shape(self, placed: MapObject, node: Node, look: Look) -> MapObject:
        """Give an object its picture or its outline. One that moves is all that it sweeps."""
        assert node.parent
        stops = applied(self._to_grid @ node.parent.global_transform, stops_of(node, self._files))
        if len(stops) and np.ptp(stops, axis=0).any():
            return swept(placed, stops)
        if look.picture:
            project = self._files.project
            sheet = sheet_of_look(placed.labels[0], look, project, self._mask)
            digest = hashlib.sha256(repr((sheet.images, sheet.shapes)).encode()).hexdigest()
            key = f"{sheet.name} {digest[:8]}"
            project.sheets[key] = sheet
            return replace(placed, shape="tile", stamp=Stamp(placed.layer, key, 0))
        if not all(placed.box[2:]):
            return placed
        # As a polygon it is never resized, which a scene's node could not follow.
        return replace(placed, shape="polygon", points=Shape.from_box(placed.box).points)

    def with_records(self, objects: Sequence[MapObject]) -> list[MapObject]:
        """Return the level's objects with their links, and with all that writing them needs."""
        kinds = {placed.identity: placed.labels[0] for placed in objects}
        connections = [
            (section, document)
            for document in self._tree.documents
            for section in document.sections
            if section.tag in ("connection", "editable")
        ]
        touching: dict[str, list[tuple[Section, Any]]] = {path: [] for path in kinds}
        for section, document in connections:
            for owner in {owner_of(end, kinds) for end in ends_of(section)} - {""}:
                touching[owner].append((section, document))
        return [self._with_record(one, kinds, touching[one.identity]) for one in objects]

    def _with_record(
        self, placed: MapObject, kinds: dict[str, str], connections: list[tuple[Section, Any]]
    ) -> MapObject:
        node = self._tree.root.at(placed.identity)
        assert node
        builder = SceneBuilder()
        for part in node.subtree():
            if section := _merged_records(part, builder):
                builder.sections.append(section)
        named = [
            joined(section.path, path.partition(":")[0])
            for section in builder.sections
            for raw in section.values.values()
            for path in arguments_of(raw, "NodePath")
        ]
        builder.sections += [builder.adopted(*pair) for pair in connections]
        ends = [ends_of(section) for section, _ in connections]
        named += [pair[-1] for pair in ends if is_within(pair[0], node.path)]
        others = {owner_of(path, kinds) for path in [*named, *(pair[0] for pair in ends)]}
        links = [owner_of(path, kinds) for path in named]
        links = [link for link in dict.fromkeys(links) if link not in ("", node.path)]
        record: Document = {
            "path": node.path,
            "kind": placed.labels[0],
            "text": builder.text,
            "position": node.position,
            "is_a_control": node.type in CONTROLS,
            "holders": holders_of(node),
            "links": links,
            "others": {path: kinds[path] for path in sorted(others - {"", node.path})},
            "properties": dict(placed.properties),
        }
        return replace(placed, links=tuple(links), native=placed.native | {GODOT: record})


def holders_of(node: Node) -> list[list[Any]]:
    """Return the path, the type and the global transform of each ancestor, from the root down."""
    if not node.parent:
        return []
    holder = node.parent
    kind = "Node2D" if holder.is_in_the_world else "Node"
    return [*holders_of(holder), [holder.path, kind, holder.global_transform.tolist()]]


def ends_of(section: Section) -> list[str]:
    """Return the paths that a connection joins, or the one that is marked as editable."""
    return [section.attribute(key) for key in ("from", "to", "path") if key in section.attributes]


def owner_of(path: str, objects: Any) -> str:
    """Return which of some objects' paths a node is within, or nothing if it is a fixture."""
    while path and path not in objects:
        path = path.rpartition("/")[0]
    return path


def _merged_records(node: Node, builder: SceneBuilder) -> Section | None:
    """Return one section with all that the level and its bases say of a node."""
    sections = [builder.adopted(*record) for record in node.records]
    for later in sections[1:]:
        sections[0].values |= later.values
    return sections[0] if sections else None
