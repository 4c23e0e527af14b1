"""The measures of raw levels that choose a checkpoint, and are published too.

Shares run from 0 to 1."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from itertools import groupby

import numpy as np

from levelsmith.core.levels.layouts import Size
from levelsmith.core.levels.results import share
from levelsmith.match3.game.outline import PLAYFIELD, Grid, Level, box_size, crop
from levelsmith.match3.game.statistics import Statistics
from levelsmith.match3.paper.model.conditions import Condition
from levelsmith.match3.settings import Game

EASY_MARGIN = 2  # a target this far under the move limit should give a valid level


def longest_runs(grid: Grid) -> Size:
    """The paper's size: the longest run of playfield in any row, and in any column."""

    def longest(lines: Grid) -> int:
        runs = (groupby(line) for line in lines.tolist())
        lengths = (len(list(run)) for line in runs for tile, run in line if tile == PLAYFIELD)
        return max(lengths, default=0)

    return longest(grid), longest(grid.T)


def size_accuracy(
    requests: Sequence[Condition], grids: Sequence[Grid], size_of: Callable[[Grid], Size] = box_size
) -> float:
    return share([size_of(grid) == one.size for one, grid in zip(requests, grids, strict=True)])


def diversity(grids: Sequence[Grid]) -> float:
    """The share of pairs of levels that differ in at least one cell."""
    counts = Counter(identity(grid) for grid in grids).values()
    pairs = len(grids) * (len(grids) - 1)
    return 1 - sum(count * (count - 1) for count in counts) / pairs if pairs else 1.0


def difficulty(
    requests: Sequence[Condition], played: Sequence[Statistics], game: Game
) -> dict[str, float]:
    """How near the bot's medians come to the targets, and how many are within the move limit."""
    targets = np.array([request.moves for request in requests])
    medians = np.array([statistics.median_moves for statistics in played])
    distances = np.abs(medians - targets)
    valid, easy = medians <= game.move_limit, targets <= game.move_limit - EASY_MARGIN
    figures = {
        "difficulty_accuracy": share((distances <= [one.std_moves for one in played]).tolist()),
        "mean_distance": float(distances.mean()),
        "std_distance": float(distances.std()),
        "valid": share(valid.tolist()),
    }
    return figures | ({"valid_when_easy": share(valid[easy].tolist())} if easy.any() else {})


def tile_distribution(
    requests: Sequence[Condition], grids: Sequence[Grid], originals: Sequence[Level]
) -> float:
    """Over each size that the originals have and each tile, the share whose median count in the
    generated levels lies between the originals' first and third quartiles."""
    known, made = defaultdict(list), defaultdict(list)
    for level in originals:
        known[level.size].append(_tile_counts(level.grid, level.size))
    for request, grid in zip(requests, grids, strict=True):
        made[request.size].append(_tile_counts(grid, request.size))
    matches: list[bool] = []
    for size in known.keys() & made.keys():
        first, third = np.quantile(known[size], [0.25, 0.75], axis=0)
        median = np.median(made[size], axis=0)
        matches += ((first <= median) & (median <= third)).tolist()
    return share(matches)


def identity(grid: Grid) -> Level:
    box = crop(grid)
    return Level.from_grid(box) if box.size else Level(())


def _tile_counts(grid: Grid, size: Size) -> list[int]:
    """Blocks are what is left of the size, so that a wider canvas does not add to them."""
    playfield, _, gaps = np.bincount(grid.ravel(), minlength=3).tolist()
    return [playfield, size[0] * size[1] - playfield - gaps, gaps]
