"""The placing of a draft's objects, guided by where the judge's player can get to."""

from dataclasses import replace

import numpy as np

from levelsmith.core.base.cancellation import stop_if_cancelled
from levelsmith.core.levels.faults import Fault
from levelsmith.judging.results import Solution
from levelsmith.tiles.data.habits import span_of
from levelsmith.tiles.data.objects import BARRIERS, Placement
from levelsmith.tiles.game.description import Description, Role
from levelsmith.tiles.game.players.cells import Cell, Mask
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.players.key_search import FAR, distances_to
from levelsmith.tiles.game.rules import rules_of
from levelsmith.tiles.generation.drafts import ANY, Draft, Stage, around, terrain_fault
from levelsmith.tiles.generation.object_plan import SOUGHT, ObjectPlan
from levelsmith.tiles.generation.order import TerrainOrder
from levelsmith.tiles.model.composing import compose
from levelsmith.tiles.model.filling import bits_of
from levelsmith.tiles.model.furnishing import Furnishing

Route = tuple[Cell, ...]

_STARTS = 2  # places that are tried for the player's start
_FURNISHINGS = 4  # arrangements of the objects that are tried for each start
_BLIND_FURNISHINGS = 16  # the same, for a judge that cannot say what it reaches
_GAIN_OF_A_FAR_GOAL = 10.0
_FAR_ENOUGH = 0.7  # of the longest walk from the start, for a goal
_LONGEST_LADDER = 10  # cells
_PLACES_FOR_A_LADDER = 40  # floor cells beside which one is tried
_CHANCE_OF_A_LADDER = 0.7
_DISTANCE_NOISE = 6  # cells; it varies which unreached floor counts as the nearest
_TOO_SHORT = "its route is too short"
_OUT_OF_REACH = "much of it is out of reach"


class GuidedPlacing:
    """The start is placed first, then the goal where the player can get to, and then the rest."""

    def __init__(
        self, order: TerrainOrder, draft: Draft, rng: np.random.Generator, hazard_factor: float = 1
    ) -> None:
        self._order = order
        self._exemplar = draft.plan.exemplar
        self._kinds = draft.kinds
        self._rng = rng
        self._terrain = order.generator.terrain
        self._habits = order.generator.habits
        self._judge = rules_of(_with_all_openings(order.game))
        self._plan = ObjectPlan(order, self._exemplar, draft.kinds, rng, hazard_factor)

    def run(self) -> list[Placement] | Fault:
        """Return the level's objects, or why it can have none."""
        order = self._order
        free = order.free_in(self._kinds.shape)
        catalogue = order.generator.catalogue
        bare = Furnishing(catalogue, self._exemplar, self._kinds, free, order.kept_objects)
        if "solve" not in self._judge.can:
            return self._plan.furnish(bare, None, self._plan.inside, (), np.zeros_like(free))
        faults = []
        attempts = _STARTS if self._plan.kinds_of(Role.SPAWN) else 1
        for _ in range(attempts):
            placed = self._from_a_start(bare.copy())
            if not isinstance(placed, Fault):
                return placed
            faults.append(placed)
        return max(faults, key=lambda fault: (fault.stage, fault.nearness))

    def _from_a_start(self, furnishing: Furnishing) -> list[Placement] | Fault:
        """Place the start anew and then all other objects. Return them, or the fault."""
        judge = self._judge
        inside = self._plan.inside
        for kind in self._plan.kinds_of(Role.SPAWN):
            furnishing.place(kind, 1, self._rng, inside)
            if not furnishing.counts[kind]:
                return Fault("it has no place for its start")
        if not self._order.is_screened:
            return self._furnish_unscreened(furnishing)
        if not judge.knows_reach:  # it can only judge a level that has all of its objects
            return self._furnish_and_play(furnishing, None, inside, ())

        course = self._course(furnishing)
        goals = self._plan.kinds_of(Role.GOAL)
        starts = [placement.foot for placement in furnishing.having(Role.SPAWN)]
        route: Route = ()
        if not (goals or self._plan.kinds_of(Role.NEEDED)) or course.movement.openings:
            solution = judge.run(course, hasty=True)
            if fault := self._fault_of_route(solution, course):
                return fault
            route = solution.path
            starts = list(route[:1])
        start = starts[0] if starts else judge.unmarked_start(course)

        has_nothing_to_seek = self._terrain.is_linear and not self._plan.kinds_of(SOUGHT | Role.KEY)
        reach = inside if has_nothing_to_seek or not start else judge.reach(course, start)
        _, cover = judge.unused_floor(course, reach)
        if cover < self._habits.cover and not self._order.sketch:
            stage = Stage.UNUSED_FLOOR if route else Stage.UNFINISHED
            return replace(self._unreached_floor_fault(reach, course), stage=stage, nearness=cover)

        if start and not route and not judge.tours_goals:
            for kind in goals:
                if fault := self._place_goal(kind, furnishing, start, reach, course):
                    return fault
                if self._plan.kinds_of(BARRIERS):
                    route = self._play(furnishing).path
        return self._furnish_and_play(furnishing, start, reach, route)

    def _furnish_unscreened(self, furnishing: Furnishing) -> list[Placement] | Fault:
        """Place the other objects for a game that our player does not understand.

        The goal goes where that player gets to, if that is far enough, and else in any open space.
        """
        judge = self._judge
        course = self._course(furnishing)
        starts = [placement.foot for placement in furnishing.having(Role.SPAWN)]
        start = starts[0] if starts else judge.unmarked_start(course)
        space = course.flood(around([start], self._kinds.shape, 0)) if start else self._plan.inside
        if start and not judge.tours_goals:
            for kind in self._plan.kinds_of(Role.GOAL):
                if self._place_goal(kind, furnishing, start, judge.reach(course, start), course):
                    self._place_goal(kind, furnishing, start, space, course)
                if not furnishing.counts[kind]:
                    return Fault("it has no place for its goal", stage=Stage.SHORT_ROUTE)
        return self._plan.furnish(furnishing, start, space, (), np.zeros_like(space))

    def _place_goal(
        self, kind: str, furnishing: Furnishing, start: Cell, reach: Mask, course: Course
    ) -> Fault | None:
        """Place the goal in reach, and as far from the start as the game's own goals are."""
        shape = self._kinds.shape
        offsets = np.abs(np.indices(shape).T - start) / np.maximum(1, np.subtract(shape, 1))
        spans = offsets.max(axis=2).T
        steps = distances_to(around([start], shape, 0), ~course.walls, False)
        steps = np.where(reach & (steps < FAR), steps, 0)
        is_far = reach & (spans >= self._habits.span) & (steps >= _FAR_ENOUGH * steps.max())
        costs = -_GAIN_OF_A_FAR_GOAL * steps / max(1, steps.max())
        furnishing.place(kind, self._plan.wanted[kind], self._rng, is_far, costs)
        if furnishing.counts[kind]:
            return None
        return replace(
            self._unreached_floor_fault(reach, course),
            reason="it has no place for its goal",
            stage=Stage.SHORT_ROUTE,
            nearness=spans[reach].max(initial=0),
        )

    def _course(self, furnishing: Furnishing) -> Course:
        """Return the level so far, in its plainest art."""
        stop_if_cancelled()
        artist = self._order.generator.artist
        placed = furnishing.placed
        tiles = artist.commonest_tiles(artist.classes_of(self._kinds, placed))
        exemplar = self._terrain.exemplars[self._exemplar]
        level = compose(self._terrain, exemplar, self._kinds, tiles, placed, self._order.given)
        return Course.of(level, self._judge.description)

    def _play(self, furnishing: Furnishing) -> Solution:
        return self._judge.run(self._course(furnishing), hasty=True)

    def _is_too_short(self, route: Route) -> bool:
        if not route or self._order.sketch:
            return False
        return span_of(route, self._kinds.shape) < self._habits.span

    def _fault_of_route(self, solution: Solution, course: Course) -> Fault | None:
        """Return the fault of a route that is unfinished or too short, or None."""
        shape = self._kinds.shape
        rng = self._rng
        if solution.finished:
            if not self._is_too_short(solution.path):
                return None
            return Fault(
                _TOO_SHORT, stage=Stage.SHORT_ROUTE, nearness=span_of(solution.path, shape)
            )
        if not solution.missed:
            return Fault(solution.reason)
        has_gravity = self._judge.description.view == "side"
        may_need_a_climb = has_gravity and not self._terrain.is_linear
        if solution.path and may_need_a_climb and rng.random() < 0.5:
            reach = self._judge.reach(course, solution.path[0])
            fault = self._unreached_floor_fault(reach, course)
        else:
            index = 0 if has_gravity else rng.integers(len(solution.missed))
            radius = int(rng.integers(3, 9))
            fault = terrain_fault("", around([solution.missed[index]], shape, radius))
        return replace(fault, reason=solution.reason, nearness=solution.progress)

    def _unreached_floor_fault(self, reach: Mask, course: Course) -> Fault:
        """Ask for a ladder to a floor that is out of reach, or else for other terrain there."""
        unused, _ = self._judge.unused_floor(course, reach)
        if not unused.any() or not reach.any():
            return Fault(_OUT_OF_REACH)
        shape = reach.shape
        rng = self._rng
        distances = distances_to(reach, np.ones_like(reach), False)[unused]
        noise = _DISTANCE_NOISE * rng.random(len(distances))
        nearest = np.argwhere(unused)[np.argsort(distances + noise)]
        ladders = np.flatnonzero(self._terrain.roles & int(Role.LADDER))
        if len(ladders) and rng.random() < _CHANCE_OF_A_LADDER:
            for row, column in nearest[:_PLACES_FOR_A_LADDER].tolist():
                rungs = _ladder_beside((row, column), reach, course)
                if rungs is not None:
                    allowed = np.where(rungs, bits_of(ladders), ANY)
                    return terrain_fault(_OUT_OF_REACH, around(rungs, shape, 1), allowed)
        hole = around([tuple(nearest[0])], shape, int(rng.integers(3, 6)))
        return terrain_fault(_OUT_OF_REACH, hole)

    def _furnish_and_play(
        self, base: Furnishing, start: Cell | None, reach: Mask, route: Route
    ) -> list[Placement] | Fault:
        """Try arrangements of the remaining objects until one plays with no flaw.

        Where an object is in the way or out of reach, the next try places none.
        """
        shape = reach.shape
        avoided = np.zeros_like(reach)
        is_blind = not self._judge.knows_reach
        for _ in range(_BLIND_FURNISHINGS if is_blind else _FURNISHINGS):
            furnishing = base.copy()
            placed = self._plan.furnish(furnishing, start, reach, route, avoided)
            if isinstance(placed, Fault):
                return placed
            solution = self._play(furnishing)
            new_objects = placed[len(self._order.kept_objects) :]
            feet = {placement.foot for placement in new_objects}
            reason, places = self._flaw_of(solution, feet)
            if not reason:
                return placed
            if is_blind or not places:
                continue
            near = around(places, shape, 2)
            avoided |= near
            if solution.finished and not any(near[foot] for foot in feet):
                break  # no object is near the flaw, so the terrain is to blame
        if is_blind or not places:
            return Fault(reason)
        hole = around(places, shape, 3)
        return terrain_fault(reason, hole, stage=Stage.FLAWED, nearness=1 / (1 + len(places)))

    def _flaw_of(self, solution: Solution, feet: set[Cell]) -> tuple[str, tuple[Cell, ...]]:
        """Return what is wrong with a furnished level, and where. With no flaw, both are empty.

        `feet` are the cells in which the new objects stand.
        """
        if not solution.finished:
            return solution.reason, solution.missed[:1] or solution.path[-1:]
        if self._is_too_short(solution.path):
            return _TOO_SHORT, solution.path[-1:]
        if solution.traps:
            return "it has a trap", solution.traps
        if pickups := tuple(cell for cell in solution.out_of_reach if cell in feet):
            return "a pickup is out of reach", pickups
        return "", ()


def _with_all_openings(description: Description) -> Description:
    """Return the description, changed so that a room must join all of its openings.

    The game's own rooms may join only some, but a new one is held to more.
    """
    movement = description.movement
    if not movement or not movement.openings:
        return description
    joined = movement.model_copy(update={"openings": "all"})
    return description.model_copy(update={"movement": joined})


def _ladder_beside(floor: Cell, reach: Mask, course: Course) -> Mask | None:
    """Return the cells of a ladder from beside a floor down to a place that is in reach."""
    row, column = floor
    for side in column - 1, column + 1:
        if not 0 < side < reach.shape[1] - 1:
            continue
        drop = int(np.argmax(course.walls[row + 1 :, side]))
        if 1 < drop <= _LONGEST_LADDER and reach[row + drop, side]:
            rungs = np.zeros_like(reach)
            rungs[row + 1 : row + drop + 1, side] = True
            return rungs
    return None
