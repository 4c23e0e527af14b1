"""Training the tile embedding, with the Gaussian mixture that guides it."""

import warnings
from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np
import torch
from sklearn.decomposition import PCA
from sklearn.metrics import silhouette_score
from sklearn.mixture import GaussianMixture
from threadpoolctl import threadpool_limits
from torch import Tensor
from torch.nn import functional

from levelsmith.core.base.seeds import derive_seed, stream
from levelsmith.core.learning.device import choose_device, device_of
from levelsmith.core.learning.store import new_card
from levelsmith.core.learning.training import (
    Checkpoints,
    Observer,
    repeatable,
    set_learning_rate,
    take_step,
)
from levelsmith.core.levels.results import Figures
from levelsmith.tiles.data.corpus import Corpus
from levelsmith.tiles.data.embedding.autoencoder import (
    MOST_COMPONENTS,
    Autoencoder,
    Embedding,
    TileFeatures,
)
from levelsmith.tiles.data.embedding.profiles import profiles_of
from levelsmith.tiles.data.grounds import is_pictured
from levelsmith.tiles.game import RULES_VERSION
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.tile_game import CENTRE, Game
from levelsmith.tiles.settings import EmbeddingTraining

_WEIGHTS = {"image": 0.5, "affordance": 1.5, "edge": 0.5, "cluster": 0.5}  # the paper's equation 1
_UNTOLD = 0.25  # of annotated tiles, those shown with zeros, which teaches predicting affordances
_MIXTURE_SAMPLE, _VALIDATION_SAMPLE = 1500, 2048


@dataclass(frozen=True)
class Examples:
    """Every game's tiles in one table, with each different context once."""

    features: TileFeatures
    kinds: Numbers  # for each tile, a number for its game and symbol
    contexts: Numbers
    is_named: np.ndarray  # for each tile: its symbol was given, and not guessed from its picture
    chances: np.ndarray  # of each context in training; none for those only in held-out levels

    @classmethod
    def of(cls, games: Sequence[Game]) -> "Examples":
        features = TileFeatures(
            *map(
                np.concatenate,
                zip(*(astuple(TileFeatures.of(game)) for game in games), strict=True),
            )
        )
        firsts = np.cumsum([0, *(len(game.art) for game in games)])
        kinds = np.unique(
            [_kind(game, symbol) for game in games for symbol in game.symbols],
            return_inverse=True,
        )[1]
        contexts = np.concatenate(
            [game.contexts + first for game, first in zip(games, firsts, strict=False)]
        )
        # These powers keep the sky from drowning the cannons, within a symbol and between symbols.
        weights = np.concatenate([game.context_counts for game in games]) ** 0.7
        own = kinds[contexts[:, CENTRE]]
        weights /= np.maximum(np.bincount(own, weights), 1)[own] ** 0.7
        is_named = np.repeat([not is_pictured(one) for one in games], np.diff(firsts))
        return cls(features, kinds, contexts, is_named, weights / weights.sum())

    def draw(self, count: int, rng: np.random.Generator) -> Numbers:
        return np.asarray(self.contexts[rng.choice(len(self.contexts), count, p=self.chances)])


def _kind(game: Game, symbol: str) -> str:
    """One game's night sky is another's empty air, pixel for pixel, so those are one kind."""
    is_empty = set(game.description.legend[symbol].affordances) == {"passable", "empty"}
    return "empty" if is_empty else f"{game.name} {symbol}"


def fit_mixture(examples: Examples, seed: int) -> tuple[Numbers, Figures]:
    """Each tile's component. BIC's elbow and the silhouette together choose how many."""
    sample = examples.draw(_MIXTURE_SAMPLE, stream(seed, "mixture"))[:, CENTRE]
    features = examples.features
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        parts = [3 * features.affordances]
        for table, size in (features.pixels, 12), (features.edges, 6):
            reduced = PCA(size, random_state=0).fit(table[sample]).transform(table)
            parts.append(2 * reduced / (np.linalg.norm(reduced[sample].std(axis=0)) + 1e-6))
        points = np.hstack(parts)
        sizes = range(2, min(MOST_COMPONENTS, max(2, len(set(sample)) - 1)) + 1, 2)
        mixtures = [
            GaussianMixture(k, covariance_type="diag", reg_covar=0.02, random_state=0).fit(
                points[sample]
            )
            for k in sizes
        ]
        bics = np.array([one.bic(points[sample]) for one in mixtures])
        labels = [one.predict(points) for one in mixtures]
        silhouettes = np.array(
            [
                silhouette_score(points[sample], own[sample]) if len(set(own[sample])) > 1 else 0
                for own in labels
            ]
        )
    elbow = (bics[0] - bics) / (np.ptp(bics) or 1) - np.linspace(0, 1, len(bics))
    best = int(np.argmax(elbow + silhouettes))
    return labels[best], {"components": sizes[best], "mixture_silhouette": float(silhouettes[best])}


def losses(
    network: Autoencoder,
    examples: Examples,
    components: Numbers,
    contexts: Numbers,
    rng: np.random.Generator,
) -> dict[str, Tensor]:
    features, centres, told = (
        examples.features,
        contexts[:, CENTRE],
        rng.random(len(contexts)) >= _UNTOLD,
    )
    is_annotated = features.affordances[centres].any(axis=1)
    # Tiles shown with zeros lie elsewhere than their kind, so they are not drawn to it.
    is_drawn = (told | ~is_annotated) & examples.is_named[centres]
    alike = (examples.kinds[centres, None] == examples.kinds[centres]) & is_drawn
    drawn = (alike / np.maximum(1, alike.sum(axis=1, keepdims=True))).astype(np.float32)
    arrays = (
        features.pixels[centres],
        features.edges[centres],
        features.affordances[centres],
        components[centres],
    )
    pixels, edges, affordances, classes, means, annotated, counted = (
        torch.from_numpy(one).to(device_of(network))
        for one in (*arrays, drawn, is_annotated, is_drawn)
    )
    embeddings = network.encode(features, contexts, told)
    of_pixels, of_edges, of_affordances = network.decode(embeddings)
    mismatch = functional.binary_cross_entropy_with_logits(
        of_affordances, affordances, reduction="none"
    )
    centres_of_kinds = means @ embeddings
    within = ((embeddings - centres_of_kinds).square().mean(dim=1) + 1e-4).sqrt()
    strangers = (torch.cdist(centres_of_kinds, centres_of_kinds) / 16).masked_fill(means > 0, 2)
    return {
        "image": functional.mse_loss(torch.sigmoid(of_pixels), pixels),
        "affordance": (mismatch.mean(dim=1) * annotated).mean(),
        "edge": functional.mse_loss(torch.sigmoid(of_edges), edges),
        "cluster": functional.cross_entropy(network.cluster_head(embeddings), classes),
        "compactness": (
            (within + torch.relu(1 - strangers.masked_fill(~counted, 2).amin(dim=1))) * counted
        ).mean(),
    }


def embed(
    corpus: Corpus,
    settings: EmbeddingTraining,
    seed: int = 0,
    *,
    device: str = "auto",
    variant: str = "embedding",
    observer: Observer | None = None,
) -> Embedding:
    """Train one embedding across all of a corpus's games, and return it.

    `observer` is given each checkpoint's step and figures.
    """
    examples, rng = Examples.of(corpus.games), stream(seed, "embedding batches")
    components, mixture = fit_mixture(examples, seed)
    weights = _WEIGHTS | {"compactness": settings.compactness}
    weights |= {} if settings.edges_and_clusters else {"edge": 0, "cluster": 0}
    unseen = examples.contexts[examples.chances == 0]
    held_out = stream(seed, "held out").choice(
        unseen if len(unseen) else examples.contexts, _VALIDATION_SAMPLE
    )

    def total(parts: dict[str, Tensor]) -> Tensor:
        return torch.stack([weights[name] * part for name, part in parts.items()]).sum()

    def validate() -> Figures:
        parts = losses(network, examples, components, held_out, stream(seed, "validation"))
        loss = total(parts).item()
        return (
            {name: part.item() for name, part in parts.items()}
            | mixture
            | {"loss": loss, "score": -loss}
        )

    with repeatable(derive_seed(seed, "embedding"), settings.threads):
        network = Autoencoder(settings).to(choose_device(device))
        checkpoints = Checkpoints(
            f"tiles train {variant}",
            network,
            settings.steps,
            settings.checkpoints,
            validate,
            observer,
        )
        optimizer = torch.optim.Adam(network.parameters())
        batches = examples.draw(min(settings.steps, 4000) * settings.batch_size, rng).reshape(
            -1, settings.batch_size, 9
        )
        for step in checkpoints.remaining(optimizer, rng=rng):
            set_learning_rate(optimizer, settings.learning_rate, step, settings.steps)
            loss = total(losses(network, examples, components, batches[step % len(batches)], rng))
            take_step(optimizer, loss, clip=1.0)
            checkpoints.after_step(loss.item())
    return Embedding(
        checkpoints.sign(new_card("tiles", RULES_VERSION, variant, seed, settings, corpus)),
        network.cpu(),
        tuple(
            one
            for game in corpus.games
            if game.description.is_annotated
            for one in profiles_of(game)
        ),
    )
