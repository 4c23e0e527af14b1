"""Training a blending VAE, and choosing the density to sample it from."""

import warnings
from dataclasses import replace

import numpy as np
import torch
from torch import Tensor

from levelsmith.blend.data import TRAINING, VALIDATION, Corpus
from levelsmith.blend.game import RULES_VERSION
from levelsmith.blend.game.level import SIDE
from levelsmith.blend.model import checkpoint_metrics, sampling
from levelsmith.blend.model.storage import COMPONENTS, DENSITIES, Model, Networks
from levelsmith.blend.model.vae import Architecture
from levelsmith.blend.settings import Training
from levelsmith.core.device import choose_device
from levelsmith.core.seeds import derive_seed, stream
from levelsmith.core.store import new_card
from levelsmith.core.training import (
    Checkpoints,
    Observer,
    kl_divergence,
    repeatable,
    set_learning_rate,
    take_step,
)
from levelsmith.tiles.data.embedding.autoencoder import Embedding
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.settings import EmbeddingTraining

_CYCLES, _RECONSTRUCTION = 20, 4  # the paper's 4,000 epochs in 200s, and its factor
_PATCHED = 0.5  # of the default model's examples, those with a part of another segment
_RARE = 0.05  # of all cells; a rarer class weighs more in the default model
_JUDGED = 300  # samples from each density


def kl_share(epoch: int, epochs: int) -> float:
    """None for the first cycle. Each later one rises for its first half, and then holds."""
    cycle, along = divmod(_CYCLES * epoch / epochs, 1)
    return min(1.0, 2 * along) if cycle else 0.0


def train_vae(
    architecture: Architecture,
    corpus: Corpus,
    embedding: Embedding,
    settings: Training,
    seed: int,
    *,
    device: str,
    variant: str,
    observer: Observer | None,
) -> Model:
    taught = corpus.of_part(TRAINING)
    held_out = corpus.of_part(VALIDATION)
    rng = stream(seed, "batches")
    # As in the paper, a game's reconstruction weighs as much as its share of the segments.
    weights = (np.bincount(corpus.games) / len(corpus.games))[corpus.games].astype(np.float32)
    batches = max(1, len(taught) // settings.batch_size)
    with repeatable(derive_seed(seed, variant), settings.threads):
        network = Networks(
            corpus,
            settings,
            variant,
            architecture,
            EmbeddingTraining.parse(embedding.card.parameters),
        )
        network.tiles.load_state_dict(embedding.network.state_dict())
        _project(network, corpus)
        model = Model(
            new_card("blend", RULES_VERSION, variant, seed, settings, corpus),
            network.to(choose_device(device)),
            corpus,
            embedding.card,
        )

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
                segments = (
                    _varied(corpus.segments[batch], rng)
                    if network.is_spatial
                    else corpus.segments[batch]
                )
                loss, divergence = losses(model, segments, weights[batch])
                take_step(
                    optimizer,
                    loss + settings.kl_weight * kl_share(epoch, settings.epochs) * divergence,
                )
                total += loss.item()
            checkpoints.after_step(total / batches)
        network.cpu().eval()
        _fit_density(model, seed)
    return replace(model, card=checkpoints.sign(model.card))


def losses(model: Model, segments: Numbers, weights: np.ndarray) -> tuple[Tensor, Tensor]:
    """The weighted reconstruction loss and the KL divergence, for a segment."""
    planes = model.planes(segments)
    said, mean, log_variance = model.network.vae(planes)
    errors = (
        -(torch.log_softmax(said, dim=1) * planes)
        if model.network.on_symbols
        else (said - planes) ** 2 / 16
    )
    cells = weights[:, None, None] * np.ones(segments.shape, np.float32)
    if model.network.is_spatial:  # or guards and spawns would be lost
        counts = np.bincount(model.corpus.grids.ravel(), minlength=len(model.legend.classes)) + 1
        cells = (
            cells
            * np.clip(np.sqrt(_RARE * counts.sum() / counts), 1, 6)[model.corpus.classes[segments]]
        )
    loss = (errors.sum(dim=1) * torch.from_numpy(cells.astype(np.float32)).to(planes)).sum() / len(
        segments
    )
    return _RECONSTRUCTION * loss, kl_divergence(mean, log_variance) / len(segments)


def _project(network: Networks, corpus: Corpus) -> None:
    """The directions in which the classes differ most, however rare a class is."""
    weights = 1 / np.bincount(corpus.classes)[corpus.classes]
    centre = np.average(corpus.embeddings, axis=0, weights=weights)
    offsets = (corpus.embeddings - centre) * np.sqrt(weights)[:, None]
    network.centre.copy_(torch.from_numpy(centre))
    network.axes.copy_(
        torch.from_numpy(np.linalg.eigh(offsets.T @ offsets)[1].T[-len(network.axes) :].copy())
    )


def _varied(segments: Numbers, rng: np.random.Generator) -> Numbers:
    """Mirrored at random, and some with a box from another segment, which teaches the seams."""
    segments = np.where(rng.random((len(segments), 1, 1)) < 0.5, segments[:, :, ::-1], segments)
    for own, other in zip(segments[: int(_PATCHED * len(segments))], segments[::-1], strict=False):
        rows, columns = (
            slice(*np.sort(2 * rng.integers(-3, SIDE // 2 + 4, 2).clip(0, SIDE // 2)))
            for _ in range(2)
        )
        own[rows, columns] = other[rows, columns]
    return segments


def _fit_density(model: Model, seed: int) -> None:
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
                model.decode(sampling.sample(model, _JUDGED, stream(seed, "density"), name)),
                corpus.legend,
            ),
            known,
        )
        for name in DENSITIES[: 2 + network.is_spatial]
    ]
    network.density.fill_(int(np.argmin(distances)))
