"""Where each added game lies on this machine. An editor can have nothing else read."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from levelsmith.core.base.errors import InputError
from levelsmith.maps.godot.files import project_folder_of
from levelsmith.maps.project import Project
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.model.storage import Model
from levelsmith.workbench.bench import Bench
from levelsmith.workspace.sources.folders import origins_of, source_folders

_PIPELINE = "tiles"
_REMEDY = "add its folder with `levelsmith data add tiles`, and then `levelsmith run tiles`"


@dataclass(frozen=True)
class Home:
    """A game from an editor, with its model and the designer's own folders."""

    model: Model
    game: Game
    folder: Path  # that was added, or the Godot project round it; a level must lie in it
    reach: Path  # that holds the levels and their tilesets; a level may refer to files in it
    root: Path  # from which the game's project gives the places of its files

    def project(self) -> Project:
        """Return a copy of the game's project, whose files lie where the designer has them."""
        assert self.game.project
        project = self.game.project.copy()
        project.places = {
            name: str(self.root / place) for name, place in self.game.project.layout.items()
        }
        return project

    @property
    def levels_folder(self) -> Path:
        """The folder of the first of the game's own levels."""
        place = next(iter(self.game.headers.values()))["place"]
        return Path(self.project().places[place]).parent

    def holds(self, path: Path) -> bool:
        """Tell whether a path lies in the game's folder, once any links have been followed."""
        return path.is_absolute() and Path(os.path.realpath(path)).is_relative_to(self.folder)


def homes_in(bench: Bench) -> list[Home]:
    """Return the games that a model in use knows, and that came from an editor's files here."""
    if not bench.models.has_any(_PIPELINE):
        return []
    origins = origins_of(bench.workspace, _PIPELINE)
    copies = source_folders(bench.workspace, _PIPELINE)
    homes: list[Home] = []
    for name in bench.models.games(_PIPELINE):
        model = bench.models.of(_PIPELINE, name)[0].model
        game = model.corpus.game(name)
        source = game.name.partition("/")[0]
        if game.project and game.headers and source in origins:
            homes += _home_of(model, game, Path(origins[source]), copies[source])
    return homes


def _home_of(model: Model, game: Game, origin: Path, copy: Path) -> Iterator[Home]:
    """Yield a game's home, unless its source is a git URL or is gone from this machine."""
    assert game.project
    if not origin.is_absolute() or not origin.exists():
        return
    added = origin.resolve() if origin.is_dir() else origin.resolve().parent
    # The workspace's copy begins at the folder that holds both the levels and their tilesets.
    copied = [path.relative_to(copy) for path in copy.rglob("*") if path.is_file()]
    reach = max(
        (added, *added.parents), key=lambda base: sum((base / path).is_file() for path in copied)
    )
    places = game.project.layout.values()
    inner = max(
        sorted({folder for path in copied for folder in path.parents}),
        key=lambda folder: sum((copy / folder / place).is_file() for place in places),
        default=Path(),
    )
    is_of_godot = game.format == "godot"
    folder = (project_folder_of(added) if is_of_godot else None) or added
    yield Home(model, game, folder, min(reach, folder), reach / inner)


def home_for(bench: Bench, path: Path, name: str | None) -> Home:
    """Return the home that holds a path: the named game's, or the one whose levels are nearest."""
    homes = [home for home in homes_in(bench) if name in (None, home.game.name)]
    if name is not None and not homes:
        raise InputError(f"no game {name!r} from an editor has been learnt here; {_REMEDY}")
    holders = [home for home in homes if home.holds(path)]
    if not holders:
        whose = name or "any game that this workspace has learnt"
        raise InputError(f"lies outside the folder of {whose}; {_REMEDY}", path)
    return max(
        holders, key=lambda home: len(os.path.commonpath([home.levels_folder, path.resolve()]))
    )
