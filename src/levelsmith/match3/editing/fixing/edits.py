"""The small edits of a board that make it easier or harder, each of one way to go about it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from levelsmith.match3.data.parts import parts_of
from levelsmith.match3.editing.painting import clear, with_layers
from levelsmith.match3.game import board
from levelsmith.match3.game.attempts import board_of
from levelsmith.match3.game.board import HITS, PIECE, Layers, Mask
from levelsmith.match3.game.grids import with_neighbours
from levelsmith.match3.game.level import WholeLevel, mend, misplaced_in
from levelsmith.match3.game.patterns import whole_symmetry
from levelsmith.match3.game.playing import last_states
from levelsmith.match3.game.protocol.base import flow_of, loose_layers, mechanics_of
from levelsmith.match3.game.protocol.parts import Part
from levelsmith.match3.game.rules import SPECIALS
from levelsmith.match3.game.statistics import game_seeds

_GAMES_TO_SEE = 40  # what is left of a board at the end
_USUAL_DEPTH = 2  # to which a layer may be deepened, if the level has none deeper
_SELDOM = 0.05  # the weight of an edit that is not likely to do much


class Edit(NamedTuple):
    """A change of some cells, with its weight among the others that might be tried."""

    change: Callable[[Layers, Mask], None]
    cells: Mask
    weight: float = 1


class Canvas:
    """A level that is being edited. A symmetrical one is edited on both sides at once."""

    def __init__(self, level: WholeLevel, locked: Mask, keeps_symmetry: bool) -> None:
        self.level = level
        self._layers = level.layers
        self._locked = locked
        is_mirrored = whole_symmetry(level.layers) in ("vertical", "quadrant")
        self._is_mirrored = keeps_symmetry and is_mirrored
        self._parts = [parts_of(level.rules)[name] for name in level.mechanics]

    def applied(self, edit: Edit) -> WholeLevel | None:
        """Return the level after an edit, unless that touches a lock, fails or does nothing."""
        rules = self.level.rules
        layers = self._layers.copy()
        edit.change(layers, edit.cells | edit.cells[:, ::-1] if self._is_mirrored else edit.cells)
        mend(layers, rules)
        changed = (layers != self._layers).any(axis=0)
        if not changed.any() or changed[self._locked].any() or any(misplaced_in(layers, rules)):
            return None
        edited = with_layers(self.level, layers)
        keeps_goals = dict(edited.goals).keys() == dict(self.level.goals).keys()
        return edited if keeps_goals and edited.mechanics == self.level.mechanics else None

    @cached_property
    def _left(self) -> np.ndarray:
        """For each cell, the share of games at whose end it still has what it began with."""
        seeds = game_seeds(0, _GAMES_TO_SEE)
        left = np.zeros(self._layers.shape[1:])
        for state in last_states(self.level, seeds):
            layers, _ = board_of(state, self.level)
            for part in self._parts:
                left += part.depths(layers) * (part.depths(self._layers) > 0) > 0
        return left / _GAMES_TO_SEE + _SELDOM

    def _each(
        self, change: Callable[[Layers, Mask], None], cells: Mask, weights: np.ndarray | float = 1
    ) -> Iterator[Edit]:
        for row, column in board.positions(cells & ~self._locked):
            if not (self._is_mirrored and 2 * column >= cells.shape[1]):
                one = np.zeros_like(cells)
                one[row, column] = True
                yield Edit(change, one, float(np.broadcast_to(weights, cells.shape)[row, column]))

    def _movable_parts(self) -> list[Part]:
        return [part for part in self._parts if not part.shapes_the_board]

    def removals(self) -> Iterator[Edit]:
        for part in self._movable_parts():

            def remove(layers: Layers, cells: Mask, part: Part = part) -> None:
                cells = cells.copy()
                for row, column, width, height in part.boxes(layers):
                    box = np.s_[row : row + height, column : column + width]
                    cells[box] |= cells[box].any() and part.layer == PIECE
                if part.layer != PIECE:
                    layers[part.layer][cells] = 0
                    return
                cells &= part.marked(layers)
                layers[PIECE][cells], layers[HITS][cells] = board.RANDOM, 0

            yield from self._each(remove, part.depths(self._layers) > 0, self._left**2)

    def additions(self) -> Iterator[Edit]:
        """Yield more of what the level has, most likely beside the rest of it."""
        for part in self._movable_parts():
            marked, depths = part.marked(self._layers), part.depths(self._layers)
            if not part.is_area or not marked.any():
                continue

            def add(
                layers: Layers, cells: Mask, part: Part = part, depth: int = depths.max()
            ) -> None:
                part.lay(layers, np.asarray((cells & part.room(layers)) * depth, np.uint8))

            weights = _SELDOM * 4 + with_neighbours(marked, diagonally=True)
            is_in_sight = self._layers[PIECE] < board.FIRST_BLOCKER
            room = part.room(self._layers) & (depths == 0) & is_in_sight
            yield from self._each(add, room, weights)

    def _depths(self) -> Iterator[tuple[int, Mask, int]]:
        """Yield each layer of hits or of depths, with some of its cells and the most for those."""
        rules = self.level.rules
        for code, blocker in enumerate(rules.blockers, board.FIRST_BLOCKER):
            most = blocker.hits if len(blocker.letters) != 1 else 0  # one letter tells no hits
            yield HITS, (self._layers[PIECE] == code) & (most > 1), most
        for mechanic in mechanics_of(rules).values():
            for plane, layer in zip(mechanic.planes, mechanic.layers, strict=True):
                deepest = int(self._layers[layer].max())
                if plane.is_a_count and deepest:
                    usual = min(plane.most, _USUAL_DEPTH * (layer != board.LOCK))
                    yield layer, self._layers[layer] > 0, max(deepest, usual)

    def changes_of_hits(self, is_easing: bool) -> Iterator[Edit]:
        large = [
            box for part in self._parts if part.layer == PIECE for box in part.boxes(self._layers)
        ]
        for layer, own, most in self._depths():
            depth = 1 if is_easing else most

            def change(
                layers: Layers, cells: Mask, layer: int = layer, own: Mask = own, depth: int = depth
            ) -> None:
                cells = cells & own
                for row, column, width, height in large if layer == HITS else ():
                    box = np.s_[row : row + height, column : column + width]
                    cells[box] = cells[box].any()
                layers[layer][cells] = depth

            yield from self._each(change, own & (self._layers[layer] != depth), self._left)

    def specials(self, is_easing: bool) -> Iterator[Edit]:
        """Yield specials of the kinds that the game's shapes make, or take those that it has."""
        pieces = self._layers[PIECE]
        is_special = (pieces >= board.ROW_STRIPE) & (pieces <= board.COLOUR_BOMB)
        made = {special for _, special in self.level.rules.shapes}
        codes = [code for code, name in enumerate(SPECIALS, board.ROW_STRIPE) if name in made]
        for code in codes if is_easing else [board.RANDOM]:

            def put(layers: Layers, cells: Mask, code: int = code) -> None:
                layers[PIECE][cells] = code

            cells = (
                (pieces == board.RANDOM) & (self._layers[board.LOCK] == 0)
                if is_easing
                else is_special
            )
            yield from self._each(put, cells, _SELDOM * 4 + with_neighbours(is_special, False))

    def changes_of_outline(self, is_easing: bool) -> Iterator[Edit]:
        """Yield holes that are filled, or cut from the edge. The board's border stays."""
        pieces = self._layers[PIECE]
        inside = pieces > board.HOLE

        def change(layers: Layers, cells: Mask) -> None:
            clear(layers, self.level.rules, cells)
            layers[PIECE][cells] = board.RANDOM if is_easing else board.HOLE

        # A hole does not tell which way its pieces would fall.
        has_ways = flow_of(self._layers, self.level.rules).ways > 0
        if is_easing:
            in_box = inside.any(axis=0) & inside.any(axis=1, keepdims=True)
            beside = with_neighbours(inside, False)
            return self._each(change, in_box & ~inside & beside & ~with_neighbours(has_ways, False))
        at_an_edge = with_neighbours(np.pad(~inside, 1, constant_values=True), False)[1:-1, 1:-1]
        cells = board.is_plain(pieces) & ~self._layers[board.SHELL].astype(bool)
        cells &= ~np.delete(self._layers, loose_layers(self.level.rules), axis=0).any(axis=0)
        return self._each(change, cells, _SELDOM * 4 + at_an_edge)

    def edits(self, way: str, is_easing: bool) -> list[Edit]:
        by_way: Mapping[str, Callable[[], Iterator[Edit]]] = {
            "things": self.removals if is_easing else self.additions,
            "hits": lambda: self.changes_of_hits(is_easing),
            "specials": lambda: self.specials(is_easing),
            "outline": lambda: self.changes_of_outline(is_easing),
        }
        return list(by_way[way]())


WAYS = "things", "hits", "specials", "outline"


def within_its_supply(level: WholeLevel, counts: Mapping[str, int]) -> WholeLevel:
    """Return a level whose goals ask for no more than these counts."""
    goals = tuple((name, min(count, counts.get(name, count))) for name, count in level.goals)
    return replace(level, goals=tuple(goal for goal in goals if goal[1]) or level.goals)
