"""A whole level: layers of cells, a move limit, a number of colours, and goals."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.base.errors import InputError
from levelsmith.match3.game.rules import BASIC_PIECES, MOST_COLOURS, Rules

Layers = NDArray[np.uint8]  # (layer, height, width), or several such
Mask = NDArray[np.bool_]

# A large blocker has its kind and hits in each of its cells, and a shell its sides in each of its
# own, so that mirroring a level is mirroring its layers.
LAYERS = 9
PIECE, HITS, LOCK, ICE, HONEY, SAND, SHELL, EXIT, GENERATOR = range(LAYERS)

# The codes in the PIECE layer.
HOLE, PIPE, EMPTY, RANDOM, ROW_STRIPE, COLUMN_STRIPE, BOMB, COLOUR_BOMB, CARGO = range(9)
FIRST_COLOUR = 9
FIRST_BLOCKER = FIRST_COLOUR + MOST_COLOURS
FREE = 255  # in a designer's sketch, a cell left to the generator
CAN_GET_HONEY, HAS_HONEY = 1, 2
GENERATORS = ("row-stripe", "column-stripe", "stripe", "bomb")  # numbered from 1 in their layer
SHELL_WIDTH = 16  # a shell's code is its width times this, plus its height

MIN_SIDE, MAX_SIDE = 3, 14
MOST_MOVES = 200
MOST_SHELLS = 32
MIN_NEW_SIDE = 5  # of a level that a model makes

FORMAT_VERSION = 2  # of the JSON; it added kinds that are known by name, and only those need it
NUMBER_LAYERS = {"locks": LOCK, "ice": ICE, "honey": HONEY, "sand": SAND, "exits": EXIT}
JSON_KEYS = {PIECE: "pieces", SHELL: "shells"}
JSON_KEYS |= {layer: key for key, layer in NUMBER_LAYERS.items()}


@dataclass(frozen=True, eq=False)
class WholeLevel:
    """A board with its `goals`, `move_limit` and number of `colours`, in the game of `rules`."""

    rules: Rules
    layers: Layers
    move_limit: int
    colours: int
    goals: tuple[tuple[str, int], ...]  # what to collect, and how many
    name: str = ""
    extras: Mapping[str, str] = field(default_factory=dict)  # of level.xml; they do not affect play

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
        names = [name for name, count in supply(self.layers, self.rules).items() if count]
        if (self.layers[PIECE] == PIPE).any():
            names.append("pipe")
        if self.layers[GENERATOR].any():
            names.append("generator")
        return tuple(names)

    @property
    def text(self) -> str:
        """The level as our JSON."""
        return level_json(self)


def piece_codes(rules: Rules) -> dict[str, int]:
    codes = {name: code for code, name in enumerate((*BASIC_PIECES, rules.names.cargo))}
    codes |= {name: code for code, name in enumerate(rules.colours, FIRST_COLOUR)}
    return codes | {
        blocker.name: code for code, blocker in enumerate(rules.blockers, FIRST_BLOCKER)
    }


def is_coloured(pieces: Layers) -> Mask:
    """Return the cells whose pieces can be part of a line: plain pieces, stripes and bombs."""
    is_dealt = (pieces >= RANDOM) & (pieces <= BOMB)
    return is_dealt | ((pieces >= FIRST_COLOUR) & (pieces < FIRST_BLOCKER))


def boxes(cells: Mask, width: int, height: int, key: str = "shells") -> Iterator[tuple[int, int]]:
    """Yield the top left corners of the boxes that tile the cells.

    Only one tiling can exist. If there is none, the `InputError` names the layer as `key`.
    """
    uncovered = cells.copy()
    for row, column in np.argwhere(cells).tolist():
        if uncovered[row, column]:
            box = uncovered[row : row + height, column : column + width]
            if box.sum() < width * height:
                raise InputError(
                    f"{key}, {place(row, column)}: no whole {width}x{height} starts here"
                )
            box[...] = False
            yield row, column


def shells(layers: Layers) -> list[tuple[int, int, int, int]]:
    """Return the row, column, width and height of each shell."""
    placements = []
    for code in set(layers[SHELL].ravel().tolist()) - {0}:
        width, height = divmod(code, SHELL_WIDTH)
        for row, column in boxes(layers[SHELL] == code, width, height):
            placements.append((row, column, width, height))
    return sorted(placements)


def lay_shell(
    layers: Layers, row: int, column: int, width: int, height: int, key: str = "shells"
) -> None:
    box = layers[SHELL, row : row + height, column : column + width]
    if box.size < width * height or box.any():
        raise InputError(f"{key}, {place(row, column)}: the shell overlaps another, or the edge")
    box[...] = width * SHELL_WIDTH + height


def supply(layers: Layers, rules: Rules) -> dict[str, int]:
    """Count each thing on the board that can be a goal, apart from the colours."""
    pieces = np.bincount(layers[PIECE].ravel(), minlength=256).tolist()
    names = rules.names
    counts = {
        blocker.name: pieces[code] // blocker.size**2
        for code, blocker in enumerate(rules.blockers, FIRST_BLOCKER)
    }
    return counts | {
        names.lock: int(np.count_nonzero(layers[LOCK])),
        names.ice: int(np.count_nonzero(layers[ICE])),
        names.honey: int(np.count_nonzero(layers[HONEY] == CAN_GET_HONEY)),
        names.shell: len(shells(layers)),
        names.cargo: pieces[CARGO],
    }


def place(row: int, column: int) -> str:
    """Return a cell as messages name it, counting from 1."""
    return f"row {row + 1}, column {column + 1}"


def require_size(width: int, height: int) -> None:
    if not (MIN_SIDE <= width <= MAX_SIDE and MIN_SIDE <= height <= MAX_SIDE):
        raise InputError(f"is {width}x{height}; a side has {MIN_SIDE} to {MAX_SIDE} cells")


def require_board(layers: Layers, rules: Rules, keys: Mapping[int, str] = JSON_KEYS) -> None:
    """Raise an `InputError` for a board that the rules give no meaning. `keys` name the layers."""
    pieces, hits = layers[PIECE], layers[HITS]
    names = rules.names
    is_locked = layers[LOCK] > 0
    misplaced = [(LOCK, f"a {names.lock} has nothing to hold", is_locked & (pieces <= EMPTY))]
    for layer in ICE, HONEY, SAND, EXIT:
        is_outside = (layers[layer] > 0) & (pieces <= PIPE)
        misplaced.append((layer, "a hole or a pipe cannot have this layer", is_outside))
    for code, blocker in enumerate(rules.blockers, FIRST_BLOCKER):
        is_blocker = pieces == code
        is_wrong = is_blocker & ((hits < 1) | (hits > blocker.hits))
        misplaced.append((PIECE, f"a {blocker.name} takes 1 to {blocker.hits} hits", is_wrong))
        if blocker.size > 1:
            misplaced.append(
                (LOCK, f"a {blocker.name} cannot have a {names.lock}", is_blocker & is_locked)
            )
            # `boxes` raises an error if the cells do not make whole blockers.
            for count in set(hits[is_blocker].tolist()):
                list(boxes(is_blocker & (hits == count), blocker.size, blocker.size, keys[PIECE]))
    for layer, cause, cells in misplaced:
        if cells.any():
            raise InputError(f"{keys[layer]}, {place(*np.argwhere(cells)[0])}: {cause}")
    if len(shells(layers)) > MOST_SHELLS:
        raise InputError(f"has more than the limit of {MOST_SHELLS} of {names.shell}")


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
    for name, count in level.goals:
        if name not in rules.goal_names:
            raise InputError(f"unknown goal {name!r}; use one of {', '.join(rules.goal_names)}")
        if not 1 <= count <= 100_000 or asked.count(name) > 1:
            raise InputError(f"the goal {name} should stand once, with a count of 1 to 100,000")
    return level


def piece_names(layers: Layers, rules: Rules) -> list[list[str]]:
    """Return the pieces as rows of names. A blocker's ends in its hits, as in `cake:2`."""
    names = {code: name for name, code in piece_codes(rules).items()}
    named_kinds = rules.named_kinds

    def name_of(code: int, hits: int) -> str:
        has_number = hits and named_kinds.get(names[code]) != 1
        return f"{names[code]}:{hits}" if has_number else names[code]

    return [
        [name_of(code, hits) for code, hits in row]
        for row in np.dstack(list(layers[[PIECE, HITS]])).tolist()
    ]


def layer_lists(layers: Layers) -> dict[str, list[Any]]:
    """Return every layer but the pieces as lists, by their keys in the JSON."""
    lists = {
        key: layers[layer].tolist() for key, layer in NUMBER_LAYERS.items() if layers[layer].any()
    }
    lists["shells"] = [
        dict(zip(("row", "column", "width", "height"), shell, strict=True))
        for shell in shells(layers)
    ]
    lists["generators"] = [
        {"row": row, "column": column, "makes": GENERATORS[layers[GENERATOR, row, column] - 1]}
        for row, column in np.argwhere(layers[GENERATOR]).tolist()
    ]
    return lists


def level_json(level: WholeLevel) -> str:
    """Return a level's JSON, with one row of the board a line so that people can edit it."""
    lists = {"pieces": piece_names(level.layers, level.rules)} | layer_lists(level.layers)
    version = FORMAT_VERSION if level.rules.named_kinds else 1
    head = {"format_version": version, "name": level.name, "move_limit": level.move_limit}
    head |= {"colours": level.colours, "goals": dict(level.goals)}
    tail = {"extras": dict(level.extras), "rules": level.rules.model_dump(exclude_defaults=True)}
    parts = {key: json.dumps(value) for key, value in head.items() if value}
    for key, rows in lists.items():
        if rows:
            parts[key] = "[\n    " + ",\n    ".join(map(json.dumps, rows)) + "\n  ]"
    parts |= {key: json.dumps(value) for key, value in tail.items() if value}
    return "{\n" + ",\n".join(f'  "{key}": {text}' for key, text in parts.items()) + "\n}\n"
