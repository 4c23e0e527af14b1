"""The paper's experiments: training Avalon and Vanilla, and measuring any variant."""

from dataclasses import replace

import torch

from levelsmith.core.device import choose_device
from levelsmith.core.results import Results
from levelsmith.core.seeds import derive_seed, stream
from levelsmith.core.store import new_card
from levelsmith.core.training import Checkpoints, Observer, repeatable, take_step
from levelsmith.match3.data.corpus import Corpus
from levelsmith.match3.evaluation.figures import paper_figures, raw_figures, sampler_of
from levelsmith.match3.game.symmetry import symmetry_of
from levelsmith.match3.model import checkpoint_metrics
from levelsmith.match3.model.conditions import Request, paper_requests, possible_requests
from levelsmith.match3.model.storage import Model, build_vae
from levelsmith.match3.paper.corpora import split
from levelsmith.match3.settings import VaeTraining

_DRAWS, _GAMES = 3, 100  # for a study's figures on our own requests


def train_vae(
    corpus: Corpus,
    settings: VaeTraining,
    seed: int = 0,
    *,
    device: str = "auto",
    variant: str = "avalon",
    observer: Observer | None = None,
) -> Model:
    """Train the paper's model: with difficulty if `variant` starts with avalon, else without."""
    training, validation, _ = split(corpus)
    is_avalon = variant.startswith("avalon")
    rate = settings.avalon_learning_rate if is_avalon else settings.vanilla_learning_rate
    requests = paper_requests(training, derive_seed(seed, "validation"))
    card = new_card("match3", variant, seed, settings, corpus)
    card = card.model_copy(update={"levels": training.training_names})
    with repeatable(derive_seed(seed, "vae"), settings.threads):
        network = build_vae(variant, training).to(choose_device(device))
        model = Model(card, network, training)
        examples, held_out = (
            network.examples([level.grid for level in part.levels], _descriptions(part))
            for part in (training, validation)
        )

        def validate() -> dict[str, float]:
            grids = model.sample(requests, stream(seed, "validation"))
            shares = {
                "size_accuracy": checkpoint_metrics.size_accuracy(
                    requests, grids, checkpoint_metrics.longest_runs
                ),
                "diversity": checkpoint_metrics.diversity(grids),
                "tile_distribution": checkpoint_metrics.tile_distribution(
                    requests, grids, training.levels
                ),
            }
            score = sum(shares.values()) / len(shares)
            return shares | {"loss": network.loss(*held_out).item(), "score": score}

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


def _descriptions(corpus: Corpus) -> list[Request]:
    return [
        Request(*level.size, symmetry_of(level.grid), corpus.labels[level])
        for level in corpus.levels
    ]


def study(model: Model, original: Corpus, seed: int = 0) -> Results:
    """A variant's raw figures on the paper's 144 requests for `original`, and on ours."""
    seed = derive_seed(seed, "test")
    sample, requests = sampler_of(model, seed), possible_requests(original.game, _DRAWS, seed)
    on_papers, samples = paper_figures(model, sample, original, seed)
    on_ours = raw_figures(model, sample, requests, _GAMES, seed)[0]
    if original.name == "stylized":
        for figures, asked in (on_papers, paper_requests(original, seed)), (on_ours, requests):
            figures.update(checkpoint_metrics.squares(asked, sample(asked)))
    return Results({"raw_paper_requests": on_papers, "raw": on_ours}, samples)
