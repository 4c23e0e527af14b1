"""A plain VAE."""

from collections.abc import Callable
from typing import NamedTuple

import torch
from torch import Tensor, nn

from levelsmith.blend.settings import Training


def convolution(inputs: int, outputs: int, stride: int = 1) -> list[nn.Module]:
    return [nn.Conv2d(inputs, outputs, 3, stride, 1), nn.BatchNorm2d(outputs), nn.ReLU()]


class Layers(NamedTuple):
    encoder: list[nn.Module]
    decoder: list[nn.Module]
    latent_size: int


Architecture = Callable[[int, Training], Layers]  # for that many channels


class Vae(nn.Module):
    """A VAE between (segments, channels, 16, 16) and flat latent vectors."""

    def __init__(self, layers: Layers) -> None:
        super().__init__()
        self.latent_size = layers.latent_size
        self.encoder = nn.Sequential(*layers.encoder)
        self.decoder = nn.Sequential(*layers.decoder)

    def encode(self, planes: Tensor) -> tuple[Tensor, Tensor]:
        """Return the posterior's mean and log variance."""
        both = self.encoder(planes)
        return both[:, : self.latent_size], (both[:, -self.latent_size :] - 2).clamp(-12, 4)

    def forward(self, planes: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Return the reconstruction, and the posterior's mean and log variance."""
        mean, log_variance = self.encode(planes)
        # The noise is drawn even when unused, or a seed would train another model.
        noise = torch.randn_like(mean) * (log_variance / 2).exp()
        latents = mean + noise if self.training else mean.contiguous()
        return self.decoder(latents), mean, log_variance
