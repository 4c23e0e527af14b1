"""A model of any variant, as its training begins."""

from typing import TypeVar

import numpy as np
import torch

from levelsmith.blend.data.corpus import Corpus
from levelsmith.blend.game import RULES_VERSION
from levelsmith.blend.model.storage import Model, Networks
from levelsmith.blend.settings import Training
from levelsmith.core.learning.device import choose_device
from levelsmith.core.learning.store import new_card
from levelsmith.tiles.data.embedding.autoencoder import Embedding

AnyModel = TypeVar("AnyModel", bound=Model)


def new_model(
    model_class: type[AnyModel],
    corpus: Corpus,
    embedding: Embedding,
    settings: Training,
    seed: int,
    device: str,
    variant: str,
) -> AnyModel:
    """Return a model that is untrained, but for the embedding that it stands on."""
    network = model_class.networks_for(corpus, settings, variant, embedding.card)
    network.tiles.load_state_dict(embedding.network.state_dict())
    _fit_axes(network, corpus)
    card = new_card("blend", RULES_VERSION, variant, seed, settings, corpus)
    return model_class(card, network.to(choose_device(device)), corpus, embedding.card)


def _fit_axes(network: Networks, corpus: Corpus) -> None:
    """Set the network's axes to the directions in which the classes, however rare, differ most."""
    weights = 1 / np.bincount(corpus.classes)[corpus.classes]
    centre = np.average(corpus.embeddings, axis=0, weights=weights)
    offsets = (corpus.embeddings - centre) * np.sqrt(weights)[:, None]
    network.centre.copy_(torch.from_numpy(centre))
    _, eigenvectors = np.linalg.eigh(offsets.T @ offsets)  # columns, with the largest last
    network.axes.copy_(torch.from_numpy(eigenvectors.T[-len(network.axes) :].copy()))
