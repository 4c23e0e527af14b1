"""A ladder game's circuit: the ladders, ropes and floors that join a level's parts.

Patches cannot see whether those join up, so a new level borrows one, mirrored and pulled about.
"""

from typing import NamedTuple

import numpy as np

from levelsmith.tiles.data.habits import level_of
from levelsmith.tiles.data.terrain import Sample, Terrain
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.rules import play_course, rules_of

_REPEATS = 0.6  # of the lines that only lengthen a ladder or a floor, those dealt out anew


class Circuit(NamedTuple):
    """The cells that the player uses to finish a level, laid out for a new level."""

    kinds: Numbers  # of its cells, and -1 elsewhere
    steps: Numbers  # for each cell, the first at which the player is there; or -1


def circuit_for(
    exemplar: Sample, terrain: Terrain, shape: tuple[int, int], rng: np.random.Generator
) -> Circuit | None:
    """Return the exemplar's circuit, stretched at random to a shape.

    Return None if the exemplar has no circuit, or if that cannot be brought to the shape.
    """
    description = terrain.game.description
    exemplar_kinds = exemplar.kinds
    if not rules_of(description).tours_goals:
        return None
    outcome = play_course(Course.of(level_of(exemplar, terrain), description), is_hasty=True)
    if not outcome or not outcome.finished:
        return None
    steps = np.full(exemplar_kinds.shape, -1)
    for step, cell in reversed(list(enumerate(outcome.path))):
        steps[cell] = step
    is_visited = steps >= 0
    is_dug = is_visited & terrain.is_wall[exemplar_kinds]
    needs_floor = is_visited & (terrain.roles[exemplar_kinds] & int(Role.LADDER | Role.ROPE) == 0)
    is_used = is_visited.copy()
    is_used[1:] |= needs_floor[:-1]  # the cell below
    is_used[:-1] |= is_dug[1:]  # the cell above
    kinds = np.where(is_used, exemplar_kinds, -1)
    if terrain.mirror is not None and rng.random() < 0.5:
        kinds = np.where(is_used[:, ::-1], terrain.mirrored(exemplar_kinds), -1)
        steps = steps[:, ::-1]
    rows = _stretched_rows(kinds, shape[0], rng)
    columns = _stretched_rows(kinds.T, shape[1], rng)
    if rows is None or columns is None:
        return None
    return Circuit(kinds[np.ix_(rows, columns)], steps[np.ix_(rows, columns)])


def _stretched_rows(kinds: Numbers, count: int, rng: np.random.Generator) -> Numbers | None:
    """Return the indices of `count` rows to take, or None if no choice gives that many.

    Only a row that adds nothing to the one before it may be dropped or repeated.
    """
    adds_nothing = ((kinds[1:] == kinds[:-1]) | (kinds[1:] < 0)).all(axis=1)
    spare = 1 + np.flatnonzero(adds_nothing)
    excess = len(kinds) - count
    if len(spare) < excess or (excess < 0 and not len(spare)):
        return None
    repeats = np.ones(len(kinds), np.int64)
    dropped = max(excess, int(_REPEATS * len(spare)))
    repeats[rng.permutation(spare)[:dropped]] = 0
    if len(spare):
        chances = rng.dirichlet(np.ones(len(spare)))
        repeats[spare] += rng.multinomial(count - repeats.sum(), chances)
    return np.repeat(np.arange(len(kinds)), repeats)
