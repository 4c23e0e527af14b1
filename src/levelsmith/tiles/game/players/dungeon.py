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
from levelsmith.tiles.game.players.barriers import spaces_of, steps_between, way_past
from levelsmith.tiles.game.players.cells import STEPS, Cell, Mask, cells_in, mask_of, place_text
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.players.key_search import FAR, distances_to, leads_to
from levelsmith.tiles.game.reading.footprints import foot_of

_MOST_STATES = 50_000
_GATES = Role.GATE | Role.OPEN_GATE


class _State(NamedTuple):
    place: int
    visited: frozenset[int]  # the places that hold a key, and the locks that are open
    flipped: frozenset[int]  # the gates that are not as they began
    met: frozenset[int] = frozenset()  # the indices of the goals that have been reached


class _Goal(NamedTuple):
    cells: Mask  # any of them will do
    places: frozenset[int]
    turn: int  # it counts once all the goals of earlier turns have been reached
    is_exit: bool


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
        exits = course.where(Role.GOAL)
        labels, count = (exits, 1) if course.movement.leaves else ndimage.label(exits)
        goals = [labels == label for label in range(1, count + 1)]
        starts = goals if course.movement.from_exits else [course.where(Role.SPAWN)]
        if course.movement.from_exits and len(goals) < 2:
            return Solution.refusal("has no second exit, to come in by")
        crossings = [(start, goals) for start in starts]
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
        self._barriers = course.barriers
        self._goals: list[_Goal] = []
        where = course.where
        blocked = (course.walls | where(Role.PIT | Role.DEADLY)) & ~where(_GATES | Role.SWITCH)
        doors = [where(role) & ~blocked for role in (Role.LOCK, Role.GATE, Role.OPEN_GATE)]
        devices = where(Role.SWITCH | Role.TELEPORT) & ~blocked  # each cell is a place of its own
        is_plain = ~devices & ~np.any(doors, axis=0)
        # Each cell's place, or 0 if it is blocked. The stretches of floor are numbered first.
        self._places = np.zeros(course.roles.shape, np.int32)
        for mask in ~blocked & is_plain, *doors:
            self._places[mask] = spaces_of(mask, self._barriers)[mask] + self._places.max()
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
        steps = self._places.ravel()[steps_between(self._places > 0, self._barriers)]
        neighbours: dict[int, list[int]] = {}
        for place, other in np.unique(steps[:, steps[0] != steps[1]], axis=1).T.tolist():
            neighbours.setdefault(place, []).append(other)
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
        met = self._met_at(place, state.met)
        return _State(state.place if is_in_wall else place, visited, flipped, met)

    def _met_at(self, place: int, met: frozenset[int]) -> frozenset[int]:
        """Return the goals that have been reached, once the player has been through a place."""
        first_missed = None  # its turn
        for index, goal in enumerate(self._goals):
            if first_missed is not None and goal.turn > first_missed:
                break
            if place in goal.places:
                met |= {index}
            elif index not in met:
                first_missed = goal.turn
        return met

    def _search(
        self, first: int, tracked: set[int]
    ) -> tuple[list[_State], list[int], list[tuple[int, int]]]:
        """Search breadth first from a place. Return the states, their parents, and the edges."""
        states = [
            _State(
                first, frozenset({first} & tracked), frozenset(), self._met_at(first, frozenset())
            )
        ]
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

    def run(self, start: Cell, exits: list[Mask]) -> Solution:
        """Look for one walk to all that is needed and then to every exit, as far as it goes."""
        turns = self._course.needed_in_turn()
        wanted = [
            (mask_of(cell, needed.shape), turn)
            for turn, needed in enumerate(turns)
            for cell in cells_in(needed)
        ]
        wanted += [(cells, len(turns)) for cells in exits]
        goals = self._goals = [
            _Goal(cells, frozenset(self._places[cells].tolist()) - {0}, turn, turn == len(turns))
            for cells, turn in wanted
        ]
        tracked = {place for place, _ in self._keys}
        states, parents, edges = self._search(int(self._places[start]), tracked)
        is_complete = len(states) < _MOST_STATES

        goals_met = np.array([len(state.met) for state in states])
        best = int(goals_met.argmax())
        way = [best]
        while way[-1]:
            way.append(parents[way[-1]])
        path = self._walk(start, [states[number] for number in reversed(way)])
        keys = tuple(
            STEPS.get((there[0] - here[0], there[1] - here[1]), "teleport")
            for here, there in pairwise(path)
        )

        def survey() -> Survey:
            return self._survey(states, edges, goals_met == len(goals)) if is_complete else Survey()

        outcome = Solution(path, keys=keys, surveyor=survey)
        if goals_met.max() == len(goals):
            return outcome
        missed = tuple(
            cells_in(goal.cells)[0]
            for index, goal in enumerate(goals)
            if index not in states[best].met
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

    def _walk(self, start: Cell, states: list[_State]) -> tuple[Cell, ...]:
        """Return the cells of a way through the places of these states.

        It takes a place's keys and what is needed as soon as they count, and its exits last.
        """
        path = [start]
        keys = self._course.where(Role.KEY)
        touched: set[int] = set()

        def remoteness(index: int) -> tuple[int, int]:
            goal = self._goals[index]
            return goal.turn, np.abs(np.argwhere(goal.cells) - path[-1]).sum(axis=1).min()

        for step, (state, following) in enumerate(pairwise([*states, None])):
            assert state
            here = self._places == state.place
            for cell in cells_in(keys & here):
                keys[cell] = False
                path += self._leg(path[-1], mask_of(cell, here.shape), here)
            is_last_visit = all(later.place != state.place for later in states[step + 1 :])
            due = {
                index
                for index in state.met - touched
                if state.place in self._goals[index].places
                and (is_last_visit or not self._goals[index].is_exit)
            }
            while due - touched:
                nearest = min(sorted(due - touched), key=remoteness)
                path += self._leg(path[-1], self._goals[nearest].cells & here, here)
                touched.add(nearest)
            if following and following.place == state.place:  # it presses a switch in a wall
                switch = next(
                    place
                    for place in self._beside[state.place]
                    if self._targets.get(place) == state.flipped ^ following.flipped
                )
                path += self._leg(path[-1], self._places == switch, here)[:-1]
            elif following:
                leg = self._leg(path[-1], self._places == following.place, here)
                path += leg or [self._cell_of[following.place]]  # with no way on foot, it teleports
        return tuple(path)

    def _leg(self, start: Cell, ends: Mask, floor: Mask) -> list[Cell]:
        if self._course.barred is None:
            return _open_way(start, ends, floor)
        return way_past(self._barriers, start, ends, floor)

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
        if (down, across) in STEPS and self._barriers[list(STEPS).index((down, across))][self.cell]:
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


def _open_way(start: Cell, ends: Mask, floor: Mask) -> list[Cell]:
    """Return a shortest way over the floor to an end, without its start, or else an empty list."""
    padded = np.pad(distances_to(ends, floor, False), 1, constant_values=FAR)

    def distance(cell: Cell) -> int:
        return int(padded[cell[0] + 1, cell[1] + 1])

    way = [start]
    while 0 < distance(way[-1]) < FAR:
        row, column = way[-1]
        around = [(row + down, column + across) for down, across in STEPS]
        way.append(min(around, key=distance))
    return way[1:]
