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
from levelsmith.tiles.game.players import key_search, physics
from levelsmith.tiles.game.players.cells import Cell, Mask, cells_in, mask_of, place_text
from levelsmith.tiles.game.players.controller import TILE, Controller, controller_of
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.players.key_search import FAR, FOUND, GAVE_UP, Distances

START_WITHIN = 6  # lines, in a game whose levels mark no start
EFFORT = 40_000  # states at the fine grain
# A search may keep a base number of states and some more for each cell, up to a ceiling.
_LEAST_STATES = 400_000
_STATES_PER_CELL = 60
_MOST_STATES = 2_500_000
_SWITCH = 20  # a switch counts as the key of this number, whose bit a float32 can still hold
_LARGEST_NICHE = 3  # cells
_MOST_RECHECKS = 24  # traps, and as many pickups, that get a search of their own
_MOVING_ENEMIES = physics.WALKER | physics.SHOOTER | physics.TRACK


def deadly_cells(course: Course) -> Mask:
    """Return the cells that kill: hazards and enemies that stand still, pits, and bedless water."""
    water = course.where(Role.WATER)
    bottomless = np.logical_and.accumulate(water[::-1], axis=0)[::-1]
    is_active = course.where(Role.WALKER | Role.MOVING | Role.SHOOTER | Role.NEEDED)
    standing = course.where(Role.ENEMY) & ~is_active
    return np.asarray(
        course.where(Role.DEADLY) | course.where(Role.PIT) & ~water | bottomless | standing
    )


def places_to_stand(course: Course) -> Mask:
    """Return the safe, open cells that have a safe floor under them."""
    deadly = deadly_cells(course)
    is_free = ~course.walls & ~deadly
    is_floor = course.where(Role.SOLID | Role.PLATFORM | Role.LADDER) & ~(deadly & course.walls)
    stands = np.zeros_like(is_floor)
    stands[:-1] = is_free[:-1] & is_floor[1:]
    return stands


def first_floor(course: Course) -> Cell | None:
    """Return where a level with no marked start begins.

    A sealed niche is passed over, unless the game's engine would put the player into it.
    """
    stands = places_to_stand(course)
    engine = course.description.movement and course.description.movement.engine
    if engine and engine.starts_in_niches:
        return _first_of(stands, course)
    while cell := _first_of(stands, course):
        row, column = cell
        has_roof = course.walls[max(0, row - _LARGEST_NICHE) : row, column].any()
        if not has_roof:
            break
        space = course.flood(mask_of(cell, stands.shape))
        if space.sum() > _LARGEST_NICHE:
            break
        stands &= ~space
    return cell


def _first_of(stands: Mask, course: Course) -> Cell | None:
    """Return a place to stand on the first line that has one, if that is near the start.

    It is the lowest one or, in a game that is played upward, the middle one.
    """
    rows, columns = np.nonzero(stands)
    height, width = course.roles.shape
    is_upward = course.description.direction == "up"
    along, length = (height - 1 - rows, height) if is_upward else (columns, width)
    if not len(along) or along.min() > min(length / 2, START_WITHIN):
        return None
    firsts = np.flatnonzero(along == along.min())
    chosen = firsts[len(firsts) // 2 if is_upward else -1]
    return int(rows[chosen]), int(columns[chosen])


def far_end(course: Course) -> Mask:
    """Return the open cells of the last lines, which are the goal of a level that marks none."""
    height, width = course.roles.shape
    is_upward = course.description.direction == "up"
    length = height if is_upward else width
    lines = min(course.movement.goal_within, max(1, length // 4))
    end = np.zeros((height, width), bool)
    if is_upward:
        end[:lines] = True
    else:
        end[:, -lines:] = True
    return end & ~course.walls


class Platformer:
    """The perfect player of one course. With an `effort` of 0, it tries only the coarse grain."""

    def __init__(self, course: Course, effort: int = EFFORT) -> None:
        self.course = course
        self._effort = effort
        self._rules = controller_of(course.movement)
        self._limit = min(_MOST_STATES, _LEAST_STATES + _STATES_PER_CELL * course.roles.size)
        self._cells, self._tracks = _cells_of(course)

    def play(self) -> Solution:
        course = self.course
        if fault := course.fault_of_ends():
            return fault
        if course.movement.openings:
            return course.fault_of_room() or self._cross_room()
        start = self.start
        if start is None:
            return Solution.refusal(
                "has nowhere to stand at its start", [(len(course.roles) - 1, 0)]
            )
        goal = course.where(Role.GOAL)
        must_stand = not goal.any()
        if must_stand:
            goal = far_end(course)
        outcome = self.reach(start, goal, must_stand)
        return replace(outcome, surveyor=partial(self._survey, start, goal, must_stand))

    @cached_property
    def start(self) -> Cell | None:
        course = self.course
        height, width = course.roles.shape
        if spawns := cells_in(course.where(Role.SPAWN)):
            return spawns[0]
        if course.movement.start and not course.movement.jumps:
            return course.movement.start[1] % height, course.movement.start[0] % width
        return first_floor(course)

    def proof_start(self) -> Cell | None:
        """Return where a solution's keys begin. In a room with no start, that takes a search."""
        if self.course.movement.openings and not self.course.where(Role.SPAWN).any():
            return next(iter(self.play().path), None)
        return self.start

    def _cross_room(self) -> Solution:
        """Look for an entrance that leads to each of its goals, and return the longest such way."""
        course = self.course
        exits = np.logical_or.reduce([*course.openings, course.where(Role.GOAL | Role.TELEPORT)])
        outcomes = []
        for opening, goals in course.errands():
            start = self._entry(opening)
            legs = []
            for goal in goals:
                legs.append(self.reach(start, goal, must_stand=False))
                if not legs[-1].finished:
                    break
            progress = (len(legs) - 1 + legs[-1].progress) / len(goals)
            outcome = max(legs, key=lambda leg: (not leg.finished, len(leg.keys)))
            surveyor = partial(self._survey, start, exits, False)
            outcomes.append(replace(outcome, progress=progress, surveyor=surveyor))
            if outcome.finished:
                break
        return max(outcomes, key=lambda outcome: (outcome.finished, outcome.progress))

    def _entry(self, opening: Mask) -> Cell:
        """Return the middle of an opening's lowest cells, counting only ladders if it has any."""
        ladders = opening & self.course.where(Role.LADDER)
        cells = cells_in(ladders if ladders.any() else opening)
        lowest = [cell for cell in cells if cell[0] == cells[-1][0]]
        return lowest[len(lowest) // 2]

    def _state_at(self, cell: Cell) -> physics.State:
        """Return the state of a player who stands still in a cell, with the keys that it brings."""
        course = self.course
        state = np.zeros(physics.STATE_SIZE, np.float32)
        state[physics.X] = (cell[1] + 0.5) * TILE
        state[physics.Y] = (cell[0] + 1) * TILE - 1
        state[physics.CLIMBING] = bool(self._cells[cell] & physics.LADDER)
        held = 0
        if course.brought("key"):
            held |= 1
        if course.brought("switch"):
            held |= 1 << _SWITCH
        if course.movement.openings:  # what no key of this room opens, one from another does
            in_room = self._cells[self._cells & physics.KEY > 0] >> physics.NUMBER_SHIFT
            held |= sum(1 << number for number in range(_SWITCH + 1) if number not in in_room)
        state[physics.HELD] = held
        return state

    def _distances(self, goal: Mask, start: Cell) -> tuple[Distances, bool]:
        """Return each cell's distance to the goal, and whether open cells lead there from `start`.

        If they do not, the distances lead through walls.
        """
        wraps = self._rules.wraps
        is_open = ~self.course.walls
        is_open[0] |= self._rules.open_sky
        distances = key_search.distances_to(goal & ~self.course.walls, is_open, wraps)
        if distances[start] < FAR:
            return distances, True
        return key_search.distances_to(goal, np.ones_like(is_open), wraps), False

    def setting(
        self, start: Cell, goal: Mask, must_stand: bool
    ) -> tuple[physics.Cells, physics.Tracks, Controller, physics.State, Distances]:
        """Return what another player needs to make for a goal.

        That is the cells, the tracks, the rules, the first state, and the distances to the goal.
        """
        cells = self._cells if must_stand else self._cells | goal * np.int32(physics.GOAL)
        return (
            cells,
            self._tracks,
            self._rules,
            self._state_at(start),
            self._distances(goal, start)[0],
        )

    def _search(
        self,
        cells: physics.Cells,
        start: Cell,
        goal: Mask,
        must_stand: bool,
        effort: int,
        after: Sequence[str] = (),
    ) -> tuple[int, list[int], Distances]:
        """Return how a search for the goal ended, each frame's keys, and the goal's distances."""
        stop_if_cancelled()
        distances, is_connected = self._distances(goal, start)
        if not must_stand:
            cells = cells | goal * np.int32(physics.GOAL)
        limit = self._limit
        if not is_connected:  # a brief search only shows how near the player gets
            effort = 0
            limit = _LEAST_STATES
        *_, state = self.states(start, after)
        result, keys = key_search.search(
            cells, self._tracks, self._rules, state, distances, must_stand, effort, limit
        )
        if not is_connected:
            result = key_search.EXHAUSTED
        return result, keys.tolist(), distances

    def reach(
        self, start: Cell, goal: Mask, must_stand: bool, after: tuple[str, ...] = ()
    ) -> Solution:
        """Look for keys that touch the goal or, with `must_stand`, end standing in it.

        They follow the keys in `after`, which the solution also holds.
        """
        result, pressed, distances = self._search(
            self._cells, start, goal, must_stand, self._effort, after
        )
        keys = (*after, *(_LETTERS[bits] for bits in pressed))
        states = list(self.states(start, keys))
        places = (key_search.place_of(self._cells, state) for state in states)
        path = tuple(cell for cell, _ in groupby(places))
        outcome = Solution(path, keys=keys, tracer=partial(self.trace, start, keys))
        if result == FOUND:
            return outcome
        progress = 1 - (distances[path[-1]] + 1) / (distances[start] + 1)
        missed = path[-1:] + (() if must_stand else cells_in(goal)[:1])
        reason = f"cannot be finished: the agent is stuck at {place_text(path[-1])}"
        if result == GAVE_UP:
            reason = f"the agent gave up at {place_text(path[-1])}, though a way may exist"
        if len(missed) > 1:
            reason += f", short of {place_text(missed[1])}"
        return replace(
            outcome,
            missed=missed,
            reason=reason,
            progress=max(0.0, float(progress)),
            gave_up=result == GAVE_UP,
        )

    def states(self, start: Cell, keys: Sequence[str]) -> Iterator[physics.State]:
        """Yield the state before the first frame and after each, until the player dies."""
        state = self._state_at(start)
        yield state.copy()
        for letters in keys:
            status = physics.step(
                self._cells, self._tracks, self._rules, state, pressed_in(letters)
            )
            yield state.copy()
            if status == physics.DEAD:
                return

    def trace(self, start: Cell, keys: Sequence[str]) -> list[list[float]]:
        """Return, for each state, the x and y of the player and then of each enemy, in tiles."""
        frames = []
        for state in self.states(start, keys):
            enemies = state[physics.PLAYER_SIZE :].reshape(-1, physics.ENEMY_SIZE)[
                : int(state[physics.ENEMIES]), :2
            ]
            frames.append((np.append(state[:2], enemies).astype(float) / TILE).round(3).tolist())
        return frames

    def touched_from(self, start: Cell) -> Mask:
        """Return the cells that the player can touch, with the moving enemies taken away."""
        cells = self._cells & ~_MOVING_ENEMIES
        no_ends = np.zeros((0, 0), np.int32)
        state = self._state_at(start)
        touched = key_search.explore(cells, self._tracks, self._rules, state, no_ends, self._limit)[
            0
        ]
        return np.asarray(touched)

    def _survey(self, start: Cell, goal: Mask, must_stand: bool) -> Survey:
        """Find the pickups that are out of reach and the traps, with no moving enemies about.

        What the coarse grain finds is searched again at the fine grain.
        """
        course = self.course
        no_enemies = self._cells & ~_MOVING_ENEMIES
        ends = np.asarray(~goal, np.int32)  # to stand where this is 0 wins
        cells = no_enemies
        if not must_stand:
            cells = no_enemies | goal * np.int32(physics.GOAL)
            ends = ends[:0]
        touched, places, can_end, is_complete = key_search.explore(
            cells, self._tracks, self._rules, self._state_at(start), ends, self._limit
        )
        if not is_complete:
            return Survey()
        effort = min(self._effort, 1)

        touched[:-1] |= touched[1:] & course.walls[:-1]  # a block is struck from below
        missed = list(cells_in(course.where(Role.REWARD | Role.KEY) & ~touched))
        is_near = key_search.distances_to(touched, ~course.walls, self._rules.wraps) <= 1
        near_misses = [cell for cell in missed if is_near[cell]]
        for cell in near_misses[:_MOST_RECHECKS]:
            pickup = mask_of(cell, touched.shape)
            if self._search(no_enemies, start, pickup, False, effort)[0] == FOUND:
                missed.remove(cell)

        stood = np.zeros_like(touched)
        stood.flat[places] = True
        safe = np.zeros_like(touched)
        safe.flat[places[can_end]] = True
        traps = stood & ~safe if safe.any() else safe  # with no way to end, the verdict says all
        left_ends = cells_in(traps & ~np.roll(traps, 1, axis=1))  # of each run of traps in a row
        for row, column in left_ends[:_MOST_RECHECKS]:
            if self._search(no_enemies, (row, column), safe, True, effort)[0] == FOUND:
                traps[row, column:] &= ~np.logical_and.accumulate(traps[row, column:])
        return Survey(tuple(missed), cells_in(traps))


def _cells_of(course: Course) -> tuple[physics.Cells, physics.Tracks]:
    """Return a course as the physics takes it: each cell's flags, and the enemies' tracks."""
    where = course.where
    deadly = deadly_cells(course)
    flags = {
        physics.SOLID: course.walls,
        physics.PLATFORM: where(Role.PLATFORM),
        physics.LADDER: where(Role.LADDER | Role.ROPE | Role.WATER) & ~deadly,
        physics.DEADLY: deadly,
        # Our player has no weapons, so it defeats a needed enemy by getting to its place.
        physics.WALKER: where(Role.WALKER) & ~where(Role.NEEDED),
        physics.SHOOTER: where(Role.SHOOTER) & ~where(Role.NEEDED),
        physics.LIFT: where(Role.PLATFORM) & (where(Role.MOVING) | course.movement.drops),
        physics.LOCK: where(Role.LOCK | Role.GATE),
        physics.KEY: where(Role.KEY | Role.SWITCH),
    }
    cells = np.zeros(course.roles.shape, np.int32)
    for flag, mask in flags.items():
        cells[mask] |= flag
    keyed = flags[physics.LOCK] | flags[physics.KEY]
    if keyed.any():
        numbers = np.where(where(Role.GATE | Role.SWITCH), _SWITCH, course.key_numbers % _SWITCH)
        cells[keyed] |= (numbers[keyed] << physics.NUMBER_SHIFT).astype(np.int32)
    unassigned = where(Role.MOVING) & where(Role.ENEMY) & ~keyed
    tracks: list[tuple[float, ...]] = []
    for row, column in cells_in(unassigned):
        if unassigned[row, column]:
            # A track is the longer of the two runs that begin here, rightward or downward.
            across = int(np.argmin(np.append(unassigned[row, column:], False)))
            down = int(np.argmin(np.append(unassigned[row:, column], False)))
            across, down = (across, 1) if across >= down else (1, down)
            box = np.s_[row : row + down, column : column + across]
            unassigned[box] = False
            cells[box] |= physics.TRACK | (len(tracks) << physics.NUMBER_SHIFT)
            tracks.append((column + 0.5, row + 0.5, column + across - 0.5, row + down - 0.5))
    return cells, np.array(tracks, np.float32).reshape(-1, 4) * TILE


def _letters_of(keys: int) -> str:
    return "".join(letter for bit, letter in enumerate(physics.KEY_LETTERS) if (keys >> bit) & 1)


_LETTERS = [_letters_of(keys) for keys in range(2 ** len(physics.KEY_LETTERS))]


def pressed_in(letters: str) -> int:
    """Return the keys that some letters name, as bits."""
    if unknown := set(letters) - set(physics.KEY_LETTERS):
        raise InputError(f"unknown key {min(unknown)!r}; use {', '.join(physics.KEY_LETTERS)}")
    return sum(1 << physics.KEY_LETTERS.index(letter) for letter in set(letters))
