"""Tile games behind the interface that all pipelines share."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Literal

from levelsmith.core.base.errors import InputError
from levelsmith.core.compute.parallel import map_with_progress
from levelsmith.core.extensions.choices import chosen_names
from levelsmith.core.extensions.formats import Format
from levelsmith.core.files.reading import Paths, matches
from levelsmith.core.files.writing import LevelFiles
from levelsmith.core.learning.store import CARD, read_card
from levelsmith.core.learning.trials import Scores
from levelsmith.core.levels.packing import PackPlace
from levelsmith.core.levels.requests import CheckOptions, option
from levelsmith.core.levels.results import Checked
from levelsmith.core.levels.sources import Inspection
from levelsmith.core.levels.traits import Traits
from levelsmith.core.pipeline import Lookup, Pipeline, check_files
from levelsmith.maps.formats import MAP_FORMATS, is_stray
from levelsmith.tiles import settings
from levelsmith.tiles.game import RULES_VERSION
from levelsmith.tiles.game.description import (
    GAMES_FILE,
    TERRAINS_FILE,
    Description,
    NamedGame,
    description_of,
    known_descriptions,
)
from levelsmith.tiles.game.level import Level
from levelsmith.tiles.generation.request import LevelRequest
from levelsmith.tiles.settings import PaperTraining, Training

if TYPE_CHECKING:
    from PIL.Image import Image

    from levelsmith.core.editing.editor import Correction, Editor, Meanings
    from levelsmith.core.learning.training import Observer
    from levelsmith.judging.examining import Specimens
    from levelsmith.maps.map import Map
    from levelsmith.search.proposer import Order
    from levelsmith.tiles.data.corpus import Corpus
    from levelsmith.tiles.data.embedding.autoencoder import Embedding
    from levelsmith.tiles.game.verdict import PlayedLevel
    from levelsmith.tiles.model.storage import Model
    from levelsmith.tiles.model.training import Method

_RATINGS_PER_WORKER = 8  # levels that a worker rates between two reports of progress


class Checking(CheckOptions):
    """Have a game's agent play levels: text, CSV, Tiled, LDtk, or any installed format."""

    game: str | None = option(
        None,
        "Such as mario, a folder, or a description file. By default, that in each file's name.",
        "NAME",
    )
    agent: Literal["default", "arcs"] = option("default", "arcs is the paper's, for its figures.")


class Tiles(Pipeline[Level, NamedGame, Checking, "Model", LevelRequest, "PlayedLevel"]):
    """The pipeline of tile games. Its methods import their code late, to keep start-up fast."""

    name = "tiles"
    rules_version = RULES_VERSION
    headline = MappingProxyType(
        {
            "playable": "*/raw/playable",
            "distance": "*/raw/edit_distance_to_training",
            "copied_run": "*/raw/longest_copied_run",
            "symbols": "*/raw/symbols_used",
        }
    )
    alike = 0.6
    takes_game_code = True
    takes_one_file = True
    Request = LevelRequest
    CheckOptions = Checking
    Profile = settings.Profile
    Common = settings.Common

    @property
    def suffixes(self) -> Sequence[str]:
        return MAP_FORMATS.suffixes

    @property
    def formats(self) -> Sequence[str]:
        return MAP_FORMATS.names

    def find_games(self, options: Checking, lookup: Lookup) -> Callable[[Path | None], NamedGame]:
        from levelsmith.tiles.data.finding import game_called, game_of_file

        if options.game is None:
            return game_of_file(lookup)
        game = game_called(options.game, lookup)
        return lambda _: game

    def parse(self, text: str, game: NamedGame, path: Path | None = None) -> Level:
        from levelsmith.tiles.game.reading.files import parse_level

        return parse_level(text, game.description, path)

    def read(self, path: Path, game: NamedGame) -> Level:
        from levelsmith.tiles.game.reading.files import read_level

        return read_level(path, game.description)

    def read_all(self, path: Path, game: NamedGame) -> dict[str, Level]:
        from levelsmith.tiles.game.reading.files import read_levels

        return read_levels(path, game.description)

    def skips_file(self, path: Path, game: NamedGame | None) -> bool:
        return matches(path, game.description.ignore) if game else is_stray(path)

    def dump(
        self, played: "PlayedLevel", model: "Model", request: LevelRequest, format: str
    ) -> LevelFiles:
        from levelsmith.tiles.render import level_files

        return level_files(played, model.corpus.game(request.game), format)

    def draw(self, level: Level, model: "Model", request: LevelRequest) -> "Image":
        from levelsmith.tiles.render import draw

        return draw(level, model.corpus.game(request.game))

    def verify(self, level: Level, game: NamedGame, options: Checking) -> "PlayedLevel":
        from levelsmith.tiles.game.players.course import Course
        from levelsmith.tiles.game.rules import panel_of
        from levelsmith.tiles.game.verdict import verdict_on, verify

        if options.agent != "default":
            if chosen := chosen_names(self.name, game.name):
                cause = f"--agent {options.agent} is the paper's own test"
                raise InputError(f"{cause}, and cannot be used with {chosen[0]}")
            played = verify(level, game.description, agent=options.agent)
            course = Course.of(level, game.description)
            return played.rated(course, options.seed) if options.rate else played
        panel = panel_of(game.description, game.name)
        played = verdict_on(level, panel)
        return played.rated_by(panel, options.seed) if options.rate else played

    def verify_all(
        self, levels: Sequence[Level], game: NamedGame, options: Checking
    ) -> list["PlayedLevel"]:
        verify = partial(self.verify, game=game, options=options)
        if options.rate:
            return map_with_progress("tiles check", verify, levels, _RATINGS_PER_WORKER)
        return list(map(verify, levels))

    def traits(self, played: "PlayedLevel", game: NamedGame, seed: int) -> Traits | None:
        from levelsmith.tiles.game.traits import tile_traits

        return tile_traits(played, game.description, seed)

    def game_name(self, level: Level, game: NamedGame) -> str:
        return game.name or ""

    def require_fit(self, folder: Path, request: LevelRequest) -> None:
        from levelsmith.tiles.data.corpus import load_corpus
        from levelsmith.tiles.generation.fit import require_difficulty, require_fit

        _require_generator(folder)
        game = load_corpus(folder).game(request.game)
        if _is_default(folder):
            require_fit(request, game)
        else:
            from levelsmith.tiles.paper.line_sketch import line_sketch

            require_difficulty(request, game, is_default=False)
            line_sketch(request, game)

    def load_model(self, folder: Path) -> "Model":
        return load_model(folder)

    def generate(self, model: "Model", request: LevelRequest) -> Iterator["PlayedLevel"]:
        from levelsmith.tiles.generation.delivery import deliver

        return deliver(model, request)

    def order_for(self, model: "Model", request: LevelRequest) -> "Order[Map]":
        from levelsmith.tiles.generation.delivery import order_for

        return order_for(model, request)

    def games_of(self, model: "Model") -> list[str | None]:
        return [game.name for game in model.corpus.games]

    def game_names(self, lookup: Lookup) -> list[str]:
        corpus = lookup.outputs / "corpus" if lookup.outputs else None
        return [*lookup.sources, *known_descriptions(corpus), *known_descriptions(lookup.champion)]

    def chosen_for(self, model: "Model", game: str | None) -> list[str]:
        return chosen_names(self.name, model.corpus.game(game).name)

    def specimens(self, game: str | None, lookup: Lookup) -> "Specimens[Map]":
        from levelsmith.tiles.editing.breaking import specimens_of

        if game is None:
            raise InputError("give --game, as an added game or a folder of its levels")
        return specimens_of(game, lookup)

    def editor(self, model: "Model", game: str | None) -> "Editor[Level]":
        from levelsmith.tiles.editing.editor import TileEditor

        return TileEditor(model, game)

    def meanings_in(
        self, folder: Path, name: str, correction: "Correction | None" = None
    ) -> "Meanings | None":
        from levelsmith.tiles.editing.meanings import meanings_in

        return meanings_in(folder, name, correction)

    def format_named(self, name: str, request: LevelRequest) -> Format[Any]:
        return MAP_FORMATS.named(name)

    def own_format(self, model: "Model", request: LevelRequest) -> str:
        return model.corpus.game(request.game).format

    def plan_pack(self, model: "Model", requests: Sequence[LevelRequest]) -> list[LevelRequest]:
        from levelsmith.tiles.generation.packs import has_rooms_that_meet, with_openings
        from levelsmith.tiles.model.generator import Generator

        generator = model.generator(requests[0].game)
        is_one_game = len({request.game for request in requests}) == 1
        if is_one_game and isinstance(generator, Generator) and has_rooms_that_meet(generator.game):
            return with_openings(requests)
        return list(requests)

    def in_pack(
        self,
        played: "PlayedLevel",
        model: "Model",
        request: LevelRequest,
        place: PackPlace,
        format: str,
    ) -> "PlayedLevel":
        from levelsmith.tiles.generation.packs import in_pack

        return in_pack(played, model.corpus.game(request.game), place, format)

    def join_pack(
        self, paths: Sequence[Path], model: "Model", request: LevelRequest, format: str
    ) -> LevelFiles | None:
        from levelsmith.tiles.generation.packs import LDTK, as_one_project

        game = model.corpus.game(request.game)
        is_one_game = len({path.stem.rpartition("-")[0] for path in paths}) == 1
        if format == game.format == LDTK and is_one_game:
            return as_one_project(paths, game)
        return super().join_pack(paths, model, request, format)

    def parts_of(self, level: Level) -> set[str]:
        from levelsmith.tiles.generation.likeness import layout_of

        return layout_of(level)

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
    from levelsmith.tiles.data.finding import description_in

    is_file = not isinstance(game, Description) and Path(game).suffix.lower() in (".yaml", ".yml")
    description = description_in(Path(str(game))) if is_file else description_of(game)
    named = NamedGame(game if isinstance(game, str) else None, description)
    return check_files(
        PIPELINE,
        paths,
        lambda _: named,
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
    """Load a model of any variant from a folder that `Model.save` wrote.

    `find_model` returns such a folder.
    """
    folder = Path(folder)
    card = read_card(folder, PIPELINE.name)
    _require_generator(folder)
    settings = Training.parse(card.parameters, folder / CARD)
    if _is_default(folder):
        from levelsmith.tiles.model.storage import load_default

        return load_default(folder, card, settings)
    if isinstance(settings.sampler, PaperTraining):
        from levelsmith.tiles.paper.variants import PaperGenerator

        return PaperGenerator.load(folder, card, settings)
    from levelsmith.tiles.legacy.generator import ClusterGenerator

    return ClusterGenerator.load(folder, card, settings)


def _is_default(folder: Path) -> bool:
    """Tell whether a stored model is of the default variant, which alone stores terrains."""
    return (folder / TERRAINS_FILE).exists()


def _require_generator(folder: Path) -> None:
    if not (folder / GAMES_FILE).exists():
        raise InputError("is an embedding, which makes no levels; name a generator", folder)


def _method_of(settings: Training) -> "Method":
    if isinstance(settings.sampler, PaperTraining):
        from levelsmith.tiles.paper.training import train_variant

        return train_variant
    from levelsmith.tiles.model.training import train_default

    return train_default
