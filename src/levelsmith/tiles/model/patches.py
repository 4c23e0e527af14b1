"""The growth of terrain from small patches of the game's own, which the network chooses among.

Cell by cell, a network that has seen a few levels draws ragged walls. A patch brings straight ones.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players.cells import Mask
from levelsmith.tiles.model.patterns import choose, kernel, propagate

_NOTHING = 63  # the kind between two levels of an atlas; no domain holds it
_MARGIN = 12  # rows above and below an atlas's levels, so that no patch runs off it
_MOST_PLACES = 150_000  # in an atlas, at which patches are looked for
_MOST_MATCHES = 200  # that are ranked for one patch
_TRIES = 4  # of the best matches, before a smaller patch is tried
_MOST_GAIN = 2.0  # nats, that one cell can add to a match's score


class PatchAtlas(NamedTuple):
    """The levels that patches are cut from, side by side in one strip and each with a rim."""

    cells: NDArray[np.uint8]  # the strip's kinds, in reading order
    width: int
    # Indices into `cells`: a run for each kind, and then a run for all kinds together.
    # Each run is in a random order that favours some levels.
    places: Numbers
    run_starts: Numbers  # where each run begins in `places`, and where the last one ends

    @classmethod
    def of(
        cls, levels: Sequence[Numbers], weights: Floats, outside: int, rng: np.random.Generator
    ) -> Self:
        """Build an atlas in which the cells of levels with larger `weights` tend to come first."""
        height = max(len(level) for level in levels) + 2 + 2 * _MARGIN
        widths = [level.shape[1] + 3 for level in levels]  # with two rims and a gap
        strip_width = sum(widths)
        strip = np.full((height, strip_width), _NOTHING, np.uint8)
        left = 0
        for level, width in zip(levels, widths, strict=True):
            strip[_MARGIN : _MARGIN + len(level) + 2, left : left + width - 1] = outside
            strip[_MARGIN + 1 : _MARGIN + len(level) + 1, left + 1 : left + width - 2] = level
            left += width
        places = np.flatnonzero(strip < outside)
        place_weights = np.repeat(weights, widths)[places % strip_width]
        sort_keys = rng.exponential(size=len(places)) / place_weights
        places = places[np.argsort(sort_keys)[:_MOST_PLACES]]
        kinds = strip.flat[places]
        by_kind = places[np.argsort(kinds, kind="stable")]
        run_starts = np.cumsum([0, *np.bincount(kinds, minlength=outside), len(places)])
        return cls(strip.ravel(), strip_width, np.append(by_kind, places), run_starts)


@kernel
def _matches(atlas: PatchAtlas, offsets: Numbers, wanted: Numbers, barred: set[int]) -> Numbers:
    """Return places in the atlas around which each offset holds a kind that is wanted there."""
    cells = atlas.cells
    sizes = atlas.run_starts[1:] - atlas.run_starts[:-1]
    run = len(sizes) - 1
    anchor = 0
    for kind in range(len(sizes) - 1):  # only the cells of the rarest known kind are looked at
        known = np.flatnonzero(wanted == 1 << kind)
        if len(known) and sizes[kind] < sizes[run]:
            run = kind
            anchor = offsets[known[0]]
    places = atlas.places[atlas.run_starts[run] : atlas.run_starts[run + 1]]
    matches = np.empty(_MOST_MATCHES, np.int64)
    count = 0
    start = np.random.randint(len(places) // 8 + 1)
    for turn in range(start - len(places), start):  # from `start` to the end, and round again
        place = places[turn] - anchor
        fits = True
        for index in range(len(offsets)):
            if not wanted[index] >> cells[place + offsets[index]] & 1:
                fits = False
                break
        if fits and place not in barred:
            matches[count] = place
            count += 1
            if count == _MOST_MATCHES:
                break
    return matches[:count]


@kernel
def _ranked(atlas: PatchAtlas, matches: Numbers, offsets: Numbers, log_chances: Floats) -> Numbers:
    """Return the matches in a random order that follows the network's chances.

    A match gains for each cell whose kind is likelier to the network than it is among the matches.
    """
    scores = np.random.gumbel(0, 1, len(matches))
    if len(matches) > 1:
        for cell in range(len(offsets)):
            kinds = atlas.cells[matches + offsets[cell]]
            log_shares = np.log((np.bincount(kinds) + 1e-9) / len(matches))
            for match in range(len(matches)):
                kind = kinds[match]
                gain = min(log_chances[cell, kind] - log_shares[kind], _MOST_GAIN)
                scores[match] += gain / len(offsets) ** 0.5  # as a patch's cells go together
    return matches[np.argsort(-scores)]


@kernel
def _lay(
    domains: Numbers, patterns: Numbers, broken: Mask, sources: Numbers, atlas: PatchAtlas,
    log_chances: Floats, y: int, x: int, rows: int, columns: int,
) -> None:  # fmt: skip
    """Lay a patch that reaches so many rows and columns from a cell, if one fits."""
    top, left = max(0, y - rows), max(0, x - columns)
    bottom, right = y + rows + 1, min(x + columns + 1, domains.shape[1])
    wanted = domains[top:bottom, left:right].flatten()
    origins = sources[top:bottom, left:right].flatten()
    ys, xs = np.divmod(np.arange(len(wanted)), right - left)
    ys, xs = ys + top, xs + left
    offsets = (ys - y) * atlas.width + xs - x
    is_open = wanted & (wanted - 1) != 0
    settled_first = np.argsort(is_open + np.random.random(len(ys)))
    # These places would carry on a neighbour's copy. Numba has no set comprehensions.
    continuations = [
        origins[cell] - offsets[cell] for cell in range(len(origins)) if origins[cell] > 0
    ]
    matches = _matches(atlas, offsets[settled_first], wanted[settled_first], set(continuations))

    ys, xs, offsets = ys[is_open], xs[is_open], offsets[is_open]
    by_cell = log_chances.reshape(-1, log_chances.shape[2])
    open_log_chances = by_cell[ys * log_chances.shape[1] + xs]
    for place in _ranked(atlas, matches, offsets, open_log_chances)[:_TRIES]:
        trail = [(ys[cell], xs[cell], domains[ys[cell], xs[cell]]) for cell in range(len(ys))]
        for cell in range(len(ys)):
            domains[ys[cell], xs[cell]] = 1 << atlas.cells[place + offsets[cell]]
        if propagate(domains, patterns, broken, trail, True):
            for cell in range(len(ys)):
                sources[ys[cell], xs[cell]] = place + offsets[cell]
            return


@kernel
def grow(
    domains: Numbers, patterns: Numbers, broken: Mask, sources: Numbers, atlas: PatchAtlas,
    log_chances: Floats, cells: Numbers, reach: int, seed: int,
) -> None:  # fmt: skip
    """Lay a patch round each of `cells` that is still open: the largest that fits, up to `reach`.

    If none fits, the cell is chosen alone. `log_chances` are the network's. `sources` notes where
    in the atlas each cell came from, so that no patch carries on its neighbour's copy.
    """
    np.random.seed(seed)
    for y, x in cells:
        rows, columns = reach, reach
        while domains[y, x] & (domains[y, x] - 1) and rows + columns > 2:
            _lay(domains, patterns, broken, sources, atlas, log_chances, y, x, rows, columns)
            if rows > columns or (rows == columns and np.random.random() < 0.5):
                rows -= 1
            else:
                columns -= 1
        if domains[y, x] & (domains[y, x] - 1):
            noisy = log_chances[y, x] + np.random.gumbel(0, 1, log_chances.shape[2])
            choose(domains, patterns, broken, y, x, np.argsort(-noisy))
