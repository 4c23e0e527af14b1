"""Reading our own JSON of a whole level."""

import re
from collections.abc import Iterable
from functools import cache
from typing import Annotated, Any

import numpy as np
from pydantic import Field, create_model

from levelsmith.core.base.errors import InputError
from levelsmith.core.base.settings import Settings
from levelsmith.core.extensions.choices import has_chosen_judge
from levelsmith.core.extensions.registry import installed_names, require_installed
from levelsmith.match3.game import board
from levelsmith.match3.game.board import place
from levelsmith.match3.game.json_text import FORMAT_VERSION
from levelsmith.match3.game.level import WholeLevel, require_board
from levelsmith.match3.game.protocol.base import layer_count, mechanics_of, require_shape
from levelsmith.match3.game.rules import FAMILY, JUICY_MATCH, MOST_HITS, Rules, built_in


class _Described(Settings):
    rules: Rules | None = None


class _Stored(_Described):
    format_version: int = Field(1, ge=1)
    name: str = ""
    move_limit: int = 0  # a sketch needs none of these three
    colours: int = 0
    goals: dict[str, int] = Field(default_factory=dict)
    pieces: list[list[Any]]
    extras: dict[Annotated[str, Field(pattern=r"^[A-Za-z_][\w.-]*$")], str] = Field(
        default_factory=dict
    )


def _fields_of(mechanic: Any) -> dict[str, Any]:
    """Return the type and the default of each of a mechanic's keys in a file."""
    fields: dict[str, Any] = {
        plane.key: ((list[str] if plane.letters else list[list[int]]) | None, None)
        for plane in mechanic.planes
    }
    return fields | {key: (tuple[item, ...], ()) for key, item in mechanic.lists.items()}  # type: ignore[valid-type]


@cache
def _stored_type(rules: Rules) -> type[_Stored]:
    fields: dict[str, Any] = {}
    for mechanic in mechanics_of(rules).values():
        fields |= _fields_of(mechanic)
    return create_model("Level", __base__=_Stored, **fields)


def with_mechanics_for(rules: Rules, keys: Iterable[str], goals: Iterable[str]) -> Rules:
    """Return the rules with any installed mechanic that a level's keys or goals call for."""
    new_keys = set(keys) - set(_stored_type(rules).model_fields)
    new_goals = set(goals) - set(rules.goal_names)
    needed = []
    for name in installed_names("mechanic", FAMILY) if new_keys or new_goals else ():
        kind = require_installed("mechanic", FAMILY, name).load()
        if new_keys & _fields_of(kind).keys() or new_goals & set(kind.usual_goals):
            needed.append(name)
    return rules.with_mechanics(needed) if needed else rules


def _own_rules(values: dict[str, Any]) -> Rules:
    """Return the rules in a file, or else Juicy Match's, which gained a key in version 3."""
    juicy = built_in(JUICY_MATCH)
    own = _Described.parse({"rules": values.get("rules")}).rules
    return juicy if own is None or own == juicy.model_copy(update={"most_columns": None}) else own


def level_of(values: dict[str, Any], rules: Rules | None) -> WholeLevel:
    """Return the level that parsed JSON describes.

    It follows `rules` if they are given, and else those in the file, or else Juicy Match's.
    """
    version = values.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        known = f"this release reads up to {FORMAT_VERSION}"
        raise InputError(f"has format {version}, and {known}; upgrade Levelsmith")
    asked = values["goals"] if isinstance(values.get("goals"), dict) else ()
    rules = with_mechanics_for(rules or _own_rules(values), values, asked)
    stored = _stored_type(rules).parse(values)
    if has_chosen_judge("match3") and (unknown := _unknown_kinds(stored.pieces, rules)):
        rules = rules.with_named_kinds(unknown)
    height, width = len(stored.pieces), max(map(len, stored.pieces), default=0)
    board.require_size(width, height)
    require_shape("pieces", stored.pieces, (height, width))
    layers = np.zeros((layer_count(rules), height, width), np.uint8)
    _read_pieces(stored.pieces, rules, layers)
    for mechanic in mechanics_of(rules).values():
        mechanic.read(dict(stored), layers)
    require_board(layers, rules)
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
