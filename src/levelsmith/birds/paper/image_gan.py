"""The paper's image baseline: a WGAN with a gradient penalty, on a 96x96 grid of object codes."""

import numpy as np
import torch
from torch import Tensor, nn

from levelsmith.birds.data import matrices
from levelsmith.birds.data.geometry import Table
from levelsmith.birds.data.matrices import CODES, IMAGE_SIDE
from levelsmith.birds.game.level import Piece
from levelsmith.birds.model.course_vae import LevelDecoder
from levelsmith.birds.settings import GanTraining
from levelsmith.core.device import device_of
from levelsmith.core.layouts import Grid

_PENALTY = 10
_HALVINGS, _CORE = 4, IMAGE_SIDE // 16
_DECODED_AT_ONCE = 16  # bounds memory


class ImageGan(LevelDecoder):
    def __init__(self, variant: str, settings: GanTraining) -> None:
        super().__init__()
        self.latent_size, self.dense = settings.latent, variant.endswith("dense")
        widths = [max(4, settings.width >> depth) for depth in (0, 0, 1, 1, 2)]
        self.generator = nn.Sequential(
            nn.Linear(settings.latent, widths[0] * _CORE**2),
            nn.Unflatten(1, (widths[0], _CORE, _CORE)),
        )
        self.critic = nn.Sequential(nn.Conv2d(CODES, widths[-1], 1))
        for depth in range(_HALVINGS):
            self.generator.extend(
                [nn.ReLU(), nn.ConvTranspose2d(widths[depth], widths[depth + 1], 4, 2, 1)]
            )
            self.critic.extend(
                [nn.Conv2d(widths[-1 - depth], widths[-2 - depth], 4, 2, 1), nn.LeakyReLU(0.2)]
            )
        last = nn.Conv2d(widths[-1], CODES, 1)
        with torch.no_grad():
            assert last.bias is not None
            last.bias[0] = 5  # nearly every cell is empty
        self.generator.extend([nn.ReLU(), last])
        self.critic.extend([nn.Flatten(), nn.Linear(widths[0] * _CORE**2, 1)])

    def _fakes(self, count: int) -> Tensor:
        return torch.softmax(
            self.generator(torch.randn(count, self.latent_size, device=device_of(self))), dim=1
        )

    def critic_loss(self, images: Grid) -> Tensor:
        codes = torch.from_numpy(images).to(device_of(self))[:, None]
        real = (codes == torch.arange(CODES, device=codes.device)[:, None, None]).float()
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

    @torch.no_grad()
    def decode(self, latents: Table) -> list[list[Piece]]:
        vectors = torch.from_numpy(latents.astype(np.float32)).to(device_of(self))
        return [
            matrices.from_image(image.astype(np.uint8), self.dense)
            for lot in vectors.split(_DECODED_AT_ONCE)
            for image in self.generator(lot).max(dim=1).indices.cpu().numpy()
        ]
