"""Reading segments and whole levels, by the legend that lies beside them."""

from pathlib import Path

import numpy as np

from levelsmith.blend.game.joint import JointGame
from levelsmith.blend.game.level import SIDE, Legend, padded
from levelsmith.core.base.errors import InputError
from levelsmith.core.files.reading import read_json
from levelsmith.maps.formats import read_rows
from levelsmith.tiles.game.description import Description
from levelsmith.tiles.game.level import Level


def read_level(path: Path | str, legend: Legend) -> Level:
    """Read a segment in the legend's symbols, or wholly in those of one of its games.

    It may be smaller than 16x16. A segment that we wrote has its legend beside it, and is always in
    the legend's symbols.
    """
    path = Path(path)
    return parse_level(read_rows(path), legend, path, path.with_suffix(".json").is_file())


def parse_level(text: str, legend: Legend, path: Path | None, is_ours: bool) -> Level:
    """Return the segment or whole level in a text, in the legend's symbols.

    A text that `is_ours` is in the legend's symbols, even where a single game has them all.
    """
    if isinstance(legend, JointGame):
        return Level.from_text(text, legend.description, path)
    used = set("".join(text.split()))
    fitting = [
        name for name, description in legend.games.items() if used <= set(description.legend)
    ]
    if fitting and not is_ours:
        readings = {legend.classes_of(np.array(sorted(used)), name).tobytes() for name in fitting}
        if len(readings) > 1:
            raise InputError(
                f"its symbols fit {' and '.join(fitting)} alike; add one that only its game has",
                path,
            )
        level = Level.from_text(text, legend.games[fitting[0]], path)
        grid = legend.classes_of(level.symbols, fitting[0])
    else:
        entries = dict(zip(legend.symbols, legend.entries, strict=True))
        grid = legend.grid_of(Level.from_text(text, Description(legend=entries), path))
    if max(grid.shape) > SIDE:
        raise InputError(
            f"is {grid.shape[1]}x{len(grid)}; cut a segment of up to {SIDE}x{SIDE}", path
        )
    return legend.level_of(padded(grid))


def legend_beside(path: Path) -> Legend | None:
    """Return the legend that a level was written with, or None if there is none beside it."""
    beside = path.with_suffix(".json")
    if not beside.is_file():
        return None
    stored = read_json(beside)
    legend = Legend.parse(stored, beside)
    if "through" not in stored:
        return legend
    try:
        return JointGame.of(legend, stored["through"])
    except InputError as error:
        raise InputError(error.message, beside) from None
