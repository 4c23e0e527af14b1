"""The one interface of every pipeline. Whatever serves them all is written against it."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import groupby
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from levelsmith.core.base.errors import InputError
from levelsmith.core.base.settings import Settings
from levelsmith.core.compute.parallel import map_with_progress
from levelsmith.core.extensions.choices import Origin, chosen_names, has_chosen_judge, reading_from
from levelsmith.core.extensions.formats import Format, only_level
from levelsmith.core.files.reading import (
    Paths,
    as_paths,
    file_and_level,
    levels_named,
    read_each,
    read_text,
)
from levelsmith.core.files.writing import LevelFiles
from levelsmith.core.learning.trials import Scores
from levelsmith.core.levels import requests
from levelsmith.core.levels.packing import PackPlace
from levelsmith.core.levels.results import Checked, Verdict
from levelsmith.core.levels.sources import Inspection
from levelsmith.core.levels.traits import Traits

if TYPE_CHECKING:
    from PIL.Image import Image

    from levelsmith.core.editing.editor import Correction, Editor, Meanings

Level = TypeVar("Level")
Game = TypeVar("Game")  # what a level is read and played by, which needs no model
Model = TypeVar("Model")
Asked = TypeVar("Asked", bound=requests.Request)
Options = TypeVar("Options", bound=requests.Options)
Played = TypeVar("Played", bound=Verdict)


class Lookup(Protocol):
    """What a workspace holds for one pipeline. A member is None where the workspace lacks it."""

    @property
    def settings(self) -> Any:
        """The pipeline's `Common` parameters."""

    @property
    def outputs(self) -> Path | None:
        """The folder of the outputs of the pipeline's stages."""

    @property
    def sources(self) -> Mapping[str, Path]:
        """The folders of levels that were added to the pipeline, by name."""

    @property
    def champion(self) -> Path | None:
        """The folder of the model in use."""


class Pipeline(Protocol[Level, Game, Options, Model, Asked, Played]):
    """The interface of a pipeline. A subclass writes the members that have no body.

    Its module must be quick to import, so its methods import the simulator and the networks.
    """

    name: str
    rules_version: int
    levels_from: str | None = None  # the pipeline whose sources it learns from, if not its own
    other_families: Sequence[str] = ()  # of judges that it takes, besides that of its own name
    takes_game_code: bool = False  # the user's own functions, from games/NAME
    takes_one_file: bool = False  # a source may be one file, such as an editor's project
    # The figures by which any two variants compare, each with its pattern as GROUP/FIGURE.
    # Where several groups match, as for several games, it is their mean. MLflow shows 12 letters.
    headline: Mapping[str, str] = MappingProxyType({})

    # The same for the paper's problem, where that is not the pipeline's own.
    paper_headline: Mapping[str, str] = MappingProxyType({})
    alike: float = 0.85  # the share of their parts that two levels of a pack may not have in common
    Request: type[Asked]
    CheckOptions: type[Options]
    Profile: type[Settings]  # its part of each profile in params.yaml
    Common: type[Settings] | None = None  # its parameters that hold in every profile

    @property
    def suffixes(self) -> Sequence[str]:
        """The suffixes of the files that `check` takes from a folder."""

    @property
    def formats(self) -> Sequence[str]:
        """The names of the formats that `dump` writes, with the default first."""
        return ("text",)

    def find_games(self, options: Options, lookup: Lookup) -> Callable[[Path | None], Game]:
        """Return a function that gives the game of a level's file, or of a level with none."""

    def parse(self, text: str, game: Game, path: Path | None = None) -> Level:
        """Parse a level's text. `path` gives the format by its suffix, and is named in errors."""

    def read(self, path: Path, game: Game) -> Level:
        """Read a level from its file."""
        return self.parse(read_text(path), game, path)

    def read_all(self, path: Path, game: Game) -> Mapping[str, Level | InputError]:
        """Return each level in a file, or its error, by its name there."""
        return {"": self.read(path, game)}

    def skips_file(self, path: Path, game: Game | None) -> bool:
        """Tell whether a file in a folder is no level of this game or, given None, of any."""
        return False

    def dump(self, played: Played, model: Model, request: Asked, format: str) -> LevelFiles:
        """Return a level's files in one of `formats`, with its picture. Nothing is written."""

    def draw(self, level: Level, model: Model, request: Asked) -> "Image":
        """Draw a level in the art of the game that `request` asks of `model`."""

    def misfit(self, level: Level, game: Game, options: Options) -> str:
        """Say why these options cannot be asked of a level, if they cannot."""
        return ""

    def explanation(self, played: Played) -> "Image | None":
        """Return a picture of why a level has its verdict, for a `check` that has `--why`."""
        return None

    def verify(self, level: Level, game: Game, options: Options) -> Played:
        """Play a level."""

    def verify_all(self, levels: Sequence[Level], game: Game, options: Options) -> list[Played]:
        """Return the verdicts that `verify` would give, by a quicker way if there is one."""
        return [self.verify(level, game, options) for level in levels]

    def traits(self, played: Played, game: Game, seed: int) -> Traits | None:
        """Return what other bots and the level itself tell of how people will do on a rated level.

        Return None if nobody could win it.
        """
        return {}

    def game_name(self, level: Level, game: Game) -> str:
        """Return a name that the levels of one game share, and those of another do not."""
        return ""

    def require_fit(self, folder: Path, request: Asked) -> None:
        """Raise an `InputError` if the model in `folder` cannot take the request.

        The model is not loaded for this.
        """
        return

    def load_model(self, folder: Path) -> Model:
        """Load the model that was saved in a folder, whatever its variant."""

    def generate(self, model: Model, request: Asked) -> Iterator[Played]:
        """Yield levels with their verdicts. Raise `UnmetRequestError` if too few are found."""

    def order_for(self, model: Model, request: Asked) -> Any:
        """Return the `Order` that a proposer would be given for a request's first level."""
        raise InputError(f"{self.name} takes no proposers")

    def games_of(self, model: Model) -> list[str | None]:
        """Return what a request may name as its `game`. None stands for naming no game."""
        return [None]

    def game_names(self, lookup: Lookup) -> list[str]:
        """Return the names under which a workspace may choose a judge for one of its games."""
        return []

    def chosen_for(self, model: Model, game: str | None) -> list[str]:
        """Return the judge and the constraints that the user has chosen for a request's game."""
        return chosen_names(self.name, game)

    def specimens(self, game: str | None, lookup: Lookup) -> Any:
        """Return the `Specimens` on which `judge test` tries a judge of this game or folder."""
        raise InputError(f"{self.name} takes no outside judges")

    def editor(self, model: Model, game: str | None) -> "Editor[Level]":
        """Return the workbench's editor for one of the games that `games_of` lists."""
        raise InputError(f"{self.name} has no editor")

    def meanings_in(
        self, folder: Path, name: str, correction: "Correction | None" = None
    ) -> "Meanings | None":
        """Return the meanings of a folder's tiles, after writing any `correction` into it."""
        return None

    def own_format(self, model: Model, request: Asked) -> str:
        """Return the one of `formats` that the game itself loads."""
        return self.formats[0]

    def plan_pack(self, model: Model, requests: Sequence[Asked]) -> list[Asked]:
        """Return a pack's requests, with whatever the game would introduce along the way."""
        return list(requests)

    def in_pack(
        self, played: Played, model: Model, request: Asked, place: PackPlace, format: str
    ) -> Played:
        """Return a level with whatever joins it to its neighbours in a pack."""
        return played

    def join_pack(
        self, paths: Sequence[Path], model: Model, request: Asked, format: str
    ) -> LevelFiles | None:
        """Return a pack's levels in one more file, if the game loads them so."""
        joining = self.format_named(format, request)
        if joining is None or not joining.joins_packs:
            return None
        return joining.join([only_level(joining.read(path), path) for path in paths])

    def format_named(self, name: str, request: Asked) -> Format[Any] | None:
        """Return the one of `formats` that has this name, if the pipeline's are extensions."""
        return None

    def parts_of(self, level: Level) -> set[str]:
        """Return the parts that a level is made of. Two levels that share nearly all are alike."""
        rows: Sequence[str] = getattr(level, "rows", ())
        if not rows:
            return set(level.text.splitlines())  # type: ignore[attr-defined]
        ((background, _),) = Counter("".join(rows)).most_common(1)
        parts = {f"{len(rows)} {len(rows[0])}"}
        for y, row in enumerate(rows):
            for x, symbol in enumerate(row):
                if symbol != background:
                    parts.add(str((y, x, symbol)))
        return parts

    def score(self, model: Model, challenger: Model, count: int, seed: int) -> Scores:
        """Score from 0 to 1 each of `count` raw levels, asked of the challenger's corpus."""

    def example_files(self) -> list[LevelFiles]:
        """Return a small game of our own, in the files that a designer would bring."""
        return []

    def inspect_source(self, folder: Path, settings: Any, name: str) -> Inspection:
        """Report which of a folder's files a corpus would use, given the `Common` settings."""

    def survey_source(self, folder: Path, settings: Any, name: str) -> Inspection:
        """Inspect a folder, with notes and pictures for whoever adds it. This may be slower."""
        return self.inspect_source(folder, settings, name)


AnyPipeline = Pipeline[Any, Any, Any, Any, Any, Any]


def check_files(
    pipeline: Pipeline[Level, Game, Options, Any, Any, Played],
    paths: Paths,
    game_of: Callable[[Path], Game],
    options: Options,
) -> Checked[Played]:
    """Play files, or folders of them. A file that cannot be read hides no other."""
    given = as_paths(paths)

    def read(path: Path) -> tuple[Mapping[str, Level | InputError], Game] | None:
        if path not in given and pipeline.skips_file(path, None):
            return None
        file, name = file_and_level(path)
        game = game_of(file)
        if path not in given and pipeline.skips_file(path, game):
            return None
        return levels_named(pipeline.read_all(file, game), name, file), game

    files, errors = read_each(given, pipeline.suffixes, read)
    readable: dict[Path, tuple[Level, Game, Origin]] = {}
    for path, (levels, game) in files.items():
        file, _ = file_and_level(path)
        for name, level in levels.items():
            if isinstance(level, InputError):
                errors.append(level)
            elif cause := pipeline.misfit(level, game, options):
                errors.append(InputError(cause, path))
            else:
                level_path = Path(f"{path}#{name}") if len(levels) > 1 else path
                readable[level_path] = level, game, Origin(file, len(levels) == 1 and file == path)

    verdicts: list[Played] = []
    if any(map(has_chosen_judge, (pipeline.name, *pipeline.other_families))):
        verify = partial(_verify_as_filed, pipeline, options)
        verdicts = map_with_progress(f"{pipeline.name} check", verify, [*readable.values()], 2)
    else:
        for game, entries in groupby(readable.values(), lambda entry: entry[1]):
            verdicts += pipeline.verify_all([level for level, _, _ in entries], game, options)
    return Checked(dict(zip(readable, verdicts, strict=True)), tuple(errors))


def _verify_as_filed(
    pipeline: Pipeline[Level, Game, Options, Any, Any, Played],
    options: Options,
    entry: tuple[Level, Game, Origin],
) -> Played:
    """Play a level. An outside judge is given the user's own file, and not our copy of it."""
    level, game, origin = entry
    with reading_from(origin):
        return pipeline.verify(level, game, options)
