"""The blending VAEs: the paper's convolutional and dense ones, and ours, whose latent is a map."""

import itertools

import torch
from torch import Tensor, nn

from levelsmith.blend.game.level import SIDE
from levelsmith.blend.settings import Training

PATCHES = SIDE // 2  # each way, in the default model's latent


def _convolution(inputs: int, outputs: int, stride: int = 1) -> list[nn.Module]:
    return [nn.Conv2d(inputs, outputs, 3, stride, 1), nn.BatchNorm2d(outputs), nn.ReLU()]


def _widening(inputs: int, outputs: int) -> list[nn.Module]:
    return [nn.ConvTranspose2d(inputs, outputs, 3, 2, 1, 1), nn.BatchNorm2d(outputs), nn.ReLU()]


def _dense(*sizes: int) -> list[nn.Module]:
    return [
        layer
        for a, b in itertools.pairwise(sizes)
        for layer in (nn.Linear(a, b), nn.BatchNorm1d(b), nn.ReLU())
    ]


class Vae(nn.Module):
    """Between (segments, channels, 16, 16) and flat latent vectors."""

    def __init__(self, kind: str, channels: int, settings: Training) -> None:
        super().__init__()
        width, latent = settings.width, settings.latent
        if kind == "fc":  # at a width of 256, the paper's 1024, 512, 256 and 128
            sizes, cells = (4 * width, 2 * width, width), channels * SIDE * SIDE
            encoder = [nn.Flatten(), *_dense(cells, *sizes), nn.Linear(width, width)]
            decoder = [
                *_dense(width // 2, *sizes[::-1]),
                nn.Linear(sizes[0], cells),
                nn.Unflatten(1, (channels, SIDE, SIDE)),
            ]
        elif kind == "cnn":  # at that width, its 256, 256 and 128 filters and 1024 units
            last = width // 2
            encoder = [
                *_convolution(channels, width, 2),
                *_convolution(width, width, 2),
                *_convolution(width, last, 2),
            ]
            encoder += [
                nn.Flatten(),
                *_dense(4 * last, 4 * width),
                nn.Linear(4 * width, 2 * latent),
            ]
            decoder = [
                *_dense(latent, 4 * width, 4 * last),
                nn.Unflatten(1, (last, 2, 2)),
                *_widening(last, width),
            ]
            decoder += [*_widening(width, width), nn.ConvTranspose2d(width, channels, 3, 2, 1, 1)]
        else:
            encoder = [
                nn.PixelUnshuffle(2),
                nn.Conv2d(4 * channels, 2 * width, 1),
                nn.ReLU(),
                *_convolution(2 * width, width),
            ]
            encoder += [nn.Conv2d(width, 2 * latent, 1), nn.Flatten()]
            decoder = [
                nn.Unflatten(1, (latent, PATCHES, PATCHES)),
                *_convolution(latent, 2 * width),
                *_convolution(2 * width, width),
            ]
            decoder += [
                nn.Conv2d(width, 4 * width, 1),
                nn.ReLU(),
                nn.Conv2d(4 * width, 4 * channels, 1),
                nn.PixelShuffle(2),
            ]
        self.latent_size = {"fc": width // 2, "cnn": latent}.get(kind, latent * PATCHES**2)
        self.encoder, self.decoder = nn.Sequential(*encoder), nn.Sequential(*decoder)

    def encode(self, planes: Tensor) -> tuple[Tensor, Tensor]:
        """The posterior's mean and log variance."""
        both = self.encoder(planes)
        return both[:, : self.latent_size], (both[:, -self.latent_size :] - 2).clamp(-12, 4)

    def forward(self, planes: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        mean, log_variance = self.encode(planes)
        noise = torch.randn_like(mean) * (log_variance / 2).exp()
        return self.decoder(mean + noise * self.training), mean, log_variance
