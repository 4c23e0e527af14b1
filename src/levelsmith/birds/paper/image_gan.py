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

CORE = IMAGE_SIDE // 16  # cells a side of the smallest feature map
_PATCH = 4  # cells a side
_PENALTY = 10  # the weight of the gradient penalty
_CHANNELS = 8  # of the embedding in which the critic sees a code
_DECODED_AT_ONCE = 16  # bounds memory


class ImageDecoder(LevelDecoder):
    """A decoder that makes an image of object codes, and reads the level from it."""

    def __init__(self, variant: str, settings: GanTraining) -> None:
        super().__init__()
        self.latent_size = settings.latent
        self.dense = variant.endswith("dense")

    @abstractmethod
    def images(self, latents: Tensor) -> Tensor:
        """Return the image of codes for each latent vector, as (levels, rows, columns)."""

    @torch.no_grad()
    def decode(self, latents: Table) -> list[list[Piece]]:
        vectors = torch.from_numpy(latents.astype(np.float32)).to(device_of(self))
        return [
            matrices.from_image(image.astype(np.uint8), self.dense)
            for batch in vectors.split(_DECODED_AT_ONCE)
            for image in self.images(batch).cpu().numpy()
        ]


class ImageGan(ImageDecoder):
    """A GAN whose generator says whether each cell is filled, and with what in each 4x4 patch.

    The critic is shown sampled images, since it could tell soft ones from real ones at a glance.
    """

    looks: Tensor  # (codes, channels): each code's fixed random embedding

    def __init__(self, variant: str, settings: GanTraining, filled: float = 0.01) -> None:
        """Build the networks. `filled` is the share of cells that the untrained generator fills."""
        super().__init__(variant, settings)
        width = settings.width
        outputs = _PATCH**2 + CODES - 1
        looks = torch.randn(CODES, _CHANNELS) / _CHANNELS**0.5
        looks[:, 0] = 1  # the first channel says that a cell is filled
        looks[0] = 0  # and an empty cell is all zeros
        self.register_buffer("looks", looks)
        self.generator = nn.Sequential(
            nn.Linear(settings.latent, width * CORE**2),
            nn.Unflatten(1, (width, CORE, CORE)),
            nn.ReLU(),
            nn.ConvTranspose2d(width, width, 4, 2, 1),
            nn.ReLU(),
            nn.ConvTranspose2d(width, width, 4, 2, 1),
            nn.ReLU(),
        )
        last = nn.Conv2d(width, outputs, 1)
        self.generator.append(last)
        assert last.bias is not None
        nn.init.constant_(last.bias[: _PATCH**2], math.log(filled / (1 - filled)))
        self.critic = nn.Sequential(
            nn.Conv2d(_CHANNELS, width, _PATCH, _PATCH),
            nn.LeakyReLU(0.2),
            nn.Conv2d(width, width, 4, 2, 1),
            nn.LeakyReLU(0.2),
            nn.Conv2d(width, width, 4, 2, 1),
            nn.LeakyReLU(0.2),
            nn.Flatten(),
            nn.Linear(width * CORE**2, 1),
        )

    def _logits(self, latents: Tensor) -> tuple[Tensor, Tensor]:
        """Return the logits that each cell is filled, and those of each patch's code.

        Their shapes are (levels, 1, rows, columns) and (levels, CODES - 1, patches, patches).
        """
        filled, codes = self.generator(latents).split([_PATCH**2, CODES - 1], dim=1)
        return functional.pixel_shuffle(filled, _PATCH), codes

    def _fakes(self, count: int) -> Tensor:
        """Sample images for the critic. Gradients pass straight through to their chances."""
        filled, codes = self._logits(torch.randn(count, self.latent_size, device=device_of(self)))
        chances = filled.sigmoid()
        drawn = (torch.rand_like(chances) < chances) + (chances - chances.detach())
        one_hot_codes = functional.gumbel_softmax(codes, hard=True, dim=1)
        looks = torch.einsum("lkyx,kc->lcyx", one_hot_codes, self.looks[1:])
        return drawn * functional.interpolate(looks, scale_factor=_PATCH)

    def critic_loss(self, images: Grid) -> Tensor:
        codes = torch.from_numpy(images).to(device_of(self)).long()
        real = self.looks[codes].permute(0, 3, 1, 2)
        with torch.no_grad():
            fake = self._fakes(len(real))
        between = fake.lerp(real, torch.rand_like(real[:, :1, :1, :1])).requires_grad_()
        (gradient,) = torch.autograd.grad(self.critic(between).sum(), between, create_graph=True)
        penalty = ((gradient.flatten(1).norm(dim=1) - 1) ** 2).mean()
        loss: Tensor = self.critic(fake).mean() - self.critic(real).mean() + _PENALTY * penalty
        return loss

    def generator_loss(self, count: int) -> Tensor:
        loss: Tensor = -self.critic(self._fakes(count)).mean()
        return loss

    def images(self, latents: Tensor) -> Tensor:
        """Return images whose likeliest cells are filled, as many as their chances add up to."""
        filled, codes = self._logits(latents)
        ranks = filled.flatten(1).argsort(dim=1, descending=True).argsort(dim=1)
        is_filled = ranks < filled.flatten(1).sigmoid().sum(dim=1, keepdim=True).round()
        cell_codes = (
            (1 + codes.argmax(dim=1)).repeat_interleave(_PATCH, 1).repeat_interleave(_PATCH, 2)
        )
        return cell_codes * is_filled.view_as(cell_codes)
