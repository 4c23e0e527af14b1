"""The paper's convolutional and dense VAEs, each on embeddings and on unified symbols."""

import itertools

from torch import nn

from levelsmith.blend.game.level import SIDE
from levelsmith.blend.paper.vae import Architecture, Layers, convolution
from levelsmith.blend.settings import OWN_VARIANTS, Training
from levelsmith.core.base.errors import InputError


def _widening(inputs: int, outputs: int) -> list[nn.Module]:
    return [nn.ConvTranspose2d(inputs, outputs, 3, 2, 1, 1), nn.BatchNorm2d(outputs), nn.ReLU()]


def _dense(*sizes: int) -> list[nn.Module]:
    layers: list[nn.Module] = []
    for inputs, outputs in itertools.pairwise(sizes):
        layers += [nn.Linear(inputs, outputs), nn.BatchNorm1d(outputs), nn.ReLU()]
    return layers


def _dense_layers(channels: int, settings: Training) -> Layers:
    """Return a dense VAE's layers: at a width of 256, the paper's 1024, 512, 256 and 128 units."""
    width = settings.width
    cells = channels * SIDE * SIDE
    sizes = 4 * width, 2 * width, width
    encoder = [nn.Flatten(), *_dense(cells, *sizes), nn.Linear(width, width)]
    decoder = [
        *_dense(width // 2, *sizes[::-1]),
        nn.Linear(sizes[0], cells),
        nn.Unflatten(1, (channels, SIDE, SIDE)),
    ]
    return Layers(encoder, decoder, width // 2)


def _convolutional_layers(channels: int, settings: Training) -> Layers:
    """Return a convolutional VAE's layers.

    At a width of 256, they have the paper's 256, 256 and 128 filters and 1024 units.
    """
    width = settings.width
    latent = settings.latent
    last = settings.width // 2
    encoder = [
        *convolution(channels, width, 2),
        *convolution(width, width, 2),
        *convolution(width, last, 2),
        nn.Flatten(),
        *_dense(4 * last, 4 * width),
        nn.Linear(4 * width, 2 * latent),
    ]
    decoder = [
        *_dense(latent, 4 * width, 4 * last),
        nn.Unflatten(1, (last, 2, 2)),
        *_widening(last, width),
        *_widening(width, width),
        nn.ConvTranspose2d(width, channels, 3, 2, 1, 1),
    ]
    return Layers(encoder, decoder, latent)


ARCHITECTURES: dict[str, Architecture] = {
    "cte-cnn": _convolutional_layers,
    "cte-fc": _dense_layers,
    "symbols-cnn": _convolutional_layers,
    "symbols-fc": _dense_layers,
}


def paper_variants() -> list[str]:
    """Return the names of the paper's four VAEs, which `train` takes as its `variant`."""
    return list(ARCHITECTURES)


def architecture_of(variant: str) -> Architecture:
    if variant not in ARCHITECTURES:
        known = ", ".join([*OWN_VARIANTS, *ARCHITECTURES])
        raise InputError(f"unknown variant {variant!r}; use one of {known}")
    return ARCHITECTURES[variant]
