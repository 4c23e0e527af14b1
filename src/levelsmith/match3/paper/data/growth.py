"""Grow a few designed levels into many thousands in their style, each labelled by the bot.

The search keeps a bucket for every size, symmetry and number of moves. Each round edits levels
from the buckets, drops what is out of style, plays the rest, and keeps each bucket's most typical.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from random import Random

import numpy as np
import pandas as pd

from levelsmith.core.base.errors import InputError
from levelsmith.core.base.progress import Progress
from levelsmith.core.base.seeds import derive_seed
from levelsmith.core.files.writing import write_file
from levelsmith.match3.game.outline import SIZES, Grid, Level
from levelsmith.match3.game.symmetry import SYMMETRIES, Symmetry, has_symmetry, mirror, symmetry_of
from levelsmith.match3.paper.data.corpus import Corpus
from levelsmith.match3.paper.data.edits import edit, flip, resize
from levelsmith.match3.paper.data.style import Style, obstacle_counts
from levelsmith.match3.paper.game.playing import median_moves, open_board_moves
from levelsmith.match3.settings import Growth

_SIZE_SHARING = 0.2  # of parents, those that come from another size's buckets
_ORIGINAL_PARENTS = 0.25  # of parents, those that are the game's own levels
_TOURNAMENT = 2  # buckets, among which a parent's is chosen


@dataclass(frozen=True)
class GrownLevel:
    level: Level
    symmetry: Symmetry  # the one it was made for; it may have more
    median_moves: float
    weight: float  # its share of its bucket's training examples
    held_out: bool


@dataclass(frozen=True)
class _Candidate:
    grid: Grid
    cost: float
    rank: float  # the cost with noise, so that a bucket holds variety as well as the very best


_Group = tuple[int, int, Symmetry]
_Buckets = dict[int, list[_Candidate]]  # by median moves


def grow(corpus: Corpus, settings: Growth, seed: int) -> list[GrownLevel]:
    """Edit a corpus into many more levels in its style, each labelled by the bot, for `train`."""
    style = Style(corpus.levels)
    game = corpus.game
    groups: dict[_Group, _Buckets] = {
        (width, height, symmetry): defaultdict(list)
        for width, height in SIZES
        if open_board_moves(width, height, game) <= game.max_moves
        for symmetry in SYMMETRIES
    }
    tried: dict[_Group, set[bytes]] = defaultdict(set)
    rng = Random(derive_seed(seed, "growth"))
    progress = Progress("match3 grow", (settings.rounds + 1) * len(groups))
    for round_number in range(settings.rounds):
        filled_groups = [buckets for buckets in groups.values() if buckets]
        for group, buckets in groups.items():
            grids = _propose(
                group, buckets, filled_groups, style, tried[group], settings.proposals, rng
            )
            games_seed = derive_seed(seed, "screen", round_number, *group)
            medians = median_moves(grids, game, settings.screening_games, games_seed)
            for grid, cost, moves in zip(grids, style.costs(grids), medians, strict=True):
                noise = np.log(rng.expovariate(1.0) + 1e-12)
                buckets[int(moves)].append(_Candidate(grid, cost, cost + noise))
            for bucket in buckets.values():
                bucket.sort(key=lambda candidate: candidate.rank)
                del bucket[settings.bucket_size :]
            progress.advance()

    grown: list[GrownLevel] = []
    is_held_out = dict.fromkeys(corpus.levels, False)
    # Quadrant buckets are the barest, so they decide first which layouts are held out.
    for group in sorted(groups, key=lambda group: group[2] != "quadrant"):
        kept = [candidate for bucket in groups[group].values() for candidate in bucket]
        grown += _label(group, kept, corpus, is_held_out, settings, seed)
        progress.advance()
    if len({entry.held_out for entry in grown}) < 2:
        raise InputError(
            f"the bot finishes too few boards in {game.max_moves} moves to learn from; "
            "raise match3.game.max_moves or lower match3.game.goal"
        )
    return grown


def _propose(
    group: _Group,
    buckets: _Buckets,
    filled_groups: Sequence[_Buckets],
    style: Style,
    tried: set[bytes],
    proposals: int,
    rng: Random,
) -> list[Grid]:
    """Edit parents into layouts for a group, and return the new ones that are in style."""
    width, height, symmetry = group
    admitted = []
    if not tried:
        same_size = [grid for grid in style.originals if grid.shape == (height, width)]
        admitted += [grid for grid in same_size if _suits(grid, symmetry)]
        tried.update(grid.tobytes() for grid in admitted)
    for _ in range(proposals):
        chance = rng.random()
        source = rng.choice(filled_groups) if filled_groups and chance < _SIZE_SHARING else buckets
        if not source or chance > 1 - _ORIGINAL_PARENTS:
            parent = rng.choice(style.originals)
        else:
            # The barest of a few buckets, which carries the search out to hard levels.
            contenders = rng.choices(list(source.values()), k=_TOURNAMENT)
            parent = rng.choice(min(contenders, key=len)).grid
        grid = resize(flip(parent, rng), (height, width), rng)
        fewest_edits = 1 if parent.shape == grid.shape else 0  # resizing is a change already
        for _ in range(rng.randint(fewest_edits, 2)):
            grid = edit(grid, flip(rng.choice(style.originals), rng), rng)
        grid = mirror(grid, symmetry)
        if grid.tobytes() in tried:
            continue
        tried.add(grid.tobytes())
        if style.admits(grid) and _suits(grid, symmetry):
            admitted.append(grid)
    return admitted


def _suits(grid: Grid, symmetry: Symmetry) -> bool:
    """Tell whether a grid has a symmetry. For `unknown`, it must have none at all."""
    return symmetry_of(grid) == "unknown" if symmetry == "unknown" else has_symmetry(grid, symmetry)


def _label(
    group: _Group,
    kept: Sequence[_Candidate],
    corpus: Corpus,
    is_held_out: dict[Level, bool],
    settings: Growth,
    seed: int,
) -> list[GrownLevel]:
    """Play the survivors afresh, since screening is noisy, and weigh them bucket by bucket."""
    game = corpus.game
    grids = [candidate.grid for candidate in kept]
    medians = median_moves(grids, game, settings.games, derive_seed(seed, *group))
    buckets: dict[int, list[tuple[Level, float, float]]] = defaultdict(list)
    for candidate, moves in zip(kept, medians, strict=True):
        level = Level.from_grid(candidate.grid)
        label = corpus.labels.get(level, float(moves))
        if label <= game.max_moves:
            buckets[int(label)].append((level, label, candidate.cost))

    rng = Random(derive_seed(seed, "hold out", *group))
    grown = []
    for bucket in buckets.values():
        rng.shuffle(bucket)
        fewest_trained = 1 if len(bucket) > 2 else 0
        trained = max(int(len(bucket) * settings.trained_share), fewest_trained)
        for place, (level, _, _) in enumerate(bucket):
            is_held_out.setdefault(level, place >= trained)
        # There are far more ways to place many blocks than few, which must not make many likelier.
        counts = [obstacle_counts(level.grid) for level, _, _ in bucket]
        ways = Counter(counts)
        crowding = [ways[count] ** 0.5 for count in counts]
        likelihoods = np.exp([-cost for _, _, cost in bucket]) / crowding
        held_out = np.array([is_held_out[level] for level, _, _ in bucket])
        for (level, label, _), likelihood, held in zip(bucket, likelihoods, held_out, strict=True):
            weight = float(likelihood / likelihoods[held_out == held].sum())
            grown.append(GrownLevel(level, group[2], label, weight, bool(held)))
    return grown


def save_grown(grown: Sequence[GrownLevel], path: Path | str) -> None:
    """Write what `grow` returned to one file at `path`, which `load_grown` reads."""
    path = Path(path)
    table = pd.DataFrame(
        [
            (entry.level.line, entry.symmetry, entry.median_moves, entry.weight, entry.held_out)
            for entry in grown
        ],
        columns=["layout", "symmetry", "median_moves", "weight", "held_out"],
    )
    write_file(path, table.to_csv(index=False, float_format="%.5g"))


def load_grown(path: Path | str) -> list[GrownLevel]:
    """Return the grown levels in a file that `save_grown` wrote."""
    path = Path(path)
    rows = pd.read_csv(path).itertuples(index=False, name=None)
    return [GrownLevel(Level.from_line(layout), *figures) for layout, *figures in rows]
