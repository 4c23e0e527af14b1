"""LDtk's projects as a format."""

from pathlib import Path

from levelsmith.core.extensions.formats import Format
from levelsmith.core.files.writing import LevelFiles
from levelsmith.maps.context import KnownGame
from levelsmith.maps.ldtk.conversion import lost_in_ldtk
from levelsmith.maps.ldtk.reading import SUFFIXES, read_project
from levelsmith.maps.ldtk.writing import ldtk_file
from levelsmith.maps.map import Map
from levelsmith.maps.references import files_with_references, uncopied_files


class LdtkFormat(Format[Map]):
    suffixes = SUFFIXES
    has_layers = True
    holds_whole_game = True

    def read(self, path: Path, game: KnownGame | None = None) -> dict[str, Map]:
        project, levels = read_project(path)
        for level in levels.values():
            level.project = project
        return levels

    def write(self, level: Map) -> LevelFiles:
        return files_with_references(level, ldtk_file, "ldtk")

    def losses(self, level: Map) -> list[str]:
        project = level.project
        lost = lost_in_ldtk(project, level) if project and not project.native else []
        return lost + uncopied_files(level)
