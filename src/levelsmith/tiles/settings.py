"""The tile parameters of params.yaml, with their ranges."""

from pydantic import Field

from levelsmith.core.base.renames import formerly
from levelsmith.core.base.settings import Delivery, Schedule, Settings


class CorpusSettings(Settings):
    starter_levels: int = Field(ge=5, le=10_000)  # per game; used until `data add` brings others


class NetworkTraining(Schedule):
    width: int = Field(ge=8, le=4096)  # units per layer
    steps: int = Field(ge=1, le=10_000_000)
    learning_rate: float = Field(gt=0, le=0.1)


class EmbeddingTraining(NetworkTraining):
    # The weight of a fifth loss, which draws a symbol's tiles together. The paper has none.
    compactness: float = Field(ge=0, le=100)
    edges_and_clusters: bool = True  # False gives the original tile embedding


@formerly(drafts="candidates")
class SamplerTraining(NetworkTraining):
    temperature: float = Field(gt=0, le=2)
    candidates: int = Field(0, ge=0, le=100_000)  # not used; older files and models have it


class PaperTraining(NetworkTraining):
    layers: int = Field(ge=1, le=8)
    # `paper_training` sets both. The first release's models have neither.
    sees_below: bool = False  # the network also sees the three tiles below the next, and its row
    by_embedding: bool = False  # `two-step` clusters and snaps with no help from symbols
    # A less likely tile is never drawn: in thousands of draws a level, such slips add up.
    least_chance: float = Field(0, ge=0, le=0.1)


@formerly(writer="sampler")
class Training(Settings):
    sampler: SamplerTraining | PaperTraining
    translator: NetworkTraining


class DefaultTraining(Training):
    sampler: SamplerTraining


class Evaluation(Settings):
    # The number of raw levels for each game. The first game also delivers this many.
    levels: int = Field(ge=2, le=100_000)
    other_deliveries: int = Field(ge=1, le=100_000)


class Studies(Settings):
    enabled: bool
    levels: int = Field(ge=2, le=100_000)
    lstm: PaperTraining
    embedding_steps: int = Field(ge=1, le=10_000_000)  # for each of the studies' own embeddings


class Profile(Settings):
    corpus: CorpusSettings
    embed: EmbeddingTraining
    train: DefaultTraining
    evaluate: Evaluation
    deliver: Delivery
    paper: Studies


class Common(Settings):
    """The settings that hold in every profile."""

    # The games to learn to generate, of which the first is the default. Empty means all.
    games: tuple[str, ...] = ()
