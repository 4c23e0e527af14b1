"""Training the cell sampler on grown levels."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import torch
from numpy.typing import NDArray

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
from levelsmith.core.levels.results import share
from levelsmith.match3.data.corpus import DraftedGame
from levelsmith.match3.game import RULES_VERSION
from levelsmith.match3.game.outline import FREE, Level
from levelsmith.match3.game.symmetry import mirror
from levelsmith.match3.model.training import train_games
from levelsmith.match3.paper.data.corpus import Corpus
from levelsmith.match3.paper.data.growth import GrownLevel
from levelsmith.match3.paper.game.playing import play_grids
from levelsmith.match3.paper.model import canvas, checkpoint_metrics
from levelsmith.match3.paper.model.conditions import Condition, familiar_requests, possible_requests
from levelsmith.match3.paper.model.sampler import Boards, CellSampler, on_canvases
from levelsmith.match3.paper.model.storage import Model
from levelsmith.match3.settings import SurrogateTraining, Training

_SKETCHED_SHARE = 0.2  # of examples, those with some cells given, which teaches `keep`
# The game's own sizes and difficulties are few of the buckets, but most of what designers ask for.
_FAMILIAR_WEIGHT = 8
_BATCHES_SORTED_TOGETHER = 8
_VALIDATION_DRAWS = 3
_VALIDATION_GAMES = 21
_VALIDATION_LEVELS = 512

Batch = tuple[canvas.Views, NDArray[np.int64]]


class Examples:
    """Grown levels, drawn by their weights."""

    def __init__(self, grown: Sequence[GrownLevel], corpus: Corpus, evenness: float) -> None:
        grids = [entry.level.grid for entry in grown]
        self._requests = [
            Condition(grid.shape[1], grid.shape[0], entry.symmetry, entry.median_moves)
            for grid, entry in zip(grids, grown, strict=True)
        ]
        self._layouts = on_canvases(grids)
        self._boards = Boards.of(self._requests, corpus.game)
        bucket_names = [
            f"{request.size}{request.symmetry}{int(request.moves)}" for request in self._requests
        ]
        _, buckets = np.unique(bucket_names, return_inverse=True)
        weights = np.array([entry.weight for entry in grown]) ** (1 - evenness)
        weights /= np.bincount(buckets, weights)[buckets]
        ranges = corpus.moves_by_size
        for index, request in enumerate(self._requests):
            fewest, most = ranges.get(request.size, (0, -1))
            if fewest <= request.moves < most + 1:
                weights[index] *= _FAMILIAR_WEIGHT
        self._chances = weights / weights.sum()

    def batches(self, size: int, rng: np.random.Generator) -> Iterator[Batch]:
        """Yield batches for ever. A batch's boards take about as many steps, to save padding."""
        while True:
            drawn = rng.choice(len(self._chances), size * _BATCHES_SORTED_TOGETHER, p=self._chances)
            batches = drawn[np.argsort(self._boards.steps[drawn], kind="stable")].reshape(-1, size)
            for batch in rng.permutation(batches):
                yield self._batch(batch, rng)

    def _batch(self, batch: NDArray[np.int64], rng: np.random.Generator) -> Batch:
        layouts = self._layouts[batch]
        boards = self._boards
        sketches = np.full_like(layouts, FREE)
        for index in np.flatnonzero(rng.random(len(batch)) < _SKETCHED_SHARE):
            request = self._requests[batch[index]]
            board = index, slice(request.height), slice(request.width)
            sketches[board] = np.where(_kept_cells(request, rng), layouts[board], FREE)
        steps = int(boards.steps[batch].max())
        examples: Batch = canvas.teacher_forcing(
            layouts, sketches, boards.frames[batch], boards.targets[batch], steps
        )
        return examples


def _kept_cells(request: Condition, rng: np.random.Generator) -> NDArray[np.bool_]:
    """Draw cells that a designer might fix: scattered ones, a patch, or all but a patch."""
    kept = np.zeros((request.height, request.width), np.uint8)
    chance = rng.random()
    if chance < 0.3:
        kept[rng.random(kept.shape) < rng.uniform(0.03, 0.3)] = 1
    else:
        top, bottom = sorted(rng.integers(request.height, size=2))
        left, right = sorted(rng.integers(request.width, size=2))
        kept[top : bottom + 1, left : right + 1] = 1
        if chance > 0.85:
            kept ^= 1
    return mirror(kept, request.symmetry).astype(bool)


def train(
    corpus: Corpus,
    grown: Sequence[GrownLevel],
    settings: Training,
    seed: int = 0,
    *,
    games: Sequence[DraftedGame] = (),
    surrogate: SurrogateTraining | None = None,
    device: str = "auto",
    variant: str = "default",
    observer: Observer | None = None,
) -> Model:
    """Train the default model on what `grow` made of the corpus, and return it.

    It also learns whole levels of the `games` that `draft_games` made, by the settings in
    `surrogate`. `observer` is given each checkpoint's step and figures.
    """
    trained_on = [entry for entry in grown if not entry.held_out]
    examples = Examples(trained_on, corpus, settings.evenness)
    card = new_card("match3", RULES_VERSION, variant, seed, settings, corpus)
    with repeatable(derive_seed(seed, "writer"), settings.threads):
        network = CellSampler(
            settings.width, corpus.game, settings.temperature, settings.margin
        ).to(choose_device(device))
        model = Model(card, network, corpus, frozenset(entry.level for entry in trained_on))
        held_out = Examples([entry for entry in grown if entry.held_out], corpus, settings.evenness)
        checkpoints = Checkpoints(
            f"match3 train {variant}",
            network,
            settings.steps,
            settings.checkpoints,
            lambda: _validate(model, network, held_out, derive_seed(seed, "validation")),
            observer,
        )
        optimizer = torch.optim.AdamW(network.parameters(), betas=(0.9, 0.98), weight_decay=0.05)
        rng = stream(seed, "batches")
        batches = examples.batches(settings.batch_size, rng)
        for step in checkpoints.remaining(optimizer, rng=rng):
            set_learning_rate(optimizer, settings.learning_rate, step, settings.steps)
            loss = network.loss(*next(batches))
            take_step(optimizer, loss, clip=1.0)
            checkpoints.after_step(loss.item())
    network.cpu()
    whole = train_games(games, surrogate, checkpoints.sign(card), device, observer)
    return replace(model, card=whole.card, games=whole.games)


def _validate(
    model: Model, network: CellSampler, held_out: Examples, seed: int
) -> dict[str, float]:
    """Return the paper's three measures, with difficulty and style added, on their own requests."""
    game = model.corpus.game
    rng = stream(seed, "sampling")
    requests = possible_requests(game, _VALIDATION_DRAWS, seed)
    familiar = familiar_requests(model.corpus, 4 * _VALIDATION_DRAWS, seed)
    grids = model.sample(requests, rng)
    played = checkpoint_metrics.difficulty(
        requests, play_grids(grids, game, _VALIDATION_GAMES, seed), game
    )
    shares = {
        "size_accuracy": checkpoint_metrics.size_accuracy(requests, grids),
        "diversity": checkpoint_metrics.diversity(grids),
        "tile_distribution": checkpoint_metrics.tile_distribution(
            familiar, model.sample(familiar, rng), model.corpus.levels
        ),
        "difficulty_accuracy": played["difficulty_accuracy"],
        "in_style": share([model.style.admits(grid) for grid in grids]),
        "new": share(Level.from_grid(grid) not in model.grown for grid in grids),
    }
    batches = held_out.batches(_VALIDATION_LEVELS // _BATCHES_SORTED_TOGETHER, stream(seed, "loss"))
    losses = [network.loss(*next(batches)).item() for _ in range(_BATCHES_SORTED_TOGETHER)]
    distance = played["mean_distance"]
    score = sum(shares.values()) / len(shares) - distance / game.move_limit
    return shares | {"mean_distance": distance, "loss": float(np.mean(losses)), "score": score}
