"""A game's description file: whatever its levels alone do not say. Every key is optional."""

from enum import IntFlag, auto
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, get_args

from pydantic import Field, field_validator

from levelsmith.core.base.errors import InputError
from levelsmith.core.base.settings import Settings
from levelsmith.core.files.reading import OWN_FILE_BYTES, read_json, read_text
from levelsmith.core.files.yaml_files import parse_yaml
from levelsmith.core.learning.store import require_known_format
from levelsmith.maps.map import plain_name
from levelsmith.tiles.game.movement import Movement, View

Affordance = Literal[
    "block", "breakable", "climbable", "collectable", "element", "empty", "hazard",
    "moving", "openable", "passable", "pipe", "solid", "wall",
]  # fmt: skip
AFFORDANCES: tuple[Affordance, ...] = get_args(Affordance)
FILE_NAMES = ("game.yaml", "game.yml")
STARTER_GAMES = ("meadow", "mine", "crypt")

Side = Annotated[int, Field(ge=2, le=512)]
Edge = Literal["left", "right", "top", "bottom"]
EDGES: tuple[Edge, ...] = get_args(Edge)

GAMES_FILE = "games.json"  # in a stored corpus
TERRAINS_FILE = "terrains.json"  # in a stored model, unless that generates line by line
# Version 2 added objects and each level's own record. Version 3 added each game's format, its
# tiles' collision shapes, and its open questions.
GAMES_VERSION = 3


class Role(IntFlag):
    """What a tile is to the agents and the metrics. Affordances only teach the embedding."""

    SOLID = auto()
    PLATFORM = auto()  # bears the player, who may also jump through it
    LADDER = auto()
    ROPE = auto()
    DIGGABLE = auto()
    PIT = auto()  # blocks a walker seen from above
    VOID = auto()  # outside the level
    DOOR = auto()
    GOAL = auto()  # must be reached
    SPAWN = auto()
    ENEMY = auto()
    REWARD = auto()
    INTERESTING = auto()
    EMPTY = auto()
    DEADLY = auto()  # kills at a touch, and cannot be stamped on
    MOVING = auto()  # the track of a platform, or of an enemy that flies along it
    WATER = auto()
    KEY = auto()
    LOCK = auto()  # a door that takes a key
    SWITCH = auto()
    GATE = auto()  # a door that a switch opens
    OPEN_GATE = auto()  # a door that a switch closes
    TELEPORT = auto()
    SHOOTER = auto()
    WALKER = auto()  # an enemy without this stands still
    NEEDED = auto()  # every one must be collected or defeated, before any goal
    OWN = auto()  # only the game knows what it does, so we do not play a level that holds it
    BOX = auto()  # is pushed, in a game of the kind `boxes`
    TARGET = auto()  # on which a box must end


_ROLES_OF_AFFORDANCES = {
    "solid": Role.SOLID,
    "wall": Role.SOLID,
    "block": Role.SOLID,
    "breakable": Role.DIGGABLE,
    "climbable": Role.LADDER | Role.INTERESTING,
    "collectable": Role.REWARD | Role.INTERESTING,
    "element": Role.PIT | Role.INTERESTING,
    "empty": Role.EMPTY,
    "hazard": Role.ENEMY | Role.INTERESTING,
    "openable": Role.DOOR | Role.INTERESTING,
    "pipe": Role.INTERESTING,
}


class Entry(Settings):
    """What a symbol stands for."""

    name: str = ""
    affordances: tuple[Affordance, ...] = ()
    roles: tuple[str, ...] | None = None  # by default, what the affordances suggest
    cost: float | None = None  # the cost of crossing it on a strategy map; lower is harder
    key: str = ""  # a key and a lock fit each other if they share this name
    id: int | None = None  # its number in a CSV grid
    turn: int = Field(0, ge=0, le=100)  # needed kinds of a lower turn come first
    sides: tuple[Edge, ...] = ()  # if any are given, it blocks only those who enter by them

    @field_validator("roles")
    @classmethod
    def _roles_exist(cls, roles: tuple[str, ...] | None) -> tuple[str, ...] | None:
        if unknown := [role for role in roles or () if role.upper() not in Role.__members__]:
            raise ValueError(
                f"unknown role {unknown[0]!r}; use {', '.join(Role.__members__).lower()}"
            )
        return roles

    @property
    def role(self) -> Role:
        return _role_of(self.affordances, self.roles)


@cache
def _role_of(affordances: tuple[Affordance, ...], roles: tuple[str, ...] | None) -> Role:
    """Combine the named `roles` or, if they are None, the roles that the affordances imply."""
    if roles is None:
        flags = [_ROLES_OF_AFFORDANCES.get(affordance, Role(0)) for affordance in affordances]
    else:
        flags = [Role[name.upper()] for name in roles]
    role = Role(0)
    for flag in flags:
        role |= flag
    is_trackless_enemy = role & (Role.ENEMY | Role.MOVING) == Role.ENEMY
    if "moving" in affordances and is_trackless_enemy:
        return role | Role.WALKER
    return role


class Answers(Settings):
    """What the designer has said of a game, where its levels leave that open. Kinds go by name."""

    view: View | None = None
    start: tuple[str, ...] | None = None  # the kinds that mark it, if any do
    goal: tuple[str, ...] | None = None  # what wins, in turn, such as `collect Star`
    solids: dict[str, bool] = Field(default_factory=dict)
    own: dict[str, bool] = Field(default_factory=dict)  # whether a kind has rules of its own
    hazards: dict[str, bool] = Field(default_factory=dict)

    @field_validator("start", "goal", mode="before")
    @classmethod
    def _one_is_a_list(cls, names: Any) -> Any:
        return [names] if isinstance(names, str) else names

    @property
    def count(self) -> int:
        """How many questions these answer."""
        return len(self.model_dump(exclude_defaults=True))


class InvariantChanges(Settings):
    """The designer's changes to what new levels are held to, as sentences."""

    strike: tuple[str, ...] = ()
    add: tuple[str, ...] = ()

    @field_validator("strike", "add", mode="before")
    @classmethod
    def _one_is_a_list(cls, sentences: Any) -> Any:
        return [sentences] if isinstance(sentences, str) else sentences or ()


class Support(Settings):
    """How well guessed rules fit the game's own levels."""

    finished: int
    levels: int
    questions: int = 0  # that are still open


class Description(Settings):
    """What a game's levels alone do not say: its legend, its direction and its movement."""

    tile_size: Side | None = None  # pixels
    offset: tuple[int, int] | None = None  # pixels from a picture's left and top to the grid
    transposed: bool | None = None  # whether the text is transposed against the pictures
    direction: Literal["right", "up"] = "right"
    room: tuple[Side, Side] | None = None  # width and height, if levels are grids of rooms
    legend: dict[str, Entry] = Field(default_factory=dict)
    # The two symbols of a pipe's top, and the two of its body.
    pipe: tuple[Annotated[str, Field(min_length=2, max_length=2)], ...] = Field((), max_length=2)
    movement: Movement | None = None
    guess_rules: bool = True  # whether to guess the movement if none is given
    guessed: bool = False  # the movement was worked out from the levels
    support: Support | None = None  # of a guessed movement
    seen: View | None = None  # the view of a game that has no movement
    answers: Answers = Answers()
    invariants: InvariantChanges = InvariantChanges()
    ignore: tuple[str, ...] = ()  # patterns of file names that are no levels
    include: tuple[str, ...] = ()  # patterns of names that are levels, whatever they look like
    folders: tuple[str, ...] = ()  # other names that the game's folder may have
    # For a game from an editor, this maps each layer of tiles to its other names.
    layers: dict[str, tuple[str, ...]] = Field(default_factory=dict)

    @field_validator("legend", mode="before")
    @classmethod
    def _symbols_are_single(cls, legend: Any) -> Any:
        if not isinstance(legend, dict):
            return legend
        if invalid := [key for key in legend if len(str(key)) != 1]:
            raise ValueError(f"{invalid[0]!r} is not one symbol; put symbols in quotes")
        return {str(key): entry for key, entry in legend.items()}

    def require_solids(self, path: Path | str) -> None:
        """Raise an error that names `path` if the movement needs solid tiles and has none."""
        if self.needs_solids and not self.has_role(Role.SOLID):
            raise InputError("movement needs a legend that says which symbols are solid", path)

    @property
    def needs_solids(self) -> bool:
        return bool(self.movement and self.movement.view)

    @property
    def view(self) -> View | None:
        """Whether the game is seen from the side or from above, if that is known."""
        return self.movement.view if self.movement and self.movement.view else self.seen

    def has_role(self, role: Role) -> bool:
        return any(entry.role & role for entry in self.legend.values())

    @property
    def has_goal(self) -> bool:
        """Whether a level itself shows what wins it."""
        leaves = bool(self.movement and self.movement.leaves)
        return leaves or self.has_role(Role.GOAL | Role.NEEDED)

    @property
    def is_annotated(self) -> bool:
        return any(entry.affordances for entry in self.legend.values())


class NamedGame(NamedTuple):
    """A description, with the name under which the user may have chosen a judge for it."""

    name: str | None
    description: Description


def read_description(path: Path) -> Description:
    return Description.parse(parse_yaml(read_text(path), path) or {}, path)


@cache
def shipped_descriptions() -> dict[str, Description]:
    folder = Path(__file__).with_name("descriptions")
    return {path.stem: read_description(path) for path in sorted(folder.glob("*.yaml"))}


def shipped_name(name: str) -> str | None:
    """Return the name of the shipped game that goes by `name`, or None if none does."""
    for shipped, description in shipped_descriptions().items():
        if plain_name(name) in map(plain_name, (shipped, *description.folders)):
            return shipped
    return None


def read_games(corpus: Path) -> dict[str, Any]:
    """Read what a stored corpus says of its games."""
    path = corpus / GAMES_FILE
    stored = read_json(path, OWN_FILE_BYTES)
    if isinstance(stored, dict):
        stored = {"format_version": 1} | stored  # version 1 did not record its version
    return require_known_format(stored, GAMES_VERSION, path)


def known_descriptions(corpus: Path | None) -> dict[str, Description]:
    """Return the descriptions of the shipped games and of a stored corpus's games, by name."""
    known = dict(shipped_descriptions())
    if corpus and (corpus / GAMES_FILE).exists():
        stored = read_games(corpus)["games"]
        known |= {game["name"]: Description.parse(game["description"]) for game in stored}
    return known


def is_called(game: str, given: str) -> bool:
    """Tell whether the name that a user has `given` refers to `game`."""
    return plain_name(game) == plain_name(given) or game == shipped_name(given)


def find_description(game: str | Path, corpus: Path | None = None) -> Description:
    """Return the description in a YAML file, or that of the game with this name.

    A name is looked up among the shipped games and those in the folder `corpus`.
    """
    if Path(game).suffix.lower() in (".yaml", ".yml"):
        return read_description(Path(game))
    known = known_descriptions(corpus)
    for name, description in known.items():
        if is_called(name, str(game)):
            return description
    raise InputError(
        f"unknown game {str(game)!r}; give a description file, or one of {', '.join(known)}"
    )


def description_of(game: str | Path | Description) -> Description:
    return game if isinstance(game, Description) else find_description(game)
