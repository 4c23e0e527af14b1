"""A game's mechanics as parts that are laid in turn, and what a level in the making holds."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np

from levelsmith.core.levels.layouts import Size
from levelsmith.match3.game import board
from levelsmith.match3.game.board import PIECE, Layers, Mask
from levelsmith.match3.game.flow import fed_cells
from levelsmith.match3.game.grids import sum_around
from levelsmith.match3.game.level import Goals, WholeLevel, supply
from levelsmith.match3.game.protocol.base import flow_of, layer_count, mechanics_of
from levelsmith.match3.game.protocol.parts import Part
from levelsmith.match3.game.rules import ROLES, Rules

SMALLEST_CHAMBER = 4  # cells


@cache
def parts_of(rules: Rules) -> dict[str, Part]:
    """Return a game's parts by name, in the order in which they are laid."""
    parts = [part for mechanic in mechanics_of(rules).values() for part in mechanic.parts()]
    return {part.name: part for part in sorted(parts, key=lambda part: part.rank)}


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
        counts = supply(self.layers, rules)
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
    known = rules.goal_names
    return sorted((name for name in names if name in known), key=lambda name: name not in layers)


def open_board(size: Size, rules: Rules) -> Layers:
    layers = np.zeros((layer_count(rules), size[1], size[0]), np.uint8)
    layers[PIECE] = board.RANDOM
    return layers


@cache
def _is_fixed(rules: Rules) -> Mask:
    """Return, for each code of a piece, whether it is a blocker that does not fall."""
    is_fixed = np.zeros(256, bool)
    for code, blocker in enumerate(rules.blockers, board.FIRST_BLOCKER):
        is_fixed[code] = not blocker.falls
    return is_fixed


def sheltered(layers: Layers, rules: Rules) -> Mask:
    """Return the plain cells that new pieces can reach only once a wall before them breaks.

    A lone cell is no chamber, and is left out.
    """
    pieces = layers[PIECE]
    is_locked = layers[board.LOCK] > 0
    links = flow_of(layers, rules).links(pieces)
    is_walled = ~fed_cells(pieces, links, is_locked | _is_fixed(rules)[pieces])
    cells = (pieces == board.RANDOM) & ~is_locked & is_walled & fed_cells(pieces, links)
    return np.asarray(cells & (sum_around(cells.astype(np.float32)) > 0))


def has_a_chamber(layers: Layers) -> bool:
    """Tell whether a board has cells that start empty."""
    return bool((layers[PIECE] == board.EMPTY).any())
