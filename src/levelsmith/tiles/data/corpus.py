"""The games that the pipeline learns: extracted from the user's folders, or the starter ones."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from safetensors import numpy as safetensors

from levelsmith.core.base.errors import InputError
from levelsmith.core.base.progress import Progress
from levelsmith.core.files.writing import replace_own_files
from levelsmith.core.learning.store import CARD
from levelsmith.core.levels.sources import data_version
from levelsmith.maps.map import MapObject, Stamp
from levelsmith.maps.project import Project
from levelsmith.tiles.data.ingest.discovery import discover
from levelsmith.tiles.data.ingest.extraction import extract, require_sense
from levelsmith.tiles.data.starter import starter_game
from levelsmith.tiles.game.description import (
    GAMES_FILE,
    GAMES_VERSION,
    STARTER_GAMES,
    Description,
    is_called,
    read_games,
)
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.settings import CorpusSettings

_ARRAYS = "games.safetensors"


@dataclass(frozen=True)
class Corpus:
    """The `games` that were found in some folders, each with its tiles and levels."""

    name: str
    games: tuple[Game, ...]
    skipped: tuple[str, ...] = ()  # files that are no levels

    @cached_property
    def version(self) -> str:
        return data_version(
            hashlib.sha256(
                game.art[np.unique(grid)].tobytes() + game.symbols[grid].tobytes()
            ).hexdigest()
            for game in self.games
            for grid in game.grids.values()
        )

    @property
    def training_names(self) -> list[str]:
        parts = (pair for game in self.games for pair in zip(game.grids, game.parts, strict=True))
        return [name for name, part in parts if not part]

    def game(self, name: str | None = None) -> Game:
        """By default, the first."""
        for game in self.games:
            if name is None or is_called(game.name, name):
                return game
        raise InputError(
            f"unknown game {name!r}; use one of {', '.join(one.name for one in self.games)}"
        )


def make_corpus(sources: Mapping[str, Path], settings: CorpusSettings, seed: int) -> Corpus:
    """A corpus of every game in `sources`, which are folders by name, the largest game first.

    With no sources, it holds the starter games.
    """
    if not sources:
        return Corpus(
            "starter",
            tuple(starter_game(name, settings.starter_levels, seed) for name in STARTER_GAMES),
        )
    games, skipped = extract_games(sources)
    if not games:
        raise InputError(
            f"{' and '.join(sources)}: no level was found; add pictures or text levels"
        )
    games.sort(key=lambda game: -sum(one.tiles.size for one in game.stretches))
    return Corpus("+".join(sources), tuple(games), tuple(skipped))


def extract_games(
    sources: Mapping[str, Path], only: str | None = None
) -> tuple[list[Game], list[str]]:
    """The sources' games, or `only` that of one name; and the files that are no levels."""
    found = discover(sources)
    if found.errors:
        raise found.errors[0]
    names = {
        path: f"{source}/{path.relative_to(root).as_posix()}"
        for source, root in sources.items()
        for path in (*found.used, *found.skipped)
        if path.is_relative_to(root)
    }
    games, progress = [], Progress("tiles extract", len(found.games))
    for name, files in found.games.items():
        if files.level_count and (only is None or is_called(name, only)):
            games.append(extract(name, files, names))
            require_sense(games[-1])
        progress.advance()
    return games, [names[path] for path in found.skipped]


def corpus_files(corpus: Corpus) -> dict[str, str | bytes]:
    games, arrays = [], dict[str, np.ndarray]()
    for at, game in enumerate(corpus.games):
        shapes = {name: grid.shape for name, grid in game.grids.items()}
        words: dict[str, object] = {
            "symbols": "".join(game.symbols),
            "levels": shapes,
            "findings": game.findings,
            "format": game.format,
        }
        if game.project:
            words |= {"project": game.project.stored, "stacks": game.stacks}
            things = {name: list(map(asdict, own)) for name, own in game.objects.items()}
            words |= {"objects": things, "headers": game.headers}
            words |= {"grounds": "".join(game.ground_symbols)}
            arrays |= {
                f"{at}.asset.{name}": np.frombuffer(one, np.uint8)
                for name, one in game.project.assets.items()
            }
        games.append({"name": game.name, "description": game.description.model_dump()} | words)
        arrays[f"{at}.art"] = np.ascontiguousarray(game.art)
        arrays[f"{at}.grids"] = np.concatenate([one.ravel() for one in game.grids.values()]).astype(
            np.int32
        )
    stored = {"format_version": GAMES_VERSION, "name": corpus.name, "skipped": corpus.skipped}
    return {
        GAMES_FILE: json.dumps(stored | {"games": games}) + "\n",
        _ARRAYS: safetensors.save(arrays),
    }


def save_corpus(corpus: Corpus, folder: Path | str) -> None:
    """Write a corpus's two files into a folder, in place of a former corpus. Others there stay."""
    folder, contents = Path(folder), corpus_files(corpus)
    if (folder / CARD).exists():
        raise InputError("holds a model, which has its own corpus; give another folder", folder)
    is_ours = all((folder / name).exists() for name in contents)
    replace_own_files(folder, contents, contents if is_ours else ())


def load_corpus(folder: Path | str) -> Corpus:
    """The corpus in a folder that `save_corpus` wrote, or in a saved model's."""
    folder = Path(folder)
    stored = read_games(folder)
    arrays = safetensors.load_file(folder / _ARRAYS)
    games = []
    for at, one in enumerate(stored["games"]):
        ends = np.cumsum([np.prod(shape) for shape in one["levels"].values()])
        pieces = np.split(arrays[f"{at}.grids"].astype(np.int64), ends[:-1])
        grids = {
            name: piece.reshape(shape)
            for (name, shape), piece in zip(one["levels"].items(), pieces, strict=True)
        }
        description, symbols = Description.parse(one["description"]), np.array(list(one["symbols"]))
        assets = {
            key.removeprefix(f"{at}.asset."): own.tobytes()
            for key, own in arrays.items()
            if key.startswith(f"{at}.asset.")
        }
        project = Project.from_stored(one["project"], assets) if "project" in one else None
        stacks = tuple(tuple(Stamp(*stamp) for stamp in stack) for stack in one.get("stacks", ()))
        games.append(
            Game(
                one["name"],
                description,
                arrays[f"{at}.art"],
                symbols,
                grids,
                tuple(one["findings"]),
                project,
                stacks,
                {
                    name: tuple(map(MapObject.from_stored, own))
                    for name, own in one.get("objects", {}).items()
                },
                one.get("headers", {}),
                np.array(list(one["grounds"])) if "grounds" in one else None,
                one.get("format") or _format_before_version_3(project, description),
            )
        )
    return Corpus(stored["name"], tuple(games), tuple(stored["skipped"]))


def _format_before_version_3(project: Project | None, description: Description) -> str:
    """Return a game's format, from the signs by which the only four were then told apart."""
    if project:
        return "ldtk" if project.native else "tiled"
    has_ids = any(entry.id is not None for entry in description.legend.values())
    return "csv" if has_ids else "text"
