"""Pictures of segments: in the nearest real tiles, or in new ones from the embedding's decoder."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from levelsmith.blend.game.level import SIDE, Legend
from levelsmith.blend.game.verdict import PlayedLevel, WholeLevel
from levelsmith.core.files.pictures import contact_sheet, png_bytes
from levelsmith.core.files.writing import LevelFiles, write_new
from levelsmith.core.files.yaml_files import yaml_text
from levelsmith.core.levels.results import Results
from levelsmith.maps.formats import files_of
from levelsmith.tiles.game.description import AFFORDANCES
from levelsmith.tiles.game.level import Level, Numbers, Picture, pixels_of
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.render import level_files as tile_files
from levelsmith.tiles.render import with_path

_SAMPLES_DRAWN = 16


class Art(Protocol):
    """What drawing needs of a model."""

    @property
    def legend(self) -> Legend: ...

    def pixels_of(self, level: Level) -> Picture: ...

    def whole_art(self, grid: Numbers) -> tuple[Picture, Numbers]: ...

    def decode_tiles(
        self, embeddings: NDArray[np.float32]
    ) -> tuple[Picture, NDArray[np.float32]]: ...


def draw(level: Level, model: Art) -> Image.Image:
    """Return a picture of a segment, in the nearest real tiles of the model's games."""
    return Image.fromarray(model.pixels_of(level))


def decode_tiles(
    embeddings: NDArray[np.float32], model: Art
) -> tuple[Image.Image, list[list[list[str]]]]:
    """Return the decoder's own picture of a segment, and each cell's affordances."""
    art, chances = model.decode_tiles(embeddings)
    affordances = []
    for row in chances.reshape(SIDE, SIDE, -1):
        affordances.append([_likely_affordances(cell) for cell in row])
    tiles = np.arange(SIDE * SIDE).reshape(SIDE, SIDE)
    return Image.fromarray(pixels_of(art, tiles)), affordances


def _likely_affordances(chances: NDArray[np.float32]) -> list[str]:
    return [str(AFFORDANCES[index]) for index in np.flatnonzero(chances > 0.5)]


def draw_strip(levels: Sequence[PlayedLevel], model: Art) -> Image.Image:
    captions = [
        ", ".join(f"{name} {share:.0%}" for name, share in played.shares.items() if share)
        for played in levels
    ]
    return contact_sheet([draw(played.level, model) for played in levels], captions, len(levels))


def draw_samples(results: Results, model: Art) -> Image.Image:
    """Return a contact sheet of the first raw segments in `results`, in the model's art."""
    rows = results.samples[:_SAMPLES_DRAWN]
    pictures = [draw(Level(tuple(row["rows"].split())), model) for row in rows]
    return contact_sheet(pictures, [""] * len(rows), 4)


def write_level(played: PlayedLevel, model: Art, folder: Path | str, stem: str = "blend") -> Path:
    """Write a level under a free name, with its pictures and legend, and return its path.

    A whole level also comes as a Tiled map, and with the description of its joint game.
    """
    return level_files(played, model, stem).write(folder)


def tile_game(played: WholeLevel, model: Art) -> Game:
    """Return a tile game of just this level, whose tiles are the joint tileset."""
    joint = played.joint
    grid = joint.grid_of(played.level)
    art, tiles = model.whole_art(grid)
    labels = np.zeros(len(art), np.int64)
    labels[tiles] = grid
    symbols = np.array(list(joint.symbols))[labels]
    return Game("-".join(joint.through), joint.description, art, symbols, {"": tiles}, ())


def _whole_files(played: WholeLevel, model: Art, stem: str) -> LevelFiles:
    game = tile_game(played, model)
    files = tile_files(replace(played, level=game.level("")), game, "tiled")
    rules = yaml_text(game.description.model_dump(mode="json", exclude_defaults=True))
    beside = {".json": json.dumps(played.joint.stored) + "\n", ".yaml": rules}
    return LevelFiles(stem, {".txt": played.level.text, **files.contents, **beside}, files.assets)


def level_files(
    played: PlayedLevel, model: Art, stem: str = "blend", format: str = "text"
) -> LevelFiles:
    if isinstance(played, WholeLevel):
        return _whole_files(played, model, stem)
    picture = draw(played.level, model)
    stored_legend = model.legend.stored
    contents: dict[str, str | bytes] = {".png": png_bytes(picture)}
    if played.outcome and played.outcome.finished:
        contents[".path.png"] = png_bytes(
            with_path(picture, played.outcome.path, picture.width // SIDE)
        )
    if played.embeddings is not None:
        decoded, stored_legend["affordances"] = decode_tiles(played.embeddings, model)
        contents[".decoded.png"] = png_bytes(decoded)
    names = {
        symbol: entry.name
        for symbol, entry in zip(model.legend.symbols, model.legend.entries, strict=True)
    }
    files = files_of(played.level, names, format)
    return files.named(stem, contents | {".json": json.dumps(stored_legend) + "\n"})


def write_strip(levels: Sequence[PlayedLevel], model: Art, folder: Path | str) -> Path:
    """Write one picture of segments side by side, under a free name, and return its path."""
    return write_new(Path(folder), "strip", {".png": png_bytes(draw_strip(levels, model))})
