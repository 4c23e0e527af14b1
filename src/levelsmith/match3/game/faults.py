"""Faults that show without playing: goals that can never be met, and what would crash the game.

Each test errs towards silence, so a level that has a fault here cannot be won by any player.
"""

import numpy as np

from levelsmith.core.levels.faults import Fault
from levelsmith.match3.game import level as board
from levelsmith.match3.game.level import PIECE, Layers, Mask, WholeLevel, is_coloured
from levelsmith.match3.game.rules import ROLES


def faults(level: WholeLevel) -> list[Fault]:
    if unplayable(level):  # such a cell may do anything, so no goal is sure to be impossible
        return crashes(level)
    return [*impossible_goals(level), *crashes(level)]


def unplayable(level: WholeLevel) -> list[Fault]:
    """Return a fault for each kind of cell on the board that we know only by name."""
    problems = []
    for code, blocker in enumerate(level.rules.blockers, board.FIRST_BLOCKER):
        if blocker.by_name and (cells := _positions(level.layers[PIECE] == code)):
            problems.append(Fault(f"only the game's own judge can play its {blocker.name}", cells))
    return problems


def crashes(level: WholeLevel) -> list[Fault]:
    """Return the faults of a level that the game's engine could not run."""
    rules = level.rules
    asked = dict(level.goals)
    problems = []
    if len(asked) > rules.most_goals:
        problems.append(Fault(f"it has {len(asked)} goals, and the game shows {rules.most_goals}"))
    allowed = rules.colours if rules.colour_goals is None else rules.colour_goals
    for name in asked:
        if name in rules.colours and name not in allowed:
            problems.append(Fault(f"the game has no goal for {name}"))
    if rules.layers_need_goals:
        counts = board.supply(level.layers, rules)
        for name in (getattr(rules.names, role) for role in ROLES):
            if counts[name] and name not in asked:
                cells = _positions(_cells_of(name, level))
                problems.append(Fault(f"its {name} is no goal, which crashes the game", cells))
    return problems


def impossible_goals(level: WholeLevel) -> list[Fault]:
    layers, rules = level.layers, level.rules
    problems = []
    counts = board.supply(layers, rules)
    beyond_reach = _beyond_reach(level)
    for code, name in enumerate(rules.colours[level.colours :], board.FIRST_COLOUR + level.colours):
        # Unlocking a piece counts it too, and so does making a special of it.
        counts[name] = 2 * int((layers[PIECE] == code).sum() + layers[board.LOCK].sum())
    for name, asked in level.goals:
        start = f"the goal of {asked} {name} can never be met"
        if asked > counts.get(name, asked):
            shortage = (
                "it is not dealt" if name in rules.colours else f"the board has {counts[name]}"
            )
            problems.append(Fault(f"{start}, as {shortage}"))
        elif name in beyond_reach:
            cause, cells = beyond_reach[name]
            cells = cells & _cells_of(name, level)
            if asked > counts[name] - _count_touched(name, cells, level):
                first_cell = board.place(*np.argwhere(cells)[0])
                problems.append(Fault(f"{start}, as {cause} {first_cell}", _positions(cells)))
    return problems


def _beyond_reach(level: WholeLevel) -> dict[str, tuple[str, Mask]]:
    """Return, for each kind of goal, a reason and the cells at which it cannot be collected."""
    layers, names = level.layers, level.rules.names
    pieces, honey = layers[PIECE], layers[board.HONEY]
    passable = pieces != board.HOLE
    has_piece = is_coloured(pieces) | (pieces == board.COLOUR_BOMB)
    has_piece[0] |= passable[0]
    cleared = spread(has_piece, passable, diagonally=True)
    touched = np.ones_like(passable)
    if not _can_blast(layers):
        cleared &= _in_runs(pieces > board.PIPE, 3)
        touched = _beside(cleared, diagonally=False)
    cannot_clear = "no piece can be cleared at"
    unreachable = {
        names.ice: (cannot_clear, ~cleared),
        names.shell: (cannot_clear, ~cleared & (layers[board.SAND] > 0)),
        names.honey: (
            "none can spread to",
            ~spread((honey == board.HAS_HONEY) & cleared, (honey > 0) & cleared, diagonally=False),
        ),
        names.cargo: (
            "no exit can be reached from",
            ~spread(layers[board.EXIT] > 0, passable, diagonally=True),
        ),
        names.lock: ("no line can pass through", ~cleared & (not _can_blast(layers))),
    }
    for blocker in level.rules.blockers:
        if not blocker.falls and blocker.size == 1:
            unreachable[blocker.name] = "no line can pass beside", ~touched
    return unreachable


def _can_blast(layers: Layers) -> bool:
    """Tell whether there is a special or a generator, or room for a shape that makes a special."""
    pieces = layers[PIECE]
    inside = pieces > board.PIPE
    has_special = ((pieces >= board.ROW_STRIPE) & (pieces <= board.COLOUR_BOMB)).any()
    has_corner = (_in_row_runs(inside, 3) & _in_row_runs(inside.T, 3).T).any()
    return any((has_special, layers[board.GENERATOR].any(), has_corner, _in_runs(inside, 4).any()))


def _in_runs(cells: Mask, length: int) -> Mask:
    """Return the cells that lie in a run of at least this length, across or down."""
    return _in_row_runs(cells, length) | _in_row_runs(cells.T, length).T


def _in_row_runs(cells: Mask, length: int) -> Mask:
    in_run = np.zeros_like(cells)
    starts = max(0, cells.shape[1] - length + 1)
    starts_run = np.all([cells[:, offset : offset + starts] for offset in range(length)], axis=0)
    for offset in range(length):
        in_run[:, offset : offset + starts] |= starts_run
    return in_run


def spread(start: Mask, through: Mask, diagonally: bool) -> Mask:
    """Return the cells that can be reached from `start` by steps within `through`."""
    reached = start & through
    while True:
        wider = _beside(reached, diagonally) & through
        if (wider == reached).all():
            return reached
        reached = wider


def _beside(cells: Mask, diagonally: bool) -> Mask:
    """Return the cells together with their neighbours."""
    tall = cells.copy()
    tall[1:] |= cells[:-1]
    tall[:-1] |= cells[1:]
    wide = tall.copy()
    source = tall if diagonally else cells
    wide[:, 1:] |= source[:, :-1]
    wide[:, :-1] |= source[:, 1:]
    return wide


def _cells_of(name: str, level: WholeLevel) -> Mask:
    """Return the cells that hold what a goal asks for."""
    names, layers = level.rules.names, level.layers
    layer_of = {names.lock: board.LOCK, names.ice: board.ICE, names.shell: board.SHELL}
    if name in layer_of:
        return np.asarray(layers[layer_of[name]], bool)
    if name == names.honey:
        return np.asarray(layers[board.HONEY] == board.CAN_GET_HONEY)
    return np.asarray(layers[PIECE] == board.piece_codes(level.rules)[name])


def _count_touched(name: str, cells: Mask, level: WholeLevel) -> int:
    """Count how many of a goal's things lie at least partly in these cells."""
    if name != level.rules.names.shell:
        return int(cells.sum())
    return sum(
        bool(cells[row : row + height, column : column + width].any())
        for row, column, width, height in board.shells(level.layers)
    )


def _positions(cells: Mask) -> tuple[tuple[int, int], ...]:
    return tuple((row, column) for row, column in np.argwhere(cells).tolist())
