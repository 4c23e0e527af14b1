"""Reading a game from its pictures alone: finding the grid, and a symbol for each tile."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.pictures import read_picture
from levelsmith.tiles.data.guessing.pictures import symbols_of_art
from levelsmith.tiles.data.ingest import alignment, playfield
from levelsmith.tiles.data.ingest.alignment import Fit
from levelsmith.tiles.data.ingest.assembly import (
    Patches,
    assemble,
    offset_finding,
    reader_of,
    tile_finding,
)
from levelsmith.tiles.data.ingest.discovery import GameFiles
from levelsmith.tiles.game.description import Entry
from levelsmith.tiles.game.level import Picture
from levelsmith.tiles.game.tile_game import Game

SHORTEST = 4  # cells each way
_SAMPLED_PICTURES = 4  # from which the tile size is found


class NoLevelError(InputError):
    """None of a game's pictures shows a level."""


def from_pictures(name: str, files: GameFiles, names: Mapping[Path, str]) -> Game:
    """Return the game that some screenshots show. `names` gives each file's name in the corpus."""
    given = files.description
    paths = _tile_art(files.pictures)
    if not paths:
        raise NoLevelError(f"{name}: its pictures are blank or tiny; add pictures of levels")
    read = reader_of(paths)
    size = given.tile_size or _find_tile_size(paths, read)
    shapes = [read(path).shape[:2] for path in paths]
    has_spare_pixels = np.mod(shapes, size).any(axis=1)
    has_margins = not given.offset and bool(has_spare_pixels.mean() > 0.5)
    fits, known = _find_grids(name, paths, read, size, given.offset, has_margins)

    patches = Patches(size)
    grids = {}
    framed = []
    for path, fit in fits.items():
        picture = read(path)
        squares = playfield.whole_squares(picture, fit, size)
        framed.append(playfield.framed_axes(picture) if has_margins else (False, False))
        has_top_frame, _ = framed[-1]
        if not given.offset and not has_top_frame:
            squares = playfield.with_cut_lines(picture, fit, squares, known)
        grids[names[path]] = patches.add(squares)
    insides = playfield.inside_frames(list(grids.values()), patches.art, framed)
    is_framed = sum(grid.size for grid in insides) < sum(grid.size for grid in grids.values())
    grids = dict(zip(grids, insides, strict=True))
    symbols, roles = symbols_of_art(patches.art, list(grids.values()))

    findings = [
        f"{len(grids)} pictures with no text",
        tile_finding(size, given),
        offset_finding(list(fits.values()), size),
    ]
    if is_framed:
        findings.append("A frame was cut away")
    if strays := [names[path] for path in files.pictures if names[path] not in grids]:
        findings.append(f"Pictures that are no levels, left out: {', '.join(strays)}")
    legend = {symbol: Entry(roles=roles[symbol]) for symbol in sorted(roles)}
    # A given legend is of use only if it has our own symbols, as `tiles describe` writes them.
    if given.legend.keys() <= legend.keys():
        legend |= given.legend
        movement = given.movement
    else:
        findings.append("With no text to go by, the legend and the movement are not used")
        movement = None
    description = given.model_copy(
        update={"tile_size": size, "legend": legend, "movement": movement, "pipe": ()}
    )
    texts = [symbols[grid] for grid in grids.values()]
    return assemble(name, description, patches, grids, texts, {}, findings)


def _find_tile_size(paths: Sequence[Path], read: Callable[[Path], Picture]) -> int:
    stride = math.ceil(len(paths) / _SAMPLED_PICTURES)
    sample = [read(path) for path in paths[::stride]]
    scale = int(np.gcd.reduce([alignment.magnification(picture) for picture in sample]))
    shortest_side = min(min(picture.shape[:2]) for picture in sample)
    # Tiles of one flat colour look like single pixels, scaled up.
    if scale >= 6 and shortest_side < 48 * scale:
        return scale
    return scale * alignment.tile_size_of([picture[::scale, ::scale] for picture in sample])


def _find_grids(
    name: str,
    paths: Sequence[Path],
    read: Callable[[Path], Picture],
    size: int,
    offset: tuple[int, int] | None,
    has_margins: bool,
) -> tuple[dict[Path, Fit], Counter[bytes]]:
    """Return the grid of each picture that is a level, and how often they hold each square."""
    fits: dict[Path, Fit] = {}
    square_counts: dict[Path, Counter[bytes]] = {}
    sheets = []
    for path in paths:
        picture = read(path)
        is_exact = not has_margins and not np.mod(picture.shape[:2], size).any()
        if offset:
            fit = Fit(*offset)
        elif is_exact:
            fit = Fit(0, 0)
        else:
            fit = alignment.fit_grid(picture, size)
        if min(picture.shape[0] - fit.top, picture.shape[1] - fit.left) < SHORTEST * size:
            continue
        squares = playfield.whole_squares(picture, fit, size)
        if playfield.is_tile_sheet(squares):
            sheets.append(path.name)
        else:
            fits[path] = fit
            square_counts[path] = playfield.count_squares(squares)
    if sheets and not fits:
        raise NoLevelError(f"{name}: {sheets[0]} repeats no tiles, like a tile sheet; add levels")
    if not fits:
        raise InputError(f"is under 4 tiles of {size} pixels each way; correct tile_size", paths[0])
    known = sum(square_counts.values(), Counter())
    usual_fit, _ = Counter(fits.values()).most_common(1)[0]
    for path, fit in list(fits.items()):
        if fit != usual_fit:
            in_others = known - square_counts[path]
            fits[path] = playfield.agreed_fit(read(path), (fit, usual_fit), in_others, size)
    return fits, known


def _tile_art(paths: Sequence[Path]) -> list[Path]:
    """Return the paths without icons, blank pictures, and those that repeat far less than usual."""
    sides = {}
    novelty = {}  # the share of a picture's 4x4 patches that are distinct
    for path in paths:
        picture = read_picture(path)
        if min(picture.shape[:2]) < SHORTEST or (picture == picture[0, 0]).all():
            continue
        scale = alignment.magnification(picture)
        picture = picture[::scale, ::scale]
        corner = np.pad(picture[:512, :1024], ((0, 4), (0, 4), (0, 0)))
        hashes = alignment.patch_hashes(corner, 4)
        sides[path] = max(picture.shape[:2])
        novelty[path] = len(np.unique(hashes)) / hashes.size
    if not sides:
        return []
    least_side = np.median(list(sides.values())) / 4
    most_novelty = max(0.3, 4 * np.median(list(novelty.values())))
    return [path for path in sides if sides[path] >= least_side and novelty[path] <= most_novelty]
