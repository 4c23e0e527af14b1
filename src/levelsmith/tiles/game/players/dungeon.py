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
from levelsmith.tiles.game.players.cells import Cell, Mask, cells_in, mask_of, place_text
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
    """Look for a walk to every goal or, in a room of a joined world, across the room."""
    fault = course.fault_of_ends()
    if not fault and course.movement.openings:
        fault = course.fault_of_room()
    if fault:
        return fault
    dungeon = _Dungeon(course)
    if course.movement.openings:
        crossings = list(course.errands())
    else:
        labels, count = ndimage.label(course.where(Role.GOAL))
        goals = [labels == label for label in range(1, count + 1)]
        crossings = [(course.where(Role.SPAWN), goals)]
    outcomes = []
    for start, goals in crossings:
        outcomes.append(dungeon.run(cells_in(start)[0], goals))
        if outcomes[-1].finished:
            break
    return max(outcomes, key=lambda outcome: (outcome.finished, outcome.progress))


class _Dungeon:
    """A graph of places: stretches of plain floor, doors, switches and teleports."""

    def __init__(self, course: Course) -> None:
        self._course = course
        where = course.where
        blocked = (course.walls | where(Role.PIT | Role.DEADLY)) & ~where(_GATES | Role.SWITCH)
        doors = [where(role) & ~blocked for role in (Role.LOCK, Role.GATE, Role.OPEN_GATE)]
        devices = where(Role.SWITCH | Role.TELEPORT) & ~blocked  # each cell is a place of its own
        is_plain = ~devices & ~np.any(doors, axis=0)
        # Each cell's place, or 0 if it is blocked. The stretches of floor are numbered first.
        self._places = np.zeros(course.roles.shape, np.int32)
        for mask in ~blocked & is_plain, *doors:
            self._places[mask] = ndimage.label(mask)[0][mask] + self._places.max()
        self._places[devices] = self._places.max() + 1 + np.arange(devices.sum())
        floor_count = int(self._places[is_plain].max(initial=0))
        self._cell_of = {
            int(self._places[cell]): cell for cell in cells_in(self._places > floor_count)
        }
        self._roles = {
            place: Role(int(course.roles[cell])) for place, cell in self._cell_of.items()
        }
        # How many keys there are, by place and key number.
        self._keys = Counter(
            (int(self._places[cell]), int(course.key_numbers[cell]))
            for cell in cells_in(where(Role.KEY))
        )
        self._beside = self._neighbours()
        self._targets = self._links()

    def _role_of(self, place: int) -> Role:
        """Return the roles of a door, a switch or a teleport. Plain floor has none."""
        return self._roles.get(place, Role(0))

    def _is_inside(self, cell: Cell) -> bool:
        height, width = self._course.roles.shape
        return 0 <= cell[0] < height and 0 <= cell[1] < width

    def _having(self, role: Role) -> list[int]:
        return [place for place, roles in self._roles.items() if roles & role]

    def _neighbours(self) -> dict[int, list[int]]:
        places = self._places
        neighbours: dict[int, list[int]] = {}
        for first, second in (places[1:], places[:-1]), (places[:, 1:], places[:, :-1]):
            meet = (first != second) & (first > 0) & (second > 0)
            pairs = np.unique(np.stack([first[meet], second[meet]], 1), axis=0)
            for place, other in pairs.tolist():
                neighbours.setdefault(place, []).append(other)
                neighbours.setdefault(other, []).append(place)
        return neighbours

    def _links(self) -> dict[int, frozenset[int]]:
        """Return the gates that each switch flips, and the places that each teleport leads to.

        These are what its object refers to or, with no references, all gates or all teleports.
        """
        level = self._course.level
        size = self._course.description.tile_size
        linked: dict[int | None, frozenset[int]] = {}
        if level and level.objects and size:
            feet = {map_object.identity: foot_of(map_object, size) for map_object in level.objects}
            places = {
                identity: int(self._places[cell])
                for identity, cell in feet.items()
                if self._is_inside(cell)
            }
            for map_object in level.objects:
                if map_object.links:
                    targets = frozenset(places[link] for link in map_object.links if link in places)
                    linked[places.get(map_object.identity)] = targets
        links = {}
        for role, target_role in (Role.SWITCH, _GATES), (Role.TELEPORT, Role.TELEPORT):
            for place in self._having(role):
                links[place] = linked.get(place, frozenset(self._having(target_role))) - {place}
        return links

    def _has_key(self, state: _State, lock: int) -> bool:
        """Tell whether the player has an unused key for a lock. A key opens one lock.

        In a joined world, a key that this room lacks is taken to come from another.
        """
        course = self._course
        number = course.key_numbers[self._cell_of[lock]]
        fitting = {place: count for (place, key), count in self._keys.items() if key == number}
        if course.movement.openings and not fitting:
            return True
        opened = (place for place in state.visited if self._role_of(place) & Role.LOCK)
        used = sum(course.key_numbers[self._cell_of[place]] == number for place in opened)
        picked_up = sum(count for place, count in fitting.items() if place in state.visited)
        return bool(picked_up + course.brought("key") > used)

    def _is_open(self, state: _State, gate: int) -> bool:
        is_wired = any(gate in targets for targets in self._targets.values())
        if self._course.brought("switch") or (self._course.movement.openings and not is_wired):
            return True
        return (gate in state.flipped) != bool(self._roles[gate] & Role.OPEN_GATE)

    def _after(self, state: _State, tracked: set[int]) -> Iterator[_State]:
        """Yield the states that one move leads to."""
        places = list(self._beside.get(state.place, []))
        if self._role_of(state.place) & Role.TELEPORT:
            places += self._targets[state.place]
        for place in places:
            if entered := self._entering(state, place, tracked):
                yield entered

    def _entering(self, state: _State, place: int, tracked: set[int]) -> _State | None:
        """Return the state after the player enters a place, or None if the place is shut.

        A visit is recorded only for a lock and for the `tracked` places.
        """
        role = self._role_of(place)
        if role & _GATES and not self._is_open(state, place):
            return None
        if role & Role.LOCK and place not in state.visited and not self._has_key(state, place):
            return None
        visited = state.visited
        if place in tracked or role & Role.LOCK:
            visited |= {place}
        flipped = state.flipped
        if role & Role.SWITCH:
            flipped ^= self._targets[place]
        is_in_wall = role & Role.SWITCH and role & Role.SOLID  # it is pressed from beside it
        return _State(state.place if is_in_wall else place, visited, flipped)

    def _search(
        self, first: int, tracked: set[int]
    ) -> tuple[list[_State], list[int], list[tuple[int, int]]]:
        """Search breadth first from a place. Return the states, their parents, and the edges."""
        states = [_State(first, frozenset({first} & tracked), frozenset())]
        parents = [0]
        edges = [(0, 0)]
        numbers = {states[0]: 0}
        for number, state in enumerate(states):
            if not first or len(states) >= _MOST_STATES:  # place 0 is a blocked cell
                break
            for other in self._after(state, tracked):
                if other not in numbers:
                    numbers[other] = len(states)
                    states.append(other)
                    parents.append(number)
                edges.append((number, numbers[other]))
        return states, parents, edges

    def run(self, start: Cell, goals: list[Mask]) -> Solution:
        """Look for one walk that visits every goal, or as many as possible."""
        goal_places = [set(np.unique(self._places[goal]).tolist()) - {0} for goal in goals]
        tracked = set().union(*goal_places, (place for place, _ in self._keys))
        states, parents, edges = self._search(int(self._places[start]), tracked)
        is_complete = len(states) < _MOST_STATES

        def count_goals(state: _State) -> int:
            return sum(bool(places & state.visited) for places in goal_places)

        goals_met = np.array([count_goals(state) for state in states])
        best = int(goals_met.argmax())
        way = [best]
        while way[-1]:
            way.append(parents[way[-1]])
        path = self._walk(start, [states[number] for number in reversed(way)], goals)
        keys = tuple(
            _STEPS.get((there[0] - here[0], there[1] - here[1]), "teleport")
            for here, there in pairwise(path)
        )

        def survey() -> Survey:
            return self._survey(states, edges, goals_met == len(goals)) if is_complete else Survey()

        outcome = Solution(path, keys=keys, surveyor=survey)
        if goals_met.max() == len(goals):
            return outcome
        missed = tuple(
            cells_in(goal)[0]
            for goal, places in zip(goals, goal_places, strict=True)
            if not places & states[best].visited
        )
        verb = "misses" if is_complete else "gave up on"
        reason = f"the agent {verb} {len(missed)} of {len(goals)} goals"
        reason += f", first at {place_text(missed[0])}"
        return replace(
            outcome,
            missed=missed,
            reason=reason,
            progress=float(goals_met.max() / len(goals)),
            gave_up=not is_complete,
        )

    def _walk(self, start: Cell, states: list[_State], goals: list[Mask]) -> tuple[Cell, ...]:
        """Return the cells of a way through the places of these states.

        It takes a place's keys on the first visit, and touches its goals on the last.
        """
        path = [start]
        keys = self._course.where(Role.KEY)
        remaining = list(goals)
        for index, (state, following) in enumerate(pairwise([*states, None])):
            assert state
            here = self._places == state.place
            for cell in cells_in(keys & here):
                keys[cell] = False
                path += _leg(path[-1], mask_of(cell, here.shape), here)
            is_last_visit = all(later.place != state.place for later in states[index + 1 :])
            if is_last_visit:
                for goal in remaining:
                    if (goal & here).any():
                        path += _leg(path[-1], goal & here, here)
                remaining = [goal for goal in remaining if not (goal & here).any()]
            if following and following.place == state.place:  # it presses a switch in a wall
                switch = next(
                    place
                    for place in self._beside[state.place]
                    if self._targets.get(place) == state.flipped ^ following.flipped
                )
                path += _leg(path[-1], self._places == switch, here)[:-1]
            elif following:
                leg = _leg(path[-1], self._places == following.place, here)
                path += leg or [self._cell_of[following.place]]  # with no way on foot, it teleports
        return tuple(path)

    def _survey(self, states: list[_State], edges: list[tuple[int, int]], is_done: Mask) -> Survey:
        """Find the pickups that are out of reach, and the traps.

        A trap is a door, a switch or a teleport after which the goal is out of reach for good.
        """
        reached = np.isin(self._places, [state.place for state in states]) & (self._places > 0)
        sources, targets = np.array(edges).T.copy()
        can_end = leads_to(sources, targets, np.flatnonzero(is_done), len(states))
        fatal = {states[number].place for number in targets[can_end[sources] & ~can_end[targets]]}
        pickups = self._course.where(Role.REWARD | Role.KEY) & ~reached
        return Survey(
            cells_in(pickups),
            tuple(sorted(self._cell_of[place] for place in fatal if place in self._cell_of)),
        )


class Walker(_Dungeon):
    """A person's walk, a cell at a time, by the same rules."""

    def __init__(self, course: Course, start: Cell) -> None:
        super().__init__(course)
        self.cell = start
        self._state = _State(int(self._places[start]), frozenset(), frozenset())

    def step(self, down: int, across: int) -> None:
        """Move by one cell, if the rules allow it."""
        cell = self.cell[0] + down, self.cell[1] + across
        if not self._is_inside(cell) or not self._places[cell]:
            return
        state = self._state
        place = int(self._places[cell])
        if place != state.place:
            entered = self._entering(state, place, set())
            if not entered:
                return
            state = entered
        if state.place == place:  # a switch in a wall is pressed without moving
            self.cell = cell
        if self._course.roles[cell] & Role.KEY:
            state = state._replace(visited=state.visited | {place})
        if self._role_of(place) & Role.TELEPORT and self._targets[place]:
            state = state._replace(place=min(self._targets[place]))
            self.cell = self._cell_of.get(state.place, cell)
        self._state = state


def _leg(start: Cell, ends: Mask, floor: Mask) -> list[Cell]:
    """Return a shortest way over the floor to an end, without its start, or else an empty list."""
    padded = np.pad(distances_to(ends, floor, False), 1, constant_values=FAR)

    def distance(cell: Cell) -> int:
        return int(padded[cell[0] + 1, cell[1] + 1])

    way = [start]
    while 0 < distance(way[-1]) < FAR:
        row, column = way[-1]
        around = [(row + down, column + across) for down, across in _STEPS]
        way.append(min(around, key=distance))
    return way[1:]
