"""Tile games behind the interface that all pipelines share."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Literal

from levelsmith.core.errors import InputError
from levelsmith.core.files import Paths, matches
from levelsmith.core.parallel import map_with_progress
from levelsmith.core.pipeline import Lookup, Pipeline, check_files
from levelsmith.core.requests import CheckOptions, option
from levelsmith.core.results import Checked
from levelsmith.core.sources import Inspection
from levelsmith.core.store import CARD, read_card
from levelsmith.core.trials import Scores
from levelsmith.core.writing import LevelFiles
from levelsmith.tiles import settings
from levelsmith.tiles.game import RULES_VERSION
from levelsmith.tiles.game.description import (
    GAMES_FILE,
    Description,
    description_of,
)
from levelsmith.tiles.game.level import EDITOR_SUFFIXES, FORMATS, SUFFIXES, Level
from levelsmith.tiles.generation.request import LevelRequest
from levelsmith.tiles.settings import PaperTraining, Training

if TYPE_CHECKING:
    from PIL.Image import Image

    from levelsmith.core.editing import Correction, Editor, Meanings
    from levelsmith.core.training import Observer
    from levelsmith.tiles.data.corpus import Corpus
    from levelsmith.tiles.data.embedding.autoencoder import Embedding
    from levelsmith.tiles.game.verdict import PlayedLevel
    from levelsmith.tiles.model.storage import Model
    from levelsmith.tiles.model.training import Method


class Checking(CheckOptions):
    """Have a game's agent play levels: text, CSV, or a Tiled or LDtk file."""

    game: str | None = option(
        None,
        "Such as mario, or a description file. By default, the one in each file's name.",
        "NAME",
    )
    agent: Literal["default", "arcs"] = option("default", "arcs is the paper's, for its figures.")


class Tiles(Pipeline[Level, Description, Checking, "Model", LevelRequest, "PlayedLevel"]):
    name, rules_version = "tiles", RULES_VERSION
    headline = MappingProxyType(
        {
            "playable": "*/raw/playable",
            "distance": "*/raw/edit_distance_to_training",
            "copied_run": "*/raw/longest_copied_run",
            "symbols": "*/raw/symbols_used",
        }
    )
    suffixes, formats = (*SUFFIXES, *EDITOR_SUFFIXES), FORMATS
    takes_game_code = True
    Request, CheckOptions = LevelRequest, Checking
    Profile, Common = settings.Profile, settings.Common

    def find_games(self, options: Checking, lookup: Lookup) -> Callable[[Path | None], Description]:
        from levelsmith.tiles.data.finding import description_named, description_of_file

        if options.game is not None:
            description = description_named(options.game, lookup)
            return lambda _: description
        return description_of_file(lookup)

    def parse(self, text: str, game: Description, path: Path | None = None) -> Level:
        from levelsmith.tiles.game.level_files import parse_level

        return parse_level(text, game, path)

    def read(self, path: Path, game: Description) -> Level:
        from levelsmith.tiles.game.level_files import read_level

        return read_level(path, game)

    def read_all(self, path: Path, game: Description) -> dict[str, Level]:
        from levelsmith.tiles.game.level_files import read_levels

        return read_levels(path, game)

    def passes_over(self, path: Path, game: Description | None) -> bool:
        from levelsmith.tiles.game.level_files import is_no_level

        return matches(path, game.ignore) if game else is_no_level(path)

    def dump(
        self, played: "PlayedLevel", model: "Model", request: LevelRequest, format: str
    ) -> LevelFiles:
        from levelsmith.tiles.render import level_files

        return level_files(played, model.corpus.game(request.game), format)

    def draw(self, level: Level, model: "Model", request: LevelRequest) -> "Image":
        from levelsmith.tiles.render import draw

        return draw(level, model.corpus.game(request.game))

    def verify(self, level: Level, game: Description, options: Checking) -> "PlayedLevel":
        from levelsmith.tiles.game.players.course import Course
        from levelsmith.tiles.game.verdict import verify

        played = verify(level, game, agent=options.agent)
        return played.rated(Course.of(level, game), options.seed) if options.rate else played

    def verify_all(
        self, levels: Sequence[Level], game: Description, options: Checking
    ) -> list["PlayedLevel"]:
        verify = partial(self.verify, game=game, options=options)
        return (
            map_with_progress("tiles check", verify, levels, 8)
            if options.rate
            else list(map(verify, levels))
        )

    def require_fit(self, folder: Path, request: LevelRequest) -> None:
        from levelsmith.tiles.data.corpus import load_corpus
        from levelsmith.tiles.generation.fit import require_fit

        _require_generator(folder)
        require_fit(request, load_corpus(folder).game(request.game), folder)

    def load_model(self, folder: Path) -> "Model":
        return load_model(folder)

    def generate(self, model: "Model", request: LevelRequest) -> Iterator["PlayedLevel"]:
        from levelsmith.tiles.generation.delivery import deliver

        return deliver(model, request)

    def games_of(self, model: "Model") -> list[str | None]:
        return [game.name for game in model.corpus.games]

    def editor(self, model: "Model", game: str | None) -> "Editor[Level]":
        from levelsmith.tiles.editing.editor import TileEditor

        return TileEditor(model, game)

    def meanings_in(
        self, folder: Path, name: str, correction: "Correction | None" = None
    ) -> "Meanings | None":
        from levelsmith.tiles.editing.meanings import meanings_in

        return meanings_in(folder, name, correction)

    def own_format(self, model: "Model", request: LevelRequest) -> str:
        return model.corpus.game(request.game).format

    def score(self, model: "Model", challenger: "Model", count: int, seed: int) -> Scores:
        from levelsmith.tiles.evaluation.champion_score import score

        return score(model, challenger, count, seed)

    def example_files(self) -> list[LevelFiles]:
        from levelsmith.tiles.data.example import example_maps

        return example_maps()

    def inspect_source(self, folder: Path, settings: settings.Common, name: str) -> Inspection:
        from levelsmith.tiles.data.ingest.survey import inspect_source

        return inspect_source(folder, name)

    def survey_source(self, folder: Path, settings: settings.Common, name: str) -> Inspection:
        from levelsmith.tiles.data.ingest.survey import survey_source

        return survey_source(folder, name)


PIPELINE = Tiles()


def check(
    paths: Paths,
    game: str | Path | Description,
    *,
    agent: Literal["default", "arcs"] = "default",
    rate: bool = False,
    seed: int = 0,
) -> Checked["PlayedLevel"]:
    """Play text or editors' files, or folders of them, and return each one's verdict or fault.

    `game` is a description, its file, or the name of one that we ship. `rate` also measures the
    difficulty.
    """
    description = description_of(game)
    return check_files(
        PIPELINE,
        paths,
        lambda _: description,
        Checking.parse({"agent": agent, "rate": rate, "seed": seed}),
    )


def train(
    corpus: "Corpus",
    embedding: "Embedding",
    settings: Training,
    seed: int = 0,
    *,
    games: Sequence[str] = (),
    device: str = "auto",
    variant: str = "default",
    observer: "Observer | None" = None,
) -> "Model":
    """Train and return a model with a generator for each of `games`, or for all of the corpus's.

    For one of `paper_variants`, take `settings` from `paper_training`. `observer` is given each
    checkpoint's step and figures.
    """
    from levelsmith.tiles.model.training import train_generators

    return train_generators(
        _method_of(settings),
        corpus,
        embedding,
        settings,
        seed,
        games=games,
        device=device,
        variant=variant,
        observer=observer,
    )


def load_model(folder: Path | str) -> "Model":
    """The model of any variant that `Model.save` wrote to a folder, such as `find_model` gives."""
    card = read_card(folder := Path(folder), PIPELINE.name)
    _require_generator(folder)
    from levelsmith.tiles.model.lines.generator import LineGenerator
    from levelsmith.tiles.model.storage import load_with

    own = Training.parse(card.parameters, folder / CARD)
    if isinstance(own.sampler, PaperTraining):
        from levelsmith.tiles.paper.variants import PaperGenerator

        return load_with(folder, card, own, PaperGenerator)
    return load_with(folder, card, own, LineGenerator)


def _require_generator(folder: Path) -> None:
    if not (folder / GAMES_FILE).exists():
        raise InputError("is an embedding, which makes no levels; name a generator", folder)


def _method_of(settings: Training) -> "Method":
    if isinstance(settings.sampler, PaperTraining):
        from levelsmith.tiles.paper.training import train_variant

        return train_variant
    from levelsmith.tiles.model.training import train_default

    return train_default
