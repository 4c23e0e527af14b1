"""Training the default model, on real segments and on grafts of them."""

from dataclasses import replace

import numpy as np
import torch
from torch import Tensor, nn

from levelsmith.blend.data.corpus import TRAINING, VALIDATION, Corpus
from levelsmith.blend.data.grafts import Grafter
from levelsmith.blend.game.sense import Kind, kinds_of
from levelsmith.blend.model.untrained import new_model
from levelsmith.blend.model.weaver import Wish, in_turn
from levelsmith.blend.model.weaving import WovenModel
from levelsmith.blend.settings import Training
from levelsmith.core.base.seeds import derive_seed, stream
from levelsmith.core.learning.device import device_of
from levelsmith.core.learning.training import (
    Checkpoints,
    Observer,
    repeatable,
    set_learning_rate,
    take_step,
)
from levelsmith.tiles.data.embedding.autoencoder import Embedding
from levelsmith.tiles.game.level import Numbers

_GRAFTED_SHARE = 0.65  # of a batch
_USES_OF_A_GRAFT = 16  # how often each is seen, on average
_LEAST_BATCHES = 8  # of an epoch, as a few levels still give many grafts
_HELD_OUT_GRAFTS = 48
_UNFRAMED_SHARE = 0.3  # of a batch, which is shown as if it lay anywhere in a long level


def train_weaver(
    corpus: Corpus,
    embedding: Embedding,
    settings: Training,
    seed: int,
    *,
    device: str,
    variant: str,
    observer: Observer | None,
) -> WovenModel:
    training = corpus.of_part(TRAINING)
    rng = stream(seed, "batches")
    # Each game is seen as often as any other, however few its segments.
    chances = 1 / np.bincount(corpus.games[training])[corpus.games[training]]
    batch_size = max(2, settings.batch_size)
    steps = settings.epochs * max(_LEAST_BATCHES, len(training) // batch_size)
    grafted = int(_GRAFTED_SHARE * batch_size)
    with repeatable(derive_seed(seed, variant), settings.threads):
        model = new_model(WovenModel, corpus, embedding, settings, seed, device, variant)
        weaver = model.network.weaver
        points = model.points - model.points.mean(axis=0)
        radius = np.sqrt((points**2).sum(axis=1).mean())
        weaver.points.copy_(torch.from_numpy(points / radius * 3))
        is_open = torch.from_numpy(kinds_of(corpus.legend) == Kind.OPEN).to(weaver.owners)
        weaver.floors.copy_(weaver.owners * is_open[:, None])
        grafter = Grafter(corpus, model.points)
        graft_rng = stream(seed, "grafts")
        graft_count = 1 + steps * grafted // _USES_OF_A_GRAFT
        grafts = np.array([grafter.random_graft(graft_rng) for _ in range(graft_count)])
        held_out_grafts = [
            grafter.random_graft(graft_rng, VALIDATION) for _ in range(_HELD_OUT_GRAFTS)
        ]
        held_out = np.array([*corpus.grids[corpus.of_part(VALIDATION)], *held_out_grafts])

        def validate() -> dict[str, float]:
            weaver.eval()
            loss = losses(model, held_out, np.ones(len(held_out)))[0].item()
            weaver.train()
            return {"loss": loss, "score": -loss}

        checkpoints = Checkpoints(
            f"blend train {variant}", model.network, steps, settings.checkpoints, validate, observer
        )
        optimizer = torch.optim.AdamW(weaver.parameters(), betas=(0.9, 0.98), weight_decay=0.2)
        for step in checkpoints.remaining(optimizer, rng=rng):
            set_learning_rate(optimizer, settings.learning_rate, step, steps)
            chosen = rng.choice(training, batch_size - grafted, p=chances / chances.sum())
            real = corpus.grids[chosen]
            grids = np.concatenate([real, grafts[rng.integers(len(grafts), size=grafted)]])
            is_mirrored = rng.random((batch_size, 1, 1)) < 0.5
            grids = np.where(is_mirrored, grids[:, :, ::-1], grids)
            loss, divergence = losses(model, grids, rng.random(batch_size) > _UNFRAMED_SHARE)
            take_step(optimizer, loss + settings.kl_weight * divergence, clip=50)
            checkpoints.after_step(loss.item())
        model.network.cpu().eval()
    return replace(model, card=checkpoints.sign(model.card))


def losses(model: WovenModel, grids: Numbers, is_framed: np.ndarray) -> tuple[Tensor, Tensor]:
    """Return the cross-entropy of a segment's cells and its KL divergence, in nats."""
    weaver = model.network.weaver
    device = device_of(model.network)
    classes = torch.from_numpy(grids).to(device)
    shares = torch.from_numpy(model.legend.shares(grids).astype(np.float32)).to(device)
    framed = torch.from_numpy(is_framed.astype(np.float32)).to(device)
    means, variances = weaver.encode(classes)
    noise = torch.randn_like(means)  # drawn even when unused, or a seed would train another model
    codes = means + variances.sqrt() * noise if weaver.training else means
    logits = weaver(classes, Wish(codes, shares, framed)).flatten(0, 1)
    loss = nn.functional.cross_entropy(logits, in_turn(classes).flatten(), reduction="sum")
    return loss / len(grids), -variances.log().sum() / 2
