"""Training the paper's VAEs, and choosing the density to sample each from."""

import warnings
from dataclasses import replace

import numpy as np
import torch
from torch import Tensor

from levelsmith.blend.data.corpus import TRAINING, VALIDATION, Corpus
from levelsmith.blend.model import checkpoint_metrics
from levelsmith.blend.model.untrained import new_model
from levelsmith.blend.paper.model import COMPONENTS, VaeModel
from levelsmith.blend.settings import Training
from levelsmith.core.base.seeds import derive_seed, stream
from levelsmith.core.learning.training import (
    Checkpoints,
    Observer,
    kl_divergence,
    repeatable,
    set_learning_rate,
    take_step,
)
from levelsmith.tiles.data.embedding.autoencoder import Embedding
from levelsmith.tiles.game.level import Numbers

_CYCLES = 20  # of the KL weight; the paper has 4,000 epochs in cycles of 200
_RECONSTRUCTION_WEIGHT = 4  # the paper's factor
_DENSITY_SAMPLES = 300  # by which each density is judged


def kl_share(epoch: int, epochs: int) -> float:
    """Return the share of the KL weight that applies in an epoch.

    It is 0 for the first cycle. In each later one it rises for the first half, and then holds.
    """
    cycle, along = divmod(_CYCLES * epoch / epochs, 1)
    return min(1.0, 2 * along) if cycle else 0.0


def train_vae(
    corpus: Corpus,
    embedding: Embedding,
    settings: Training,
    seed: int,
    *,
    device: str,
    variant: str,
    observer: Observer | None,
) -> VaeModel:
    training = corpus.of_part(TRAINING)
    held_out = corpus.of_part(VALIDATION)
    rng = stream(seed, "batches")
    # As in the paper, a game's reconstruction weighs as much as its share of the segments.
    weights = (np.bincount(corpus.games) / len(corpus.games))[corpus.games].astype(np.float32)
    batches = max(1, len(training) // settings.batch_size)
    with repeatable(derive_seed(seed, variant), settings.threads):
        model = new_model(VaeModel, corpus, embedding, settings, seed, device, variant)
        network = model.network

        def validate() -> dict[str, float]:
            network.eval()
            loss = losses(model, corpus.segments[held_out], weights[held_out])[0].item()
            decoded = model.decode(model.encode(corpus.segments[held_out]))
            accuracy = (decoded == corpus.grids[held_out]).mean()
            network.train()
            return {"loss": loss, "tiles_right": float(accuracy), "score": float(accuracy)}

        checkpoints = Checkpoints(
            f"blend train {variant}",
            network,
            settings.epochs,
            settings.checkpoints,
            validate,
            observer,
        )
        optimizer = torch.optim.Adam(network.vae.parameters())
        for epoch in checkpoints.remaining(optimizer, rng=rng):
            total = 0.0
            for number, batch in enumerate(np.array_split(rng.permutation(training), batches)):
                set_learning_rate(
                    optimizer,
                    settings.learning_rate,
                    epoch * batches + number,
                    settings.epochs * batches,
                )
                loss, divergence = losses(model, corpus.segments[batch], weights[batch])
                kl_weight = settings.kl_weight * kl_share(epoch, settings.epochs)
                take_step(optimizer, loss + kl_weight * divergence)
                total += loss.item()
            checkpoints.after_step(total / batches)
        network.cpu().eval()
        _fit_density(model, seed)
    return replace(model, card=checkpoints.sign(model.card))


def losses(model: VaeModel, segments: Numbers, weights: np.ndarray) -> tuple[Tensor, Tensor]:
    """Return the weighted reconstruction loss and the KL divergence, as means over the segments."""
    planes = model.planes(segments)
    decoded, mean, log_variance = model.network.vae(planes)
    if model.network.on_symbols:
        errors = -(torch.log_softmax(decoded, dim=1) * planes)
    else:
        errors = (decoded - planes) ** 2 / 16
    loss = (errors.sum(dim=(1, 2, 3)) * torch.from_numpy(weights).to(planes)).mean()
    return _RECONSTRUCTION_WEIGHT * loss, kl_divergence(mean, log_variance) / len(segments)


def _fit_density(model: VaeModel, seed: int) -> None:
    """Fit the mixture of Gaussians, and choose the density that the model is sampled from.

    So low a KL weight leaves the data off the prior. The density that is kept is the one whose
    samples' metrics lie nearest to those of the training and validation segments.
    """
    from sklearn.mixture import GaussianMixture
    from threadpoolctl import threadpool_limits

    network = model.network
    corpus = model.corpus
    latents = model.latents[corpus.of_part(TRAINING)].astype(float)
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        centre = latents.mean(axis=0)
        axes = np.linalg.svd(latents - centre, full_matrices=False)[2][: network.factors.shape[1]]
        count = max(1, min(COMPONENTS, len(latents) // 20))
        mixture = GaussianMixture(count, reg_covar=1e-3, random_state=0)
        mixture.fit((latents - centre) @ axes.T)
    network.weights.zero_()
    network.weights[:count] = torch.from_numpy(mixture.weights_)
    network.means[:count] = torch.from_numpy(mixture.means_ @ axes + centre)
    network.factors[:count, : len(axes)] = torch.from_numpy(
        np.linalg.cholesky(mixture.covariances_).swapaxes(1, 2) @ axes
    )
    real = np.append(corpus.of_part(TRAINING), corpus.of_part(VALIDATION))
    real_measures = checkpoint_metrics.measure(corpus.grids[real], corpus.legend)
    distances = []
    for name in model.densities:
        grids = model.decode(model.sample(_DENSITY_SAMPLES, stream(seed, "density"), name))
        measures = checkpoint_metrics.measure(grids, corpus.legend)
        distances.append(checkpoint_metrics.standardised_distance(measures, real_measures))
    network.density.fill_(int(np.argmin(distances)))
