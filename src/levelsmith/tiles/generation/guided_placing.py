"""The placing of a draft's objects, guided by where the judge's player can get to."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from levelsmith.core.base.cancellation import stop_if_cancelled
from levelsmith.core.levels.faults import Fault
from levelsmith.judging.results import Solution
from levelsmith.tiles.data.habits import HAZARDS, span_of
from levelsmith.tiles.data.objects import BARRIERS
from levelsmith.tiles.data.placements import Placement
from levelsmith.tiles.game.description import Description, Role
from levelsmith.tiles.game.players.cells import Cell, Mask
from levelsmith.tiles.game.players.controller import longest_jump
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.players.key_search import FAR, distances_to
from levelsmith.tiles.game.rules import rules_of
from levelsmith.tiles.generation.drafts import ANY, Draft, Stage, around, terrain_fault
from levelsmith.tiles.generation.object_plan import SOUGHT, ObjectPlan
from levelsmith.tiles.generation.order import TerrainOrder
from levelsmith.tiles.generation.stepping_stones import stones_between
from levelsmith.tiles.model.composing import compose
from levelsmith.tiles.model.furnishing import Furnishing

Route = tuple[Cell, ...]

_STARTS = 2  # places that are tried for the player's start
_FURNISHINGS = 4  # arrangements of the objects that are tried for each start
_BLIND_FURNISHINGS = 16  # the same, for a judge that cannot say what it reaches
_GAIN_OF_A_FAR_GOAL = 10.0
_OF_ITS_SPAN = 0.75  # the least part of an exemplar's span from start to goal
_FAR_ENOUGH = 0.85, 0.65  # of the longest walk from the start, for a goal; tried in turn
_DISTANCE_NOISE = 6  # cells; it varies which unreached floor counts as the nearest
_MANY_JUMPS = 20
_TOO_SHORT = "its route is too short"
_OUT_OF_REACH = "much of it is out of reach"


class GuidedPlacing:
    """The start is placed first, then the goal where the player can get to, and then the rest."""

    def __init__(
        self,
        order: TerrainOrder,
        draft: Draft,
        rng: np.random.Generator,
        hazard_factor: float = 1,
        starts: int = 0,
    ) -> None:
        self._order = order
        self._is_guided = order.is_guided(starts)
        self._exemplar = draft.plan.exemplar
        self._draft = draft
        self._kinds = draft.kinds
        self._rng = rng
        self._terrain = order.generator.terrain
        self._habits = order.generator.habits
        self._judge = rules_of(_with_all_openings(order.game))
        self._plan = ObjectPlan(order, draft.plan, draft.kinds, rng, hazard_factor)

    @cached_property
    def _least_span(self) -> float:
        """The share of a side that the route must cross, which the exemplar's ends may raise."""
        catalogue = self._order.generator.catalogue
        own = catalogue.by_exemplar[self._exemplar]
        starts, goals = (catalogue.having(own, role) for role in (Role.SPAWN, Role.GOAL))
        if self._order.is_drawn:
            return 0
        if len(starts) != 1 or len(goals) != 1 or not self._terrain.peeled.is_peeled:
            return self._habits.span
        shape = self._terrain.exemplars[self._exemplar].kinds.shape
        return max(
            self._habits.span, _OF_ITS_SPAN * span_of([starts[0].foot, goals[0].foot], shape)
        )

    def run(self) -> list[Placement] | Fault:
        """Return the level's objects, or why it can have none."""
        order = self._order
        free = order.free_in(self._kinds.shape)
        bare = order.generator.furnishing(self._exemplar, self._kinds, free, order.kept_objects)
        for thing in self._draft.plan.fixtures:
            bare.lay(thing)
        scenery = order.generator.scenery(self._draft.plan)
        built = scenery.build(bare, self._rng, may_block=order.solids is None)
        if built < order.settings.least_scenery and not (order.is_unusual or order.request.like):
            return Fault("it has no room for its scenery", nearness=built)
        furnished = self._furnished(bare)
        if isinstance(furnished, Fault):
            return furnished
        whole = order.generator.furnishing(self._exemplar, self._kinds, free, furnished)
        scenery.trim(whole, self._rng)
        return whole.placed

    def _furnished(self, bare: Furnishing) -> list[Placement] | Fault:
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
            costs = self._plan.costs_of_invariants(kind, furnishing)
            furnishing.place(kind, 1, self._rng, inside, costs)  # unless a prefab has brought it
            if not furnishing.counts[kind]:
                return Fault("it has no place for its start")
        if not self._is_guided or "solve" not in judge.can:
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
        if cover < self._habits.cover and not self._order.is_drawn:
            stage = Stage.UNUSED_FLOOR if route else Stage.UNFINISHED
            return replace(self._unreached_floor_fault(reach, course), stage=stage, nearness=cover)

        if start and not route and not judge.tours_goals:
            for kind in goals:
                if fault := self._place_goal(kind, furnishing, start, reach, course):
                    return fault
            if goals and self._plan.kinds_of(BARRIERS | HAZARDS | Role.REWARD):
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
                if not furnishing.counts[kind] and not self._order.is_drawn:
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
        allowed = reach & (spans >= self._least_span)
        for deprivation in self._order.needs:
            assert course.level
            beyond = reach & ~deprivation.reach(course.level, start)
            if beyond.any():
                allowed = beyond & allowed if (beyond & allowed).any() else beyond
        steps = np.where(allowed, steps, 0)
        costs = -_GAIN_OF_A_FAR_GOAL * steps / max(1, steps.max())
        costs = costs + self._plan.costs_of_invariants(kind, furnishing)
        for share in _FAR_ENOUGH:
            is_far = allowed & (steps >= share * steps.max())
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
        if not route or self._order.is_drawn:
            return False
        return span_of(route, self._kinds.shape) < self._least_span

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

    def _is_many_jumps_long(self, course: Course) -> bool:
        """Tell whether a level has too many gaps for chance to close them all."""
        if not self._judge.jumps or self._terrain.is_linear:
            return False
        return bool(self._kinds.shape[1] > _MANY_JUMPS * longest_jump(course.movement)[1])

    def _unreached_floor_fault(self, reach: Mask, course: Course) -> Fault:
        """Ask for other terrain round a floor that is just out of reach."""
        unused, _ = self._judge.unused_floor(course, reach)
        if not unused.any() or not reach.any():
            return Fault(_OUT_OF_REACH)
        shape = reach.shape
        rng = self._rng
        floor = self._judge.floor(course)
        if self._is_many_jumps_long(course) and floor is not None and (floor & reach).any():
            jump = longest_jump(course.movement)
            allowed = stones_between(floor & reach, unused, jump, self._terrain, rng)
            return terrain_fault(_OUT_OF_REACH, around(allowed != ANY, shape, 1), allowed)
        distances = distances_to(reach, np.ones_like(reach), False)[unused]
        noise = _DISTANCE_NOISE * rng.random(len(distances))
        nearest = np.argwhere(unused)[np.argmin(distances + noise)]
        hole = around([tuple(nearest)], shape, int(rng.integers(3, 6)))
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
            feet = {placement.foot for placement in new_objects if not placement.is_scenery}
            reason, places = self._flaw_of(solution, feet)
            if not reason:
                return placed
            if is_blind or not places:
                continue
            near = around(places, shape, 2)
            avoided |= near
            if not any(near[foot] for foot in feet):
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
