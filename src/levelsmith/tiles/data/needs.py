"""What a level needs: the moves and the kinds without which it cannot be finished."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.judging.panel import Panel
from levelsmith.judging.results import Solution
from levelsmith.maps.map import Cell, Map, plain_name
from levelsmith.tiles.data.grounds import BUILDING, WALLS
from levelsmith.tiles.data.rooms import Cutting
from levelsmith.tiles.game.description import Description, Role
from levelsmith.tiles.game.level import Level
from levelsmith.tiles.game.level_maps import own_map
from levelsmith.tiles.game.players.cells import Mask, cells_in
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.reading.cells import with_known_rows
from levelsmith.tiles.game.reading.meanings import AND, Meanings
from levelsmith.tiles.game.reading.words import words_in
from levelsmith.tiles.game.rules import rules_of
from levelsmith.tiles.game.tile_game import Game

# For each move, the field of a movement that gives it, and that field's value without it.
MOVES: Mapping[str, tuple[str, Any]] = {
    "wall_jump": ("wall_jumps", False),
    "air_jump": ("air_jumps", 0),
    "drop": ("drops", False),
}
_ENDS = Role.SPAWN | Role.GOAL | Role.NEEDED
_AIDS = Role.LADDER | Role.ROPE | Role.PLATFORM | Role.KEY | Role.SWITCH | Role.TELEPORT | Role.OWN
_MOST_STUDIED = 12  # levels


def moves_of(description: Description) -> list[str]:
    """Return the moves that the game's player has beyond walking and jumping."""
    movement = description.movement
    return [move for move, (field, _) in MOVES.items() if movement and getattr(movement, field)]


def _kinds_of(game: Game) -> dict[str, Role]:
    """Return the name and the role of each kind that a level could be finished without."""
    used = {*game.symbols.tolist(), *game.ground_symbols.tolist()}
    kinds = {}
    for symbol, entry in game.description.legend.items():
        is_used = symbol in used or entry.name in game.objects_by_meaning
        if is_used and not entry.role & _ENDS and symbol != _floor_symbol(game):
            name = entry.name.split(AND)[-1] or symbol
            if name not in kinds or AND not in entry.name:
                kinds[name] = entry.role
    return kinds


def _floor_symbol(game: Game) -> str:
    """Return the commonest ground in which the player can be."""
    is_open = game.roles & int(BUILDING) == 0
    symbols, numbers = np.unique(game.ground_symbols, return_inverse=True)
    counts = game.counts * is_open if is_open.any() else game.counts
    return str(symbols[np.bincount(numbers, counts).argmax()])


def need_called(given: str, game: Game) -> str:
    """Return the move or the kind that a designer means. Raise `InputError` if there is none."""
    moves = moves_of(game.description)
    kinds = _kinds_of(game)
    key = plain_name(given)
    entry = game.description.legend.get(given)
    matches = (
        [name for name in (*moves, *kinds) if given == name or (key and key == plain_name(name))],
        [name for name in kinds if entry and name == entry.name.split(AND)[-1]],
        [name for name in kinds if key in words_in(name)],
    )
    if found := next(filter(None, matches), None):
        return found[0]
    if key in map(plain_name, MOVES):
        field = next(field for move, (field, _) in MOVES.items() if plain_name(move) == key)
        raise InputError(f"the player of {game.name} has no {given}; set {field} in its game.yaml")
    useful = [name for name, role in kinds.items() if not role & (WALLS | Role.EMPTY)]
    known = ", ".join([*moves, *useful]) or "nothing"
    raise InputError(f"{game.name} has no move or kind {given!r} to need; it has {known}")


class Deprivation:
    """A game without one of its moves, or without one kind, whose cells are then plain floor."""

    def __init__(self, game: Game, need: str) -> None:
        self._game = game
        self.need = need
        self.is_a_move = need in moves_of(game.description)

    @cached_property
    def _description(self) -> Description:
        description = self._game.description
        if not self.is_a_move:
            return description
        assert description.movement
        field, value = MOVES[self.need]
        movement = description.movement.model_copy(update={field: value})
        return description.model_copy(update={"movement": movement})

    def cells_in(self, level: Map) -> Mask:
        """Return the cells that have the kind."""
        course = Course.of(level, self._game.description)
        assert course.kinds
        numbers, entries = course.kinds
        has_kind = np.array([self.need in entry.name.split(AND) for entry in entries])[numbers]
        return np.asarray(has_kind if level.project else has_kind | (level.symbols == self.need))

    def applied_to(self, level: Map) -> Map:
        """Return a level without the kind."""
        game = self._game
        if self.is_a_move:
            return level
        floor = _floor_symbol(game)
        if not level.project:
            return Level.from_symbols(np.where(self.cells_in(level), floor, level.symbols)).map
        meanings = Meanings(level.project, game.description, [level])
        plain = game.stacks[int(np.argmax(game.counts * (game.ground_symbols == floor)))]
        cells = dict(level.cells)
        for cell, stack in level.cells.items():
            entries = filter(None, map(meanings.of_stamp, stack))
            if any(entry.name == self.need for entry in entries):
                cells[cell] = list(plain)
        objects = [map_object for map_object in level.objects if map_object.meaning != self.need]
        return with_known_rows(replace(level, cells=cells, objects=objects), game.description)

    def solve(self, level: Map, panel: Panel[Map] | None = None) -> Solution:
        """Try to finish a level. Only our own player can be made to do without a move.

        A judge that cannot show that there is no way only looks for one that our player missed.
        """
        deprived = self.applied_to(level)
        if self.is_a_move or not panel:
            return rules_of(self._description).solve(deprived)
        if panel.can_refute:
            return panel.solve(deprived)
        ours = panel.ours_alone()
        own = ours.solve(deprived) if ours.can("solve") else None
        if own and not is_proof(own):
            return own
        theirs = panel.solve(deprived, hasty=True)
        return own if own and not theirs.finished else theirs

    def does_without(self, level: Map) -> bool:
        """Tell whether our own player, in haste, finishes a level all the same."""
        judge = rules_of(self._description)
        return "solve" in judge.can and judge.solve(self.applied_to(level), hasty=True).finished

    def reach(self, level: Map, start: Cell) -> Mask:
        """Return the cells that our player can still touch."""
        course = Course.of(self.applied_to(level), self._description)
        return rules_of(self._description).reach(course, start)


def usual_needs(game: Game) -> dict[str, list[str]]:
    """Return what at least half of the finished levels that offer it need.

    With each come the levels that lack it or do without it, as far as that is known. In a grid of
    rooms, those are the levels with any such row of rooms.
    """
    rows = Cutting.into_rows(game)
    return {
        need: list(dict.fromkeys(rows.sources[name].level for name in spared))
        for need, spared in _needs_of_levels(rows.game).items()
    }


def _needs_of_levels(game: Game) -> dict[str, list[str]]:
    description = game.description
    judge = rules_of(description)
    if "solve" not in judge.can:
        return {}
    is_unknown = description.movement is not None and not judge.knows_reach
    aids = [
        name
        for name, role in _kinds_of(game).items()
        if role & _AIDS or (is_unknown and not role & (WALLS | Role.EMPTY))
    ]
    candidates = [Deprivation(game, need) for need in (*moves_of(description), *aids)]
    if not candidates:
        return {}
    levels = {name: own_map(game, name) for name in list(game.grids)[:_MOST_STUDIED]}
    finished = {name: level for name, level in levels.items() if judge.solve(level).finished}
    needs = {}
    for candidate in candidates:
        offering = [
            name
            for name, level in finished.items()
            if candidate.is_a_move or cells_in(candidate.cells_in(level))
        ]
        needing = [name for name in offering if is_proof(candidate.solve(levels[name]))]
        if len(needing) >= max(2, len(offering) / 2):
            spared = [name for name in levels if name not in needing]
            for name in list(game.grids)[_MOST_STUDIED:] if not candidate.is_a_move else ():
                if not candidate.cells_in(own_map(game, name)).any():
                    spared.append(name)
            needs[candidate.need] = spared
    return needs


def is_proof(solution: Solution) -> bool:
    """Tell whether a player has shown that there is no way, and has not just given up."""
    return not (solution.finished or solution.gave_up or solution.unplayed)
