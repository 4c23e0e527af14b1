"""Pictures of segments: in the nearest real tiles, or in new ones from the embedding's decoder."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PIL import Image

from levelsmith.blend.game.level import SIDE
from levelsmith.blend.game.verdict import PlayedLevel
from levelsmith.blend.model.storage import Model
from levelsmith.core.files import write_new
from levelsmith.core.pictures import contact_sheet, png_bytes
from levelsmith.core.results import Results
from levelsmith.tiles.data.embedding.autoencoder import DIMENSIONS, Floats
from levelsmith.tiles.game.description import AFFORDANCES
from levelsmith.tiles.game.level import Level
from levelsmith.tiles.render import pixels_of, with_path

_SAMPLES_DRAWN = 16


def draw(level: Level, model: Model) -> Image.Image:
    grid = model.legend.grid_of(level)
    tiles = (
        model.tiles_of(grid, model.corpus.embeddings[model.usual[grid]])
        if level.tiles is None
        else level.tiles
    )
    return Image.fromarray(pixels_of(model.corpus.art, tiles))


def decode_tiles(embeddings: Floats, model: Model) -> tuple[Image.Image, list[list[list[str]]]]:
    """The decoder's own picture of a segment, and each cell's affordances."""
    art, chances = model.embedding.decode(embeddings.reshape(-1, DIMENSIONS))
    said = [
        [[str(AFFORDANCES[at]) for at in np.flatnonzero(cell > 0.5)] for cell in row]
        for row in chances.reshape(SIDE, SIDE, -1)
    ]
    return Image.fromarray(pixels_of(art, np.arange(SIDE * SIDE).reshape(SIDE, SIDE))), said


def draw_strip(levels: Sequence[PlayedLevel], model: Model) -> Image.Image:
    captions = [
        ", ".join(f"{name} {share:.0%}" for name, share in one.shares.items() if share)
        for one in levels
    ]
    return contact_sheet([draw(one.level, model) for one in levels], captions, len(levels))


def draw_samples(results: Results, model: Model) -> Image.Image:
    rows = results.samples[:_SAMPLES_DRAWN]
    return contact_sheet(
        [draw(Level(tuple(row["rows"].split())), model) for row in rows], [""] * len(rows), 4
    )


def write_level(played: PlayedLevel, model: Model, folder: Path | str, stem: str = "blend") -> Path:
    """Write a segment under a free name, with its pictures, legend and affordances."""
    picture, beside = draw(played.level, model), model.legend.stored
    contents: dict[str, str | bytes] = {".txt": played.level.text, ".png": png_bytes(picture)}
    if played.outcome and played.outcome.finished:
        contents[".path.png"] = png_bytes(
            with_path(picture, played.outcome.path, picture.width // SIDE)
        )
    if played.embeddings is not None:
        decoded, beside["affordances"] = decode_tiles(played.embeddings, model)
        contents[".decoded.png"] = png_bytes(decoded)
    return write_new(Path(folder), stem, contents | {".json": json.dumps(beside) + "\n"})


def write_strip(levels: Sequence[PlayedLevel], model: Model, folder: Path | str) -> Path:
    return write_new(Path(folder), "strip", {".png": png_bytes(draw_strip(levels, model))})
