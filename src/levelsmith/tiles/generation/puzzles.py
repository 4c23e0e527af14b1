"""Box-pushing puzzles by search, since boxes that are merely scattered seldom make a good one.

The network draws a room. Boxes, targets and inner walls are then moved one at a time, and a move is
kept if the puzzle comes nearer to the asked difficulty, and to the game's own solutions.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from levelsmith.core.base.cancellation import stop_if_cancelled
from levelsmith.core.base.errors import InputError
from levelsmith.core.levels.difficulty import log_odds
from levelsmith.core.levels.faults import Fault
from levelsmith.judging.constraint import Constraint
from levelsmith.maps.map import Map
from levelsmith.search.proposer import Proposer
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Roles
from levelsmith.tiles.game.players.boxes import Puzzle, Workings
from levelsmith.tiles.game.players.cells import Mask
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.generation.order import TerrainOrder, TileOrder
from levelsmith.tiles.generation.proposer import TerrainProposer

_PLAYED = Role.SOLID | Role.BOX | Role.TARGET | Role.SPAWN
_ROOMS = 3  # that are drawn, of which the newest is furnished
_STEPS = 1200  # of a search in one room
_HEAT = 0.15  # of cost, by which a worse puzzle may still be taken up
_NEAR = 0.03  # in difficulty
_SMALLEST_ROOM = 12  # cells
_CELLS_A_BOX = 5  # at the least
_MOST_BOXES = 6  # beyond which a search is too slow
_STUDIED = 60  # of the game's levels
_LOW = 0.25  # the quantile of their solutions that a new one must reach
_MOST_WALL_EDITS = 4


class _Scored(NamedTuple):
    roles: Roles
    cost: float
    is_done: bool = False


class NoMereWalk(Constraint[Map]):
    """Every box must be moved, in a solution as long and as winding as the game's own."""

    def __init__(self, order: TileOrder) -> None:
        self._order = order

    @cached_property
    def own(self) -> list[Workings]:
        examples = self._order.examples
        courses = (
            Course.of(one, self._order.game) for one in examples[:: -(-len(examples) // _STUDIED)]
        )
        return [found for course in courses if (found := Puzzle(course).workings())]

    @cached_property
    def _least(self) -> np.ndarray:
        figures = [(one.steps, one.lines) for one in self.own] or [(1, 1)]
        return np.asarray(np.quantile(figures, _LOW, axis=0))

    def shortfall(self, found: Workings) -> float:
        """Return 0 for a puzzle that is no walk, and more the nearer that it is to one."""
        lacking = np.log(self._least / (found.steps, found.lines)).clip(min=0).sum()
        return float(lacking + found.idle_boxes / 2)

    def test(self, level: Map) -> Fault | None:
        found = Puzzle(Course.of(level, self._order.game)).workings()
        if found and self.shortfall(found):
            return Fault("it has an idle box, or a shorter or straighter solution than the game's")
        return None


class PuzzleProposer(Proposer[Map]):
    def __init__(self, order: TileOrder) -> None:
        if not isinstance(order, TerrainOrder) or order.is_drawn or order.quotas:
            raise InputError("puzzles need the default model, and no --keep or --count")
        self._order = order
        order.settings = order.settings.for_searched_drafts()
        self._rooms = TerrainProposer(order)
        self._standard = NoMereWalk(order)
        self.constraints = [self._standard]
        self._symbols = _symbols_of(order.tile_game)

    def propose(self, rng: np.random.Generator) -> list[Map]:
        room = max((self._room(rng) for _ in range(_ROOMS)), key=self._novelty_of)
        counts = [one.boxes for one in self._standard.own] or [2]
        boxes = min(int(rng.choice(counts)), _MOST_BOXES, int(room.sum()) // _CELLS_A_BOX)
        if room.sum() < _SMALLEST_ROOM:
            return []
        roles = self._searched(room, max(2, boxes), rng)
        return [self._level(roles)] if self._can_write(roles) else []

    def _can_write(self, roles: Roles) -> bool:
        """Tell whether the game has a symbol for each cell. It may never start on a target."""
        return self._symbols.keys() >= set(roles.flat)

    def _room(self, rng: np.random.Generator) -> Mask:
        (draft,) = self._rooms.propose(rng)
        return _closed_floor(~self._order.generator.terrain.is_wall[draft.kinds])

    def _novelty_of(self, room: Mask) -> float:
        """Return the share of a room's cells that differ from the likest room of the game's."""
        if room.sum() < _SMALLEST_ROOM:
            return 0
        floors = (one for one in self._own_floors if one.shape == room.shape)
        return min((np.sum(one ^ room) / np.sum(one | room) for one in floors), default=1)

    @cached_property
    def _own_floors(self) -> list[Mask]:
        terrain = self._order.generator.terrain
        return [_closed_floor(~terrain.is_wall[one.kinds]) for one in terrain.exemplars]

    def _searched(self, room: Mask, boxes: int, rng: np.random.Generator) -> Roles:
        """Anneal from boxes that all stand on their targets, which any one move may unsettle."""
        roles = np.where(room, 0, int(Role.SOLID))
        start, *others = rng.permutation(np.flatnonzero(room))[: boxes + 1]
        roles.flat[start], roles.flat[others] = Role.SPAWN, Role.BOX | Role.TARGET
        best = current = _Scored(roles, math.inf)
        for _ in range(_STEPS):
            stop_if_cancelled()
            bound = current.cost + _HEAT * rng.exponential()
            tried = self._scored(_changed(current.roles, room, rng), bound, rng)
            if tried.cost < bound:
                current = tried
            if self._can_write(current.roles):
                best = min(best, current, key=lambda one: one.cost)
                if current.is_done:
                    return current.roles
        return best.roles

    def _scored(self, roles: Roles, bound: float, rng: np.random.Generator) -> _Scored:
        """Return a puzzle's cost. The reference player is spared any that must pass `bound`."""
        puzzle = Puzzle(Course(roles, self._order.game))
        found = puzzle.workings()
        if not found:
            return _Scored(roles, math.inf)
        cost, asked = self._standard.shortfall(found), self._order.request.difficulty
        if asked is None or cost > bound:
            return _Scored(roles, cost, not cost)
        difficulty = puzzle.likely_difficulty(rng)
        is_done = not cost and abs(difficulty - asked) < _NEAR
        return _Scored(roles, cost + abs(log_odds(difficulty) - log_odds(asked)) / 2, is_done)

    def _level(self, roles: Roles) -> Map:
        """Return the puzzle with just the walls round its floor, if the game's levels are so."""
        terrain = self._order.generator.terrain
        walls = [terrain.is_wall[one.kinds] for one in terrain.exemplars]
        are_filled = all(one[[0, -1]].all() and one[:, [0, -1]].all() for one in walls)
        is_shown = ndimage.binary_dilation(roles != Role.SOLID, np.ones((3, 3))) | are_filled
        shown = np.where(is_shown, roles, 0)
        return Map.from_rows(["".join(map(self._symbols.__getitem__, row)) for row in shown])


def _symbols_of(game: Game) -> dict[int, str]:
    """Return the game's commonest symbol for each thing that a cell can hold."""
    counts = np.bincount(np.concatenate([grid.ravel() for grid in game.grids.values()]))
    roles = game.roles & int(_PLAYED)
    return {int(roles[index]): str(game.symbols[index]) for index in np.argsort(counts)}


def _closed_floor(floor: Mask) -> Mask:
    """Return the largest floor that walls close in or, with none, that lies within the edges."""
    inner = np.pad(floor[1:-1, 1:-1], 1)
    closed = floor & ~ndimage.binary_propagation(floor & ~inner, mask=floor)
    labels, _ = ndimage.label(closed if closed.sum() >= _SMALLEST_ROOM else inner)
    return np.asarray((labels == np.bincount(labels[labels > 0], minlength=1).argmax()) & inner)


def _changed(roles: Roles, room: Mask, rng: np.random.Generator) -> Roles:
    """Move a box, a target or the start, or else put up or take down one inner wall."""
    changed = roles.copy()
    thing = int(rng.choice([Role.BOX, Role.BOX, Role.TARGET, Role.TARGET, Role.SPAWN, Role.SOLID]))
    if thing == Role.SOLID:
        cell = rng.choice(np.flatnonzero(room & (roles & ~thing == 0)))
        changed.flat[cell] ^= thing
        is_whole = ndimage.label(changed != thing)[1] == 1
        return changed if is_whole and (changed[room] == thing).sum() <= _MOST_WALL_EDITS else roles
    in_the_way = Role.SOLID | (Role.TARGET if thing == Role.TARGET else Role.BOX | Role.SPAWN)
    changed.flat[rng.choice(np.flatnonzero(roles & thing))] ^= thing
    changed.flat[rng.choice(np.flatnonzero(roles & int(in_the_way) == 0))] |= thing
    return changed
