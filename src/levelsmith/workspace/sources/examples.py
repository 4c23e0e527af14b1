"""Games of our own, as files to follow a tutorial with."""

from pathlib import Path

from levelsmith.core.base.errors import InputError
from levelsmith.pipelines import find_pipeline


def write_example(pipeline: str, folder: Path | str) -> list[Path]:
    """Write a small game for `tiles` or `match3` into a new folder, and return its levels."""
    if Path(folder).exists() and (not Path(folder).is_dir() or any(Path(folder).iterdir())):
        raise InputError("is in use; give a new folder", folder)
    if not (levels := find_pipeline(pipeline).example_files()):
        raise InputError(f"{pipeline} has no example; a run delivers its starter game's levels")
    return [level.write(folder) for level in levels]
