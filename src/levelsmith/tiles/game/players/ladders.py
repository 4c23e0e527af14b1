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
from levelsmith.tiles.game.players.digging import MOVES, ROW_BITS, WIDEST_TRENCH
from levelsmith.tiles.game.players.key_search import leads_to

_LEAST_STATES, _STATES_A_CELL, _MOST_BYTES = 500_000, 2, 2**27


def gather(course: Course, widest: int = WIDEST_TRENCH) -> Solution:
    """Narrow holes are tried first, as they give far fewer states."""
    spawns, gold = cells_in(course.where(Role.SPAWN)), course.where(Role.GOAL)
    if not gold.any():
        return Solution.refusal("has no gold")
    if len(spawns) != 1:
        return Solution.refusal(f"has {len(spawns)} spawns, not one", spawns)
    for width in [one for one in (1, 2, WIDEST_TRENCH) if one <= widest]:
        outcome = _Runner(course, spawns[0][0] * gold.shape[1] + spawns[0][1], width).tour()
        if outcome.finished or outcome.gave_up or not course.where(Role.DIGGABLE).any():
            break
    return outcome


def widest_round(course: Course, start: Cell) -> Mask:
    """Of the sets of cells that all lead to each other, the largest that `start` leads to."""
    return _Runner(course, start[0] * course.roles.shape[1] + start[1], 1).widest_round()


class _Runner:
    def __init__(self, course: Course, start: int, widest: int) -> None:
        self._course, roles = course, np.ascontiguousarray(course.roles)
        limit = _LEAST_STATES + _STATES_A_CELL * roles.size
        self._states, self._nexts, self._is_all = digging.explore(roles, start, widest, limit)
        self._places = self._states >> 2 * ROW_BITS
        self._sources, moves = np.nonzero(self._nexts >= 0)
        self._targets = self._nexts[self._sources, moves].astype(np.int64)

    def _parts(self) -> tuple[int, Numbers]:
        """How many sets of states all lead to each other, and each state's."""
        edges = np.ones(len(self._sources), bool), (self._sources, self._targets)
        count, parts = connected_components(
            csr_array(edges, (len(self._states),) * 2), connection="strong"
        )
        return count, parts

    def widest_round(self) -> Mask:
        parts, cells = self._parts()[1].astype(np.int64), self._course.roles.size
        owners, places = np.divmod(np.unique(parts * cells + self._places), cells)
        reached = np.zeros(self._course.roles.shape, bool)
        reached.flat[places[owners == np.bincount(owners).argmax()]] = True
        return reached

    def tour(self) -> Solution:
        """A fall may be for good, so it goes to the nearest gold that leaves most within reach."""
        gold, count = np.flatnonzero(self._course.where(Role.GOAL)), len(self._states)
        part_count, parts = self._parts()
        if part_count * len(gold) > 8 * _MOST_BYTES:
            return Solution(
                (), (), "the agent gave up, as the level has too much gold", 0, gave_up=True
            )
        numbers = np.full(self._course.roles.size, -1)
        numbers[gold] = np.arange(len(gold))
        held = numbers[self._places]
        order = np.argsort(parts)
        beyond = digging.gold_beyond(self._nexts, parts.astype(np.int64), order, held, len(gold))
        left, way, golden = np.ones(len(gold), bool), [0], np.flatnonzero(held >= 0)
        while len(golden := golden[left[held[golden]]]):
            wanted = beyond[parts[way[-1]]] & np.packbits(left)
            counts = np.bitwise_count(beyond[parts[golden]] & wanted).sum(axis=1, dtype=np.int64)
            leg = np.zeros(0, np.int64)
            for least in np.unique(counts[counts > 0])[::-1]:
                is_end = np.zeros(count, bool)
                is_end[golden[counts >= least]] = True
                if len(leg := digging.way_to(self._nexts, way[-1], is_end)):
                    break
            if not len(leg):
                break
            way += leg.tolist()
            left[held[leg][held[leg] >= 0]] = False
        return self._outcome(way, gold[left], len(gold))

    def _outcome(self, way: list[int], left: Numbers, count: int) -> Solution:
        width = self._course.roles.shape[1]
        path = tuple(divmod(cell, width) for cell, _ in groupby(self._places[way].tolist()))
        keys = tuple(MOVES[self._nexts[one].tolist().index(other)] for one, other in pairwise(way))
        outcome = Solution(path, keys=keys, surveyor=lambda: self._survey(way[-1]))
        if not len(left):
            return outcome
        missed = tuple(divmod(cell, width) for cell in left.tolist())
        verb = "misses" if self._is_all else "gave up on"
        reason = f"the agent {verb} {len(left)} of {count} goals, first at {place_text(missed[0])}"
        return replace(
            outcome,
            missed=missed,
            reason=reason,
            progress=1 - len(left) / count,
            gave_up=not self._is_all,
        )

    def _survey(self, last: int) -> Survey:
        """To stay in a hole is to die in it."""
        course = self._course
        is_deadly = course.where(Role.SOLID | Role.DEADLY | Role.PIT).flat[self._places]
        ends = np.append(np.flatnonzero(is_deadly), last)
        can_end = leads_to(self._sources, self._targets, ends, len(self._states))
        reached, safe = np.zeros((2, *course.roles.shape), bool)
        reached.flat[self._places], safe.flat[self._places[can_end]] = True, True
        floor = np.ones_like(safe)
        floor[:-1] = course.where(Role.SOLID | Role.LADDER | Role.PLATFORM)[1:]
        traps = reached & ~safe & floor & self._is_all
        return Survey(cells_in(course.where(Role.REWARD) & ~reached), cells_in(traps))
