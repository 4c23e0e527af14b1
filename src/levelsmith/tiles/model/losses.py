"""The terrain network's loss: to tell the masked cells of windows drawn at random."""

from collections.abc import Callable, Sequence

import numpy as np
import torch
from torch import Tensor

from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players.cells import Mask
from levelsmith.tiles.model.network import RIM, TerrainNetwork, places_of

Loss = Callable[[int, np.random.Generator], Tensor]  # of that many windows, drawn at random
_WINDOW_CELLS, _LONGEST = 576, 40
_HOLED = 0.35  # of the windows, those that are masked in one rectangle, as in mending
_STYLE_NOISE = 0.03


def masked_loss(
    network: TerrainNetwork,
    levels: Sequence[Numbers],
    styles: Floats,
    room: tuple[int, int] | None,
) -> Loss:
    outside, sizes = network.masked - 1, np.array([one.size for one in levels])
    usual = np.median([one.shape for one in levels], axis=0).astype(int) + 2 * RIM
    short = min(usual.min(), int(_WINDOW_CELLS**0.5))
    long = min(usual.max(), _WINDOW_CELLS // short, _LONGEST)
    window = np.array([short, long] if usual[0] <= usual[1] else [long, short])
    places = {shape: places_of(shape, room) for shape in {one.shape for one in levels}}

    def loss(count: int, rng: np.random.Generator) -> Tensor:
        picked = rng.choice(len(levels), count, p=sizes / sizes.sum())
        cells = np.full((count, *window), outside)
        where = np.zeros((*cells.shape, next(iter(places.values())).shape[2]), np.float32)
        for at, level in enumerate(levels[one] for one in picked):
            spare = np.maximum(0, np.add(level.shape, 2 * RIM) - window)
            top, left = rng.integers(-window // 3, spare + window // 3 + 1).clip(0, spare)
            box = np.s_[top : top + window[0], left : left + window[1]]
            own = np.pad(level, RIM, constant_values=outside)[box]
            cells[at, : len(own), : own.shape[1]] = own
            where[at, : len(own), : own.shape[1]] = places[level.shape][box]
        masked = _masks(cells.shape, rng) & (cells != outside)
        noise = _STYLE_NOISE * rng.standard_normal(styles[picked].shape) * network.training
        logits = network(
            np.where(masked, network.masked, cells),
            where,
            (styles[picked] + noise).astype(np.float32),
        )
        wanted = torch.from_numpy(np.where(masked, cells, -1)).to(logits.device)
        summed = torch.nn.functional.cross_entropy(
            logits.flatten(0, 2), wanted.flatten(), ignore_index=-1, reduction="none"
        ).reshape(count, -1)
        # A window with few cells masked teaches the fine points, so it counts nearly as much.
        weights = (masked.sum(axis=(1, 2)) + 0.1 * window.prod()) ** -0.5
        weights /= max(1e-6, weights @ masked.sum(axis=(1, 2)))
        return summed.sum(dim=1) @ torch.from_numpy(weights).to(summed)

    return loss


def _masks(shape: tuple[int, ...], rng: np.random.Generator) -> Mask:
    rates = 1 - rng.permutation((np.arange(shape[0]) + rng.random()) / shape[0]) ** 2
    masked: Mask = rng.random(shape) < rates[:, None, None]
    for at in np.flatnonzero(rng.random(shape[0]) < _HOLED):
        (top, left), (rows, columns) = (
            rng.integers(-4, np.subtract(shape[1:], 4).clip(0)),
            rng.integers(8, 20, 2),
        )
        hole = np.zeros(shape[1:], bool)
        hole[max(0, top) : top + rows, max(0, left) : left + columns] = True
        masked[at] &= hole
    return masked
