"""Games of our own, as files to follow a tutorial with."""

from pathlib import Path

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.writing import write_file
from levelsmith.godot.example.project import project_files
from levelsmith.pipelines import find_pipeline


def write_example(pipeline: str, folder: Path | str, *, godot: bool = False) -> list[Path]:
    """Write a small game for `tiles` or `match3` into a new folder, and return its levels.

    With `godot`, the game for `tiles` is a whole Godot project, in place of Tiled maps.
    """
    path = Path(folder)
    if path.exists() and (not path.is_dir() or any(path.iterdir())):
        raise InputError("is in use; give a new folder", folder)
    levels = find_pipeline(pipeline).example_files()
    if godot:
        if pipeline != "tiles":
            raise InputError(f"{pipeline} has no Godot example; ask for that of tiles")
        return _write_godot_project(path)
    if not levels:
        raise InputError(f"{pipeline} has no example; a run delivers its starter game's levels")
    return [level.write(folder) for level in levels]


def _write_godot_project(folder: Path) -> list[Path]:
    files = project_files()
    for name, content in files.items():
        write_file(folder / name, content)
    return [folder / name for name in files if name.startswith("levels/")]
