"""Training the paper's model, its five baselines, and the Markov chain."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import torch

from levelsmith.birds.data import matrices
from levelsmith.birds.data.corpus import Corpus
from levelsmith.birds.game import RULES_VERSION
from levelsmith.birds.model.storage import SIZES_FILE, Model, load_with
from levelsmith.birds.model.training import sampled_figures
from levelsmith.birds.paper.image_gan import ImageGan
from levelsmith.birds.paper.sequence_vae import MarkovChain, SequenceVae, cbow_embeddings, words_of
from levelsmith.birds.settings import GanTraining, SequenceTraining, Studies
from levelsmith.core.device import choose_device
from levelsmith.core.errors import InputError
from levelsmith.core.files import read_json
from levelsmith.core.seeds import derive_seed, stream
from levelsmith.core.settings import Settings
from levelsmith.core.store import CARD, Card, new_card
from levelsmith.core.training import Checkpoints, Observer, repeatable, take_step

_VARIANTS = (
    "word",
    "no-embedding",
    "char-dense",
    "char-sparse",
    "image-dense",
    "image-sparse",
    "markov",
)
_LARGE = "word-large"
_VALIDATION_SAMPLES = 30


def paper_variants() -> list[str]:
    """The names of the paper's models, which `train_variant` takes as its `variant`."""
    return list(_VARIANTS)


def train_variant(
    corpus: Corpus,
    settings: Studies,
    seed: int = 0,
    *,
    device: str = "auto",
    variant: str = "word",
    observer: Observer | None = None,
) -> Model:
    """Train and return one of `paper_variants`, or `word-large`, which is for a large corpus."""
    if variant not in (*_VARIANTS, _LARGE):
        raise InputError(f"unknown variant {variant!r}; use one of {', '.join(_VARIANTS)}")
    if variant == "markov":
        return _count_pairs(corpus, seed)
    own = (
        settings.gan
        if variant.startswith("image")
        else settings.large.vae
        if variant == _LARGE
        else settings.vae
    )
    with repeatable(derive_seed(seed, variant), own.threads):
        if isinstance(own, GanTraining):
            model = _train_gan(corpus, own, seed, choose_device(device), variant, observer)
        else:
            model = _train_vae(corpus, own, seed, choose_device(device), variant, observer)
    model.network.cpu()
    return model


def _count_pairs(corpus: Corpus, seed: int) -> Model:
    rows, sentences = words_of([level.pieces for level in corpus.training])
    pairs = [pair for sentence in sentences for pair in pairwise([0, *sentence, 0])]
    network = MarkovChain(len(rows), len(pairs))
    network.load_state_dict({"rows": torch.from_numpy(rows), "pairs": torch.tensor(pairs)})
    return Model(
        new_card("birds", RULES_VERSION, "markov", seed, Settings(), corpus), network, corpus
    )


def _checkpoints(model: Model, steps: int, count: int, observer: Observer | None) -> Checkpoints:
    """Most of the validation levels' words are unknown, so samples judge a checkpoint instead."""

    def validate() -> dict[str, float]:
        figures = sampled_figures(model, _VALIDATION_SAMPLES, model.card.seed)
        return figures | {"score": figures["stable"] * figures["substantial"] * figures["distinct"]}

    return Checkpoints(
        f"birds train {model.card.variant}", model.network, steps, count, validate, observer
    )


def _train_vae(
    corpus: Corpus,
    settings: SequenceTraining,
    seed: int,
    device: torch.device,
    variant: str,
    observer: Observer | None,
) -> Model:
    levels, rng = [level.pieces for level in corpus.training], stream(seed, "batches")
    rows, sentences = words_of(levels)
    network = SequenceVae(variant, settings, len(rows))
    network.rows.copy_(torch.from_numpy(rows))
    if network.embedded:
        network.read.weight.copy_(
            torch.from_numpy(cbow_embeddings(sentences, settings.embedding, seed))
        )
    tokens = [
        matrices.encode(pieces, network.dense)[0]
        if network.by_character
        else np.array(words)[:, None]
        for pieces, words in zip(levels, sentences, strict=True)
    ]
    examples = [np.pad(one, ((0, 1), (0, 0))).astype(np.int64) for one in tokens]
    model = Model(
        new_card("birds", RULES_VERSION, variant, seed, settings, corpus),
        network.to(device),
        corpus,
    )
    checkpoints = _checkpoints(model, settings.epochs, settings.checkpoints, observer)
    optimizer = torch.optim.Adam(
        network.parameters(), settings.learning_rate, fused=device.type == "cpu"
    )
    for epoch in checkpoints.remaining(optimizer, rng=rng):
        # No KL loss for the first half, and then a rise over the next quarter.
        weight = settings.kl_weight * np.clip(4 * (epoch + 1) / settings.epochs - 2, 0, 1)
        order, losses = rng.permutation(len(examples)), []
        for start in range(0, len(order), settings.batch_size):
            loss, divergence = network.loss(
                [examples[at] for at in order[start : start + settings.batch_size]]
            )
            take_step(optimizer, loss + weight * divergence, clip=10)
            losses.append(loss.item())
        checkpoints.after_step(float(np.mean(losses)))
    return replace(model, card=checkpoints.sign(model.card))


def _train_gan(
    corpus: Corpus,
    settings: GanTraining,
    seed: int,
    device: torch.device,
    variant: str,
    observer: Observer | None,
) -> Model:
    network, rng = ImageGan(variant, settings).to(device), stream(seed, "batches")
    images = np.array([matrices.to_image(level.pieces, network.dense) for level in corpus.training])
    model = Model(
        new_card("birds", RULES_VERSION, variant, seed, settings, corpus), network, corpus
    )
    checkpoints = _checkpoints(model, settings.steps, settings.checkpoints, observer)
    of_generator, of_critic = (
        torch.optim.Adam(part.parameters(), settings.learning_rate, (0.5, 0.9))
        for part in (network.generator, network.critic)
    )
    for _ in checkpoints.remaining(of_generator, of_critic, rng=rng):
        for _ in range(settings.critic_steps):
            loss = network.critic_loss(images[rng.integers(len(images), size=settings.batch_size)])
            take_step(of_critic, loss)
        take_step(of_generator, network.generator_loss(settings.batch_size))
        checkpoints.after_step(loss.item())
    return replace(model, card=checkpoints.sign(model.card))


def load_variant(folder: Path, card: Card) -> Model:
    sizes, path = read_json(folder / SIZES_FILE), folder / CARD
    if "pairs" in sizes:
        return load_with(folder, card, MarkovChain(sizes["rows"], sizes["pairs"]))
    if "rows" in sizes:
        settings = SequenceTraining.parse(card.parameters, path)
        return load_with(folder, card, SequenceVae(card.variant, settings, sizes["rows"]))
    return load_with(folder, card, ImageGan(card.variant, GanTraining.parse(card.parameters, path)))
