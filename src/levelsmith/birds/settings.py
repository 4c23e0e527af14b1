"""The Science Birds parameters of params.yaml, with their ranges."""

from pydantic import Field

from levelsmith.core.base.settings import Delivery, Schedule, Settings


class CorpusSettings(Settings):
    starter_levels: int = Field(ge=10, le=100_000)  # used until `data add` brings the user's own


class Growth(Settings):
    proposals: int = Field(ge=50, le=10_000_000)  # recombined levels that physics checks


class Training(Schedule):
    width: int = Field(ge=8, le=2048)  # units a layer
    latent: int = Field(ge=4, le=1024)
    steps: int = Field(ge=1, le=10_000_000)
    learning_rate: float = Field(gt=0, le=0.1)
    kl_weight: float = Field(gt=0, le=10)  # lower puts more of a level in its latent vector
    temperature: float = Field(ge=0, le=2)  # of sampling; lower is steadier and duller


class Evaluation(Settings):
    samples: int = Field(ge=2, le=1_000_000)  # raw levels
    deliveries: int = Field(ge=1, le=100_000)


class Search(Settings):
    """The budget of one evolution."""

    generations: int = Field(30, ge=1, le=100_000)
    population: int = Field(16, ge=4, le=10_000)
    samples: int = Field(4, ge=1, le=1000)  # levels drawn to score one mean and variance


class EvolutionStudy(Settings):
    objectives: tuple[str, ...]
    seeds: int = Field(ge=1, le=100)
    against_random: bool
    search: Search


class SequenceTraining(Schedule):
    width: int = Field(ge=8, le=4096)
    latent: int = Field(ge=2, le=1024)
    embedding: int = Field(ge=2, le=1024)
    epochs: int = Field(ge=1, le=1_000_000)  # the first half without the KL loss
    tune_embedding: bool = False  # or else the CBOW vectors stay as they are
    repeat_latent: bool = True  # the decoder reads it at every row, and not only as its first state
    word_drop: float = Field(ge=0, lt=1)
    kl_weight: float = Field(gt=0, le=10)
    learning_rate: float = Field(gt=0, le=0.1)


class GanTraining(Schedule):
    width: int = Field(ge=4, le=512)  # channels
    latent: int = Field(ge=2, le=1024)
    steps: int = Field(ge=1, le=10_000_000)
    critic_steps: int = Field(ge=1, le=100)  # for each of the generator's
    learning_rate: float = Field(gt=0, le=0.1)


class LargeStudy(Settings):
    levels: int = Field(ge=0, le=1_000_000)  # from the starter generator; with none, it is skipped
    vae: SequenceTraining


class GrownStudy(Settings):
    levels: int = Field(0, ge=0, le=1_000_000)  # of the grown ones; with none, it is skipped
    epochs: int = Field(20, ge=1, le=1_000_000)


class Studies(Settings):
    enabled: bool
    samples: int = Field(ge=2, le=1_000_000)
    vae: SequenceTraining
    gan: GanTraining
    large: LargeStudy
    grown: GrownStudy = GrownStudy()


class Profile(Settings):
    corpus: CorpusSettings
    grow: Growth
    train: Training
    evaluate: Evaluation
    deliver: Delivery
    evolve: EvolutionStudy
    paper: Studies
