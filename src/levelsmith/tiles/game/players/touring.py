"""A platformer's way to everything that a level needs, and then to its goal, in one life."""

import math
from dataclasses import replace
from typing import NamedTuple

from levelsmith.judging.results import Solution
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.players.cells import Cell, Mask, cells_in, mask_of, place_text
from levelsmith.tiles.game.players.platformer import Platformer

_MOST_DEAD_ENDS = 8  # after these the tour gives up, as each takes a search of the whole level
_OTHER_CHOICES = 3  # of what to fetch next, where the nearest leads to a dead end


class _Errand(NamedTuple):
    keys: tuple[str, ...]  # that have been pressed so far
    turns: list[Mask]  # what is left to touch, by turn; the last may be the goal
    target: Mask  # what to make for now


def tour(player: Platformer) -> Solution:
    """Fetch the nearest of what is needed each time, and go back on that at a dead end."""
    course = player.course
    if fault := course.fault_of_ends():
        return fault
    start = player.start
    if start is None:
        return player.play()
    exits = course.where(Role.GOAL)
    turns = course.needed_in_turn()
    total = sum(int(needed.sum()) for needed in turns) + 1
    if exits.any():
        turns.append(exits)
    waiting = [_Errand((), turns, turns[0])]
    failures: list[Solution] = []
    while waiting and len(failures) < _MOST_DEAD_ENDS:
        keys, turns, target = waiting.pop()
        solution = player.reach(start, target, must_stand=False, after=keys)
        if not solution.finished:
            if not failures:  # what cannot be reached from the start settles the matter
                direct = player.reach(start, target, must_stand=False) if keys else solution
                if not direct.finished:
                    return direct
            left = sum(int(needed.sum()) for needed in turns if needed is not exits)
            failures.append(replace(solution, progress=1 - (left + 1) / total))
            continue
        if turns[0] is exits:
            return solution
        rest = turns[0] & ~mask_of(_nearest(target, solution.path[-1]), target.shape)
        later = [rest, *turns[1:]] if rest.any() else turns[1:]
        if not later:
            return solution
        if target is turns[0] and rest.any():  # the highest come first, as a fall has no way back
            others = cells_in(rest)[:_OTHER_CHOICES]
            waiting += [_Errand(keys, turns, mask_of(cell, rest.shape)) for cell in others[::-1]]
        waiting.append(_Errand(solution.keys, later, later[0]))
    best = max(failures, key=lambda failure: failure.progress)
    reason = f"the agent gave up at {place_text(best.path[-1])}, before it had all that is needed"
    return replace(best, reason=f"{reason}, though a way may exist", gave_up=True)


def _nearest(cells: Mask, feet: Cell) -> Cell:
    """Return the cell that a player has just touched."""
    return min(cells_in(cells), key=lambda cell: math.dist(cell, (feet[0] - 0.4, feet[1])))
