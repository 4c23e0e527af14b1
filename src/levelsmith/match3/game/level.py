"""A whole level: layers of cells, a move limit, a number of colours, and goals."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.match3.game.board import FREE, PIECE, Layers, place
from levelsmith.match3.game.flow import circling
from levelsmith.match3.game.json_text import level_json
from levelsmith.match3.game.protocol.base import Misplaced, flow_of, mechanics_of
from levelsmith.match3.game.rules import MOST_GOALS, Rules

MOST_MOVES = 200
_MOST_COUNT = 1_000_000  # of a goal

Goals = tuple[tuple[str, int], ...]  # what to collect, and how many


@dataclass(frozen=True, eq=False)
class WholeLevel:
    """A board with its `goals`, `move_limit` and number of `colours`, in the game of `rules`."""

    rules: Rules
    layers: Layers
    move_limit: int
    colours: int
    goals: Goals
    name: str = ""
    extras: Mapping[str, str] = field(default_factory=dict)  # of level.xml; they do not affect play
    # Why its engine could not run the file that it was read from. A file that we write is mended.
    file_fault: str = field(default="", kw_only=True)

    @property
    def _identity(self) -> tuple[object, ...]:
        return (
            self.rules,
            self.size,
            self.layers.tobytes(),
            self.move_limit,
            self.colours,
            self.goals,
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, WholeLevel) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    @property
    def size(self) -> tuple[int, int]:
        """The board's width and height."""
        return self.layers.shape[2], self.layers.shape[1]

    @property
    def mechanics(self) -> tuple[str, ...]:
        """What the board has besides plain pieces, by the game's own names."""
        mechanics = mechanics_of(self.rules).values()
        return tuple(name for mechanic in mechanics for name in mechanic.names_in(self.layers))

    @property
    def text(self) -> str:
        """The level as our JSON."""
        return level_json(self)


def supply(layers: Layers, rules: Rules) -> Counter[str]:
    """Count each thing on the board that can be a goal, apart from the colours."""
    counts = Counter[str]()
    for mechanic in mechanics_of(rules).values():
        counts.update(mechanic.supply(layers))
    return counts


def endless_goals(layers: Layers, rules: Rules) -> set[str]:
    """Name the goals, apart from the colours, of which play on a board can bring more."""
    mechanics = mechanics_of(rules)
    return {goal for name in rules.mechanics for goal in mechanics[name].endless(layers)}


def misplaced_in(layers: Layers, rules: Rules) -> Iterator[Misplaced]:
    """Yield each fault by which the rules give a board no meaning."""
    for mechanic in mechanics_of(rules).values():
        yield from (fault for fault in mechanic.misplaced(layers) if fault.cells.any())
    if rules.mechanics:
        cells = np.zeros(layers.shape[1:], bool)
        cells.flat[circling(flow_of(layers, rules).links(layers[PIECE]))] = True
        if cells.any():
            yield Misplaced(PIECE, "pieces would fall in a circle for ever", cells)


def require_board(layers: Layers, rules: Rules, keys: Mapping[int, str] | None = None) -> None:
    """Raise an `InputError` for a board that the rules give no meaning. `keys` name the layers."""
    for layer, cause, cells in misplaced_in(layers, rules):
        key = (keys or _json_keys(rules))[layer]
        raise InputError(f"{key}, {place(*np.argwhere(cells)[0])}: {cause}")


def _json_keys(rules: Rules) -> dict[int, str]:
    keys = {PIECE: "pieces"}
    for mechanic in mechanics_of(rules).values():
        keys |= dict(zip(mechanic.layers, (plane.key for plane in mechanic.planes), strict=True))
    return keys


def mend(layers: Layers, rules: Rules) -> None:
    """Take away whatever an edit has left with no meaning, such as one end of a portal."""
    for mechanic in mechanics_of(rules).values():
        mechanic.mend(layers)


def require_whole(level: WholeLevel) -> WholeLevel:
    """Return the level, or raise an `InputError` for a free cell or a bad number or goal."""
    rules = level.rules
    asked = [name for name, _ in level.goals]
    free = level.layers[PIECE] == FREE
    if free.any():
        raise InputError(f"{place(*np.argwhere(free)[0])} is '?', which only --keep takes")
    if not 1 <= level.move_limit <= MOST_MOVES:
        raise InputError(f"its move limit is {level.move_limit}; give 1 to {MOST_MOVES}")
    if not 3 <= level.colours <= len(rules.colours):
        raise InputError(f"has {level.colours} colours; give 3 to {len(rules.colours)}")
    if not asked:
        raise InputError("has no goal; give it one")
    if len(asked) > MOST_GOALS:
        raise InputError(f"has {len(asked)} goals, and the limit is {MOST_GOALS}")
    for name, count in level.goals:
        if name not in rules.goal_names:
            raise InputError(f"unknown goal {name!r}; use one of {', '.join(rules.goal_names)}")
        if not 1 <= count <= _MOST_COUNT or asked.count(name) > 1:
            raise InputError(f"the goal {name} should stand once, with a count of 1 to 1,000,000")
    return level
