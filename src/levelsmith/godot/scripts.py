"""What the text of a project's scripts and scenes says of who calls what. Nothing is run."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.reading import playing_order
from levelsmith.godot.copies import settings_of
from levelsmith.maps.godot.documents import SceneFile
from levelsmith.maps.godot.files import ProjectFiles, visible_files
from levelsmith.maps.godot.format import GodotFormat
from levelsmith.maps.godot.nodes import Node, Tree
from levelsmith.maps.godot.reading import read_scene
from levelsmith.maps.godot.surroundings import no_levels
from levelsmith.maps.limits import reading
from levelsmith.maps.project import Project

_FUNCTION = re.compile(r"^(?:static )?func (\w+)\(.*(?:\n(?:[ \t].*)?)*", re.MULTILINE)
_COMMENT = re.compile(r'("[^"\n]*")|#.*')
_CONNECT = re.compile(
    r"(?:([$%\w/]+)\.)?(?:(\w+)\.connect\(|connect\(\s*\"(\w+)\"\s*,)\s*(?:self\.)?(\w+)"
)
_SMALLEST_LEVEL = 4  # cells each way


@dataclass(frozen=True)
class Script:
    name: str  # of its file
    text: str  # without comments

    @cached_property
    def functions(self) -> dict[str, str]:
        return {match[1]: match[0] for match in _FUNCTION.finditer(self.text)}

    @cached_property
    def variables(self) -> list[str]:
        """Those of its members that play may change."""
        return re.findall(r"^(?:static )?var (\w+)", self.text, re.MULTILINE)

    @cached_property
    def signals(self) -> list[str]:
        return re.findall(r"^signal (\w+)", self.text, re.MULTILINE)


class Scene(NamedTuple):
    path: Path
    root: Node
    documents: list[SceneFile]
    files: ProjectFiles


class Wire(NamedTuple):
    """A signal's connection to a function."""

    signal: str
    source: str  # a selector, or nothing if that is not known
    script: str
    function: str
    holder: Node | None = None  # the node with that script, where a scene has made the connection
    source_node: Node | None = None


def script_of(node: Node) -> str:
    """Return the name of the file of a node's script, if it has one."""
    entry = (
        node.values["script"][1].resource(node.value("script")) if "script" in node.values else None
    )
    return PurePosixPath(entry.attribute("path")).name if entry else ""


class Code:
    """A project's `scripts` by name, its `scenes`, and those of them that are `levels`."""

    def __init__(self, project: Path) -> None:
        files = [
            path
            for path in visible_files(project)
            if path.relative_to(project).parts[0] != "addons"
        ]
        self.has_csharp = any(path.suffix == ".cs" for path in files)
        self.scripts = {
            path.name: Script(path.name, _COMMENT.sub(r"\1", path.read_text(errors="replace")))
            for path in files
            if path.suffix == ".gd"
        }
        paths = sorted((path for path in files if path.suffix == ".tscn"), key=playing_order)
        self.scenes = list(filter(None, map(_scene_at, paths)))
        others = no_levels(paths)
        self.levels = [
            one for one in self.scenes if one.path not in others and _is_a_level(one.path)
        ]
        self.autoloads = {
            name: self._script_at(str(section.value(name)))
            for section in settings_of(project).tagged("autoload")
            for name in section.values
        }

    def _script_at(self, path: str) -> str:
        name = PurePosixPath(path).name
        return next((script_of(one.root) for one in self.scenes if one.path.name == name), name)

    @cached_property
    def in_play(self) -> set[str]:
        """The names of the scripts that run while a level does."""
        nodes = (node for level in self.levels for node in level.root.subtree())
        return {*map(script_of, nodes), *self.autoloads.values()} & self.scripts.keys()

    def selector_of(self, node: Node, scene: Scene) -> str:
        """Return what the settings call a node of a scene, wherever that scene is instanced."""
        if node.parent:
            is_of_a_level = scene in self.levels
            if node.scene and is_of_a_level:
                return PurePosixPath(node.scene).name
            return node.name if is_of_a_level else f"{scene.path.name}/{node.path}"
        return "level" if scene in self.levels else scene.path.name

    def owner_of(self, script: str) -> str:
        """Return what the settings call the nodes that have a script."""
        if any(script_of(level.root) == script for level in self.levels):
            return "level"
        return next((name for name, own in self.autoloads.items() if own == script), script)

    @cached_property
    def wires(self) -> list[Wire]:
        return [*self._wires_of_scenes(), *self._wires_of_scripts()]

    def _wires_of_scenes(self) -> Iterator[Wire]:
        for scene in self.scenes:
            for section in scene.documents[-1].tagged("connection"):
                source, target = (scene.root.at(section.attribute(end)) for end in ("from", "to"))
                if source and target:
                    signal, method = section.attribute("signal"), section.attribute("method")
                    selector = self.selector_of(source, scene)
                    yield Wire(signal, selector, script_of(target), method, target, source)

    def _wires_of_scripts(self) -> Iterator[Wire]:
        for script in self.scripts.values():
            for source, signal, named, function in _CONNECT.findall(script.text):
                declared = re.search(rf"var {re.escape(source)}\b.*= *([$%][\w/]+)", script.text)
                path = declared[1] if declared and source else source
                selector = f"{script.name}/{path[1:]}" if path[:1] == "$" else path.lstrip("%")
                if source in ("", "self"):
                    selector = script.name
                elif path[:1] not in "$%":
                    selector = ""
                yield Wire(signal or named, selector, script.name, function)

    def functions_with(self, pattern: str) -> Iterator[tuple[Script, str]]:
        """Yield each function whose body holds a pattern, with its script."""
        for script in self.scripts.values():
            for name, text in script.functions.items():
                if re.search(pattern, text.partition(")")[2]):
                    yield script, name


def _scene_at(path: Path) -> Scene | None:
    with suppress(InputError), reading(path):
        files = ProjectFiles(path, Project())
        tree = Tree(files)
        return Scene(path, tree.root, tree.documents, files)
    return None


def _is_a_level(path: Path) -> bool:
    with suppress(InputError):
        if GodotFormat().holds_levels(path):
            return min(read_scene(path, Project()).shape) >= _SMALLEST_LEVEL
    return False
