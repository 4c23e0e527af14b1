"""Reading our own JSON of a whole level."""

import re
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from levelsmith.core.base.errors import InputError
from levelsmith.core.base.settings import Settings
from levelsmith.core.extensions.choices import has_chosen_judge
from levelsmith.match3.game import level as board
from levelsmith.match3.game.level import WholeLevel, place
from levelsmith.match3.game.rules import JUICY_MATCH, MOST_HITS, Rules, built_in

_Index = Annotated[int, Field(ge=0, lt=board.MAX_SIDE)]
_Side = Annotated[int, Field(ge=1, le=board.MAX_SIDE)]
_Rows = list[list[int]] | None
_LARGEST_VALUE = {
    "locks": 1,
    "ice": MOST_HITS,
    "honey": board.HAS_HONEY,
    "sand": MOST_HITS,
    "exits": 1,
}


class _Shell(Settings):
    row: _Index
    column: _Index
    width: _Side
    height: _Side


class _Generator(Settings):
    row: _Index = 0
    column: _Index
    makes: Literal["row-stripe", "column-stripe", "stripe", "bomb"]


class _Stored(Settings):
    format_version: int = Field(1, ge=1)
    name: str = ""
    move_limit: int = 0  # a sketch needs none of these three
    colours: int = 0
    goals: dict[str, int] = Field(default_factory=dict)
    pieces: list[list[Any]]
    locks: _Rows = None
    ice: _Rows = None
    honey: _Rows = None
    sand: _Rows = None
    exits: _Rows = None
    shells: tuple[_Shell, ...] = ()
    generators: tuple[_Generator, ...] = ()
    extras: dict[Annotated[str, Field(pattern=r"^[A-Za-z_][\w.-]*$")], str] = Field(
        default_factory=dict
    )
    rules: Rules | None = None


def level_of(values: dict[str, Any], rules: Rules | None) -> WholeLevel:
    """Return the level that parsed JSON describes.

    It follows `rules` if they are given, and else those in the file, or else Juicy Match's.
    """
    version = values.get("format_version")
    if isinstance(version, int) and version > board.FORMAT_VERSION:
        known = f"this release reads up to {board.FORMAT_VERSION}"
        raise InputError(f"has format {version}, and {known}; upgrade Levelsmith")
    stored = _Stored.parse(values)
    rules = rules or stored.rules or built_in(JUICY_MATCH)
    if has_chosen_judge("match3") and (unknown := _unknown_kinds(stored.pieces, rules)):
        rules = rules.with_named_kinds(unknown)
    height, width = len(stored.pieces), max(map(len, stored.pieces), default=0)
    board.require_size(width, height)
    layers = np.zeros((board.LAYERS, height, width), np.uint8)
    for key in "pieces", *board.NUMBER_LAYERS:
        rows = getattr(stored, key)
        if rows is not None:
            _require_shape(key, rows, width, height)
    _read_pieces(stored.pieces, rules, layers)
    for key, layer in board.NUMBER_LAYERS.items():
        for row, numbers in enumerate(getattr(stored, key) or ()):
            for column, number in enumerate(numbers):
                if not 0 <= number <= _LARGEST_VALUE[key]:
                    raise InputError(
                        f"{key}, {place(row, column)}: give 0 to {_LARGEST_VALUE[key]}"
                    )
                layers[layer, row, column] = number
    for shell in stored.shells:
        board.lay_shell(layers, shell.row, shell.column, shell.width, shell.height)
    for generator in stored.generators:
        row, column = generator.row, generator.column
        if row >= height or column >= width:
            raise InputError(f"the generator at {place(row, column)} is off the board")
        layers[board.GENERATOR, row, column] = board.GENERATORS.index(generator.makes) + 1
    board.require_board(layers, rules)
    goals = tuple(stored.goals.items())
    colours = stored.colours or len(rules.colours)
    return WholeLevel(rules, layers, stored.move_limit, colours, goals, stored.name, stored.extras)


def _unknown_kinds(rows: list[list[Any]], rules: Rules) -> dict[str, int]:
    """Return the names on a board that the rules do not explain, with the most hits of each."""
    explained = {*board.piece_codes(rules), "?"} - set(rules.named_kinds)
    kinds: dict[str, int] = {}
    for piece in {piece for row in rows for piece in row if isinstance(piece, str)}:
        match = re.fullmatch(r"([^\s,:?]{1,40})(?::([1-9]))?", piece)
        if match and match[1] not in explained:
            # A kind of one hit is written with no number, so one that has numbers needs more.
            hits = max(2, int(match[2])) if match[2] else 1
            kinds[match[1]] = max(hits, kinds.get(match[1], 1))
    return kinds


def _require_shape(key: str, rows: list[list[Any]], width: int, height: int) -> None:
    expected = f"{key} should have {height} rows of {width} cells each"
    for number, row in enumerate(rows, 1):
        if len(row) != width:
            raise InputError(f"{expected}, but row {number} has {len(row)}")
    if len(rows) != height:
        raise InputError(f"{expected}, but it has {len(rows)} rows")


def _read_pieces(rows: list[list[Any]], rules: Rules, layers: board.Layers) -> None:
    known = {name: (code, 0) for name, code in board.piece_codes(rules).items()}
    legend = ", ".join(known)
    for code, blocker in enumerate(rules.blockers, board.FIRST_BLOCKER):
        known[blocker.name] = code, blocker.hits
        known |= {f"{blocker.name}:{hits}": (code, hits) for hits in range(1, MOST_HITS + 1)}
    known["?"] = board.FREE, 0
    for row, names in enumerate(rows):
        for column, name in enumerate(map(str, names)):
            if name not in known:
                cause = f"pieces, {place(row, column)}: unknown piece {name[:40]!r}"
                raise InputError(f"{cause}; use {legend}, or name a judge that can play it")
            layers[[board.PIECE, board.HITS], row, column] = known[name]
