"""Faults that show without playing: goals that can never be met, and what would crash the game.

Each test errs towards silence, so a level that has a fault here cannot be won by any player.
"""

import numpy as np

from levelsmith.core.levels.faults import Fault
from levelsmith.match3.game import board
from levelsmith.match3.game.board import PIECE, Layers, Mask, is_coloured, positions
from levelsmith.match3.game.flow import ENTRY
from levelsmith.match3.game.grids import spread, with_neighbours
from levelsmith.match3.game.level import WholeLevel, endless_goals, supply
from levelsmith.match3.game.protocol.base import Mechanic, Reach, flow_of, mechanics_of
from levelsmith.match3.game.rules import Rules


def faults(level: WholeLevel) -> list[Fault]:
    of_its_file = [Fault(level.file_fault)] if level.file_fault else []
    if unplayable(level):  # such a cell may do anything, so no goal is sure to be impossible
        return [*crashes(level), *of_its_file]
    return [*impossible_goals(level), *crashes(level), *of_its_file]


def unplayable(level: WholeLevel) -> list[Fault]:
    """Return a fault for each kind of cell on the board that we know only by name."""
    problems = []
    for code, blocker in enumerate(level.rules.blockers, board.FIRST_BLOCKER):
        if blocker.by_name and (cells := positions(level.layers[PIECE] == code)):
            problems.append(Fault(f"only the game's own judge can play its {blocker.name}", cells))
    return problems


def warnings(level: WholeLevel) -> list[str]:
    """Say what the game could run, but not show."""
    width, most = level.size[0], level.rules.most_columns
    if most and width > most:
        return [f"it has {width} columns, and the game's screen shows {most}"]
    return []


def lack_of_pieces(level: WholeLevel) -> str:
    """Say why no new piece can enter a board, if that is so."""
    if ENTRY in flow_of(level.layers, level.rules).links(level.layers[PIECE])[0]:
        return ""
    if (level.layers[PIECE, 0] != board.HOLE).any():
        return "no new piece can enter, as no cell is an entry"
    remedy = "in game.yaml, `mechanics: {entries: {under_holes: true}}` lets them enter under holes"
    return f"no new piece can enter, as the top row is all holes; {remedy}"


def owner_of(goal: str, rules: Rules) -> Mechanic | None:
    return next((one for one in mechanics_of(rules).values() if goal in one.goals), None)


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
    for name in rules.needed_goals(+supply(level.layers, rules)):
        if name not in asked and (owner := owner_of(name, rules)):
            cells = positions(owner.cells_of(name, level.layers))
            problems.append(Fault(f"its {name} is no goal, which crashes the game", cells))
    return problems


def impossible_goals(level: WholeLevel) -> list[Fault]:
    layers, rules = level.layers, level.rules
    problems = []
    counts = dict(supply(layers, rules))
    for code, name in enumerate(rules.colours[level.colours :], board.FIRST_COLOUR + level.colours):
        # Unlocking a piece counts it too, and so does making a special of it.
        counts[name] = 2 * int((layers[PIECE] == code).sum() + layers[board.LOCK].sum())
    endless = endless_goals(layers, rules)
    reach = _reach_on(layers, rules)
    for name, asked in level.goals:
        if name in endless or name not in counts:
            continue
        start = f"the goal of {asked} {name} can never be met"
        owner = owner_of(name, rules)
        if asked > counts[name]:
            shortage = f"the board has {counts[name]}" if owner else "it is not dealt"
            problems.append(Fault(f"{start}, as {shortage}"))
            continue
        beyond = owner.beyond(name, layers, reach) if owner and reach else None
        if beyond and asked > counts[name] - beyond.lost:
            cells = positions(beyond.cells)
            problems.append(Fault(f"{start}, as {beyond.cause} {board.place(*cells[0])}", cells))
    return problems


def _reach_on(layers: Layers, rules: Rules) -> Reach | None:
    """Return what a player could reach, unless the board's mechanics may take pieces anywhere."""
    if layers[board.LAYERS :].any() or not flow_of(layers, rules).is_plain:
        return None
    pieces = layers[PIECE]
    passable = pieces != board.HOLE
    has_piece = is_coloured(pieces) | (pieces == board.COLOUR_BOMB)
    has_piece[0] |= passable[0]
    cleared = spread(has_piece, passable, diagonally=True)
    if rules.mechanics or _can_blast(layers):
        return Reach(passable, cleared, np.ones_like(passable), True)
    cleared &= _in_runs(pieces > board.PIPE, 3)
    return Reach(passable, cleared, with_neighbours(cleared, diagonally=False), False)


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
