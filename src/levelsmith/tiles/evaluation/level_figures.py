"""The published figures of a set of levels."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from levelsmith.core.levels.results import Figures, share
from levelsmith.tiles.data import measures
from levelsmith.tiles.data.copies import CopyDetector
from levelsmith.tiles.data.habits import is_side_scroller, unsafe_ends
from levelsmith.tiles.data.seams import Seams
from levelsmith.tiles.game.level import Level, Symbols, from_lines, roles_of, to_lines
from levelsmith.tiles.game.rules import panel_of, play
from levelsmith.tiles.game.tile_game import Game

_MOST_COMPARED = 50  # levels, for the edit distance


def originals_of(game: Game) -> list[Level]:
    """Return the game's own levels or, in a game of rooms, its rows of rooms."""
    return [
        game.level_of(from_lines(stretch.tiles, game.description)) for stretch in game.stretches
    ]


def level_figures(game: Game, levels: Sequence[Level], are_new: bool) -> Figures:
    """Return how playable some levels are, and their measures of style.

    If they `are_new`, add how far their style is from the game's own levels, and their novelty.
    """
    description = game.description
    figures = _play_figures(game, levels)
    grids = [level.symbols for level in levels]
    originals = [level.symbols for level in originals_of(game)]
    styles = [measures.measure(grid, description) for grid in grids]
    original_styles = [measures.measure(grid, description) for grid in originals]
    for name in measures.STYLE_METRICS:
        figures[name] = float(np.mean([style[name] for style in styles]))
        usual = [style[name] for style in original_styles]
        if are_new and np.std(usual) > 1e-9:
            figures[f"{name}_off"] = float((figures[name] - np.mean(usual)) / np.std(usual))
    figures["background"] = float(np.mean([(grid == game.background).mean() for grid in grids]))
    if description.pipe:
        pipes = [measures.pipes(grid, description) for grid in grids]
        count, whole = np.sum(pipes, axis=0).tolist()
        figures["whole_pipes"] = whole / max(1, count)
        figures["pipes_a_column"] = count / sum(grid.shape[1] for grid in grids)
    if are_new:
        figures |= _novelty_figures(game, levels, originals)
    return figures


def _play_figures(game: Game, levels: Sequence[Level]) -> dict[str, float]:
    description = game.description
    panel = panel_of(description, game.name, game)
    if not panel.can("solve"):
        return {}
    solutions = panel.solve_all([level.map for level in levels], hasty=panel.is_stepped("solve"))
    finished = [solution.finished for solution in solutions]
    figures = {"playable": share(finished)}
    if description.movement and description.movement.jumps:
        by_arcs = (play(level, description, agent="arcs") for level in levels)
        figures["playable_by_arcs"] = share(outcome and outcome.finished for outcome in by_arcs)
    if is_side_scroller(description):
        safe = [not unsafe_ends(roles_of(level.symbols, description)).any() for level in levels]
        figures["safe_and_playable"] = share(np.logical_and(safe, finished))
    return figures


def _novelty_figures(
    game: Game, levels: Sequence[Level], originals: list[Symbols]
) -> dict[str, float]:
    """Return how far levels copy the game's own, and how well they keep to its tiles."""
    description = game.description
    grids = [level.symbols for level in levels]
    views = [*originals, *(original[:, ::-1] for original in originals)]
    if description.movement and description.movement.wraps:
        rolled = []
        for view in views:
            rolled += [np.roll(view, shift, axis=1) for shift in range(view.shape[1])]
        views = rolled
    copying = CopyDetector(views, description, game.breadth)
    runs = [copying.longest_run(grid) for grid in grids]
    figures = {"longest_copied_run": float(np.median(runs))}
    for name, part in ("training", 0), ("test", 2):
        others = [game.symbols[stretch.tiles] for stretch in game.stretches_of(part)]
        distances = [
            edit_distance(to_lines(grid, description), others) for grid in grids[:_MOST_COMPARED]
        ]
        figures[f"edit_distance_to_{name}"] = float(np.mean(distances))
    used_symbols = set("".join(level.text for level in levels))
    known_symbols = set(game.symbols.tolist())
    figures["symbols_used"] = len(used_symbols & known_symbols) / len(known_symbols)
    seams = Seams(game, game.grids.values())
    unseen = 0
    changes = 0
    for level in levels:
        if level.tiles is not None:
            unseen_by_cell, level_changes = seams.unseen_in(level.tiles)
            unseen += int(unseen_by_cell.sum())
            changes += level_changes
    figures["unseen_changes"] = unseen / max(1, changes)
    return figures


def edit_distance(lines: Symbols, corpus: Sequence[Symbols]) -> float:
    """Return the least share of cells to change to get a stretch of a corpus level.

    All levels have the shape (length, breadth). Of each two, the shorter is compared with the
    longer at every offset.
    """
    shares = [1.0]
    for other in corpus:
        breadth = min(lines.shape[1], other.shape[1])
        by_length = sorted((lines, other), key=len)
        short, long = (grid[:, :breadth].view(np.uint32) for grid in by_length)
        differs = sliding_window_view(long, short.shape) != short
        shares.append(float(differs.mean(axis=(2, 3)).min()))
    return min(shares)
