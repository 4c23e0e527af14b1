"""How long a search goes on after it is cancelled.

python -m benchmarks.cancelling MODEL_FOLDER... [--times 10]

Each request is repeated without end, and cancelled at seeded random moments.
"""

import argparse
import itertools
import random
import statistics
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from benchmarks.deliveries import requests_for
from levelsmith import Cancellation, CancelledError, UnmetRequestError

_LATEST_MOMENT = 1.0  # seconds


def delay_of(make: Any, moment: float, first_seed: int) -> float:
    """Return the seconds from a cancellation at this moment to the end of the work."""
    started = time.monotonic()
    with suppress(CancelledError), Cancellation() as cancellation:
        threading.Timer(moment, cancellation.cancel).start()
        for seed in itertools.count(first_seed):
            with suppress(UnmetRequestError):
                make(seed=seed)
    return time.monotonic() - started - moment


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.cancelling")
    parser.add_argument("models", nargs="+", type=Path)
    parser.add_argument("--times", type=int, default=10, help="for each request")
    asked = parser.parse_args()
    rng = random.Random(0)
    for folder in asked.models:
        for label, make, _ in requests_for(folder):
            with suppress(UnmetRequestError):
                make(seed=0)  # which compiles kernels, and that cannot be broken off
            moments = [rng.uniform(0, _LATEST_MOMENT) for _ in range(asked.times)]
            delays = [delay_of(make, moment, seed) for seed, moment in enumerate(moments)]
            median, longest = statistics.median(delays), max(delays)
            print(f"{label:42} median {median:5.2f} s  longest {longest:5.2f} s", flush=True)


if __name__ == "__main__":
    main()
