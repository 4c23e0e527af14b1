"""Training the paper's VAEs, and choosing the density to sample each from."""

import warnings
from dataclasses import replace

import numpy as np
import torch
from torch import Tensor

from levelsmith.blend.data.corpus import TRAINING, VALIDATION, Corpus
from levelsmith.blend.game import RULES_VERSION
from levelsmith.blend.model import checkpoint_metrics, sampling
from levelsmith.blend.model.storage import COMPONENTS, DENSITIES, AnyModel, Model, Networks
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
_JUDGED = 300  # samples from each density


def kl_share(epoch: int, epochs: int) -> float:
    """None for the first cycle. Each later one rises for its first half, and then holds."""
    cycle, along = divmod(_CYCLES * epoch / epochs, 1)
    return min(1.0, 2 * along) if cycle else 0.0


def new_model(
    kind: type[AnyModel],
    architecture: Architecture | None,
    corpus: Corpus,
    embedding: Embedding,
    settings: Training,
    seed: int,
    device: str,
    variant: str,
) -> AnyModel:
    """Untrained, but for the embedding that it stands on."""
    own = EmbeddingTraining.parse(embedding.card.parameters)
    network = Networks(corpus, settings, variant, architecture, own)
    network.tiles.load_state_dict(embedding.network.state_dict())
    _project(network, corpus)
    card = new_card("blend", RULES_VERSION, variant, seed, settings, corpus)
    return kind(card, network.to(choose_device(device)), corpus, embedding.card)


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
        model = new_model(Model, architecture, corpus, embedding, settings, seed, device, variant)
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


def losses(model: Model, segments: Numbers, weights: np.ndarray) -> tuple[Tensor, Tensor]:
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


def _project(network: Networks, corpus: Corpus) -> None:
    """The directions in which the classes differ most, however rare a class is."""
    weights = 1 / np.bincount(corpus.classes)[corpus.classes]
    centre = np.average(corpus.embeddings, axis=0, weights=weights)
    offsets = (corpus.embeddings - centre) * np.sqrt(weights)[:, None]
    network.centre.copy_(torch.from_numpy(centre))
    network.axes.copy_(
        torch.from_numpy(np.linalg.eigh(offsets.T @ offsets)[1].T[-len(network.axes) :].copy())
    )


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
        for name in DENSITIES[:2]
    ]
    network.density.fill_(int(np.argmin(distances)))
