"""Match-3 behind the interface that all pipelines share."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from levelsmith.core.errors import require_range
from levelsmith.core.files import Paths
from levelsmith.core.layouts import FORMATS, rows_in
from levelsmith.core.pipeline import Lookup, Pipeline, check_files
from levelsmith.core.requests import Options, Seed, option
from levelsmith.core.results import Checked
from levelsmith.core.sources import Inspection
from levelsmith.core.store import read_card
from levelsmith.core.trials import Scores
from levelsmith.core.writing import LevelFiles
from levelsmith.match3 import render, settings
from levelsmith.match3.game import RULES_VERSION
from levelsmith.match3.game.level import SUFFIXES, Level, read_level
from levelsmith.match3.generation.request import LevelRequest
from levelsmith.match3.settings import CHECKING_GAMES, MAX_GAMES, Game

if TYPE_CHECKING:
    from PIL.Image import Image

    from levelsmith.match3.game.verdict import PlayedLevel
    from levelsmith.match3.model.storage import Model


class Checking(Options):
    """Let the bot play levels, by the rules of this workspace if there is one."""

    games: int = option(CHECKING_GAMES, "Games to play on each level.", ge=1, le=MAX_GAMES)
    seed: Seed = 0
    moves: int | float | None = option(
        None, "Ask for a median within 1 of this, not the move limit."
    )
    bot: str | None = option(None, "greedy or random.", "NAME")


class Match3(Pipeline[Level, Game, Checking, "Model", LevelRequest, "PlayedLevel"]):
    name, rules_version, suffixes, formats = "match3", RULES_VERSION, SUFFIXES, FORMATS
    Request, CheckOptions = LevelRequest, Checking
    Profile, Common = settings.Profile, settings.Common

    def find_games(self, options: Checking, lookup: Lookup) -> Callable[[Path | None], Game]:
        game = (lookup.settings or settings.Common()).game
        if options.bot is not None:
            game = Game.parse(game.model_dump() | {"bot": options.bot})
        return lambda _: game

    def parse(self, text: str, game: Game, path: Path | None = None) -> Level:
        return Level.from_text(rows_in(text, path), path)

    def read(self, path: Path, game: Game) -> Level:
        return read_level(path)

    def dump(
        self, played: "PlayedLevel", model: "Model", request: LevelRequest, format: str
    ) -> LevelFiles:
        return render.level_files(played.level, format)

    def draw(self, level: Level, model: "Model", request: LevelRequest) -> "Image":
        return render.draw(level)

    def verify(self, level: Level, game: Game, options: Checking) -> "PlayedLevel":
        return self.verify_all([level], game, options)[0]

    def verify_all(
        self, levels: Sequence[Level], game: Game, options: Checking
    ) -> list["PlayedLevel"]:
        from levelsmith.match3.game.rules import play
        from levelsmith.match3.game.verdict import PlayedLevel

        if options.moves is not None:
            require_range("moves", options.moves, 1, game.max_moves)
        played = play(levels, game=game, games=options.games, seed=options.seed)
        pairs = zip(levels, played, strict=True)
        return [PlayedLevel.judge(level, own, game, options.moves) for level, own in pairs]

    def require_fit(self, folder: Path, request: LevelRequest) -> None:
        from levelsmith.match3.data.corpus import CORPUS_FILE, load_corpus
        from levelsmith.match3.generation.orders import Order

        Order.of(request, load_corpus(folder / CORPUS_FILE))

    def load_model(self, folder: Path) -> "Model":
        return load_model(folder)

    def generate(self, model: "Model", request: LevelRequest) -> Iterator["PlayedLevel"]:
        from levelsmith.match3.generation.delivery import deliver

        return deliver(model, request)

    def score(self, model: "Model", challenger: "Model", count: int, seed: int) -> Scores:
        from levelsmith.match3.evaluation.champion_score import score

        return score(model, challenger, count, seed)

    def inspect_source(self, folder: Path, settings: settings.Common, name: str) -> Inspection:
        from levelsmith.match3.data.corpus import inspect_source

        return inspect_source(folder)


PIPELINE = Match3()


def check(
    paths: Paths,
    *,
    games: int = CHECKING_GAMES,
    seed: int = 0,
    moves: int | None = None,
    game: Game | None = None,
) -> Checked["PlayedLevel"]:
    """Let the bot play layout files, or folders of them, and return each one's verdict or fault.

    A level is `ok` if its median is within the move limit, or within 1 of `moves`.
    """
    options = Checking.parse({"games": games, "seed": seed, "moves": moves})
    return check_files(PIPELINE, paths, lambda _: game or Game(), options)


def load_model(folder: Path | str) -> "Model":
    """The model of any variant that `Model.save` wrote to a folder, such as `find_model` gives."""
    card = read_card(folder := Path(folder), PIPELINE.name)
    if card.variant.startswith(("avalon", "vanilla")):
        from levelsmith.match3.paper.variants import load_variant

        return load_variant(folder, card)
    from levelsmith.match3.model.storage import load_default

    return load_default(folder, card)
