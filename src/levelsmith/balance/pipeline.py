"""Balance behind the interface that all pipelines share."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from levelsmith.balance import settings
from levelsmith.balance.game import RULES_VERSION
from levelsmith.balance.game.level import Level, read_level
from levelsmith.balance.game.tallies import PROVING_GAMES
from levelsmith.balance.generation.request import LevelRequest, Target
from levelsmith.balance.settings import MAX_GAMES, Game
from levelsmith.core.base.errors import InputError
from levelsmith.core.extensions.formats import Format
from levelsmith.core.files.reading import Paths
from levelsmith.core.files.writing import LevelFiles
from levelsmith.core.learning.store import read_card
from levelsmith.core.learning.trials import Scores
from levelsmith.core.levels.requests import CheckOptions, option
from levelsmith.core.levels.results import Checked
from levelsmith.core.levels.sources import Inspection, folders_named
from levelsmith.core.levels.traits import Traits
from levelsmith.core.pipeline import Lookup, Pipeline, check_files
from levelsmith.maps.context import KnownGame
from levelsmith.maps.formats import GRID_FORMATS, grid_suffixes, parse_grid, text_of

if TYPE_CHECKING:
    from PIL.Image import Image

    from levelsmith.balance.game.verdict import PlayedLevel
    from levelsmith.balance.model.storage import Model
    from levelsmith.core.editing.editor import Editor
    from levelsmith.judging.examining import Specimens
    from levelsmith.search.proposer import Order


class Checking(CheckOptions):
    """Play maps, by the game of this workspace if there is one, and say which are balanced."""

    games: int = option(PROVING_GAMES, "Games to play on each level.", ge=1, le=MAX_GAMES)
    target: Target = 0.5
    players: str | None = option(
        None, "Each of forager, handicap, double-food, mountain, random.", "A,B"
    )

    def with_players(self, game: Game) -> Game:
        """Return the game with the players of these options, if they name any."""
        if self.players is None:
            return game
        names = [name.strip() for name in self.players.split(",")]
        if len(names) != 2:
            raise InputError(f"players are {self.players!r}; name two, as in forager,handicap")
        return Game.parse(game.model_dump() | {"players": names})


class Balance(Pipeline[Level, Game, Checking, "Model", LevelRequest, "PlayedLevel"]):
    name = "balance"
    rules_version = RULES_VERSION
    headline = MappingProxyType(
        {
            "balanced": "target_50/truly_balanced",
            "paper_test": "target_50/balanced",
            "changes": "target_50/changes",
            "games": "target_50/games",
        }
    )
    takes_game_code = True
    Request = LevelRequest
    CheckOptions = Checking
    Profile = settings.Profile
    Common = settings.Common

    @property
    def suffixes(self) -> Sequence[str]:
        return grid_suffixes()

    @property
    def formats(self) -> Sequence[str]:
        return GRID_FORMATS.names

    def format_named(self, name: str, request: LevelRequest) -> Format[Any]:
        return GRID_FORMATS.named(name)

    def find_games(self, options: Checking, lookup: Lookup) -> Callable[[Path | None], Game]:
        game = options.with_players((lookup.settings or settings.Common()).game)
        return lambda _: game

    def parse(self, text: str, game: Game, path: Path | None = None) -> Level:
        grid = parse_grid(text, path, KnownGame(game.meanings, settings.MAX_SIDE))
        return Level.from_text(text_of(grid), path, game=game)

    def read(self, path: Path, game: Game) -> Level:
        return read_level(path, game=game)

    def dump(
        self, played: "PlayedLevel", model: "Model", request: LevelRequest, format: str
    ) -> LevelFiles:
        from levelsmith.balance.render import level_files

        return level_files(played.level, played.game, format)

    def draw(self, level: Level, model: "Model", request: LevelRequest) -> "Image":
        from levelsmith.balance.render import draw

        return draw(level, game=model.game)

    def verify(self, level: Level, game: Game, options: Checking) -> "PlayedLevel":
        from levelsmith.balance.game.verdict import verify

        return verify(
            level, game=game, games=options.games, seed=options.seed, target=options.target
        )

    def verify_all(
        self, levels: Sequence[Level], game: Game, options: Checking
    ) -> list["PlayedLevel"]:
        from levelsmith.balance.game.rules import for_each_map

        verify = partial(self.verify, game=game, options=options)
        return for_each_map("balance check", verify, levels, game)

    def traits(self, played: "PlayedLevel", game: Game, seed: int) -> Traits:
        from levelsmith.balance.game.verdict import map_traits

        return map_traits(played, seed)

    def load_model(self, folder: Path) -> "Model":
        return load_model(folder)

    def generate(self, model: "Model", request: LevelRequest) -> Iterator["PlayedLevel"]:
        from levelsmith.balance.generation.delivery import deliver

        return deliver(model, request)

    def order_for(self, model: "Model", request: LevelRequest) -> "Order[Level]":
        from levelsmith.balance.generation.delivery import order_for

        return order_for(model, request, request.seed)

    def specimens(self, game: str | None, lookup: Lookup) -> "Specimens[Any]":
        from levelsmith.balance.data.specimens import specimens_of

        rules = (lookup.settings or settings.Common()).game
        return specimens_of(folders_named(game, lookup.sources), rules)

    def editor(self, model: "Model", game: str | None) -> "Editor[Level]":
        from levelsmith.balance.editing import MapEditor

        return MapEditor(model)

    def score(self, model: "Model", challenger: "Model", count: int, seed: int) -> Scores:
        from levelsmith.balance.evaluation.champion_score import score

        return score(model, challenger, count, seed)

    def inspect_source(self, folder: Path, settings: settings.Common, name: str) -> Inspection:
        from levelsmith.balance.data.corpus import inspect_source

        return inspect_source(folder, settings.game)


PIPELINE = Balance()


def check(
    paths: Paths,
    *,
    games: int = PROVING_GAMES,
    seed: int = 0,
    target: float = 0.5,
    game: Game | None = None,
) -> Checked["PlayedLevel"]:
    """Play map files, or folders of them, and return each one's verdict or fault.

    A map that passes on under 4,000 games must pass on that many more to be `ok`.
    """
    options = Checking.parse({"games": games, "seed": seed, "target": target})
    return check_files(PIPELINE, paths, lambda _: game or Game(), options)


def load_model(folder: Path | str) -> "Model":
    """Return the model that `Model.save` wrote to a folder, such as `find_model` gives."""
    folder = Path(folder)
    card = read_card(folder, PIPELINE.name)
    if "representation" in card.parameters:
        from levelsmith.balance.paper.variants import load_variant

        return load_variant(folder, card)
    from levelsmith.balance.model.storage import load_default

    return load_default(folder, card)


def find_guide(
    options: Checking, lookup: Lookup, named: Path | None
) -> tuple["Model | None", Game]:
    """Return the model that guides `fix`, if any, and the game to play.

    The model is the one that was `named` or else, if it learnt this game, the champion.
    """
    if named:
        model = load_model(named)
        return model, options.with_players(model.game)
    game = PIPELINE.find_games(options, lookup)(None)
    if lookup.champion:
        model = load_model(lookup.champion)
        if model.game == game:
            return model, game
    return None, game
