"""Where in a model's latent space to sample: at random, for a mix, or between two vectors."""

import numpy as np

from levelsmith.blend.data.corpus import TRAINING
from levelsmith.blend.model import splices
from levelsmith.blend.model.storage import DENSITIES, Model
from levelsmith.blend.model.weaving import WovenModel
from levelsmith.tiles.data.embedding.autoencoder import Floats

_JITTER = 0.25


def densities_of(model: Model) -> tuple[str, ...]:
    """Those that it can be sampled from."""
    return DENSITIES[: 1 if isinstance(model, WovenModel) else 2 + model.network.is_spatial]


def own_density(model: Model) -> str:
    return DENSITIES[0 if isinstance(model, WovenModel) else int(model.network.density)]


def sample(
    model: Model, count: int, rng: np.random.Generator, density: str | None = None
) -> Floats:
    """From the named density, or the model's own. The default model draws a mix for each."""
    if isinstance(model, WovenModel):
        games = len(model.legend.games)
        return model.prior(np.array([splices.random_mix(games, rng) for _ in range(count)]), rng)
    network, density = model.network, density or own_density(model)
    if density == "splices":
        return splices.sample(model, count, rng)
    if density == "prior":
        return rng.standard_normal((count, network.vae.latent_size), np.float32)
    weights, means, factors = (
        one.cpu().numpy() for one in (network.weights, network.means, network.factors)
    )
    latents = np.zeros((count, means.shape[1]), np.float32)
    components = rng.choice(len(weights), count, p=weights / weights.sum())
    for at in np.unique(components):
        latents[components == at] = (
            means[at]
            + rng.standard_normal((np.sum(components == at), factors.shape[1])) @ factors[at]
        )
    return latents


def mixed(model: Model, shares: np.ndarray, count: int, rng: np.random.Generator) -> Floats:
    """The paper's VAEs cannot be told a mix, so there the vectors of real segments are averaged."""
    if isinstance(model, WovenModel):
        return model.prior(np.tile(shares, (count, 1)), rng)
    if model.network.is_spatial:
        return splices.mixed(model, shares, count, rng)
    pools = [model.corpus.of_part(TRAINING, game) for game in range(len(shares))]
    sources = np.array([model.latents[rng.choice(pool, count)] for pool in pools])
    sources += _JITTER * rng.standard_normal(sources.shape, np.float32)
    return np.asarray(np.einsum("g,gnl->nl", shares, sources))


def between(model: Model, ends: Floats, steps: int, rng: np.random.Generator) -> Floats:
    if model.network.is_spatial:
        return splices.between(model, ends, steps, rng)
    along = np.linspace(0, 1, steps)[:, None]
    return np.asarray((1 - along) * ends[0] + along * ends[1])
