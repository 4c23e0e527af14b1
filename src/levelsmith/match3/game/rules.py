"""A game's description: its colours and odds, what each shape makes, and its blockers."""

from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from levelsmith.core.base.errors import InputError
from levelsmith.core.base.settings import Settings
from levelsmith.core.extensions.registry import create, require_installed
from levelsmith.core.files.reading import read_text
from levelsmith.core.files.yaml_files import parse_yaml

FAMILY = "match3"  # of the extensions that take whole levels
RULES_FILES = ("game.yaml", "game.yml")
# The names of the built-in games.
JUICY_MATCH = "juicy-match"
STARTER = "quarry"
SECOND_WORLD = "quarry-depths"
BUILT_IN = STARTER, SECOND_WORLD, JUICY_MATCH
MOST_COLOURS = 8
MOST_BLOCKERS = 128
MOST_GOALS = 15
MOST_HITS = 9

Name = Annotated[str, Field(pattern=r"^[^\s,:?]{1,40}$")]
Special = Literal["row-stripe", "column-stripe", "bomb", "colour-bomb", "nothing"]
SPECIALS = ("row-stripe", "column-stripe", "bomb", "colour-bomb")
BASIC_PIECES = ("hole", "pipe", "empty", "random", *SPECIALS)
_RESERVED_LETTERS = "epwnRCEIx0?"  # level.xml gives these the same meaning in every game
ROLES = ("lock", "ice", "honey", "shell", "cargo")  # the fields of `Names` that can be goals
# The mechanics that every game has. Others are named under `mechanics`.
ALWAYS = ("blockers", "locks", "ice", "honey", "shells", "cargo", "pipes", "generators")
_Options = Annotated[dict[str, Any], BeforeValidator(lambda given: {} if given is None else given)]


class Blocker(Settings):
    name: Name
    hits: int = Field(1, ge=1, le=MOST_HITS)  # the most; a level may give one fewer
    falls: bool = False  # and can be swapped
    size: int = Field(1, ge=1, le=3)  # cells a side
    side_hits: bool = True  # if not, only blasts hurt it
    letters: str = ""  # in level.xml: one, or one for each number of hits
    by_name: bool = False  # only the game's own judge knows what it does


class Shapes(Settings):
    five: Special = "colour-bomb"
    corner: Special = "bomb"  # a cross, a T or an L
    four_in_a_column: Special = "row-stripe"
    four_in_a_row: Special = "column-stripe"


class Generators(Settings):
    start: int = Field(9, ge=0, le=1000)
    every: int = Field(12, ge=1, le=1000)  # new pieces


class Names(Settings):
    """What the game calls each layer, and the things that are to be brought down."""

    lock: Name = "lock"
    ice: Name = "ice"
    honey: Name = "honey"
    sand: Name = "sand"
    shell: Name = "shell"
    cargo: Name = "cargo"


class Rules(Settings):
    """A match-3 game, as its game.yaml describes it."""

    name: str = "game"
    colours: tuple[Name, ...] = Field(min_length=3, max_length=MOST_COLOURS)
    odds: tuple[tuple[Annotated[float, Field(gt=0)], ...], ...] = ()
    colour_goals: tuple[Name, ...] | None = None  # by default, any colour can be a goal
    colour_letters: str = ""  # in level.xml
    shapes: Shapes = Shapes()
    bomb_radius: int = Field(1, ge=1, le=4)
    generators: Generators = Generators()
    blockers: tuple[Blocker, ...] = Field((), max_length=MOST_BLOCKERS)
    names: Names = Names()
    most_goals: int = Field(3, ge=1, le=8)  # that a level can show
    layers_need_goals: bool = False  # the engine fails if it scores a layer that is no goal
    most_columns: int | None = Field(None, ge=3)  # that its screen shows
    mechanics: dict[str, _Options] = Field(default_factory=dict)

    def __hash__(self) -> int:
        return hash((self.name, self.colours, len(self.blockers), *sorted(self.mechanics)))

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        blockers = [blocker.name for blocker in self.blockers]
        names = [*BASIC_PIECES, "generator", *self.colours, *blockers, *dict(self.names).values()]
        for mechanic in (created_mechanics(self)[name] for name in self.mechanics):
            names += dict.fromkeys([*mechanic.goals, *(part.name for part in mechanic.parts())])
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two things are named {twice[0]!r}; rename one")
        if unknown := set(self.colour_goals or ()) - set(self.colours):
            raise ValueError(f"colour_goals has {min(unknown)!r}, which is not among the colours")
        counts = [len(row) for row in self.odds]
        has_repeats = len(set(counts)) < len(counts)
        if has_repeats or not all(3 <= count <= len(self.colours) for count in counts):
            raise ValueError(
                f"a row of odds has a number for each of 3 to {len(self.colours)} colours, "
                "and no two rows are as long"
            )
        for blocker in self.blockers:
            if blocker.falls and blocker.size > 1:
                raise ValueError(f"{blocker.name} is larger than a cell, so it cannot fall")
            if len(blocker.letters) not in (0, 1, blocker.hits):
                raise ValueError(f"{blocker.name} needs one letter, or one for each of its hits")
        blocker_letters = "".join(blocker.letters for blocker in self.blockers)
        letters = _RESERVED_LETTERS + self.colour_letters + blocker_letters
        if twice := [letter for letter in letters if letters.count(letter) > 1]:
            raise ValueError(f"the letter {twice[0]!r} stands for two things; choose another")
        return self

    @property
    def goal_names(self) -> tuple[str, ...]:
        mechanics = created_mechanics(self).values()
        return *self.colours, *(name for mechanic in mechanics for name in mechanic.goals)

    @property
    def named_kinds(self) -> dict[str, int]:
        """The kinds of cell that we know only by name, with the most hits of each."""
        return {blocker.name: blocker.hits for blocker in self.blockers if blocker.by_name}

    def with_named_kinds(self, kinds: Mapping[str, int]) -> Self:
        """Return the rules with these kinds too, which are given with their most hits."""
        blockers = {blocker.name: blocker.model_dump() for blocker in self.blockers}
        for name, hits in sorted(kinds.items()):
            blocker = blockers.setdefault(name, {"name": name, "hits": hits, "by_name": True})
            blocker["hits"] = max(blocker["hits"], hits)
        if len(blockers) > MOST_BLOCKERS:
            cause = f"has {len(blockers)} kinds of blocker and of unknown piece"
            raise InputError(f"{cause}, and the limit is {MOST_BLOCKERS}")
        return self.parse(self.model_dump() | {"blockers": list(blockers.values())})

    def needed_goals(self, names: Iterable[str]) -> list[str]:
        """Return those of some mechanics that the game's engine requires to be goals."""
        layers = {getattr(self.names, role) for role in ROLES}
        return [name for name in names if name in layers and self.layers_need_goals]

    def with_mechanics(self, names: Iterable[str]) -> Self:
        """Return the rules with these mechanics too, each as it is by default."""
        mechanics = dict.fromkeys(sorted(names)) | self.mechanics
        return self.parse(self.model_dump() | {"mechanics": mechanics})

    def odds_of(self, colours: int) -> tuple[float, ...]:
        """Return each colour's weight in a level with so many colours. They default to 1."""
        return next((row for row in self.odds if len(row) == colours), (1.0,) * colours)


@cache
def created_mechanics(rules: Rules) -> Mapping[str, Any]:
    """Create a game's mechanics. Each plane that not every board has gets the next free layer."""
    if twice := set(rules.mechanics) & set(ALWAYS):
        raise ValueError(f"mechanics: every game has {min(twice)}; leave it out")
    mechanics = {}
    taken = 0  # layers
    for name in *ALWAYS, *sorted(rules.mechanics):
        try:
            kind = require_installed("mechanic", FAMILY, name).load()
            layers = []
            for plane in kind.planes:
                layers.append(taken if plane.layer is None else plane.layer)
                taken = max(taken, layers[-1] + 1)
            options = kind.Options.parse(rules.mechanics.get(name, {}))
            mechanics[name] = create("mechanic", FAMILY, name, rules, options, tuple(layers))
        except InputError as error:
            raise ValueError(f"mechanics.{name}: {error}") from None
    return mechanics


def read_rules(path: Path | str) -> Rules:
    """Return the game that a YAML file describes.

    A bad file raises `InputError` with the key at fault.
    """
    return Rules.parse(parse_yaml(read_text(Path(path)), path), path)


@cache
def built_in(name: str) -> Rules:
    return read_rules(Path(__file__).with_name(f"{name}.yaml"))


def rules_file_in(folder: Path) -> Path | None:
    return next((folder / name for name in RULES_FILES if (folder / name).is_file()), None)
