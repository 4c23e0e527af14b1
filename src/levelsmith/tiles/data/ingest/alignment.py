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
_PHASES_TRIED, _SLACK = 3, 2  # the likeliest offsets in a tile; tiles that a text may overhang
_NEARLY_AS_GOOD = 1.12
_BASES = 0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F


@dataclass(frozen=True)
class Fit:
    left: int  # pixels to the grid's first cell, which may lie off the picture
    top: int
    agreement: float = 1.0  # the share of the symbols' information that the pixels give


def magnification(picture: Picture) -> int:
    """The whole number by which a picture was scaled up."""
    changes = [
        np.flatnonzero((np.diff(picture, axis=axis) != 0).any(axis=(1 - axis, 2))) + 1
        for axis in (0, 1)
    ]
    return int(np.gcd.reduce(np.concatenate([*changes, picture.shape[:2]])))


def patch_hashes(picture: Picture, size: int) -> Hashes:
    """A number for the square of pixels at each offset. Equal squares get equal numbers."""
    hashes = (
        picture.astype(np.uint64) @ np.array([1 << 16, 1 << 8, 1], np.uint64) + np.uint64(1)
    ) * np.uint64(_BASES[1])
    hashes ^= hashes >> np.uint64(29)
    for base in _BASES:  # a rolling sum along one axis, and then along the other
        powers, inverses = (
            np.cumprod(np.full(hashes.shape[1], factor, np.uint64))
            for factor in (base, pow(base, -1, 2**64))
        )
        sums = np.pad(np.cumsum(hashes * powers, axis=1), ((0, 0), (1, 0)))
        hashes = (
            (sums[:, size:] - sums[:, :-size]) * inverses[: max(0, len(inverses) - size + 1)]
        ).T
    return np.asarray(hashes)


def _entropy(values: NDArray[np.generic]) -> float:
    shares = np.unique(values, return_counts=True)[1] / max(1, values.size)
    return float(-(shares * np.log(shares)).sum())


def _phases(picture: Picture, size: int) -> list[tuple[float, int, int]]:
    """Each offset within a tile, from that which gives the fewest kinds of square."""
    side = _LOOKED_AT * size
    left = max(0, picture.shape[1] - 2 * side) // (2 * size) * size
    hashes = patch_hashes(picture[:side, left : left + 2 * side], size)
    rows, columns = (length // size for length in hashes.shape)
    if rows * columns < 9:
        return [(np.inf, 0, 0)]
    cells = hashes[: rows * size, : columns * size].reshape(rows, size, columns, size)
    ordered = np.sort(cells.transpose(1, 3, 0, 2).reshape(size * size, -1), axis=1)
    firsts = np.flatnonzero(
        np.column_stack([np.ones(size * size, bool), np.diff(ordered, axis=1) != 0])
    )
    shares = np.diff(firsts, append=ordered.size) / ordered.shape[1]
    entropies = np.bincount(firsts // ordered.shape[1], -shares * np.log(shares))
    entropies[0] *= 0.97  # most pictures have no margin
    return [
        (float(entropies[at]), int(at % size), int(at // size))
        for at in np.argsort(entropies, kind="stable")
    ]


def tile_size_of(pictures: Sequence[Picture]) -> int:
    """From pictures alone: the largest size at which squares are about the most alike."""
    scores, pictures = {}, [_busiest(picture) for picture in pictures]
    for size in _SIZES:
        fitting = [one for one in pictures if min(one.shape[:2]) >= 7 * size]
        if len(fitting) == len(pictures) or size == _SIZES[0]:
            phases = [_phases(one, size) for one in pictures]
            best, usual = (
                np.mean([own[at * (len(own) // 2)][0] for own in phases]) for at in (0, 1)
            )
            scores[size] = best * (best / usual) if usual else np.inf
    least = min(scores.values())
    return max(size for size, score in scores.items() if score <= _NEARLY_AS_GOOD * least)


def _busiest(picture: Picture) -> Picture:
    corners = product(
        *(
            range(0, max(1, side - most + 1), most // 2)
            for side, most in zip(picture.shape, _WINDOW, strict=False)
        )
    )
    windows = (picture[top : top + _WINDOW[0], left : left + _WINDOW[1]] for top, left in corners)
    return max(windows, key=lambda one: np.count_nonzero(np.diff(one[::3, :, 1], axis=1)))


def fit_grid(picture: Picture, size: int) -> Fit:
    return Fit(*_phases(picture, size)[0][1:])


def fit_text(picture: Picture, symbols: Symbols, size: int) -> Fit:
    """The offset at which the fewest kinds of square say most about the symbols."""
    hashes = patch_hashes(picture, size)
    codes = np.unique(symbols, return_inverse=True)[1].astype(np.uint64)
    best, whole = (-np.inf, Fit(0, 0, 0)), max(_entropy(codes), 1e-9)
    for _, left, top in _phases(picture, size)[:_PHASES_TRIED]:
        cells = hashes[top::size, left::size]
        downs, acrosses = (
            range(min(0, spare) - _SLACK, max(0, spare) + _SLACK + 1)
            for spare in np.clip(np.subtract(cells.shape, codes.shape), -8, 8)
        )
        for down in downs:
            for across in acrosses:
                seen = cells[
                    max(0, down) : codes.shape[0] + down, max(0, across) : codes.shape[1] + across
                ]
                told = codes[max(0, -down) :, max(0, -across) :][: seen.shape[0], : seen.shape[1]]
                if 2 * told.size < min(codes.size, cells.size) or told.shape != seen.shape:
                    continue
                kinds = _entropy(seen)
                shared = (kinds + _entropy(told) - _entropy(seen + told)) * told.size / codes.size
                if (score := shared - 0.1 * kinds) > best[0]:
                    best = score, Fit(left + across * size, top + down * size, shared / whole)
    return best[1]


def size_and_turn(
    pairs: Sequence[tuple[Picture, Symbols]], size: int | None, transposed: bool | None
) -> tuple[int, bool]:
    """The tile size and whether texts are transposed, where they are not given."""
    votes = Counter[tuple[int, bool]]()
    for picture, symbols in pairs:
        for turned in (False, True) if transposed is None else (transposed,):
            ratios = np.divide(picture.shape[:2], symbols.T.shape if turned else symbols.shape)
            sizes = (
                {size}
                if size
                else {*np.floor(ratios), *np.round(ratios), np.floor(ratios.min()) - 1}
            )
            votes.update(
                (int(one), turned)
                for one in sorted(sizes)
                if one >= 2 and 0.6 < min(ratios / one) <= max(ratios / one) < 1.7
            )
    if not votes:
        return size or 0, bool(transposed)

    def merit(option: tuple[int, bool]) -> float:
        fits = [
            fit_text(picture, own.T if option[1] else own, option[0]) for picture, own in pairs[:3]
        ]
        spreads = [_phases(picture, option[0])[0][0] for picture, _ in pairs[:3]]
        return float(np.mean([fit.agreement for fit in fits]) - 0.15 * np.mean(spreads))

    return max((option for option, _ in votes.most_common(6)), key=merit)


def cut(
    picture: Picture, fit: Fit, size: int, shape: tuple[int, ...]
) -> tuple[Picture, NDArray[np.bool_]]:
    """(rows, columns, size, size, 3), and which cells lie wholly on the picture."""
    ys, xs = (
        start + np.arange(count * size)
        for start, count in zip((fit.top, fit.left), shape, strict=True)
    )
    pixels = picture[ys.clip(0, picture.shape[0] - 1)][:, xs.clip(0, picture.shape[1] - 1)]
    rows, columns = (
        ((along >= 0) & (along < limit)).reshape(-1, size).all(axis=1)
        for along, limit in zip((ys, xs), picture.shape, strict=False)
    )
    return pixels.reshape(shape[0], size, shape[1], size, 3).swapaxes(1, 2), rows[:, None] & columns
