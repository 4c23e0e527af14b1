"""The edits that might mend a level, or make it harder or easier."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from levelsmith.core.levels.difficulty import Place
from levelsmith.judging.results import Solution
from levelsmith.maps.map import Cell, Map
from levelsmith.tiles.data.habits import HAZARDS, distances_from
from levelsmith.tiles.data.objects import BARRIERS
from levelsmith.tiles.data.prefabs.boxes import cells_covered
from levelsmith.tiles.editing.fixing.edits import Canvas, Edit
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.players.cells import Mask, cells_in, shifted
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.rules import rules_of
from levelsmith.tiles.generation.drafts import around

_NEAR = 3  # cells from where the player can get to, in which an edit may help
_MOST_CELLS = 30  # at which single edits are tried
_LONGEST_LADDER = 12  # cells
_PLACES_FOR_A_THING = 4
_SAFE_CELLS = 3  # round the start
_A_STEP = 0.001  # the cost of a step through an open cell, where a wall costs 1


class Options:
    """The edits for one state of a level. The `canvas` holds the level as it came."""

    def __init__(self, canvas: Canvas, level: Map, locked: Mask, rng: np.random.Generator) -> None:
        self._canvas = canvas
        self._level = level
        self._locked = locked
        self._rng = rng
        self._catalogue = canvas.generator.catalogue
        self.course = Course.of(level, canvas.generator.game.description)
        self._judge = rules_of(self.course.description)
        self._has_gravity = self.course.description.view == "side"

    def mending(self, solution: Solution) -> Iterator[Edit]:
        """Yield edits for a level that is not finished."""
        course = self.course
        starts = cells_in(course.where(Role.SPAWN))
        if course.description.movement and course.fault_of_ends():
            yield from self._for_the_ends(starts)
            return
        start = next(iter([*starts, *solution.path]), None)
        reach = around(solution.path or [start or (0, 0)], course.roles.shape, 0)
        if start and self._judge.knows_reach:
            reach |= self._judge.reach(course, start)
        elif not solution.path:
            reach |= ~course.walls
        sought = course.where(Role.GOAL | Role.NEEDED) & ~reach
        for opening in course.openings if course.description.movement else ():
            sought |= opening & ~(opening & reach).any()
        if not sought.any() and solution.missed:
            sought = around(
                np.clip(solution.missed, 0, np.subtract(reach.shape, 1)).tolist(), reach.shape, 0
            )
        yield from self._tunnels(reach, sought)
        yield from self._removals(
            HAZARDS | BARRIERS | Role.SOLID, around(reach, reach.shape, _NEAR)
        )
        if course.where(Role.LOCK).any():
            yield from self._additions(Role.KEY, reach)
        yield from self._single_cells(reach, sought, solution.missed or solution.path[-1:])

    def _for_the_ends(self, starts: Sequence[Cell]) -> Iterator[Edit]:
        """Yield edits for a level that has several starts, no start, or no goal."""
        course = self.course
        if len(starts) > 1:
            yield from self._removals(Role.SPAWN, ~self._locked)
            return
        others = starts or cells_in(course.where(Role.GOAL | Role.NEEDED))[:1]
        allowed = ~course.walls
        if starts and self._judge.knows_reach:
            allowed &= self._judge.reach(course, starts[0])
        distances = distances_from(others, allowed.shape) if others else np.zeros(allowed.shape)
        lacking = Role.GOAL | Role.NEEDED if starts else Role.SPAWN
        yield from self._additions(lacking, allowed, -distances)

    def _tunnels(self, reach: Mask, sought: Mask) -> Iterator[Edit]:
        """Yield the fewest walls between the player and what it seeks, one and two cells high."""
        course = self.course
        floor = self._canvas.kind_for(Role.EMPTY)
        if floor is None or not sought.any():
            return
        blocks = course.walls | course.where(Role.PIT | Role.DEADLY)
        costs = np.where(blocks, np.where(self._locked, blocks.size, 1), _A_STEP)
        cells = tuple(cell for cell in _cheapest_way(costs, reach, sought) if blocks[cell])
        if cells:
            yield Edit(cells, floor)
            above = [(y - 1, x) for y, x in cells if y and course.walls[y - 1, x]]
            if self._has_gravity and set(above) - set(cells):
                yield Edit(tuple(sorted({*cells, *above})), floor)

    def _single_cells(self, reach: Mask, sought: Mask, stuck: Sequence[Cell]) -> Iterator[Edit]:
        """Yield small edits at the edge of the player's reach, the nearest to its goal first."""
        course = self.course
        canvas = self._canvas
        shape = reach.shape
        is_near = around(reach, shape, _NEAR if self._has_gravity else 1) & ~self._locked
        is_near &= ~course.where(Role.SPAWN | Role.GOAL | Role.NEEDED | Role.KEY | Role.REWARD)
        distances = self._rng.random(shape)
        for places in filter(None, (cells_in(sought), stuck)):
            distances += distances_from(places, shape) * (2 if places is stuck else 1)
        is_surface = course.walls & around(~course.walls, shape, 1)
        floor = canvas.kind_for(Role.EMPTY)
        blocks = is_surface | course.where(Role.PIT | Role.DEADLY)
        for cell in _nearest(is_near & blocks, distances) if floor is not None else ():
            yield Edit((cell,), floor)
        if not self._has_gravity:
            return
        wall = canvas.kind_for(Role.SOLID)
        ladder = canvas.kind_for(Role.LADDER)
        cells = _nearest(is_near & ~course.walls, distances)
        for cell, width in product(cells, (1, 2)) if wall is not None else ():
            if cell[1] + width <= shape[1]:
                yield Edit(tuple((cell[0], cell[1] + step) for step in range(width)), wall)
        for row, column in cells if ladder is not None else ():
            drop = int(np.argmax([*course.walls[row:, column], True]))
            if drop <= _LONGEST_LADDER:
                yield Edit(tuple((row + step, column) for step in range(drop)), ladder)

    def hardening(self, route: Sequence[Cell]) -> Iterator[Edit]:
        """Yield edits that put hazards on the route, or take its floor away."""
        course = self.course
        shape = course.roles.shape
        route = route or cells_in(~course.walls)  # where a judge tells of none
        distances = distances_from(route, shape)
        allowed = (distances <= 1) & ~around(route[:1], shape, _SAFE_CELLS) & ~self._locked
        allowed &= ~around(course.where(Role.GOAL | Role.SPAWN), shape, 1)
        yield from self._additions(HAZARDS, allowed & ~course.walls, 3.0 * distances)
        deadly = self._canvas.kind_for(Role.DEADLY)
        on_ground = shifted(course.walls, 1, 0) | (not self._has_gravity)
        for cell in self._some(allowed & ~course.walls & on_ground) if deadly is not None else ():
            yield Edit((cell,), deadly)
        floor = self._canvas.kind_for(Role.EMPTY)
        if not self._has_gravity or floor is None:
            return
        bears = course.where(Role.SOLID | Role.PLATFORM)
        for row, column in self._some(allowed & bears & shifted(distances == 0, -1, 0)):
            depth = int(np.argmin([*bears[row:, column], False]))
            yield Edit(tuple((row + step, column) for step in range(depth)), floor)

    def easing(self, losses: Sequence[Place]) -> Iterator[Edit]:
        """Yield edits that take hazards away, or add floor, where games are lost."""
        course = self.course
        shape = course.roles.shape
        places = np.clip(losses or [(0, 0)], 0, np.subtract(shape, 1)).astype(int)
        drawn = places[self._rng.integers(len(places), size=2 * _PLACES_FOR_A_THING)]
        is_near = around(drawn.tolist(), shape, _NEAR) & ~self._locked
        yield from self._removals(HAZARDS, around(is_near, shape, _NEAR))
        wall = self._canvas.kind_for(Role.SOLID)
        if not self._has_gravity or wall is None:
            return
        is_beside_floor = shifted(course.walls, 0, -1) | shifted(course.walls, 0, 1)
        is_a_ledge = is_beside_floor & ~shifted(is_beside_floor, -1, 0) & ~course.walls
        for cell in self._some(is_a_ledge & around(is_near, shape, 0).any(axis=0) & ~self._locked):
            yield Edit((cell,), wall)

    def _some(self, cells: Mask) -> list[Cell]:
        return _nearest(cells, self._rng.random(cells.shape))[: 2 * _PLACES_FOR_A_THING]

    def _removals(self, role: Role, where: Mask) -> Iterator[Edit]:
        """Yield the removal of each loose thing that has a role and lies in some cells."""
        canvas = self._canvas
        game = canvas.generator.game
        size = game.art.shape[1]
        is_left = self.course.where(role) & where & ~self.course.walls
        for map_object in canvas.level.objects:
            meaning = map_object.meaning
            is_loose = (
                game.has_meaning(meaning) and meaning not in canvas.generator.terrain.overlays
            )
            if is_loose and game.role_of(meaning) & role:
                cells = cells_covered(map_object, size, where.shape)
                is_left[tuple(np.transpose(cells))] = False
                if any(where[cell] for cell in cells):
                    yield Edit(tuple(cells), removed=map_object)
        floor = canvas.kind_for(Role.EMPTY)
        for cell in cells_in(is_left) if floor is not None else ():
            yield Edit((cell,), floor)

    def _additions(
        self, role: Role, allowed: Mask, costs: np.ndarray | float = 0
    ) -> Iterator[Edit]:
        """Yield new things of a role, where the network would put them."""
        canvas = self._canvas
        catalogue = self._catalogue
        kinds = [kind for kind in catalogue.counts if catalogue.role_of(kind) & role]
        own = [kind for kind in kinds if catalogue.counts[kind][canvas.exemplar]]
        is_plain = self.course.roles & ~int(Role.EMPTY | Role.INTERESTING | Role.WATER) == 0
        free = (is_plain | canvas.generator.terrain.is_wall[canvas.kinds]) & ~self._locked
        empty = canvas.generator.furnishing(canvas.exemplar, canvas.kinds, free)
        for kind, _ in product(own or kinds, range(_PLACES_FOR_A_THING)):
            furnishing = empty.copy()
            furnishing.place(kind, 1, self._rng, allowed, costs)
            for placement in furnishing.placed:
                yield Edit(placement.cells, added=placement)


def _nearest(cells: Mask, distances: np.ndarray) -> list[Cell]:
    return sorted(cells_in(cells), key=lambda cell: distances[cell])[:_MOST_CELLS]


def _cheapest_way(costs: np.ndarray, starts: Mask, ends: Mask) -> list[Cell]:
    """Return the cells of the way from any start to any end whose costs add up to least."""
    numbers = np.arange(costs.size).reshape(costs.shape)
    firsts = np.append(numbers[:-1], numbers[:, :-1])
    seconds = np.append(numbers[1:], numbers[:, 1:])
    sources, targets = np.append(firsts, seconds), np.append(seconds, firsts)
    graph = sparse.csr_array((costs.flat[targets], (sources, targets)), (costs.size, costs.size))
    totals, before, _ = dijkstra(
        graph, indices=numbers[starts], min_only=True, return_predecessors=True
    )
    way = [int(numbers[ends][totals[numbers[ends]].argmin()])]
    while before[way[-1]] >= 0:
        way.append(int(before[way[-1]]))
    return [divmod(number, costs.shape[1]) for number in reversed(way)]
