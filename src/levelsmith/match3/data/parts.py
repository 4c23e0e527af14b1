"""A game's mechanics as parts that are laid in turn, and what a level in the making holds."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from levelsmith.core.levels.layouts import Grid, Size
from levelsmith.match3.game import level as board
from levelsmith.match3.game.level import HITS, PIECE, Layers, Mask, WholeLevel
from levelsmith.match3.game.rules import ROLES, Blocker, Rules
from levelsmith.match3.game.symmetry import Symmetry, mirrored_axes

Role = Literal[
    "pipe", "cargo", "large", "fixed", "loose", "lock", "ice", "honey", "shell", "generator"
]
Box = tuple[int, int, int, int]  # row, column, width and height
Goals = tuple[tuple[str, int], ...]

_LAYER_OF = {
    "lock": board.LOCK,
    "ice": board.ICE,
    "honey": board.HONEY,
    "shell": board.SAND,
    "generator": board.GENERATOR,
}


class Part(NamedTuple):
    """One mechanic of a game, as it is laid on a board."""

    name: str  # the game's own
    role: Role
    code: int = 0  # of its piece, if it is one
    size: int = 1

    def depths(self, layers: Layers) -> Grid:
        """Return the part's hits or depth in each cell."""
        if not self.code:
            return np.asarray(layers[_LAYER_OF[self.role]])
        return np.asarray((layers[PIECE] == self.code) * np.maximum(layers[HITS], 1))

    def room(self, layers: Layers) -> Mask:
        """Return the cells in which the part may be laid."""
        pieces = layers[PIECE]
        on_a_piece = self.code or self.role == "lock"
        cells: Mask = pieces == board.RANDOM if on_a_piece else pieces > board.PIPE
        if self.code:
            cells &= layers[board.LOCK] == 0
        if self.role == "pipe":
            cells &= ~layers[1:].any(axis=0)
        if self.role == "generator":
            cells[1:] = False
        return cells

    def lay(self, layers: Layers, depths: Grid) -> None:
        if not self.code:
            layer = layers[_LAYER_OF[self.role]]
            np.copyto(layer, depths, where=layer == 0)
            return
        layers[PIECE][depths > 0] = self.code
        if self.code >= board.FIRST_BLOCKER:
            layers[HITS] += depths

    def remove(self, layers: Layers) -> None:
        if self.code:
            cells = layers[PIECE] == self.code
            layers[PIECE][cells] = board.RANDOM
            layers[HITS][cells] = 0
        else:
            layers[_LAYER_OF[self.role]] = 0
        if companion_layer := {"cargo": board.EXIT, "shell": board.SHELL}.get(self.role):
            layers[companion_layer] = 0


def _role_of(blocker: Blocker) -> Role:
    if blocker.size > 1:
        return "large"
    return "loose" if blocker.falls else "fixed"


@cache
def parts_of(rules: Rules) -> dict[str, Part]:
    """Return a game's parts by name, in the order in which they are laid."""
    names = rules.names
    blockers = [
        Part(blocker.name, _role_of(blocker), code, blocker.size)
        for code, blocker in enumerate(rules.blockers, board.FIRST_BLOCKER)
    ]
    parts = [
        Part("pipe", "pipe", board.PIPE),
        Part(names.cargo, "cargo", board.CARGO),
        *sorted(blockers, key=lambda part: ("large", "fixed", "loose").index(part.role)),
        Part(names.lock, "lock"),
        Part(names.ice, "ice"),
        Part(names.honey, "honey"),
        Part(names.shell, "shell"),
        Part("generator", "generator"),
    ]
    return {part.name: part for part in parts}


@dataclass(frozen=True)
class Draft:
    """A level in the making. It has no move limit, as the bots pay no heed to one."""

    layers: Layers
    colours: int
    goals: Goals  # a count of 0 asks for all that there is
    to_lay: tuple[str, ...] = ()

    @classmethod
    def of(cls, level: WholeLevel) -> "Draft":
        return cls(level.layers, level.colours, level.goals)

    def level(self, rules: Rules, move_limit: int) -> WholeLevel:
        """Return the draft as a level. If it has nothing to collect, its goal is a colour."""
        counts = board.supply(self.layers, rules)
        goals = [(name, count or counts[name]) for name, count in self.goals]
        asked = tuple((name, count) for name, count in goals if count)
        if not asked:
            asked = ((goal_colours(rules)[0], move_limit),)
        return WholeLevel(rules, self.layers, move_limit, self.colours, asked)


def goal_colours(rules: Rules) -> tuple[str, ...]:
    return rules.colour_goals or rules.colours


def goals_for(rules: Rules, names: Iterable[str]) -> list[str]:
    """Return the names that can be goals. The layers come first, as a game may require them."""
    layers = [getattr(rules.names, role) for role in ROLES]
    possible = [name for name in names if name in rules.goal_names]
    return sorted(possible, key=lambda name: name not in layers)


def open_board(size: Size) -> Layers:
    layers = np.zeros((board.LAYERS, size[1], size[0]), np.uint8)
    layers[PIECE] = board.RANDOM
    return layers


def place_box(room: Mask, box: Box, symmetry: Symmetry) -> list[Box]:
    """Take a box and its mirror images out of `room`, if all fit there, and return them."""
    row, column, width, height = box
    rows, columns = room.shape
    if not (0 <= row <= rows - height and 0 <= column <= columns - width):
        return []
    rows_pair, columns_pair = mirrored_axes(symmetry)
    tops = {row, rows - height - row} if rows_pair else {row}
    lefts = {column, columns - width - column} if columns_pair else {column}
    # A box must not overlap its own mirror image.
    if 0 < max(tops) - min(tops) < height or 0 < max(lefts) - min(lefts) < width:
        return []
    images = [(y, x, width, height) for y in sorted(tops) for x in sorted(lefts)]
    if not all(room[y : y + height, x : x + width].all() for y, x, _, _ in images):
        return []
    for y, x, _, _ in images:
        room[y : y + height, x : x + width] = False
    return images


def column_ends(cells: Mask, lowest: bool) -> Mask:
    """Return the highest of the cells in each column, or the lowest."""
    ordered = cells[::-1] if lowest else cells
    ends: Mask = ordered & (ordered.cumsum(axis=0) == 1)
    return ends[::-1] if lowest else ends


def sheltered(layers: Layers, rules: Rules) -> Mask:
    """Return the plain cells that no new piece can reach until a wall above them breaks."""
    pieces = layers[PIECE]
    is_locked = layers[board.LOCK] > 0
    walls = (pieces == board.HOLE) | is_locked
    for part in parts_of(rules).values():
        if part.role in ("large", "fixed"):
            walls |= pieces == part.code
    is_sheltered: Mask = (pieces == board.RANDOM) & ~is_locked
    is_sheltered[0] = False
    for row in range(1, len(pieces)):
        above = walls[row - 1] | is_sheltered[row - 1]
        is_sheltered[row] &= above
        is_sheltered[row, 1:] &= above[:-1]
        is_sheltered[row, :-1] &= above[1:]
    return is_sheltered
