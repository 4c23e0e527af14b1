"""Blends behind the interface that all pipelines share."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from levelsmith.blend import settings
from levelsmith.blend.game import RULES_VERSION
from levelsmith.blend.game.level import Legend
from levelsmith.blend.generation.request import ONLY_SEGMENTS, LevelRequest, WholeRequest
from levelsmith.blend.settings import OWN_VARIANTS, Training
from levelsmith.core.base.errors import InputError
from levelsmith.core.extensions.formats import Format
from levelsmith.core.files.reading import Paths
from levelsmith.core.files.writing import LevelFiles
from levelsmith.core.learning.store import read_card, weight_names
from levelsmith.core.learning.trials import Scores
from levelsmith.core.levels.requests import CheckOptions
from levelsmith.core.levels.results import Checked
from levelsmith.core.levels.sources import Inspection
from levelsmith.core.pipeline import Lookup, Pipeline, check_files
from levelsmith.maps.formats import GRID_FORMATS, grid_suffixes
from levelsmith.tiles.game.level import Level

if TYPE_CHECKING:
    from PIL.Image import Image

    from levelsmith.blend.data.corpus import Corpus
    from levelsmith.blend.game.verdict import PlayedLevel
    from levelsmith.blend.model.storage import Model
    from levelsmith.core.editing.editor import Editor
    from levelsmith.core.learning.training import Observer
    from levelsmith.judging.examining import Specimens
    from levelsmith.maps.map import Map
    from levelsmith.search.proposer import Order
    from levelsmith.tiles.data.embedding.autoencoder import Embedding


class Checking(CheckOptions):
    """Play 16x16 segments, each by the agent of its main game, and whole levels."""


class Blend(Pipeline[Level, Legend, Checking, "Model", LevelRequest, "PlayedLevel"]):
    name = "blend"
    rules_version = RULES_VERSION
    headline = MappingProxyType(
        {
            "distance": "raw/energy_distance",
            "familiarity": "raw/familiarity",
            "blended": "raw/blended",
            "copies": "raw/copies",
        }
    )
    levels_from = "tiles"
    Request = LevelRequest
    CheckOptions = Checking
    Profile = settings.Profile
    Common = settings.Common

    @property
    def suffixes(self) -> Sequence[str]:
        return grid_suffixes()

    @property
    def formats(self) -> Sequence[str]:
        """The grid formats other than those of `.json`, which is the suffix of a level's legend."""
        names = GRID_FORMATS.names
        return [name for name in names if ".json" not in GRID_FORMATS.named(name).suffixes]

    def format_named(self, name: str, request: LevelRequest) -> Format[Any]:
        return GRID_FORMATS.named(name)

    def find_games(self, options: Checking, lookup: Lookup) -> Callable[[Path | None], Legend]:
        return _legends(Legend.of_model(lookup.champion) if lookup.champion else None)

    def parse(self, text: str, game: Legend, path: Path | None = None) -> Level:
        from levelsmith.blend.game.files import parse_level

        return parse_level(text, game, path, is_ours=set(text) <= {*game.symbols, "\n"})

    def read(self, path: Path, game: Legend) -> Level:
        from levelsmith.blend.game.files import read_level

        return read_level(path, game)

    def dump(
        self, played: "PlayedLevel", model: "Model", request: LevelRequest, format: str
    ) -> LevelFiles:
        from levelsmith.blend.render import level_files

        return level_files(played, model, format=format)

    def draw(self, level: Level, model: "Model", request: LevelRequest) -> "Image":
        from levelsmith.blend.render import draw

        return draw(level, model)

    def verify(self, level: Level, game: Legend, options: Checking) -> "PlayedLevel":
        from levelsmith.blend.game.verdict import rated, verify

        played = verify(level, game)
        return rated(played, game, options.seed) if options.rate else played

    def require_fit(self, folder: Path, request: LevelRequest | WholeRequest) -> None:
        legend = Legend.of_model(folder)
        if not legend:
            return
        if isinstance(request, LevelRequest):
            request.shares(legend)
            return
        request.game(legend)
        if not has_weaver(folder):
            raise InputError(ONLY_SEGMENTS)

    def load_model(self, folder: Path) -> "Model":
        return load_model(folder)

    def generate(self, model: "Model", request: LevelRequest) -> Iterator["PlayedLevel"]:
        from levelsmith.blend.generation.delivery import deliver

        return deliver(model, request)

    def order_for(self, model: "Model", request: LevelRequest) -> "Order[Map]":
        from levelsmith.blend.generation.delivery import order_for

        return order_for(model, request)

    def specimens(self, game: str | None, lookup: Lookup) -> "Specimens[Any]":
        from levelsmith.blend.data.corpus import load_corpus
        from levelsmith.blend.game.judges import panel_of
        from levelsmith.judging.examining import Specimens

        if lookup.champion is None:
            raise InputError("there are no segments to test on; run `levelsmith run blend` first")
        corpus = load_corpus(lookup.champion)
        segments = enumerate(map(corpus.legend.level_of, corpus.grids), 1)
        levels = {f"segment {number}": level.map for number, level in segments}
        return Specimens(panel_of(corpus.legend), levels)

    def editor(self, model: "Model", game: str | None) -> "Editor[Level]":
        from levelsmith.blend.editing import SegmentEditor

        return SegmentEditor(model)

    def score(self, model: "Model", challenger: "Model", count: int, seed: int) -> Scores:
        from levelsmith.blend.evaluation.champion_score import score

        return score(model, challenger, count, seed)

    def inspect_source(self, folder: Path, settings: settings.Common, name: str) -> Inspection:
        raise InputError("blend takes its games from tiles; use `levelsmith data add tiles`")


PIPELINE = Blend()


def check(
    paths: Paths, *, legend: Legend | None = None, rate: bool = False, seed: int = 0
) -> Checked["PlayedLevel"]:
    """Play segment files, or folders of them, and return each one's verdict or fault.

    A segment is read by the legend beside it, by `legend`, or as Lode Runner with Zelda.
    `rate` also measures the difficulty.
    """
    return check_files(PIPELINE, paths, _legends(legend), Checking(rate=rate, seed=seed))


def has_weaver(folder: Path) -> bool:
    """Tell whether a saved model has a weaver's weights.

    Its variant cannot tell, as the first release's default has the same name and another network.
    """
    return any(name.startswith("weaver.") for name in weight_names(folder))


def _legends(usual: Legend | None) -> Callable[[Path | None], Legend]:
    """Return what finds a file's legend: the one beside it, the `usual` one, or the paper's."""
    from levelsmith.blend.game.files import legend_beside

    def legend_of(path: Path | None) -> Legend:
        beside = legend_beside(path) if path else None
        return beside or usual or Legend.of_paper()

    return legend_of


def train(
    corpus: "Corpus",
    embedding: "Embedding",
    settings: Training,
    seed: int = 0,
    *,
    device: str = "auto",
    variant: str = "default",
    observer: "Observer | None" = None,
) -> "Model":
    """Train and return a model of any variant.

    The variant is `default`, the same on symbols (`symbols-map`), or one of `paper_variants`.
    `observer` is given each checkpoint's step and figures.
    """
    if variant in OWN_VARIANTS:
        from levelsmith.blend.model.training import train_weaver as trainer
    else:
        from levelsmith.blend.paper.training import train_vae as trainer  # type: ignore[assignment]
    return trainer(
        corpus, embedding, settings, seed, device=device, variant=variant, observer=observer
    )


def load_model(folder: Path | str) -> "Model":
    """Return the model that `Model.save` wrote to a folder, such as `find_model` gives."""
    folder = Path(folder)
    card = read_card(folder, PIPELINE.name)
    if has_weaver(folder):
        from levelsmith.blend.model.weaving import WovenModel

        return WovenModel.load(folder, card)
    if card.variant in OWN_VARIANTS:
        from levelsmith.blend.legacy import SplicingModel

        return SplicingModel.load(folder, card)
    from levelsmith.blend.paper.model import VaeModel

    return VaeModel.load(folder, card)
