"""The tile parameters of params.yaml, with their ranges."""

from pydantic import Field

from levelsmith.core.base.renames import formerly
from levelsmith.core.base.settings import Delivery, Schedule, Settings


class CorpusSettings(Settings):
    starter_levels: int = Field(ge=5, le=10_000)  # a game; used until `data add` brings others


class NetworkTraining(Schedule):
    width: int = Field(ge=8, le=4096)  # units a layer
    steps: int = Field(ge=1, le=10_000_000)
    learning_rate: float = Field(gt=0, le=0.1)


class EmbeddingTraining(NetworkTraining):
    # The weight of a fifth loss, which draws a symbol's tiles together. The paper has none.
    compactness: float = Field(ge=0, le=100)
    edges_and_clusters: bool = True  # without, it is the original tile embedding


@formerly(drafts="candidates")
class SamplerTraining(NetworkTraining):
    temperature: float = Field(gt=0, le=2)
    candidates: int = Field(0, ge=0, le=100_000)  # not used; older files and models have it


class PaperTraining(NetworkTraining):
    layers: int = Field(ge=1, le=8)
    # `paper_training` sets both. The first release's models have neither.
    sees_below: bool = False  # it is shown the three tiles under the next, and its row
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
    levels: int = Field(ge=2, le=100_000)  # raw ones for each game; the first game delivers as many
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
    """What holds in every profile."""

    games: tuple[str, ...] = ()  # those to learn to generate, the first being the default; or all
