"""Segments of 16x16 from several games, and one table of all their tiles."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from safetensors import numpy as safetensors

from levelsmith.blend.game.level import LEGEND_FILE, PAPER_GAMES, SIDE, Legend, padded
from levelsmith.core.base.errors import InputError
from levelsmith.core.base.seeds import stream
from levelsmith.core.files.reading import read_json
from levelsmith.core.levels.sources import data_version
from levelsmith.tiles.data import corpus as tile_corpus
from levelsmith.tiles.data.embedding.autoencoder import SIDE as TILE_SIDE
from levelsmith.tiles.data.embedding.autoencoder import Embedding, Floats, TileFeatures
from levelsmith.tiles.game.level import Numbers, Picture, from_lines
from levelsmith.tiles.game.tile_game import CENTRE, Game

_ARRAYS = "segments.safetensors"
_STORED = ("art", "embeddings", "classes", "segments", "games", "parts")
TRAINING, TEST, VALIDATION = range(3)
_TEST_SHARE = 0.10
_VALIDATION_SHARE = 0.05
_DEFAULT_GAME_COUNT = 3
_FEWEST_GROUPS = 3  # one each for training, test and validation


@dataclass(frozen=True, eq=False)
class Corpus:
    """The 16x16 `segments` of several games, with one table of all their tiles."""

    legend: Legend
    art: Picture  # (tiles, 16, 16, 3)
    embeddings: Floats  # (tiles, 256): the mean over each one's contexts
    classes: Numbers  # (tiles,)
    segments: Numbers  # (segments, 16, 16) of tiles
    games: Numbers  # (segments,)
    parts: Numbers  # (segments,): TRAINING, TEST or VALIDATION
    training_names: list[str]  # a saved model's are on its card

    @property
    def name(self) -> str:
        return "+".join(self.legend.games)

    @cached_property
    def version(self) -> str:
        return data_version(grid.tobytes().hex() for grid in self.grids)

    @cached_property
    def grids(self) -> Numbers:
        """The segments, as classes."""
        return self.classes[self.segments]

    def of_part(self, part: int, game: int | None = None) -> Numbers:
        """Return the indices of the segments in a part of the split, of one game or of all."""
        is_chosen = self.parts == part
        if game is not None:
            is_chosen &= self.games == game
        return np.flatnonzero(is_chosen)


def make_corpus(
    known: tile_corpus.Corpus, embedding: Embedding, games: Sequence[str] = (), seed: int = 0
) -> Corpus:
    """Cut `games` of a tile corpus into a corpus of segments, with their tiles' embeddings.

    The default is Lode Runner with Zelda or, if either is missing, the three largest games.
    """
    names = [game.name for game in known.games]
    if not games:
        has_paper_games = set(PAPER_GAMES) <= set(names)
        games = PAPER_GAMES if has_paper_games else names[:_DEFAULT_GAME_COUNT]
    chosen = list(dict.fromkeys(map(known.game, games)))
    if len(chosen) < 2:
        raise InputError(
            f"a blend needs two games, and there is only {chosen[0].name}; "
            "add another with `levelsmith data add tiles`"
        )
    legend = Legend({game.name: game.description for game in chosen})
    first_tile = 0  # where the next game's tiles begin in the joint table
    columns = []  # each game's arrays, in the order of `_STORED`
    trained_on: list[str] = []
    for number, game in enumerate(chosen):
        classes = legend.classes_of(game.symbols, game.name)
        # A game with no empty tile is padded with the extra one that ends its table.
        blank = int(np.argmax(game.counts * (classes == 0))) if 0 in classes else len(classes)
        segments, groups, levels = _cut(game, blank)
        if len(set(groups)) < _FEWEST_GROUPS:
            raise InputError(
                f"{game.name} has too few levels to blend; give it {_FEWEST_GROUPS} or more"
            )
        art, vectors = _tile_table(game, embedding)
        size = max(len(classes), blank + 1)
        parts = _split(np.array(groups), stream(seed, "split", game.name))
        training_levels = np.unique(np.array(levels)[parts == TRAINING])
        trained_on += np.array(list(game.grids))[training_levels].tolist()
        columns.append(
            (
                art[:size],
                vectors[:size],
                np.append(classes, 0)[:size],
                np.array(segments) + first_tile,
                np.full(len(parts), number),
                parts,
            )
        )
        first_tile += size
    joined = map(np.concatenate, zip(*columns, strict=True))
    arrays = dict(zip(_STORED, joined, strict=True))
    return Corpus(legend, **arrays, training_names=trained_on)


def _cut(game: Game, blank: int) -> tuple[list[Numbers], list[int], list[int]]:
    """Return a game's segments, with the group and the level of each.

    A segment is a room, or one of the windows that cover a level. Those of a group may overlap.
    """
    segments: list[Numbers] = []
    groups: list[int] = []
    levels: list[int] = []
    room = game.description.room
    room_groups: dict[bytes, int] = {}  # equal rooms are one group
    for stretch in game.stretches:
        tiles = from_lines(stretch.tiles, game.description)
        pieces = np.hsplit(tiles, tiles.shape[1] // room[0]) if room else [tiles]
        for piece in pieces:
            windows = _windows(piece)
            if room:
                group = room_groups.setdefault(game.symbols[piece].tobytes(), len(room_groups))
            else:
                group = stretch.level
                # A low level stands on the segment's floor.
                windows = [
                    np.pad(window, ((SIDE - len(window), 0), (0, 0)), constant_values=blank)
                    for window in windows
                ]
            groups += [group] * len(windows)
            segments += [padded(window, blank) for window in windows]
            levels += [stretch.level] * len(windows)
    return segments, groups, levels


def _windows(tiles: Numbers) -> list[Numbers]:
    """Return the fewest evenly spaced windows, of up to 16x16, that cover the tiles."""
    tops, lefts = (
        np.linspace(0, max(0, side - SIDE), math.ceil(side / SIDE)).round().astype(int)
        for side in tiles.shape
    )
    return [tiles[top : top + SIDE, left : left + SIDE] for top in tops for left in lefts]


def _tile_table(game: Game, embedding: Embedding) -> tuple[Picture, Floats]:
    """Return the art and embeddings of a game's tiles, and then of a black one that is empty."""
    sums = np.zeros((len(game.art), 256))
    centres = game.contexts[:, CENTRE]
    weights = game.context_counts + 1.0
    np.add.at(sums, centres, embedding.of_contexts(game) * weights[:, None])
    means = sums / np.bincount(centres, weights)[:, None]
    vectors = np.vstack([means, embedding.of_emptiness()])
    pixels = np.round(255 * TileFeatures.of(game).pixels).astype(np.uint8)
    art = pixels.reshape(-1, TILE_SIDE, TILE_SIDE, 3)
    return np.concatenate([art, art[:1] * 0]), vectors.astype(np.float32)


def _split(groups: Numbers, rng: np.random.Generator) -> Numbers:
    """Return each segment's part of the split. A whole group falls in one part."""
    order = rng.permutation(np.unique(groups))
    test_count = max(1, round(len(order) * _TEST_SHARE))
    validation_count = max(1, round(len(order) * _VALIDATION_SHARE))
    parts = np.full(len(groups), TRAINING)
    parts[np.isin(groups, order[:test_count])] = TEST
    parts[np.isin(groups, order[test_count : test_count + validation_count])] = VALIDATION
    return parts


def corpus_files(corpus: Corpus) -> dict[str, str | bytes]:
    arrays = {
        name: np.ascontiguousarray(value) for name, value in vars(corpus).items() if name in _STORED
    }
    return {
        LEGEND_FILE: json.dumps(corpus.legend.stored, indent=1) + "\n",
        _ARRAYS: safetensors.save(arrays),
    }


def load_corpus(folder: Path | str) -> Corpus:
    folder = Path(folder)
    return Corpus(
        Legend.parse(read_json(folder / LEGEND_FILE)),
        **safetensors.load_file(folder / _ARRAYS),
        training_names=[],
    )
