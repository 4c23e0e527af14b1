"""The page of a curve of difficulty: a pack's, asked against measured, or a folder's."""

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
    rows = [row | {"picture": _picture(pack.folder / row["path"])} for row in pack.levels]
    rows = sorted([*rows, *pack.unmet], key=lambda row: row["number"])
    game = pack.points[0].get("game") or pack.pipeline
    write_file(
        pack.page, render("curve", title=f"A pack of {game}", rows=rows, count=len(pack.points))
    )


def write_curve_page(levels: Mapping[Path, Verdict], spikes: Sequence[Path], folder: Path) -> Path:
    """Under a name that is still free."""
    rows: list[dict[str, Any]] = [
        row_of(path.name, verdict)
        | {"number": at, "picture": _picture(path), "spike": path in spikes}
        for at, (path, verdict) in enumerate(levels.items(), 1)
    ]
    title = f"The curve of {next(iter(levels)).resolve().parent.name}"
    return write_new(
        folder, "curve", {".html": render("curve", title=title, rows=rows, count=len(rows))}
    )


def _picture(level: Path) -> str:
    """That beside the level, if it has one."""
    try:
        with Image.open(level.with_suffix(".png")) as picture:
            small = picture.convert("RGB")
    except (OSError, ValueError, Image.DecompressionBombError):
        return ""
    small.thumbnail(_THUMBNAIL)
    return embed(small, 64)
