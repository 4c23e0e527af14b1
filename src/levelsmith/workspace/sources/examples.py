"""Games of our own, as files to follow a tutorial with."""

from pathlib import Path

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.writing import LevelFiles, write_file
from levelsmith.godot.example.project import project_files
from levelsmith.pipelines import find_pipeline

_SECOND_WORLD_LEVELS = 72


def write_example(
    pipeline: str, folder: Path | str, *, godot: bool = False, second_world: bool = False
) -> list[Path]:
    """Write a small game for `tiles` or `match3` into a new folder, and return its levels.

    With `godot`, the game for `tiles` is a whole Godot project, in place of Tiled maps. With
    `second_world`, that for `match3` has portals, conveyors and the other later mechanics.
    """
    path = Path(folder)
    if path.exists() and (not path.is_dir() or any(path.iterdir())):
        raise InputError("is in use; give a new folder", folder)
    found = find_pipeline(pipeline)
    if second_world and pipeline != "match3":
        raise InputError(f"{pipeline} has no second world; ask for that of match3")
    levels = _second_world() if second_world else found.example_files()
    if godot:
        if pipeline != "tiles":
            raise InputError(f"{pipeline} has no Godot example; ask for that of tiles")
        return _write_godot_project(path)
    if not levels:
        raise InputError(f"{pipeline} has no example; a run delivers its starter game's levels")
    return [level.write(folder) for level in levels]


def _second_world() -> list[LevelFiles]:
    from levelsmith.match3.data.second_world import second_world

    return [
        LevelFiles("level", {".json": level.text})
        for level in second_world(_SECOND_WORLD_LEVELS, 1)
    ]


def _write_godot_project(folder: Path) -> list[Path]:
    files = project_files()
    for name, content in files.items():
        write_file(folder / name, content)
    return [folder / name for name in files if name.startswith("levels/")]
