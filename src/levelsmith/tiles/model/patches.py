"""Growing terrain by small patches of the game's own, which the network chooses among.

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

_NOTHING = 63  # between two levels of a stock; no domain holds it
_MARGIN, _MOST_PLACES = 12, 150_000
_MOST_OFFERS, _TRIES, _MOST_GAIN = 200, 4, 2.0


class Stock(NamedTuple):
    """Levels with their rims, in one strip."""

    cells: NDArray[np.uint8]  # in reading order
    width: int
    places: Numbers  # of each kind's cells and then of all, in an order that favours some levels
    firsts: Numbers  # in `places`, of each of those runs

    @classmethod
    def of(
        cls, levels: Sequence[Numbers], weights: Floats, outside: int, rng: np.random.Generator
    ) -> Self:
        height = max(len(one) for one in levels) + 2 + 2 * _MARGIN
        widths = [one.shape[1] + 3 for one in levels]
        strip, left = np.full((height, sum(widths)), _NOTHING, np.uint8), 0
        for level, width in zip(levels, widths, strict=True):
            strip[_MARGIN : _MARGIN + len(level) + 2, left : left + width - 1] = outside
            strip[_MARGIN + 1 : _MARGIN + len(level) + 1, left + 1 : left + width - 2] = level
            left += width
        places = np.flatnonzero(strip < outside)
        turns = rng.exponential(size=len(places)) / np.repeat(weights, widths)[places % left]
        places = places[np.argsort(turns)[:_MOST_PLACES]]
        kinds = strip.flat[places]
        firsts = np.cumsum([0, *np.bincount(kinds, minlength=outside), len(places)])
        return cls(
            strip.ravel(), left, np.append(places[np.argsort(kinds, kind="stable")], places), firsts
        )


@kernel
def _offers(stock: Stock, offsets: Numbers, wanted: Numbers, barred: set[int]) -> Numbers:
    """Places in the stock around which each offset holds a kind that is wanted there."""
    sizes, cells = stock.firsts[1:] - stock.firsts[:-1], stock.cells
    run, anchor = len(sizes) - 1, 0
    for kind in range(len(sizes) - 1):  # only the cells of the rarest known kind are looked at
        known = np.flatnonzero(wanted == 1 << kind)
        if len(known) and sizes[kind] < sizes[run]:
            run, anchor = kind, offsets[known[0]]
    places = stock.places[stock.firsts[run] : stock.firsts[run + 1]]
    found, count = np.empty(_MOST_OFFERS, np.int64), 0
    start = np.random.randint(len(places) // 8 + 1)
    for turn in range(start - len(places), start):
        place, is_fit = places[turn] - anchor, True
        for at in range(len(offsets)):
            if not wanted[at] >> cells[place + offsets[at]] & 1:
                is_fit = False
                break
        if is_fit and place not in barred:
            found[count] = place
            count += 1
            if count == _MOST_OFFERS:
                break
    return found[:count]


@kernel
def _ranked(stock: Stock, offers: Numbers, offsets: Numbers, logs: Floats) -> Numbers:
    """A random order, which leans the offers' share of each kind in each cell to the network's."""
    scores = np.random.gumbel(0, 1, len(offers))
    for at in range(len(offsets) if len(offers) > 1 else 0):
        kinds = stock.cells[offers + offsets[at]]
        shares = np.log((np.bincount(kinds) + 1e-9) / len(offers))
        for one in range(len(offers)):
            gain = min(logs[at, kinds[one]] - shares[kinds[one]], _MOST_GAIN)
            scores[one] += gain / len(offsets) ** 0.5  # as a patch's cells go together
    return offers[np.argsort(-scores)]


@kernel
def _lay(
    domains: Numbers, patterns: Numbers, broken: Mask, sources: Numbers, stock: Stock,
    logs: Floats, y: int, x: int, rows: int, columns: int,
) -> None:  # fmt: skip
    """A patch that reaches so many rows and columns from a cell, if one fits."""
    top, left = max(0, y - rows), max(0, x - columns)
    bottom, right = y + rows + 1, min(x + columns + 1, domains.shape[1])
    wanted = domains[top:bottom, left:right].flatten()
    origins = sources[top:bottom, left:right].flatten()
    ys, xs = np.divmod(np.arange(len(wanted)), right - left)
    ys, xs, is_open = ys + top, xs + left, wanted & (wanted - 1) != 0
    offsets, order = (
        (ys - y) * stock.width + xs - x,
        np.argsort(is_open + np.random.random(len(ys))),
    )
    barred = set([origins[at] - offsets[at] for at in range(len(origins)) if origins[at] > 0])  # noqa: C403
    offers = _offers(stock, offsets[order], wanted[order], barred)
    ys, xs, offsets = ys[is_open], xs[is_open], offsets[is_open]
    told = logs.reshape(-1, logs.shape[2])[ys * logs.shape[1] + xs]
    for place in _ranked(stock, offers, offsets, told)[:_TRIES]:
        trail = [(ys[at], xs[at], domains[ys[at], xs[at]]) for at in range(len(ys))]
        for at in range(len(ys)):
            domains[ys[at], xs[at]] = 1 << stock.cells[place + offsets[at]]
        if propagate(domains, patterns, broken, trail, True):
            for at in range(len(ys)):
                sources[ys[at], xs[at]] = place + offsets[at]
            return


@kernel
def grow(
    domains: Numbers, patterns: Numbers, broken: Mask, sources: Numbers, stock: Stock,
    logs: Floats, cells: Numbers, reach: int, seed: int,
) -> None:  # fmt: skip
    """Lay a patch round each of `cells` that is still open: the largest that fits, up to `reach`.

    `logs` has the network's log chances. `sources` notes where in the stock each cell came from,
    so that no patch carries on its neighbour's copy.
    """
    np.random.seed(seed)
    for y, x in cells:
        rows, columns = reach, reach
        while domains[y, x] & (domains[y, x] - 1) and rows + columns > 2:
            _lay(domains, patterns, broken, sources, stock, logs, y, x, rows, columns)
            if rows > columns or (rows == columns and np.random.random() < 0.5):
                rows -= 1
            else:
                columns -= 1
        if domains[y, x] & (domains[y, x] - 1):
            noisy = logs[y, x] + np.random.gumbel(0, 1, logs.shape[2])
            choose(domains, patterns, broken, y, x, np.argsort(-noisy))
