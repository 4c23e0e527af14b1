"""Science Birds behind the interface that all pipelines share."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from levelsmith.birds import render, settings
from levelsmith.birds.game import RULES_VERSION
from levelsmith.birds.game.formats import BIRDS_FORMATS, read_level
from levelsmith.birds.game.level import Level
from levelsmith.birds.game.reading import parse_level
from levelsmith.birds.generation.request import LevelRequest
from levelsmith.core.compute.parallel import map_with_progress
from levelsmith.core.extensions.formats import Format
from levelsmith.core.files.reading import Paths
from levelsmith.core.files.writing import LevelFiles, json_text
from levelsmith.core.learning.store import read_card
from levelsmith.core.learning.trials import Scores
from levelsmith.core.levels.requests import CheckOptions, option
from levelsmith.core.levels.results import Checked
from levelsmith.core.levels.sources import Inspection, folders_named
from levelsmith.core.levels.traits import Traits
from levelsmith.core.pipeline import Lookup, Pipeline, check_files

if TYPE_CHECKING:
    from PIL.Image import Image

    from levelsmith.birds.game.verdict import PlayedLevel
    from levelsmith.birds.model.storage import Model
    from levelsmith.core.editing.editor import Editor
    from levelsmith.judging.examining import Specimens
    from levelsmith.search.proposer import Order

_MOST_IN_ONE_PROCESS = 16  # levels; so few are done before another process has started


class Checking(CheckOptions):
    """Let levels stand for five seconds, and have the agent play those that do."""

    no_play: bool = option(False, "Judge standing alone.")


class Birds(Pipeline[Level, None, Checking, "Model", LevelRequest, "PlayedLevel"]):
    name = "birds"
    rules_version = RULES_VERSION
    headline = MappingProxyType(
        {
            "stands": "raw/stable",
            "useful": "raw/useful",
            "copies": "raw/copies",
            "distinct": "raw/distinct",
        }
    )
    takes_game_code = True
    Request = LevelRequest
    CheckOptions = Checking
    Profile = settings.Profile

    @property
    def suffixes(self) -> Sequence[str]:
        return BIRDS_FORMATS.suffixes

    @property
    def formats(self) -> Sequence[str]:
        return BIRDS_FORMATS.names

    def format_named(self, name: str, request: LevelRequest) -> Format[Level]:
        return BIRDS_FORMATS.named(name)

    def find_games(self, options: Checking, lookup: Lookup) -> Callable[[Path | None], None]:
        return lambda _: None  # there is one game, with no parameters

    def parse(self, text: str, game: None, path: Path | None = None) -> Level:
        return parse_level(text, path)

    def read(self, path: Path, game: None) -> Level:
        return read_level(path)

    def dump(
        self, played: "PlayedLevel", model: "Model", request: LevelRequest, format: str
    ) -> LevelFiles:
        files = render.level_files(played.level, format)
        if not played.is_robust:
            return files
        shots = json_text({"shots": played.figures["shots"]})
        return replace(files, contents={**files.contents, ".solution.json": shots})

    def draw(self, level: Level, model: "Model", request: LevelRequest) -> "Image":
        return render.draw(level)

    def verify(self, level: Level, game: None, options: Checking) -> "PlayedLevel":
        from levelsmith.birds.game.verdict import rated, verify

        played = verify(level, play=not options.no_play)
        return rated(played, options.seed) if options.rate else played

    def verify_all(
        self, levels: Sequence[Level], game: None, options: Checking
    ) -> list["PlayedLevel"]:
        verify = partial(self.verify, game=game, options=options)
        if options.rate:
            return map_with_progress("birds check", verify, levels, 2, holds_gil=True)
        if len(levels) <= _MOST_IN_ONE_PROCESS:
            return list(map(verify, levels))
        return map_with_progress("birds check", verify, levels, 32, holds_gil=True)

    def traits(self, played: "PlayedLevel", game: None, seed: int) -> Traits:
        from levelsmith.birds.game.verdict import birds_traits

        return birds_traits(played, seed)

    def load_model(self, folder: Path) -> "Model":
        return load_model(folder)

    def generate(self, model: "Model", request: LevelRequest) -> Iterator["PlayedLevel"]:
        from levelsmith.birds.generation.delivery import deliver

        return deliver(model, request)

    def order_for(self, model: "Model", request: LevelRequest) -> "Order[Level]":
        from levelsmith.birds.generation.delivery import order_for

        return order_for(model, request)

    def specimens(self, game: str | None, lookup: Lookup) -> "Specimens[Any]":
        from levelsmith.birds.data.specimens import specimens_of

        return specimens_of(folders_named(game, lookup.sources))

    def editor(self, model: "Model", game: str | None) -> "Editor[Level]":
        from levelsmith.birds.editing.editor import BirdsEditor

        return BirdsEditor(model)

    def parts_of(self, level: Level) -> set[str]:
        return {f"{piece.type} {piece.x:.1f} {piece.y:.1f}" for piece in level.pieces}

    def score(self, model: "Model", challenger: "Model", count: int, seed: int) -> Scores:
        from levelsmith.birds.evaluation.champion_score import score

        return score(model, challenger, count, seed)

    def inspect_source(self, folder: Path, settings: None, name: str) -> Inspection:
        from levelsmith.birds.data.corpus import inspect_source

        return inspect_source(folder)


PIPELINE = Birds()


def check(
    paths: Paths, *, play: bool = True, rate: bool = False, seed: int = 0
) -> Checked["PlayedLevel"]:
    """Judge level files, or folders of them, and return each one's verdict or fault.

    Without `play`, a level is `ok` if it stands. With it, the agent must win it too.
    `rate` also measures the difficulty.
    """
    return check_files(
        PIPELINE, paths, lambda _: None, Checking(no_play=not play, rate=rate, seed=seed)
    )


def load_model(folder: Path | str) -> "Model":
    """Load a model of any variant from a folder that `Model.save` wrote or `find_model` gave."""
    folder = Path(folder)
    card = read_card(folder, PIPELINE.name)
    from levelsmith.birds.model.storage import is_default, is_first_releases_gan, load_default

    if is_default(folder):
        return load_default(folder, card)
    if is_first_releases_gan(folder):
        from levelsmith.birds.legacy import load_gan

        return load_gan(folder, card)
    from levelsmith.birds.paper.variants import load_variant

    return load_variant(folder, card)
