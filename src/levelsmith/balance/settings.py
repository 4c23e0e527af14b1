"""The balance parameters of params.yaml, with their ranges."""

from typing import Literal, Self

from pydantic import Field, model_validator

from levelsmith.core.base.renames import formerly
from levelsmith.core.base.settings import Delivery, Schedule, Settings
from levelsmith.core.compute.user_code import FUNCTION_PATTERN

Player = Literal["forager", "handicap", "double-food", "mountain", "random"]
FORAGE = "forage"
JUDGE = "judge"  # as a game's function, where only an outside judge can play it
SPAWNS = "12"
MIN_SIDE = 3  # of maps that a model learns from or makes
MAX_SIDE = 16
MAX_GAMES = 100_000_000


class Tile(Settings):
    symbol: str = Field(pattern=r"^[!-.03-~]$")  # printable ASCII but for the spawns and "/"
    name: str = Field(pattern=r"^\w[\w -]*$")
    share: float = Field(ge=0)  # of random maps, relative to the other tiles'
    walkable: bool
    colour: str = Field(pattern=r"^#[0-9a-fA-F]{6}$")


FORAGE_TILES = (
    Tile(symbol=".", name="grass", share=50, walkable=True, colour="#a9d571"),
    Tile(symbol="F", name="forest", share=15, walkable=True, colour="#2c7a45"),
    Tile(symbol="#", name="stone", share=20, walkable=False, colour="#8b8fa0"),
    Tile(symbol="~", name="water", share=10, walkable=False, colour="#4a9fe0"),
)


class Game(Settings):
    """The forage game and who plays it, or the user's own function or judge, and its tiles."""

    function: str = Field(FORAGE, pattern=f"^{FORAGE}$|^{JUDGE}$|{FUNCTION_PATTERN}")
    players: tuple[Player, Player] = ("forager", "forager")
    tiles: tuple[Tile, ...] = Field((), max_length=12)  # the first is the ground under the spawns

    @model_validator(mode="after")
    def _tiles_fit(self) -> Self:
        if self.function == FORAGE:
            if self.tiles:
                raise ValueError(
                    "the forage game has its own tiles; name your function too, or put `judge`"
                )
            return self
        if self.players != ("forager", "forager"):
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
    def meanings(self) -> dict[str, str]:
        """The name of each symbol."""
        terrain = {tile.symbol: tile.name for tile in self.terrain}
        return terrain | {spawn: f"player {spawn}" for spawn in SPAWNS}

    @property
    def symbols(self) -> str:
        """All the symbols, with the spawns last. A grid holds indices into this string."""
        return "".join(tile.symbol for tile in self.terrain) + SPAWNS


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


@formerly(judge="surrogate")
class Training(Settings):
    generator: Reinforcement
    surrogate: SurrogateTraining
    policy: Reinforcement  # of the variant `default-ppo`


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
