"""The balance parameters of params.yaml, with their ranges."""

from contextlib import suppress
from itertools import takewhile
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from levelsmith.core.base.errors import InputError
from levelsmith.core.base.renames import formerly
from levelsmith.core.base.settings import Delivery, Schedule, Settings
from levelsmith.core.compute.user_code import FUNCTION_PATTERN
from levelsmith.core.extensions.formats import Formats

Player = Literal["forager", "handicap", "double-food", "mountain", "random"]
FORAGE = "forage"
JUDGE = "judge"  # as a game's function, where only an outside judge can play it
SPAWNS = "12345678"
FORMATS = Formats[Any](("maps", "balance"), "text")  # those of any map, and of one game's
MIN_SIDE = 3  # of maps that a model learns from or makes
MAX_SIDE = 64
PAPERS_SIDE = 16  # up to which the paper's generator and agents serve
MAX_GAMES = 100_000_000
PLAYER_COLOURS = (
    "#e0473e", "#7b4fd0", "#e08a1e", "#1f8fb0", "#d0459b", "#3a4a5c", "#8a6a2f", "#12806a",
)  # fmt: skip


class Tile(Settings):
    symbol: str = Field(pattern=r"^[!-.03-~]$")  # printable ASCII but for 1, 2 and "/"
    name: str = Field(pattern=r"^\w[\w -]*$")
    share: float = Field(ge=0)  # of random maps, relative to the other tiles'
    walkable: bool
    colour: str = Field(pattern=r"^#[0-9a-fA-F]{6}$")
    called: tuple[str, ...] = ()  # its other names in an editor, such as `tile 17`


FORAGE_TILES = (
    Tile(symbol=".", name="grass", share=50, walkable=True, colour="#a9d571"),
    Tile(symbol="F", name="forest", share=15, walkable=True, colour="#2c7a45"),
    Tile(symbol="#", name="stone", share=20, walkable=False, colour="#8b8fa0"),
    Tile(symbol="~", name="water", share=10, walkable=False, colour="#4a9fe0"),
)


class Game(Settings):
    """The forage game and who plays it, or the user's own function or judge, and its tiles.

    Players who are all alike take as many seats as a map has spawns.
    """

    function: str = Field(FORAGE, pattern=f"^{FORAGE}$|^{JUDGE}$|{FUNCTION_PATTERN}")
    players: tuple[Player, ...] = Field(
        ("forager", "forager"), min_length=2, max_length=len(SPAWNS)
    )
    tiles: tuple[Tile, ...] = Field((), max_length=48)  # the first is the ground under the spawns
    teams: tuple[tuple[int, ...], ...] = ()  # each with its players' numbers, from 1
    also: tuple[tuple[Player, ...], ...] = ()  # other players, for whom balance must hold too
    format: str | None = None  # that the game loads; one such as microrts brings its own tiles

    @model_validator(mode="before")
    @classmethod
    def _with_what_follows(cls, values: Any) -> Any:
        """Take the tiles from a format that has them, and the number of players from the teams."""
        if not isinstance(values, dict):
            return values
        if isinstance(values.get("format"), str) and not values.get("tiles"):
            try:
                legend = getattr(FORMATS.named(values["format"]), "legend", {})
            except InputError as error:
                raise ValueError(error.message) from None
            values = values | {"tiles": [{"symbol": key, **tile} for key, tile in legend.items()]}
        with suppress(TypeError):  # which the fields themselves then report
            seats = sum(map(len, values.get("teams", ())))
            players = list(values.get("players", ["forager"]))
            if seats >= 2 and len(set(players)) == 1:
                values = values | {"players": players[:1] * seats}
        return values

    @model_validator(mode="after")
    def _sides_fit(self) -> Self:
        numbers = sorted(number for team in self.teams for number in team)
        has_all = numbers == list(range(1, len(self.players) + 1))
        if self.teams and not (has_all and len(self.teams) > 1 and all(self.teams)):
            raise ValueError("teams should be two or more, with each player's number in just one")
        if any(len(players) != len(self.players) for players in self.also):
            raise ValueError("every line-up should have as many players")
        if len(self.players) > len(self.all_spawns):
            raise ValueError("a tile has the symbol of a spawn; give it another")
        return self

    @model_validator(mode="after")
    def _tiles_fit(self) -> Self:
        if self.function == FORAGE:
            if self.tiles:
                raise ValueError(
                    "the forage game has its own tiles; name your function too, or put `judge`"
                )
            return self
        if set(self.players) != {"forager"} or self.also:
            raise ValueError("players are the forage game's; your function chooses its own")
        if len(self.tiles) < 2 or not (self.tiles[0].walkable and self.tiles[0].share):
            raise ValueError("list two tiles or more, the first a walkable one with a share")
        for names in [tile.symbol for tile in self.tiles], [tile.name for tile in self.tiles]:
            if repeated := [name for name in names if names.count(name) > 1]:
                raise ValueError(f"two tiles are {repeated[0]!r}; make each its own")
        return self

    @property
    def terrain(self) -> tuple[Tile, ...]:
        """The game's tiles, other than the spawns."""
        return self.tiles or FORAGE_TILES

    @property
    def all_spawns(self) -> str:
        """The symbols that may mark spawns, which end at any digit that is a tile's."""
        taken = {tile.symbol for tile in self.tiles}
        return "".join(takewhile(lambda spawn: spawn not in taken, SPAWNS))

    @property
    def spawns(self) -> str:
        return SPAWNS[: len(self.players)]

    @property
    def meanings(self) -> dict[str, str]:
        """The name of each symbol."""
        terrain = {tile.symbol: tile.name for tile in self.terrain}
        return terrain | {spawn: f"player {spawn}" for spawn in self.spawns}

    @property
    def symbols(self) -> str:
        """All the symbols, with the spawns last. A grid holds indices into this string."""
        return "".join(tile.symbol for tile in self.terrain) + self.spawns

    @property
    def colours(self) -> list[str]:
        """The colour of each of the `symbols`."""
        return [*(tile.colour for tile in self.terrain), *PLAYER_COLOURS[: len(self.players)]]

    @property
    def sides(self) -> tuple[int, ...]:
        """The number, from 0, of each player's team. A player with none is a side alone."""
        teams = {
            player: side for side, team in enumerate(sorted(self.teams, key=min)) for player in team
        }
        return tuple(teams.get(seat + 1, seat) for seat in range(len(self.players)))

    @property
    def line_ups(self) -> list["Game"]:
        """The game with each of the sets of players for whom a map must be balanced."""
        if not self.also:
            return [self]
        everyone = self.players, *self.also
        return [self.model_copy(update={"players": players, "also": ()}) for players in everyone]

    @property
    def is_a_duel(self) -> bool:
        """Whether two players play in just one line-up, which is what the surrogate can learn."""
        return len(self.players) == 2 and not self.also

    @property
    def has_any_seats(self) -> bool:
        return not self.teams and all(len(set(own)) == 1 for own in (self.players, *self.also))

    def with_seats(self, count: int) -> "Game":
        """Return the game for a map with so many spawns."""
        if count == len(self.players):
            return self
        if not self.has_any_seats:
            given = "the teams have" if self.teams else "kinds are given for"
            raise InputError(f"has {count} players, and {given} {len(self.players)}")
        also = tuple(players[:1] * count for players in self.also)
        return self.model_copy(update={"players": self.players[:1] * count, "also": also})

    def is_like(self, other: "Game") -> bool:
        """Tell whether two games differ in nothing but the number of their seats."""
        return self == (other.with_seats(len(self.players)) if other.has_any_seats else other)

    @property
    def stored(self) -> dict[str, Any]:
        """The game as plain values, without the keys that it does not need."""
        values = self.model_dump(exclude={"tiles"}, exclude_defaults=True)
        tiles = [tile.model_dump(exclude_defaults=True) for tile in self.tiles]
        return {"function": self.function, "players": self.players, "tiles": tiles} | values


class CorpusSettings(Settings):
    starter_levels: int = Field(ge=1, le=100_000)  # used until `data add` brings the user's own
    games: int = Field(ge=1, le=100_000)  # a map


class Reinforcement(Schedule):
    """The settings of PPO. What is not here is Stable-Baselines3's default, as in the paper."""

    steps: int = Field(ge=1, le=1_000_000_000)
    environments: int = Field(ge=2, le=4096)
    rollout: int = Field(ge=1, le=8192)  # steps of each environment between updates
    epochs: int = Field(ge=1, le=100)
    learning_rate: float = Field(gt=0, le=0.1)
    discount: float = Field(0.99, ge=0, le=1)

    @model_validator(mode="after")
    def _batches_are_whole(self) -> Self:
        if self.batch_size < 2 or self.environments * self.rollout % self.batch_size:
            raise ValueError("batch_size should be 2 or more, and divide environments x rollout")
        return self


class SurrogateTraining(Schedule):
    width: int = Field(ge=8, le=4096)  # units a layer
    maps: int = Field(ge=100, le=100_000_000)  # labelled by play, over the whole training
    games: int = Field(ge=1, le=10_000)  # a label
    steps: int = Field(ge=1, le=10_000_000)
    learning_rate: float = Field(gt=0, le=0.1)


class TerrainTraining(Schedule):
    width: int = Field(ge=8, le=4096)  # units a layer
    steps: int = Field(ge=1, le=10_000_000)
    learning_rate: float = Field(gt=0, le=0.1)


@formerly(judge="surrogate")
class Training(Settings):
    generator: Reinforcement
    surrogate: SurrogateTraining
    policy: Reinforcement  # of the variant `default-ppo`
    # Of the tile games' generator, which learns only a designer's own maps.
    terrain: TerrainTraining = TerrainTraining(
        width=64, steps=450, batch_size=10, learning_rate=0.012, checkpoints=2, threads=1
    )


class Evaluation(Settings):
    maps: int = Field(ge=4, le=100_000)
    compared: int = Field(ge=1, le=100_000)  # of them, those also searched without the model
    generated: int = Field(ge=2, le=1_000_000)


class Studies(Settings):
    enabled: bool
    maps: int = Field(ge=4, le=100_000)  # the same ones as the default model's test
    train: Reinforcement
    wide: Reinforcement | None = None  # for swap-wide's network; with none, `train`


class Profile(Settings):
    corpus: CorpusSettings
    train: Training
    evaluate: Evaluation
    deliver: Delivery
    paper: Studies


class Common(Settings):
    """What holds in every profile."""

    game: Game = Game()


class VariantTraining(Reinforcement):
    """The parameters of one of the paper's balancers."""

    representation: str
    target: float
    # Whether the policy points at cells by a convolution. If not, it has the others' flat network.
    points: bool = False
