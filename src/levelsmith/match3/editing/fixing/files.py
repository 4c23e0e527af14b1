"""The files of a fix: the level in its own format, and a picture of what has changed."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from PIL import Image

from levelsmith.core.files.pictures import contact_sheet, png_bytes
from levelsmith.core.files.reading import OTHER_WAYS
from levelsmith.match3.editing.fixing.delivery import FixedWholeLevel
from levelsmith.match3.game.files import format_of, name_of
from levelsmith.match3.render.boards import draw_whole
from levelsmith.match3.render.files import level_files


class Written(NamedTuple):
    """The fixes by their new paths, and for each a row on each of its other ways."""

    fixes: dict[Path, FixedWholeLevel]
    marks: dict[Path, dict[str, object]]


def draw_change(fixed: FixedWholeLevel) -> Image.Image:
    """Return a picture of a level before and after its fix, with the changed cells outlined."""
    levels = fixed.original, fixed.level
    pictures = [draw_whole(level, outlined=fixed.changed_cells) for level in levels]
    return contact_sheet(pictures, ["before", f"by {fixed.way}: {fixed.difficulty:.2f}"], 2)


def write_fixes(fixes: Mapping[Path, FixedWholeLevel], folder: Path) -> Written:
    """Write each fix under its level's name. A failure keeps its source's path."""
    written = Written({}, {})
    for source, fixed in fixes.items():

        def write(one: FixedWholeLevel, stem: str, into: Path, source: Path = source) -> Path:
            pictures = {".change.png": png_bytes(draw_change(one))} if one.way else {}
            return (
                level_files(one.level, format_of(source))
                .named(stem, pictures)
                .write(into, try_bare=True)
            )

        path = write(fixed, name_of(source), folder) if fixed.ok else source
        others = {
            write(other, f"{path.stem}-by-{other.way}", folder / OTHER_WAYS): other
            for other in fixed.other_ways
        }
        written.fixes[path] = fixed.noting(
            f"Or {other.change}: {place}" for place, other in others.items()
        )
        keys = "way", "change", "changed", "move_limit", "difficulty"
        rows = [
            {"path": str(place)} | {key: other.figures[key] for key in keys}
            for place, other in others.items()
        ]
        written.marks[path] = {"source": str(source), "other_ways": rows}
    return written
