"""Match-3 behind the interface that all pipelines share.

Its subject is whole levels. A request that names no game, or a file that holds an outline, is
handed to the `paper` package.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import groupby
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.core.extensions.choices import chosen_names, games_with_choices
from levelsmith.core.extensions.formats import Format
from levelsmith.core.files.reading import Paths
from levelsmith.core.files.writing import LevelFiles
from levelsmith.core.learning.trials import Scores
from levelsmith.core.levels.results import Checked
from levelsmith.core.levels.sources import Inspection
from levelsmith.core.levels.traits import Traits
from levelsmith.core.pipeline import Lookup, Pipeline, check_files
from levelsmith.maps.context import KnownGame
from levelsmith.maps.formats import GRID_FORMATS, grid_suffixes, parse_grid, text_of
from levelsmith.match3 import settings
from levelsmith.match3.commands import Checking, LevelRequest
from levelsmith.match3.game import RULES_VERSION, files, outline
from levelsmith.match3.game.formats import WHOLE_FORMATS, is_whole, parse_level
from levelsmith.match3.game.level import WholeLevel
from levelsmith.match3.game.rules import BUILT_IN, Rules
from levelsmith.match3.settings import CHECKING_GAMES, Game

if TYPE_CHECKING:
    from PIL.Image import Image

    from levelsmith.core.editing.editor import Editor
    from levelsmith.judging.examining import Specimens
    from levelsmith.match3.game.verdict import PlayedWholeLevel
    from levelsmith.match3.models import StoredModel
    from levelsmith.match3.paper.game.verdict import PlayedLevel
    from levelsmith.search.proposer import Order

    Played = PlayedLevel | PlayedWholeLevel

AnyLevel = outline.Level | WholeLevel

_BOTS = ("default", "greedy", "random", "strong")


class Rulebook(NamedTuple):
    """The rules that outlines are played by, and those for whole levels."""

    outlines: Game
    whole: Rules | None = None  # with none, each level's own
    name: str | None = None  # of the game of whole levels, if that was given
    # For a level whose game is not given: the game that was added, by the name of its rules.
    games_by_rules: Mapping[str, str] = MappingProxyType({})


class Match3(Pipeline[AnyLevel, Rulebook, Checking, "StoredModel", LevelRequest, "Played"]):
    name = "match3"
    other_families = ("outlines",)
    rules_version = RULES_VERSION
    headline = MappingProxyType(
        {
            "error": "*_raw/mean_error",
            "valid": "*_raw/valid",
            "copies": "*_raw/copies",
            "met": "*_delivered/met",
        }
    )
    paper_headline = MappingProxyType(
        {
            "right_size": "raw/size_accuracy",
            "right_moves": "raw/difficulty_accuracy",
            "moves_off": "raw/mean_distance",
            "distinct": "raw/distinct",
        }
    )
    Request = LevelRequest
    CheckOptions = Checking
    Profile = settings.Profile
    Common = settings.Common

    @property
    def suffixes(self) -> Sequence[str]:
        return *grid_suffixes(), *WHOLE_FORMATS.suffixes

    @property
    def formats(self) -> Sequence[str]:
        return tuple(dict.fromkeys(["text", *WHOLE_FORMATS.names, *GRID_FORMATS.names]))

    def find_games(self, options: Checking, lookup: Lookup) -> Callable[[Path | None], Rulebook]:
        game = (lookup.settings or settings.Common()).game
        rules = files.rules_named(options.game, lookup.sources) if options.game else None
        games_by_rules = {
            files.rules_named(name, lookup.sources).name: name
            for name in games_with_choices(self.name)
            if name in lookup.sources
        }
        return lambda _: Rulebook(game, rules, options.game, games_by_rules)

    def parse(self, text: str, game: Rulebook, path: Path | None = None) -> AnyLevel:
        if is_whole(text):
            return parse_level(text, game.whole, path)
        grid = parse_grid(text, path, KnownGame(outline.MEANINGS, outline.MAX_SIDE))
        return outline.Level.from_text(text_of(grid), path)

    def read_all(self, path: Path, game: Rulebook) -> Mapping[str, AnyLevel | InputError]:
        suffix = path.suffix.lower()
        may_be_either = suffix in GRID_FORMATS.suffixes
        if suffix not in WHOLE_FORMATS.suffixes or (may_be_either and WHOLE_FORMATS.disowns(path)):
            return {"": outline.read_level(path)}
        return WHOLE_FORMATS.for_file(path).read(path, game.whole or files.rules_around(path))

    def skips_file(self, path: Path, game: Rulebook | None) -> bool:
        return WHOLE_FORMATS.disowns(path)

    def dump(
        self, played: "Played", model: "StoredModel", request: LevelRequest, format: str
    ) -> LevelFiles:
        return _files_of(played.level, format)

    def draw(self, level: AnyLevel, model: "StoredModel", request: LevelRequest) -> "Image":
        return draw(level)

    def verify(self, level: AnyLevel, game: Rulebook, options: Checking) -> "Played":
        return self.verify_all([level], game, options)[0]

    def verify_all(
        self, levels: Sequence[AnyLevel], game: Rulebook, options: Checking
    ) -> list["Played"]:
        if options.bot not in (None, *_BOTS):
            raise InputError(f"unknown bot {options.bot!r}; use one of {', '.join(_BOTS)}")
        if options.moves is not None and options.difficulty is not None:
            raise InputError("give moves or difficulty, not both")
        whole = [level for level in levels if isinstance(level, WholeLevel)]
        outlines = [level for level in levels if isinstance(level, outline.Level)]
        if not outlines and options.moves is not None:
            raise InputError("moves are asked of outlines; for whole levels, give --difficulty")
        whole_verdicts = iter(_check_whole(whole, game, options) if whole else ())
        outline_verdicts = iter(_check_outlines(outlines, game, options) if outlines else ())
        return [
            next(whole_verdicts) if isinstance(level, WholeLevel) else next(outline_verdicts)
            for level in levels
        ]

    def traits(self, played: "Played", game: Rulebook, seed: int) -> Traits | None:
        from levelsmith.match3.game.traits import whole_traits

        if played.refusal:
            return None
        if not isinstance(played.level, WholeLevel):
            return {}
        return whole_traits(played.level, seed, with_bots=played.judged_by == "rules")

    def game_name(self, level: AnyLevel, game: Rulebook) -> str:
        return level.rules.name if isinstance(level, WholeLevel) else ""

    def require_fit(self, folder: Path, request: LevelRequest) -> None:
        from levelsmith.match3.data.corpus import NO_OUTLINES, OUTLINES_FILE, load_corpora
        from levelsmith.match3.generation.demands import Demands, game_in

        if request.game is not None:
            Demands.of(request, game_in(load_corpora(folder), request.game))
        elif (folder / OUTLINES_FILE).exists():
            from levelsmith.match3.paper.commands import require_fit

            require_fit(folder, request.for_outlines())
        else:
            raise InputError(NO_OUTLINES)

    def load_model(self, folder: Path) -> "StoredModel":
        from levelsmith.match3.models import StoredModel

        return StoredModel(folder)

    def generate(self, model: "StoredModel", request: LevelRequest) -> Iterator["Played"]:
        if request.game is None:
            from levelsmith.match3.paper.generation.delivery import deliver

            return deliver(model.outlines, request.for_outlines())
        from levelsmith.match3.generation.delivery import deliver_whole

        return deliver_whole(model, request)

    def order_for(self, model: "StoredModel", request: LevelRequest) -> "Order[AnyLevel]":
        if request.game is None:
            from levelsmith.match3.paper.generation import delivery as outlines

            return outlines.order_for(model.outlines, request.for_outlines())
        from levelsmith.match3.generation.delivery import order_for

        return order_for(model, request)

    def games_of(self, model: "StoredModel") -> list[str | None]:
        return [*model.games, None] if model.has_outlines else [*model.games]

    def game_names(self, lookup: Lookup) -> list[str]:
        return [*lookup.sources, *BUILT_IN]

    def chosen_for(self, model: "StoredModel", game: str | None) -> list[str]:
        return chosen_names(self.name if game else "outlines", game)

    def specimens(self, game: str | None, lookup: Lookup) -> "Specimens[Any]":
        from levelsmith.match3.data.specimens import specimens_of

        return specimens_of(game, lookup.sources)

    def editor(self, model: "StoredModel", game: str | None) -> "Editor[Any]":
        if game is None:
            from levelsmith.match3.paper.editor import OutlineEditor

            return OutlineEditor(model.outlines)
        from levelsmith.match3.editing.editor import WholeEditor

        return WholeEditor(model, game)

    def format_named(self, name: str, request: LevelRequest) -> Format[Any] | None:
        formats = GRID_FORMATS if request.game is None else WHOLE_FORMATS
        return formats.named(name) if name in formats.names else None

    def own_format(self, model: "StoredModel", request: LevelRequest) -> str:
        from levelsmith.match3.generation.demands import game_in

        return game_in(model.games, request.game).corpus.format if request.game else "text"

    def plan_pack(
        self, model: "StoredModel", requests: Sequence[LevelRequest]
    ) -> list[LevelRequest]:
        from levelsmith.match3.generation.packs import introduce_mechanics

        return introduce_mechanics(model, requests)

    def parts_of(self, level: AnyLevel) -> set[str]:
        if isinstance(level, outline.Level):
            return Pipeline.parts_of(self, level)
        from levelsmith.match3.game.patterns import cell_codes, unbordered

        codes = unbordered(cell_codes(level.layers))
        cells = (f"{place} {code}" for place, code in enumerate(codes.flat) if code)
        return {str(codes.shape), *cells}

    def score(
        self, model: "StoredModel", challenger: "StoredModel", count: int, seed: int
    ) -> Scores:
        """Score a model on each of the challenger's games.

        Outlines count as one more game if the user brought some, or if there is no other.
        """
        from levelsmith.match3.evaluation.champion_score import score_games

        has_outlines = challenger.has_own_outlines or not challenger.games
        game_count = len(challenger.games)
        if has_outlines:
            game_count += 1
        each = max(1, count // game_count)
        scores = score_games(model, challenger, each, seed)
        if has_outlines and model.has_outlines:
            from levelsmith.match3.paper.evaluation.champion_score import score_outlines

            scores.append(score_outlines(model.outlines, challenger.outlines, each, seed))
        elif has_outlines:
            scores.append(np.zeros(each))
        return np.concatenate(scores)

    def example_files(self) -> list[LevelFiles]:
        from levelsmith.match3.data.starter import starter_game

        return [WHOLE_FORMATS.named("json").write(level) for level in starter_game(40, 1)]

    def inspect_source(self, folder: Path, settings: settings.Common, name: str) -> Inspection:
        from levelsmith.match3.data.sources import read_source

        return read_source(folder).inspection


PIPELINE = Match3()


def _check_whole(
    levels: Sequence[WholeLevel], game: Rulebook, options: Checking
) -> list["PlayedWholeLevel"]:
    from levelsmith.match3.game.verdict import verify_whole

    bot = "default" if options.bot in (None, "greedy") else str(options.bot)
    asked = options.model_dump(include={"games", "seed", "difficulty"})
    verdicts = []
    for rules_name, alike in groupby(levels, lambda level: level.rules.name):
        name = game.name or game.games_by_rules.get(rules_name)
        verdicts += verify_whole(list(alike), bot=bot, game=name, skill=True, **asked)
    return verdicts


def _check_outlines(
    levels: Sequence[outline.Level], game: Rulebook, options: Checking
) -> list["PlayedLevel"]:
    from levelsmith.match3.paper.commands import check_outlines

    asked = options.model_dump(include={"games", "seed", "bot", "moves", "difficulty"})
    return check_outlines(levels, game.outlines, **asked)


def check(
    paths: Paths,
    *,
    games: int = CHECKING_GAMES,
    seed: int = 0,
    moves: int | None = None,
    game: Game | None = None,
    difficulty: float | None = None,
    bot: str | None = None,
    rules: Rules | None = None,
) -> Checked["Played"]:
    """Let a bot play level files, or folders of them, and return each one's verdict or fault.

    An outline is `ok` if its median by `game` is within the move limit, or within 1 of `moves`.
    A whole level is `ok` if it has no fault and some game is won, by `rules` or else by its own.
    Either must be within 0.05 of any `difficulty`.
    """
    asked = {"games": games, "seed": seed, "moves": moves, "difficulty": difficulty, "bot": bot}
    rulebook = Rulebook(game or Game(), rules)
    return check_files(PIPELINE, paths, lambda _: rulebook, Checking.parse(asked))


def draw(level: AnyLevel, cell: int = 40) -> "Image":
    """Return a picture of a whole level or of an outline, with `cell` pixels to a cell."""
    if isinstance(level, WholeLevel):
        from levelsmith.match3.render.boards import draw_whole

        return draw_whole(level, cell)
    from levelsmith.match3.paper.drawing import draw_outline

    return draw_outline(level, cell)


def write_level(level: AnyLevel, folder: Path | str, *, format: str = "text") -> Path:
    """Write a level and its picture under a name that is still free, and return the level's path.

    A whole level is written as our JSON, unless another installed `format` is given.
    """
    return _files_of(level, format).write(folder)


def _files_of(level: AnyLevel, format: str) -> LevelFiles:
    if isinstance(level, WholeLevel):
        from levelsmith.match3.render.files import level_files

        return level_files(level, format)
    from levelsmith.match3.paper.drawing import outline_files

    return outline_files(level, format)
