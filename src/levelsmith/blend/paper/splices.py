"""Cutting and pasting in patches of 2x2, which is the baseline that learns nothing."""

import numpy as np

from levelsmith.blend.data.corpus import TRAINING
from levelsmith.blend.game.level import SIDE
from levelsmith.blend.model.storage import Model
from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.game.level import Numbers

PATCHES = SIDE // 2  # each way

_ROWS, _COLUMNS = np.indices((PATCHES, PATCHES)).reshape(2, -1)
_CUTS_TRIED = 48  # for each segment of a mix
_NEIGHBOURS = 12  # the most alike segments, among which the second of a splice is drawn
_SPLICE_NOISE = 0.25
_UNFINISHED = 0.5  # what each agent that fails on a segment multiplies its weight by


def within_games(model: Model, count: int, rng: np.random.Generator, game: int | None) -> Floats:
    """Return latent vectors that each join two training segments of one game at a cut.

    They are the centres of a kernel density. The second segment is one that is like the first along
    the cut, so that floors and ladders carry on.
    """
    corpus = model.corpus
    pool = corpus.of_part(TRAINING, game)
    latents = []
    weights = np.ones(len(pool))
    if game is None:  # each game keeps its share
        weights = _UNFINISHED ** model.failures[pool]
        games = corpus.games[pool]
        weights *= np.bincount(games)[games] / np.bincount(games, weights)[games]
    firsts = rng.choice(pool, count, p=weights / weights.sum())
    for first in firsts:
        cut = rng.integers(3, PATCHES - 2)
        is_across = rng.random() < 0.5
        others = corpus.of_part(TRAINING, int(corpus.games[first]))
        at_cut = slice(2 * cut - 1, 2 * cut + 1)
        seam = corpus.grids[:, at_cut] if is_across else corpus.grids[:, :, at_cut]
        unlike = (seam[others] != seam[first]).sum(axis=(1, 2)) + 3 * rng.random(len(others))
        ranked = np.argsort(unlike + 99 * (others == first))  # the first itself comes last
        second = others[rng.choice(ranked[:_NEIGHBOURS])]
        is_second = (_ROWS if is_across else _COLUMNS) < cut
        if rng.random() < 0.5:
            is_second = ~is_second
        latents.append(_patchwork(model.latents[[first, second]], is_second.astype(np.int64)))
    return np.array(latents) + _SPLICE_NOISE * rng.standard_normal(np.shape(latents), np.float32)


def _patchwork(sources: Floats, choices: Numbers) -> Floats:
    """Return one vector, with each patch from the source that `choices` names."""
    maps = sources.reshape(len(sources), -1, PATCHES**2)
    return np.asarray(maps[choices, :, np.arange(PATCHES**2)].T.ravel())


def _sweep(rng: np.random.Generator) -> Numbers:
    """Return the patches in a random sweep: from side to side, or to or from the middle."""
    middle = (PATCHES - 1) / 2
    rings = np.maximum(np.abs(_ROWS - middle - 0.25) * 1.4, np.abs(_COLUMNS - middle))
    sort_keys = [(_COLUMNS, _ROWS), (_ROWS, _COLUMNS), (_ROWS, _COLUMNS), (_ROWS, rings)]
    keys = sort_keys[rng.integers(4)]
    return np.lexsort(keys)[:: rng.choice([-1, 1])]


def _filled(model: Model, latents: Floats) -> Numbers:
    """Return how many tiles of each patch are not empty, as (segments, patches)."""
    cells = model.decode(latents).reshape(-1, PATCHES, 2, PATCHES, 2) > 0
    return np.asarray(cells.sum(axis=(2, 4)).reshape(len(latents), -1))


def mixed(model: Model, shares: np.ndarray, count: int, rng: np.random.Generator) -> Floats:
    """Return latent vectors in which each game has one region, sized to give its share."""
    games = np.flatnonzero(shares)
    sources = np.stack([within_games(model, count, rng, game) for game in games.tolist()], axis=1)
    if len(games) == 1:
        return sources[:, 0]
    filled = _filled(model, sources.reshape(-1, sources.shape[2])).reshape(count, len(games), -1)
    latents = []
    for game_latents, counts in zip(sources, filled, strict=True):
        order = _sweep(rng)
        turns = rng.permutation(len(games))
        area_needed = shares[games] / (counts.sum(axis=1) + 8)
        areas = rng.dirichlet(4 * np.ones(len(games)), _CUTS_TRIED) * area_needed[turns]
        ends = np.cumsum(areas / areas.sum(axis=1, keepdims=True), axis=1)[:, :-1] * PATCHES**2
        regions = (np.argsort(order)[:, None] >= ends[:, None].round()).sum(axis=2)
        choices = turns[regions]  # (cuts, patches)
        tiles = np.stack(
            [((choices == game) * counts[game]).sum(axis=1) for game in range(len(games))], axis=1
        )
        cut_shares = tiles / np.maximum(1, tiles.sum(axis=1, keepdims=True))
        error = np.abs(cut_shares - shares[games]).max(axis=1)
        ragged = (ends.round() % PATCHES > 0).sum(axis=1)  # a straight seam looks better
        latents.append(_patchwork(game_latents, choices[np.argmin(error + 0.03 * ragged)]))
    return np.array(latents)


def between(model: Model, ends: Floats, steps: int, rng: np.random.Generator) -> Floats:
    """Return vectors in which the second end sweeps over the first, moving the share evenly."""
    along = np.linspace(0, 1, steps)
    order = _sweep(rng)
    first, second = (
        np.concatenate([[0], np.cumsum(counts[order])]) for counts in _filled(model, ends)
    )
    share = second / np.maximum(1, second + first[-1] - first)
    taken = np.abs(share - along[:, None]).argmin(axis=1)
    taken[[0, -1]] = 0, PATCHES**2
    return np.array(
        [_patchwork(ends, (np.argsort(order) < count).astype(np.int64)) for count in taken]
    )
