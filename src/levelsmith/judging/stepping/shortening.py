"""Cutting the detours out of a winning route, as one that was found at random has many."""

import math

import numpy as np

from levelsmith.judging.programs.messages import Sight
from levelsmith.judging.stepping.game import Bookmark, Route, SteppedGame

_NEAR = 0.75  # cells between the ends of a detour
_ASTRAY = 2.0  # cells from the known route, at which a try is given up
_LEAST_DETOUR = 0.5  # seconds


def shortened(game: SteppedGame, route: Route, most_effort: float) -> Route:
    """Return a route with its longest detours left out, for so many frames of tries.

    It rests on the game's saves, so the result is yet to be proved.
    """
    deadline = game.effort + most_effort
    marks = _marks_along(game, game.reset(), route)
    if any(mark.sight.position is None for mark in marks):
        return route
    while cut := _first_cut(game, marks, deadline):
        start, rest = cut
        game.go_back(marks[start])
        marks[start:] = _marks_along(game, marks[start].sight, rest)
    return marks[-1].route


def _marks_along(game: SteppedGame, sight: Sight, presses: Route) -> list[Bookmark]:
    """Mark the present moment, which looks like `sight`, and the one after each press."""
    marks = [game.bookmark(sight)]
    for press in presses:
        sight = game.press(press)
        if sight.is_over:  # nothing goes on from here, so the game need not save it
            return [*marks, Bookmark(0, game.route, sight)]
        marks.append(game.bookmark(sight))
    return marks


def _first_cut(
    game: SteppedGame, marks: list[Bookmark], deadline: float
) -> tuple[int, Route] | None:
    """Find a mark from which the presses that follow a later one win, and return both."""
    for start, end in _detours(marks, game.frames_in(_LEAST_DETOUR)):
        if game.effort >= deadline:
            break
        game.go_back(marks[start])
        if _wins_along(game, marks[end + 1 :]):
            return start, game.route[start:]
    return None


def _detours(marks: list[Bookmark], least_frames: int) -> list[tuple[int, int]]:
    """Return the pairs of marks at which the player is in one place and state, longest first."""
    places = np.array([mark.sight.position for mark in marks])
    times = np.cumsum([0, *(press.frames for press in marks[-1].route)])
    detours = [
        (start, end)
        for start, place in enumerate(places)
        for end in np.flatnonzero(np.linalg.norm(places - place, axis=1) < _NEAR).tolist()
        if times[end] - times[start] >= least_frames
        and marks[start].sight.state == marks[end].sight.state
    ]
    return sorted(detours, key=lambda pair: times[pair[0]] - times[pair[1]])


def _wins_along(game: SteppedGame, marks: list[Bookmark]) -> bool:
    """Give the press that led to each mark, while the player keeps near it and is no more hurt."""
    for mark in marks:
        sight = game.press(mark.route[-1])
        if (sight.health or 0) < (mark.sight.health or 0):
            return False
        if sight.is_over:
            return sight.won
        here, there = sight.position, mark.sight.position
        if not here or not there or math.dist(here, there) > _ASTRAY:
            return False
    return False
