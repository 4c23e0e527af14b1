"""Match-3 behind the interface that all pipelines share."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

from levelsmith.core.errors import InputError, require_range
from levelsmith.core.files import Paths
from levelsmith.core.layouts import rows_in
from levelsmith.core.pipeline import Lookup, Pipeline, check_files
from levelsmith.core.requests import CheckOptions, option
from levelsmith.core.results import Checked
from levelsmith.core.sources import Inspection
from levelsmith.core.store import read_card
from levelsmith.core.trials import Scores
from levelsmith.core.writing import LevelFiles
from levelsmith.match3 import settings
from levelsmith.match3.game import RULES_VERSION
from levelsmith.match3.game.level import SUFFIXES, Level, read_level
from levelsmith.match3.game.whole import files
from levelsmith.match3.game.whole.level import WholeLevel
from levelsmith.match3.game.whole.rules import Rules
from levelsmith.match3.generation.request import LevelRequest
from levelsmith.match3.settings import CHECKING_GAMES, MAX_GAMES, Game

if TYPE_CHECKING:
    from PIL.Image import Image

    from levelsmith.core.editing import Editor
    from levelsmith.match3.game.verdict import PlayedLevel
    from levelsmith.match3.game.whole.verdict import PlayedWholeLevel
    from levelsmith.match3.model.storage import Model

    Played = PlayedLevel | PlayedWholeLevel


AnyLevel = Level | WholeLevel
_BOTS = ("default", "greedy", "random", "strong")


class Checking(CheckOptions):
    """Let a bot play outlines or whole levels. An outline's rules are this workspace's, if any."""

    games: int = option(CHECKING_GAMES, "Games to play on each level.", ge=1, le=MAX_GAMES)
    moves: int | float | None = option(
        None, "Ask of an outline a median within 1 of this, not the move limit."
    )
    difficulty: float | None = option(
        None, "Ask that the bot loses this share, to within 0.05.", ge=0, le=1
    )
    bot: str | None = option(None, "default (or greedy), random or strong.", "NAME")
    game: str | None = option(
        None, "Whose rules whole levels are played by; or a description file.", "NAME"
    )


class Rulebook(NamedTuple):
    outlines: Game
    whole: Rules | None = None  # with none, each level's own


class Match3(Pipeline[AnyLevel, Rulebook, Checking, "Model", LevelRequest, "Played"]):
    name, rules_version = "match3", RULES_VERSION
    headline = MappingProxyType(
        {
            "right_size": "raw/size_accuracy",
            "right_moves": "raw/difficulty_accuracy",
            "moves_off": "raw/mean_distance",
            "distinct": "raw/distinct",
        }
    )
    suffixes, formats = (*SUFFIXES, *files.SUFFIXES), files.FORMATS
    Request, CheckOptions = LevelRequest, Checking
    Profile, Common = settings.Profile, settings.Common

    def find_games(self, options: Checking, lookup: Lookup) -> Callable[[Path | None], Rulebook]:
        game = (lookup.settings or settings.Common()).game
        rules = files.rules_named(options.game, lookup.sources) if options.game else None
        return lambda _: Rulebook(game, rules)

    def parse(self, text: str, game: Rulebook, path: Path | None = None) -> AnyLevel:
        if files.is_whole(text):
            return files.parse_level(text, game.whole, path)
        return Level.from_text(rows_in(text, path), path)

    def read_all(self, path: Path, game: Rulebook) -> Mapping[str, AnyLevel | InputError]:
        if path.suffix.lower() != ".xml" and not files.holds_whole_levels(path):
            return {"": read_level(path)}
        levels, errors = files.read_each_level(path, game.whole or files.rules_around(path))
        return {**levels, **{str(error): error for error in errors}}

    def passes_over(self, path: Path, game: Rulebook | None) -> bool:
        return path.suffix.lower() in files.SUFFIXES and not files.holds_whole_levels(path)

    def dump(
        self, played: "Played", model: "Model", request: LevelRequest, format: str
    ) -> LevelFiles:
        from levelsmith.match3.render.files import level_files

        return level_files(played.level, format)

    def draw(self, level: AnyLevel, model: "Model", request: LevelRequest) -> "Image":
        from levelsmith.match3.render.files import draw

        return draw(level)

    def verify(self, level: AnyLevel, game: Rulebook, options: Checking) -> "Played":
        return self.verify_all([level], game, options)[0]

    def verify_all(
        self, levels: Sequence[AnyLevel], game: Rulebook, options: Checking
    ) -> list["Played"]:
        if options.bot not in (None, *_BOTS):
            raise InputError(f"unknown bot {options.bot!r}; use one of {', '.join(_BOTS)}")
        outlines = [one for one in levels if isinstance(one, Level)]
        whole = [one for one in levels if isinstance(one, WholeLevel)]
        if options.moves is not None and options.difficulty is not None:
            raise InputError("give moves or difficulty, not both")
        if not outlines and options.moves is not None:
            raise InputError("moves are asked of outlines; for whole levels, give --difficulty")
        of_outlines = iter(_verify_outlines(outlines, game.outlines, options) if outlines else ())
        of_whole = iter(_verify_whole(whole, options) if whole else ())
        return [next(of_outlines) if isinstance(one, Level) else next(of_whole) for one in levels]

    def require_fit(self, folder: Path, request: LevelRequest) -> None:
        if request.game is not None:
            from levelsmith.match3.data.whole.corpus import load_corpora
            from levelsmith.match3.generation.whole_orders import WholeOrder, game_in

            WholeOrder.of(request, game_in(load_corpora(folder), request.game))
            return
        from levelsmith.match3.data.corpus import CORPUS_FILE, load_corpus
        from levelsmith.match3.generation.orders import Order

        Order.of(request, load_corpus(folder / CORPUS_FILE))

    def load_model(self, folder: Path) -> "Model":
        return load_model(folder)

    def generate(self, model: "Model", request: LevelRequest) -> Iterator["Played"]:
        from levelsmith.match3.generation.delivery import deliver
        from levelsmith.match3.generation.whole_delivery import deliver_whole
        from levelsmith.match3.generation.whole_orders import game_in

        if request.game is None:
            return deliver(model, request)
        return deliver_whole(game_in(model.games, request.game), request)

    def games_of(self, model: "Model") -> list[str | None]:
        return [*model.games, None]

    def editor(self, model: "Model", game: str | None) -> "Editor[Any]":
        from levelsmith.match3.editing.outlines import OutlineEditor
        from levelsmith.match3.editing.whole import WholeEditor

        return OutlineEditor(model) if game is None else WholeEditor(model, game)

    def own_format(self, model: "Model", request: LevelRequest) -> str:
        from levelsmith.match3.generation.packs import own_format

        return own_format(model, request)

    def plan_pack(self, model: "Model", requests: Sequence[LevelRequest]) -> list[LevelRequest]:
        from levelsmith.match3.generation.packs import introduce_mechanics

        return introduce_mechanics(model, requests)

    def join_pack(self, texts: Iterable[str], format: str) -> LevelFiles | None:
        from levelsmith.match3.game.whole.juicy_levels import levels_xml

        if format != "juicy":
            return None
        levels = [files.parse_level(text, None, None) for text in texts]
        return LevelFiles("level", {".xml": levels_xml(levels)})

    def parts_of(self, level: AnyLevel) -> set[str]:
        if isinstance(level, Level):
            return Pipeline.parts_of(self, level)
        from levelsmith.match3.game.whole.symmetry import cell_codes

        codes = cell_codes(level.layers)
        return {str(codes.shape), *(f"{at} {code}" for at, code in enumerate(codes.flat) if code)}

    def score(self, model: "Model", challenger: "Model", count: int, seed: int) -> Scores:
        from levelsmith.match3.evaluation.champion_score import score

        return score(model, challenger, count, seed)

    def example_files(self) -> list[LevelFiles]:
        from levelsmith.match3.data.whole.starter import starter_game

        return [LevelFiles("level", {".json": level.text}) for level in starter_game(40, 1)]

    def inspect_source(self, folder: Path, settings: settings.Common, name: str) -> Inspection:
        from levelsmith.match3.data.sources import read_source

        return read_source(folder).inspection


PIPELINE = Match3()


def _verify_outlines(levels: Sequence[Level], game: Game, options: Checking) -> list["PlayedLevel"]:
    from levelsmith.match3.game.rules import play
    from levelsmith.match3.game.verdict import PlayedLevel

    if options.bot not in (None, "default"):  # the greedy bot is the strongest that outlines have
        game = game.model_copy(update={"bot": "random" if options.bot == "random" else "greedy"})
    if options.moves is not None:
        require_range("moves", options.moves, 1, game.max_moves)
    played = play(levels, game=game, games=options.games, seed=options.seed)
    pairs = zip(levels, played, strict=True)
    return [
        PlayedLevel.judge(level, own, game, options.moves, options.difficulty)
        for level, own in pairs
    ]


def _verify_whole(levels: Sequence[WholeLevel], options: Checking) -> list["PlayedWholeLevel"]:
    from levelsmith.match3.game.whole.verdict import verify_whole

    bot = "default" if options.bot in (None, "greedy") else str(options.bot)
    return verify_whole(
        levels, games=options.games, seed=options.seed, bot=bot, difficulty=options.difficulty
    )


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
    book = Rulebook(game or Game(), rules)
    return check_files(PIPELINE, paths, lambda _: book, Checking.parse(asked))


def load_model(folder: Path | str) -> "Model":
    """The model of any variant that `Model.save` wrote to a folder, such as `find_model` gives."""
    card = read_card(folder := Path(folder), PIPELINE.name)
    if card.variant.startswith(("avalon", "vanilla")):
        from levelsmith.match3.paper.variants import load_variant

        return load_variant(folder, card)
    from levelsmith.match3.model.storage import load_default

    return load_default(folder, card)
