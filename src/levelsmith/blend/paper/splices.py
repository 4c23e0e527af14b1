"""Cutting and pasting in patches of 2x2, which is the baseline that learns nothing."""

import numpy as np

from levelsmith.blend.data.corpus import TRAINING
from levelsmith.blend.game.level import SIDE
from levelsmith.blend.model.storage import Model
from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.game.level import Numbers

PATCHES = SIDE // 2  # each way

_ROWS, _COLUMNS = np.indices((PATCHES, PATCHES)).reshape(2, -1)
_CUTS_TRIED, _NEIGHBOURS = 48, 12
_SPLICE_NOISE = 0.25
_UNFINISHED = 0.5  # what each agent that fails on a segment multiplies its weight by


def within_games(model: Model, count: int, rng: np.random.Generator, game: int | None) -> Floats:
    """A kernel density whose centres are two training segments of one game, joined at a cut.
    The second is one that is like the first along the cut, so that floors and ladders carry on."""
    corpus = model.corpus
    pool, latents = corpus.of_part(TRAINING, game), []
    weights = np.ones(len(pool))
    if game is None:  # each game keeps its share
        weights = _UNFINISHED ** model.failures[pool]
        games = corpus.games[pool]
        weights *= np.bincount(games)[games] / np.bincount(games, weights)[games]
    firsts = rng.choice(pool, count, p=weights / weights.sum())
    for first in firsts:
        cut, is_across = rng.integers(3, PATCHES - 2), rng.random() < 0.5
        others = corpus.of_part(TRAINING, int(corpus.games[first]))
        seam = (
            corpus.grids[:, 2 * cut - 1 : 2 * cut + 1]
            if is_across
            else corpus.grids[:, :, 2 * cut - 1 : 2 * cut + 1]
        )
        unlike = (seam[others] != seam[first]).sum(axis=(1, 2)) + 3 * rng.random(len(others))
        second = others[rng.choice(np.argsort(unlike + 99 * (others == first))[:_NEIGHBOURS])]
        is_second = ((_ROWS if is_across else _COLUMNS) < cut) ^ (rng.random() < 0.5)
        latents.append(_patchwork(model.latents[[first, second]], is_second.astype(np.int64)))
    return np.array(latents) + _SPLICE_NOISE * rng.standard_normal(np.shape(latents), np.float32)


def _patchwork(sources: Floats, choices: Numbers) -> Floats:
    """One vector, with each patch from the source that `choices` names."""
    maps = sources.reshape(len(sources), -1, PATCHES**2)
    return np.asarray(maps[choices, :, np.arange(PATCHES**2)].T.ravel())


def _sweep(rng: np.random.Generator) -> Numbers:
    """The patches in order: from one side to the other, or from the middle outwards."""
    middle = (PATCHES - 1) / 2
    rings = np.maximum(np.abs(_ROWS - middle - 0.25) * 1.4, np.abs(_COLUMNS - middle))
    keys = [(_COLUMNS, _ROWS), (_ROWS, _COLUMNS), (_ROWS, _COLUMNS), (_ROWS, rings)][
        rng.integers(4)
    ]
    return np.lexsort(keys)[:: rng.choice([-1, 1])]


def _filled(model: Model, latents: Floats) -> Numbers:
    """(segments, patches): how many tiles of each are not empty."""
    cells = model.decode(latents).reshape(-1, PATCHES, 2, PATCHES, 2) > 0
    return np.asarray(cells.sum(axis=(2, 4)).reshape(len(latents), -1))


def mixed(model: Model, shares: np.ndarray, count: int, rng: np.random.Generator) -> Floats:
    """Each game gets one region, of the size that gives its share."""
    games = np.flatnonzero(shares)
    sources = np.stack([within_games(model, count, rng, game) for game in games.tolist()], axis=1)
    if len(games) == 1:
        return sources[:, 0]
    filled = _filled(model, sources.reshape(-1, sources.shape[2])).reshape(count, len(games), -1)
    latents = []
    for own, counts in zip(sources, filled, strict=True):
        order, turns = _sweep(rng), rng.permutation(len(games))
        areas = (
            rng.dirichlet(4 * np.ones(len(games)), _CUTS_TRIED)
            * (shares[games] / (counts.sum(axis=1) + 8))[turns]
        )
        ends = np.cumsum(areas / areas.sum(axis=1, keepdims=True), axis=1)[:, :-1] * PATCHES**2
        choices = turns[
            (np.argsort(order)[:, None] >= ends[:, None].round()).sum(axis=2)
        ]  # (cuts, patches)
        got = np.stack(
            [((choices == at) * counts[at]).sum(axis=1) for at in range(len(games))], axis=1
        )
        error = np.abs(got / np.maximum(1, got.sum(axis=1, keepdims=True)) - shares[games]).max(
            axis=1
        )
        ragged = (ends.round() % PATCHES > 0).sum(axis=1)  # a straight seam looks better
        latents.append(_patchwork(own, choices[np.argmin(error + 0.03 * ragged)]))
    return np.array(latents)


def between(model: Model, ends: Floats, steps: int, rng: np.random.Generator) -> Floats:
    """The second sweeps over the first, by as much at each step as moves the share evenly."""
    along = np.linspace(0, 1, steps)
    order = _sweep(rng)
    first, second = (np.concatenate([[0], np.cumsum(one[order])]) for one in _filled(model, ends))
    share = second / np.maximum(1, second + first[-1] - first)
    taken = np.abs(share - along[:, None]).argmin(axis=1)
    taken[[0, -1]] = 0, PATCHES**2
    return np.array(
        [_patchwork(ends, (np.argsort(order) < count).astype(np.int64)) for count in taken]
    )
