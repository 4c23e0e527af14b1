"""The players of box pushing: a solver, and a reference player who errs and gives up."""

import math
from functools import cached_property
from itertools import pairwise
from statistics import NormalDist, fmean
from typing import Any, NamedTuple

import numpy as np

from levelsmith.judging.results import Solution
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.players import box_search
from levelsmith.tiles.game.players.box_search import BOXES, FAR, NO_WAY, PARENT, PLAYER, PUSH, STEPS
from levelsmith.tiles.game.players.cells import Cell, cells_in, place_text
from levelsmith.tiles.game.players.course import Course

_FRAME = 2  # cells of wall round the board, so that no push looks beyond it
# The most nodes of a search with up to eight boxes. More boxes allow fewer.
_NODES, _HASTY_NODES, _BRIEF_NODES = 1_000_000, 50_000, 20_000
_FORETELLING_GAMES = 6
# The weights of the work left, of the pushes made, of chance, and of a step walked.
_SOLVER = 2.0, 1.0, 0.0, 0.0
_PERSON = 1.0, 0.0, 1.0, 1.0
_OFF_TARGET = 2  # pushes, that a person adds for any box that is not on a target
# A person gives a larger room more time. Patience is log-normal, in effort for each usable cell.
_PATIENCE, _SPREAD_OF_PATIENCE = 35, 1.5
_KEYS = {(-1, 0): "U", (1, 0): "D", (0, -1): "L", (0, 1): "R"}


class Workings(NamedTuple):
    """What a puzzle's solution is like."""

    boxes: int
    steps: int
    lines: int  # straight runs of pushes on one box
    idle_boxes: int  # that are never pushed


class Puzzle:
    """A level in which each box is to be pushed onto a target."""

    def __init__(self, course: Course) -> None:
        self._course = course
        self._width = course.roles.shape[1] + 2 * _FRAME
        self._is_wall = self._flat(course.walls, outside=True)
        self._is_target = self._flat(course.where(Role.TARGET))
        self._targets = np.flatnonzero(self._is_target).astype(np.int32)
        self._boxes = np.flatnonzero(self._flat(course.where(Role.BOX)))
        self._starts = np.flatnonzero(self._flat(course.where(Role.SPAWN)))

    def _flat(self, cells: np.ndarray, outside: bool = False) -> np.ndarray:
        return np.pad(cells, _FRAME, constant_values=outside).ravel()

    def _cell(self, number: int | np.integer[Any]) -> Cell:
        row, column = divmod(int(number), self._width)
        return row - _FRAME, column - _FRAME

    @cached_property
    def _pushes(self) -> Any:
        return box_search.pushes_to(self._targets, self._is_wall, self._width)

    def _steps_from(self, start: int, is_blocked: np.ndarray) -> np.ndarray:
        steps, queue = np.zeros((2, len(is_blocked)), np.int32)
        box_search.walk(start, is_blocked, self._width, steps, queue)
        return np.asarray(steps)

    @cached_property
    def _is_inside(self) -> np.ndarray:
        return self._steps_from(int(self._starts[0]), self._is_wall) >= 0

    def refusal(self) -> Solution | None:
        """Say what is wrong with the level, where that needs no search."""
        if len(self._starts) != 1:
            cause = f"has {len(self._starts)} starts, and needs one"
            return Solution.refusal(cause, map(self._cell, self._starts))
        if not 0 < len(self._boxes) == len(self._targets):
            counts = f"its boxes number {len(self._boxes)}, and its targets {len(self._targets)}"
            return Solution.refusal(f"needs a target for each box; {counts}")
        at_an_edge = self._is_inside.reshape(-1, self._width)[_FRAME:-_FRAME, _FRAME:-_FRAME].copy()
        at_an_edge[1:-1, 1:-1] = False
        if gaps := cells_in(at_an_edge):
            return Solution.refusal(f"is not walled in at {place_text(gaps[0])}", gaps)
        if self._is_target[self._boxes].all():
            return Solution.refusal("is solved before the first move")
        is_stuck = (self._pushes[:, self._boxes] == FAR).all(axis=0)
        if stuck := list(map(self._cell, self._boxes[is_stuck])):
            return Solution.refusal(
                f"has a box at {place_text(stuck[0])} that reaches no target", stuck
            )
        is_empty = (self._pushes[:, self._boxes] == FAR).all(axis=1)
        if empty := list(map(self._cell, self._targets[is_empty])):
            cause = f"has a target at {place_text(empty[0])} that no box reaches"
            return Solution.refusal(cause, empty)
        return None

    def _search(self, distances: Any, count: int) -> tuple[Any, Any]:
        """Return the board as the search takes it, and a table for so many nodes."""
        keys = np.random.default_rng(0).integers(1, 2**62, (2, len(self._is_wall)))
        count = count * 8 // max(8, len(self._boxes))
        nodes = np.empty((count, BOXES + len(self._boxes)), np.int32)
        nodes[0, :BOXES], nodes[0, BOXES:] = 0, self._boxes
        nodes[0, PLAYER] = self._starts[0]
        return (self._is_wall, self._is_target, distances, keys, self._width), nodes

    def solve(self, hasty: bool) -> Solution:
        """Find a solution, though seldom the shortest, or show that there is none."""
        board, nodes = self._search(self._pushes, _HASTY_NODES if hasty else _NODES)
        node, _ = box_search.search(board, nodes, _SOLVER, np.inf, 0)
        if node < 0:
            loose = tuple(map(self._cell, self._boxes[~self._is_target[self._boxes]]))
            gave_up = node != NO_WAY
            cause = "was not solved, though a way may exist" if gave_up else "has no solution"
            return Solution((self._cell(self._starts[0]),), loose, cause, 0, gave_up=gave_up)
        path = tuple(map(self._cell, self._path_to(node, nodes)))
        keys = (_KEYS[y - row, x - column] for (row, column), (y, x) in pairwise(path))
        return Solution(path, keys=tuple(keys))

    def workings(self) -> Workings | None:
        """Describe the solution, if a brief search finds one."""
        if self.refusal():
            return None
        board, nodes = self._search(self._pushes, _BRIEF_NODES)
        last = node = box_search.search(board, nodes, _SOLVER, np.inf, 0)[0]
        if node < 0:
            return None
        lines = 0
        is_idle = np.ones(len(self._boxes), bool)
        while node:
            own, parent = nodes[node], nodes[nodes[node, PARENT]]
            lines += own[PUSH] != parent[PUSH] or own[PLAYER] != parent[PLAYER] + parent[PUSH]
            is_idle &= own[BOXES:] == parent[BOXES:]
            node = own[PARENT]
        return Workings(len(is_idle), int(nodes[last, STEPS]), int(lines), int(is_idle.sum()))

    def _path_to(self, node: int, nodes: Any) -> list[int]:
        """Return each cell that the player stands in, from the start to a node."""
        backwards = []
        while node:
            parent = nodes[nodes[node, PARENT]]
            is_blocked = self._is_wall.copy()
            is_blocked[parent[BOXES:]] = True
            steps = self._steps_from(int(parent[PLAYER]), is_blocked)
            backwards.append(int(nodes[node, PLAYER]))
            cell = backwards[-1] - int(nodes[node, PUSH])
            while steps[cell]:
                backwards.append(cell)
                beside = cell + np.array([-self._width, -1, 1, self._width])
                cell = int(beside[steps[beside] == steps[cell] - 1][0])
            node = nodes[node, PARENT]
        return [int(self._starts[0]), *reversed(backwards)]

    def _as_a_person_sees_it(self) -> tuple[Any, Any, float]:
        """Return the reference player's board, a table for its nodes, and its usual patience.

        It sees which cells a box can never leave. Beyond that, it judges a push by how near the
        boxes look to the targets, as the crow flies, and takes back those that lead nowhere.
        """
        rows, columns = np.divmod(np.arange(len(self._is_wall)), self._width)
        looks = sum(abs(axis - axis[self._targets, None]) for axis in (rows, columns))
        is_usable = (self._pushes < FAR).any(axis=0)
        looks = np.where(is_usable, looks + _OFF_TARGET * (looks > 0), FAR).astype(np.int32)
        patience = _PATIENCE * np.count_nonzero(is_usable & self._is_inside)
        return *self._search(looks, _HASTY_NODES), float(patience)

    def losses(self, games: int, rng: np.random.Generator, skill: float = 1) -> list[Cell]:
        """Play the reference player's games, and return its start for each that it gives up."""
        board, nodes, usual = self._as_a_person_sees_it()
        patience = skill * usual * rng.lognormal(0, _SPREAD_OF_PATIENCE, games)
        lost = sum(
            box_search.search(board, nodes, _PERSON, own, int(seed))[0] < 0
            for own, seed in zip(patience, rng.integers(2**31, size=games), strict=True)
        )
        return [self._cell(self._starts[0])] * lost

    def likely_difficulty(self, rng: np.random.Generator) -> float:
        """Foretell the share of losses from the effort of a few games that never give up."""
        board, nodes, usual = self._as_a_person_sees_it()
        patience = NormalDist(math.log(usual), _SPREAD_OF_PATIENCE)
        seeds = rng.integers(2**31, size=_FORETELLING_GAMES).tolist()
        games = [box_search.search(board, nodes, _PERSON, np.inf, seed) for seed in seeds]
        return fmean(1 if node < 0 else patience.cdf(math.log(effort)) for node, effort in games)

    def efforts(self, rng: np.random.Generator) -> dict[str, float]:
        """Return the logarithms of the work that it takes several kinds of player to solve it."""
        board, nodes, usual = self._as_a_person_sees_it()
        keen_board = self._search(self._pushes, _HASTY_NODES)[0]
        efforts = {"patience": math.log(usual)}
        for name, its_board, weights in (
            ("person", board, _PERSON),
            ("keen person", keen_board, _PERSON),
            ("solver", keen_board, _SOLVER),
        ):
            seeds = rng.integers(2**31, size=_FORETELLING_GAMES).tolist()
            games = [box_search.search(its_board, nodes, weights, np.inf, seed) for seed in seeds]
            efforts[f"{name}'s effort"] = fmean(math.log1p(effort) for _, effort in games)
        if workings := self.workings():
            efforts["lines"] = math.log1p(workings.lines)
            efforts["lines a box"] = math.log1p(workings.lines / workings.boxes)
        return efforts
