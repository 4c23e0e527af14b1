"""The measures of one level: the paper's five measures of style, and the state of its pipes."""

import numpy as np
from scipy import ndimage

from levelsmith.core.levels.results import Figures
from levelsmith.tiles.game.description import Description, Role
from levelsmith.tiles.game.level import Roles, Symbols, roles_of, to_lines

STYLE_METRICS = ("leniency", "density", "linearity", "interestingness", "enemy_sparsity")
STANDABLE = Role.SOLID | Role.PLATFORM  # the roles that can be stood on


def share_of(roles: Roles, role: Role) -> float:
    """Return the share of cells that have any of the flags in `role`."""
    return float(np.count_nonzero(roles & role) / roles.size)


def line_error(xs: np.ndarray, ys: np.ndarray) -> float:
    """Return the mean squared error of the straight line that fits the points best."""
    if len(set(xs.tolist())) < 2:
        return 0.0
    return float(np.mean((np.polyval(np.polyfit(xs, ys, 1), xs) - ys) ** 2))


def measure(symbols: Symbols, description: Description) -> Figures:
    """Return a level's five measures of style, by their names in `STYLE_METRICS`."""
    roles = roles_of(symbols, description)
    is_upward = description.direction == "up"
    enemy_lines = np.nonzero(to_lines(roles, description) & Role.ENEMY)[0]
    legend = description.legend
    costs = {symbol: entry.cost for symbol, entry in legend.items() if entry.cost is not None}
    if costs:  # a strategy map
        leniency = sum(cost * np.count_nonzero(symbols == symbol) for symbol, cost in costs.items())
    else:
        gaps = 0 if is_upward else np.count_nonzero(roles[-1] & STANDABLE == 0)
        leniency = 2 * np.count_nonzero(roles & Role.REWARD) - 0.5 * gaps - len(enemy_lines)
    enemy_sparsity = 0.0
    if len(enemy_lines):
        enemy_sparsity = float(np.abs(enemy_lines - enemy_lines.mean()).mean())
    return {
        "leniency": float(leniency / roles.size),
        "density": share_of(roles, STANDABLE),
        "linearity": _linearity(roles, is_upward),
        "interestingness": share_of(roles, Role.INTERESTING),
        "enemy_sparsity": enemy_sparsity,
    }


def _linearity(roles: Roles, is_upward: bool) -> float:
    """Return the error of a straight line through the centres of a level's platforms."""
    # A platform is a run of tiles that can be stood on.
    tops = (roles[1:] & STANDABLE > 0) & (roles[:-1] & STANDABLE == 0)
    rows, edges = np.nonzero(np.diff(tops, axis=1, prepend=False, append=False))
    centres = edges.reshape(-1, 2).mean(axis=1)
    heights = rows[::2]
    if is_upward:
        return line_error(heights, centres / roles.shape[1])
    return line_error(centres, heights / len(roles))


def pipes(symbols: Symbols, description: Description) -> tuple[int, int]:
    """Return the number of pipes, and the number of those that are whole.

    A whole pipe is a top over a body that has both its sides and ends on the bottom row or wholly
    on something solid. Each joined group of stray pieces counts as a broken pipe.
    """
    whole, strays = pipe_pieces(symbols, description)
    return whole + ndimage.label(strays)[1], whole


def pipe_pieces(symbols: Symbols, description: Description) -> tuple[int, np.ndarray]:
    """Return the number of whole pipes, and a mask of the pieces that are in none of them."""
    top, body = description.pipe[0], description.pipe[-1]
    is_piece = np.isin(symbols, list(top + body))
    is_solid = roles_of(symbols, description) & Role.SOLID > 0
    is_support = is_solid & ~is_piece
    starts_a_top = (symbols[:, :-1] == top[0]) & (symbols[:, 1:] == top[1])
    strays = is_piece.copy()
    whole = 0
    for row, column in np.argwhere(starts_a_top).tolist():
        columns = slice(column, column + 2)
        end = row + 1
        while end < len(symbols) and "".join(symbols[end, columns]) == body:
            end += 1
        has_body = end > row + 1 or top == body
        is_supported = end == len(symbols) or is_support[end, columns].all()
        if has_body and is_supported:
            strays[row:end, columns] = False
            whole += 1
    return whole, strays
