"""The paper's image baseline: a WGAN with a gradient penalty, on a 96x96 grid of object codes."""

import math
from abc import abstractmethod

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from levelsmith.birds.data import matrices
from levelsmith.birds.data.geometry import Table
from levelsmith.birds.data.matrices import CODES, IMAGE_SIDE
from levelsmith.birds.game.level import Piece
from levelsmith.birds.model.course_vae import LevelDecoder
from levelsmith.birds.settings import GanTraining
from levelsmith.core.learning.device import device_of
from levelsmith.core.levels.layouts import Grid

_PENALTY = 10
CORE, _PATCH = IMAGE_SIDE // 16, 4  # cells a side
_CHANNELS = 8  # that stand for a code
_DECODED_AT_ONCE = 16  # bounds memory


class ImageDecoder(LevelDecoder):
    def __init__(self, variant: str, settings: GanTraining) -> None:
        super().__init__()
        self.latent_size, self.dense = settings.latent, variant.endswith("dense")

    @abstractmethod
    def images(self, latents: Tensor) -> Tensor:
        """(levels, rows, columns) of codes."""

    @torch.no_grad()
    def decode(self, latents: Table) -> list[list[Piece]]:
        vectors = torch.from_numpy(latents.astype(np.float32)).to(device_of(self))
        return [
            matrices.from_image(image.astype(np.uint8), self.dense)
            for lot in vectors.split(_DECODED_AT_ONCE)
            for image in self.images(lot).cpu().numpy()
        ]


class ImageGan(ImageDecoder):
    """It says of each cell whether it is filled, and of each 4x4 patch with what.

    The critic is shown drawn images, since it could tell soft ones from real ones at a glance.
    """

    looks: Tensor

    def __init__(self, variant: str, settings: GanTraining, filled: float = 0.01) -> None:
        """`filled` is the share of cells that an untrained one fills."""
        super().__init__(variant, settings)
        width, outputs = settings.width, _PATCH**2 + CODES - 1
        looks = torch.randn(CODES, _CHANNELS) / _CHANNELS**0.5
        looks[:, 0], looks[0] = 1, 0
        self.register_buffer("looks", looks)
        self.generator = nn.Sequential(
            *(nn.Linear(settings.latent, width * CORE**2), nn.Unflatten(1, (width, CORE, CORE))),
            *(nn.ReLU(), nn.ConvTranspose2d(width, width, 4, 2, 1)),
            *(nn.ReLU(), nn.ConvTranspose2d(width, width, 4, 2, 1)),
            *(nn.ReLU(), last := nn.Conv2d(width, outputs, 1)),
        )
        assert last.bias is not None
        nn.init.constant_(last.bias[: _PATCH**2], math.log(filled / (1 - filled)))
        self.critic = nn.Sequential(
            *(nn.Conv2d(_CHANNELS, width, _PATCH, _PATCH), nn.LeakyReLU(0.2)),
            *(nn.Conv2d(width, width, 4, 2, 1), nn.LeakyReLU(0.2)),
            *(nn.Conv2d(width, width, 4, 2, 1), nn.LeakyReLU(0.2)),
            *(nn.Flatten(), nn.Linear(width * CORE**2, 1)),
        )

    def _logits(self, latents: Tensor) -> tuple[Tensor, Tensor]:
        """(levels, 1, rows, columns) and (levels, codes but the empty one, patches, patches)."""
        filled, codes = self.generator(latents).split([_PATCH**2, CODES - 1], dim=1)
        return functional.pixel_shuffle(filled, _PATCH), codes

    def _fakes(self, count: int) -> Tensor:
        """Drawn, with the gradient of their chances."""
        filled, codes = self._logits(torch.randn(count, self.latent_size, device=device_of(self)))
        chances = filled.sigmoid()
        drawn = (torch.rand_like(chances) < chances) + (chances - chances.detach())
        kinds = functional.gumbel_softmax(codes, hard=True, dim=1)
        looks = torch.einsum("lkyx,kc->lcyx", kinds, self.looks[1:])
        return drawn * functional.interpolate(looks, scale_factor=_PATCH)

    def critic_loss(self, images: Grid) -> Tensor:
        real = self.looks[torch.from_numpy(images).to(device_of(self)).long()].permute(0, 3, 1, 2)
        with torch.no_grad():
            fake = self._fakes(len(real))
        between = fake.lerp(real, torch.rand_like(real[:, :1, :1, :1])).requires_grad_()
        (slope,) = torch.autograd.grad(self.critic(between).sum(), between, create_graph=True)
        penalty = ((slope.flatten(1).norm(dim=1) - 1) ** 2).mean()
        loss: Tensor = self.critic(fake).mean() - self.critic(real).mean() + _PENALTY * penalty
        return loss

    def generator_loss(self, count: int) -> Tensor:
        loss: Tensor = -self.critic(self._fakes(count)).mean()
        return loss

    def images(self, latents: Tensor) -> Tensor:
        """The likeliest cells are filled, as many as their chances add up to."""
        filled, codes = self._logits(latents)
        ranks = filled.flatten(1).argsort(dim=1, descending=True).argsort(dim=1)
        is_filled = ranks < filled.flatten(1).sigmoid().sum(dim=1, keepdim=True).round()
        kinds = (1 + codes.argmax(dim=1)).repeat_interleave(_PATCH, 1).repeat_interleave(_PATCH, 2)
        return kinds * is_filled.view_as(kinds)
