"""The protocol of a mechanic: its rule, its fields in a file, its art, its features, its parts."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.core.base.settings import Settings
from levelsmith.match3.game import board
from levelsmith.match3.game.board import Layers, Mask
from levelsmith.match3.game.flow import Floats, Flow
from levelsmith.match3.game.grids import sum_around
from levelsmith.match3.game.hooks import Hooks
from levelsmith.match3.game.protocol.art import Drawing, Placed, Sprite, sprites_for
from levelsmith.match3.game.protocol.parts import Part
from levelsmith.match3.game.rules import Rules, created_mechanics

if TYPE_CHECKING:
    from levelsmith.match3.game.simulator.setup import Setup


class Plane(NamedTuple):
    """One of a mechanic's layers. A file has it under `key`, as rows of numbers or of letters."""

    key: str
    most: int = 1
    letters: str = ""  # one for each number, from 0
    is_a_count: bool = True  # of hits or layers, which `fix` may make fewer or more
    is_fixed: bool = False  # it belongs to the board, and stays whatever is put in its cell
    layer: int | None = None  # only for those that every board has


class Misplaced(NamedTuple):
    """Cells of a layer that the rules give no meaning."""

    layer: int
    cause: str
    cells: Mask


class Reach(NamedTuple):
    """What any player could do on a board, at the very most."""

    passable: Mask
    cleared: Mask  # where a piece can be cleared
    touched: Mask  # what a line beside it or a blast can hit
    can_blast: bool


class Beyond(NamedTuple):
    """How many of a goal's things can never be collected, why, and where they are."""

    cause: str
    cells: Mask
    lost: int

    @classmethod
    def of(cls, cause: str, cells: Mask) -> "Beyond":
        """Return the answer for things that take one cell each."""
        return cls(cause, cells, int(cells.sum()))


class Survey(NamedTuple):
    """What is worked out of a board before a mechanic gives its features."""

    layers: Layers
    goals: frozenset[str]
    floors: np.ndarray  # for each cell, the lowest row of its stretch of column
    openness: Floats  # the logarithm of the ways to match through a cell, once all is broken


class Brush(NamedTuple):
    """What the workbench puts on a board: a `value` in a `layer`, over a square of this `size`."""

    sprite: Sprite
    layer: int
    value: int
    hits: int = 0
    size: int = 1


class Mechanic:
    """One mechanic of one game. Its entry point is its class.

    A subclass gives what it needs of these. One with a layer, a drawing under that layer's key and
    some hooks is read, written, drawn, learnt and laid with no more code.
    """

    Options: ClassVar[type[Settings]] = Settings  # what game.yaml may say of it
    planes: ClassVar[Sequence[Plane]] = ()
    # Its keys in a file that are no planes, with their types. `read` and `write` deal with them.
    lists: ClassVar[Mapping[str, Any]] = MappingProxyType({})
    # Goals that bring it into a game which does not name it, as its keys in a level do.
    usual_goals: ClassVar[Sequence[str]] = ()
    fields: ClassVar[Sequence[tuple[Any, ...]]] = ()  # that it adds to a game's state, for NumPy
    hooks: ClassVar[Hooks] = Hooks()
    drawings: ClassVar[Mapping[str, Drawing]] = MappingProxyType({})  # by kind of sprite

    def __init__(self, rules: Rules, options: Any, layers: Sequence[int]) -> None:
        """`layers` has the place of each of its planes. Bad `options` raise `InputError`."""
        self.rules = rules
        self.options = options
        self.layers = layers

    @property
    def layer(self) -> int:
        return self.layers[0]

    @property
    def name(self) -> str:
        """What the game calls it."""
        return str(getattr(self.options, "name", "") or self.planes[0].key)

    # Its fields in a file.

    def read(self, values: Mapping[str, Any], layers: Layers) -> None:
        """Fill its layers from a file's values, which have been checked for their types."""
        for plane, layer in zip(self.planes, self.layers, strict=True):
            if plane.key not in self.lists and values[plane.key] is not None:
                layers[layer] = _numbers_of(values[plane.key], plane, layers.shape[1:])

    def write(self, layers: Layers) -> dict[str, list[Any]]:
        rows = {}
        for plane, layer in zip(self.planes, self.layers, strict=True):
            if plane.key not in self.lists and layers[layer].any():
                rows[plane.key] = [
                    "".join(plane.letters[number] for number in row) if plane.letters else row
                    for row in layers[layer].tolist()
                ]
        return rows

    def misplaced(self, layers: Layers) -> Iterator[Misplaced]:
        is_outside = layers[board.PIECE] <= board.PIPE
        for layer in self.layers:
            cells = is_outside & (layers[layer] > 0)
            yield Misplaced(layer, "a hole or a pipe cannot have this layer", cells)

    def mend(self, layers: Layers) -> None:
        """Take away whatever an edit of the board has left with no meaning."""
        for layer, _, cells in self.misplaced(layers):
            if layer in self.layers:
                layers[layer][cells] = 0

    # Its goals.

    @property
    def goals(self) -> Mapping[str, Sprite]:
        """What a level may ask of it, with the icon of each."""
        return {}

    def supply(self, layers: Layers) -> dict[str, int]:
        """Count what a board holds of any goals."""
        return {name: int(np.count_nonzero(self.cells_of(name, layers))) for name in self.goals}

    def endless(self, layers: Layers) -> Iterable[str]:
        """Name the goals of which play on this board can bring more."""
        return ()

    def cells_of(self, goal: str, layers: Layers) -> Mask:
        """Return the cells that hold what one of its goals asks for."""
        return self.cells(layers)

    def beyond(self, goal: str, layers: Layers, reach: Reach) -> Beyond | None:
        """Return what no player can collect of one of its goals. It must err towards silence."""
        return None

    # Its rule.

    def route(self, layers: Layers, flow: Flow) -> None:
        """Change how pieces fall."""

    def prepare(self, setup: "Setup") -> bool:
        """Fill its fields for a level, and tell whether its hooks are to be called there."""
        return False

    def observe(self, state: Any, layers: Layers) -> None:
        """Bring its layers up to date with a game in progress."""

    # Its art.

    def sprites(self, layers: Layers) -> Iterator[Placed]:
        for plane, layer in zip(self.planes, self.layers, strict=True):
            yield from sprites_for(plane.key, layers[layer])

    def brushes(self) -> dict[str, Brush]:
        """Return what the workbench can paint of it, by name."""
        return (
            {self.name: Brush(Sprite(self.planes[0].key, 1), self.layer, 1)} if self.planes else {}
        )

    # Its features, and how it is laid.

    def cells(self, layers: Layers) -> Mask:
        """Return the cells that have it."""
        if len(self.layers) == 1:
            return np.asarray(layers[self.layer] > 0)
        return np.asarray(layers[list(self.layers)].any(axis=0))

    def work(self, layers: Layers, goals: frozenset[str]) -> np.ndarray | int:
        """Return how often a piece must be cleared in each cell, for its goals to be met."""
        return 0

    def features(self, survey: Survey) -> Sequence[np.ndarray]:
        """Return grids of numbers from 0 to 6 for the surrogate. There must always be as many."""
        here = self.cells(survey.layers).astype(np.float32)
        return 2 * here, sum_around(here) / 2, np.full(here.shape, here.sum() / 8)

    def parts(self) -> Sequence[Part]:
        """Return what the generator lays of it."""
        return [Part(self.name, self.layer)] if self.planes else []

    def is_idle(self, layers: Layers, move_limit: int) -> bool:
        """Tell whether a board has it, though it can make no difference in so many moves."""
        return False

    def names_in(self, layers: Layers) -> Iterable[str]:
        """Name those of its parts that a board has."""
        return [part.name for part in self.parts() if part.covered(layers).any()]


def _numbers_of(rows: Sequence[Any], plane: Plane, shape: tuple[int, ...]) -> list[list[int]]:
    require_shape(plane.key, rows, shape)
    read: Callable[[Any], int] = plane.letters.find if plane.letters else int
    numbers = [list(map(read, row)) for row in rows]
    for row, column in np.ndindex(shape):
        if not 0 <= numbers[row][column] <= plane.most:
            allowed = f"one of {plane.letters}" if plane.letters else f"0 to {plane.most}"
            raise InputError(f"{plane.key}, {board.place(row, column)}: give {allowed}")
    return numbers


def require_shape(key: str, rows: Sequence[Sequence[Any]], shape: tuple[int, ...]) -> None:
    height, width = shape
    expected = f"{key} should have {height} rows of {width} cells each"
    for number, row in enumerate(rows, 1):
        if len(row) != width:
            raise InputError(f"{expected}, but row {number} has {len(row)}")
    if len(rows) != height:
        raise InputError(f"{expected}, but it has {len(rows)} rows")


def mechanics_of(rules: Rules) -> Mapping[str, Mechanic]:
    """Return a game's mechanics by their names, in the order in which their hooks are called."""
    return created_mechanics(rules)


@cache
def layer_count(rules: Rules) -> int:
    layers = (layer for mechanic in mechanics_of(rules).values() for layer in mechanic.layers)
    return 1 + max(layers)


@cache
def loose_layers(rules: Rules) -> list[int]:
    """Return the layers of what a cell holds, and not those that belong to the board itself."""
    fixed = {
        layer
        for mechanic in mechanics_of(rules).values()
        for plane, layer in zip(mechanic.planes, mechanic.layers, strict=True)
        if plane.is_fixed
    }
    return [layer for layer in range(layer_count(rules)) if layer not in fixed]


def flow_of(layers: Layers, rules: Rules) -> Flow:
    flow = Flow.plain(layers.shape[1:])
    for mechanic in mechanics_of(rules).values():
        mechanic.route(layers, flow)
    return flow
