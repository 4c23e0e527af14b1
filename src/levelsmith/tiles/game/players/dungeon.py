"""The player of games seen from above, which finds an order for keys, doors and switches."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from levelsmith.judging.results import Solution, Survey
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.players.cells import Cell, Mask, cells_in, place_text
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.players.key_search import FAR, distances_to, leads_to
from levelsmith.tiles.game.reading.footprints import foot_of

_MOST_STATES = 50_000
_GATES = Role.GATE | Role.OPEN_GATE
_STEPS = {(0, -1): "L", (0, 1): "R", (-1, 0): "U", (1, 0): "D"}


class _State(NamedTuple):
    place: int
    visited: frozenset[int]  # the places that hold a key or a goal, and the locks that are open
    flipped: frozenset[int]  # the gates that are not as they began


def explore(course: Course) -> Solution:
    if fault := course.fault_of_ends() or (course.movement.openings and course.fault_of_room()):
        return fault
    dungeon = _Dungeon(course)
    if course.movement.openings:
        ways_to_cover = list(course.errands())
    else:
        goals, count = ndimage.label(course.where(Role.GOAL))
        ways_to_cover = [(course.where(Role.SPAWN), [goals == at + 1 for at in range(count)])]
    outcomes = []
    for start, goals in ways_to_cover:
        outcomes.append(dungeon.run(cells_in(start)[0], goals))
        if outcomes[-1].finished:
            break
    return max(outcomes, key=lambda one: (one.finished, one.progress))


class _Dungeon:
    """A graph of places: stretches of plain floor, doors, switches and teleports."""

    def __init__(self, course: Course) -> None:
        self._course, where = course, course.where
        blocked = (course.walls | where(Role.PIT | Role.DEADLY)) & ~where(_GATES | Role.SWITCH)
        kinds = [where(one) & ~blocked for one in (Role.LOCK, Role.GATE, Role.OPEN_GATE)]
        single = where(Role.SWITCH | Role.TELEPORT) & ~blocked
        self._places = np.zeros(course.roles.shape, np.int32)
        for mask in ~blocked & ~single & ~np.any(kinds, axis=0), *kinds:
            self._places[mask] = ndimage.label(mask)[0][mask] + self._places.max()
        self._places[single] = self._places.max() + 1 + np.arange(single.sum())
        self._floor_count = int(self._places[~single & ~np.any(kinds, axis=0)].max(initial=0))
        self._cell_of = {
            int(self._places[one]): one for one in cells_in(self._places > self._floor_count)
        }
        self._roles = {
            place: Role(int(course.roles[cell])) for place, cell in self._cell_of.items()
        }
        self._keys = Counter(
            (int(self._places[one]), int(course.key_numbers[one]))
            for one in cells_in(where(Role.KEY))
        )
        self._beside = self._neighbours()
        self._targets = self._links()

    def _having(self, role: Role) -> list[int]:
        return [place for place, own in self._roles.items() if own & role]

    def _neighbours(self) -> dict[int, list[int]]:
        places, found = self._places, dict[int, list[int]]()
        for first, second in (places[1:], places[:-1]), (places[:, 1:], places[:, :-1]):
            meet = (first != second) & (first > 0) & (second > 0)
            for one, other in np.unique(np.stack([first[meet], second[meet]], 1), axis=0).tolist():
                found.setdefault(one, []).append(other)
                found.setdefault(other, []).append(one)
        return found

    def _links(self) -> dict[int, frozenset[int]]:
        """What each switch flips and where each teleport leads: what it refers to, or else all."""
        level, size = self._course.level, self._course.description.tile_size
        things = level.objects if level and level.objects and size else ()
        feet = {one.identity: foot_of(one, size or 1) for one in things}
        places = {
            name: int(self._places[cell])
            for name, cell in feet.items()
            if min(cell) >= 0 and np.less(cell, self._places.shape).all()
        }
        named = {
            places.get(one.identity): frozenset(
                places[link] for link in one.links if link in places
            )
            for one in things
            if one.links
        }
        pairs = (Role.SWITCH, _GATES), (Role.TELEPORT, Role.TELEPORT)
        return {
            place: named.get(place, frozenset(self._having(other))) - {place}
            for role, other in pairs
            for place in self._having(role)
        }

    def _has_key(self, state: _State, lock: int) -> bool:
        """A key opens one lock. In a joined world, one that this room lacks comes from another."""
        course = self._course
        number = course.key_numbers[self._cell_of[lock]]
        own = {place: count for (place, kind), count in self._keys.items() if kind == number}
        locks = (one for one in state.visited if self._roles.get(one, Role(0)) & Role.LOCK)
        used = sum(course.key_numbers[self._cell_of[one]] == number for one in locks)
        found = sum(count for place, count in own.items() if place in state.visited)
        return found + course.brought("key") > used or bool(course.movement.openings and not own)

    def _is_open(self, state: _State, gate: int) -> bool:
        is_wired = any(gate in targets for targets in self._targets.values())
        if self._course.brought("switch") or (self._course.movement.openings and not is_wired):
            return True
        return (gate in state.flipped) != bool(self._roles[gate] & Role.OPEN_GATE)

    def _after(self, state: _State, noted: set[int]) -> Iterator[_State]:
        is_teleport = self._roles.get(state.place, Role(0)) & Role.TELEPORT
        for place in [
            *self._beside.get(state.place, []),
            *(self._targets[state.place] if is_teleport else ()),
        ]:
            if entered := self._entering(state, place, noted):
                yield entered

    def _entering(self, state: _State, place: int, noted: set[int]) -> _State | None:
        role, visited, flipped = self._roles.get(place, Role(0)), state.visited, state.flipped
        if role & _GATES and not self._is_open(state, place):
            return None
        if role & Role.LOCK and place not in visited and not self._has_key(state, place):
            return None
        visited |= {place} if place in noted or role & Role.LOCK else set()
        flipped ^= self._targets[place] if role & Role.SWITCH else set()
        is_in_wall = role & Role.SWITCH and role & Role.SOLID  # it is pressed from beside it
        return _State(state.place if is_in_wall else place, visited, flipped)

    def run(self, start: Cell, goals: list[Mask]) -> Solution:
        """In one walk to every goal."""
        homes = [set(np.unique(self._places[goal]).tolist()) - {0} for goal in goals]
        noted, first = (
            set().union(*homes, (place for place, _ in self._keys)),
            int(self._places[start]),
        )
        states, befores, edges = (
            [_State(first, frozenset({first} & noted), frozenset())],
            [0],
            [(0, 0)],
        )
        numbers = {states[0]: 0}
        for number, state in enumerate(states):
            for other in self._after(state, noted) if first and len(states) < _MOST_STATES else ():
                if numbers.setdefault(other, len(states)) == len(states):
                    states.append(other)
                    befores.append(number)
                edges.append((number, numbers[other]))
        met = np.array([sum(bool(home & state.visited) for home in homes) for state in states])
        way = [int(met.argmax())]
        while way[-1]:
            way.append(befores[way[-1]])
        path = self._walk(start, [states[one] for one in reversed(way)], goals)
        keys = tuple(_STEPS.get((b[0] - a[0], b[1] - a[1]), "teleport") for a, b in pairwise(path))
        is_all = len(states) < _MOST_STATES
        outcome = Solution(
            path,
            keys=keys,
            surveyor=lambda: self._survey(states, edges, met == len(goals)) if is_all else Survey(),
        )
        if met.max() == len(goals):
            return outcome
        missed = tuple(
            cells_in(goal)[0]
            for goal, home in zip(goals, homes, strict=True)
            if not home & states[way[0]].visited
        )
        verb = "misses" if is_all else "gave up on"
        reason = f"the agent {verb} {len(missed)} of {len(goals)} goals"
        reason += f", first at {place_text(missed[0])}"
        return replace(
            outcome,
            missed=missed,
            reason=reason,
            progress=float(met.max() / len(goals)),
            gave_up=not is_all,
        )

    def _walk(self, start: Cell, states: list[_State], goals: list[Mask]) -> tuple[Cell, ...]:
        """The cells of a way through places. It takes each one's keys, and the goals last."""
        path, keys, left = [start], self._course.where(Role.KEY), list(goals)
        for at, (state, following) in enumerate(pairwise([*states, None])):
            assert state
            here = self._places == state.place
            is_last = all(one.place != state.place for one in states[at + 1 :])
            for cell in cells_in(keys & here):
                keys[cell], alone = False, np.zeros_like(here)
                alone[cell] = True
                path += _leg(path[-1], alone, here)
            for goal in [one for one in left if is_last and (one & here).any()]:
                left = [one for one in left if one is not goal]
                path += _leg(path[-1], goal & here, here)
            if following and following.place == state.place:
                switch = next(
                    one
                    for one in self._beside[state.place]
                    if self._targets.get(one) == state.flipped ^ following.flipped
                )
                path += _leg(path[-1], self._places == switch, here)[:-1]
            elif following:
                path += _leg(path[-1], self._places == following.place, here) or [
                    self._cell_of[following.place]
                ]
        return tuple(path)

    def _survey(self, states: list[_State], edges: list[tuple[int, int]], is_done: Mask) -> Survey:
        """A trap is a door or a switch after which the goal is out of reach for good."""
        reached = np.isin(self._places, [state.place for state in states]) & (self._places > 0)
        sources, targets = np.array(edges).T.copy()
        can_end = leads_to(sources, targets, np.flatnonzero(is_done), len(states))
        fatal = {states[one].place for one in targets[can_end[sources] & ~can_end[targets]]}
        pickups = self._course.where(Role.REWARD | Role.KEY) & ~reached
        return Survey(
            cells_in(pickups),
            tuple(sorted(self._cell_of[one] for one in fatal if one in self._cell_of)),
        )


class Walker(_Dungeon):
    """A person's walk, a cell at a time, by the same rules."""

    def __init__(self, course: Course, start: Cell) -> None:
        super().__init__(course)
        self.cell, self._state = start, _State(int(self._places[start]), frozenset(), frozenset())

    def step(self, down: int, across: int) -> None:
        cell, state = (self.cell[0] + down, self.cell[1] + across), self._state
        if min(cell) < 0 or not np.less(cell, self._places.shape).all() or not self._places[cell]:
            return
        if (place := int(self._places[cell])) != state.place:
            if not (entered := self._entering(state, place, set())):
                return
            state = entered
        self.cell = cell if state.place == place else self.cell
        if self._course.roles[cell] & Role.KEY:
            state = state._replace(visited=state.visited | {place})
        if self._roles.get(place, Role(0)) & Role.TELEPORT and self._targets[place]:
            state = state._replace(place=min(self._targets[place]))
            self.cell = self._cell_of.get(state.place, cell)
        self._state = state


def _leg(start: Cell, ends: Mask, floor: Mask) -> list[Cell]:
    """A shortest way over the floor, without its start. Empty if there is none."""
    far, way = np.pad(distances_to(ends, floor, False), 1, constant_values=FAR), [start]
    while 0 < far[way[-1][0] + 1, way[-1][1] + 1] < FAR:
        around = [(way[-1][0] + down, way[-1][1] + across) for down, across in _STEPS]
        way.append(min(around, key=lambda cell: far[cell[0] + 1, cell[1] + 1]))
    return way[1:]
