"""What can be known without playing: goals that can never be met, and what would crash the game.

Each test errs towards silence, so a level that has a fault here cannot be won by any player.
"""

import numpy as np

from levelsmith.core.levels.faults import Fault
from levelsmith.match3.game import level as board
from levelsmith.match3.game.level import PIECE, Layers, Mask, WholeLevel, is_coloured
from levelsmith.match3.game.rules import ROLES


def faults(level: WholeLevel) -> list[Fault]:
    return [*impossible_goals(level), *crashes(level)]


def crashes(level: WholeLevel) -> list[Fault]:
    rules, asked, found = level.rules, dict(level.goals), []
    if len(asked) > rules.most_goals:
        found.append(Fault(f"it has {len(asked)} goals, and the game shows {rules.most_goals}"))
    allowed = rules.colours if rules.colour_goals is None else rules.colour_goals
    for name in asked:
        if name in rules.colours and name not in allowed:
            found.append(Fault(f"the game has no goal for {name}"))
    if rules.layers_need_goals:
        counts = board.supply(level.layers, rules)
        for name in (getattr(rules.names, role) for role in ROLES):
            if counts[name] and name not in asked:
                cells = _cells(_cells_of(name, level))
                found.append(Fault(f"its {name} is no goal, which crashes the game", cells))
    return found


def impossible_goals(level: WholeLevel) -> list[Fault]:
    layers, rules, found = level.layers, level.rules, []
    counts, beyond = board.supply(layers, rules), _beyond_reach(level)
    for code, name in enumerate(rules.colours[level.colours :], board.FIRST_COLOUR + level.colours):
        # Unlocking a piece counts it too, and so does making a special of it.
        counts[name] = 2 * int((layers[PIECE] == code).sum() + layers[board.LOCK].sum())
    for name, asked in level.goals:
        start = f"the goal of {asked} {name} can never be met"
        if asked > counts.get(name, asked):
            has = "it is not dealt" if name in rules.colours else f"the board has {counts[name]}"
            found.append(Fault(f"{start}, as {has}"))
        elif name in beyond:
            cause, cells = beyond[name]
            cells = cells & _cells_of(name, level)
            if asked > counts[name] - _count_touched(name, cells, level):
                at = board.place(*np.argwhere(cells)[0])
                found.append(Fault(f"{start}, as {cause} {at}", _cells(cells)))
    return found


def _beyond_reach(level: WholeLevel) -> dict[str, tuple[str, Mask]]:
    """For each kind of goal, the cells at which it cannot be collected, and why."""
    layers, names = level.layers, level.rules.names
    pieces, honey = layers[PIECE], layers[board.HONEY]
    passable = pieces != board.HOLE
    holds = is_coloured(pieces) | (pieces == board.COLOUR_BOMB)
    holds[0] |= passable[0]
    cleared = spread(holds, passable, diagonally=True)
    touched = np.ones_like(passable)
    if not _can_blast(layers):
        cleared &= _in_runs(pieces > board.PIPE, 3)
        touched = _beside(cleared, diagonally=False)
    unswept = "no piece can be cleared at", ~cleared
    found = {
        names.ice: unswept,
        names.shell: (unswept[0], ~cleared & (layers[board.SAND] > 0)),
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
            found[blocker.name] = "no line can pass beside", ~touched
    return found


def _can_blast(layers: Layers) -> bool:
    """Whether there is a special, or room for a shape that makes one."""
    pieces, inside = layers[PIECE], layers[PIECE] > board.PIPE
    has_special = ((pieces >= board.ROW_STRIPE) & (pieces <= board.COLOUR_BOMB)).any()
    has_corner = (_in_row_runs(inside, 3) & _in_row_runs(inside.T, 3).T).any()
    return any((has_special, layers[board.GENERATOR].any(), has_corner, _in_runs(inside, 4).any()))


def _in_runs(cells: Mask, length: int) -> Mask:
    return _in_row_runs(cells, length) | _in_row_runs(cells.T, length).T


def _in_row_runs(cells: Mask, length: int) -> Mask:
    found, starts = np.zeros_like(cells), max(0, cells.shape[1] - length + 1)
    whole = np.all([cells[:, at : at + starts] for at in range(length)], axis=0)
    for at in range(length):
        found[:, at : at + starts] |= whole
    return found


def spread(start: Mask, through: Mask, diagonally: bool) -> Mask:
    reached = start & through
    while ((wider := _beside(reached, diagonally) & through) != reached).any():
        reached = wider
    return reached


def _beside(cells: Mask, diagonally: bool) -> Mask:
    tall = cells.copy()
    tall[1:] |= cells[:-1]
    tall[:-1] |= cells[1:]
    wide, source = tall.copy(), tall if diagonally else cells
    wide[:, 1:] |= source[:, :-1]
    wide[:, :-1] |= source[:, 1:]
    return wide


def _cells_of(name: str, level: WholeLevel) -> Mask:
    names, layers = level.rules.names, level.layers
    if layer := {names.lock: board.LOCK, names.ice: board.ICE, names.shell: board.SHELL}.get(name):
        return np.asarray(layers[layer], bool)
    is_honey = name == names.honey
    code = board.CAN_GET_HONEY if is_honey else board.piece_codes(level.rules)[name]
    cells: Mask = layers[board.HONEY if is_honey else PIECE] == code
    return cells


def _count_touched(name: str, cells: Mask, level: WholeLevel) -> int:
    if name != level.rules.names.shell:
        return int(cells.sum())
    return sum(bool(cells[y : y + h, x : x + w].any()) for y, x, w, h in board.shells(level.layers))


def _cells(cells: Mask) -> tuple[tuple[int, int], ...]:
    return tuple((row, column) for row, column in np.argwhere(cells).tolist())
