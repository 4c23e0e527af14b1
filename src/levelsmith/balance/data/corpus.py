"""A game's maps with their statistics: read from the user's folders, or drawn at random."""

import json
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from levelsmith.balance.data.starter import default_shares, random_maps, starter_shape
from levelsmith.balance.game import files
from levelsmith.balance.game.level import Grids, Level, Shape
from levelsmith.balance.game.rules import play
from levelsmith.balance.game.statistics import Statistics
from levelsmith.balance.game.swaps import MAX_SWAPS, swapped
from levelsmith.balance.game.tallies import Rates
from levelsmith.balance.settings import MIN_SIDE, PAPERS_SIDE, CorpusSettings, Game
from levelsmith.core.base.errors import InputError
from levelsmith.core.base.seeds import derive_seed, stream
from levelsmith.core.files.reading import OWN_FILE_BYTES, file_and_level, list_files, read_json
from levelsmith.core.files.writing import write_file
from levelsmith.core.levels.sources import (
    Inspection,
    data_version,
    numbered,
)


@dataclass(frozen=True)
class Entry:
    """One map of a corpus, with its name and the statistics of its games."""

    name: str
    level: Level
    statistics: Statistics


@dataclass(frozen=True)
class Corpus:
    """A game, an entry for each of its maps with their statistics, and its shares of tiles."""

    name: str
    game: Game
    entries: tuple[Entry, ...]
    shares: tuple[float, ...]  # of each terrain tile

    @property
    def levels(self) -> list[Level]:
        return [entry.level for entry in self.entries]

    @property
    def own_levels(self) -> list[Level]:
        """The designer's maps, of which a corpus of starter maps has none."""
        return [entry.level for entry in self.entries if "/" in entry.name]

    @property
    def is_the_papers(self) -> bool:
        """Whether this is the paper's kind of contest: two players on small maps."""
        is_small = max(max(shape) for shape in self.shapes) <= PAPERS_SIDE
        return is_small and self.game.is_a_duel

    @property
    def training_names(self) -> list[str]:
        return [entry.name for entry in self.entries]

    @cached_property
    def version(self) -> str:
        return data_version(level.line for level in self.levels)

    @cached_property
    def shapes(self) -> dict[Shape, float]:
        """Each shape's share of the maps, with the commonest shape first."""
        counts = Counter(level.size[::-1] for level in self.levels)
        return {shape: count / len(self.entries) for shape, count in counts.most_common()}

    @property
    def shape(self) -> Shape:
        """The commonest shape among the maps."""
        return next(iter(self.shapes))

    def some_shape(self, rng: np.random.Generator) -> Shape:
        """Draw a shape at random, weighted by its share of the maps."""
        index = rng.choice(len(self.shapes), p=list(self.shapes.values()))
        return list(self.shapes)[index]

    def random_maps(self, count: int, shape: Shape, rng: np.random.Generator) -> Grids:
        return random_maps(count, shape, np.array(self.shares), self.game, rng)

    def variations(self, count: int, shape: Shape, rng: np.random.Generator) -> Grids:
        """Return maps of the corpus after a few random swaps. It must have maps of this shape."""
        originals = self._grids_by_shape[shape]
        grids = originals[rng.integers(len(originals), size=count)]
        swap_counts = rng.integers(1, MAX_SWAPS, size=count)
        for swaps_done in range(MAX_SWAPS):
            pairs = rng.integers(shape[0] * shape[1], size=(count, 2))
            # A map that has had all its swaps gets the pair (0, 0), which changes nothing.
            grids = swapped(grids, pairs * (swaps_done < swap_counts)[:, None])
        return grids

    @cached_property
    def _grids_by_shape(self) -> dict[Shape, Grids]:
        grids = [level.grid(self.game) for level in self.levels]
        return {
            shape: np.array([grid for grid in grids if grid.shape == shape])
            for shape in self.shapes
        }


def make_corpus(
    sources: Mapping[str, Path], game: Game, settings: CorpusSettings, seed: int
) -> Corpus:
    """Return a corpus of the maps in `sources`, which gives each folder by its name.

    With no sources, the corpus holds random maps.
    """
    levels_by_name: dict[str, Level] = {}
    for source, folder in sources.items():
        read, errors = _read_trainable(folder, game)
        if errors:
            raise errors[0]
        levels_by_name |= {
            f"{source}/{path.relative_to(folder).as_posix()}": level for path, level in read.items()
        }
    if levels_by_name:
        game = _game_of(levels_by_name, game)
        shares = _terrain_shares(list(levels_by_name.values()), game)
    else:
        shares = default_shares(game)
        rng = stream(seed, "starter")
        grids = random_maps(settings.starter_levels, starter_shape(game), shares, game, rng)
        levels_by_name = numbered("starter", [Level.from_grid(grid, game) for grid in grids])
    levels = list(levels_by_name.values())
    statistics = play(levels, game=game, games=settings.games, seed=derive_seed(seed, "corpus"))
    entries = tuple(map(Entry, levels_by_name, levels, statistics))
    return Corpus("+".join(sources) or "starter", game, entries, tuple(shares.tolist()))


def _terrain_shares(levels: list[Level], game: Game) -> Rates:
    """Return each terrain tile's share of the cells. A spawn counts as the ground under it."""
    cells = "".join(level.line for level in levels)
    counts = np.array([cells.count(tile.symbol) for tile in game.terrain], float)
    counts[0] += len(game.players) * len(levels)
    return np.asarray(counts / counts.sum())


def _game_of(levels: Mapping[str, Level], game: Game) -> Game:
    """Return the game of the first map, which must be that of all."""
    (first, level), *others = levels.items()
    game = level.game_by(game)
    for name, other in others:
        if not other.is_of(game):
            cause = f"has other players or tiles than {first}, and a model learns one contest"
            raise InputError(f"{cause}; keep each kind in a workspace of its own", name)
    return game


def inspect_source(folder: Path, game: Game) -> Inspection:
    levels, errors = _read_trainable(folder, game)
    used = [file_and_level(path)[0] for path in levels]
    for level in levels.values():  # an editor's map needs its tilesets
        used += level.source.map.project.files if level.source and level.source.map.project else []
    taken = {path.resolve() for path in used}
    skipped = [path for own in list_files(folder, files.suffixes()) for path in own]
    faulty = {error.path for error in errors}
    skipped = [path for path in skipped if path.resolve() not in taken and str(path) not in faulty]
    return Inspection(len(levels), tuple(dict.fromkeys(used)), tuple(skipped), tuple(errors))


def _read_trainable(folder: Path, game: Game) -> tuple[dict[Path, Level], list[InputError]]:
    levels, errors = files.read_all(folder, game)
    for path in [path for path, level in levels.items() if min(level.size) < MIN_SIDE]:
        cause = "is {}x{}".format(*levels.pop(path).size)
        remedy = f"models learn from {MIN_SIDE}x{MIN_SIDE} up; resize it or leave it out"
        errors.append(InputError(f"{cause}, and {remedy}", path))
    return levels, errors


def corpus_text(corpus: Corpus) -> str:
    entries = [
        {"name": entry.name, "level": entry.level.line, "statistics": entry.statistics.stored}
        for entry in corpus.entries
    ]
    stored = {"name": corpus.name, "game": corpus.game.stored, "shares": corpus.shares}
    return json.dumps(stored | {"entries": entries}, indent=1) + "\n"


def save_corpus(corpus: Corpus, path: Path | str) -> None:
    """Write a corpus to one JSON file at `path`, which `load_corpus` reads."""
    path = Path(path)
    write_file(path, corpus_text(corpus))


def load_corpus(path: Path | str) -> Corpus:
    """Return the corpus in a file that `save_corpus` wrote."""
    path = Path(path)
    stored = read_json(path, OWN_FILE_BYTES)
    entries = tuple(
        Entry(row["name"], Level.from_line(row["level"]), Statistics.from_stored(row["statistics"]))
        for row in stored["entries"]
    )
    return Corpus(
        stored["name"], Game.parse(stored["game"], path), entries, tuple(stored["shares"])
    )
