"""A game from its pictures alone: the grid, and a symbol for each tile."""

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
_SAMPLED_PICTURES = 4


class NoLevelError(InputError):
    """None of a game's pictures shows a level."""


def from_pictures(name: str, files: GameFiles, names: Mapping[Path, str]) -> Game:
    given, size, paths = files.description, files.description.tile_size, _tile_art(files.pictures)
    if not paths:
        raise NoLevelError(f"{name}: its pictures are blank or tiny; add pictures of levels")
    read = reader_of(paths)
    if not size:
        sample = [read(path) for path in paths[:: -(-len(paths) // _SAMPLED_PICTURES)]]
        scale = int(np.gcd.reduce([alignment.magnification(one) for one in sample]))
        # Tiles of one flat colour look like single pixels, scaled up.
        is_flat = scale >= 6 and min(min(one.shape[:2]) for one in sample) < 48 * scale
        size = (
            scale
            if is_flat
            else scale * alignment.tile_size_of([one[::scale, ::scale] for one in sample])
        )
    shapes = [read(path).shape[:2] for path in paths]
    has_margins = not given.offset and bool(np.mod(shapes, size).any(axis=1).mean() > 0.5)
    fitted, known = _find_grids(name, paths, read, size, given.offset, has_margins)
    patches, fits, grids, framed = Patches(size), list(fitted.values()), {}, []
    for path, fit in fitted.items():
        squares = playfield.whole_squares(picture := read(path), fit, size)
        framed.append(playfield.framed_axes(picture) if has_margins else (False, False))
        if not given.offset and not framed[-1][0]:
            squares = playfield.with_cut_lines(picture, fit, squares, known)
        grids[names[path]] = patches.add(squares)
    insides = playfield.inside_frames(list(grids.values()), patches.art, framed)
    is_framed = sum(one.size for one in insides) < sum(one.size for one in grids.values())
    grids = dict(zip(grids, insides, strict=True))
    symbols, roles = symbols_of_art(patches.art, list(grids.values()))
    findings = [
        f"{len(grids)} pictures with no text",
        tile_finding(size, given),
        offset_finding(fits, size),
    ]
    findings += ["A frame was cut away"] * is_framed
    if strays := [names[path] for path in files.pictures if names[path] not in grids]:
        findings.append(f"Pictures that are no levels, left out: {', '.join(strays)}")
    legend = {symbol: Entry(roles=own) for symbol, own in sorted(roles.items())}
    if own := given.legend.keys() <= legend.keys():  # as `tiles describe` writes one
        legend |= given.legend
    findings += ["With no text to go by, the legend and the movement are not used"] * (not own)
    movement = given.movement if own else None
    description = given.model_copy(
        update={"tile_size": size, "legend": legend, "movement": movement, "pipe": ()}
    )
    return assemble(
        name, description, patches, grids, [symbols[grid] for grid in grids.values()], {}, findings
    )


def _find_grids(
    name: str,
    paths: Sequence[Path],
    read: Callable[[Path], Picture],
    size: int,
    offset: tuple[int, int] | None,
    has_margins: bool,
) -> tuple[dict[Path, Fit], Counter[bytes]]:
    """The grid of each picture that is a level, and how often they hold each square."""
    fits, kinds, sheets = dict[Path, Fit](), dict[Path, Counter[bytes]](), []
    for path in paths:
        picture = read(path)
        is_exact = not has_margins and not np.mod(picture.shape[:2], size).any()
        fit = Fit(*offset or (0, 0)) if offset or is_exact else alignment.fit_grid(picture, size)
        if min(picture.shape[0] - fit.top, picture.shape[1] - fit.left) < SHORTEST * size:
            continue
        if playfield.is_tile_sheet(squares := playfield.whole_squares(picture, fit, size)):
            sheets.append(path.name)
        else:
            fits[path], kinds[path] = fit, playfield.kinds_in(squares)
    if sheets and not fits:
        raise NoLevelError(f"{name}: {sheets[0]} repeats no tiles, like a tile sheet; add levels")
    if not fits:
        raise InputError(f"is under 4 tiles of {size} pixels each way; correct tile_size", paths[0])
    known, (usual, _) = sum(kinds.values(), Counter()), Counter(fits.values()).most_common(1)[0]
    for path in [one for one in fits if fits[one] != usual]:
        fits[path] = playfield.agreed_fit(
            read(path), (fits[path], usual), known - kinds[path], size
        )
    return fits, known


def _tile_art(paths: Sequence[Path]) -> list[Path]:
    """Without icons, blank pictures, and those that repeat far less than the others do."""
    sides, novelty = {}, {}
    for path in paths:
        picture = read_picture(path)
        if min(picture.shape[:2]) >= SHORTEST and (picture != picture[0, 0]).any():
            picture = picture[:: (scale := alignment.magnification(picture)), ::scale]
            hashes = alignment.patch_hashes(
                np.pad(picture[:512, :1024], ((0, 4), (0, 4), (0, 0))), 4
            )
            sides[path] = max(picture.shape[:2])
            novelty[path] = len(np.unique(hashes)) / hashes.size
    if not sides:
        return []
    least = np.median(list(sides.values())) / 4
    most = max(0.3, 4 * np.median(list(novelty.values())))
    return [path for path in sides if sides[path] >= least and novelty[path] <= most]
