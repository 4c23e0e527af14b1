"""Whether a game's reading agrees with its truth."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.first_contact.designer import near
from benchmarks.first_contact.truth import Truth, objects_of, selected, stamps_of
from levelsmith.maps.map import Cell, Map
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level_maps import own_map
from levelsmith.tiles.game.players.cells import Mask, cells_in
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.rules import play_course
from levelsmith.tiles.game.tile_game import Game

_LEAST_OVERLAP = 0.95  # of the cells that either calls solid
_MOST_LEVELS = 0.85  # in which a start or a goal must be right


def _where(game: Game, name: str, role: Role) -> Mask:
    return np.asarray(game.roles[game.grids[name]] & int(role) > 0)


def solid_overlap(game: Game, truth: Truth) -> float:
    """Return the share of solid cells on which both agree. Cells under `either` do not count."""
    blocking = Role.SOLID | Role.PIT if game.description.view == "above" else Role.SOLID
    both = any_of_them = 0
    for name in game.grids:
        level = own_map(game, name)
        counts = ~truth.cells("either", level)
        ours = _where(game, name, blocking) & counts
        true = truth.cells("solids", level) & counts
        both += (ours & true).sum()
        any_of_them += (ours | true).sum()
    return float(both / max(1, any_of_them))


def _agree(ours: Mask, true: Mask) -> bool:
    """Tell whether each of our marks is at a true one, and we have one if there is any."""
    return bool(ours.any() == true.any() and not (ours & ~near(true)).any())


def has_right_start(game: Game, truth: Truth) -> bool:
    agreed = []
    for name in game.grids:
        ours = _where(game, name, Role.SPAWN)
        agreed.append(_agree(ours, truth.cells("start", own_map(game, name))))
        cell = truth.facts["start_cells"].get(name.rpartition("/")[2].rpartition("#")[2])
        if cell and not near(ours)[tuple(cell)]:
            return False
    return bool(np.mean(agreed) >= _MOST_LEVELS)


def has_right_goal(game: Game, truth: Truth) -> bool:
    """Tell whether the goal is the true one. A game that has its own way must not be played."""
    description = game.description
    if not truth.key["goal"]:
        return description.movement is None
    for task in truth.key["goal"]:
        ((deed, selectors),) = task.items()
        if not selectors:
            movement = description.movement
            said = description.answers.goal or ()
            taken = "leave" if movement and movement.leaves else next(iter(said), "")
            if taken not in deed.split("|"):
                return False
            continue
        role = Role.GOAL if deed == "reach" else Role.NEEDED
        agreed = [
            _agree(_where(game, name, role), selected(selectors, own_map(game, name)))
            for name in game.grids
        ]
        if np.mean(agreed) < _MOST_LEVELS:
            return False
    return True


def faults_of(game: Game, truth: Truth) -> list[str]:
    """Return which of the view, the start, the solids and the goal are wrong."""
    is_right = {
        "view": game.description.view == truth.facts["view"],
        "start": has_right_start(game, truth),
        "solids": solid_overlap(game, truth) >= _LEAST_OVERLAP,
        "goal": has_right_goal(game, truth),
    }
    return [part for part, right in is_right.items() if not right]


def play_figures(game: Game, truth: Truth) -> tuple[int, int, int, int]:
    """Return its levels that are finished, of how many, and broken ones refused, of how many."""
    finished = refused = broken = 0
    for name in game.grids:
        level = own_map(game, name)
        solution = play_course(Course.of(level, game.description))
        if solution and solution.finished:
            finished += 1
            for other in _broken(level, solution.path, truth):
                outcome = play_course(Course.of(other, game.description))
                broken += 1
                refused += not (outcome and outcome.finished)
    return finished, len(game.grids), refused, broken


def _broken(level: Map, path: tuple[Cell, ...], truth: Truth) -> Iterator[Map]:
    """Yield a level with its true walls across its route, and with them round its start."""
    if not truth.cells("solids", level).any():
        return
    rows, columns = np.indices(level.shape)
    offsets = np.abs(np.subtract(path, path[0]))
    farthest = path[offsets.max(axis=1).argmax()]
    axis = int(offsets.max(axis=0).argmax())
    if offsets.max() > 3:
        middle = (path[0][axis] + farthest[axis]) // 2
        yield _with_walls(level, (rows, columns)[axis] == middle, truth)
    if offsets.max() > 2:
        distances = np.maximum(abs(rows - path[0][0]), abs(columns - path[0][1]))
        yield _with_walls(level, distances == 2, truth)


def _with_walls(level: Map, cells: Mask, truth: Truth) -> Map:
    assert level.project
    size = level.project.size
    stamps = [stamp for _, stamp in stamps_of(truth.key["solids"], level)]
    if stamps:
        wall = max(set(stamps), key=lambda stamp: (stamps.count(stamp), stamp))
        walled = {
            cell: [
                *(stamp for stamp in level.cells.get(cell, []) if stamp.layer != wall.layer),
                wall,
            ]
            for cell in cells_in(cells)
        }
        return replace(level, cells=level.cells | walled)
    model = next(objects_of(truth.key["solids"], level))
    blocks = [
        replace(model, x=column * size, y=row * size, box=(0, 0, size, size), points=(), rotation=0)
        for row, column in cells_in(cells)
    ]
    return replace(level, objects=[*level.objects, *blocks])
