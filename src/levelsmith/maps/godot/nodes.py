"""A scene's tree of nodes, with all that it inherits and instances."""

import math
import posixpath
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from levelsmith.maps.godot.documents import SceneFile, Section
from levelsmith.maps.godot.files import ProjectFiles, Resource
from levelsmith.maps.godot.values import Call, parsed
from levelsmith.maps.limits import MissingFileError, finite
from levelsmith.maps.map import Point

Transform = NDArray[np.float64]  # (3, 3), which takes a column of x, y and 1

TILE_MAPS = "TileMap", "TileMapLayer"
# The nodes of a screen's interface that a designer also lays in the world.
CONTROLS = "Control", "Label", "RichTextLabel", "ColorRect", "TextureRect", "NinePatchRect"
_MOST_NODES = 200_000
_DEEPEST = 32  # scenes within scenes


@dataclass(eq=False)
class Node:
    name: str
    type: str = ""
    parent: "Node | None" = None
    children: dict[str, "Node"] = field(default_factory=dict)
    values: dict[str, tuple[str, SceneFile]] = field(default_factory=dict)  # each with its file
    scene: str = ""  # the path of the one that it is an instance of
    groups: list[str] = field(default_factory=list)
    # What the level says of it, and before that, what the scenes that the level inherits say.
    records: list[Resource] = field(default_factory=list)

    @property
    def path(self) -> str:
        return joined(self.parent.path, self.name) if self.parent else "."

    @property
    def is_in_the_world(self) -> bool:
        """Whether it has a place among the tiles, as a timer or a menu has not."""
        return self.type.endswith("2D") or self.type in (*TILE_MAPS, *CONTROLS, "Node2D")

    def value(self, name: str, default: Any = None) -> Any:
        return parsed(self.values[name][0]) if name in self.values else default

    def pair(self, name: str, default: Point = (0, 0)) -> Point:
        return pair_of(self.value(name), default)

    def resource(self, name: str, files: ProjectFiles) -> Resource | None:
        if name not in self.values:
            return None
        return files.resource(self.value(name), self.values[name][1])

    def script(self, files: ProjectFiles) -> str:
        if "script" not in self.values:
            return ""
        return files.script_text(self.value("script"), self.values["script"][1])

    def at(self, path: str) -> "Node | None":
        node: Node | None = self
        for name in path.split("/"):
            if node and name not in (".", ""):
                node = node.parent if name == ".." else node.children.get(name)
        return node

    def subtree(self) -> Iterator["Node"]:
        yield self
        for child in self.children.values():
            yield from child.subtree()

    @property
    def position(self) -> Point:
        if self.type in CONTROLS:
            return self.value("offset_left", 0), self.value("offset_top", 0)
        return self.pair("position")

    @property
    def transform(self) -> Transform:
        """From its own coordinates to its parent's."""
        if not self.is_in_the_world:
            return np.eye(3)
        return transform_of(self.position, self.value("rotation", 0), self.pair("scale", (1, 1)))

    @property
    def global_transform(self) -> Transform:
        if not self.parent or not self.is_in_the_world or self.value("top_level"):
            return self.transform
        return self.parent.global_transform @ self.transform

    def transform_within(self, ancestor: "Node") -> Transform:
        """Return the transform from its own coordinates to an ancestor's."""
        if self is ancestor or not self.parent:
            return np.eye(3)
        return self.parent.transform_within(ancestor) @ self.transform

    @property
    def z_index(self) -> int:
        is_relative = self.parent and self.value("z_as_relative", True)
        inherited = self.parent.z_index if self.parent and is_relative else 0
        return int(self.value("z_index", 0)) + inherited

    @property
    def is_visible(self) -> bool:
        return bool(self.value("visible", True)) and (not self.parent or self.parent.is_visible)


def pair_of(value: object, default: Point = (0, 0)) -> Point:
    """Return the x and y of a parsed vector."""
    if not isinstance(value, Call):
        return default
    return finite(value.arguments[0]), finite(value.arguments[1])


def transform_of(position: Point, angle: float = 0, scale: Point = (1, 1)) -> Transform:
    cos, sin = math.cos(angle), math.sin(angle)
    return np.array(
        [
            [cos * scale[0], -sin * scale[1], position[0]],
            [sin * scale[0], cos * scale[1], position[1]],
            [0, 0, 1],
        ],
        float,
    )


def applied(transform: Transform, points: Any) -> NDArray[np.float64]:
    """Return points, as (count, 2), after a transform."""
    return np.asarray(np.reshape(points, (-1, 2)) @ transform[:2, :2].T + transform[:2, 2])


def joined(start: str, path: str) -> str:
    """Return the path from a scene's root of what is at `path` from the node at `start`."""
    return posixpath.normpath(posixpath.join(start, path))


def relative(path: str, start: str) -> str:
    """Return the way from one node to another, given the paths of both from the root."""
    return posixpath.relpath(f"/{path}", f"/{start}")


def is_within(path: str, ancestor: str) -> bool:
    return ancestor in (path, ".") or path.startswith(f"{ancestor}/")


class Tree:
    """A level's `root`, and the `documents` that make it: any that it inherits, then its own."""

    def __init__(self, files: ProjectFiles) -> None:
        self._files = files
        self._count = 0
        self.documents: list[SceneFile] = []
        self.root = self._instance_of(files.document, 0, is_level=True)

    def _instance_of(self, document: SceneFile, depth: int, is_level: bool = False) -> Node:
        sections = document.tagged("node")
        self._count += len(sections)
        if depth > _DEEPEST or self._count > _MOST_NODES:
            raise ValueError("its scenes instance each other without end")
        if not sections:
            raise ValueError("it has no nodes")
        root = self.new_node(sections[0], document, depth, is_level)
        for section in sections:
            node = root.at(section.path)
            parent = root.at(section.attribute("parent"))
            if node is None and parent and {"type", "instance"} & section.attributes.keys():
                node = self.new_node(section, document, depth)
                node.parent = parent
                parent.children[node.name] = node
            if node is None:
                continue  # it overrides a node that its scene no longer has
            node.values |= {name: (raw, document) for name, raw in section.values.items()}
            node.groups += parsed(section.attributes.get("groups", "[]"))
            if is_level:
                node.records.append(Resource(section, document))
        if is_level:
            self.documents.append(document)
        return root

    def new_node(
        self, section: Section, document: SceneFile, depth: int = 0, is_level: bool = False
    ) -> Node:
        node = Node("", section.attribute("type"))
        if entry := document.resource(parsed(section.attributes.get("instance", ""))):
            try:
                node = self._instance_of(
                    self._files.document_of(entry, document), depth + 1, is_level
                )
            except MissingFileError as error:
                if is_level:
                    raise
                self._files.project.missing.append(error)
                self._files.project.leave_out("instances whose scene is missing")
            node.scene = entry.attribute("path")
        node.name = section.attribute("name")
        return node
