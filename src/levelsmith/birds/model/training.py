"""Training the default network on grown levels."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import torch

from levelsmith.birds.data.corpus import Corpus
from levelsmith.birds.data.growth import Grown
from levelsmith.birds.data.sentences import Sentence, Vocabulary
from levelsmith.birds.game import RULES_VERSION
from levelsmith.birds.model import checkpoint_metrics
from levelsmith.birds.model.batches import Batch, plan_of
from levelsmith.birds.model.course_vae import CourseVae
from levelsmith.birds.model.storage import Model
from levelsmith.birds.settings import Training
from levelsmith.core.base.seeds import derive_seed, stream
from levelsmith.core.learning.device import choose_device
from levelsmith.core.learning.store import new_card
from levelsmith.core.learning.training import (
    Checkpoints,
    Observer,
    repeatable,
    set_learning_rate,
    take_step,
)

_HELD_OUT_SHARE = 0.1
_MOST_HELD_OUT = 128
_ANNEALING = 0.25  # of the steps, those over which the KL weight rises
_STEPS_A_SAMPLE = 10  # a longer run judges each checkpoint by more levels
_MOST_SAMPLES = 300
_BATCHES_SORTED_TOGETHER = 8


def train(
    corpus: Corpus,
    grown: Grown,
    settings: Training,
    seed: int = 0,
    *,
    device: str = "auto",
    variant: str = "default",
    observer: Observer | None = None,
) -> Model:
    """Train the default model on what `grow` made of the corpus, and return it.

    `observer` is given each checkpoint's step and figures.
    """
    vocabulary = grown.vocabulary
    held_out_count = min(_MOST_HELD_OUT, int(len(grown.sentences) * _HELD_OUT_SHARE) + 1)
    held_out = Batch.of(grown.sentences[:held_out_count], vocabulary, stream(seed, "held out"))
    sentences = grown.sentences[held_out_count:]
    card = new_card("birds", RULES_VERSION, variant, seed, settings, corpus)
    with repeatable(derive_seed(seed, "architect"), settings.threads):
        network = CourseVae(vocabulary, settings.width, settings.latent, settings.temperature)
        network = network.to(choose_device(device))
        network.standardise(np.array([plan_of(sentence, vocabulary) for sentence in sentences]))
        model = Model(card, network, corpus, grown)

        def validate() -> dict[str, float]:
            network.eval()
            loss, divergence = network.loss(held_out)
            swapped_loss, _ = network.loss(held_out, swap_latents=True)
            samples = min(_MOST_SAMPLES, 10 + settings.steps // _STEPS_A_SAMPLE)
            figures = sampled_figures(model, samples, seed)
            network.train()
            nats = {"loss": loss, "kl": divergence, "loss_with_anothers_latent": swapped_loss}
            figures["score"] -= loss.item() / 200
            return figures | {name: value.item() for name, value in nats.items()}

        checkpoints = Checkpoints(
            "birds train", network, settings.steps, settings.checkpoints, validate, observer
        )
        optimizer = torch.optim.AdamW(network.parameters(), betas=(0.9, 0.98), weight_decay=0.02)
        rng = stream(seed, "batches")
        steps = checkpoints.remaining(optimizer, rng=rng)
        batches = _batches(sentences, vocabulary, settings.batch_size, rng)
        for step, batch in zip(steps, batches, strict=False):
            set_learning_rate(optimizer, settings.learning_rate, step, settings.steps)
            loss, divergence = network.loss(batch)
            weight = settings.kl_weight * min(1, 0.1 + step / (_ANNEALING * settings.steps))
            take_step(optimizer, loss + weight * divergence, clip=10)
            checkpoints.after_step(loss.item())
    network.cpu().eval()
    return replace(model, card=checkpoints.sign(card))


def sampled_figures(model: Model, count: int, seed: int) -> dict[str, float]:
    """Return the figures that choose a checkpoint, from levels sampled for that alone."""
    levels = model.sample(count, stream(seed, "validation"))
    figures = checkpoint_metrics.quality(
        levels, checkpoint_metrics.standing(levels), model.originals
    )
    return figures | {"score": figures["stable"] * figures["substantial"] + figures["useful"]}


def _batches(
    sentences: Sequence[Sentence], vocabulary: Vocabulary, size: int, rng: np.random.Generator
) -> Iterator[Batch]:
    """Yield batches without end, each of sentences of like length.

    The next batch is measured in a thread while the network learns from this one.
    """
    with ThreadPoolExecutor(1) as executor:
        upcoming = None
        while True:
            indices = rng.integers(len(sentences), size=size * _BATCHES_SORTED_TOGETHER)
            drawn = sorted((sentences[index] for index in indices), key=len)
            for start in rng.permutation(_BATCHES_SORTED_TOGETHER) * size:
                ready = upcoming
                upcoming = executor.submit(
                    Batch.of, drawn[start : start + size], vocabulary, rng.spawn(1)[0]
                )
                if ready:
                    yield ready.result()
