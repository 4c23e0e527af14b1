"""The games that the pipeline learns: extracted from the user's folders, or the starter ones."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from safetensors import numpy as safetensors

from levelsmith.core.base.errors import InputError
from levelsmith.core.base.progress import Progress
from levelsmith.core.files.writing import replace_own_files
from levelsmith.core.learning.store import CARD
from levelsmith.core.levels.questions import Question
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
        """A hash of the art and the symbols of every level."""
        digests = []
        for game in self.games:
            for grid in game.grids.values():
                contents = game.art[np.unique(grid)].tobytes() + game.symbols[grid].tobytes()
                digests.append(hashlib.sha256(contents).hexdigest())
        return data_version(digests)

    @property
    def training_names(self) -> list[str]:
        """The names of the levels that are not held out."""
        names = []
        for game in self.games:
            names += [name for name, part in zip(game.grids, game.parts, strict=True) if part == 0]
        return names

    def game(self, name: str | None = None) -> Game:
        """Return the game of this name or, by default, the first."""
        for game in self.games:
            if name is None or is_called(game.name, name):
                return game
        known = ", ".join(game.name for game in self.games)
        raise InputError(f"unknown game {name!r}; use one of {known}")


def make_corpus(sources: Mapping[str, Path], settings: CorpusSettings, seed: int) -> Corpus:
    """Return a corpus of every game in `sources`, which are folders by name, the largest first.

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
    games.sort(key=lambda game: -sum(stretch.tiles.size for stretch in game.stretches))
    return Corpus("+".join(sources), tuple(games), tuple(skipped))


def extract_games(
    sources: Mapping[str, Path], only: str | None = None
) -> tuple[list[Game], list[str]]:
    """Return the sources' games, or `only` the one of that name, and the names of skipped files."""
    discovery = discover(sources)
    if discovery.errors:
        raise discovery.errors[0]
    names: dict[Path, str] = {}
    for source, root in sources.items():
        names |= {path: f"{source}/{name}" for path, name in discovery.names_from(root).items()}
    games = []
    progress = Progress("tiles extract", len(discovery.games))
    for name, files in discovery.games.items():
        if files.level_count and (only is None or is_called(name, only)):
            games.append(extract(name, files, names))
            require_sense(games[-1])
        progress.advance()
    return games, [names[path] for path in discovery.skipped]


def corpus_files(corpus: Corpus) -> dict[str, str | bytes]:
    """Return the contents of the two files that store a corpus, by their names."""
    arrays: dict[str, np.ndarray] = {}
    for index, game in enumerate(corpus.games):
        if game.project:
            for name, contents in game.project.assets.items():
                arrays[f"{index}.asset.{name}"] = np.frombuffer(contents, np.uint8)
        arrays[f"{index}.art"] = np.ascontiguousarray(game.art)
        cells = np.concatenate([grid.ravel() for grid in game.grids.values()])
        arrays[f"{index}.grids"] = cells.astype(np.int32)
    stored = {
        "format_version": GAMES_VERSION,
        "name": corpus.name,
        "skipped": corpus.skipped,
        "games": [_record_of(game) for game in corpus.games],
    }
    return {GAMES_FILE: json.dumps(stored) + "\n", _ARRAYS: safetensors.save(arrays)}


def _record_of(game: Game) -> dict[str, object]:
    """Return the part of a game that is stored as JSON."""
    record: dict[str, object] = {
        "name": game.name,
        "description": game.description.model_dump(),
        "symbols": "".join(game.symbols),
        "levels": {name: grid.shape for name, grid in game.grids.items()},
        "findings": game.findings,
        "format": game.format,
        "questions": list(map(asdict, game.questions)),
    }
    if game.project:
        record |= {
            "project": game.project.stored,
            "stacks": game.stacks,
            "objects": {name: list(map(asdict, objects)) for name, objects in game.objects.items()},
            "headers": game.headers,
            "grounds": "".join(game.ground_symbols),
        }
    return record


def save_corpus(corpus: Corpus, folder: Path | str) -> None:
    """Write a corpus's two files into a folder, in place of a former corpus. Others there stay."""
    folder = Path(folder)
    contents = corpus_files(corpus)
    if (folder / CARD).exists():
        raise InputError("holds a model, which has its own corpus; give another folder", folder)
    holds_a_corpus = all((folder / name).exists() for name in contents)
    replace_own_files(folder, contents, contents if holds_a_corpus else ())


def load_corpus(folder: Path | str) -> Corpus:
    """Return the corpus in a folder that `save_corpus` wrote, or in a saved model's folder."""
    folder = Path(folder)
    stored = read_games(folder)
    arrays = safetensors.load_file(folder / _ARRAYS)
    games = [_stored_game(record, arrays, index) for index, record in enumerate(stored["games"])]
    return Corpus(stored["name"], tuple(games), tuple(stored["skipped"]))


def _stored_game(record: dict[str, Any], arrays: Mapping[str, np.ndarray], index: int) -> Game:
    """Return a game from its JSON record, and the arrays whose names begin with its index."""
    shapes = record["levels"]
    ends = np.cumsum([np.prod(shape) for shape in shapes.values()])
    pieces = np.split(arrays[f"{index}.grids"].astype(np.int64), ends[:-1])
    grids = {
        name: piece.reshape(shape)
        for (name, shape), piece in zip(shapes.items(), pieces, strict=True)
    }
    description = Description.parse(record["description"])
    symbols = np.array(list(record["symbols"]))
    asset_prefix = f"{index}.asset."
    assets = {
        key.removeprefix(asset_prefix): array.tobytes()
        for key, array in arrays.items()
        if key.startswith(asset_prefix)
    }
    project = Project.from_stored(record["project"], assets) if "project" in record else None
    stacks = []
    for stack in record.get("stacks", ()):
        stacks.append(tuple(Stamp(*stamp) for stamp in stack))
    return Game(
        name=record["name"],
        description=description,
        art=arrays[f"{index}.art"],
        symbols=symbols,
        grids=grids,
        findings=tuple(record["findings"]),
        project=project,
        stacks=tuple(stacks),
        objects={
            name: tuple(map(MapObject.from_stored, objects))
            for name, objects in record.get("objects", {}).items()
        },
        headers=record.get("headers", {}),
        grounds=np.array(list(record["grounds"])) if "grounds" in record else None,
        format=record.get("format") or _format_before_version_3(project, description),
        questions=tuple(map(Question.from_stored, record.get("questions", ()))),
    )


def _format_before_version_3(project: Project | None, description: Description) -> str:
    """Infer the format of a game that was stored before version 3, when there were only four."""
    if project:
        return "ldtk" if project.native else "tiled"
    has_ids = any(entry.id is not None for entry in description.legend.values())
    return "csv" if has_ids else "text"
