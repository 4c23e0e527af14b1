"""Loading the first release's image models, whose network is no longer trained."""

from pathlib import Path

from torch import Tensor, nn

from levelsmith.birds.data.matrices import CODES
from levelsmith.birds.model.storage import Model, load_with
from levelsmith.birds.paper.image_gan import CORE, ImageDecoder
from levelsmith.birds.settings import GanTraining
from levelsmith.core.learning.store import CARD, Card


class OneHotGan(ImageDecoder):
    """The first release's image GAN, which has a channel for each object code."""

    def __init__(self, variant: str, settings: GanTraining) -> None:
        super().__init__(variant, settings)
        widths = [max(4, settings.width >> depth) for depth in (0, 0, 1, 1, 2)]
        self.generator = nn.Sequential(
            nn.Linear(settings.latent, widths[0] * CORE**2),
            nn.Unflatten(1, (widths[0], CORE, CORE)),
        )
        self.critic = nn.Sequential(nn.Conv2d(CODES, widths[-1], 1))
        for depth in range(4):
            self.generator.extend(
                [nn.ReLU(), nn.ConvTranspose2d(widths[depth], widths[depth + 1], 4, 2, 1)]
            )
            self.critic.extend(
                [nn.Conv2d(widths[-1 - depth], widths[-2 - depth], 4, 2, 1), nn.LeakyReLU(0.2)]
            )
        self.generator.extend([nn.ReLU(), nn.Conv2d(widths[-1], CODES, 1)])
        self.critic.extend([nn.Flatten(), nn.Linear(widths[0] * CORE**2, 1)])

    def images(self, latents: Tensor) -> Tensor:
        codes: Tensor = self.generator(latents).argmax(dim=1)
        return codes


def load_gan(folder: Path, card: Card) -> Model:
    settings = GanTraining.parse(card.parameters, folder / CARD)
    return load_with(folder, card, OneHotGan(card.variant, settings))
