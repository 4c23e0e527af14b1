"""The player of ladder games, which digs trenches and shafts to gather all the gold."""

from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from levelsmith.judging.results import Solution, Survey
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players import digging
from levelsmith.tiles.game.players.cells import Cell, Mask, cells_in, place_text
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.players.digging import CELL_SHIFT, MOVES, WIDEST_TRENCH
from levelsmith.tiles.game.players.key_search import leads_to

# A search may expand a base number of states, and some more for each cell of the level.
_LEAST_STATES = 500_000
_STATES_PER_CELL = 2
_MOST_BYTES = 2**27  # for the table of the gold that each part leads to


def gather(course: Course, widest: int = WIDEST_TRENCH) -> Solution:
    """Look for a way to all of the gold, with trenches of at most `widest` holes.

    Narrow trenches are tried first, as they give far fewer states.
    """
    spawns = cells_in(course.where(Role.SPAWN))
    if not course.where(Role.GOAL).any():
        return Solution.refusal("has no gold")
    if len(spawns) != 1:
        return Solution.refusal(f"has {len(spawns)} spawns, not one", spawns)
    for trench in 1, 2, WIDEST_TRENCH:
        if trench > widest:
            break
        outcome = _Runner(course, spawns[0], trench).tour()
        if outcome.finished or outcome.gave_up or not course.where(Role.DIGGABLE).any():
            break
    return outcome


def widest_round(course: Course, start: Cell) -> Mask:
    """Return the largest set of cells that all lead to each other and that `start` leads to."""
    return _Runner(course, start, 1).widest_round()


class _Runner:
    """The graph of the states that a runner can reach from a start."""

    def __init__(self, course: Course, start: Cell, widest: int) -> None:
        self._course = course
        roles = np.ascontiguousarray(course.roles)
        limit = _LEAST_STATES + _STATES_PER_CELL * roles.size
        flat_start = start[0] * roles.shape[1] + start[1]
        self._states, self._successors, self._is_complete = digging.explore(
            roles, flat_start, widest, limit
        )
        self._places = self._states >> CELL_SHIFT
        self._sources, moves = np.nonzero(self._successors >= 0)
        self._targets = self._successors[self._sources, moves].astype(np.int64)

    def _parts(self) -> tuple[int, Numbers]:
        """Return the number of strongly connected parts, and the part that each state is in."""
        edges = np.ones(len(self._sources), bool), (self._sources, self._targets)
        count, parts = connected_components(
            csr_array(edges, (len(self._states),) * 2), connection="strong"
        )
        return count, parts

    def widest_round(self) -> Mask:
        parts = self._parts()[1].astype(np.int64)
        cells = self._course.roles.size
        owners, places = np.divmod(np.unique(parts * cells + self._places), cells)
        reached = np.zeros(self._course.roles.shape, bool)
        reached.flat[places[owners == np.bincount(owners).argmax()]] = True
        return reached

    def tour(self) -> Solution:
        """Gather as much gold as possible on one way.

        A fall may be for good, so the runner goes to the nearest gold that leaves most in reach.
        """
        gold = np.flatnonzero(self._course.where(Role.GOAL))
        part_count, parts = self._parts()
        if part_count * len(gold) > 8 * _MOST_BYTES:
            return Solution(
                (), (), "the agent gave up, as the level has too much gold", 0, gave_up=True
            )
        gold_in_cell = np.full(self._course.roles.size, -1)
        gold_in_cell[gold] = np.arange(len(gold))
        gold_of = gold_in_cell[self._places]  # for each state, the number of its gold or -1
        beyond = digging.gold_beyond(
            self._successors, parts.astype(np.int64), np.argsort(parts), gold_of, len(gold)
        )
        is_left = np.ones(len(gold), bool)
        way = [0]
        targets = np.flatnonzero(gold_of >= 0)  # the states at gold that is still left
        while len(targets):
            wanted = beyond[parts[way[-1]]] & np.packbits(is_left)
            counts = np.bitwise_count(beyond[parts[targets]] & wanted).sum(axis=1, dtype=np.int64)
            leg = np.zeros(0, np.int64)
            for least in np.unique(counts[counts > 0])[::-1]:
                is_end = np.zeros(len(self._states), bool)
                is_end[targets[counts >= least]] = True
                leg = digging.way_to(self._successors, way[-1], is_end)
                if len(leg):
                    break
            if not len(leg):
                break
            way += leg.tolist()
            passed = gold_of[leg]
            is_left[passed[passed >= 0]] = False
            targets = targets[is_left[gold_of[targets]]]
        return self._outcome(way, gold[is_left], len(gold))

    def _outcome(self, way: list[int], left: Numbers, count: int) -> Solution:
        width = self._course.roles.shape[1]
        path = tuple(divmod(cell, width) for cell, _ in groupby(self._places[way].tolist()))
        moves = [self._successors[here].tolist().index(there) for here, there in pairwise(way)]
        keys = tuple(MOVES[move] for move in moves)
        outcome = Solution(path, keys=keys, surveyor=lambda: self._survey(way[-1]))
        if not len(left):
            return outcome
        missed = tuple(divmod(cell, width) for cell in left.tolist())
        verb = "misses" if self._is_complete else "gave up on"
        reason = f"the agent {verb} {len(left)} of {count} goals, first at {place_text(missed[0])}"
        return replace(
            outcome,
            missed=missed,
            reason=reason,
            progress=1 - len(left) / count,
            gave_up=not self._is_complete,
        )

    def _survey(self, last: int) -> Survey:
        """Find the pickups that are out of reach, and the places to stand that are traps.

        A trap leads neither to the `last` state nor to death. To stay in a hole is to die in it.
        """
        course = self._course
        is_deadly = course.where(Role.SOLID | Role.DEADLY | Role.PIT).flat[self._places]
        ends = np.append(np.flatnonzero(is_deadly), last)
        can_end = leads_to(self._sources, self._targets, ends, len(self._states))
        reached, safe = np.zeros((2, *course.roles.shape), bool)
        reached.flat[self._places] = True
        safe.flat[self._places[can_end]] = True
        floor = np.ones_like(safe)
        floor[:-1] = course.where(Role.SOLID | Role.LADDER | Role.PLATFORM)[1:]
        traps = reached & ~safe & floor & self._is_complete
        return Survey(cells_in(course.where(Role.REWARD) & ~reached), cells_in(traps))
