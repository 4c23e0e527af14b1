"""What the words that designers use for tiles, layers and objects say of them."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from levelsmith.maps.ldtk.reading import is_entity
from levelsmith.maps.map import MapObject, without_serial
from levelsmith.tiles.game.description import AFFORDANCES, Affordance, Entry


def _sense(roles: str, *affordances: Affordance) -> Entry:
    """Return a nameless legend entry. `roles` holds role names with spaces between them."""
    return Entry(affordances=affordances, roles=tuple(roles.split()))


SCENERY = _sense("empty", "empty", "passable")
SOLID = _sense("solid", "solid")
KEY = _sense("key reward interesting", "collectable")
LOCK = _sense("lock interesting", "openable")
GATE = _sense("gate interesting", "openable")
DOOR = _sense("door interesting", "openable")
_GOAL = _sense("goal interesting", "passable")
_START = _sense("spawn", "passable")
_DEADLY = _sense("deadly interesting", "hazard")
GROUND_WORDS = "terrain ground rock stone dirt"  # solid from the side, and floor from above
# The first line that holds one of a name's words decides, so "floor spike" is deadly.
_VOCABULARY: dict[str, Entry] = {
    "bg background backdrop decor decoration deco detail shadow secret fake": SCENERY,
    "cannon turret shooter": _sense("enemy shooter interesting", "hazard"),
    "enemy enemie mob monster slime goblin ghost boss skeleton zombie guard": _sense(
        "enemy interesting", "hazard", "moving"
    ),
    "exit goal": _GOAL,
    "door gate doorway": DOOR,
    "key": KEY,
    "switch button lever": _sense("switch interesting", "passable"),
    "teleport teleporter portal warp": _sense("teleport interesting", "passable"),
    "lava acid": _sense("deadly pit interesting", "element", "hazard"),
    "spike saw thorn trap hazard deadly damage kill hurt death": _DEADLY,
    "ladder vine climbable climb": _sense("ladder interesting", "climbable", "passable"),
    "rope": _sense("rope interesting", "climbable", "passable"),
    "platform oneway semisolid": _sense("platform", "passable", "solid"),
    "water": _sense("water pit interesting", "element"),
    "pit hole chasm": _sense("pit interesting", "element"),
    "item coin pickup collectible collectable gem chest loot treasure heart potion": _sense(
        "reward interesting", "collectable"
    ),
    "breakable diggable destructible": _sense("solid diggable", "breakable", "solid"),
    "wall": _sense("solid", "solid", "wall"),
    "solid collision collide collider collidable obstacle block blocked blocker impassable": SOLID,
    "player hero spawn spawnpoint": _START,
    "floor walkable": SCENERY,
    f"{GROUND_WORDS} crate barrel": SOLID,
}
# These count only for objects. On a tile they as often name a piece of art, such as a bridge's end.
_OF_OBJECTS = {"start": _START, "flag finish end stair": _GOAL}
# What a property means when it is false.
_OPPOSITES = {"walkable": "solid", "passable": "solid", "solid": "walkable", "collide": "walkable"}
_OPPOSITES |= dict.fromkeys(("collision", "collidable"), "walkable")


def split_words(text: str) -> list[str]:
    """Return a name's own words, in lower case and in order."""
    return [word.lower() for word in re.findall("[A-Z]?[a-z]+|[A-Z]+(?![a-z])", text)]


def words_in(text: str) -> list[str]:
    """Return a name's words, followed by other forms in which the vocabulary may have them.

    For example, `isSolid`, `IS_SOLID` and `solids` all hold `solid`.
    """
    words = split_words(text)
    joined = "".join(words)
    if "oneway" in joined or "jumpthr" in joined:
        words.append("oneway")
    words.append(joined.removeprefix("is"))
    return [*words, *(word.removesuffix("s") for word in words)]


def sense_of(texts: Iterable[str], is_object: bool = False) -> Entry | None:
    """Guess a legend entry from the words in some names. Return None if they tell nothing."""
    words = {word for text in texts for word in words_in(text)}
    senses = _VOCABULARY | (_OF_OBJECTS if is_object else {})
    sense = next((sense for line, sense in senses.items() if words & set(line.split())), None)
    if sense == _GOAL and "door" in words:
        return _sense("door goal interesting", "openable")
    if sense == DOOR and words & {"switched", "switch", "toggle"}:
        return _sense("open_gate interesting", "openable") if "open" in words else GATE
    if sense == DOOR and words & {"locked", "key"}:
        return LOCK
    if sense == _DEADLY and words & {"down", "off", "retracted"}:
        return _sense("interesting", "passable")
    if sense:
        return sense
    named = tuple(name for name in AFFORDANCES if name in words and name != "moving")
    return Entry(affordances=named) if named else None


def telling_words(properties: Mapping[str, Any]) -> list[str]:
    """Return the words with which properties say what a tile, layer or object is.

    These are the name of a true property, the opposite of a false one's name, and the value of a
    property such as `type`.
    """
    words = []
    for name, value in properties.items():
        flag = {"true": True, "1": True, "false": False}.get(str(value).lower())
        if flag and name != "symbol" and (sense_of([name]) or name in AFFORDANCES):
            words.append(name)
        elif flag is False:
            words += [_OPPOSITES[word] for word in words_in(name) if word in _OPPOSITES][:1]
        elif name.lower() in ("type", "kind", "collision", "material") and sense_of([str(value)]):
            words.append(str(value))
    return words


def kind_of(map_object: MapObject) -> str:
    """Return an object's class or its name, whichever first tells what it is."""
    labels = map(
        without_serial, map_object.labels[:1] if is_entity(map_object) else map_object.labels
    )
    telling = (label for label in labels if sense_of([label], is_object=True))
    return next(telling, map_object.kind)
