"""The blend parameters of params.yaml, with their ranges."""

from pydantic import Field

from levelsmith.core.base.settings import Delivery, Schedule, Settings

OWN_VARIANTS = ("default", "symbols-map")  # the others are the paper's


class Training(Schedule):
    width: int = Field(ge=8, le=4096)  # channels, or a third to a quarter of a layer's units
    latent: int = Field(ge=1, le=4096)
    dimensions: int = Field(ge=2, le=256)  # of the embedding: those that vary most
    epochs: int = Field(ge=1, le=1_000_000)
    learning_rate: float = Field(gt=0, le=0.1)
    kl_weight: float = Field(gt=0, le=10)  # in the paper's VAEs, at the top of each cycle


class Evaluation(Settings):
    samples: int = Field(ge=10, le=100_000)  # raw segments
    deliveries: int = Field(ge=1, le=100_000)  # for each mix
    pairs: int = Field(ge=1, le=10_000)  # for `between`
    whole_levels: int = Field(0, ge=0, le=1000)


class Studies(Settings):
    enabled: bool
    samples: int = Field(ge=10, le=100_000)
    train: Training


class Profile(Settings):
    train: Training
    evaluate: Evaluation
    deliver: Delivery
    paper: Studies


class Common(Settings):
    """What holds in every profile."""

    games: tuple[str, ...] = ()  # by default Lode Runner and Zelda, or else the three largest
