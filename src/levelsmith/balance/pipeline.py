"""Balance behind the interface that all pipelines share."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from levelsmith.balance import settings
from levelsmith.balance.game import RULES_VERSION, files
from levelsmith.balance.game.level import Level
from levelsmith.balance.game.shares import EVEN, Target, shares_of
from levelsmith.balance.game.tallies import PROVING_GAMES
from levelsmith.balance.generation.request import (
    LevelRequest,
    SharesText,
    WinRate,
    as_options,
    target_of,
)
from levelsmith.balance.settings import FORAGE, FORMATS, MAX_GAMES, Game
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
from levelsmith.maps.formats import parse_grid, text_of

if TYPE_CHECKING:
    from PIL.Image import Image

    from levelsmith.balance.game.verdict import PlayedLevel
    from levelsmith.balance.model.storage import Model
    from levelsmith.core.editing.editor import Editor
    from levelsmith.judging.examining import Specimens
    from levelsmith.search.proposer import Order


PLAYERS_HELP = "Each of forager, handicap, double-food, mountain, random. Put / between line-ups."
TEAMS_HELP = "The players of each team, as in 1+3,2+4."


class Checking(CheckOptions):
    """Play maps, by the game of this workspace if there is one, and say which are balanced."""

    games: int = option(PROVING_GAMES, "Games to play on each level.", ge=1, le=MAX_GAMES)
    target: WinRate = EVEN
    shares: SharesText = None
    players: str | None = option(None, PLAYERS_HELP, "A,B,...")
    teams: str | None = option(None, TEAMS_HELP, "TEAMS")
    why: bool = option(False, "For any game, find the cells that matter most, and draw them.")

    def with_players(self, game: Game) -> Game:
        """Return the game with the players and teams of these options, if they name any."""
        changes: dict[str, object] = {}
        if self.players is not None:
            first, *others = (
                [name.strip() for name in names.split(",")] for names in self.players.split("/")
            )
            if len(first) < 2:
                example = "name one for each spawn, as in forager,handicap"
                raise InputError(f"players are {self.players!r}; {example}")
            changes |= {"players": first, "also": others}
        if self.teams is not None:
            if not re.fullmatch(r"\d(\+\d)*(,\d(\+\d)*)+", self.teams):
                raise InputError(f"teams are {self.teams!r}; give two or more, as in 1+3,2+4")
            changes["teams"] = [list(map(int, team.split("+"))) for team in self.teams.split(",")]
        return Game.parse(game.model_dump() | changes) if changes else game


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
        return files.suffixes()

    @property
    def formats(self) -> Sequence[str]:
        return FORMATS.names

    def format_named(self, name: str, request: LevelRequest) -> Format[Any]:
        return FORMATS.named(name)

    def own_format(self, model: "Model", request: LevelRequest) -> str:
        return files.own_format(None, model.game)

    def find_games(self, options: Checking, lookup: Lookup) -> Callable[[Path | None], Game]:
        game = options.with_players((lookup.settings or settings.Common()).game)
        return lambda _: game

    def parse(self, text: str, game: Game, path: Path | None = None) -> Level:
        grid = parse_grid(text, path, files.known_game(game))
        return Level.from_text(text_of(grid), path, game=game)

    def read(self, path: Path, game: Game) -> Level:
        return files.read_level(path, game=game)

    def read_all(self, path: Path, game: Game) -> Mapping[str, Level | InputError]:
        return files.read_levels(path, game)

    def skips_file(self, path: Path, game: Game | None) -> bool:
        return files.is_no_map(path)

    def misfit(self, level: Level, game: Game, options: Checking) -> str:
        try:
            shares_of(target_of(options.target, options.shares), level.game_by(game))
        except InputError as error:
            return error.message
        return ""

    def dump(
        self, played: "PlayedLevel", model: "Model", request: LevelRequest, format: str
    ) -> LevelFiles:
        from levelsmith.balance.render import level_files

        return level_files(played.level, played.game, format)

    def draw(self, level: Level, model: "Model", request: LevelRequest) -> "Image":
        from levelsmith.balance.render import draw

        return draw(level, game=model.game)

    def verify(self, level: Level, game: Game, options: Checking) -> "PlayedLevel":
        from levelsmith.balance.game.causes import causes_of
        from levelsmith.balance.game.verdict import verify

        target = target_of(options.target, options.shares)
        played = verify(level, game=game, games=options.games, seed=options.seed, target=target)
        is_cheap = played.game.function == FORAGE and played.judged_by == "rules"
        if played.refusal or not (options.why or (is_cheap and not played.ok)):
            return played
        causes = causes_of(level, played.game, options.seed)
        return replace(played, causes=causes).noting(causes.lines)

    def explanation(self, played: "PlayedLevel") -> "Image | None":
        from levelsmith.balance.render import cell_for, draw_causes

        level, causes = played.level, played.causes
        return draw_causes(level, played.game, causes, cell_for(level)) if causes else None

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
    target: Target = EVEN,
    game: Game | None = None,
) -> Checked["PlayedLevel"]:
    """Play map files, or folders of them, and return each one's verdict or fault.

    A map that passes on under 4,000 games must pass on that many more to be `ok`.
    """
    options = Checking.parse({"games": games, "seed": seed, **as_options(target)})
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
        if model.game.is_like(game):
            return model, game
    return None, game


def examples_in(lookup: Lookup, game: Game) -> list[Level]:
    """Return those of a workspace's own maps that can be read."""
    return (
        list(files.read_all(list(lookup.sources.values()), game)[0].values())
        if lookup.sources
        else []
    )
