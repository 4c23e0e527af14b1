"""The terrain network's loss, on the masked cells of windows that are drawn at random."""

from collections.abc import Callable, Sequence

import numpy as np
import torch
from torch import Tensor

from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players.cells import Mask
from levelsmith.tiles.model.network import RIM, TerrainNetwork, places_of

Loss = Callable[[int, np.random.Generator], Tensor]  # of that many windows, drawn at random
_WINDOW_CELLS = 576  # the most in a window
_LONGEST = 40  # cells on a window's longer side, at the most
_HOLED = 0.35  # of the windows, those that are masked in one rectangle, as in mending
_STYLE_NOISE = 0.03


def masked_loss(
    network: TerrainNetwork,
    levels: Sequence[Numbers],
    styles: Floats,
    room: tuple[int, int] | None,
) -> Loss:
    """Return a function that draws windows of the levels, masks them, and gives the loss."""
    outside = network.masked - 1
    sizes = np.array([level.size for level in levels])
    shapes = [level.shape for level in levels]
    usual = np.median(shapes, axis=0).astype(int) + 2 * RIM
    short = min(usual.min(), int(_WINDOW_CELLS**0.5))
    long = min(usual.max(), _WINDOW_CELLS // short, _LONGEST)
    window = np.array([short, long] if usual[0] <= usual[1] else [long, short])
    places = {shape: places_of(shape, room) for shape in set(shapes)}
    feature_count = places[shapes[0]].shape[2]

    def loss(count: int, rng: np.random.Generator) -> Tensor:
        picked = rng.choice(len(levels), count, p=sizes / sizes.sum())
        cells = np.full((count, *window), outside)
        place_features = np.zeros((*cells.shape, feature_count), np.float32)
        for index, number in enumerate(picked):
            level = levels[number]
            spare = np.maximum(0, np.add(level.shape, 2 * RIM) - window)
            top, left = rng.integers(-window // 3, spare + window // 3 + 1).clip(0, spare)
            box = np.s_[top : top + window[0], left : left + window[1]]
            crop = np.pad(level, RIM, constant_values=outside)[box]
            cells[index, : len(crop), : crop.shape[1]] = crop
            place_features[index, : len(crop), : crop.shape[1]] = places[level.shape][box]
        masked = _masks(cells.shape, rng) & (cells != outside)
        window_styles: np.ndarray = styles[picked]
        noise = _STYLE_NOISE * rng.standard_normal(window_styles.shape)
        if network.training:
            window_styles = window_styles + noise
        inputs = np.where(masked, network.masked, cells)
        logits = network(inputs, place_features, window_styles.astype(np.float32))
        targets = torch.from_numpy(np.where(masked, cells, -1)).to(logits.device)
        cell_losses = torch.nn.functional.cross_entropy(
            logits.flatten(0, 2), targets.flatten(), ignore_index=-1, reduction="none"
        ).reshape(count, -1)
        # A window with few cells masked teaches the fine points, so it counts nearly as much.
        weights = (masked.sum(axis=(1, 2)) + 0.1 * window.prod()) ** -0.5
        weights /= max(1e-6, weights @ masked.sum(axis=(1, 2)))
        return cell_losses.sum(dim=1) @ torch.from_numpy(weights).to(cell_losses)

    return loss


def _masks(shape: tuple[int, ...], rng: np.random.Generator) -> Mask:
    """Return the cells to mask in each window. Each has its own rate, and some only a hole."""
    rates = 1 - rng.permutation((np.arange(shape[0]) + rng.random()) / shape[0]) ** 2
    masked: Mask = rng.random(shape) < rates[:, None, None]
    for window in np.flatnonzero(rng.random(shape[0]) < _HOLED):
        top, left = rng.integers(-4, np.subtract(shape[1:], 4).clip(0))
        rows, columns = rng.integers(8, 20, 2)
        hole = np.zeros(shape[1:], bool)
        hole[max(0, top) : top + rows, max(0, left) : left + columns] = True
        masked[window] &= hole
    return masked
