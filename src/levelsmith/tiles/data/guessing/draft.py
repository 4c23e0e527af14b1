"""A game's description as a commented file, for its designer to correct."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from levelsmith.core.files.writing import write_new
from levelsmith.judging.panel import Panel
from levelsmith.tiles.data.invariants.mining import invariants_of
from levelsmith.tiles.data.needs import usual_needs
from levelsmith.tiles.game.description import FILE_NAMES, Description, Entry, Role
from levelsmith.tiles.game.level import Level
from levelsmith.tiles.game.level_maps import own_map
from levelsmith.tiles.game.players.cells import Cell, cells_in
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.rules import rules_of
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.game.verdict import PlayedLevel, verdict_on

_HELP = {
    "kind": "platformer, dungeon (seen from above), ladders or function",
    "openings": "of a joined room: `all` must be joined, or `any` two",
    "leaves": "a level is won by leaving it at an edge",
    "from_exits": "the player comes in by one of the goals",
    "several_starts": "a level is played from the first",
    "jump_height": "tiles, of the highest wall that it climbs",
    "jump_length": "tiles, of the widest gap that it clears",
    "body": "width and height, in tiles",
    "air_jumps": "further jumps before it lands",
}
_JUMP_KEYS = {"body", "air_jumps", "wall_jumps"}
_DERIVED = {
    "legend",
    "movement",
    "guessed",
    "support",
    "answers",
    "invariants",
    "transposed",
    "folders",
}
_YAML_KEYWORDS = "true", "false", "null", "yes", "no", "on", "off"
_ROLES_PER_LINE = 10


@dataclass(frozen=True)
class Draft:
    """A description's `text`, and the `reasons` why it does not finish some of the `levels`."""

    text: str
    levels: int
    reasons: dict[str, str]  # by level
    verdicts: dict[str, PlayedLevel] = field(default_factory=dict, repr=False, kw_only=True)
    starts: dict[str, Cell | None] = field(default_factory=dict, kw_only=True)  # by level
    invariants: tuple[str, ...] = field(default=(), kw_only=True)  # that new levels are held to

    @property
    def finished(self) -> int:
        return self.levels - len(self.reasons)

    def write(self, folder: Path | str) -> Path:
        """Write the text as game.yaml, or under the next free name, and return its path."""
        name = Path(FILE_NAMES[0])
        return write_new(Path(folder), name.stem, {name.suffix: self.text}, try_bare=True)


def describe(game: Game) -> Draft:
    """Return a game's description as the text of a game.yaml, with how it fares on the levels."""
    description = game.description
    levels = {name: Level.from_map(own_map(game, name)) for name in game.grids}
    verdicts = {
        name: verdict_on(level, Panel(rules_of(description), "solve"))
        for name, level in levels.items()
    }
    reasons = {
        name: played.reason or "not played" for name, played in verdicts.items() if not played.ok
    }
    starts = {name: _start_of(played, description) for name, played in verdicts.items()}
    count = len(game.grids)
    origin = (
        "guessed from its levels, so correct them" if description.guessed else "as they were given"
    )
    if description.movement:
        lines = [
            f"# {game.name}. These rules are {origin}.",
            f"# They finish {count - len(reasons)} of its {count} levels.",
        ]
    else:
        lines = [f"# {game.name}. It has no movement rules, so its levels are not played."]
    lines.append("# Put this file beside the levels, and run `levelsmith data refresh`.")
    invariants = tuple(map(str, invariants_of(game, usual_needs(game))))
    return Draft(
        "\n".join([*lines, description_text(game), *_invariant_lines(invariants, description)]),
        count,
        reasons,
        verdicts=verdicts,
        starts=starts,
        invariants=invariants,
    )


def _invariant_lines(invariants: Sequence[str], description: Description) -> list[str]:
    lines = [
        "# New levels are held to these invariants:" if invariants else "# It has no invariants."
    ]
    lines += [f"#   {sentence}" for sentence in invariants]
    lines += [
        "# Copy a sentence into a list below to strike it out, or write one to add.",
        "invariants:",
    ]
    for key, sentences in description.invariants.model_dump(mode="json").items():
        lines.append(f"  {key}: {_flow(sentences)}")
    return [*lines, ""]


def _start_of(played: PlayedLevel, description: Description) -> Cell | None:
    """Return a level's marked start or, in a game that marks none, where our player began."""
    marked = cells_in(Course.of(played.level, description).where(Role.SPAWN))
    path = played.outcome.path if played.outcome else ()
    return next(iter([*marked, *path]), None)


def description_text(game: Game) -> str:
    """Return a game's description as YAML with comments, without the draft's heading."""
    description = game.description
    others = description.model_dump(mode="json", exclude_defaults=True, exclude=_DERIVED)
    lines = [f"{key}: {_flow(value)}" for key, value in others.items()]
    lines += ["", *_movement_lines(description), "", "# A role rules the player. These are all:"]
    roles = [str(role.name).lower() for role in Role]
    for start in range(0, len(roles), _ROLES_PER_LINE):
        lines.append(f"#   {', '.join(roles[start : start + _ROLES_PER_LINE])}")
    lines.append("legend:")
    for symbol, entry in description.legend.items():
        cells = game.counts[game.symbols == symbol].sum()
        lines.append(f"  {_flow(symbol)}: {_entry_text(entry)}  # {cells:,} cells")
    return "\n".join(lines) + "\n"


def _movement_lines(description: Description) -> list[str]:
    movement = description.movement
    if not movement:
        return [
            "# No rules were found. A platformer would have:",
            "# movement: {kind: platformer, jump_height: 3, jump_length: 4}",
        ]
    shown = set(movement.model_dump(exclude_defaults=True))
    if movement.jump_height is not None:
        shown |= _JUMP_KEYS
    lines = ["movement:"]
    for key, value in movement.model_dump(mode="json", include=shown).items():
        comment = f"  # {_HELP[key]}" if key in _HELP else ""
        lines.append(f"  {key}: {_flow(value)}{comment}")
    return lines


def _entry_text(entry: Entry) -> str:
    roles = [str(role.name).lower() for role in entry.role]
    return _flow(entry.model_dump(mode="json", exclude_defaults=True) | {"roles": roles})


def _flow(value: object) -> str:
    """Return a value as YAML in flow style, on one line. Only plain words go without quotes."""
    if isinstance(value, dict):
        pairs = [f"{_flow(key)}: {_flow(item)}" for key, item in value.items()]
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_flow, value))}]"
    is_word = isinstance(value, str) and len(value) > 1 and value.isidentifier() and value.islower()
    is_plain = is_word and value not in _YAML_KEYWORDS
    return str(value) if is_plain else json.dumps(value, ensure_ascii=False)
