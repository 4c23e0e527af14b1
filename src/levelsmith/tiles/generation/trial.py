"""Furnishing terrain with the player's help, and playing it."""

import numpy as np

from levelsmith.tiles.data.habits import span_of
from levelsmith.tiles.data.things import BARRIERS, Thing
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Level, Numbers
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.players.key_search import FAR, distances_to
from levelsmith.tiles.game.players.outcome import Cell, Mask, Outcome
from levelsmith.tiles.game.players.platformer import first_floor
from levelsmith.tiles.game.players.reach import has_gravity, reach_of, unused_floor
from levelsmith.tiles.game.rules import play_course
from levelsmith.tiles.generation.faults import ANY, Fault, Stage, around
from levelsmith.tiles.generation.order import Order
from levelsmith.tiles.generation.stocking import SOUGHT, Stocking
from levelsmith.tiles.model.composing import compose
from levelsmith.tiles.model.filling import bits_of
from levelsmith.tiles.model.furnishing import Furnishing

_STARTS, _FURNISHINGS, _BLIND_FURNISHINGS = 2, 4, 16
_FAR = 10.0  # the gain of a goal that is as far from the start as can be
_LONGEST_LADDER = 10


class Trial:
    def __init__(
        self,
        order: Order,
        exemplar: int,
        kinds: Numbers,
        rng: np.random.Generator,
        peril: float = 1,
    ) -> None:
        self._order, self._exemplar, self._kinds, self._rng = order, exemplar, kinds, rng
        self._things, self._habits = order.generator.things, order.generator.habits
        self._terrain, description = order.generator.terrain, order.generator.game.description
        movement = description.movement
        if movement and movement.openings:  # though the game's own rooms may join only some
            joined = movement.model_copy(update={"openings": "all"})
            description = description.model_copy(update={"movement": joined})
        self._description = description
        self._stocking = Stocking(order, exemplar, kinds, rng, peril)
        self._inside = self._stocking.inside

    def level_of(self, things: list[Thing], tiles: Numbers | None = None) -> Level:
        artist, sample = self._order.generator.artist, self._terrain.exemplars[self._exemplar]
        tiles = artist.plainly(artist.classes_of(self._kinds, things)) if tiles is None else tiles
        return compose(self._terrain, sample, self._kinds, tiles, things, self._order.given)

    def run(self) -> list[Thing] | Fault:
        """The level's objects, or why it can have none."""
        free = self._order.free_in(self._kinds.shape)
        bare = Furnishing(self._things, self._exemplar, self._kinds, free, self._order.things)
        if not self._description.movement:
            return self._stocking.furnish(bare, None, self._inside, (), np.zeros_like(free))
        faults = []
        for _ in range(_STARTS if self._stocking.kinds_of(Role.SPAWN) else 1):
            found = self._from_a_start(bare.copy())
            if not isinstance(found, Fault):
                return found
            faults.append(found)
        return max(faults, key=lambda one: one.progress)

    def _course(self, furnishing: Furnishing) -> Course:
        return Course.of(self.level_of(furnishing.placed), self._description)

    def _from_a_start(self, furnishing: Furnishing) -> list[Thing] | Fault:
        shape, rng = self._kinds.shape, self._rng
        for kind in self._stocking.kinds_of(Role.SPAWN):
            furnishing.place(kind, 1, rng, self._inside)
            if not furnishing.counts[kind]:
                return Fault("it has no place for its start", None)
        course, goals = self._course(furnishing), self._stocking.kinds_of(Role.GOAL)
        starts, route = [one.foot for one in furnishing.having(Role.SPAWN)], tuple[Cell, ...]()
        if course.movement.function:  # which can only judge a level that has all of its objects
            return self._furnish_and_play(furnishing, None, self._inside, ())
        if not goals or course.movement.openings:
            outcome = play_course(course, is_hasty=True)
            assert outcome
            if fault := self._fault_of_route(outcome, course):
                return fault
            starts, route = list(outcome.path[:1]), outcome.path
        start = starts[0] if starts else first_floor(course) if has_gravity(course) else None
        is_bare = self._terrain.is_linear and not self._stocking.kinds_of(SOUGHT | Role.KEY)
        reach = self._inside if is_bare or not start else reach_of(course, start)
        unused, cover = unused_floor(course, reach)
        if cover < self._habits.cover and not self._order.sketch:
            hole = self._opening_up(unused, reach, course)
            return hole._replace(progress=Stage.UNUSED * bool(route) + cover)
        for kind in goals if start and not route and course.movement.kind != "ladders" else ():
            assert start
            spans = (
                (np.abs(np.indices(shape).T - start) / np.maximum(1, np.subtract(shape, 1)))
                .max(2)
                .T
            )
            steps = distances_to(around([start], shape, 0), ~course.walls, False)
            steps = np.where(steps < FAR, steps, 0) * reach
            is_far = reach & (spans >= self._habits.span) & (steps >= 0.7 * steps.max())
            furnishing.place(
                kind,
                self._stocking.wanted[kind],
                rng,
                is_far,
                -_FAR * steps / max(1, steps.max()),
            )
            if not furnishing.counts[kind]:
                hole = self._opening_up(unused, reach, course)
                return hole._replace(
                    reason="it has no place for its goal",
                    progress=Stage.SHORT + spans[reach].max(initial=0),
                )
            if self._stocking.kinds_of(BARRIERS):
                route = self._play(furnishing).path
        return self._furnish_and_play(furnishing, start, reach, route)

    def _play(self, furnishing: Furnishing) -> Outcome:
        outcome = play_course(self._course(furnishing), is_hasty=True)
        assert outcome
        return outcome

    def _fault_of_route(self, outcome: Outcome, course: Course) -> Fault | None:
        shape = self._kinds.shape
        if not outcome.finished:
            if not outcome.missed:
                return Fault(outcome.reason, None)
            if (
                outcome.path
                and has_gravity(course)
                and not self._terrain.is_linear
                and self._rng.random() < 0.5
            ):
                reach = reach_of(course, outcome.path[0])
                fault = self._opening_up(unused_floor(course, reach)[0], reach, course)
            else:
                stuck = outcome.missed[
                    0 if has_gravity(course) else self._rng.integers(len(outcome.missed))
                ]
                fault = Fault("", around([stuck], shape, int(self._rng.integers(3, 9))))
            return fault._replace(
                reason=outcome.reason, progress=Stage.UNFINISHED + outcome.progress
            )
        span = span_of(outcome.path, shape) if outcome.path else 1
        if span < self._habits.span and not self._order.sketch:
            return Fault("its route is too short", None, progress=Stage.SHORT + span)
        return None

    def _opening_up(self, unused: Mask, reach: Mask, course: Course) -> Fault:
        """Where the reach ends: a ladder to a floor above, or else other terrain there."""
        reason, shape = "much of it is out of reach", reach.shape
        if not unused.any() or not reach.any():
            return Fault(reason, None)
        ladders = np.flatnonzero(self._terrain.roles & int(Role.LADDER))
        far = distances_to(reach, np.ones_like(reach), False)
        near = np.argwhere(unused)[np.argsort(far[unused] + 6 * self._rng.random(unused.sum()))]
        for row, column in near[: 40 * bool(len(ladders) and self._rng.random() < 0.7)].tolist():
            for side in [one for one in (column - 1, column + 1) if 0 < one < shape[1] - 1]:
                drop = int(np.argmax(course.walls[row + 1 :, side]))
                if 1 < drop <= _LONGEST_LADDER and reach[row + drop, side]:
                    limits = np.full(shape, ANY)
                    limits[row + 1 : row + drop + 1, side] = bits_of(ladders)
                    return Fault(reason, around(limits != ANY, shape, 1), limits)
        return Fault(reason, around([tuple(near[0])], shape, int(self._rng.integers(3, 6))))

    def _furnish_and_play(
        self, base: Furnishing, start: Cell | None, reach: Mask, route: tuple[Cell, ...]
    ) -> list[Thing] | Fault:
        """Where an object is in the way or out of reach, the next try has none."""
        shape, avoided = reach.shape, np.zeros_like(reach)
        is_blind = bool(self._description.movement and self._description.movement.function)
        for _ in range(_BLIND_FURNISHINGS if is_blind else _FURNISHINGS):
            placed = self._stocking.furnish(furnishing := base.copy(), start, reach, route, avoided)
            if isinstance(placed, Fault):
                return placed
            outcome, feet = (
                self._play(furnishing),
                {one.foot for one in placed[len(self._order.things) :]},
            )
            if (
                outcome.finished
                and outcome.path
                and span_of(outcome.path, shape) < self._habits.span
                and not self._order.sketch
            ):
                reason, places = "its route is too short", outcome.path[-1:]
            elif not outcome.finished:
                reason, places = outcome.reason, outcome.missed[:1] or outcome.path[-1:]
            elif outcome.traps:
                reason, places = "it has a trap", outcome.traps
            elif places := tuple(one for one in outcome.out_of_reach if one in feet):
                reason = "a pickup is out of reach"
            else:
                return placed
            if is_blind or not places:
                continue
            near = around(places, shape, 2)
            avoided |= near
            if outcome.finished and not any(near[one] for one in feet):
                break
        if is_blind or not places:
            return Fault(reason, None)
        return Fault(
            reason, around(places, shape, 3), progress=Stage.FLAWED + 1 / (1 + len(places))
        )
