"""What one level is like: the paper's five measures of style, and its pipes."""

import numpy as np
from scipy import ndimage

from levelsmith.core.levels.results import Figures
from levelsmith.tiles.game.description import Description, Role
from levelsmith.tiles.game.level import Roles, Symbols, roles_of, to_lines

STYLE_METRICS = ("leniency", "density", "linearity", "interestingness", "enemy_sparsity")
BEARING = Role.SOLID | Role.PLATFORM


def share_of(roles: Roles, role: Role) -> float:
    return float(np.count_nonzero(roles & role) / roles.size)


def line_error(xs: np.ndarray, ys: np.ndarray) -> float:
    """The mean squared error of the best straight line."""
    if len(set(xs.tolist())) < 2:
        return 0.0
    return float(np.mean((np.polyval(np.polyfit(xs, ys, 1), xs) - ys) ** 2))


def measure(symbols: Symbols, description: Description) -> Figures:
    roles, is_upward = roles_of(symbols, description), description.direction == "up"
    enemies = np.nonzero(to_lines(roles, description) & Role.ENEMY)[0]
    costs = {s: entry.cost for s, entry in description.legend.items() if entry.cost is not None}
    if costs:  # a strategy map
        leniency = sum(cost * np.count_nonzero(symbols == symbol) for symbol, cost in costs.items())
    else:
        gaps = 0 if is_upward else np.count_nonzero(roles[-1] & BEARING == 0)
        leniency = 2 * np.count_nonzero(roles & Role.REWARD) - 0.5 * gaps - len(enemies)
    # A platform is a run of tiles that can be stood on.
    tops = (roles[1:] & BEARING > 0) & (roles[:-1] & BEARING == 0)
    rows, edges = np.nonzero(np.diff(tops, axis=1, prepend=False, append=False))
    centres, heights = edges.reshape(-1, 2).mean(axis=1), rows[::2]
    along, across = (
        (heights, centres / roles.shape[1]) if is_upward else (centres, heights / len(roles))
    )
    return {
        "leniency": float(leniency / roles.size),
        "density": share_of(roles, BEARING),
        "linearity": line_error(along, across),
        "interestingness": share_of(roles, Role.INTERESTING),
        "enemy_sparsity": float(np.abs(enemies - enemies.mean()).mean()) if len(enemies) else 0.0,
    }


def pipes(symbols: Symbols, description: Description) -> tuple[int, int]:
    """How many there are, and how many are whole: a top, over a body that has both its sides and
    ends on the floor or wholly on something solid. Any stray piece counts as a broken pipe."""
    whole, strays = pipe_pieces(symbols, description)
    return whole + ndimage.label(strays)[1], whole


def pipe_pieces(symbols: Symbols, description: Description) -> tuple[int, np.ndarray]:
    """How many pipes are whole, and the cells of the others."""
    top, body = description.pipe[0], description.pipe[-1]
    is_piece = np.isin(symbols, list(top + body))
    left, whole = is_piece.copy(), 0
    solid = roles_of(symbols, description) & Role.SOLID > 0
    for row, column in np.argwhere(
        (symbols[:, :-1] == top[0]) & (symbols[:, 1:] == top[1])
    ).tolist():
        end, both = row + 1, slice(column, column + 2)
        while end < len(symbols) and "".join(symbols[end, both]) == body:
            end += 1
        has_body = end > row + 1 or top == body
        if has_body and (end == len(symbols) or (solid[end, both] & ~is_piece[end, both]).all()):
            left[row:end, both], whole = False, whole + 1
    return whole, left
