"""The page that plots a curve of difficulty, for a pack or for a folder of levels."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from PIL import Image

from levelsmith.core.files.writing import write_file, write_new
from levelsmith.core.levels.results import Verdict, row_of
from levelsmith.packs.manifest import Pack
from levelsmith.report.rendering import embed, render

_THUMBNAIL = 1100, 220  # pixels, at the most


def write_pack_page(pack: Pack) -> None:
    """Write the page that shows a pack's measured difficulties against those asked for."""
    rows = [row | {"picture": _picture(pack.folder / row["path"])} for row in pack.levels]
    rows = sorted([*rows, *pack.unmet], key=lambda row: row["number"])
    game = pack.points[0].get("game") or pack.pipeline
    write_file(
        pack.page, render("curve", title=f"A pack of {game}", rows=rows, count=len(pack.points))
    )


def write_curve_page(levels: Mapping[Path, Verdict], spikes: Sequence[Path], folder: Path) -> Path:
    """Write the levels' page into `folder` under an unused name, and return its path."""
    rows: list[dict[str, Any]] = []
    for number, (path, verdict) in enumerate(levels.items(), 1):
        row = row_of(path.name, verdict)
        rows.append(row | {"number": number, "picture": _picture(path), "spike": path in spikes})
    first_level = next(iter(levels))
    title = f"The curve of {first_level.resolve().parent.name}"
    html = render("curve", title=title, rows=rows, count=len(rows))
    return write_new(folder, "curve", {".html": html})


def _picture(level: Path) -> str:
    """Return a thumbnail of the picture beside a level's file, or "" if none can be read."""
    try:
        with Image.open(level.with_suffix(".png")) as picture:
            small = picture.convert("RGB")
    except (OSError, ValueError, Image.DecompressionBombError):
        return ""
    small.thumbnail(_THUMBNAIL)
    return embed(small, 64)
