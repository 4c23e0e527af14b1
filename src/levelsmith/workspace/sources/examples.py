"""Games of our own, as files to follow a tutorial with."""

from pathlib import Path

from levelsmith.core.base.errors import InputError
from levelsmith.pipelines import find_pipeline


def write_example(pipeline: str, folder: Path | str) -> list[Path]:
    """Write a small game for `tiles` or `match3` into a new folder, and return its levels."""
    path = Path(folder)
    if path.exists() and (not path.is_dir() or any(path.iterdir())):
        raise InputError("is in use; give a new folder", folder)
    levels = find_pipeline(pipeline).example_files()
    if not levels:
        raise InputError(f"{pipeline} has no example; a run delivers its starter game's levels")
    return [level.write(folder) for level in levels]
