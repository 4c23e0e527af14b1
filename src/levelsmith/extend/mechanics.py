"""What another package needs to add a match-3 mechanic. Importing it loads Numba."""

from collections.abc import Callable
from typing import Any

from levelsmith.core.base.settings import Settings as Options
from levelsmith.extend.mechanic_checks import check_mechanic
from levelsmith.match3.game.hooks import Hooks
from levelsmith.match3.game.kernels import inner_kernel
from levelsmith.match3.game.protocol.art import Drawing, Pen, Sprite
from levelsmith.match3.game.protocol.base import Mechanic, Misplaced, Plane
from levelsmith.match3.game.protocol.parts import Part
from levelsmith.match3.game.simulator.marking import mark
from levelsmith.match3.game.simulator.setup import Setup
from levelsmith.match3.game.simulator.state import (
    BLOCKER,
    CELLS,
    COLOUR,
    DOWN,
    FIRST,
    HIT,
    LOCKED,
    SPECIAL,
    draw_below,
    draw_colour,
    grid_of,
    is_plain,
    is_wanted,
    would_clear,
)

__all__ = [
    "BLOCKER",
    "CELLS",
    "COLOUR",
    "DOWN",
    "FIRST",
    "HIT",
    "LOCKED",
    "SPECIAL",
    "Drawing",
    "Hooks",
    "Mechanic",
    "Misplaced",
    "Options",
    "Part",
    "Pen",
    "Plane",
    "Setup",
    "Sprite",
    "check_mechanic",
    "draw_below",
    "draw_colour",
    "grid_of",
    "is_plain",
    "is_wanted",
    "kernel",
    "mark",
    "would_clear",
]


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a hook, or a function that hooks call. It may use numbers, but makes no arrays."""
    return inner_kernel(function)
