"""Where a game's player can get to, which is where a new level's goal and pickups may go."""

import numpy as np

from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.players import arcs, ladders
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.players.key_search import FAR, distances_to
from levelsmith.tiles.game.players.outcome import Cell, Mask
from levelsmith.tiles.game.players.platformer import Platformer, places_to_stand


def has_gravity(course: Course) -> bool:
    movement = course.description.movement
    return bool(movement and movement.kind in ("platformer", "ladders"))


def reach_of(course: Course, start: Cell) -> Mask:
    """The cells that it touches, with no enemy about. A ladder game's are those on one round."""
    if not has_gravity(course):
        return walk_from(start, ~course.walls & ~course.where(Role.PIT | Role.DEADLY))
    if course.movement.kind == "ladders":
        return ladders.widest_round(course, start)
    if course.movement.has_frames:
        return Platformer(course).touched_from(start)
    return arcs.touched_from(course, start)


def walk_from(start: Cell, is_open: Mask) -> Mask:
    alone = np.zeros_like(is_open)
    alone[start] = True
    return np.asarray(distances_to(alone, is_open, False) < FAR)


def unused_floor(course: Course, reach: Mask) -> tuple[Mask, float]:
    """The places to stand that are out of reach, and the share of all that is in reach."""
    floor = places_to_stand(course) if has_gravity(course) else reach
    return floor & ~reach, float((floor & reach).sum() / max(1, int(floor.sum())))
