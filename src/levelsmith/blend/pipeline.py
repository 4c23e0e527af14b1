"""Blends behind the interface that all pipelines share."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING

from levelsmith.blend import settings
from levelsmith.blend.game import RULES_VERSION
from levelsmith.blend.game.level import Legend
from levelsmith.blend.generation.request import ONLY_SEGMENTS, LevelRequest, WholeRequest
from levelsmith.blend.settings import Training
from levelsmith.core.errors import InputError
from levelsmith.core.files import Paths
from levelsmith.core.pipeline import Lookup, Pipeline, check_files
from levelsmith.core.requests import CheckOptions
from levelsmith.core.results import Checked
from levelsmith.core.sources import Inspection
from levelsmith.core.store import read_card, weight_names
from levelsmith.core.trials import Scores
from levelsmith.core.writing import LevelFiles
from levelsmith.tiles.game.level import SUFFIXES, Level

if TYPE_CHECKING:
    from PIL.Image import Image

    from levelsmith.blend.data.corpus import Corpus
    from levelsmith.blend.game.verdict import PlayedLevel
    from levelsmith.blend.model.storage import Model
    from levelsmith.blend.model.vae import Architecture
    from levelsmith.core.editing import Editor
    from levelsmith.core.training import Observer
    from levelsmith.tiles.data.embedding.autoencoder import Embedding

_OWN_VARIANTS = ("default", "symbols-map")


class Checking(CheckOptions):
    """Play 16x16 segments, each by the agent of its main game, and whole levels."""


class Blend(Pipeline[Level, Legend, Checking, "Model", LevelRequest, "PlayedLevel"]):
    name, rules_version, suffixes = "blend", RULES_VERSION, SUFFIXES
    headline = MappingProxyType(
        {
            "distance": "raw/energy_distance",
            "familiarity": "raw/familiarity",
            "blended": "raw/blended",
            "copies": "raw/copies",
        }
    )
    levels_from = "tiles"
    Request, CheckOptions = LevelRequest, Checking
    Profile, Common = settings.Profile, settings.Common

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

        return level_files(played, model)

    def draw(self, level: Level, model: "Model", request: LevelRequest) -> "Image":
        from levelsmith.blend.render import draw

        return draw(level, model)

    def verify(self, level: Level, game: Legend, options: Checking) -> "PlayedLevel":
        from levelsmith.blend.game.verdict import rated, verify

        played = verify(level, game)
        return rated(played, game, options.seed) if options.rate else played

    def require_fit(self, folder: Path, request: LevelRequest | WholeRequest) -> None:
        if not (legend := Legend.of_model(folder)):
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
    """The first release's default model has the same name, and another network."""
    return any(name.startswith("weaver.") for name in weight_names(folder))


def _legends(usual: Legend | None) -> Callable[[Path | None], Legend]:
    from levelsmith.blend.game.files import legend_beside

    return lambda path: (legend_beside(path) if path else None) or usual or Legend.of_paper()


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
    """Train and return the default model, the same on symbols (`symbols-map`), or one of
    `paper_variants`. `observer` is given each checkpoint's step and figures."""
    from levelsmith.blend.model.training import train_vae
    from levelsmith.blend.model.weaver_training import train_weaver

    trainer = train_weaver if variant in _OWN_VARIANTS else partial(train_vae, _layers_of(variant))
    return trainer(
        corpus, embedding, settings, seed, device=device, variant=variant, observer=observer
    )


def load_model(folder: Path | str) -> "Model":
    """The model of any variant that `Model.save` wrote to a folder, such as `find_model` gives."""
    card = read_card(folder := Path(folder), PIPELINE.name)
    from levelsmith.blend.model.storage import Model, load_with
    from levelsmith.blend.model.vae import patch_layers
    from levelsmith.blend.model.weaving import WovenModel

    if has_weaver(folder):
        return load_with(WovenModel, None, folder, card)
    layers = patch_layers if card.variant in _OWN_VARIANTS else _layers_of(card.variant)
    return load_with(Model, layers, folder, card)


def _layers_of(variant: str) -> "Architecture":
    from levelsmith.blend.paper import ARCHITECTURES

    if variant not in ARCHITECTURES:
        known = ", ".join([*_OWN_VARIANTS, *ARCHITECTURES])
        raise InputError(f"unknown variant {variant!r}; use one of {known}")
    return ARCHITECTURES[variant]
