"""The tracks by which an `AnimationPlayer` moves nodes, whose keys are absolute places."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from levelsmith.maps.godot.building import Change
from levelsmith.maps.godot.documents import Section
from levelsmith.maps.godot.files import ProjectFiles
from levelsmith.maps.godot.nodes import Node, joined, pair_of, relative
from levelsmith.maps.godot.values import Call, number_text, parsed, quoted, vector_text
from levelsmith.maps.map import Point


class Move(NamedTuple):
    """How far a node has moved, and by what its travels have grown about its former position."""

    shift: Point = 0, 0
    stretch: Point = 1, 1
    position: Point = 0, 0

    def along(self, axis: int, value: float) -> float:
        travel = (value - self.position[axis]) * self.stretch[axis]
        return float(self.position[axis] + self.shift[axis] + travel)


# It takes a node's former path, and gives its new one with its move, or None if it is gone.
Whereabouts = Callable[[str], tuple[str, Move] | None]

_PATH_KEY = re.compile(r"(tracks/\d+/)path")
_VALUES = re.compile(r'("values":\s*)\[[^\]]*\]')
_POINTS = re.compile(r'("points":\s*PackedFloat32Array)\([^)]*\)')
_AXES = {"position:x": 0, "position:y": 1}
_NUMBERS_A_BEZIER_KEY = 5  # its value, and then its two handles


def root_of(player: Section) -> str:
    """Return the way from an `AnimationPlayer` to the node that its tracks start from."""
    return str(player.value("root_node", Call("NodePath", [".."])).arguments[0])


def _tracks_of(animation: Section) -> Iterator[tuple[str, str, str]]:
    """Yield the start of each track's keys, its node and its property."""
    for key in animation.values:
        if match := _PATH_KEY.fullmatch(key):
            node, _, name = animation.value(key).arguments[0].partition(":")
            yield match[1], node, name


def following(former_root: str, root: str, whereabouts: Whereabouts) -> Change:
    """Return the change by which a player's animations follow the nodes that they move."""

    def change(animation: Section) -> Section:
        changed = animation.copy()
        for start, node, name in _tracks_of(animation):
            if node.startswith(("%", "/")):
                continue
            found = whereabouts(joined(former_root, node))
            if found is None:
                changed.values[f"{start}enabled"] = "false"
                continue
            path, move = found
            if joined(root, node) != path:
                target = f"{relative(path, root)}:{name}".removesuffix(":")
                changed.values[f"{start}path"] = f"NodePath({quoted(target)})"
            keys = f"{start}keys"
            if move[:2] != Move()[:2] and name in ("position", *_AXES) and keys in changed.values:
                changed.values[keys] = _moved(changed.values[keys], name, move)
        return changed

    return change


def _moved(raw: str, name: str, move: Move) -> str:
    keys = parsed(raw)
    if "points" in keys:
        numbers = list(keys["points"].arguments)
        for index in range(0, len(numbers), _NUMBERS_A_BEZIER_KEY):
            numbers[index] = move.along(_AXES.get(name, 0), numbers[index])
        return _POINTS.sub(rf"\1({', '.join(map(number_text, numbers))})", raw)
    if name in _AXES:
        texts = [repr(move.along(_AXES[name], value)) for value in keys["values"]]
    else:
        places = map(pair_of, keys["values"])
        texts = [vector_text(move.along(0, x), move.along(1, y)) for x, y in places]
    return _VALUES.sub(rf"\1[{', '.join(texts)}]", raw)


def stops_of(node: Node, files: ProjectFiles) -> list[Point]:
    """Return the places, in its parent, through which a node's own animation keeps moving it."""
    stops: list[Point] = []
    for player in node.children.values():
        playing = player.value("autoplay") if player.type == "AnimationPlayer" else None
        if not playing or "root_node" in player.values:
            continue
        for animation in _animations_called(playing, player, files):
            for start, target, name in _tracks_of(animation):
                if (target, name) == (".", "position"):
                    stops += map(pair_of, animation.value(f"{start}keys", {}).get("values", []))
    return stops


def _animations_called(name: str, player: Node, files: ProjectFiles) -> Iterator[Section]:
    for key, (raw, file) in player.values.items():
        if not key.startswith("libraries"):
            continue
        value = parsed(raw)
        for reference in value.values() if isinstance(value, dict) else [value]:
            library = files.resource(reference, file)
            listed = library.section.value("_data", {}) if library else {}
            if library and (animation := files.resource(listed.get(name), library.file)):
                yield animation.section
