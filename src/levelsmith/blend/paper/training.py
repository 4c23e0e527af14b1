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

_CYCLES, _RECONSTRUCTION = 20, 4  # the paper's 4,000 epochs in 200s, and its factor
_JUDGED = 300  # samples from each density


def kl_share(epoch: int, epochs: int) -> float:
    """None for the first cycle. Each later one rises for its first half, and then holds."""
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
    taught = corpus.of_part(TRAINING)
    held_out = corpus.of_part(VALIDATION)
    rng = stream(seed, "batches")
    # As in the paper, a game's reconstruction weighs as much as its share of the segments.
    weights = (np.bincount(corpus.games) / len(corpus.games))[corpus.games].astype(np.float32)
    batches = max(1, len(taught) // settings.batch_size)
    with repeatable(derive_seed(seed, variant), settings.threads):
        model = new_model(VaeModel, corpus, embedding, settings, seed, device, variant)
        network = model.network

        def validate() -> dict[str, float]:
            network.eval()
            loss = losses(model, corpus.segments[held_out], weights[held_out])[0].item()
            right = (
                model.decode(model.encode(corpus.segments[held_out])) == corpus.grids[held_out]
            ).mean()
            network.train()
            return {"loss": loss, "tiles_right": float(right), "score": float(right)}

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
            for number, batch in enumerate(np.array_split(rng.permutation(taught), batches)):
                set_learning_rate(
                    optimizer,
                    settings.learning_rate,
                    epoch * batches + number,
                    settings.epochs * batches,
                )
                loss, divergence = losses(model, corpus.segments[batch], weights[batch])
                take_step(
                    optimizer,
                    loss + settings.kl_weight * kl_share(epoch, settings.epochs) * divergence,
                )
                total += loss.item()
            checkpoints.after_step(total / batches)
        network.cpu().eval()
        _fit_density(model, seed)
    return replace(model, card=checkpoints.sign(model.card))


def losses(model: VaeModel, segments: Numbers, weights: np.ndarray) -> tuple[Tensor, Tensor]:
    """The weighted reconstruction loss and the KL divergence, for a segment."""
    planes = model.planes(segments)
    said, mean, log_variance = model.network.vae(planes)
    errors = (
        -(torch.log_softmax(said, dim=1) * planes)
        if model.network.on_symbols
        else (said - planes) ** 2 / 16
    )
    loss = (errors.sum(dim=(1, 2, 3)) * torch.from_numpy(weights).to(planes)).mean()
    return _RECONSTRUCTION * loss, kl_divergence(mean, log_variance) / len(segments)


def _fit_density(model: VaeModel, seed: int) -> None:
    """So low a KL weight leaves the data off the prior. Of the densities, the one is kept whose
    samples' metrics lie nearest to the training and validation segments'."""
    from sklearn.mixture import GaussianMixture
    from threadpoolctl import threadpool_limits

    network, corpus = model.network, model.corpus
    latents = model.latents[corpus.of_part(TRAINING)].astype(float)
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        centre = latents.mean(axis=0)
        axes = np.linalg.svd(latents - centre, full_matrices=False)[2][: network.factors.shape[1]]
        count = max(1, min(COMPONENTS, len(latents) // 20))
        mixture = GaussianMixture(count, reg_covar=1e-3, random_state=0).fit(
            (latents - centre) @ axes.T
        )
    network.weights.zero_()
    network.weights[:count] = torch.from_numpy(mixture.weights_)
    network.means[:count] = torch.from_numpy(mixture.means_ @ axes + centre)
    network.factors[:count, : len(axes)] = torch.from_numpy(
        np.linalg.cholesky(mixture.covariances_).swapaxes(1, 2) @ axes
    )
    known = checkpoint_metrics.measure(
        corpus.grids[np.append(corpus.of_part(TRAINING), corpus.of_part(VALIDATION))], corpus.legend
    )
    distances = [
        checkpoint_metrics.standardised_distance(
            checkpoint_metrics.measure(
                model.decode(model.sample(_JUDGED, stream(seed, "density"), name)),
                corpus.legend,
            ),
            known,
        )
        for name in model.densities
    ]
    network.density.fill_(int(np.argmin(distances)))
