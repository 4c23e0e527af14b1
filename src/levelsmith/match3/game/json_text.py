"""Writing our own JSON of a whole level."""

import json
from typing import TYPE_CHECKING, Any

import numpy as np

from levelsmith.match3.game.board import HITS, LOCK, PIECE, Layers, piece_codes
from levelsmith.match3.game.protocol.base import mechanics_of
from levelsmith.match3.game.rules import Rules

if TYPE_CHECKING:
    from levelsmith.match3.game.level import WholeLevel

# Version 2 added kinds that are known by name. Version 3 added a game's `mechanics` and
# `most_columns`, more kinds of blocker, and locks of several hits. A file has the least it needs.
FORMAT_VERSION = 3
_BLOCKERS_BEFORE_3 = 8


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


def layer_lists(layers: Layers, rules: Rules) -> dict[str, list[Any]]:
    """Return every layer but the pieces as lists, by their keys in the JSON."""
    lists: dict[str, list[Any]] = {}
    for mechanic in mechanics_of(rules).values():
        lists |= mechanic.write(layers)
    return lists


def _version_for(level: "WholeLevel") -> int:
    rules = level.rules
    has_many_kinds = len(rules.blockers) > _BLOCKERS_BEFORE_3
    if rules.mechanics or rules.most_columns or has_many_kinds or level.layers[LOCK].max() > 1:
        return 3
    return 2 if rules.named_kinds else 1


def level_json(level: "WholeLevel") -> str:
    """Return a level's JSON, with one row of the board a line so that people can edit it."""
    rules = level.rules
    lists = {"pieces": piece_names(level.layers, rules)} | layer_lists(level.layers, rules)
    head = {"format_version": _version_for(level), "name": level.name}
    head |= {"move_limit": level.move_limit, "colours": level.colours, "goals": dict(level.goals)}
    tail = {"extras": dict(level.extras), "rules": rules.model_dump(exclude_defaults=True)}
    parts = {key: json.dumps(value) for key, value in head.items() if value}
    for key, rows in lists.items():
        if rows:
            parts[key] = "[\n    " + ",\n    ".join(map(json.dumps, rows)) + "\n  ]"
    parts |= {key: json.dumps(value) for key, value in tail.items() if value}
    return "{\n" + ",\n".join(f'  "{key}": {text}' for key, text in parts.items()) + "\n}\n"
