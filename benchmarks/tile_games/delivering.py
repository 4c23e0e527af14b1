"""Asking a model for levels one seed at a time, and counting what each one took."""

import threading
import time
from contextlib import suppress
from typing import NamedTuple
from unittest import mock

import levelsmith
from levelsmith import tiles
from levelsmith.tiles.generation.proposer import TerrainProposer

FIRST_SEED = 1000
MOST_TRIES = 100  # which a request that was not met counts as
_MOST_SECONDS = 30


class Delivery(NamedTuple):
    played: tiles.PlayedLevel | None
    seconds: float
    tries: int


def delivery(model: tiles.Model, seed: int, seconds: float = _MOST_SECONDS) -> Delivery:
    """Ask for one level. Each draft that the search takes up is a try."""
    played = None
    started = time.process_time()
    counting = mock.patch.object(
        TerrainProposer, "tell", autospec=True, side_effect=TerrainProposer.tell
    )
    failing = suppress(levelsmith.UnmetRequestError, levelsmith.CancelledError)
    with counting as told, failing, levelsmith.Cancellation() as work:
        timer = threading.Timer(seconds, work.cancel)
        timer.start()
        try:
            (played,) = tiles.generate(model, seed=seed)
        finally:
            timer.cancel()
    tries = min(MOST_TRIES, told.call_count) if played else MOST_TRIES
    return Delivery(played, time.process_time() - started, tries)


def deliveries(model: tiles.Model, count: int, seconds: float = _MOST_SECONDS) -> list[Delivery]:
    """Ask for some levels. If the first three all fail, the others count as failed too."""
    done: list[Delivery] = []
    for seed in range(FIRST_SEED, FIRST_SEED + count):
        is_hopeless = len(done) >= 3 and not any(one.played for one in done)
        done.append(done[-1] if is_hopeless else delivery(model, seed, seconds))
    return done
