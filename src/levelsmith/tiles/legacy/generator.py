"""The first release's default generator, which samples clusters of tiles a line at a time."""

from typing import Any

import numpy as np

from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.legacy.sampler import Batch, ClusterSampler
from levelsmith.tiles.paper.line_generator import LineGenerator
from levelsmith.tiles.settings import SamplerTraining, Training

_ENEMIES = 1  # their place in a style
_FEWEST_ENEMIES = -0.5  # that a new level is asked for, in corpus deviations from the mean
_LINES_BEFORE = 24  # that the sampler reads before the first line that it fills
_LINES_AFTER = 2  # that it sees after the last


class ClusterGenerator(LineGenerator):
    proposer = "first-release"

    def _new_sampler(self, settings: Training, variant: str) -> Any:
        training = settings.sampler
        game = self.game
        assert isinstance(training, SamplerTraining)
        return ClusterSampler(
            self.count, game.breadth, game.period, training.width, training.temperature
        )

    def asked_styles(self, exemplars: Numbers) -> Floats:
        """Return the exemplars' styles, changed to ask for a better level.

        Each is marked as finished by the agent if any exemplar is, and is not bare of enemies.
        """
        styles: Floats = self.styles[exemplars]
        styles[:, _ENEMIES] = styles[:, _ENEMIES].clip(_FEWEST_ENEMIES)
        styles[:, -1] = self.styles[:, -1].max()
        return styles

    def sample(
        self,
        sketches: Numbers,
        exemplars: Numbers,
        rng: np.random.Generator,
        span: slice | None = None,
        temperature_scale: float = 1,
    ) -> Numbers:
        """Fill sketches of (levels, length, breadth). Any free cells lie within `span`.

        `temperature_scale` multiplies the default sampler's temperature.
        """
        count, length, _ = sketches.shape
        start, stop, _ = (span or slice(None)).indices(length)
        first = max(0, start - _LINES_BEFORE)
        end = stop + _LINES_AFTER
        window = sketches[:, first:end]
        styles = self.asked_styles(exemplars)[:, None]
        batch = Batch(window, styles, np.full(count, first), np.full(count, length))
        lines = sketches.copy()
        lines[:, first:end] = self.sampler.sample(batch, start - first, rng, temperature_scale)
        return lines
