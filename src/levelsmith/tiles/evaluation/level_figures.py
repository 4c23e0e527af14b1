"""The published figures of a set of levels."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from levelsmith.core.levels.results import Figures, share
from levelsmith.tiles.data import measures
from levelsmith.tiles.data.copies import Copying
from levelsmith.tiles.data.habits import is_side_scroller, unsafe_ends
from levelsmith.tiles.data.seams import Seams
from levelsmith.tiles.game.level import Level, Symbols, from_lines, roles_of, to_lines
from levelsmith.tiles.game.rules import play
from levelsmith.tiles.game.tile_game import Game

_MOST_COMPARED = 50  # levels, for the edit distance


def originals_of(game: Game) -> list[Level]:
    return [game.level_of(from_lines(one.tiles, game.description)) for one in game.stretches]


def level_figures(game: Game, levels: Sequence[Level], are_new: bool) -> Figures:
    description, figures = game.description, _play_figures(game, levels)
    grids, originals = ([one.symbols for one in own] for own in (levels, originals_of(game)))
    made, known = (
        [measures.measure(one, description) for one in own] for own in (grids, originals)
    )
    for name in measures.STYLE_METRICS:
        figures[name] = float(np.mean([one[name] for one in made]))
        usual = [one[name] for one in known]
        if are_new and np.std(usual) > 1e-9:
            figures[f"{name}_off"] = float((figures[name] - np.mean(usual)) / np.std(usual))
    figures["background"] = float(np.mean([(one == game.background).mean() for one in grids]))
    if description.pipe:
        count, whole = np.sum([measures.pipes(one, description) for one in grids], axis=0).tolist()
        figures["whole_pipes"] = whole / max(1, count)
        figures["pipes_a_column"] = count / sum(one.shape[1] for one in grids)
    return figures | (_novelty_figures(game, levels, originals) if are_new else {})


def _play_figures(game: Game, levels: Sequence[Level]) -> dict[str, float]:
    description = game.description
    if not (movement := description.movement):
        return {}
    finished = [bool((own := play(one, description)) and own.finished) for one in levels]
    figures = {"playable": share(finished)}
    if movement.jumps:
        outcomes = (play(one, description, agent="arcs") for one in levels)
        figures["playable_by_arcs"] = share(one and one.finished for one in outcomes)
    if is_side_scroller(description):
        safe = [not unsafe_ends(roles_of(one.symbols, description)).any() for one in levels]
        figures["safe_and_playable"] = share(np.logical_and(safe, finished))
    return figures


def _novelty_figures(
    game: Game, levels: Sequence[Level], originals: list[Symbols]
) -> dict[str, float]:
    description, grids = game.description, [one.symbols for one in levels]
    views = [*originals, *(one[:, ::-1] for one in originals)]
    if description.movement and description.movement.wraps:
        views = [np.roll(one, by, axis=1) for one in views for by in range(one.shape[1])]
    copying = Copying(views, description, game.breadth)
    figures = {"longest_copied_run": float(np.median([copying.longest_run(one) for one in grids]))}
    for name, part in ("training", 0), ("test", 2):
        others = [game.symbols[one.tiles] for one in game.stretches_of(part)]
        apart = [
            edit_distance(to_lines(one, description), others) for one in grids[:_MOST_COMPARED]
        ]
        figures[f"edit_distance_to_{name}"] = float(np.mean(apart))
    used, known = set("".join(one.text for one in levels)), set(game.symbols.tolist())
    seams = Seams(game, game.grids.values())
    found = [seams.unseen_in(one.tiles) for one in levels if one.tiles is not None]
    unseen, changes = sum(int(one.sum()) for one, _ in found), sum(count for _, count in found)
    return figures | {
        "symbols_used": len(used & known) / len(known),
        "unseen_changes": unseen / max(1, changes),
    }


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
