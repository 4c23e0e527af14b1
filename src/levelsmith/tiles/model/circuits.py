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
    kinds: Numbers  # of its cells, and -1 elsewhere
    steps: Numbers  # for each cell, the first at which the player is there; or -1


def circuit_for(
    exemplar: Sample, terrain: Terrain, shape: tuple[int, int], rng: np.random.Generator
) -> Circuit | None:
    """None if the exemplar has none, or if that cannot be made so small."""
    description, own = terrain.game.description, exemplar.kinds
    if not rules_of(description).tours_goals:
        return None
    outcome = play_course(Course.of(level_of(exemplar, terrain), description), is_hasty=True)
    if not outcome or not outcome.finished:
        return None
    steps = np.full(own.shape, -1)
    for step, cell in reversed(list(enumerate(outcome.path))):
        steps[cell] = step
    is_used, roles = steps >= 0, terrain.roles[own]
    is_dug = is_used & terrain.is_wall[own]
    is_used[1:] |= (steps[:-1] >= 0) & (roles[:-1] & int(Role.LADDER | Role.ROPE) == 0)
    is_used[:-1] |= is_dug[1:]
    kinds = np.where(is_used, own, -1)
    if terrain.mirror is not None and rng.random() < 0.5:
        kinds, steps = np.where(is_used[:, ::-1], terrain.mirrored(own), -1), steps[:, ::-1]
    rows, columns = (
        _lines(one, count, rng) for one, count in zip((kinds, kinds.T), shape, strict=True)
    )
    if rows is None or columns is None:
        return None
    return Circuit(kinds[np.ix_(rows, columns)], steps[np.ix_(rows, columns)])


def _lines(kinds: Numbers, count: int, rng: np.random.Generator) -> Numbers | None:
    """Which of its rows to take, and how often. Only one that repeats the last may be dropped."""
    spare = 1 + np.flatnonzero(((kinds[1:] == kinds[:-1]) | (kinds[1:] < 0)).all(axis=1))
    repeats, excess = np.ones(len(kinds), np.int64), len(kinds) - count
    if len(spare) < excess or (excess < 0 and not len(spare)):
        return None
    repeats[rng.permutation(spare)[: max(excess, int(_REPEATS * len(spare)))]] = 0
    if len(spare):
        repeats[spare] += rng.multinomial(count - repeats.sum(), rng.dirichlet(np.ones(len(spare))))
    return np.repeat(np.arange(len(kinds)), repeats)
