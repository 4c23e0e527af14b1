"""What the words that designers use for tiles, layers and objects say of them."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

from levelsmith.maps.ldtk.reading import is_entity
from levelsmith.maps.map import MapObject, without_serial
from levelsmith.maps.project import COLLISION
from levelsmith.tiles.game.description import AFFORDANCES, EDGES, Affordance, Edge, Entry, Role


def _sense(roles: str, *affordances: Affordance) -> Entry:
    """Return a nameless legend entry. `roles` holds role names with spaces between them."""
    return Entry(affordances=affordances, roles=tuple(roles.split()))


SCENERY = _sense("empty", "empty", "passable")
SOLID = _sense("solid", "solid")
PLATFORM = _sense("platform", "passable", "solid")
PICKUP = _sense("reward interesting", "collectable")
ENEMY = _sense("enemy interesting", "hazard", "moving")
UNREAD = _sense("own solid", "solid")
KEY = _sense("key reward interesting", "collectable")
LOCK = _sense("lock interesting", "openable")
GATE = _sense("gate interesting", "openable")
DOOR = _sense("door interesting", "openable")
GOAL = _sense("goal interesting", "passable")
START = _sense("spawn", "passable")
DEADLY = _sense("deadly interesting", "hazard")
_BEHIND = "bg background backdrop decor decoration deco detail shadow secret fake"
GROUND_WORDS = "terrain ground rock stone dirt"  # solid from the side, and floor from above
# Names are only evidence. Whatever a game's levels show weighs more, so this list need not grow.
_VOCABULARY: dict[str, Entry] = {
    _BEHIND: SCENERY,
    "cannon turret shooter": _sense("enemy shooter interesting", "hazard"),
    "enemy enemie mob monster slime goblin ghost boss skeleton zombie guard": ENEMY,
    "exit goal": GOAL,
    "door gate doorway": DOOR,
    "key": KEY,
    "switch button lever": _sense("switch interesting", "passable"),
    "teleport teleporter portal warp": _sense("teleport interesting", "passable"),
    "lava acid": _sense("deadly pit interesting", "element", "hazard"),
    "spike saw thorn trap hazard deadly damage kill hurt death": DEADLY,
    "ladder vine climbable climb": _sense("ladder interesting", "climbable", "passable"),
    "rope": _sense("rope interesting", "climbable", "passable"),
    "platform oneway semisolid": PLATFORM,
    "water": _sense("water pit interesting", "element"),
    "pit hole chasm": _sense("pit interesting", "element"),
    "item coin pickup collectible collectable gem chest loot treasure heart potion": PICKUP,
    "breakable diggable destructible": _sense("solid diggable", "breakable", "solid"),
    "wall": _sense("solid", "solid", "wall"),
    "solid collision collide collider collidable obstacle block blocked blocker impassable": SOLID,
    "player hero spawn spawnpoint": START,
    "floor walkable": SCENERY,
    f"{GROUND_WORDS} crate barrel": SOLID,
}
# These count only for objects. On a tile they as often name a piece of art, such as a bridge's end.
_OF_OBJECTS = {"start": START, "flag finish end stair": GOAL}
# What a property means when it is false.
_OPPOSITES = {"walkable": "solid", "passable": "solid", "solid": "walkable", "collide": "walkable"}
_OPPOSITES |= dict.fromkeys(("collision", "collidable"), "walkable")
_FLAGS = {
    "true": True,
    "1": True,
    "yes": True,
    "false": False,
    "0": False,
    "no": False,
    "none": False,
}
_EDGES: dict[str, Edge] = {edge: edge for edge in EDGES}
_EDGES |= {"up": "top", "north": "top", "down": "bottom", "south": "bottom"}
_EDGES |= {"west": "left", "east": "right"}
_LABEL = re.compile(r"[^\W\d][\w -]{1,30}")
_MAP_FILE = re.compile(r"\w\.(tmx|tmj|ldtkl?)\b")
_REMEMBERED = 8192  # names, since a search reads the same ones in each of its drafts
_PLAIN = Role.INTERESTING | Role.SOLID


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
    return _sense_of(tuple(texts), is_object)


@lru_cache(maxsize=_REMEMBERED)
def _sense_of(texts: tuple[str, ...], is_object: bool) -> Entry | None:
    words = {word for text in texts for word in words_in(text)}
    if words & set(_BEHIND.split()):
        return SCENERY
    senses = _VOCABULARY | (_OF_OBJECTS if is_object else {})
    heads = [_head_of(text, senses) for text in texts]
    sense = next((sense for sense in (*senses.values(), SCENERY) if sense in heads), None)
    if sense == GOAL and "door" in words:
        return _sense("door goal interesting", "openable")
    if sense == DOOR and words & {"switched", "switch", "toggle"}:
        return _sense("open_gate interesting", "openable") if "open" in words else GATE
    if sense == DOOR and words & {"locked", "key"}:
        return LOCK
    if sense:
        return sense
    named = tuple(name for name in AFFORDANCES if name in words and name != "moving")
    return Entry(affordances=named) if named else None


def _head_of(text: str, senses: Mapping[str, Entry]) -> Entry | None:
    """Return the sense of a name's last known word, as a boss door is a door.

    What is deadly stays so, an exit stays one, and a word for a place yields to what is there.
    """

    def sense_of_word(word: str) -> Entry | None:
        forms = {word, word.removesuffix("s")}
        return next((sense for line, sense in senses.items() if forms & set(line.split())), None)

    known = [sense for word in split_words(text) if (sense := sense_of_word(word))]
    if "oneway" in words_in(text):
        return sense_of_word("oneway")
    known = known or [sense for word in words_in(text) if (sense := sense_of_word(word))]
    for role in Role.DEADLY, Role.GOAL:
        if lasting := [sense for sense in known if sense.role & role]:
            return lasting[0]
    things = [sense for sense in known if sense not in (START, SCENERY)]
    if len(things) > 1 and things[0].role & Role.ENEMY and things[-1].role == Role.SOLID:
        return SCENERY  # an enemy wall stops only enemies
    if len(things) > 1 and things[-1] == SOLID and things[0].role & ~(Role.REWARD | _PLAIN):
        return things[0]  # a ladder block, or a platform's collider
    return next(reversed(things or known), None)


def is_explicit(texts: Iterable[str]) -> bool:
    """Tell whether some names have a meaning beyond what the ground is made of."""
    grounds = set(GROUND_WORDS.split())
    rest = [
        word for text in texts for word in words_in(text) if word.removesuffix("s") not in grounds
    ]
    return sense_of(rest) is not None


def is_prose(text: str) -> bool:
    """Tell whether a text is a caption, whose words say nothing of the object that shows it."""
    return len(text.split()) > 3 or bool(re.search(r"\w[.!?:,] |[.!?]$", text))


def flag_of(value: Any) -> bool | None:
    """Return what a property's value says as a flag, or None if it is no flag."""
    return _FLAGS.get(str(value).lower())


def flattened(properties: Mapping[str, Any]) -> dict[str, Any]:
    """Return properties with the members of classes beside them, and none of LDtk's references."""
    flat: dict[str, Any] = {}
    for name, value in properties.items():
        if isinstance(value, dict):
            flat = ({} if "entityIid" in value else flattened(value)) | flat
        else:
            flat[name] = value
    return flat


def telling_words(properties: Mapping[str, Any]) -> list[str]:
    """Return the words with which properties say what a tile, layer or object is.

    These are the name of a true property, the opposite of a false one's name, and the value of a
    property such as `type`.
    """
    words = []
    for name, value in flattened(properties).items():
        flag = None if value is None else flag_of(value)
        if name in (COLLISION, "symbol") or edges_in(name):
            continue
        # A 1 may be a number, so the name must end in the word: `isSolid`, and not `doorId`.
        telling = split_words(name)[-1:] if str(value) == "1" else [name]
        if flag and ((sense_of(telling) and sense_of([name])) or name in AFFORDANCES):
            words.append(name)
        elif flag is False:
            words += [_OPPOSITES[word] for word in words_in(name) if word in _OPPOSITES][:1]
        elif name.lower() in ("type", "kind", "collision", "material") and sense_of([str(value)]):
            words.append(str(value))
    return words


def labels_in(properties: Mapping[str, Any]) -> list[str]:
    """Return the values that may name a kind, such as `spawnpoint`, whatever they are called."""
    return [
        value
        for name, value in flattened(properties).items()
        if name not in ("symbol", "class", "affordances")
        and isinstance(value, str)
        and _LABEL.fullmatch(value)
        and flag_of(value) is None
        and value.lower() not in _EDGES
    ]


def names_a_map(properties: Mapping[str, Any]) -> bool:
    """Tell whether some properties hold the name of a map's file."""
    return any(_MAP_FILE.search(str(value)) for value in flattened(properties).values())


def edges_in(text: str) -> set[Edge]:
    """Return the sides of a cell that a text names."""
    return {_EDGES[word] for word in split_words(text) if word in _EDGES}


def _speaks_of_blocking(name: str) -> bool:
    sense = sense_of([name])
    return sense == SOLID and not set(words_in(name)) & set(GROUND_WORDS.split())


def blocked_sides(properties: Mapping[str, Any]) -> tuple[Edge, ...] | None:
    """Return the sides by which properties forbid entry, or None if they name no side.

    The side may be in a flag's name, as in `collide_up`, or in a value, as in `enter: left`.
    """
    sides: set[Edge] | None = None
    for name, value in flattened(properties).items():
        if _speaks_of_blocking(name) and (named := edges_in(name) or edges_in(str(value))):
            sides = (sides or set()) | (set() if flag_of(value) is False else named)
        elif {"enter", "passable", "walkable"} & set(words_in(name)):
            allowed = edges_in(str(value))
            if allowed or (value == "" and "from" in words_in(name)):
                sides = (sides or set()) | (set(EDGES) - allowed)
    return None if sides is None else tuple(edge for edge in EDGES if edge in sides)


def unread_collision(properties: Mapping[str, Any]) -> str:
    """Return a property that speaks of collision in a way that we cannot read, if there is one."""
    for name, value in flattened(properties).items():
        own_words = split_words(name)
        is_about_collision = _speaks_of_blocking(name) and (
            len(own_words) == 1 or "collision" in own_words
        )
        is_read = flag_of(value) is not None or sense_of([str(value)]) or edges_in(str(value))
        if is_about_collision and value and not is_read:
            return f"{name}={str(value)[:20]}"
    return ""


def labels_of(map_object: MapObject) -> list[str]:
    """Return an object's class, name and so on, without serial numbers and captions."""
    labels = map_object.labels[:1] if is_entity(map_object) else map_object.labels
    return [without_serial(label) for label in labels if not is_prose(label)]


def kind_of(map_object: MapObject) -> str:
    """Return an object's class or its name, whichever first tells what it is."""
    labels = labels_of(map_object)
    telling = (label for label in labels if sense_of([label], is_object=True))
    return next(telling, labels[0] if labels else map_object.layer.rpartition("/")[2])
