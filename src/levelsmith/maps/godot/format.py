"""Godot's scenes as a format."""

import hashlib
import posixpath
import re
from dataclasses import dataclass
from pathlib import Path

from levelsmith.core.extensions.formats import Format
from levelsmith.core.files.reading import read_text
from levelsmith.core.files.writing import LevelFiles
from levelsmith.maps.context import KnownGame
from levelsmith.maps.godot import conversion
from levelsmith.maps.godot.files import ART_FOLDER, PREFIX, SETTINGS, project_folder_of
from levelsmith.maps.godot.objects import GODOT
from levelsmith.maps.godot.reading import read_scene
from levelsmith.maps.godot.seating import seated
from levelsmith.maps.godot.writing import SceneWriter
from levelsmith.maps.limits import MAX_ASSET_BYTES
from levelsmith.maps.map import Map
from levelsmith.maps.project import Project
from levelsmith.maps.references import files_with_references

_CELLS = re.compile(r"^(?:tile_map_data|(?:layer_\d+/)?tile_data) = \w+\(\s*[^\s)]", re.MULTILINE)


@dataclass(frozen=True)
class _AtHome(LevelFiles):
    """A scene for any folder of a project that has the files that are `needed`."""

    needed: tuple[str, ...] = ()  # from the project's root

    def has_assets_in(self, folder: Path) -> bool:
        """Tell whether a folder is in a project that has the files, even if they have changed."""
        root = project_folder_of(folder)
        return root is not None and all((root / path).is_file() for path in self.needed)


class GodotFormat(Format[Map]):
    suffixes = ".tscn", ".scn"
    has_layers = True

    def holds_levels(self, path: Path) -> bool:
        """Tell whether a scene has tiles of its own. A binary or a damaged one may have."""
        if path.suffix.lower() == ".scn":
            return True
        text = read_text(path, MAX_ASSET_BYTES)
        return bool(_CELLS.search(text)) or "[node " not in text

    def read(self, path: Path, game: KnownGame | None = None) -> dict[str, Map]:
        """Read a scene. Its layers take the names of those of the game's that hold the same."""
        game = game or KnownGame()
        project = game.project.copy() if game.project else Project()
        return {"": read_scene(path, project, game.layer_contents)}

    def write(self, level: Map) -> LevelFiles:
        """Return a scene that refers to its project's own resources, or else to our pictures."""
        if not level.project or GODOT not in level.header:
            return files_with_references(level, conversion.converted_scene, GODOT)
        writer = SceneWriter(level)
        contents = {".tscn": writer.text()}
        project = level.project
        layout = project.layout
        known = level.header[GODOT]["assets"]
        if PREFIX + SETTINGS not in known:  # it refers only to the files beside it
            beside = {
                path: project.assets[name] for path, name in known.items() if ".." not in path
            }
            return LevelFiles("level", contents, beside)
        root = posixpath.dirname(f"/{layout[known[PREFIX + SETTINGS]]}")
        own = {
            posixpath.relpath(f"/{place}", root): project.assets[name]
            for name, place in layout.items()
            if name in project.assets
        }
        digest = hashlib.sha256()
        for path in sorted(own):
            digest.update(path.encode() + hashlib.sha256(own[path]).digest())
        folder = f"{ART_FOLDER}/{digest.hexdigest()[:8]}"
        copies = {f"{folder}/{path}": own[path] for path in own if not path.startswith("..")}
        used = (path.removeprefix(PREFIX) for path in writer.builder.external_paths)
        needed = tuple(path for path in used if path in own)
        return LevelFiles("level", contents, copies, _AtHome("level", contents, needed=needed))

    def losses(self, level: Map) -> list[str]:
        if GODOT not in level.header:
            return list(conversion.LOSSES)
        strangers = sum(GODOT not in placed.native for placed in level.objects)
        losses = [f"{strangers} objects that are no nodes of the game's"] if strangers else []
        scene = level.header[GODOT]
        nodes = [placed for placed in level.objects if GODOT in placed.native]
        taken = {one.path for one in seated(nodes, scene)}
        seats = (seat["path"] for seat in scene["objects"])
        if kept := [path for path in seats if path in scene["inherited"] and path not in taken]:
            losses.append(f"the removal of {', '.join(kept)}, which the scene inherits")
        return losses
