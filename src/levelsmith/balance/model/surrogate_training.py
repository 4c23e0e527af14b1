"""Training the surrogate, on maps that are labelled by play as it goes."""

import math
import sys
import time
from collections.abc import Iterator

import numpy as np
import torch

from levelsmith.balance.data.corpus import Corpus
from levelsmith.balance.game.level import Grids, Shape
from levelsmith.balance.game.rules import joined, panel_of, play_grids
from levelsmith.balance.game.swaps import swapped
from levelsmith.balance.game.tallies import Tallies, win_rates
from levelsmith.balance.model.features import Features
from levelsmith.balance.model.surrogate import WIN_RATES, Surrogate, chances
from levelsmith.balance.settings import SurrogateTraining
from levelsmith.core.base.seeds import derive_seed, stream
from levelsmith.core.compute.workers import thread_map
from levelsmith.core.learning.training import Checkpoints, Observer, set_learning_rate, take_step

_MAPS_A_LOT = 500  # a lot is drawn and labelled on one thread
_LOTS_A_ROUND = 16
_BUFFER_SIZE = 1_000_000  # maps; bounds memory
# Some lots are of random shapes, so that the surrogate can guide on maps unlike the corpus's.
_OTHER_SHAPES_SHARE = 0.15
_OTHER_SIDES = (4, 13)
# Of lots, which are variations of the corpus's maps, if those are starter maps or a designer's.
_CORPUS_MAPS_SHARE, _OWN_MAPS_SHARE = 0.2, 0.5
# Search asks about the maps that the surrogate likes best, so that is where its errors matter.
_PREFERRED_SHARE = 0.4
_CANDIDATES = 8  # swaps that are compared at each step of a climb
_CLIMB_LENGTHS = (1, 2, 5)
_MAPS_TIMED = 32  # to find an outside judge's speed
_FEWEST_MAPS = 128


def train_surrogate(
    surrogate: Surrogate,
    corpus: Corpus,
    settings: SurrogateTraining,
    seed: int,
    observer: Observer | None,
) -> Checkpoints:
    rng = stream(seed, "judge batches")
    settings = _within_budget(settings, corpus, seed)
    held_out_features, held_out_tallies = _label_round(
        surrogate, corpus, settings, derive_seed(seed, "validation"), preferred=False
    )
    surrogate.standardise(held_out_features)

    def validate() -> dict[str, float]:
        loss = surrogate.loss(held_out_features, held_out_tallies).item()
        errors = surrogate.predict(held_out_features) @ WIN_RATES - win_rates(held_out_tallies)
        return {"loss": loss, "win_rate_error": float(np.abs(errors).mean()), "score": -loss}

    checkpoints = Checkpoints(
        "balance train",
        surrogate,
        settings.steps,
        settings.checkpoints,
        validate,
        observer,
        "surrogate",
    )
    optimizer = torch.optim.AdamW(surrogate.parameters(), betas=(0.9, 0.98), weight_decay=0.02)
    steps = checkpoints.remaining(optimizer, rng=rng)
    for step, described, tallies in _replay_buffer(surrogate, corpus, settings, steps, seed):
        set_learning_rate(optimizer, settings.learning_rate, step, settings.steps)
        batch = rng.integers(len(tallies), size=settings.batch_size)
        loss = surrogate.loss(described[batch], tallies[batch])
        take_step(optimizer, loss)
        checkpoints.after_step(loss.item())
    return checkpoints


def _within_budget(settings: SurrogateTraining, corpus: Corpus, seed: int) -> SurrogateTraining:
    """Return the settings, with fewer maps if an outside judge is too slow to label them all.

    Their number is then a power of two, so that it seldom changes with the machine's load.
    """
    panel = panel_of(corpus.game)
    if not panel.outside or not panel.does_chosen_decide:
        return settings
    grids = corpus.random_maps(_MAPS_TIMED, corpus.shape, stream(seed, "timing"))
    grids = grids[joined(grids, corpus.game)]
    started = time.monotonic()
    play_grids(grids, corpus.game, settings.games, derive_seed(seed, "timing"))
    seconds_a_map = (time.monotonic() - started) / max(1, len(grids))
    budget = panel.outside.settings.training_budget
    affordable = budget / max(seconds_a_map, 1e-6) / 2  # as many again may be held out
    if affordable >= settings.maps:
        return settings
    maps = 2 ** int(math.log2(max(affordable, _FEWEST_MAPS)))
    cause = f"In its training_budget of {budget:g} s, the judge can label"
    print(f"  {cause} {maps:,} maps, not {settings.maps:,}.", file=sys.stderr, flush=True)
    return settings.model_copy(update={"maps": min(maps, settings.maps)})


def _replay_buffer(
    surrogate: Surrogate, corpus: Corpus, settings: SurrogateTraining, steps: range, seed: int
) -> Iterator[tuple[int, Features, Tallies]]:
    """Yield each step with the maps to learn from. Labelling runs a little ahead of training."""
    capacity = min(settings.maps, _BUFFER_SIZE)
    described = np.zeros((capacity, len(surrogate.centre)), np.int8)
    tallies = np.zeros((capacity, 3), np.int64)
    labelled = 0
    for step in steps:
        while labelled < settings.maps * min(1, 0.05 + 1.2 * step / settings.steps):
            round_seed = derive_seed(seed, "labels", labelled)
            new_features, new_tallies = _label_round(
                surrogate, corpus, settings, round_seed, preferred=step > 0
            )
            places = (labelled + np.arange(len(new_tallies))) % capacity
            described[places] = new_features
            tallies[places] = new_tallies
            labelled += len(places)
        yield step, described[:labelled], tallies[:labelled]


def _label_round(
    surrogate: Surrogate, corpus: Corpus, settings: SurrogateTraining, seed: int, preferred: bool
) -> tuple[Features, Tallies]:
    """Draw and play a round of maps, and return their features and tallies.

    With `preferred`, some lots first climb towards maps that the surrogate rates well.
    """

    def label(lot: int) -> tuple[Features, Tallies]:
        rng = stream(seed, lot)
        grids = _draw_lot(corpus, min(_MAPS_A_LOT, settings.maps // _LOTS_A_ROUND), rng)
        if preferred and rng.random() < _PREFERRED_SHARE:
            grids = _preferred(surrogate, grids, rng)
        grids = grids[joined(grids, corpus.game)]
        played = play_grids(grids, corpus.game, settings.games, derive_seed(seed, lot, "games"))
        return surrogate.describe(grids), played

    described, tallies = zip(*thread_map(label, range(_LOTS_A_ROUND)), strict=True)
    return np.concatenate(described), np.concatenate(tallies)


def _draw_lot(corpus: Corpus, count: int, rng: np.random.Generator) -> Grids:
    chance = rng.random()
    if chance < _OTHER_SHAPES_SHARE:
        shape: Shape = int(rng.integers(*_OTHER_SIDES)), int(rng.integers(*_OTHER_SIDES))
        return corpus.random_maps(count // 2, shape, rng)
    share = _OWN_MAPS_SHARE if corpus.own_levels else _CORPUS_MAPS_SHARE
    draw = corpus.variations if chance > 1 - share else corpus.random_maps
    return draw(count, corpus.some_shape(rng), rng)


def _preferred(surrogate: Surrogate, grids: Grids, rng: np.random.Generator) -> Grids:
    """Return each map after a short climb towards a random target, by the best of a few swaps."""
    targets = np.repeat(rng.triangular(0, 0.5, 1, len(grids)), _CANDIDATES)
    for _ in range(rng.choice(_CLIMB_LENGTHS)):
        pairs = rng.integers(grids[0].size, size=(len(targets), 2))
        pairs[::_CANDIDATES] = 0  # one candidate is the map itself
        candidates = swapped(np.repeat(grids, _CANDIDATES, axis=0), pairs)
        predictions = surrogate.predict(surrogate.describe(candidates))
        best = chances(predictions, targets).reshape(-1, _CANDIDATES).argmax(axis=1)
        grids = candidates[np.arange(len(grids)) * _CANDIDATES + best]
    return grids
