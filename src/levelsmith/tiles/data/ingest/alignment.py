"""Finding a picture's grid: the tile size, the offset, and how its text lies on it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from levelsmith.tiles.game.level import Picture, Symbols

Hashes = NDArray[np.uint64]

_SIZES = range(6, 65)
_WINDOW = 480, 640  # pixels in which the size is sought
_LOOKED_AT = 48  # tiles each way, when only the grid is sought
_PHASES_TRIED = 3  # the likeliest offsets within a tile
_SLACK = 2  # tiles by which a text may overhang its picture
_NEARLY_AS_GOOD = 1.12  # times the best size's score
_BASES = 0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F  # of the rolling hash, one for each axis


@dataclass(frozen=True)
class Fit:
    """The place of a grid on a picture."""

    left: int  # pixels to the grid's first cell, which may lie off the picture
    top: int
    agreement: float = 1.0  # the share of the symbols' information that the pixels give


def magnification(picture: Picture) -> int:
    """Return the whole number by which a picture was scaled up."""
    boundaries = []
    for axis in (0, 1):
        differs_from_next = (np.diff(picture, axis=axis) != 0).any(axis=(1 - axis, 2))
        boundaries.append(np.flatnonzero(differs_from_next) + 1)
    return int(np.gcd.reduce(np.concatenate([*boundaries, picture.shape[:2]])))


def patch_hashes(picture: Picture, size: int) -> Hashes:
    """Return a hash of the square of pixels at each offset. Equal squares get equal hashes."""
    colours = picture.astype(np.uint64) @ np.array([1 << 16, 1 << 8, 1], np.uint64)
    hashes = (colours + np.uint64(1)) * np.uint64(_BASES[1])
    hashes ^= hashes >> np.uint64(29)
    for base in _BASES:  # a rolling sum along one axis, and then along the other
        length = hashes.shape[1]
        powers = np.cumprod(np.full(length, base, np.uint64))
        inverses = np.cumprod(np.full(length, pow(base, -1, 2**64), np.uint64))
        sums = np.pad(np.cumsum(hashes * powers, axis=1), ((0, 0), (1, 0)))
        window_sums = sums[:, size:] - sums[:, :-size]
        hashes = (window_sums * inverses[: max(0, length - size + 1)]).T
    return np.asarray(hashes)


def _entropy(values: NDArray[np.generic]) -> float:
    shares = np.unique(values, return_counts=True)[1] / max(1, values.size)
    return float(-(shares * np.log(shares)).sum())


def _phases(picture: Picture, size: int) -> list[tuple[float, int, int]]:
    """Return each offset within a tile as (entropy of its squares, left, top), the lowest first."""
    side = _LOOKED_AT * size
    left = max(0, picture.shape[1] - 2 * side) // (2 * size) * size
    hashes = patch_hashes(picture[:side, left : left + 2 * side], size)
    rows, columns = (length // size for length in hashes.shape)
    if rows * columns < 9:
        return [(np.inf, 0, 0)]
    cells = hashes[: rows * size, : columns * size].reshape(rows, size, columns, size)
    # Each row is one offset's hashes, sorted so that equal squares form runs.
    ordered = np.sort(cells.transpose(1, 3, 0, 2).reshape(size * size, -1), axis=1)
    run_starts = np.flatnonzero(
        np.column_stack([np.ones(size * size, bool), np.diff(ordered, axis=1) != 0])
    )
    shares = np.diff(run_starts, append=ordered.size) / ordered.shape[1]
    entropies = np.bincount(run_starts // ordered.shape[1], -shares * np.log(shares))
    entropies[0] *= 0.97  # most pictures have no margin
    return [
        (float(entropies[phase]), int(phase % size), int(phase // size))
        for phase in np.argsort(entropies, kind="stable")
    ]


def tile_size_of(pictures: Sequence[Picture]) -> int:
    """Return the largest tile size at which the pictures' squares are about the most alike."""
    windows = [_busiest(picture) for picture in pictures]
    scores = {}
    for size in _SIZES:
        is_small_enough = all(min(window.shape[:2]) >= 7 * size for window in windows)
        if is_small_enough or size == _SIZES[0]:
            by_window = [_phases(window, size) for window in windows]
            best = np.mean([phases[0][0] for phases in by_window])
            median = np.mean([phases[len(phases) // 2][0] for phases in by_window])
            scores[size] = best * (best / median) if 0 < median < np.inf else np.inf
    least = min(scores.values())
    return max(size for size, score in scores.items() if score <= _NEARLY_AS_GOOD * least)


def _busiest(picture: Picture) -> Picture:
    """Return the window of a picture in which the colour changes most often."""
    height, width = _WINDOW
    tops = range(0, max(1, picture.shape[0] - height + 1), height // 2)
    lefts = range(0, max(1, picture.shape[1] - width + 1), width // 2)
    windows = (
        picture[top : top + height, left : left + width] for top, left in product(tops, lefts)
    )
    return max(windows, key=lambda window: np.count_nonzero(np.diff(window[::3, :, 1], axis=1)))


def fit_grid(picture: Picture, size: int) -> Fit:
    """Return the offset at which a picture's squares repeat most."""
    _, left, top = _phases(picture, size)[0]
    return Fit(left, top)


def fit_text(picture: Picture, symbols: Symbols, size: int) -> Fit:
    """Return the offset at which the fewest kinds of square say most about the symbols."""
    hashes = patch_hashes(picture, size)
    codes = np.unique(symbols, return_inverse=True)[1].astype(np.uint64)
    text_entropy = max(_entropy(codes), 1e-9)
    best_score = -np.inf
    best_fit = Fit(0, 0, 0)
    for _, left, top in _phases(picture, size)[:_PHASES_TRIED]:
        cells = hashes[top::size, left::size]
        downs, acrosses = (
            range(min(0, spare) - _SLACK, max(0, spare) + _SLACK + 1)
            for spare in np.clip(np.subtract(cells.shape, codes.shape), -8, 8)
        )
        for down, across in product(downs, acrosses):
            rows = slice(max(0, down), codes.shape[0] + down)
            columns = slice(max(0, across), codes.shape[1] + across)
            squares = cells[rows, columns]
            text = codes[max(0, -down) :, max(0, -across) :][: squares.shape[0], : squares.shape[1]]
            if 2 * text.size < min(codes.size, cells.size) or text.shape != squares.shape:
                continue
            square_entropy = _entropy(squares)
            mutual_information = square_entropy + _entropy(text) - _entropy(squares + text)
            explained = mutual_information * text.size / codes.size
            score = explained - 0.1 * square_entropy
            if score > best_score:
                best_score = score
                best_fit = Fit(left + across * size, top + down * size, explained / text_entropy)
    return best_fit


def size_and_transposition(
    pairs: Sequence[tuple[Picture, Symbols]], size: int | None, transposed: bool | None
) -> tuple[int, bool]:
    """Return the tile size and whether the texts are transposed, finding what is not given.

    The size is 0 if none is given and none fits.
    """
    transpositions = (False, True) if transposed is None else (transposed,)
    votes = Counter[tuple[int, bool]]()
    for picture, symbols in pairs:
        for is_transposed in transpositions:
            shape = symbols.T.shape if is_transposed else symbols.shape
            ratios = np.divide(picture.shape[:2], shape)  # pixels for each cell, down and across
            likely_sizes = {*np.floor(ratios), *np.round(ratios), np.floor(ratios.min()) - 1}
            for candidate in [size] if size else sorted(likely_sizes):
                if (
                    candidate >= 2
                    and 0.6 < min(ratios / candidate) <= max(ratios / candidate) < 1.7
                ):
                    votes[int(candidate), is_transposed] += 1
    if not votes:
        return size or 0, bool(transposed)

    def merit(option: tuple[int, bool]) -> float:
        tile_size, is_transposed = option
        agreements = []
        entropies = []
        for picture, symbols in pairs[:3]:
            text = symbols.T if is_transposed else symbols
            agreements.append(fit_text(picture, text, tile_size).agreement)
            entropies.append(_phases(picture, tile_size)[0][0])
        return float(np.mean(agreements) - 0.15 * np.mean(entropies))

    return max((option for option, _ in votes.most_common(6)), key=merit)


def cut(
    picture: Picture, fit: Fit, size: int, shape: tuple[int, ...]
) -> tuple[Picture, NDArray[np.bool_]]:
    """Return a grid's squares, and a mask of those that lie wholly on the picture.

    The squares have the shape (rows, columns, size, size, 3).
    """
    rows, columns = shape
    height, width = picture.shape[:2]
    ys = fit.top + np.arange(rows * size)
    xs = fit.left + np.arange(columns * size)
    pixels = picture[ys.clip(0, height - 1)][:, xs.clip(0, width - 1)]
    squares = pixels.reshape(rows, size, columns, size, 3).swapaxes(1, 2)
    is_whole_row = ((ys >= 0) & (ys < height)).reshape(-1, size).all(axis=1)
    is_whole_column = ((xs >= 0) & (xs < width)).reshape(-1, size).all(axis=1)
    return squares, is_whole_row[:, None] & is_whole_column
