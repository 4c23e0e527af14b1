"""Games that are played a step at a time, by the same rules as our players'."""

from itertools import product

import numpy as np

from levelsmith.judging.judge import Attempt
from levelsmith.judging.results import Moment, Solution
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.players import digging, physics
from levelsmith.tiles.game.players.cells import Cell, cells_in
from levelsmith.tiles.game.players.controller import TILE
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.players.dungeon import Walker
from levelsmith.tiles.game.players.key_search import place_of
from levelsmith.tiles.game.players.platformer import Platformer, far_end, pressed_in

_WON = "You won"
_STEPS = {"L": (0, -1), "R": (0, 1), "U": (-1, 0), "D": (1, 0)}


def feet_in(cell: Cell) -> tuple[float, float]:
    """Return the x and y of the feet of someone who stands in a cell."""
    return cell[1] + 0.5, cell[0] + 0.95


class JumpingAttempt(Attempt):
    """An attempt at a platformer, frame by frame, from where the solution starts."""

    is_real_time = True

    def __init__(self, course: Course, solution: Solution) -> None:
        start = solution.path[0]
        goal = course.where(Role.GOAL)
        if course.movement.openings:
            exits = [opening for opening in course.openings if not opening[start]]
            goal = np.logical_or.reduce([goal, *exits])
        self._turns = [set(cells_in(needed)) for needed in course.needed_in_turn()]
        self._taken: list[Cell] = []
        self._has_goal = goal.any()
        self._far_end = None if goal.any() or self._turns else far_end(course)
        player = Platformer(course.with_frames())
        setting = player.setting(start, goal, not goal.any())
        self._cells, self._tracks, self._rules, self._state, _ = setting
        self._ending = ""

    def now(self) -> Moment:
        state = self._state
        enemies = state[physics.PLAYER_SIZE :].reshape(-1, physics.ENEMY_SIZE)
        bodies = np.vstack([state[:2], enemies[: int(state[physics.ENEMIES]), :2]])
        places = tuple((x, y) for x, y in (bodies.astype(float) / TILE).round(3).tolist())
        return Moment(places, tuple(self._taken), ending=self._ending, is_won=self._ending == _WON)

    def press(self, keys: str) -> list[Moment]:
        cells = self._cells
        if self._turns:  # the goal does not count yet
            cells = cells & ~np.int32(physics.GOAL)
        status = physics.step(cells, self._tracks, self._rules, self._state, pressed_in(keys))
        has_all = self._take_what_is_touched()
        if status == physics.DEAD:
            self._ending = "You died"
        elif status == physics.WON or self._stands_at_far_end() or (has_all and not self._has_goal):
            self._ending = _WON
        return [self.now()]

    def _take_what_is_touched(self) -> bool:
        """Take the needed cells that the body touches, and tell whether those were the last."""
        if not self._turns:
            return False
        rules = self._rules
        x, y = self._state[[physics.X, physics.Y]]
        rows = range(physics.cell_of(y - rules.height), physics.cell_of(y) + 1)
        columns = range(physics.cell_of(x - rules.reach), physics.cell_of(x + rules.reach) + 1)
        touched = self._turns[0].intersection(product(rows, columns))
        self._taken += touched
        self._turns[0] -= touched
        if not self._turns[0]:
            del self._turns[0]
        return not self._turns

    def _stands_at_far_end(self) -> bool:
        if self._far_end is None or not self._state[physics.GROUNDED]:
            return False
        return bool(self._far_end[place_of(self._cells, self._state)])


def _sought(course: Course, solution: Solution) -> set[Cell]:
    """Return the goals or, with none, the doors that the solution passes and its end."""
    doors = {cell for cell in solution.path if course.roles[cell] & Role.DOOR}
    passed = (doors | {solution.path[-1]}) - {solution.path[0]}
    goals = {solution.path[-1]} if course.movement.leaves else cells_in(course.where(Role.GOAL))
    return {*goals, *cells_in(course.where(Role.NEEDED))} or passed


class RunningAttempt(Attempt):
    """An attempt at a ladder game. The jump key digs on the side that the runner faces."""

    def __init__(self, course: Course, solution: Solution) -> None:
        self._roles = np.ascontiguousarray(course.roles)
        self._gold = _sought(course, solution)
        self._taken: set[Cell] = set()
        self._facing = digging.RIGHT
        row, column = solution.path[0]
        self._state = (row * self._roles.shape[1] + column) << digging.CELL_SHIFT

    def now(self) -> Moment:
        cell, holes = digging.cell_and_holes(self._state, self._roles.shape[1])
        self._taken |= self._gold & {cell}
        is_won = self._taken == self._gold
        ending = _WON if is_won else ""
        if not is_won and not self._can_make_any(*range(len(digging.MOVES))):
            ending = "You are stuck"
        caption = f"{len(self._taken)} of {len(self._gold)} gathered"
        return Moment((feet_in(cell),), (*self._taken, *holes), caption, ending, is_won)

    def press(self, keys: str) -> list[Moment]:
        move = next((digging.MOVES.index(key) for key in keys if key in _STEPS), None)
        if move is not None and move in (digging.LEFT, digging.RIGHT):
            self._facing = move
        if "J" in keys or move is None:
            move = digging.DIG_LEFT if self._facing == digging.LEFT else digging.DIG_RIGHT
        moments = []
        while (state := self._after(move)) >= 0:
            self._state = state
            moments.append(self.now())
            if self._can_make_any(digging.LEFT, digging.RIGHT, digging.UP):
                break  # the runner has a hold, and falls no further
            move = digging.DOWN
        return moments

    def _can_make_any(self, *moves: int) -> bool:
        return any(self._after(move) >= 0 for move in moves)

    def _after(self, move: int) -> int:
        return int(digging.after(self._roles, self._state, move, digging.WIDEST_TRENCH))


class WalkingAttempt(Attempt):
    """An attempt at a game that is seen from above."""

    def __init__(self, course: Course, solution: Solution) -> None:
        self._course = course
        self._walker = Walker(course, solution.path[0])
        self._sought = _sought(course, solution)
        self._passed: set[Cell] = set()

    def now(self) -> Moment:
        vanishing = Role.GOAL | Role.NEEDED | Role.KEY | Role.LOCK
        taken = tuple(cell for cell in self._passed if self._course.roles[cell] & vanishing)
        caption = f"{len(self._sought & self._passed)} of {len(self._sought)} reached"
        is_won = bool(self._passed) and self._sought <= self._passed
        return Moment((feet_in(self._walker.cell),), taken, caption, _WON if is_won else "", is_won)

    def press(self, keys: str) -> list[Moment]:
        if keys:
            self._walker.step(*_STEPS.get(keys[0], (0, 0)))
        self._passed.add(self._walker.cell)
        return [self.now()]


class PushingAttempt(Attempt):
    """An attempt at pushing boxes, which are shown as bodies. The jump key takes a move back."""

    def __init__(self, course: Course, start: Cell) -> None:
        self._walls = course.walls
        self._targets = set(cells_in(course.where(Role.TARGET)))
        self._first_boxes = tuple(cells_in(course.where(Role.BOX)))
        self._history = [(start, self._first_boxes)]

    def now(self) -> Moment:
        player, boxes = self._history[-1]
        placed = len(self._targets.intersection(boxes))
        is_won = placed == len(boxes)
        caption = f"{placed} of {len(boxes)} placed, in {len(self._history) - 1} moves"
        bodies = tuple(map(feet_in, (player, *boxes)))
        return Moment(bodies, self._first_boxes, caption, _WON if is_won else "", is_won)

    def press(self, keys: str) -> list[Moment]:
        if "J" in keys and len(self._history) > 1:
            self._history.pop()
            return [self.now()]
        (row, column), boxes = self._history[-1]
        down, across = _STEPS.get(keys[:1], (0, 0))
        ahead, beyond = ((row + far * down, column + far * across) for far in (1, 2))
        is_stuck = ahead in boxes and (beyond in boxes or self._walls[beyond])
        if not (down or across) or self._walls[ahead] or is_stuck:
            return []
        self._history.append((ahead, tuple(beyond if box == ahead else box for box in boxes)))
        return [self.now()]
