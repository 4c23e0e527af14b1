"""A designer's attempt at a tile level, and the film of a proof. The players' own rules apply."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from levelsmith.core.editing import PICTURE, Action, Controls, Frame, Item, Player
from levelsmith.core.errors import InputError
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.players import digging
from levelsmith.tiles.game.players import physics as p
from levelsmith.tiles.game.players.controller import TILE, with_frames
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.players.dungeon import Walker
from levelsmith.tiles.game.players.key_search import place_of
from levelsmith.tiles.game.players.outcome import Cell, Outcome, cells_in
from levelsmith.tiles.game.players.platformer import Platformer, far_end, pressed_in

HERO, ENEMY, TAKEN = "#ffe234", "#ff5a5f", "taken"  # sprites
_STEPS = {"L": (0, -1), "R": (0, 1), "U": (-1, 0), "D": (1, 0)}


def _frame(
    course: Course, feet: Iterable[float], taken: Iterable[Cell] = (), caption: str = ""
) -> Frame:
    """`feet` holds the x and y of the player's, and then of each enemy's."""
    height, width = course.roles.shape
    (x, y), *enemies = np.reshape(list(feet), (-1, 2)).round(3).tolist()
    items = [
        Item(PICTURE, width / 2, height / 2, width, height),
        *(Item.in_cell(TAKEN, *one) for one in taken),
    ]
    items += [Item(ENEMY, own[0], own[1] - 0.35, 0.75, 0.75) for own in enemies]
    return Frame([*items, Item(HERO, x, y - 0.4, 0.8, 0.9)], caption, (x, y))


def film_of(course: Course, outcome: Outcome | None) -> list[Frame]:
    if not outcome:
        return []
    bodies = outcome.tracer() or [[column + 0.5, row + 0.95] for row, column in outcome.path]
    return [_frame(course, one, caption=outcome.reason) for one in bodies]


def attempt_at(course: Course | None, outcome: Outcome | None) -> Player:
    """It starts where the proof does."""
    if not course or not outcome or course.movement.function:
        raise InputError("this game has no rules that can be played here")
    if not outcome.path:
        raise InputError(f"it cannot be played, as it {outcome.reason}")
    if course.movement.kind == "platformer":
        return _Jumper(course, outcome)
    return (
        _Runner(course, outcome)
        if course.movement.kind == "ladders"
        else _Explorer(course, outcome)
    )


class _Jumper:
    controls: Controls = "keys"

    def __init__(self, course: Course, outcome: Outcome) -> None:
        description = course.description.model_copy(
            update={"movement": with_frames(course.movement)}
        )
        self._course, self.ending = replace(course, description=description), ""
        goal = np.logical_or.reduce(
            [
                course.where(Role.GOAL),
                *(
                    one
                    for one in course.openings
                    if course.movement.openings and not one[outcome.path[0]]
                ),
            ]
        )
        self._end = None if goal.any() else far_end(course)
        *self._world, self._state, _ = Platformer(self._course).setting(
            outcome.path[0], goal, not goal.any()
        )

    def look(self) -> Frame:
        state = self._state
        enemies = state[p.PLAYER_SIZE :].reshape(-1, p.ENEMY_SIZE)[: int(state[p.ENEMIES]), :2]
        return _frame(self._course, np.append(state[:2], enemies).astype(float) / TILE)

    def act(self, action: Action) -> list[Frame]:
        state = self._state
        status = p.step(*self._world, state, pressed_in(action.keys))
        is_at_end = (
            self._end is not None
            and state[p.GROUNDED]
            and self._end[place_of(self._world[0], state)]
        )
        self.ending = (
            "You died" if status == p.DEAD else "You won" * bool(status == p.WON or is_at_end)
        )
        return [self.look()]


def _sought(course: Course, outcome: Outcome) -> set[Cell]:
    """The goals or, with none, what the proof passes: its doors and its end."""
    passed = {one for one in outcome.path if course.roles[one] & Role.DOOR} | {outcome.path[-1]}
    return set(cells_in(course.where(Role.GOAL))) or passed - {outcome.path[0]}


class _Runner:
    """To jump towards a side is to dig there."""

    controls: Controls = "steps"

    def __init__(self, course: Course, outcome: Outcome) -> None:
        self._course, self._roles, self.ending = course, np.ascontiguousarray(course.roles), ""
        (row, column), self._gold, self._facing = outcome.path[0], _sought(course, outcome), 1
        self._state, self._taken = (
            (row * course.roles.shape[1] + column) << 2 * digging.ROW_BITS,
            set[Cell](),
        )

    def look(self) -> Frame:
        (row, column), holes = digging.cell_and_holes(self._state, self._roles.shape[1])
        self._taken |= self._gold & {(row, column)}
        return _frame(
            self._course,
            (column + 0.5, row + 0.95),
            [*self._taken, *holes],
            f"{len(self._taken)} of {len(self._gold)} gathered",
        )

    def act(self, action: Action) -> list[Frame]:
        move = next((digging.MOVES.index(one) for one in action.keys if one in _STEPS), None)
        self._facing = move if move in (0, 1) else self._facing
        move, frames = 4 + self._facing if "J" in action.keys or move is None else move, []
        while (state := self._after(move)) >= 0:
            self._state = state
            frames.append(self.look())
            if any(self._after(one) >= 0 for one in (0, 1, 2)) or self._after(move := 3) < 0:
                break  # it has a hold, and falls no further
        is_stuck = all(self._after(one) < 0 for one in range(len(digging.MOVES)))
        self.ending = "You won" if self._taken == self._gold else "You are stuck" * is_stuck
        return frames

    def _after(self, move: int) -> int:
        return int(digging.after(self._roles, self._state, move, digging.WIDEST_TRENCH))


class _Explorer:
    controls: Controls = "steps"

    def __init__(self, course: Course, outcome: Outcome) -> None:
        self._course, self._walker, self.ending = course, Walker(course, outcome.path[0]), ""
        self._sought, self._passed = _sought(course, outcome), set[Cell]()

    def look(self) -> Frame:
        row, column = self._walker.cell
        taken = [
            one
            for one in self._passed
            if self._course.roles[one] & (Role.GOAL | Role.KEY | Role.LOCK)
        ]
        return _frame(
            self._course,
            (column + 0.5, row + 0.95),
            taken,
            f"{len(self._sought & self._passed)} of {len(self._sought)} reached",
        )

    def act(self, action: Action) -> list[Frame]:
        for key in action.keys[:1]:
            self._walker.step(*_STEPS.get(key, (0, 0)))
        self._passed.add(self._walker.cell)
        self.ending = "You won" * (self._sought <= self._passed)
        return [self.look()]
