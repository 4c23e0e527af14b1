"""The match-3 parameters of params.yaml, with their ranges."""

from typing import Literal, Self

from pydantic import Field, model_validator

from levelsmith.core.base.renames import formerly
from levelsmith.core.base.settings import Delivery, Schedule, Settings

CHECKING_GAMES = 1000

MAX_GAMES = 10_000_000


class Game(Settings):
    """The rules, and the bot that plays by them."""

    colours: int = Field(4, ge=3, le=8)
    goal: int = Field(60, ge=1, le=10_000)  # pieces of one colour to clear
    move_limit: int = Field(20, ge=1)  # a level is valid if its median is within this
    max_moves: int = Field(39, ge=1, le=1000)  # where a bot gives up
    shuffles: int = Field(50, ge=0, le=1000)  # tries to save each dead board
    bot: Literal["greedy", "random"] = "greedy"

    @model_validator(mode="after")
    def _limit_is_reachable(self) -> Self:
        if self.move_limit > self.max_moves:
            raise ValueError(f"move_limit {self.move_limit} is above max_moves {self.max_moves}")
        return self


class CorpusSettings(Settings):
    starter_levels: int = Field(ge=10, le=5000)  # used until `data add` brings the user's own
    games: int = Field(ge=1, le=100_000)  # that the bot plays on each level


@formerly(shelf_size="bucket_size")
class Growth(Settings):
    rounds: int = Field(ge=1, le=1000)
    proposals: int = Field(ge=10, le=100_000)  # in each round, for each size and symmetry
    bucket_size: int = Field(ge=3, le=10_000)  # levels kept for a size, symmetry and median
    screening_games: int = Field(ge=1, le=10_000)
    games: int = Field(ge=1, le=10_000)  # for the label of a level that is kept
    # The rest of each bucket validates the model, and leaves levels that are no copy to be made.
    trained_share: float = Field(2 / 3, gt=0, lt=1)


class Training(Schedule):
    width: int = Field(ge=8, le=2048)  # units a layer
    steps: int = Field(ge=1, le=10_000_000)
    learning_rate: float = Field(gt=0, le=0.1)
    temperature: float = Field(gt=0, le=2)  # of sampling; lower is more typical and less varied
    evenness: float = Field(0, ge=0, le=1)  # at 1 a bucket's levels are drawn alike; at 0, by style
    # A target within the move limit is aimed at least this far under it, so that it can be won.
    margin: float = Field(0, ge=0, le=10)


class VaeTraining(Schedule):
    epochs: int = Field(ge=1, le=1_000_000)
    avalon_learning_rate: float = Field(gt=0, le=0.1)
    vanilla_learning_rate: float = Field(gt=0, le=0.1)
    decoder_sees_size: bool = False  # as a mask; the paper's decoder gets only its two sides


class Evaluation(Settings):
    draws: int = Field(ge=1, le=1000)  # targets for each size and symmetry
    games: int = Field(ge=1, le=100_000)  # on each raw level
    deliveries: int = Field(ge=1, le=100_000)


class Comparison(Settings):
    seeds: int = Field(ge=0, le=100)  # of Avalon against Vanilla; with none, the stage does nothing


class StylizedStudy(Settings):
    enabled: bool
    grow: Growth
    train: Training


class Drafting(Settings):
    starter_levels: int = Field(48, ge=10, le=1000)  # used until `data add` brings a game
    games: int = Field(200, ge=1, le=100_000)  # on each of a game's own levels
    count: int = Field(24_000, ge=20, le=10_000_000)  # of new levels, which the bot labels
    starter_count: int = Field(3000, ge=20, le=10_000_000)
    draft_games: int = Field(8, ge=1, le=1000)


class SurrogateTraining(Schedule):
    width: int = Field(48, ge=8, le=1024)  # units a layer
    epochs: int = Field(12, ge=1, le=10_000)
    learning_rate: float = Field(0.008, gt=0, le=0.1)
    batch_size: int = Field(64, ge=1, le=65_536)
    checkpoints: int = Field(4, ge=1, le=1000)
    threads: int = Field(1, ge=1, le=256)


class WholeEvaluation(Settings):
    draws: int = Field(3, ge=1, le=1000)  # raw levels at each of nine difficulties
    games: int = Field(100, ge=1, le=100_000)  # on each raw level
    deliveries: int = Field(3, ge=1, le=100_000)


class WholeLevels(Settings):
    """Every key has a default, as older files have none of them."""

    draft: Drafting = Drafting()
    train: SurrogateTraining = SurrogateTraining()
    evaluate: WholeEvaluation = WholeEvaluation()
    deliver: Delivery = Delivery(levels=8)  # of each game


class Profile(Settings):
    corpus: CorpusSettings
    grow: Growth
    train: Training
    evaluate: Evaluation
    deliver: Delivery
    paper: Comparison
    stylized: StylizedStudy
    vae: VaeTraining
    whole: WholeLevels = WholeLevels()
    outlines: bool = True  # whether the model also learns the paper's outlines


class Common(Settings):
    """What holds in every profile."""

    game: Game = Game()
