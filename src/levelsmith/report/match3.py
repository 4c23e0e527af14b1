"""The match-3 page: each game's whole levels, and then any outlines."""

from pathlib import Path

from levelsmith.core.files.reading import read_json
from levelsmith.report import match3_outlines, match3_tables, match3_whole, page


def write_match3_report(data: Path, levels: Path, path: Path, profile: str) -> None:
    """Write the page to `path`, from the stages' outputs in `data` and the delivered `levels`."""
    groups = read_json(data / "metrics.json")
    whole = match3_whole.sections(data, levels, groups)
    rows = []
    for section in whole:
        rows += match3_whole.headlines(section["corpus"].name, groups)
    if "raw" in groups:
        summary = match3_tables.summary(groups, rows)
        outlines = match3_outlines.sections(data, levels, groups)
    else:
        summary = [["", "Ours", "Control"], *rows]
        outlines = {"outline_summary": None}
    page.write_page(
        "match3", path, data / "summary.json", summary, whole=whole, profile=profile, **outlines
    )
