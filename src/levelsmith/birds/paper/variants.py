"""Training the paper's model, its five baselines, and the Markov chain."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import torch

from levelsmith.birds.data import matrices
from levelsmith.birds.data.corpus import Corpus
from levelsmith.birds.data.growth import Grown
from levelsmith.birds.data.site import Site
from levelsmith.birds.game import RULES_VERSION
from levelsmith.birds.model.storage import SIZES_FILE, Model, load_with
from levelsmith.birds.model.training import sampled_figures
from levelsmith.birds.paper.image_gan import ImageGan
from levelsmith.birds.paper.sequence_vae import MarkovChain, SequenceVae, cbow_embeddings, words_of
from levelsmith.birds.settings import GanTraining, SequenceTraining, Studies
from levelsmith.core.base.errors import InputError
from levelsmith.core.base.seeds import derive_seed, stream
from levelsmith.core.base.settings import Settings
from levelsmith.core.files.reading import read_json
from levelsmith.core.learning.device import choose_device
from levelsmith.core.learning.store import CARD, Card, new_card
from levelsmith.core.learning.training import Checkpoints, Observer, repeatable, take_step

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
_GROWN = tuple(f"{name}-grown" for name in _VARIANTS[:4])
_VALIDATION_SAMPLES = 100
_CREDIT_FOR_BLOCKS = 0.05


def paper_variants(*, grown: bool = False) -> list[str]:
    """Return the names that `train_variant` takes: the paper's, or those for `grown` levels."""
    return list(_GROWN if grown else _VARIANTS)


def train_variant(
    corpus: Corpus,
    settings: Studies,
    seed: int = 0,
    *,
    grown: Grown | None = None,
    device: str = "auto",
    variant: str = "word",
    observer: Observer | None = None,
) -> Model:
    """Train and return one of `paper_variants`, or `word-large`, which is for a large corpus.

    Those whose names end in `-grown` learn from the `grown` levels in the place of the corpus's.
    """
    if variant in _GROWN:
        if grown is None or not settings.grown.levels:
            raise InputError(f"{variant} needs grown levels, and a number of them in its settings")
        grown = replace(grown, sentences=grown.sentences[: settings.grown.levels])
        vae_settings = settings.vae.model_copy(update={"epochs": settings.grown.epochs})
        settings = settings.model_copy(update={"vae": vae_settings})
    elif variant not in (*_VARIANTS, _LARGE):
        raise InputError(f"unknown variant {variant!r}; use one of {', '.join(_VARIANTS)}")
    if variant == "markov":
        return _train_markov(corpus, seed)
    training: GanTraining | SequenceTraining
    if variant.startswith("image"):
        training = settings.gan
    elif variant == _LARGE:
        training = settings.large.vae
    else:
        training = settings.vae
    with repeatable(derive_seed(seed, variant), training.threads):
        if isinstance(training, GanTraining):
            model = _train_gan(corpus, training, seed, choose_device(device), variant, observer)
        else:
            grown_examples = grown if variant in _GROWN else None
            model = _train_vae(
                corpus, grown_examples, training, seed, choose_device(device), variant, observer
            )
    model.network.cpu()
    return model


def _train_markov(corpus: Corpus, seed: int) -> Model:
    rows, sentences = words_of([level.pieces for level in corpus.training])
    pairs: list[tuple[int, int]] = []
    for sentence in sentences:
        pairs += pairwise([0, *sentence, 0])
    network = MarkovChain(len(rows), len(pairs))
    network.load_state_dict({"rows": torch.from_numpy(rows), "pairs": torch.tensor(pairs)})
    return Model(
        new_card("birds", RULES_VERSION, "markov", seed, Settings(), corpus), network, corpus
    )


def _checkpoints(model: Model, steps: int, count: int, observer: Observer | None) -> Checkpoints:
    """Return checkpoints that are judged by samples of the model.

    A validation loss would not do, since most of the validation levels' words are unknown.
    """

    def validate() -> dict[str, float]:
        figures = sampled_figures(model, _VALIDATION_SAMPLES, model.card.seed)
        # Hardly any image stands, so having blocks must count by itself.
        standing = _CREDIT_FOR_BLOCKS + figures["stable"] * figures["distinct"] ** 0.25
        return figures | {"score": standing * figures["substantial"]}

    return Checkpoints(
        f"birds train {model.card.variant}", model.network, steps, count, validate, observer
    )


def _train_vae(
    corpus: Corpus,
    grown: Grown | None,
    settings: SequenceTraining,
    seed: int,
    device: torch.device,
    variant: str,
    observer: Observer | None,
) -> Model:
    rng = stream(seed, "batches")
    levels = [level.pieces for level in corpus.training]
    if grown:
        levels = [tuple(Site(grown.vocabulary, sentence).pieces()) for sentence in grown.sentences]
    rows, sentences = words_of(levels)
    network = SequenceVae(variant, settings, len(rows))
    network.rows.copy_(torch.from_numpy(rows))
    if network.embedded:
        embeddings = cbow_embeddings(sentences, settings.embedding, seed)
        network.read.weight.data.copy_(torch.from_numpy(embeddings))
    examples = []
    for pieces, words in zip(levels, sentences, strict=True):
        if network.by_character:
            tokens = matrices.encode(pieces, network.dense)[0]
        else:
            tokens = np.array(words)[:, None]
        examples.append(np.pad(tokens, ((0, 1), (0, 0))).astype(np.int64))  # an empty row ends it
    model = Model(
        new_card("birds", RULES_VERSION, variant, seed, settings, corpus),
        network.to(device),
        corpus,
        grown,
    )
    checkpoints = _checkpoints(model, settings.epochs, settings.checkpoints, observer)
    optimizer = torch.optim.Adam(
        network.parameters(), settings.learning_rate, fused=device.type == "cpu"
    )
    for epoch in checkpoints.remaining(optimizer, rng=rng):
        # No KL loss for the first half, and then a rise over the next quarter.
        weight = settings.kl_weight * np.clip(4 * (epoch + 1) / settings.epochs - 2, 0, 1)
        order = rng.permutation(len(examples))
        losses = []
        for start in range(0, len(order), settings.batch_size):
            batch = [examples[index] for index in order[start : start + settings.batch_size]]
            loss, divergence = network.loss(batch)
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
    dense = variant.endswith("dense")
    rng = stream(seed, "batches")
    images = np.array([matrices.to_image(level.pieces, dense) for level in corpus.training])
    network = ImageGan(variant, settings, float((images > 0).mean())).to(device)
    model = Model(
        new_card("birds", RULES_VERSION, variant, seed, settings, corpus), network, corpus
    )
    checkpoints = _checkpoints(model, settings.steps, settings.checkpoints, observer)
    generator_optimizer, critic_optimizer = (
        torch.optim.Adam(part.parameters(), settings.learning_rate, (0.5, 0.9))
        for part in (network.generator, network.critic)
    )
    for _ in checkpoints.remaining(generator_optimizer, critic_optimizer, rng=rng):
        for _ in range(settings.critic_steps):
            batch = images[rng.integers(len(images), size=settings.batch_size)]
            loss = network.critic_loss(batch)
            take_step(critic_optimizer, loss)
        take_step(generator_optimizer, network.generator_loss(settings.batch_size))
        checkpoints.after_step(loss.item())
    return replace(model, card=checkpoints.sign(model.card))


def load_variant(folder: Path, card: Card) -> Model:
    """Load one of the paper's models, which is told apart by the buffers that it stored."""
    sizes = read_json(folder / SIZES_FILE)
    path = folder / CARD
    if "pairs" in sizes:
        return load_with(folder, card, MarkovChain(sizes["rows"], sizes["pairs"]))
    if "rows" in sizes:
        settings = SequenceTraining.parse(card.parameters, path)
        return load_with(folder, card, SequenceVae(card.variant, settings, sizes["rows"]))
    return load_with(folder, card, ImageGan(card.variant, GanTraining.parse(card.parameters, path)))
