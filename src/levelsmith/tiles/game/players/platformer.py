"""The player of platformers, which presses keys frame by frame."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import groupby

import numpy as np

from levelsmith.core.base.cancellation import stop_if_cancelled
from levelsmith.core.base.errors import InputError
from levelsmith.judging.results import Solution, Survey
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.players import key_search
from levelsmith.tiles.game.players import physics as p
from levelsmith.tiles.game.players.cells import Cell, Mask, cells_in, place_text
from levelsmith.tiles.game.players.controller import TILE, Controller, controller_of
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.players.key_search import FAR, FOUND, GAVE_UP, Distances

START_WITHIN = 6  # lines, in a game whose levels mark no start
EFFORT = 40_000  # states at the fine grain
_LEAST_STATES, _STATES_A_CELL, _MOST_STATES = 400_000, 60, 2_500_000
_SWITCH = 20  # the number of the key that a switch is, among those that float32 can hold
_LARGEST_NICHE = 3  # cells
_MOST_DOUBTS = 24  # traps and pickups that get a search of their own


def deadly_cells(course: Course) -> Mask:
    """Pits, hazards that stand still, and water with no bed."""
    water = course.where(Role.WATER)
    bottomless = np.logical_and.accumulate(water[::-1], axis=0)[::-1]
    standing = course.where(Role.ENEMY) & ~course.where(Role.WALKER | Role.MOVING | Role.SHOOTER)
    return np.asarray(
        course.where(Role.DEADLY) | course.where(Role.PIT) & ~water | bottomless | standing
    )


def places_to_stand(course: Course) -> Mask:
    bears = course.where(Role.SOLID | Role.PLATFORM | Role.LADDER)
    stands, deadly = np.zeros_like(bears), deadly_cells(course)
    stands[:-1] = ~course.walls[:-1] & ~deadly[:-1] & bears[1:] & ~(deadly & course.walls)[1:]
    return stands


def first_floor(course: Course) -> Cell | None:
    """The lowest place to stand, on the first line that has one. A sealed niche is none."""
    stands = places_to_stand(course)
    while (cell := _first_of(stands, course)) and course.walls[
        max(0, cell[0] - 3) : cell[0], cell[1]
    ].any():
        alone = np.zeros_like(stands)
        alone[cell] = True
        if (space := course.flood(alone)).sum() > _LARGEST_NICHE:
            break
        stands &= ~space
    return cell


def _first_of(stands: Mask, course: Course) -> Cell | None:
    rows, columns = np.nonzero(stands)
    is_upward, (height, width) = course.description.direction == "up", course.roles.shape
    along, length = (height - 1 - rows, height) if is_upward else (columns, width)
    if not len(along) or along.min() > min(length / 2, START_WITHIN):
        return None
    firsts = np.flatnonzero(along == along.min())
    at = firsts[len(firsts) // 2 if is_upward else -1]
    return int(rows[at]), int(columns[at])


def far_end(course: Course) -> Mask:
    end, is_upward = np.zeros(course.roles.shape, bool), course.description.direction == "up"
    lines = min(course.movement.goal_within, max(1, end.shape[not is_upward] // 4))
    end[np.s_[:lines] if is_upward else np.s_[:, -lines:]] = True
    return end & ~course.walls


class Platformer:
    def __init__(self, course: Course, effort: int = EFFORT) -> None:
        self._course, self._effort, self._rules = course, effort, controller_of(course.movement)
        self._limit = min(_MOST_STATES, _LEAST_STATES + _STATES_A_CELL * course.roles.size)
        self._cells, self._tracks = _cells_of(course)

    def play(self) -> Solution:
        course = self._course
        if fault := course.fault_of_ends() or (course.movement.openings and course.fault_of_room()):
            return fault
        if course.movement.openings:
            return self._cross_room()
        if (start := self.start) is None:
            return Solution.refusal(
                "has nowhere to stand at its start", [(len(course.roles) - 1, 0)]
            )
        goal = course.where(Role.GOAL)
        must_stand = not goal.any()
        goal = far_end(course) if must_stand else goal
        outcome = self.reach(start, goal, must_stand)
        return replace(outcome, surveyor=partial(self._survey, start, goal, must_stand))

    @cached_property
    def start(self) -> Cell | None:
        course, (height, width) = self._course, self._course.roles.shape
        if spawns := cells_in(course.where(Role.SPAWN)):
            return spawns[0]
        if course.movement.start and not course.movement.jumps:
            return course.movement.start[1] % height, course.movement.start[0] % width
        return first_floor(course)

    def proof_start(self) -> Cell | None:
        """A room with no start is entered where its proof begins."""
        if self._course.movement.openings and not self._course.where(Role.SPAWN).any():
            return next(iter(self.play().path), None)
        return self.start

    def _cross_room(self) -> Solution:
        """From one of its starts to each goal. The proof is the longest of those ways."""
        course, tried = self._course, []
        exits = np.logical_or.reduce([*course.openings, course.where(Role.GOAL | Role.TELEPORT)])
        for opening, goals in course.errands():
            start, legs = self._entry(opening), []
            for goal in goals:
                legs.append(self.reach(start, goal, False))
                if not legs[-1].finished:
                    break
            done = (len(legs) - 1 + legs[-1].progress) / len(goals)
            outcome = max(legs, key=lambda leg: (not leg.finished, len(leg.keys)))
            tried.append(
                replace(outcome, progress=done, surveyor=partial(self._survey, start, exits, False))
            )
            if outcome.finished:
                break
        return max(tried, key=lambda one: (one.finished, one.progress))

    def _entry(self, opening: Mask) -> Cell:
        """On a ladder if the opening has one, and else at the middle of its foot."""
        ladders = opening & self._course.where(Role.LADDER)
        cells = cells_in(ladders if ladders.any() else opening)
        lowest = [one for one in cells if one[0] == cells[-1][0]]
        return lowest[len(lowest) // 2]

    def _state_at(self, cell: Cell) -> p.State:
        state, course = np.zeros(p.STATE_SIZE, np.float32), self._course
        state[p.X], state[p.Y] = (cell[1] + 0.5) * TILE, (cell[0] + 1) * TILE - 1
        state[p.CLIMBING] = bool(self._cells[cell] & p.LADDER)
        held = bool(course.brought("key")) | bool(course.brought("switch")) << _SWITCH
        if course.movement.openings:  # what no key of this room opens, one from another does
            here = self._cells[self._cells & p.KEY > 0] >> p.NUMBER_SHIFT
            held |= sum(1 << number for number in range(_SWITCH + 1) if number not in here)
        state[p.HELD] = held
        return state

    def _distances(self, goal: Mask, start: Cell) -> tuple[Distances, bool]:
        """Also whether any way could lead there. If none does, they lead through walls."""
        is_open, wraps = ~self._course.walls, self._rules.wraps
        is_open[0] |= self._rules.open_sky
        found = key_search.distances_to(goal & ~self._course.walls, is_open, wraps)
        if found[start] < FAR:
            return found, True
        return key_search.distances_to(goal, np.ones_like(is_open), wraps), False

    def setting(
        self, start: Cell, goal: Mask, must_stand: bool
    ) -> tuple[p.Cells, p.Tracks, Controller, p.State, Distances]:
        """What another player needs, to make for that goal."""
        cells = self._cells if must_stand else self._cells | goal * np.int32(p.GOAL)
        return (
            cells,
            self._tracks,
            self._rules,
            self._state_at(start),
            self._distances(goal, start)[0],
        )

    def _search(
        self, cells: p.Cells, start: Cell, goal: Mask, must_stand: bool, effort: int
    ) -> tuple[int, list[int], Distances]:
        stop_if_cancelled()
        distances, is_open = self._distances(goal, start)
        cells = cells if must_stand else cells | goal * np.int32(p.GOAL)
        result, keys = key_search.search(
            cells, self._tracks, self._rules, self._state_at(start), distances, must_stand,
            effort * is_open, self._limit if is_open else _LEAST_STATES,
        )  # fmt: skip
        return result if is_open else key_search.EXHAUSTED, keys.tolist(), distances

    def reach(self, start: Cell, goal: Mask, must_stand: bool) -> Solution:
        result, pressed, distances = self._search(
            self._cells, start, goal, must_stand, self._effort
        )
        keys = tuple(map(_letters, pressed))
        states = list(self.states(start, keys))
        places = (key_search.place_of(self._cells, one) for one in states)
        path = tuple(cell for cell, _ in groupby(places))
        outcome = Solution(path, keys=keys, tracer=partial(self.trace, start, keys))
        if result == FOUND:
            return outcome
        progress = 1 - (distances[path[-1]] + 1) / (distances[start] + 1)
        missed = path[-1:] + (() if must_stand else cells_in(goal)[:1])
        reason = f"cannot be finished: the agent is stuck at {place_text(path[-1])}"
        if result == GAVE_UP:
            reason = f"the agent gave up at {place_text(path[-1])}, though a way may exist"
        reason += "".join(f", short of {place_text(one)}" for one in missed[1:])
        return replace(
            outcome,
            missed=missed,
            reason=reason,
            progress=max(0.0, float(progress)),
            gave_up=result == GAVE_UP,
        )

    def states(self, start: Cell, keys: Sequence[str]) -> Iterator[p.State]:
        """Before the first frame and after each, until the player dies."""
        state = self._state_at(start)
        yield state.copy()
        for letters in keys:
            status = p.step(self._cells, self._tracks, self._rules, state, pressed_in(letters))
            yield state.copy()
            if status == p.DEAD:
                return

    def trace(self, start: Cell, keys: Sequence[str]) -> list[list[float]]:
        frames = []
        for state in self.states(start, keys):
            enemies = state[p.PLAYER_SIZE :].reshape(-1, p.ENEMY_SIZE)[: int(state[p.ENEMIES]), :2]
            frames.append((np.append(state[:2], enemies).astype(float) / TILE).round(3).tolist())
        return frames

    def touched_from(self, start: Cell) -> Mask:
        calm, ends = self._cells & ~(p.WALKER | p.SHOOTER | p.TRACK), np.zeros((0, 0), np.int32)
        state = self._state_at(start)
        touched = key_search.explore(calm, self._tracks, self._rules, state, ends, self._limit)[0]
        return np.asarray(touched)

    def _survey(self, start: Cell, goal: Mask, must_stand: bool) -> Survey:
        """Without the enemies that move. What the coarse grain doubts is searched again finely."""
        course, calm = self._course, self._cells & ~(p.WALKER | p.SHOOTER | p.TRACK)
        cells = calm if must_stand else calm | goal * np.int32(p.GOAL)
        ends = np.asarray(~goal, np.int32)[: len(goal) * must_stand]
        touched, places, can_end, is_all = key_search.explore(
            cells, self._tracks, self._rules, self._state_at(start), ends, self._limit
        )
        if not is_all:
            return Survey()
        safe, stood = np.zeros_like(touched), np.zeros_like(touched)
        safe.flat[places[can_end]], stood.flat[places] = True, True
        touched[:-1] |= touched[1:] & course.walls[:-1]  # a block is struck from below
        missed = list(cells_in(course.where(Role.REWARD | Role.KEY) & ~touched))
        near = key_search.distances_to(touched, ~course.walls, self._rules.wraps) <= 1
        for cell in [one for one in missed if near[one]][:_MOST_DOUBTS]:
            alone = np.zeros_like(touched)
            alone[cell] = True
            if self._search(calm, start, alone, False, min(self._effort, 1))[0] == FOUND:
                missed.remove(cell)
        traps = stood & ~safe if safe.any() else safe  # with no way to end, the verdict says all
        for row, column in cells_in(traps & ~np.roll(traps, 1, axis=1))[:_MOST_DOUBTS]:
            if self._search(calm, (row, column), safe, True, min(self._effort, 1))[0] == FOUND:
                traps[row, column:] &= ~np.logical_and.accumulate(traps[row, column:])
        return Survey(tuple(missed), cells_in(traps))


def _cells_of(course: Course) -> tuple[p.Cells, p.Tracks]:
    where, deadly = course.where, deadly_cells(course)
    flags = {
        p.SOLID: course.walls,
        p.PLATFORM: where(Role.PLATFORM),
        p.LADDER: where(Role.LADDER | Role.ROPE | Role.WATER) & ~deadly,
        p.DEADLY: deadly,
        p.WALKER: where(Role.WALKER),
        p.SHOOTER: where(Role.SHOOTER),
        p.LIFT: where(Role.PLATFORM) & where(Role.MOVING),
        p.LOCK: where(Role.LOCK | Role.GATE),
        p.KEY: where(Role.KEY | Role.SWITCH),
    }
    cells = np.zeros(course.roles.shape, np.int32)
    for flag, mask in flags.items():
        cells[mask] |= flag
    if (keyed := flags[p.LOCK] | flags[p.KEY]).any():
        numbers = np.where(where(Role.GATE | Role.SWITCH), _SWITCH, course.key_numbers % _SWITCH)
        cells[keyed] |= (numbers[keyed] << p.NUMBER_SHIFT).astype(np.int32)
    left, tracks = where(Role.MOVING) & where(Role.ENEMY) & ~keyed, list[tuple[float, ...]]()
    for row, column in cells_in(left):
        if left[row, column]:
            across, down = (
                int(np.argmin(np.append(one, False)))
                for one in (left[row, column:], left[row:, column])
            )
            across, down = (across, 1) if across >= down else (1, down)
            box = np.s_[row : row + down, column : column + across]
            left[box], cells[box] = False, cells[box] | p.TRACK | len(tracks) << p.NUMBER_SHIFT
            tracks.append((column + 0.5, row + 0.5, column + across - 0.5, row + down - 0.5))
    return cells, np.array(tracks, np.float32).reshape(-1, 4) * TILE


_LETTERS = [
    "".join(one for at, one in enumerate(p.KEY_LETTERS) if keys >> at & 1) for keys in range(64)
]
_letters = _LETTERS.__getitem__


def pressed_in(letters: str) -> int:
    if unknown := set(letters) - set(p.KEY_LETTERS):
        raise InputError(f"unknown key {min(unknown)!r}; use {', '.join(p.KEY_LETTERS)}")
    return sum(1 << p.KEY_LETTERS.index(one) for one in set(letters))
