"""Tiled's maps as a format."""

from pathlib import Path

from levelsmith.core.extensions.formats import Format
from levelsmith.core.files.writing import LevelFiles
from levelsmith.maps.context import KnownGame
from levelsmith.maps.map import Map
from levelsmith.maps.project import Project
from levelsmith.maps.references import files_with_references, uncopied_files
from levelsmith.maps.tiled.documents import SUFFIXES, is_json_map
from levelsmith.maps.tiled.reading import is_automapping_rule, read_map
from levelsmith.maps.tiled.writing import tiled_file


class TiledFormat(Format[Map]):
    suffixes = (*SUFFIXES, ".json")
    has_layers = True

    def holds_levels(self, path: Path) -> bool:
        if path.suffix.lower() == ".json" and not is_json_map(path):
            return False
        return not is_automapping_rule(path)

    def read(self, path: Path, game: KnownGame | None = None) -> dict[str, Map]:
        """Read a map. Its layers take the names of the game's, where they hold the same things."""
        game = game or KnownGame()
        project = game.project.copy() if game.project else Project()
        level = read_map(path, project, game.layer_contents, game.needs_art)
        level.project = project
        return {"": level}

    def write(self, level: Map) -> LevelFiles:
        return files_with_references(level, tiled_file, "tiled")

    def losses(self, level: Map) -> list[str]:
        lost = []
        if level.project and "ldtk" in level.header:
            lost = ["the auto-layers' rules, and the level's place in its world"]
            lost += level.project.left_out
        return lost + uncopied_files(level)
