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
    """Return the paper's size: the longest run of playfield in any row, and in any column."""

    def longest(lines: Grid) -> int:
        length = 0
        for line in lines.tolist():
            for tile, run in groupby(line):
                if tile == PLAYFIELD:
                    length = max(length, len(list(run)))
        return length

    return longest(grid), longest(grid.T)


def size_accuracy(
    requests: Sequence[Condition], grids: Sequence[Grid], size_of: Callable[[Grid], Size] = box_size
) -> float:
    return share(
        [size_of(grid) == request.size for request, grid in zip(requests, grids, strict=True)]
    )


def diversity(grids: Sequence[Grid]) -> float:
    """Return the share of pairs of levels that differ in at least one cell."""
    counts = Counter(identity(grid) for grid in grids).values()
    pairs = len(grids) * (len(grids) - 1)
    return 1 - sum(count * (count - 1) for count in counts) / pairs if pairs else 1.0


def difficulty(
    requests: Sequence[Condition], played: Sequence[Statistics], game: Game
) -> dict[str, float]:
    """Measure how near the medians come to the targets, and how many are within the move limit."""
    targets = np.array([request.moves for request in requests])
    medians = np.array([statistics.median_moves for statistics in played])
    distances = np.abs(medians - targets)
    valid = medians <= game.move_limit
    easy = targets <= game.move_limit - EASY_MARGIN
    deviations = [statistics.std_moves for statistics in played]
    figures = {
        "difficulty_accuracy": share((distances <= deviations).tolist()),
        "mean_distance": float(distances.mean()),
        "std_distance": float(distances.std()),
        "valid": share(valid.tolist()),
    }
    if easy.any():
        figures["valid_when_easy"] = share(valid[easy].tolist())
    return figures


def tile_distribution(
    requests: Sequence[Condition], grids: Sequence[Grid], originals: Sequence[Level]
) -> float:
    """Return the share of pairs of a size and a tile whose count is like the originals'.

    It is so if the median count in the generated levels lies between the originals' first and third
    quartiles. Only sizes that both sets have are counted.
    """
    original_counts, generated_counts = defaultdict(list), defaultdict(list)
    for level in originals:
        original_counts[level.size].append(_tile_counts(level.grid, level.size))
    for request, grid in zip(requests, grids, strict=True):
        generated_counts[request.size].append(_tile_counts(grid, request.size))
    matches: list[bool] = []
    for size in original_counts.keys() & generated_counts.keys():
        first, third = np.quantile(original_counts[size], [0.25, 0.75], axis=0)
        median = np.median(generated_counts[size], axis=0)
        matches += ((first <= median) & (median <= third)).tolist()
    return share(matches)


def identity(grid: Grid) -> Level:
    """Return the cropped level by which a grid is compared with others."""
    box = crop(grid)
    return Level.from_grid(box) if box.size else Level(())


def _tile_counts(grid: Grid, size: Size) -> list[int]:
    """Count the playfield, the blocks and the gaps.

    Blocks are what is left of the size, so that a wider canvas does not add to them.
    """
    playfield, _, gaps = np.bincount(grid.ravel(), minlength=3).tolist()
    return [playfield, size[0] * size[1] - playfield - gaps, gaps]
