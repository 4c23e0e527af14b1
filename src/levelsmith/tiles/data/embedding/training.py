"""Training the tile embedding, with the Gaussian mixture that guides it."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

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
# The share of tiles that are shown with zeros for affordances, which teaches predicting them.
_AFFORDANCE_DROPOUT = 0.25
_MIXTURE_SAMPLE = 1500  # contexts
_VALIDATION_SAMPLE = 2048  # contexts
_MOST_BATCHES = 4000  # a longer training uses them again


@dataclass(frozen=True)
class Examples:
    """Every game's tiles in one table, with each different context once."""

    features: TileFeatures
    kinds: Numbers  # for each tile, a number for its game and symbol
    contexts: Numbers
    is_named: np.ndarray  # for each tile: its symbol was given, and not guessed from its picture
    probabilities: np.ndarray  # of drawing each context; 0 for those only in held-out levels

    @classmethod
    def of(cls, games: Sequence[Game]) -> "Examples":
        by_game = [TileFeatures.of(game) for game in games]
        features = TileFeatures(
            np.concatenate([table.pixels for table in by_game]),
            np.concatenate([table.edges for table in by_game]),
            np.concatenate([table.affordances for table in by_game]),
        )
        kind_names = []
        for game in games:
            kind_names += [_kind(game, symbol) for symbol in game.symbols]
        kinds = np.unique(kind_names, return_inverse=True)[1]
        first_tiles = np.cumsum([0, *(len(game.art) for game in games)])
        contexts = np.concatenate(
            [game.contexts + first for game, first in zip(games, first_tiles, strict=False)]
        )
        # These powers keep the sky from drowning the cannons, within a symbol and between symbols.
        weights = np.concatenate([game.context_counts for game in games]) ** 0.7
        centre_kinds = kinds[contexts[:, CENTRE]]
        weights /= np.maximum(np.bincount(centre_kinds, weights), 1)[centre_kinds] ** 0.7
        is_named = np.repeat([not is_pictured(game) for game in games], np.diff(first_tiles))
        return cls(features, kinds, contexts, is_named, weights / weights.sum())

    def draw(self, count: int, rng: np.random.Generator) -> Numbers:
        """Return `count` random contexts of the training levels."""
        indices = rng.choice(len(self.contexts), count, p=self.probabilities)
        return np.asarray(self.contexts[indices])


def _kind(game: Game, symbol: str) -> str:
    """Return the name of a symbol's kind, which is its game's alone unless the symbol is empty.

    One game's night sky is another's empty air, pixel for pixel, so those are one kind.
    """
    is_empty = set(game.description.legend[symbol].affordances) == {"passable", "empty"}
    return "empty" if is_empty else f"{game.name} {symbol}"


def fit_mixture(examples: Examples, seed: int) -> tuple[Numbers, Figures]:
    """Fit a Gaussian mixture to the tiles, and return each tile's component and the fit's figures.

    The elbow of the BIC and the silhouette together choose the number of components.
    """
    sample = examples.draw(_MIXTURE_SAMPLE, stream(seed, "mixture"))[:, CENTRE]
    features = examples.features
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        parts = [3 * features.affordances]
        for table, dimensions in (features.pixels, 12), (features.edges, 6):
            reduced = PCA(dimensions, random_state=0).fit(table[sample]).transform(table)
            parts.append(2 * reduced / (np.linalg.norm(reduced[sample].std(axis=0)) + 1e-6))
        points = np.hstack(parts)
        most_components = min(MOST_COMPONENTS, max(2, len(set(sample)) - 1))
        sizes = range(2, most_components + 1, 2)
        mixtures = []
        for size in sizes:
            mixture = GaussianMixture(size, covariance_type="diag", reg_covar=0.02, random_state=0)
            mixtures.append(mixture.fit(points[sample]))
        bics = np.array([mixture.bic(points[sample]) for mixture in mixtures])
        labellings = [mixture.predict(points) for mixture in mixtures]
        silhouettes = np.array(
            [_silhouette(points[sample], labels[sample]) for labels in labellings]
        )
    elbow = (bics[0] - bics) / (np.ptp(bics) or 1) - np.linspace(0, 1, len(bics))
    best = int(np.argmax(elbow + silhouettes))
    figures = {"components": sizes[best], "mixture_silhouette": float(silhouettes[best])}
    return labellings[best], figures


def _silhouette(points: np.ndarray, labels: Numbers) -> float:
    return float(silhouette_score(points, labels)) if len(set(labels)) > 1 else 0.0


def losses(
    network: Autoencoder,
    examples: Examples,
    components: Numbers,
    contexts: Numbers,
    rng: np.random.Generator,
) -> dict[str, Tensor]:
    """Return the unweighted terms of the loss on a batch of contexts, by name.

    The compactness term pulls a tile to its kind's centre, and pushes the kinds' centres apart.
    """

    def tensor(array: np.ndarray) -> Tensor:
        return torch.from_numpy(array).to(device_of(network))

    features = examples.features
    centres = contexts[:, CENTRE]
    shows_affordances = rng.random(len(contexts)) >= _AFFORDANCE_DROPOUT
    is_annotated = np.asarray(features.affordances[centres].any(axis=1))
    # Tiles shown with zeros lie elsewhere than their kind, so they are not pulled to it.
    is_pulled = (shows_affordances | ~is_annotated) & examples.is_named[centres]
    is_same_kind = (examples.kinds[centres, None] == examples.kinds[centres]) & is_pulled
    kind_sizes = np.maximum(1, is_same_kind.sum(axis=1, keepdims=True))
    averaging = tensor((is_same_kind / kind_sizes).astype(np.float32))  # (batch, batch)
    pulled = tensor(is_pulled)

    embeddings = network.encode(features, contexts, shows_affordances)
    pixel_logits, edge_logits, affordance_logits = network.decode(embeddings)
    affordance_errors = functional.binary_cross_entropy_with_logits(
        affordance_logits, tensor(features.affordances[centres]), reduction="none"
    )
    kind_centres = averaging @ embeddings
    to_own_centre = ((embeddings - kind_centres).square().mean(dim=1) + 1e-4).sqrt()
    # Distances are in lengths of an embedding, so none is over 2.
    between_kinds = (torch.cdist(kind_centres, kind_centres) / 16).masked_fill(averaging > 0, 2)

    image = functional.mse_loss(torch.sigmoid(pixel_logits), tensor(features.pixels[centres]))
    affordance = (affordance_errors.mean(dim=1) * tensor(is_annotated)).mean()
    edge = functional.mse_loss(torch.sigmoid(edge_logits), tensor(features.edges[centres]))
    cluster = functional.cross_entropy(
        network.cluster_head(embeddings), tensor(components[centres])
    )
    to_nearest_kind = between_kinds.masked_fill(~pulled, 2).amin(dim=1)
    compactness = ((to_own_centre + torch.relu(1 - to_nearest_kind)) * pulled).mean()
    return {
        "image": image,
        "affordance": affordance,
        "edge": edge,
        "cluster": cluster,
        "compactness": compactness,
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
    examples = Examples.of(corpus.games)
    rng = stream(seed, "embedding batches")
    components, mixture_figures = fit_mixture(examples, seed)
    weights = _WEIGHTS | {"compactness": settings.compactness}
    if not settings.edges_and_clusters:
        weights |= {"edge": 0, "cluster": 0}
    unseen = examples.contexts[examples.probabilities == 0]
    held_out = stream(seed, "held out").choice(
        unseen if len(unseen) else examples.contexts, _VALIDATION_SAMPLE
    )

    def total(parts: dict[str, Tensor]) -> Tensor:
        return torch.stack([weights[name] * part for name, part in parts.items()]).sum()

    def validate() -> Figures:
        parts = losses(network, examples, components, held_out, stream(seed, "validation"))
        loss = total(parts).item()
        figures = {name: part.item() for name, part in parts.items()}
        return figures | mixture_figures | {"loss": loss, "score": -loss}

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
        batch_count = min(settings.steps, _MOST_BATCHES)
        contexts = examples.draw(batch_count * settings.batch_size, rng)
        batches = contexts.reshape(-1, settings.batch_size, 9)
        for step in checkpoints.remaining(optimizer, rng=rng):
            set_learning_rate(optimizer, settings.learning_rate, step, settings.steps)
            loss = total(losses(network, examples, components, batches[step % len(batches)], rng))
            take_step(optimizer, loss, clip=1.0)
            checkpoints.after_step(loss.item())
    card = checkpoints.sign(new_card("tiles", RULES_VERSION, variant, seed, settings, corpus))
    profiles = []
    for game in corpus.games:
        if game.description.is_annotated:
            profiles += profiles_of(game)
    return Embedding(card, network.cpu(), tuple(profiles))
