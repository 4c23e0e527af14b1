"""What a cell of an editor's map means: its symbol, and its affordances."""

import re
import string
from collections.abc import Iterable, Mapping

from levelsmith.tiles.game.description import AFFORDANCES, Affordance, Entry
from levelsmith.tiles.game.editors.project import Project, Stack, Stamp

NOTHING = "nothing"
_SYMBOLS = (
    string.ascii_uppercase
    + string.ascii_lowercase
    + string.digits
    + "".join(map(chr, range(0x100, 0x250)))
)
_WORDS: dict[str, tuple[Affordance, ...]] = {
    **{name: (name,) for name in AFFORDANCES},
    **dict.fromkeys(
        ("terrain", "ground", "collision", "collide", "rock", "stone", "dirt"), ("solid",)
    ),
    **dict.fromkeys(("enemy", "enemie", "spike", "trap", "damage", "deadly"), ("hazard",)),
    **dict.fromkeys(("item", "coin", "pickup", "collectible"), ("collectable",)),
    **dict.fromkeys(("water", "lava"), ("element",)),
    "wall": ("solid", "wall"),
    "platform": ("solid", "passable"),
    "ladder": ("climbable", "passable"),
    "door": ("openable",),
}


def _affordances(texts: Iterable[str]) -> set[Affordance]:
    words = (word for text in texts for word in re.findall("[a-z]+", text.lower()))
    return {
        one for word in words for one in _WORDS.get(word) or _WORDS.get(word.removesuffix("s"), ())
    }


def _told(project: Project, stamp: Stamp) -> Mapping[str, object]:
    return project.sheets[stamp.sheet].properties.get(str(stamp.tile), {})


def meaning_of(project: Project, stack: Stack) -> str:
    """Words for a cell: the layers that it fills, and the tiles' classes and telling properties.
    Where there are IntGrids, tiles only dress them, and so do not count."""
    values = {layer.name for layer in project.layers if layer.kind == "values"}
    parts = []
    for stamp in [one for one in stack if not values or one.layer in values]:
        told = _told(project, stamp)
        words = [name for name, value in told.items() if value is True and _affordances([name])]
        words += [str(told[key]) for key in ("class", "affordances") if key in told]
        parts.append(" ".join(words if values else [stamp.layer, *words]))
    return " + ".join(dict.fromkeys(parts)) or NOTHING


def own_symbol(project: Project, stack: Stack) -> str | None:
    """A tile may name its symbol, as those that we export do. The topmost counts."""
    named = [str(_told(project, stamp).get("symbol", "")) for stamp in reversed(stack)]
    return next((one for one in named if len(one) == 1), None)


def entry_of(meaning: str) -> Entry:
    found = _affordances([meaning])
    roles = ("platform",) if found == {"solid", "passable"} else None
    return Entry(
        name=meaning,
        affordances=tuple(sorted(found or _affordances(["passable empty"]))),
        roles=roles,
    )


def symbols_for(meanings: Iterable[str], taken: Iterable[str]) -> dict[str, str]:
    """A symbol for each meaning, with `-` for a cell with nothing on it."""
    used = set(taken)
    spare = (symbol for symbol in _SYMBOLS if symbol not in used)
    return {
        one: "-" if one == NOTHING and "-" not in used else next(spare, "\u0251")
        for one in meanings
    }
