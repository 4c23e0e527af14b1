"""Training the judge, on maps that are labelled by play as it goes."""

from collections.abc import Iterator

import numpy as np
import torch

from levelsmith.balance.data.corpus import Corpus
from levelsmith.balance.game.level import Grids, Shape
from levelsmith.balance.game.rules import joined, play_grids
from levelsmith.balance.game.swaps import swapped
from levelsmith.balance.game.tallies import Tallies, win_rates
from levelsmith.balance.model.features import Features
from levelsmith.balance.model.surrogate import WIN_RATES, Judge, chances
from levelsmith.balance.settings import JudgeTraining
from levelsmith.core.parallel import thread_map
from levelsmith.core.seeds import derive_seed, stream
from levelsmith.core.training import Checkpoints, Observer, set_learning_rate, take_step

_MAPS_A_LOT, _LOTS_A_ROUND = 500, 16
_REMEMBERED = 1_000_000  # maps; bounds memory
_OTHER_SHAPES, _OTHER_SIDES = 0.15, (4, 13)  # so that it can guide on maps unlike the corpus's
_OWN_MAPS = 0.2
# Search asks about the maps that the judge likes best, so that is where its errors matter.
_FAVOURITES, _RIVALS, _CLIMBS = 0.4, 8, (1, 2, 5)


def train_judge(
    judge: Judge, corpus: Corpus, settings: JudgeTraining, seed: int, observer: Observer | None
) -> Checkpoints:
    rng = stream(seed, "judge batches")
    held_out = _label_round(judge, corpus, settings, derive_seed(seed, "validation"), False)
    judge.standardise(held_out[0])

    def validate() -> dict[str, float]:
        loss = judge.loss(*held_out).item()
        errors = judge.foresee(held_out[0]) @ WIN_RATES - win_rates(held_out[1])
        return {"loss": loss, "win_rate_error": float(np.abs(errors).mean()), "score": -loss}

    checkpoints = Checkpoints(
        "balance train", judge, settings.steps, settings.checkpoints, validate, observer, "judge"
    )
    optimizer = torch.optim.AdamW(judge.parameters(), betas=(0.9, 0.98), weight_decay=0.02)
    steps = checkpoints.remaining(optimizer, rng=rng)
    for step, described, tallies in _memories(judge, corpus, settings, steps, seed):
        set_learning_rate(optimizer, settings.learning_rate, step, settings.steps)
        batch = rng.integers(len(tallies), size=settings.batch_size)
        loss = judge.loss(described[batch], tallies[batch])
        take_step(optimizer, loss)
        checkpoints.after_step(loss.item())
    return checkpoints


def _memories(
    judge: Judge, corpus: Corpus, settings: JudgeTraining, steps: range, seed: int
) -> Iterator[tuple[int, Features, Tallies]]:
    """For each step, the maps to learn from. Labelling runs a little ahead of training."""
    room = min(settings.maps, _REMEMBERED)
    described, tallies = np.zeros((room, len(judge.centre)), np.int8), np.zeros((room, 3), np.int64)
    labelled = 0
    for step in steps:
        while labelled < settings.maps * min(1, 0.05 + 1.2 * step / settings.steps):
            own_seed = derive_seed(seed, "labels", labelled)
            new = _label_round(judge, corpus, settings, own_seed, favourites=step > 0)
            places = (labelled + np.arange(len(new[1]))) % room
            described[places], tallies[places] = new
            labelled += len(places)
        yield step, described[:labelled], tallies[:labelled]


def _label_round(
    judge: Judge, corpus: Corpus, settings: JudgeTraining, seed: int, favourites: bool
) -> tuple[Features, Tallies]:
    def label(lot: int) -> tuple[Features, Tallies]:
        rng = stream(seed, lot)
        grids = _draw_lot(corpus, min(_MAPS_A_LOT, settings.maps // _LOTS_A_ROUND), rng)
        if favourites and rng.random() < _FAVOURITES:
            grids = _favourites(judge, grids, rng)
        grids = grids[joined(grids, corpus.game)]
        played = play_grids(grids, corpus.game, settings.games, derive_seed(seed, lot, "games"))
        return judge.describe(grids), played

    described, tallies = zip(*thread_map(label, range(_LOTS_A_ROUND)), strict=True)
    return np.concatenate(described), np.concatenate(tallies)


def _draw_lot(corpus: Corpus, count: int, rng: np.random.Generator) -> Grids:
    chance = rng.random()
    if chance < _OTHER_SHAPES:
        shape: Shape = int(rng.integers(*_OTHER_SIDES)), int(rng.integers(*_OTHER_SIDES))
        return corpus.random_maps(count // 2, shape, rng)
    draw = corpus.variations if chance > 1 - _OWN_MAPS else corpus.random_maps
    return draw(count, corpus.some_shape(rng), rng)


def _favourites(judge: Judge, grids: Grids, rng: np.random.Generator) -> Grids:
    """Each map after a short climb towards a random target, by the best of a few swaps."""
    targets = np.repeat(rng.triangular(0, 0.5, 1, len(grids)), _RIVALS)
    for _ in range(rng.choice(_CLIMBS)):
        pairs = rng.integers(grids[0].size, size=(len(targets), 2))
        pairs[::_RIVALS] = 0  # one rival is the map itself
        rivals = swapped(np.repeat(grids, _RIVALS, axis=0), pairs)
        liked = chances(judge.foresee(judge.describe(rivals)), targets).reshape(-1, _RIVALS)
        grids = rivals[np.arange(len(grids)) * _RIVALS + liked.argmax(axis=1)]
    return grids
