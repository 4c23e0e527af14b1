"""The figures of a set of levels that choose a checkpoint, and are published too."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from levelsmith.core.results import Figures, share
from levelsmith.tiles.data import measures
from levelsmith.tiles.data.copies import Copying
from levelsmith.tiles.game.level import (
    Level,
    Symbols,
    from_lines,
    to_lines,
)
from levelsmith.tiles.game.rules import play
from levelsmith.tiles.game.tile_game import Game

_MOST_COMPARED = 50  # levels, for the edit distance


def originals_of(game: Game, with_test: bool = True) -> list[Symbols]:
    stretches = [one for one in game.stretches if with_test or game.parts[one.level] < 2]
    return [game.symbols[from_lines(one.tiles, game.description)] for one in stretches]


def level_figures(
    game: Game, levels: Sequence[Symbols], are_new: bool, with_test: bool = True
) -> Figures:
    """Whatever chooses a checkpoint must leave the test levels out."""
    description = game.description
    originals = originals_of(game, with_test)
    figures = dict[str, float]()
    made, known = (
        [measures.measure(one, description) for one in group] for group in (levels, originals)
    )
    for name in measures.STYLE_METRICS:
        figures[name] = float(np.mean([one[name] for one in made]))
        usual = [one[name] for one in known]
        if are_new and np.std(usual) > 1e-9:
            figures[f"{name}_off"] = float((figures[name] - np.mean(usual)) / np.std(usual))
    if description.movement:
        outcomes = [play(Level.from_symbols(one), description) for one in levels]
        figures["playable"] = share(one and one.finished for one in outcomes)
    if description.pipe:
        count, whole = np.sum([measures.pipes(one, description) for one in levels], axis=0).tolist()
        figures |= {
            "whole_pipes": whole / max(1, count),
            "pipes_a_column": count / sum(one.shape[1] for one in levels),
        }
    if are_new:
        copying = Copying(originals, description, game.breadth)
        figures["longest_copied_run"] = float(
            np.median([copying.longest_run(one) for one in levels])
        )
        for name, part in [("training", 0), ("test", 2)] * with_test:
            others = [game.symbols[one.tiles] for one in game.stretches_of(part)]
            distances = [
                edit_distance(to_lines(one, description), others) for one in levels[:_MOST_COMPARED]
            ]
            figures[f"edit_distance_to_{name}"] = float(np.mean(distances))
        rare = set(game.symbols.tolist())
        figures["symbols_used"] = len(
            {symbol for one in levels for symbol in np.unique(one).tolist()}
        ) / len(rare)
    return figures


def edit_distance(lines: Symbols, corpus: Sequence[Symbols]) -> float:
    """The least share of cells to change to get a stretch of a corpus level, at any offset.
    Both are (length, breadth), and the shorter is the one compared."""
    shares = [1.0]
    for other in corpus:
        breadth = min(lines.shape[1], other.shape[1])
        short, long = (one[:, :breadth].view(np.uint32) for one in sorted((lines, other), key=len))
        shares.append(
            float((sliding_window_view(long, short.shape) != short).mean(axis=(2, 3)).min())
        )
    return min(shares)
