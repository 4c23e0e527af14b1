"""The paper's two models, Avalon and Vanilla: training and loading them."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import torch

from levelsmith.core.base.seeds import derive_seed, stream
from levelsmith.core.learning.device import choose_device
from levelsmith.core.learning.store import Card, new_card
from levelsmith.core.learning.training import Checkpoints, Observer, repeatable, take_step
from levelsmith.match3.game import RULES_VERSION
from levelsmith.match3.game.symmetry import symmetry_of
from levelsmith.match3.paper.corpora import split
from levelsmith.match3.paper.data.corpus import Corpus
from levelsmith.match3.paper.model import checkpoint_metrics
from levelsmith.match3.paper.model.conditions import Condition, paper_requests
from levelsmith.match3.paper.model.storage import Model, load_with
from levelsmith.match3.paper.vae import ConditionalVae
from levelsmith.match3.settings import VaeTraining


def train_vae(
    corpus: Corpus,
    settings: VaeTraining,
    seed: int = 0,
    *,
    device: str = "auto",
    variant: str = "avalon",
    observer: Observer | None = None,
) -> Model:
    """Train the paper's model on a corpus, and return it.

    It is told each level's difficulty if `variant` starts with avalon, and otherwise is not.
    """
    training, validation, test = split(corpus)
    is_avalon = variant.startswith("avalon")
    rate = settings.avalon_learning_rate if is_avalon else settings.vanilla_learning_rate
    requests = paper_requests(training, derive_seed(seed, "validation"))
    card = new_card("match3", RULES_VERSION, variant, seed, settings, corpus)
    card = card.model_copy(update={"levels": training.training_names})
    with repeatable(derive_seed(seed, "vae"), settings.threads):
        network = build_vae(variant, training, settings.decoder_sees_size).to(choose_device(device))
        model = Model(card, network, training)
        examples, held_out, unseen = (
            network.examples([level.grid for level in part.levels], _descriptions(part))
            for part in (training, validation, test)
        )

        def validate() -> dict[str, float]:
            grids = model.sample(requests, stream(seed, "validation"))
            shares = {
                "size_accuracy": checkpoint_metrics.size_accuracy(requests, grids),
                "diversity": checkpoint_metrics.diversity(grids),
                "tile_distribution": checkpoint_metrics.tile_distribution(
                    requests, grids, training.levels
                ),
            }
            score = sum(shares.values()) / len(shares)
            losses = {"loss": network.loss(*held_out), "test_loss": network.loss(*unseen)}
            return shares | {name: loss.item() for name, loss in losses.items()} | {"score": score}

        label = f"match3 train {variant}"
        checkpoints = Checkpoints(
            label, network, settings.epochs, settings.checkpoints, validate, observer
        )
        optimizer = torch.optim.Adam(network.parameters(), rate)
        for _ in checkpoints.remaining(optimizer):
            total = 0.0
            for batch in torch.randperm(len(training.entries)).split(settings.batch_size):
                loss = network.loss(*(tensor[batch] for tensor in examples))
                take_step(optimizer, loss)
                total += loss.item() * len(batch)
            checkpoints.after_step(total / len(training.entries))
    network.cpu()
    return replace(model, card=checkpoints.sign(model.card))


def _descriptions(corpus: Corpus) -> list[Condition]:
    """Return, for each of a corpus's levels, the request that it would meet."""
    return [
        Condition(*level.size, symmetry_of(level.grid), corpus.labels[level])
        for level in corpus.levels
    ]


def build_vae(variant: str, corpus: Corpus, sees_size: bool = False) -> ConditionalVae:
    moves = corpus.labels.values()
    moves_range = (min(moves), max(moves)) if variant.startswith("avalon") else None
    return ConditionalVae(moves_range, sees_size)


def load_variant(folder: Path, card: Card) -> Model:
    sees_size = card.parameters.get("decoder_sees_size", False)
    return load_with(folder, card, partial(build_vae, card.variant, sees_size=sees_size))
